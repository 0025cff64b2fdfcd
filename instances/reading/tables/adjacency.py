"""Reading a list of neighbours."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.instances.reading.matching.key_columns import area_count, areas_in
from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import AreaResolver, note_unmatched
from regionopt.instances.reading.table import Table
from regionopt.support.arrays import Bools

# The first row is data, and not a header, if at least this share of its cells name an area.
_MIN_AREAS_IN_DATA_ROW = 0.5
# These are a header even in a country with areas called A and B.
_LETTER_HEADERS = ["a", "b"]


def read_adjacency(table: Table, resolver: AreaResolver) -> sparse.coo_array:
    """The pairs of areas that share a border. Their order does not matter, so any headers will do."""
    if _lacks_header(table, resolver):
        table = table.headerless()
    if not len(table):
        return sparse.coo_array((len(resolver), len(resolver)))
    columns = _end_columns(table, resolver)
    for column in columns:
        keys = table.text(column)
        if keys.in_blocks:
            table = table.filled_down(column, keys.blank)
    resolved = resolver.resolve(table, *map(table.text, columns))
    one, other = resolved.targets
    note_unmatched(table, (one == UNKNOWN) | (other == UNKNOWN), resolved)
    known = (one >= 0) & (other >= 0)
    target_count = resolved.shares.shape[0]
    pairs = sparse.csr_array((np.ones(known.sum()), (one[known], other[known])), shape=(target_count, target_count))
    return sparse.coo_array(resolved.shares.T @ pairs @ resolved.shares)


def across_empty_areas(borders: sparse.sparray, inhabited: Bools) -> sparse.csr_array:
    """The borders of the inhabited areas. All that touch one connected piece of empty land become neighbours."""
    one_way = sparse.csr_array(borders, dtype=np.float64)
    adjacency = (one_way + one_way.T).tocsr()
    empty = ~inhabited
    piece_count, piece_of_area = connected_components(adjacency[empty][:, empty], directed=False)
    empty_count = len(piece_of_area)
    membership = sparse.csr_array(
        (np.ones(empty_count), (np.arange(empty_count), piece_of_area)), shape=(empty_count, piece_count)
    )
    touches_piece = adjacency[inhabited][:, empty] @ membership
    return adjacency[inhabited][:, inhabited] + touches_piece @ touches_piece.T


def _lacks_header(table: Table, resolver: AreaResolver) -> bool:
    if [header.casefold() for header in table.header[:2]] == _LETTER_HEADERS:
        return False
    return resolver.match_rate(table.header) >= _MIN_AREAS_IN_DATA_ROW


def _end_columns(table: Table, resolver: AreaResolver) -> tuple[int, int]:
    """The two columns that name the most areas, other than an id and a name of the same end."""
    columns = [at for at in table.columns if table.header[at] or not any(table.header)]
    areas = {at: areas_in(table, at, [resolver.matcher]) for at in columns}
    ranked = sorted(areas, key=lambda at: -area_count(areas[at]))
    others = ranked[1:]
    for column in others:
        best = ranked[0]
        both_known = (areas[column] >= 0) & (areas[best] >= 0)
        differs = (areas[column] != areas[best])[both_known].any()
        is_only_choice = len(others) == 1 and both_known.any()
        if differs or is_only_choice:
            return best, column
    raise table.error(f"found no two columns of areas among {table.describe(table.columns)}")
