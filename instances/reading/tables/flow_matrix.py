"""Reading flows that are a table in matrix form, with or without labels."""

import numpy as np
from scipy import sparse

from regionopt.instances.reading.balance import CROSSWALK, Reason
from regionopt.instances.reading.cells import TextColumn, is_placeholder
from regionopt.instances.reading.matching.key_columns import area_column
from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.columns import candidates, named_column
from regionopt.instances.reading.parsing.grouping import first_repeat
from regionopt.instances.reading.parsing.numbers import is_number_column, is_numeric, read_numbers
from regionopt.instances.reading.row_filters import enter_unselected, leave_out_unread, unread_counts, without_skipped
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.flow_array import among_all_areas
from regionopt.instances.reading.tables.flow_columns import PLAIN_LIST_WIDTH
from regionopt.instances.reading.tables.flow_units import check_flow_unit
from regionopt.instances.reading.tables.unknown_ends import account_for_unknown_ends
from regionopt.instances.reading.totals.repeated_keys import RepeatedKeys
from regionopt.support.arrays import Ints

# A first row with a smaller share of distinct cells holds counts, even if those look like ids.
_MIN_DISTINCT_LABELS = 0.5


def read_flow_matrix(table: Table, resolver: AreaResolver) -> sparse.csr_array | None:
    """The flows from row to column, or ``None`` if the table is not a matrix."""
    order = resolver.order_of(len(table.header))
    if order is not None:
        if table.is_numbered_square and resolver.match_rate(table.header) < 1:
            return _read_unlabelled(table, order, resolver)
        if _has_column_labels_only(table, resolver):
            table.note("its rows have no labels, so they were taken to follow its columns")
            labels = table.header_text(table.columns)
            return _read_counts(table, labels, labels, list(table.columns), resolver)
        if _has_counts_only(table, resolver):
            return _read_unlabelled(table.headerless(), order, resolver)
    if _has_row_labels_only(table, resolver):
        table.note("it has no header, so its columns were taken to follow its rows")
        table = table.headerless()
        labels = table.text(0)
        return _read_counts(table, labels, labels, list(table.columns[1:]), resolver)
    if _has_both_labels(table, resolver):
        return _read_labelled(table, resolver)
    return None


def _has_column_labels_only(table: Table, resolver: AreaResolver) -> bool:
    width = len(table.header)
    return width == len(table) and len(set(table.header)) == width and resolver.are_areas(table.header)


def _has_counts_only(table: Table, resolver: AreaResolver) -> bool:
    """Whether the table is a square of numbers, of which the first row was taken for the header."""
    if len(table.header) != len(table) + 1:
        return False
    all_rows = table.headerless()
    are_numbers = is_number_column(all_rows, 0) and is_number_column(all_rows, table.columns[-1])
    return are_numbers and not _has_labels_after_corner(table, resolver)


def _has_row_labels_only(table: Table, resolver: AreaResolver) -> bool:
    """Whether the table is a column of labels and a square, of which the first row was taken for the header."""
    row_count = len(table) + 1
    if len(table.header) != row_count + 1:
        return False
    return _corner_is_an_area(table, resolver) and resolver.are_areas(table.text(0).values)


def _has_both_labels(table: Table, resolver: AreaResolver) -> bool:
    width = len(table.header)
    if width > PLAIN_LIST_WIDTH and len(set(table.header)) < _MIN_DISTINCT_LABELS * width:
        return False
    is_list_without_header = width == PLAIN_LIST_WIDTH and _corner_is_an_area(table, resolver)
    return not is_list_without_header and _has_labels_after_corner(table, resolver)


def _has_labels_after_corner(table: Table, resolver: AreaResolver) -> bool:
    return resolver.are_areas(table.header[1:]) and not table.header[0].isdigit()


def _corner_is_an_area(table: Table, resolver: AreaResolver) -> bool:
    return resolver.match_rate(table.header[:1]) > 0


def _read_unlabelled(table: Table, order: Ints, resolver: AreaResolver) -> sparse.csr_array:
    table.note("it has no labels, so its rows and columns were taken to follow the areas")
    flows = sparse.coo_array(read_numbers(table, table.columns, missing=0, balance=table.balance))
    return among_all_areas(flows, order, len(resolver))


