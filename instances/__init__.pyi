# The public names. Type checkers read them here, and lazy_loader imports each when it is first used.
from .datasets.netherlands import netherlands as netherlands
from .datasets.united_states import united_states as united_states
from .reading.readers import (
    read_cases as read_cases,
    read_country as read_country,
    read_division as read_division,
    read_state as read_state,
)
from .synthetic import demo as demo
from .writing import write_country as write_country, write_table as write_table
