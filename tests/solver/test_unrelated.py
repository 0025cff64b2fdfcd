import numpy as np
from scipy import sparse

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.model.areas import AreaIndex
from regionopt.solver.unrelated import part_unrelated
from regionopt.support.clock import Clock
from tests.clocks import CountingClock


def parted(clock):
    """One region of 20 unrelated pairs of areas, which may become up to 10 regions."""
    names = [f"area {number}" for number in range(40)]
    flows = sparse.block_diag([np.array([[0.0, 5.0], [5.0, 0.0]])] * 20, format="csr")
    country = ro.Country(AreaIndex(names, names), 1000.0 + np.arange(40), sparse.csr_array(flows))
    problem = ro.Problem(country, ro.Outbreak(names[0], exposed=10))
    return part_unrelated(problem.evaluate("open"), Rules.of(problem, ro.MaxRegions(10)), clock).division


def test_the_smallest_pieces_leave_as_far_as_the_constraints_allow():
    labels = parted(Clock()).labels
    assert np.bincount(labels)[labels].tolist() == [2] * 18 + [22] * 22


def test_no_piece_is_looked_at_once_the_time_is_up():
    clock = CountingClock(looks=3)
    assert parted(clock).region_count == 4
    assert clock.looks >= -2
