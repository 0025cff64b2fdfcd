"""Reading a list of neighbours."""

import numpy as np
from scipy import sparse

from regionopt.instances.reading.matching.matcher import area_count, areas_in
from regionopt.instances.reading.matching.placing import Gazetteer, note_unknown
from regionopt.instances.reading.table import Table


def read_adjacency(table: Table, gazetteer: Gazetteer) -> sparse.coo_array:
    """The pairs of areas that share a border. Their order does not matter, so any headers will do."""
    if gazetteer.knows(table.header) >= 0.5 and [header.casefold() for header in table.header[:2]] != ["a", "b"]:
        table = table.headerless()
    if not len(table):
        return sparse.coo_array((len(gazetteer),) * 2)
    first, second = _ends(table, gazetteer)
    table = table.tidied(first, second)
    placement = gazetteer.place(table, table.labels(first), table.labels(second))
    one, other = placement.slots
    known = (one >= 0) & (other >= 0)
    note_unknown(table, ~known, placement)
    pairs = sparse.csr_array((np.ones(known.sum()), (one[known], other[known])), shape=(placement.shares.shape[0],) * 2)
    return sparse.coo_array(placement.shares.T @ pairs @ placement.shares)


def _ends(table: Table, gazetteer: Gazetteer) -> tuple[int, int]:
    """The two columns that name the most areas, other than an id and a name of the same end."""
    columns = [at for at in table.columns if table.header[at] or not any(table.header)]
    found = {at: areas_in(table, at, [gazetteer.matcher]) for at in columns}
    ranked = sorted(found, key=lambda at: -area_count(found[at]))
    for column in ranked[1:]:
        both = (found[column] >= 0) & (found[ranked[0]] >= 0)
        if (found[column] != found[ranked[0]])[both].any() or (len(ranked) == 2 and both.any()):
            return ranked[0], column
    raise table.error(f"found no two columns of areas among {table.describe(table.columns)}")
