"""Dutch Pyomo models with own variables: their cost over what hard constraints reach, their gap and their time."""

import logging
import time
from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

import regionopt as ro
from tests.benchmarks.cases import cases
from tests.benchmarks.harness import over, print_table
from tests.plugin.models import add_waivers, add_worst_province, province_extremes


class Extension(NamedTuple):
    """What a model adds to the trips lost: a ``cost`` in trips, and a function that finds the ``reference`` optimum."""

    cost: object
    reference: Callable[[], float]


def cap_at(problem, share):
    """The infections that lie ``share`` of the way from the closed country to the open one."""
    return (1 - share) * problem.closed_infections + share * problem.open_infections


def trips_lost(problem, constraint):
    return problem.open_mobility - ro.solve(problem, constraints=[constraint], bound=False).mobility


def soft_cap(share, m, problem):
    """Each infection beyond a cap costs ten times γ*."""
    cap = cap_at(problem, share)
    m.over = pyo.Var(domain=pyo.NonNegativeReals)
    m.beds = pyo.Constraint(expr=m.over >= m.regions.infections - cap)
    return Extension(10 * problem.gamma_star * m.over, lambda: trips_lost(problem, ro.MaxInfections(cap)))


def clinics(m, problem):
    """Each town shares a region with a hospital, or buys a clinic."""
    by_size = [problem.country.ids[area] for area in np.argsort(-problem.country.population)]
    hospitals = by_size[:7]
    towns = by_size[7:60]
    price = 1e6
    m.clinic = pyo.Var(towns, domain=pyo.Binary)

    @m.Constraint(towns)
    def care(m, town):
        return sum(m.regions.together(town, hospital) for hospital in hospitals) + m.clinic[town] >= 1

    def reference():
        rows = [ro.Row({(town, hospital): 1 for hospital in hospitals}, lower=1) for town in towns]
        free = ro.solve(problem, bound=False)
        served = ro.solve(problem, constraints=rows, bound=False)
        cut_off = sum(not row.allows(free) for row in rows)
        return min(served.cost, free.cost + price * cut_off)

    return Extension(problem.gamma_star * m.regions.infections + price * sum(m.clinic.values()), reference)


def field_hospitals(m, problem):
    """Each of three hospitals raises the cap on infections, at a rising price."""
    prices = problem.open_mobility * np.array([0.03, 0.06, 0.12])
    caps = [cap_at(problem, share) for share in (0.1, 0.2, 0.3, 0.4)]
    m.built = pyo.Var(range(len(prices)), domain=pyo.Binary)
    m.beds = pyo.Constraint(expr=m.regions.infections <= caps[0] + (caps[1] - caps[0]) * sum(m.built.values()))

    def reference():
        return min(trips_lost(problem, ro.MaxInfections(cap)) + prices[:count].sum() for count, cap in enumerate(caps))

    return Extension(prices @ np.array([*m.built.values()]), reference)


def worst_province(m, problem):
    """The price is on the province whose infections lie furthest on the way from closed to open."""
    closed, opened = province_extremes(problem)
    add_worst_province(m, closed, opened)

    def cost_at(level):
        caps = ro.MaxGroupInfections("province", dict(closed + level * (opened - closed)))
        return trips_lost(problem, caps) + level * problem.open_mobility

    return Extension(problem.open_mobility * m.worst, lambda: min(map(cost_at, (0.1, 0.2, 0.3, 0.4, 0.5))))


def waivers(m, problem):
    """Every province has a cap at 30%, but two may be waived. The reference tries pairs of the four most populous."""
    closed, opened = province_extremes(problem)
    caps = 0.7 * closed + 0.3 * opened
    add_waivers(m, caps, big=1e6)

    def reference():
        largest = problem.country.to_frame().groupby("province")["population"].sum().nlargest(4).index
        choices = (caps.drop(list(pair)) for pair in combinations(largest, 2))
        return min(trips_lost(problem, ro.MaxGroupInfections("province", kept)) for kept in choices)

    return Extension(0.0, reference)


MODELS = {
    "soft cap at 30%": partial(soft_cap, 0.3),
    "soft cap at 70%": partial(soft_cap, 0.7),
    "53 towns, 7 hospitals": clinics,
    "three field hospitals": field_hospitals,
    "worst province": worst_province,
    "two of twelve caps waived": waivers,
}


def rows(problem):
    ro.solve(problem, constraints=[ro.MaxTripLoss(0.9)], effort=0)  # Load the kernels.
    for name, extend in MODELS.items():
        started = time.perf_counter()
        cpu_started = time.process_time()
        m = pyo.ConcreteModel()
        m.regions = ro.DivisionBlock(problem=problem)
        cost, reference = extend(m, problem)
        m.goal = pyo.Objective(expr=problem.open_mobility - m.regions.mobility + cost)
        bounds = pyo.SolverFactory("regionopt").solve(m).problem
        seconds = time.perf_counter() - started
        cpu_seconds = time.process_time() - cpu_started
        yield {
            "model": name,
            "over the reference": over(bounds.upper_bound, reference()),
            "gap": f"{1 - bounds.lower_bound / bounds.upper_bound:.1%}",
            "seconds": f"{seconds:.1f}",
            "CPU seconds": f"{cpu_seconds:.1f}",
        }


if __name__ == "__main__":
    logging.getLogger("regionopt").setLevel(logging.ERROR)
    march = next(case for case in cases("free", "netherlands") if "2020-03-10" in case.start)
    print_table(rows(march.problem()))
