"""Reading a list of neighbours."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.instances.params import MATCHING
from regionopt.instances.reading.matching.key_columns import area_count, areas_in
from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import AreaResolver, note_unmatched
from regionopt.instances.reading.table import Table
from regionopt.support.arrays import Bools


def read_adjacency(table: Table, resolver: AreaResolver) -> sparse.coo_array:
    """The pairs of areas that share a border. Their order does not matter, so any headers will do."""
    if resolver.match_rate(table.header) >= MATCHING.most and [header.casefold() for header in table.header[:2]] != [
        "a",
        "b",
    ]:
        table = table.headerless()
    if not len(table):
        return sparse.coo_array((len(resolver),) * 2)
    first, second = _ends(table, resolver)
    for column in (first, second):
        if (keys := table.text(column)).in_blocks:
            table = table.filled_down(column, keys.blank)
    resolved = resolver.resolve(table, table.text(first), table.text(second))
    one, other = resolved.targets
    known = (one >= 0) & (other >= 0)
    note_unmatched(table, (one == UNKNOWN) | (other == UNKNOWN), resolved)
    pairs = sparse.csr_array((np.ones(known.sum()), (one[known], other[known])), shape=(resolved.shares.shape[0],) * 2)
    return sparse.coo_array(resolved.shares.T @ pairs @ resolved.shares)


def across_empty_areas(borders: sparse.sparray, inhabited: Bools) -> sparse.csr_array:
    """The borders of the inhabited areas, with all that lie around one stretch of empty land as neighbours."""
    touching = sparse.csr_array(borders, dtype=np.float64)
    touching = (touching + touching.T).tocsr()
    count, stretch = connected_components(touching[~inhabited][:, ~inhabited], directed=False)
    members = sparse.csr_array((np.ones(len(stretch)), (np.arange(len(stretch)), stretch)), shape=(len(stretch), count))
    around = touching[inhabited][:, ~inhabited] @ members
    return touching[inhabited][:, inhabited] + around @ around.T


def _ends(table: Table, resolver: AreaResolver) -> tuple[int, int]:
    """The two columns that name the most areas, other than an id and a name of the same end."""
    columns = [at for at in table.columns if table.header[at] or not any(table.header)]
    found = {at: areas_in(table, at, [resolver.matcher]) for at in columns}
    ranked = sorted(found, key=lambda at: -area_count(found[at]))
    for column in ranked[1:]:
        both = (found[column] >= 0) & (found[ranked[0]] >= 0)
        if (found[column] != found[ranked[0]])[both].any() or (len(ranked) == 2 and both.any()):
            return ranked[0], column
    raise table.error(f"found no two columns of areas among {table.describe(table.columns)}")
