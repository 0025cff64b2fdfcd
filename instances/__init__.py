"""Countries: read from files, downloaded, or made up."""

from regionopt.instances.reading.country import read_country, read_division, read_state
from regionopt.instances.synthetic import demo
from regionopt.instances.writing import write_table

__all__ = ["demo", "read_country", "read_division", "read_state", "write_table"]
