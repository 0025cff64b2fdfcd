import numpy as np
import pytest

from regionopt.heuristics.local_search.labels import changed_areas, renumber_in_kernel
from regionopt.support.arrays import renumber


@pytest.mark.parametrize("seed", range(5))
def test_kernels_number_labels_as_the_rest_of_the_code_does(seed):
    labels = np.random.default_rng(seed).integers(0, 40, 20)
    assert np.array_equal(renumber_in_kernel(labels), renumber(labels))


@pytest.mark.parametrize("seed", range(5))
def test_an_area_has_changed_exactly_when_its_region_has_other_members(seed):
    rng = np.random.default_rng(seed)
    before = renumber(rng.integers(0, 8, 20))
    after = renumber(np.where(rng.random(20) < 0.15, rng.integers(0, 10, 20), before))
    differs = (before[:, None] == before) != (after[:, None] == after)
    assert np.array_equal(changed_areas(before, after), np.flatnonzero(differs.any(axis=1)))
