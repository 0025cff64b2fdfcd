"""Reading a state: each area's people in each compartment."""

import numpy as np
import pandas as pd

from regionopt.epidemic.compartments import COMPARTMENTS
from regionopt.instances.reading.matching.key_columns import area_column
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.columns import find_column
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.row_filters import without_skipped
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DESCRIPTIVE, normalised
from regionopt.model.country import Country
from regionopt.model.state import State
from regionopt.support.errors import listing

# The susceptible are by default everybody else, so a state needs at least one of these.
_NON_SUSCEPTIBLE = [name for name in COMPARTMENTS if name != "susceptible"]


def read_state_table(table: Table, country: Country, name: str) -> State:
    """A state. Whoever the table does not put in another compartment is susceptible."""
    columns = _compartment_columns(table)
    resolver = AreaResolver(Matcher(country.areas), groupings=country.groups.values())
    key = area_column(table, resolver.matchers, taken=columns.values())
    table, skipped = without_skipped(table, key)
    skipped.note()
    _note_absent_compartments(table, columns, key)

    area_of_row = resolver.resolve_unique(table, key)
    known = area_of_row >= 0
    areas = area_of_row[known]
    counts = read_numbers(table, list(columns.values()))[known]
    left_out = np.setdiff1d(np.arange(len(country)), areas)
    if len(left_out):
        table.note(f"it has no row for {country.areas.describe(left_out, most=3)}, where everybody is susceptible")
    frame = pd.DataFrame(counts, index=[country.ids[area] for area in areas], columns=list(columns))
    return State(country.ids, State.from_frame(country, frame).counts, name)


def _compartment_columns(table: Table) -> dict[str, int]:
    """The column of each compartment that has one."""
    columns: dict[str, int] = {}
    for compartment in COMPARTMENTS:
        column = find_column(table, compartment, columns.values())
        if column is not None:
            columns[compartment] = column
    if columns.keys().isdisjoint(_NON_SUSCEPTIBLE):
        expected = listing(_NON_SUSCEPTIBLE)
        raise table.error(f"it has none of the columns {expected}; --column (columns=) names others")
    return columns


def _note_absent_compartments(table: Table, columns: dict[str, int], key: int) -> None:
    """Name the compartments without a column, and the unused columns that may have been meant for them."""
    absent = [compartment for compartment in _NON_SUSCEPTIBLE if compartment not in columns]
    if not absent:
        return
    text = f"{listing(absent)} not given, so taken as 0"
    used = {key, *columns.values()}
    unused = [at for at in table.columns if at not in used and normalised(table.header[at]) not in DESCRIPTIVE]
    if unused:
        text += f"; did not use {table.describe(unused)}"
    table.note(text)
