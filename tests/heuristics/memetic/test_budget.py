from types import SimpleNamespace

import pytest

import regionopt as ro
from regionopt.heuristics.memetic.budget import Budget, Progress
from regionopt.heuristics.params import SearchParams


def test_patience_shrinks_when_unrelated_starts_agree():
    budget = Budget(1000, 400)
    assert budget.allows(Progress(450, 100, disagreement=0.01, feasible=True))
    assert not budget.allows(Progress(550, 100, disagreement=0.01, feasible=True))
    assert not budget.allows(Progress(250, 100, disagreement=0.0, feasible=True))
    assert budget.unhurried().allows(Progress(25_000, 100, disagreement=0.0, feasible=True))


def test_nothing_feasible_is_no_reason_to_lose_patience():
    budget = Budget(1000, 400)
    stuck = Progress(900, 0, disagreement=0.0, feasible=False)
    assert budget.allows(stuck)
    assert budget.persistent(endless=False).allows(stuck._replace(work=2000))
    assert not budget.persistent(endless=False).allows(stuck._replace(work=1e5))
    assert budget.persistent(endless=True).allows(stuck._replace(work=1e9))
    assert not budget.persistent(endless=True).allows(stuck._replace(feasible=True))


@pytest.mark.parametrize(
    ("constraints", "price", "rugged"),
    [([], 1, True), ([], 1e4, False), ([ro.ClosedAreas()], 0, False), ([ro.ClosedAreas(), ro.MinRegions(2)], 0, True)],
)
def test_closed_areas_and_a_real_price_on_borders_need_no_more_work(local_search, constraints, price, rugged):
    assert local_search([ro.MaxRegions(5), *constraints], terms=[ro.BorderPrice(price)]).data.is_rugged == rugged


@pytest.mark.parametrize(
    ("constraint", "more"),
    [(ro.MaxRegions(5), True), (ro.MaxTripLoss(0.5), True), (ro.Contiguous(), False), (ro.MinMobility(0.5), False)],
    ids=str,
)
def test_only_constraints_that_trap_a_local_search_get_more_work(local_search, constraint, more):
    assert (Budget.of(local_search([constraint]).data, 1).work > Budget.of(local_search().data, 1).work) == more


@pytest.mark.parametrize(("rugged", "lowest", "highest"), [(False, 0.3, 0.35), (True, 0.7, 0.8)])
def test_ten_times_the_blocks_of_a_large_country_get_less_work(rugged, lowest, highest):
    def work(block_count):
        rules = SimpleNamespace(block_count=block_count)
        data = SimpleNamespace(
            params=SearchParams(), rules=rules, area_count=block_count, is_rugged=rugged, limits_sizes=False
        )
        return Budget.of(data, 1).work

    assert work(300) == work(3_000)
    assert lowest < work(30_000) / work(3_000) < highest
