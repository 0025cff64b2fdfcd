import numpy as np
import pytest

import regionopt as ro
from regionopt.model.terms import Bonus
from tests.heuristics.problems import extended


@pytest.mark.parametrize("is_uneven", [False, True])
def test_louvain_ends_where_no_subregion_gains_by_moving(demo, is_uneven):
    if is_uneven:
        demo = extended(demo, seed=0)
    found = ro.louvain(demo, "district")
    districts = demo.country.grouping("district")
    labels = found.division.labels
    assert ro.KeepWhole("district").allows(found)
    assert found.objective > demo.evaluate("district").objective
    for region in range(labels.max() + 2):
        for movers in [*(districts == one for one in set(districts)), *(labels == one for one in set(labels))]:
            assert demo.evaluate(np.where(movers, region, labels)).objective <= found.objective + 1e-8 * found.cost


def test_louvain_counts_the_objectives_terms(demo):
    plain = ro.louvain(demo, "province")
    labels = plain.division.labels
    separated = demo.country.ids[0], demo.country.ids[np.flatnonzero(labels != labels[0])[-1]]
    objective = ro.Objective(demo.gamma_star, terms=[Bonus({separated: 10 * plain.cost})])
    assert ro.louvain(demo, "province", objective).division.together(*separated)
