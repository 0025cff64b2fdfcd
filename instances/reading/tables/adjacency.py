"""Reading which areas share a border."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.instances.reading.matching.matcher import UNKNOWN
from regionopt.instances.reading.matching.resolver import AreaResolver, note_unmatched
from regionopt.instances.reading.row_filters import selection
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.adjacency_layouts import Pairs, as_pairs, is_weight, read_weights
from regionopt.instances.reading.tables.border_lengths import length_column, length_matrix, read_km
from regionopt.instances.reading.vocabulary import NEIGHBOURS, WEIGHTS, ZERO_WEIGHTS, mentions
from regionopt.support.arrays import Bools, Floats
from regionopt.support.errors import counted

# Areas on a map have under six neighbours on average, or eight with the corners of a grid. More than this is no map,
_MAX_MEAN_NEIGHBOURS = 10
# and neither are this many areas that all touch each other.
_MIN_COMPLETE_AREAS = 4


class Neighbours(NamedTuple):
    """Matrices over the areas: which share a border, and its length in km if the table gives that."""

    pairs: sparse.csr_array
    lengths: sparse.csr_array | None = None

    def only(self, kept: Bools) -> "Neighbours":
        """The borders among some areas."""
        lengths = None if self.lengths is None else self.lengths[kept][:, kept]
        return Neighbours(self.pairs[kept][:, kept], lengths)

    def across_empty_areas(self, inhabited: Bools) -> "Neighbours":
        """The borders of the inhabited areas. All that touch one piece of empty land become neighbours, of length 0."""
        one_way = sparse.csr_array(self.pairs, dtype=np.float64)
        adjacency = (one_way + one_way.T).tocsr()
        empty = ~inhabited
        piece_count, piece_of_area = connected_components(adjacency[empty][:, empty], directed=False)
        empty_count = len(piece_of_area)
        membership = sparse.csr_array(
            (np.ones(empty_count), (np.arange(empty_count), piece_of_area)), shape=(empty_count, piece_count)
        )
        touches_piece = adjacency[inhabited][:, empty] @ membership
        direct = self.only(inhabited)
        return direct._replace(pairs=direct.pairs + touches_piece @ touches_piece.T)


def read_adjacency(table: Table, resolver: AreaResolver) -> Neighbours:
    """The pairs of areas that share a border. Their order does not matter, so any headers will do."""
    length = length_column(table)
    listed = as_pairs(table, resolver, taken=[] if length is None else [length])
    if not len(listed.table):
        table.warn("it lists no neighbours, so it gives no borders")
        return Neighbours(sparse.csr_array((len(resolver), len(resolver))))
    if length is not None and list(listed.table.header) != list(table.header):
        raise table.error(f"the lengths under {table.describe([length])} need a row for each pair of neighbours")
    table = listed.table
    ends = (listed.first, listed.second)
    for column in ends:
        keys = table.text(column)
        if keys.in_blocks:
            table = table.filled_down(column, keys.blank)
    resolved = resolver.resolve(table, *map(table.text, ends))
    one, other = resolved.targets
    note_unmatched(table, (one == UNKNOWN) | (other == UNKNOWN), resolved)

    km = None if length is None else read_km(table, length)
    between_areas = (one >= 0) & (other >= 0) & (one != other)
    if not between_areas.any():
        table.warn("none of its pairs is of two known areas, so it gives no borders")
    kept = between_areas & ~_are_not_borders(listed._replace(table=table), length, km, between_areas)
    shares = resolved.shares
    target_count = shares.shape[0]
    pairs = sparse.csr_array((np.ones(kept.sum()), (one[kept], other[kept])), shape=(target_count, target_count))
    _check_density(table, pairs)
    lengths = None if km is None else length_matrix(table.rows(kept), one[kept], other[kept], km[kept], shares)
    return Neighbours(sparse.csr_array(shares.T @ pairs @ shares), lengths)


def _are_not_borders(listed: Pairs, length: int | None, km: Floats | None, between_areas: Bools) -> Bools:
    """The rows whose weight is 0. A length of 0 is a corner, unless the table lists all pairs."""
    table = listed.table
    lists_all_pairs = _lists_all_pairs(listed)
    weights = _weight_column(listed, length, lists_all_pairs)
    zeros = np.zeros(len(table), dtype=bool)
    if weights is not None:
        zeros |= read_weights(table, [weights])[:, 0] == 0
    if km is not None:
        table.context.use("borders")
        if table.options.borders == "edge" or (lists_all_pairs and weights is None):
            zeros |= km == 0
    zeros &= between_areas
    if zeros.any():
        table.note(f"left out {counted(int(zeros.sum()), 'row')} with a weight or length of 0, which are no borders")
    return zeros


def _lists_all_pairs(listed: Pairs) -> bool:
    """Whether the table is a matrix in long form, and so must say in some column which pairs are neighbours."""
    rows = zip(listed.table.text(listed.first).each(), listed.table.text(listed.second).each(), strict=True)
    pairs = {frozenset(row) for row in rows if row[0] != row[1]}
    area_count = len(frozenset().union(*pairs))
    return len(pairs) > 1 and 2 * len(pairs) == area_count * (area_count - 1)


def _weight_column(listed: Pairs, length: int | None, lists_all_pairs: bool) -> int | None:
    """The column that is 0 for areas that are no neighbours. Warns of zeros under a header that does not say so."""
    table = listed.table
    has_header = any(table.header)
    others = [at for at in table.columns if at not in (listed.first, listed.second, length)]
    numeric = [at for at in others if all(map(is_weight, table.text(at).values)) and any(table.text(at).values)]
    if has_header:
        numeric = [at for at in numeric if table.header[at]]
    headed = [at for at in numeric if mentions(table.header[at], WEIGHTS | NEIGHBOURS)]
    if length is not None and has_header:
        # Beside lengths, a zero under any other header, such as a count of corners, does not deny a border.
        numeric = headed
    with_zeros = [at for at in headed or numeric if ZERO_WEIGHTS & set(map(str.lower, table.text(at).values))]
    if len(with_zeros) == 1 and (headed or lists_all_pairs or not has_header):
        return with_zeros[0]
    if doubtful := [at for at in with_zeros if at in headed or _may_deny_borders(table, at)]:
        text = f"all its rows were taken for borders, though some have 0 under {table.describe(doubtful)}"
        table.warn(f"{text}; if those are none, {_advice_on_zeros(table, doubtful[0])}")
        return None
    return headed[0] if headed else None


def _may_deny_borders(table: Table, column: int) -> bool:
    """Whether a column's zeros may mean no border. They do not if it is 0 throughout, or numbers the rows from 0."""
    values = table.text(column).values
    if len(values) < len(table) or not all(map(str.isdigit, values)):
        return len(values) > 1
    # Row numbers may be shuffled, or have gaps where rows were removed.
    numbers = list(map(int, table.text(column).each()))
    return max(numbers) >= len(table) and numbers != sorted(numbers)


def _advice_on_zeros(table: Table, column: int) -> str:
    """How to leave out the rows with a 0. Selecting the value 1 would lose the rows with any other."""
    if set(table.text(column).values) == {"0", "1"}:
        return f"select the others, as in {selection(table, column, '1').flag}"
    return "remove those rows"


def _check_density(table: Table, pairs: sparse.csr_array) -> None:
    """Warn of more borders than a map can have, as a table of distances or flows gives."""
    neighbour_counts = np.diff((pairs + pairs.T).indptr)
    listed = neighbour_counts[neighbour_counts > 0]
    is_complete = len(listed) >= _MIN_COMPLETE_AREAS and listed.min() == len(listed) - 1
    if is_complete:
        table.warn("it makes each of its areas a neighbour of every other; does it hold distances or flows?")
    elif listed.sum() > _MAX_MEAN_NEIGHBOURS * len(listed):
        table.warn(
            f"it gives each area {listed.mean():,.0f} neighbours, where 6 is usual; does it hold distances or flows?"
        )
