"""Reading a state: each area's people in each compartment."""

import numpy as np
import pandas as pd

from regionopt.instances.reading.matching.key_columns import area_column
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.columns import find_column
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.row_filters import without_skipped
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DESCRIPTIVE, plain
from regionopt.model.country import Country
from regionopt.model.state import COMPARTMENTS, State
from regionopt.support.errors import listing


def read_state_table(table: Table, country: Country, name: str) -> State:
    """A state. Areas and compartments that are left out hold nobody."""
    columns: dict[str, int] = {}
    for compartment in COMPARTMENTS:
        if (column := find_column(table, compartment, columns.values())) is not None:
            columns[compartment] = column
    if not columns.keys() - {"susceptible"}:
        raise table.error(f"it has none of the columns {listing(COMPARTMENTS[1:])}; --column (columns=) names others")
    resolver = AreaResolver(Matcher(country.areas), groups=country.groups)
    key = area_column(table, resolver.matchers, taken=columns.values())
    table, skipped = without_skipped(table, key)
    skipped.note()
    used = {key, *columns.values()}
    unused = [at for at in table.columns if at not in used and plain(table.header[at]) not in DESCRIPTIVE]
    if absent := [compartment for compartment in COMPARTMENTS[1:] if compartment not in columns]:
        table.note(
            f"{listing(absent)} not given, so taken as 0" + f"; did not use {table.describe(unused)}" * bool(unused)
        )
    areas = resolver.resolve_unique(table, key)
    counts = read_numbers(table, list(columns.values()))[areas >= 0]
    areas = areas[areas >= 0]
    if len(left_out := np.setdiff1d(np.arange(len(country)), areas)):
        table.note(f"it has no row for {country.areas.describe(left_out, 3)}, where everybody is susceptible")
    frame = pd.DataFrame(counts, [country.ids[area] for area in areas], list(columns))
    return State(country.ids, State.from_frame(country, frame).counts, name)
