"""Reading flows: a list of pairs, a matrix, or a graph."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from regionopt.instances.reading.formats.load import load
from regionopt.instances.reading.matching.matcher import area_column
from regionopt.instances.reading.matching.resolver import AreaResolver, note_unknown, repeats_to_drop
from regionopt.instances.reading.options import Options
from regionopt.instances.reading.parsing.columns import candidates, missing_column, require_column
from regionopt.instances.reading.parsing.dates import date_column, is_date, read_days
from regionopt.instances.reading.parsing.numbers import is_numeric, read_numbers
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables import flow_graph
from regionopt.instances.reading.tables.flow_matrix import read_flow_matrix
from regionopt.support import limits
from regionopt.support.arrays import Ints
from regionopt.support.errors import InputError, counted


class _ListColumns(NamedTuple):
    origin: int
    destination: int
    trips: int
    date: int | None = None


def read_flows(source: Any, resolver: AreaResolver, options: Options, notes: list[str]) -> sparse.coo_array:
    """Daily trips from row to column, in the order of the areas."""
    if sparse.issparse(source) or isinstance(source, np.ndarray | list):
        name, flows = "the flow matrix", _from_array(source, len(resolver))
    else:
        if flow_graph.is_graph(source):
            source = flow_graph.edge_list(source, resolver.matcher, options, notes)
        table = load(source, "flows", options, notes)
        name, flows = table.name, _from_table(table, resolver)
    flows = sparse.coo_array(flows * options.flow_scale)
    inside = flows.diagonal()
    if inside.any():
        notes.append(
            f"{name}: left out {counted(int(np.count_nonzero(inside)), 'flow')} with {inside.sum():,.0f} trips "
            "inside one area; the model counts those as local contacts"
        )
    if not flows.data[flows.row != flows.col].any():
        raise InputError(f"{name}: there are no flows between different areas, so there is no travel to restrict")
    return flows


def _from_array(source: Any, size: int) -> sparse.coo_array:
    try:
        dense = None if sparse.issparse(source) else np.ma.filled(np.ma.asarray(source, dtype=np.float64), 0)
    except (TypeError, ValueError) as error:
        raise InputError(f"the flow matrix must hold numbers only: {error}") from None
    shape = source.shape if dense is None else dense.shape
    if shape != (size, size):
        raise InputError(f"there are {size:,} areas but the flow matrix has shape {shape}")
    if (count := source.nnz if dense is None else np.count_nonzero(dense)) > limits.MAX_FLOW_ROWS:
        raise InputError(f"the flow matrix has {count:,} flows; the limit is {limits.MAX_FLOW_ROWS:,}")
    flows = sparse.coo_array(source if dense is None else dense, dtype=np.float64, copy=True)
    flows.data[np.isnan(flows.data)] = 0
    for at in np.flatnonzero((flows.data < 0) | np.isinf(flows.data))[:1]:
        where = f"row {flows.row[at]}, column {flows.col[at]}"
        raise InputError(f"the flow matrix, {where}: {flows.data[at]:g} trips is negative or infinite")
    return flows


def _from_table(table: Table, resolver: AreaResolver) -> sparse.csr_array:
    if not len(table):
        raise table.error("there are no flows in it")
    origins = candidates(table, "origin")
    headed = any(candidates(table, "destination", [origin]) for origin in origins)
    # A matrix may have "from/to" in its corner, and an area called Van.
    if not headed or resolver.match_rate(table.header[1:]) > 0.5:
        square = read_flow_matrix(table, resolver)
        if square is not None:
            return square
    if headed:
        return _from_list(table, _headed_columns(table, resolver), resolver)
    if len(table.header) == 3 and is_numeric(table.header[2]) and resolver.match_rate(table.header[:2]):
        table.note("it has no header, so its columns were taken for origin, destination and trips")
        return _from_list(table.headerless(), _ListColumns(0, 1, 2), resolver)
    if len(table.header) == 3 and not any(table.header[:2]):  # A Series indexed by pairs.
        return _from_list(table, _ListColumns(0, 1, 2), resolver)
    raise missing_column(table, "destination" if origins else "origin")


def _headed_columns(table: Table, resolver: AreaResolver) -> _ListColumns:
    origins, destinations = set(candidates(table, "origin")), set(candidates(table, "destination"))
    # "home_to_work" and the like name the count, not one of its ends.
    both = origins & destinations if origins - destinations else set()
    origin = area_column(table, resolver.matchers, "origin", both)
    destination = area_column(
        table, resolver.matchers, "destination", {origin} | (both if destinations - both else set())
    )
    ends = (origins ^ destinations) | {origin, destination}
    date = date_column(table, ends)
    return _ListColumns(origin, destination, require_column(table, "trips", {*ends, date}), date)


def _from_list(table: Table, columns: _ListColumns, resolver: AreaResolver) -> sparse.csr_array:
    key_columns = [at for at in (columns.origin, columns.destination, columns.date) if at is not None]
    table = table.with_clean_keys(*key_columns)
    resolved = resolver.resolve(table, table.text(columns.origin), table.text(columns.destination), strict=True)
    origins, destinations = resolved.targets
    trips = read_numbers(table, [columns.trips])[:, 0]
    unknown = (origins < 0) | (destinations < 0)
    note_unknown(table, unknown, resolved, f" with {trips[unknown].sum():,.0f} trips")
    days = _day_numbers(table, columns.date)
    targets = resolved.shares.shape[0]
    keys = np.where(unknown, -1, (days * targets + origins) * targets + destinations)
    kept = ~(unknown | repeats_to_drop(table, keys, key_columns[:2], "pair", default="sum"))
    flows = sparse.csr_array((trips[kept], (origins[kept], destinations[kept])), shape=(targets, targets))
    flows.data /= days.max() + 1
    return resolved.shares.T @ flows @ resolved.shares


def _day_numbers(table: Table, column: int | None) -> Ints:
    """For each row its day, numbered from 0."""
    if column is None:
        return np.zeros(len(table), dtype=np.int64)
    dates = table.text(column)
    # Days may also be called 1, 2, 3 or Monday, Tuesday.
    named = all(dates.values) and not any(map(is_date, dates.values))
    days = dates.codes if named else np.unique(read_days(table, dates, any_order=True), return_inverse=True)[1]
    table.note(f"averaged over its {counted(int(days.max()) + 1, 'day')}; a pair missing on a day counts as zero")
    return days
