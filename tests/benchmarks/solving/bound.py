"""The certified gap under planners' constraints, and on longer or faster epidemics."""

import time
from statistics import median

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.formulations.certificate import Certificate
from regionopt.solver.warm_up import warm_up
from regionopt.support.clock import Clock
from tests.benchmarks.cases import Case, cases, country_named
from tests.benchmarks.harness import print_table

SPLITS = 10
LIMBURG_FLAGS = "--contiguous --min-population 750000"
# The lowest cost known for an outbreak in each town.
LIMBURG_COSTS = {
    "Maastricht": 94_962_706,
    "Heerlen": 95_374_137,
    "Kerkrade": 103_431_302,
    "Sittard-Geleen": 91_436_534,
    "Venlo": 60_702_485,
    "Roermond": 58_386_037,
}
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


def gaps_and_seconds(case, constraints, splits):
    """The gap and the CPU seconds of the default bound, and both again after ``splits`` splits' worth of more work."""
    problem = case.problem()
    best = case.best_known_cost
    objective = ro.Objective(problem.gamma_star)
    rules = Unchecked(**vars(Rules.of(problem, constraints)))
    stand_in = ro.Evaluation(problem, ro.Division.open(problem.country), problem.open_mobility - best, 0.0, objective)
    started = time.process_time()

    def measured(bound):
        return (bound.value - stand_in.objective) / best, time.process_time() - started

    certificate = Certificate(problem, objective, rules, threads=1)
    default = measured(certificate.refine(stand_in, Clock()))
    return default, measured(certificate.tighten(stand_in, 0.0, splits, Clock()))


def limburg_cases():
    return [
        Case("netherlands", f"--outbreak {town}", flags=LIMBURG_FLAGS, best_known_cost=cost)
        for town, cost in LIMBURG_COSTS.items()
    ]


def gap_table(chosen):
    rows = []
    for case in chosen:
        (unpriced_gap, _), _ = gaps_and_seconds(case, [], 0)
        default, tightened = gaps_and_seconds(case, case.constraints(), SPLITS)
        row = {"no constraint priced": unpriced_gap}
        row["gap"], row["seconds"] = default
        row[f"after {SPLITS} splits"], row["seconds in all"] = tightened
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
    print_table(gap_table(cases("planning")))
    print_table(gap_table(limburg_cases()))
    print_table(epidemic_gaps())
