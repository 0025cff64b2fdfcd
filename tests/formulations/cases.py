"""Small random problems under random mixes of constraints, with their answers by brute force."""

from functools import cache
from typing import NamedTuple

import numpy as np

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.support.arrays import renumber
from tests.oracle import all_outcomes, random_problem


class Case(NamedTuple):
    problem: ro.Problem
    objective: ro.Objective
    constraints: list
    rules: Rules
    subregions: ro.Division
    feasible: list  # The evaluations that meet the constraints, whether or not they split a sub-region.

    @property
    def unsplit(self):
        return [found for found in self.feasible if keeps_whole(found.division, self.subregions)]


def keeps_whole(division, subregions):
    return all(len(set(division.labels[areas])) == 1 for areas in subregions.members)


@cache
def evaluations(seed, size, harsh=False):
    problem = random_problem(seed, size, harsh=harsh)
    outcomes = all_outcomes(problem)
    return problem, [(ro.Division(problem.country, labels), *totals) for labels, *totals in outcomes]


def _draw_constraints(rng, problem, outcomes, simulated):
    ids, people = problem.country.ids, problem.country.population

    def areas(count):
        return [str(area) for area in rng.choice(ids, count, replace=False)]

    def row():
        pairs = {tuple(areas(2)): float(rng.choice([-2, -1, 1, 2])) for _ in range(3)}
        return ro.Row(
            pairs, mobility=rng.choice([0, 1]) / problem.open_mobility, lower=rng.choice([0.1, 1.1]), upper=2.2
        )

    infections = [outcome[2] for outcome in outcomes]
    cap = min(infections) + rng.uniform(-0.05, 0.7) * np.ptp(infections) + 1e-6 * max(infections)
    size = rng.integers(1, 4)
    choices = [
        ro.Within("province"),
        ro.KeepWhole("province"),
        ro.Together(*areas(2)),
        ro.Apart(*areas(rng.integers(2, 4))),
        ro.FixedRegion(*areas(2)),
        ro.Contiguous(),
        ro.Contiguous(),
        ro.MinPopulation(rng.uniform(0.05, 0.45) * people.sum()),
        ro.MaxPopulation(max(people.max(), rng.uniform(0.3, 0.8) * people.sum())),
        ro.MinRegions(rng.integers(2, 5)),
        ro.MaxRegions(rng.integers(2, 4)),
        ro.MinMobility(rng.uniform(0.2, 0.9)),
        ro.MaxTripLoss(rng.uniform(0.4, 0.95)),
        row(),
    ]
    if simulated:
        choices += [
            ro.MaxInfections(max(cap, 0)),
            ro.MaxInfections(max(cap, 0)),
            ro.Row({tuple(areas(2)): -np.ptp(infections) / 3}, infections=1, upper=cap),
            lambda found: len(found.division.members[0]) == size,
        ]
    return [choices[index] for index in rng.choice(len(choices), rng.integers(0, 4), replace=False)]


def random_cases(seeds, *, simulated=True, harsh=False):
    """Cases that ``Rules`` lets through. Without ``simulated`` no constraint needs the simulator."""
    for seed in seeds:
        rng = np.random.default_rng([seed, 7])
        # Brute force is slow on harsh problems, so few of those are large. The mild ones are used several times.
        size = (7 if seed % 40 == 0 else 6 if seed % 10 == 0 else 3 + seed % 7 % 3) if harsh else 4 + seed % 4
        problem, outcomes = evaluations(seed if harsh else seed % 40, size, harsh)
        constraints = _draw_constraints(rng, problem, outcomes, simulated)
        spread = max(problem.open_infections - problem.closed_infections, 1e-3 * problem.open_infections, 1e-6)
        trade_off = ro.Objective(rng.lognormal(0, 0.5) * problem.open_mobility / spread)
        objective = [trade_off, trade_off, ro.Objective.most_mobility(), ro.Objective.fewest_infections()][
            rng.integers(4)
        ]
        try:
            rules = Rules.of(problem, constraints)
        except ro.InfeasibleError:
            continue
        labels = renumber(rng.integers(0, size + 1, size)) if seed % 3 == 0 else np.arange(size)
        scored = (ro.Evaluation(problem, *outcome, objective) for outcome in outcomes)
        feasible = [found for found in scored if all(rule.allows(found) for rule in rules.constraints)]
        yield Case(problem, objective, constraints, rules, ro.Division(problem.country, labels), feasible)
