import numpy as np
import pytest

import regionopt as ro
from regionopt.heuristics.memetic.improvement import improve
from regionopt.heuristics.penalties.soft_constraints import TOO_LARGE, TOO_SMALL


def soft_constraints(problem):
    people = problem.country.population.sum()
    ids = problem.country.ids
    return [
        ro.MinPopulation(people / 12),
        ro.MaxPopulation(people / 3),
        ro.MinRegions(5),
        ro.MaxRegions(4),
        ro.MaxInfections(0.6 * problem.closed_infections + 0.4 * problem.open_infections),
        ro.MinMobility(0.35),
        ro.MaxTripLoss(0.8),
        ro.Apart(*ids[:2]),
        ro.Row({(ids[0], ids[5]): 1, (ids[2], ids[7]): 1}, lower=1),
    ]


@pytest.mark.parametrize("which", range(9))
def test_a_violation_is_measured_exactly_when_the_constraint_refuses(problem, local_search, which):
    constraint = soft_constraints(problem)[which]
    rng = np.random.default_rng(which)
    verdicts = set()
    search = local_search([constraint])
    for count in [*range(1, 12), 30] * 2:
        solution = search.start_from(rng.integers(0, count, len(problem.country)))
        assert solution.feasible == constraint.allows(problem.evaluate(solution.labels))
        verdicts.add(solution.feasible)
    assert verdicts == {True, False}


def test_a_limit_on_the_borders_has_a_shadow_price_but_one_on_an_areas_trips_has_none(problem, local_search):
    search = local_search([ro.MaxTripLoss(0.5), ro.MaxBorder(100)])
    assert np.flatnonzero(search.manager.has_shadow_price).tolist() == [len(search.weights.prices) - 1]
    weights = search.weights._replace(penalties=0 * search.weights.penalties)
    divisions = [ro.Division.of(problem.country, name) for name in ("open", "province")]
    solutions = [search.start_from(division.labels) for division in divisions]
    charged = [one.cost(weights) - one.cost(search.data.objective_weights) for one in solutions]
    assert weights.prices[-1] > 0
    assert charged[1] - charged[0] == pytest.approx(weights.prices[-1] * divisions[1].border_km())


def test_penalties_rise_while_violated_fall_otherwise_and_stay_in_range(problem, local_search):
    first = manager = local_search(soft_constraints(problem)[:2]).data.penalty_manager()
    violated = np.arange(len(first.penalties)) == TOO_SMALL
    for _ in range(300):
        manager = manager.after_child(violated)
    ratios = manager.penalties[[TOO_SMALL, TOO_LARGE]] / first.penalties[[TOO_SMALL, TOO_LARGE]]
    assert ratios == pytest.approx([first.params.max_multiple, first.params.min_multiple])


@pytest.mark.parametrize("which", range(9))
def test_a_child_is_repaired_from_either_extreme(problem, local_search, which):
    constraint = soft_constraints(problem)[which]
    for extreme in ("open", "closed"):
        search = local_search([constraint])
        labels = ro.Division.of(problem.country, extreme).labels.copy()
        child = improve(search, lambda search, labels=labels: search.start_from(labels))
        assert constraint.allows(problem.evaluate(child.member.solution.labels))
