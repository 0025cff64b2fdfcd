"""Requests that few divisions meet, and regions that nothing holds together."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import connected_components

import regionopt as ro
from regionopt.heuristics.memetic.budget import Budget
from tests.clocks import SimulatedTime


def grid(side, seed):
    """Towns of about the same size, which touch and trade with their four neighbours."""
    rng, cells = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    one, other = np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])
    areas = pd.DataFrame({"id": cells.ravel(), "population": rng.integers(95, 106, side * side) * 100})
    flows = pd.DataFrame({"origin": one, "destination": other, "trips": rng.integers(50, 900, len(one))})
    touching = pd.DataFrame({"a": one, "b": other})
    return ro.Problem(ro.Country.from_frames(areas, flows, adjacency=touching), ro.Outbreak("0", exposed=200))


@pytest.mark.parametrize(("side", "count", "seed"), [(6, 12, 0), (6, 4, 1), (8, 16, 2), (9, 9, 3), (10, 20, 4)])
def test_a_grid_is_cut_into_connected_regions_of_just_so_many_towns(side, count, seed):
    towns = side * side // count
    constraints = [ro.Contiguous(), ro.MinRegions(count), ro.MinPopulation(towns * 9_500 - 100)]
    result = ro.solve(grid(side, seed), constraints=constraints, effort=0.2, bound=False)
    assert set(np.bincount(result.division.labels)) == {towns}
    assert ro.Contiguous().allows(result)


def test_thirty_connected_dutch_regions_of_half_a_million(netherlands):
    constraints = [ro.Contiguous(), ro.MinPopulation(5e5), ro.MinRegions(30)]
    problem = ro.Problem(netherlands, netherlands.states["2020-03-10"])
    result = ro.solve(problem, constraints=constraints, effort=0.1, bound=False)
    assert result.division.region_count >= 30
    assert result.division.populations.min() >= 5e5


# The smaller grid starts in the exact solver, where time passes only in the predicate.
# On the larger, the limit is beyond the 2,100 simulations after which a search without one gives up.
@pytest.mark.parametrize(("side", "limit", "check_seconds"), [(4, 300, 1), (5, 3000, 0)])
def test_the_search_uses_its_time_while_it_finds_nothing(side, limit, check_seconds, monkeypatch):
    time = SimulatedTime(monkeypatch)

    def never(_):
        time.seconds += check_seconds
        return False

    with pytest.raises(ro.InfeasibleError, match="closest division") as caught:
        ro.solve(grid(side, 0), constraints=[never], time_limit=limit, threads=1)
    assert not caught.value.proved
    assert time.seconds >= limit


def test_a_proof_ends_the_search_whatever_time_is_left(monkeypatch):
    monkeypatch.setattr(Budget, "persistent", None)
    names = grid(4, 0).country.ids
    rows = [ro.Row({(names[a], names[b]): 1, (names[1], names[9]): 0.5}, lower=1) for a, b in ((0, 5), (5, 15))]
    with pytest.raises(ro.InfeasibleError, match="proved impossible"):
        ro.solve(grid(4, 0), constraints=[*rows, ro.Apart(names[0], names[15])], time_limit=600, bound=False)


@pytest.mark.parametrize("size", [6, 14])
def test_areas_without_trips_between_them_share_a_region_only_if_they_must(size):
    ids = [f"T{number}" for number in range(size)]
    flows = pd.DataFrame({"origin": ids[3:-1], "destination": ids[4:], "trips": 100})
    country = ro.Country.from_frames(pd.DataFrame({"id": ids, "population": 10_000}), flows)
    problem = ro.Problem(country, ro.Outbreak("T3", exposed=200))

    def regions(*constraints, **keywords):
        return ro.solve(problem, 0, constraints, effort=0.1, **keywords).division.region_count

    assert regions() == 4
    assert regions(ro.MaxRegions(3)) == 3
    assert regions(ro.MinPopulation(20_000)) in (1, 2)
    assert regions(ro.Together("T0", "T1")) == regions(bonuses={("T0", "T5"): 1}) == 3


def test_every_free_dutch_region_is_linked_by_trips(netherlands):
    result = ro.solve(ro.Problem(netherlands, netherlands.states["2020-03-10"]), effort=0.1, bound=False)
    labels = result.division.labels
    inside = netherlands.links.toarray() * (labels[:, None] == labels)
    assert connected_components(inside)[0] == result.division.region_count


@pytest.mark.parametrize("number", [np.float64, np.float32])
@pytest.mark.parametrize("floor", [ro.MinMobility, lambda share: ro.Row(mobility=1e-5, lower=share)])
def test_a_floor_may_be_a_numpy_number(floor, number):
    plain, found = (ro.solve(grid(4, 0), constraints=[floor(kind(0.75))], effort=0.02) for kind in (float, number))
    assert (found.division, found.upper_bound) == (plain.division, plain.upper_bound)
