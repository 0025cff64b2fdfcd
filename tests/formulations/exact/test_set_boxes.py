import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.formulations.exact.set_boxes import InfectionBounds, SetBox, monomials
from regionopt.formulations.milp.coarse import CoarseProblem
from tests.oracle import extended_problem, plain_area_infections

SUBREGION = np.array([0, 1, 2, 3, 4, 0, 1])


def minorants_and_sums(coarse, bounds, box):
    """For each set in the box, its minorants by sum, and its sums by the oracle."""
    for chosen in np.ndindex(*[2] * len(box.free)):
        members = box.inside | int((1 << box.free) @ np.array(chosen, dtype=int))
        held = members >> coarse.subregions.labels & 1 == 1
        infections = held * np.asarray(plain_area_infections(coarse.problem, np.outer(held, held)))
        left_out = ~sum(bit << slot for slot, bit in enumerate(chosen))
        yield box.minorants @ (monomials(len(box.free)) & left_out == 0), bounds.importance @ infections


@pytest.mark.parametrize("harsh", [False, True])
def test_no_minorant_exceeds_the_infections_of_a_set_in_its_box(harsh):
    ratios = []
    for seed in range(6):
        problem = extended_problem(seed, len(SUBREGION), harsh=harsh)
        rules = Rules.of(problem, ro.Row(area_infections={"a0": 2.0, "a2": -1.0, "a3": 0.5}, upper=1.0))
        coarse = CoarseProblem(problem, ro.Objective(1.0), rules, ro.Division(problem.country, SUBREGION))
        bounds = InfectionBounds(Partitioning(coarse))
        order = np.random.default_rng(seed).permutation(coarse.size)
        whole = SetBox.unbounded(1 << int(order[0]), order[2:], len(bounds.importance))
        tight = bounds.tightened(whole)
        for box in [tight, *tight.halves()]:
            for minorants, sums in minorants_and_sums(coarse, bounds, box):
                assert (minorants <= sums + 1e-9).all()
                ratios.append((minorants[0] + 1e-9) / (sums[0] + 1e-9))
    assert np.median(ratios) > 0.8
