"""Reading a table that is a matrix of flows, with or without labels."""

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.instances.reading.matching.matcher import area_column, is_number_column
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table, TextColumn
from regionopt.instances.reading.vocabulary import HEADERS, plain
from regionopt.support.errors import counted


def read_flow_matrix(table: Table, resolver: AreaResolver) -> sparse.csr_array | None:
    """The flows from row to column, or ``None`` if the table is no matrix."""
    header, width, size = list(table.header), len(table.header), len(resolver)
    distinct = len(set(header)) == width
    if width == size == len(table):
        if header == [str(position) for position in range(size)] and resolver.match_rate(header) < 1:
            return _unlabelled(table)
        if distinct and resolver.match_rate(header) > 0.5:
            table.note("its rows have no labels, so they were taken to follow its columns")
            labels = table.header_text(table.columns)
            return _labelled(table, labels, labels, list(table.columns), resolver)
    if width == size == len(table) + 1 and all(is_number_column(table.headerless(), at) for at in (0, width - 1)):
        return _unlabelled(table.headerless())
    if width == len(table) + 2 and resolver.match_rate(header[:1]) and resolver.match_rate(table.text(0).values) > 0.5:
        table.note("it has no header, so its columns were taken to follow its rows")
        table = table.headerless()
        return _labelled(table, table.text(0), table.text(0), list(table.columns[1:]), resolver)
    repeated_numbers = width > 3 and len(set(header)) < width / 2
    if repeated_numbers or resolver.match_rate(header[1:]) <= 0.5 or (width == 3 and resolver.match_rate(header[:1])):
        return None
    # Before the first area may stand both an id and a name.
    start = next(at for at in table.columns[1:] if resolver.match_rate([header[at]]) or is_number_column(table, at))
    key = 0 if start == 1 else area_column(table, resolver.matchers, taken=table.columns[start:])
    table = table.with_clean_keys(key)
    columns = [at for at in table.columns[start:] if not table.skips(header[at])]
    if skipped := sorted(set(table.columns[start:]) - set(columns)):
        table.note(f"left out the columns {table.describe(skipped, 3)}")
    flows = _labelled(table, table.text(key), table.header_text(columns), columns, resolver)
    if plain(header[key]) in HEADERS["destination"]:
        table.note(f"its corner says {header[key]!r}, so its rows were taken for destinations")
        return flows.T.tocsr()
    return flows


def _unlabelled(table: Table) -> sparse.csr_array:
    table.note("it has no labels, so its rows and columns were taken to follow the areas")
    return sparse.csr_array(read_numbers(table, table.columns, missing=0))


def _labelled(
    table: Table, origins: TextColumn, destinations: TextColumn, columns: list[int], resolver: AreaResolver
) -> sparse.csr_array:
    resolved = resolver.resolve(table, origins, destinations, strict=True)
    for labels, targets in zip((origins, destinations), resolved.targets, strict=True):
        for at in np.flatnonzero(pd.Series(targets).duplicated() & (targets >= 0))[:1]:
            raise table.error(f"the matrix has {labels.each()[at]!r} twice", labels.rows[at])
    trips = read_numbers(table, columns, missing=0)
    starts, ends = resolved.targets
    known = trips[np.ix_(starts >= 0, ends >= 0)]
    if known.size < trips.size:
        table.note(
            f"left out {counted(int((starts < 0).sum()), 'row')} and {counted(int((ends < 0).sum()), 'column')} with "
            f"{trips.sum() - known.sum():,.0f} trips of no known area: {resolved.unknown}"
        )
    return resolved.shares[starts[starts >= 0]].T @ sparse.csr_array(known) @ resolved.shares[ends[ends >= 0]]
