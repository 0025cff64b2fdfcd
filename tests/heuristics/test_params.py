from collections import Counter
from dataclasses import fields

import numpy as np
import pytest

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.memetic.budget import Budget
from regionopt.heuristics.memetic.operators import CLOSING, LOCAL, RESHAPING, OperatorWheel
from regionopt.heuristics.memetic.search import Search
from regionopt.heuristics.params import (
    AnnealingParams,
    OperatorParams,
    PenaltyParams,
    PopulationParams,
    SearchParams,
    StoppingParams,
)
from regionopt.support.clock import Clock


def data_with(problem, constraints=(), **groups):
    return ProblemData(
        problem, ro.Objective(problem.gamma_star), Rules.of(problem, constraints), SearchParams(**groups)
    )


@pytest.mark.parametrize(
    ("settings", "given", "message"),
    [
        (PopulationParams, {"min_size": 0}, "PopulationParams.min_size must be a whole number of at least 1"),
        (PopulationParams, {"min_size": 20}, "min_size must be at most max_size, which is 12; got 20"),
        (StoppingParams, {"work": 0}, "StoppingParams.work must be a number above 0"),
        (PenaltyParams, {"decrease": 1.5}, "PenaltyParams.decrease must be a number above 0 and at most 1"),
        (AnnealingParams, {"final_temperature": 2}, "final_temperature must be at most initial_temperature"),
        (OperatorParams, {operator.__name__: 0 for operator in LOCAL}, "at least one crossover or perturbation"),
        (SearchParams, {"stopping": PenaltyParams()}, "SearchParams.stopping must be a StoppingParams"),
    ],
)
def test_a_bad_setting_is_refused_by_name(settings, given, message):
    with pytest.raises(ro.InputError, match=message):
        settings(**given)


def test_every_factor_belongs_to_an_operator():
    names = {operator.__name__ for operator in LOCAL | CLOSING | RESHAPING}
    assert {field.name for field in fields(OperatorParams)} <= names


def test_operators_are_drawn_by_their_weights_times_their_factors(problem):
    factors = {operator.__name__: 0 for operator in LOCAL} | {"shift": 1, "carve": 6}
    wheel = OperatorWheel(data_with(problem, operators=OperatorParams(**factors)), feasible=True)
    rng = np.random.default_rng(0)
    drawn = Counter(wheel.draw(rng).__name__ for _ in range(2000))
    assert drawn == pytest.approx({"shift": 500, "carve": 1500}, abs=60)


def test_a_search_follows_its_settings_even_at_their_extremes(problem):
    data = data_with(
        problem,
        [ro.MaxRegions(6)],
        population=PopulationParams(min_size=1, max_size=1, constructions=0),
        stopping=StoppingParams(rugged_work=100, min_patience_share=1),
        penalty=PenaltyParams(increase=10, repair_increase=100),
        # Below the temperature at which the annealing of clusters ends.
        annealing=AnnealingParams(initial_temperature=0.01, final_temperature=0.01, proposals_per_cluster=1),
    )
    budget = Budget.of(data, effort=1)
    search = Search(data, 0, 1, id)
    search.begin([], budget, Clock())
    search.evolve(budget, Clock())
    assert budget.work <= 100
    assert budget.work <= search.work < 2 * budget.work
    assert len(search.population.members) == 1
    assert ro.MaxRegions(6).allows(problem.evaluate(search.population.best.solution.labels))
