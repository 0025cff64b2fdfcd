"""Reading the GAL and GWT files in which GeoDa, PySAL and spdep save neighbours."""

import pandas as pd

from regionopt.instances.reading.table import Table

SUFFIXES = (".gal", ".gwt")

_GAL_ENTRY_WIDTH = 2
_GWT_ROW_WIDTH = 3


def read_spatial_weights(text: bytes, suffix: str, file: Table) -> pd.DataFrame:
    """A row for each pair of neighbours, indexed by line number. The first line only describes the file."""
    lines = [(number, line.split()) for number, line in enumerate(text.decode().splitlines(), 1) if line.strip()]
    if suffix == ".gal":
        return _gal_pairs(lines[1:], file)
    for number, cells in lines[1:]:
        if len(cells) != _GWT_ROW_WIDTH:
            raise file.error("a row of a GWT file has two areas and a weight", number)
    return _frame([(number, *cells) for number, cells in lines[1:]], ["a", "b", "weight"])


def _gal_pairs(lines: list[tuple[int, list[str]]], file: Table) -> pd.DataFrame:
    """Each area has a line with its id and its number of neighbours, and one with their ids unless it has none."""
    pairs = []
    remaining = iter(lines)
    for number, entry in remaining:
        if len(entry) != _GAL_ENTRY_WIDTH or not entry[1].isdecimal():
            raise file.error("a GAL file must have an area and its number of neighbours here", number)
        area, count = entry
        neighbours = next(remaining, (number, []))[1] if int(count) else []
        if len(neighbours) != int(count):
            raise file.error(f"{area!r} should have {count} neighbours, but {len(neighbours)} follow", number)
        pairs += [(number, area, neighbour) for neighbour in neighbours]
    return _frame(pairs, ["a", "b"])


def _frame(rows: list[tuple[object, ...]] | list[tuple[int, str, str]], header: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["line", *header]).set_index("line")
