"""Countries: read from files, downloaded, or made up."""

from regionopt.instances.datasets.netherlands import netherlands
from regionopt.instances.datasets.united_states import united_states
from regionopt.instances.reading.readers import read_cases, read_country, read_division, read_state
from regionopt.instances.synthetic import demo
from regionopt.instances.writing import write_country, write_table

__all__ = [
    "demo",
    "netherlands",
    "read_cases",
    "read_country",
    "read_division",
    "read_state",
    "united_states",
    "write_country",
    "write_table",
]
