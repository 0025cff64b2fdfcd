"""The vectorised searches for sums and groups, against plain loops."""

import numpy as np
import pytest

from regionopt.instances.reading.parsing.grouping import after_first, combination_count, combined
from regionopt.instances.reading.totals.sums import run_ends, totals_above


@pytest.mark.parametrize("seed", range(5))
def test_run_ends_finds_the_shortest_run_that_adds_up(seed):
    random = np.random.default_rng(seed)
    values = random.integers(0, 9, 60).astype(float)
    expected = []
    for start, total in enumerate(values):
        ends = [end for end in range(start, len(values)) if values[start + 1 : end + 1].sum() == total]
        expected.append(ends[0] if ends else start)
    assert run_ends(values).tolist() == expected


def test_totals_are_found_at_every_depth():
    north = [310, 127, 58]
    south = [905, 43]
    island = [77]
    values = [sum(north + south + island)]
    for province in (north, south, island):
        values += [sum(province), *province]
    assert totals_above(np.array(values, dtype=float)) == {0: 9, 1: 4, 5: 7, 8: 9}


@pytest.mark.parametrize("spacing", [1, -1, 10**12], ids=["dense", "negative", "sparse"])
def test_groups_are_the_distinct_combinations(spacing):
    random = np.random.default_rng(0)
    keys = random.integers(0, 12, 100) * spacing
    codes = random.integers(0, 4, 100)
    pairs = list(zip(keys.tolist(), codes.tolist(), strict=True))
    groups = combined(keys, codes)
    assert set(groups.tolist()) == set(range(len(set(pairs))))
    assert len(set(zip(pairs, groups.tolist(), strict=True))) == combination_count(keys, codes) == len(set(pairs))
    assert after_first(groups).tolist() == [pair in pairs[:row] for row, pair in enumerate(pairs)]
