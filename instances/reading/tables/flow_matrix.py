"""Reading flows that are a matrix: an array, or a table with or without labels."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.instances.params import MATCHING
from regionopt.instances.reading.matching.key_columns import area_column
from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.columns import candidates, named_column
from regionopt.instances.reading.parsing.numbers import counts_in, is_number_column, is_numeric, read_numbers
from regionopt.instances.reading.row_filters import holding, without_skipped
from regionopt.instances.reading.table import Table, TextColumn
from regionopt.instances.reading.tables.unknown_ends import account_for_unknown_ends
from regionopt.instances.reading.totals.repeated_keys import redundant_rows
from regionopt.instances.reading.vocabulary import DASHES, MISSING
from regionopt.support import limits
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError


def read_flow_array(source: Any, resolver: AreaResolver) -> sparse.csr_array:
    """The flows in a NumPy or SciPy matrix, or in lists, in the order of the areas."""
    try:
        dense = None if sparse.issparse(source) else np.ma.filled(np.ma.asarray(source, dtype=np.float64), 0)
    except (TypeError, ValueError) as error:
        raise InputError(f"the flow matrix must hold numbers only: {error}") from None
    shape = source.shape if dense is None else dense.shape
    if len(shape) != 2 or shape[0] != shape[1] or (order := resolver.order_of(shape[0])) is None:
        raise InputError(f"there are {len(resolver):,} areas but the flow matrix has shape {shape}")
    if (count := source.nnz if dense is None else np.count_nonzero(dense)) > limits.MAX_FLOW_ROWS:
        raise InputError(f"the flow matrix has {count:,} flows; the limit is {limits.MAX_FLOW_ROWS:,}")
    flows = sparse.coo_array(source if dense is None else dense, dtype=np.float64, copy=True)
    flows.data[np.isnan(flows.data)] = 0
    for at in np.flatnonzero((flows.data < 0) | np.isinf(flows.data))[:1]:
        where = f"row {flows.row[at]}, column {flows.col[at]}"
        raise InputError(f"the flow matrix, {where}: {flows.data[at]:g} trips is negative or infinite")
    return _in_order(flows, order, len(resolver))


def read_flow_matrix(table: Table, resolver: AreaResolver) -> sparse.csr_array | None:
    """The flows from row to column, or ``None`` if the table is no matrix."""
    header, width = list(table.header), len(table.header)
    order = resolver.order_of(width)
    if order is not None and width == len(table):
        if header == [str(position) for position in range(width)] and resolver.match_rate(header) < 1:
            return _unlabelled(table, order, len(resolver))
        if len(set(header)) == width and resolver.match_rate(header) > MATCHING.most:
            table.note("its rows have no labels, so they were taken to follow its columns")
            labels = table.header_text(table.columns)
            return _labelled(table, labels, labels, list(table.columns), resolver)
    if order is not None and width == len(table) + 1:
        numbers_only = all(is_number_column(table.headerless(), at) for at in (0, width - 1))
        if numbers_only and not _headed(table, resolver):
            return _unlabelled(table.headerless(), order, len(resolver))
    first = table.text(0).values
    if width == len(table) + 2 and resolver.match_rate(header[:1]) and resolver.match_rate(first) > MATCHING.most:
        table.note("it has no header, so its columns were taken to follow its rows")
        table = table.headerless()
        return _labelled(table, table.text(0), table.text(0), list(table.columns[1:]), resolver)
    repeated_numbers = width > 3 and len(set(header)) < width / 2
    if repeated_numbers or not _headed(table, resolver) or (width == 3 and resolver.match_rate(header[:1])):
        return None
    return _with_labels(table, resolver)


def _headed(table: Table, resolver: AreaResolver) -> bool:
    return resolver.match_rate(table.header[1:]) > MATCHING.most and not table.header[0].isdigit()


def _with_labels(table: Table, resolver: AreaResolver) -> sparse.csr_array:
    header = table.header
    # Before the first area may stand an id, a name and a mode; words after it are labels or remarks too.
    start = next(
        at for at in table.columns if resolver.match_rate([header[at]]) or (at and is_number_column(table, at))
    )
    named = {role: at for role in ("origin", "destination") if (at := named_column(table, role)) is not None}
    unknown = resolver.matcher.match(header).positions == UNKNOWN
    words = [at for at in table.columns[start:] if unknown[at] and _holds_words(table, at)]
    start = start if words else max(start, 1)
    counts = [at for at in table.columns[start:] if at not in words]
    key = next(iter(named.values()), 0 if start == 1 else None)
    if key is None:
        key = area_column(table, resolver.matchers, taken=counts)
    columns = [at for at in counts if at != key and not table.skips(header[at])]
    if others := sorted(set(table.columns[start:]) - {key, *columns}):
        table.note(
            f"left out the columns {table.describe(others, 3)}{holding(counts_in(table, others).sum(), 'trips')}"
        )
    table, skipped = without_skipped(table, key, blocks=[key])
    skipped.note(holding(counts_in(skipped.table, columns).sum(), "trips"))
    flows = _labelled(table, table.text(key), table.header_text(columns), columns, resolver, key if start > 1 else None)
    # A corner such as "from/to" names the rows first.
    down = key in candidates(table, "destination") and key not in candidates(table, "origin")
    if named.get("destination") == key or (down and "origin" not in named):
        table.note(f"its corner says {header[key]!r}, so its rows were taken for destinations")
        return flows.T.tocsr()
    return flows


def _holds_words(table: Table, column: int) -> bool:
    sample = [text for text in table.sample(column) if text.casefold() not in MISSING | DASHES]
    return bool(sample) and not any(map(is_numeric, sample))


def _unlabelled(table: Table, order: Ints, size: int) -> sparse.csr_array:
    table.note("it has no labels, so its rows and columns were taken to follow the areas")
    return _in_order(sparse.coo_array(read_numbers(table, table.columns, missing=0)), order, size)


def _in_order(flows: sparse.coo_array, order: Ints, size: int) -> sparse.csr_array:
    return sparse.csr_array((flows.data, (order[flows.row], order[flows.col])), shape=(size, size))


def _labelled(
    table: Table,
    origins: TextColumn,
    destinations: TextColumn,
    columns: list[int],
    resolver: AreaResolver,
    key: int | None = None,
) -> sparse.csr_array:
    """With the ``key`` column given, other columns of labels may tell apart several rows of one area."""
    resolved = resolver.resolve(table, origins, destinations)
    trips = read_numbers(table, columns, missing=0)
    starts, ends = resolved.targets
    for labels, targets in [(destinations, ends), *([(origins, starts)] if key is None else [])]:
        for at in np.flatnonzero(pd.Series(targets).duplicated() & (targets >= 0))[:1]:
            raise table.error(f"the matrix has {labels.each()[at]!r} twice", labels.rows[at])
    if (starts < 0).any() or (ends < 0).any():
        account_for_unknown_ends(table, resolver, resolved, sparse.coo_array(trips), "flow")
    kept = starts >= 0
    if key is not None:
        kept &= ~redundant_rows(table, starts, trips[:, ends >= 0].sum(axis=1), [key], columns, repeats="once")
    known = sparse.csr_array(trips[np.ix_(kept, ends >= 0)])
    return sparse.csr_array(resolved.shares[starts[kept]].T @ known @ resolved.shares[ends[ends >= 0]])