def _read_labelled(table: Table, resolver: AreaResolver) -> sparse.csr_array:
    """Read a matrix with areas in its header and in one column. It may have further columns of labels or remarks."""
    origin = named_column(table, "origin")
    destination = named_column(table, "destination")
    start, count_columns = _count_columns(table, resolver)
    key = destination if origin is None else origin
    if key is None:
        key = 0 if start == 1 else area_column(table, resolver.matchers, taken=count_columns)

    columns = [at for at in count_columns if at != key and not table.skips(table.header[at])]
    if ignored := sorted(set(table.columns[start:]) - {key, *columns}):
        amount = unread_counts(table, ignored).sum()
        table.balance.leave_out(
            f"the columns {table.describe(ignored, most=3)}", amount, Reason("in totals or remarks")
        )
    enter_unselected(table, columns)
    table, skipped = without_skipped(table, key, blocks=[key])
    leave_out_unread(skipped.table, columns, skipped.reason)
    check_flow_unit(table, table.title(key), [key, *columns])

    split_key = key if start > 1 else None
    flows = _read_counts(table, table.text(key), table.header_text(columns), columns, resolver, split_key)
    if key == destination or (origin is None and _is_headed_destination(table, key)):
        table.note(f"its corner says {table.header[key]!r}, so its rows were taken for destinations")
        return flows.T.tocsr()
    return flows


def _count_columns(table: Table, resolver: AreaResolver) -> tuple[int, list[int]]:
    """The number of leading columns of labels, such as an id, a name and a mode; and the later columns of counts."""
    start = next(at for at in table.columns if _may_start_counts(table, at, resolver))
    is_unknown = resolver.matcher.match(table.header).positions == UNKNOWN
    remarks = [at for at in table.columns[start:] if is_unknown[at] and _holds_words(table, at)]
    if not remarks:
        # No later column can hold the rows' labels, so the first one does.
        start = max(start, 1)
    return start, [at for at in table.columns[start:] if at not in remarks]


def _may_start_counts(table: Table, column: int, resolver: AreaResolver) -> bool:
    names_an_area = resolver.match_rate([table.header[column]]) > 0
    return names_an_area or (column > 0 and is_number_column(table, column))


def _holds_words(table: Table, column: int) -> bool:
    sample = [text for text in table.sample(column) if not is_placeholder(text)]
    return bool(sample) and not any(map(is_numeric, sample))


def _is_headed_destination(table: Table, column: int) -> bool:
    """Whether a header names only the destination. A corner such as ``from/to`` names the rows first."""
    return column in candidates(table, "destination") and column not in candidates(table, "origin")


def _read_counts(
    table: Table,
    row_labels: TextColumn,
    column_labels: TextColumn,
    columns: list[int],
    resolver: AreaResolver,
    split_key: int | None = None,
) -> sparse.csr_array:
    """The flows between the areas, from the counts in ``columns``.

    ``split_key`` is the column of the row labels, if other columns may split an area over several rows.
    """
    column_labels = _without_r_prefix(column_labels, row_labels)
    resolved = resolver.resolve(table, row_labels, column_labels)
    trips = read_numbers(table, columns, missing=0, balance=table.balance)
    origins, destinations = resolved.targets
    _require_once(table, column_labels, destinations)
    if split_key is None:
        _require_once(table, row_labels, origins)
    kept_rows = origins >= 0
    kept_columns = destinations >= 0
    if not (kept_rows.all() and kept_columns.all()):
        account_for_unknown_ends(table, resolver, resolved, sparse.coo_array(trips), "flow")
    if split_key is not None:
        row_sums = trips[:, kept_columns].sum(axis=1)
        kept_rows &= ~RepeatedKeys(table, origins, row_sums, [split_key], columns).leave_out()
    kept_trips = sparse.csr_array(trips[np.ix_(kept_rows, kept_columns)])
    origin_shares = resolved.shares[origins[kept_rows]]
    destination_shares = resolved.shares[destinations[kept_columns]]
    flows = sparse.csr_array(origin_shares.T @ kept_trips @ destination_shares)
    if resolved.shares.shape[0] > len(resolver):
        table.balance.change(flows.sum() - kept_trips.sum(), CROSSWALK)
    return flows


def _without_r_prefix(column_labels: TextColumn, row_labels: TextColumn) -> TextColumn:
    """The labels without the X that R puts before a header that starts with a digit, where a row has that label."""
    rows = set(row_labels.values)
    bare = [text if text in rows or text.removeprefix("X") not in rows else text[1:] for text in column_labels.values]
    return column_labels._replace(values=bare)


def _require_once(table: Table, labels: TextColumn, targets: Ints) -> None:
    at = first_repeat(targets)
    if at is not None:
        raise table.error(f"the matrix has {labels.at(at)!r} twice", labels.rows[at])
