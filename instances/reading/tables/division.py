"""Reading a division: each area's region."""

import json
from pathlib import Path

import numpy as np

from regionopt.instances.reading.context import Context
from regionopt.instances.reading.formats import files
from regionopt.instances.reading.matching.key_columns import area_column
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.categories import group_names
from regionopt.instances.reading.parsing.columns import find_column, guess_column, named_column
from regionopt.instances.reading.row_filters import without_skipped
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DESCRIPTIVE, FAILED, plain
from regionopt.model.country import Country
from regionopt.model.division import Division
from regionopt.support.errors import InputError


def read_division_table(table: Table, country: Country) -> Division:
    """A division, from a table that gives every area a region."""
    resolver = AreaResolver(Matcher(country.areas), groups=country.groups)
    if len(table.header) == 2 and len(table) == len(country) - 1 and resolver.match_rate(table.header[:1]):
        table = table.headerless()
    column = named_column(table, "region")
    key = area_column(table, resolver.matchers, taken=[column])
    if column is None:
        column = _region_column(table, key)
    table, skipped = without_skipped(table, key)
    skipped.note()
    areas, regions = resolver.resolve_unique(table, key, needs_all=True), table.text(column)
    for row in np.flatnonzero(regions.blank & (areas >= 0))[:1]:
        raise table.error(f"{country.names[areas[row]]} has no region", regions.rows[row])
    for row in np.flatnonzero(regions.where(map(FAILED.fullmatch, regions.values)) & (areas >= 0))[:1]:
        problem = f"{regions.each()[row]!r} is a failed calculation or a missing value, and no region"
        raise table.error(f"{problem}; give {country.names[areas[row]]} one", regions.rows[row])
    if len(left_out := np.setdiff1d(np.arange(len(country)), areas)):
        raise table.error(f"the division leaves out {country.areas.describe(left_out)}")
    names = np.array(group_names(regions.each()))[areas >= 0]
    return Division(country, names[np.argsort(areas[areas >= 0])])


def saved_division(path: Path, context: Context) -> dict[str, object]:
    """The mapping from area to region in a JSON file, which may be a saved result."""
    try:
        saved = json.loads(files.as_utf8(files.read_bytes(path), path.name, context))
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
    others = [at for at in table.columns if at != key and plain(table.header[at]) not in DESCRIPTIVE]
    if len(table.header) == 2:
        return 1 - key
    if len(others) == 1:
        return others[0]
    # A second key, such as the names beside the codes, would close every border.
    return guess_column(table, "region", sorted(others, key=lambda at: len(table.text(at).values) == len(table)))
