"""Dutch Pyomo models with own variables: their cost over what hard constraints reach, their gap and their time."""

import logging
import time
from functools import partial

import numpy as np
import pyomo.environ as pyo

import regionopt as ro
from tests.benchmarks.cases import cases
from tests.benchmarks.harness import over, print_table


def between(problem, share):
    return (1 - share) * problem.closed_infections + share * problem.open_infections


def trips_lost(problem, constraint):
    return problem.open_mobility - ro.solve(problem, constraints=[constraint], bound=False).mobility


# Each adds variables and rows, and returns their cost in trips with a function that finds the reference.


def soft_cap(share, m, problem):
    m.over = pyo.Var(domain=pyo.NonNegativeReals)
    m.beds = pyo.Constraint(expr=m.over >= m.regions.infections - between(problem, share))
    return 10 * problem.gamma_star * m.over, lambda: trips_lost(problem, ro.MaxInfections(between(problem, share)))


def clinics(m, problem):
    by_size = [problem.country.ids[area] for area in np.argsort(-problem.country.population)]
    hospitals, towns, price = by_size[:7], by_size[7:60], 1e6
    m.clinic = pyo.Var(towns, domain=pyo.Binary)
    m.care = pyo.Constraint(
        towns, rule=lambda m, a: sum(m.regions.together(a, h) for h in hospitals) + m.clinic[a] >= 1
    )

    def reference():
        rows = [ro.Row({(town, hospital): 1 for hospital in hospitals}, lower=1) for town in towns]
        free, served = (ro.solve(problem, constraints=given, bound=False) for given in ([], rows))
        return min(served.cost, free.cost + price * sum(not row.allows(free) for row in rows))

    return problem.gamma_star * m.regions.infections + price * sum(m.clinic.values()), reference


def field_hospitals(m, problem):
    prices = problem.open_mobility * np.array([0.03, 0.06, 0.12])
    caps = [between(problem, share) for share in (0.1, 0.2, 0.3, 0.4)]
    m.built = pyo.Var(range(3), domain=pyo.Binary)
    m.beds = pyo.Constraint(expr=m.regions.infections <= caps[0] + (caps[1] - caps[0]) * sum(m.built.values()))
    costs = (trips_lost(problem, ro.MaxInfections(cap)) + prices[:count].sum() for count, cap in enumerate(caps))
    return prices @ np.array([*m.built.values()]), lambda: min(costs)


def worst_province(m, problem):
    province = np.array(problem.country.group_names("province"))
    closed, opened = (problem.evaluate(end).infections_by_area.groupby(province).sum() for end in ("closed", "open"))
    m.worst, m.rows = pyo.Var(), pyo.ConstraintList()
    for name, rise in (opened - closed).items():
        m.rows.add(m.regions.infections_in(name, by="province") <= closed[name] + m.worst * rise)
    caps = {level: dict(closed + level * (opened - closed)) for level in (0.1, 0.2, 0.3, 0.4, 0.5)}
    costs = (
        trips_lost(problem, ro.MaxGroupInfections("province", cap)) + level * problem.open_mobility
        for level, cap in caps.items()
    )
    return problem.open_mobility * m.worst, lambda: min(costs)


MODELS = {
    "soft cap at 30%": partial(soft_cap, 0.3),
    "soft cap at 70%": partial(soft_cap, 0.7),
    "53 towns, 7 hospitals": clinics,
    "three field hospitals": field_hospitals,
    "worst province": worst_province,
}


def rows(problem):
    ro.solve(problem, constraints=[ro.MaxTripLoss(0.9)], effort=0)  # Load the kernels.
    for name, add in MODELS.items():
        started, cpu, m = time.perf_counter(), time.process_time(), pyo.ConcreteModel()
        m.regions = ro.DivisionBlock(problem=problem)
        cost, reference = add(m, problem)
        m.goal = pyo.Objective(expr=problem.open_mobility - m.regions.mobility + cost)
        bounds = pyo.SolverFactory("regionopt").solve(m).problem
        seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
        yield {
            "model": name,
            "over the reference": over(bounds.upper_bound, reference()),
            "gap": f"{1 - bounds.lower_bound / bounds.upper_bound:.1%}",
            "seconds": f"{seconds:.1f}",
            "CPU seconds": f"{cpu:.1f}",
        }


if __name__ == "__main__":
    logging.getLogger("regionopt").setLevel(logging.ERROR)
    march = next(case for case in cases("free", "netherlands") if "2020-03-10" in case.start)
    print_table(rows(march.problem()))
