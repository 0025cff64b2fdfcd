"""Reading a division: each area's region."""

import json
from pathlib import Path

import numpy as np

from regionopt.instances.reading.cells import TextColumn
from regionopt.instances.reading.context import Context
from regionopt.instances.reading.formats import files
from regionopt.instances.reading.matching.key_columns import area_column
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.categories import group_names
from regionopt.instances.reading.parsing.columns import ask_for_column, find_column, named_column
from regionopt.instances.reading.parsing.grouping import combination_count
from regionopt.instances.reading.row_filters import without_skipped
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import DESCRIPTIVE, FAILED, normalised
from regionopt.model.country import Country
from regionopt.model.division import Division
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError

# The number of columns in a table that holds areas and regions, and nothing else.
_PLAIN_WIDTH = 2
# In division.csv, this column only describes the numbered regions.
_REGION_NAME_HEADER = "region_name"


def read_division_table(table: Table, country: Country) -> Division:
    """A division, from a table that gives every area a region."""
    resolver = AreaResolver(Matcher(country.areas), groupings=country.groups.values())
    lacks_one_row = len(table) == len(country) - 1
    if len(table.header) == _PLAIN_WIDTH and lacks_one_row and resolver.match_rate(table.header[:1]):
        table = table.headerless()
    column = named_column(table, "region")
    key = area_column(table, resolver.matchers, taken=[column])
    if column is None:
        column = _region_column(table, key)
    table, skipped = without_skipped(table, key)
    skipped.note()

    areas = resolver.resolve_unique(table, key, needs_all=True)
    regions = table.text(column)
    _require_regions(table, country, areas, regions)
    _note_edited_names(table, column)
    left_out = np.setdiff1d(np.arange(len(country)), areas)
    if len(left_out):
        raise table.error(f"the division leaves out {country.areas.describe(left_out)}")
    known = areas >= 0
    region_names = np.array(group_names(regions.each()))[known]
    regions_by_area = region_names[np.argsort(areas[known])]
    called_closed = np.flatnonzero(np.char.lower(regions_by_area.astype(str)) == "closed")
    if len(called_closed) > 1:
        table.warn(
            f"{country.areas.describe(called_closed)} are read as one region called 'closed', with free travel "
            "between them. To close each, give each a region of its own"
        )
    return Division(country, regions_by_area)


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
    """The column of regions: by its header, else the only one possible, else by asking."""
    column = find_column(table, "region", [key])
    if column is not None:
        return column
    others = [at for at in table.columns if at != key]
    if len(table.header) == _PLAIN_WIDTH:
        return others[0]
    likely = [at for at in others if normalised(table.header[at]) not in DESCRIPTIVE]
    if len(likely) == 1:
        return likely[0]
    # Columns of distinct values come last: a second key, such as the names beside the codes, would close every border.
    likely.sort(key=lambda at: len(table.text(at).values) == len(table))
    return ask_for_column(table, "region", likely)


def _note_edited_names(table: Table, column: int) -> None:
    """Say which column counts if a saved division's names of regions no longer follow its numbers."""
    names = table.column_called(_REGION_NAME_HEADER, by_number=False)
    if names is None:
        return
    regions = table.text(column).codes
    if combination_count(regions, table.text(names).codes) > combination_count(regions):
        table.note(
            f"read the regions from {table.describe([column])}; "
            f"{table.describe([names])} differs within a region, and was not used"
        )


def _require_regions(table: Table, country: Country, areas: Ints, regions: TextColumn) -> None:
    """Refuse an area whose region is blank or a failed calculation."""
    known = areas >= 0
    blank = regions.blank & known
    if blank.any():
        at = int(blank.argmax())
        raise table.error(f"{country.names[areas[at]]} has no region", regions.rows[at])
    failed = regions.mask(FAILED.fullmatch) & known
    if failed.any():
        at = int(failed.argmax())
        problem = f"{regions.at(at)!r} is a failed calculation or a missing value, and no region"
        raise table.error(f"{problem}; give {country.names[areas[at]]} one", regions.rows[at])
