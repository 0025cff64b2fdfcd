"""Reading a list of neighbours."""

import numpy as np
from scipy import sparse

from regionopt.instances.reading.matching.matcher import area_count, areas_in
from regionopt.instances.reading.matching.resolver import AreaResolver, note_unknown
from regionopt.instances.reading.table import Table


def read_adjacency(table: Table, resolver: AreaResolver) -> sparse.coo_array:
    """The pairs of areas that share a border. Their order does not matter, so any headers will do."""
    if resolver.match_rate(table.header) >= 0.5 and [header.casefold() for header in table.header[:2]] != ["a", "b"]:
        table = table.headerless()
    if not len(table):
        return sparse.coo_array((len(resolver),) * 2)
    first, second = _ends(table, resolver)
    table = table.with_clean_keys(first, second)
    resolved = resolver.resolve(table, table.text(first), table.text(second))
    one, other = resolved.targets
    known = (one >= 0) & (other >= 0)
    note_unknown(table, ~known, resolved)
    pairs = sparse.csr_array((np.ones(known.sum()), (one[known], other[known])), shape=(resolved.shares.shape[0],) * 2)
    return sparse.coo_array(resolved.shares.T @ pairs @ resolved.shares)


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
