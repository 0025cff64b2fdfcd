"""Reading tables that have one row for each area: states and divisions."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from regionopt.instances.reading.formats import files
from regionopt.instances.reading.matching.matcher import Matcher, area_column
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.columns import find_column, missing_column, named_column
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.areas import group_names
from regionopt.instances.reading.vocabulary import HEADERS, plain
from regionopt.model.country import Country
from regionopt.model.division import Division
from regionopt.model.state import COMPARTMENTS, State
from regionopt.support.errors import InputError, listing

_DESCRIPTIVE = {"", *HEADERS["area"], *HEADERS["population"]}


def read_state_table(table: Table, country: Country, name: str) -> State:
    """A state, whose notes are those of ``table``. Areas and compartments that are left out hold nobody."""
    columns: dict[str, int] = {}
    for compartment in COMPARTMENTS:
        if (column := find_column(table, compartment, columns.values())) is not None:
            columns[compartment] = column
    if not columns.keys() - {"susceptible"}:
        raise table.error(f"it has none of the columns {listing(COMPARTMENTS[1:])}; --column (columns=) names others")
    resolver = AreaResolver(Matcher(country.areas))
    key = area_column(table, resolver.matchers, taken=columns.values())
    table = table.with_clean_keys(key, blocks=[])
    used = {key, *columns.values()}
    unused = [at for at in table.columns if at not in used and plain(table.header[at]) not in _DESCRIPTIVE]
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
    return State(country.ids, State.from_frame(country, frame).counts, name, tuple(table.notes))


def read_division_table(table: Table, country: Country) -> Division:
    """A division, from a table that gives every area a region."""
    resolver = AreaResolver(Matcher(country.areas))
    if len(table.header) == 2 and len(table) == len(country) - 1 and resolver.match_rate(table.header[:1]):
        table = table.headerless()
    column = named_column(table, "region")
    key = area_column(table, resolver.matchers, taken=[column])
    if column is None:
        column = _region_column(table, key)
    table = table.with_clean_keys(key, blocks=[])
    areas, regions = resolver.resolve_unique(table, key), table.text(column)
    for row in np.flatnonzero(regions.blank & (areas >= 0))[:1]:
        raise table.error(f"{country.names[areas[row]]} has no region", regions.rows[row])
    if len(left_out := np.setdiff1d(np.arange(len(country)), areas)):
        raise table.error(f"the division leaves out {country.areas.describe(left_out)}")
    names = np.array(group_names(regions.each()))[areas >= 0]
    return Division(country, names[np.argsort(areas[areas >= 0])])


def saved_division(path: Path) -> dict[str, object]:
    """The mapping from area to region in a JSON file, which may be a saved result."""
    try:
        saved = json.loads(files.as_utf8(files.read_bytes(path), path.name, None, []))
    except json.JSONDecodeError as error:
        raise InputError(f"{path.name} cannot be read as JSON: {error}") from None
    if isinstance(saved, dict) and "format_version" in saved and "division" not in saved:
        raise InputError(
            f"{path.name} is a saved {saved.get('kind', 'study')}, not one division; "
            "give its divisions.csv, and name the column with --column region=HEADER"
        )
    division = saved.get("division", saved) if isinstance(saved, dict) else None
    if not isinstance(division, dict):
        raise InputError(f"{path.name} must map each area to its region")
    return division


def _region_column(table: Table, key: int) -> int:
    column = find_column(table, "region", [key])
    if column is not None:
        return column
    others = [at for at in table.columns if at != key and plain(table.header[at]) not in _DESCRIPTIVE]
    if len(table.header) == 2:
        return 1 - key
    if len(others) != 1:
        raise missing_column(table, "region")
    return others[0]
