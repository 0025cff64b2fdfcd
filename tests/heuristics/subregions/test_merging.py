import numpy as np
from scipy import sparse

from regionopt.heuristics.subregions.merging import merge_down

# A path whose middle link is the weakest.
PATH = sparse.csr_array(np.diag([5.0, 4.0, 1.0, 6.0, 7.0], 1) + np.diag([5.0, 4.0, 1.0, 6.0, 7.0], -1))


def test_merging_cuts_the_weakest_link():
    assert merge_down(PATH, np.arange(6), 2).tolist() == [0, 0, 0, 1, 1, 1]


def test_a_group_without_links_joins_the_first_other_one():
    with_island = sparse.csr_array(sparse.block_diag([PATH, [[0.0]]]))
    assert merge_down(with_island, np.arange(7), 2).tolist() == [0, 0, 0, 1, 1, 1, 0]
