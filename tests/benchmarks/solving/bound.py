"""The certified gap under planners' constraints, and on longer or faster epidemics."""

import time
from statistics import median

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.certificate import Certificate
from regionopt.solver.warm_up import warm_up
from regionopt.support.clock import Clock
from tests.benchmarks.cases import cases, country_named
from tests.benchmarks.harness import print_table

EPIDEMICS = [
    ("uden", 2.5, 30),
    ("uden", 1.25, 90),
    ("uden", 2.5, 60),
    ("2020-04-21", 1.25, 60),
    ("2020-04-21", 2.5, 30),
]


class Unchecked(Rules):
    """Only the cost of the best known division is recorded, so its stand-in must pass for feasible."""

    def broken(self, evaluation):
        return []


def gap_and_seconds(case, constraints, effort=1):
    problem, best = case.problem(), case.best_known_cost
    objective, rules = ro.Objective(problem.gamma_star), Unchecked(**vars(Rules.of(problem, constraints)))
    stand_in = ro.Evaluation(problem, ro.Division.open(problem.country), problem.open_mobility - best, 0.0, objective)
    started = time.process_time()
    bound = Certificate(problem, objective, rules, threads=1, effort=effort).refine(stand_in, Clock())
    return (bound.value - stand_in.objective) / best, time.process_time() - started


def planning_gaps():
    rows = []
    for case in cases("planning"):
        row = {"no constraint priced": gap_and_seconds(case, [])[0]}
        row["gap"], row["seconds"] = gap_and_seconds(case, case.constraints())
        row["at effort 3"], row["seconds at effort 3"] = gap_and_seconds(case, case.constraints(), 3)
        rows.append(row)
        yield shown(case.label, f"`{case.flags}`", row)
    yield shown("median", "", {name: median(row[name] for row in rows) for name in rows[0]})


def shown(case, flags, row):
    figures = {name: format(value, ".1f" if "seconds" in name else ".1%") for name, value in row.items()}
    return {"case": case, "constraints": flags, **figures}


def epidemic_gaps():
    country = country_named("netherlands")
    for state, reproduction, days in EPIDEMICS:
        result = ro.solve(ro.Problem(country, state, ro.Parameters(reproduction_number=reproduction), days))
        yield {"start": state, "R": reproduction, "days": days, "gap": f"{result.gap:.1%}"}


if __name__ == "__main__":
    warm_up(search=True, exact=False, bound=True)
    print_table(planning_gaps())
    print_table(epidemic_gaps())
