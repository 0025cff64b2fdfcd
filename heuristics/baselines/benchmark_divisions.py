"""The divisions that a planner could draw without optimising."""

import numpy as np

from regionopt.constraints import Rules
from regionopt.heuristics.baselines.best_threshold import best_threshold
from regionopt.model import Country, Division, Objective, Problem
from regionopt.support.clock import Clock

# A second area is isolated if its prevalence is over this many times that of the area with the most infected people.
_MIN_PREVALENCE_RATIO = 1.01


def benchmark_divisions(
    problem: Problem, objective: Objective | None = None, rules: Rules | None = None, clock: Clock | None = None
) -> dict[str, Division]:
    """By name: open, closed, every grouping column, and isolating the hardest-hit area and each group that holds it.

    The hardest-hit area has the most infected people. If another has more per head, that one is isolated too.

    Args:
        problem: the country and the start.
        objective: adds the "best incidence threshold" for it, unless that closes no area or all.
        rules: any cap on all infections and any floor on mobility among them limit that threshold.
        clock: ends the search for it.
    """
    country = problem.country
    divisions = {"open": Division.open(country), "closed": Division.closed(country)}
    for column in country.groups:
        name = f"column {column}" if column in divisions else column
        divisions[name] = Division.by_column(country, column)
    for area in _hardest_hit_areas(problem):
        divisions |= _isolations(country, area)
    if objective is not None:
        best = best_threshold(problem, objective, rules or Rules.of(problem), clock or Clock())
        if 1 < best.region_count < len(country):
            divisions["best incidence threshold"] = best
    return divisions


def _hardest_hit_areas(problem: Problem) -> list[int]:
    infected = problem.state.infected
    if not infected.any():
        return []
    prevalence = infected / problem.country.population
    by_count = int(infected.argmax())
    by_prevalence = int(prevalence.argmax())
    if prevalence[by_prevalence] > _MIN_PREVALENCE_RATIO * prevalence[by_count]:
        return [by_count, by_prevalence]
    return [by_count]


def _isolations(country: Country, area: int) -> dict[str, Division]:
    """By name, the divisions that separate an area, or a group that holds it, from the rest of the country."""
    name = country.names[area]
    if country.names.count(name) > 1:
        name = f"{name} ({country.ids[area]})"
    divisions = {f"isolate {name}": Division(country, np.arange(len(country)) == area)}
    for column, groups in country.groups.items():
        group = groups[area]
        inside = np.array(groups) == group
        if group and 1 < inside.sum() < len(country):
            divisions[f"isolate {column} {group}"] = Division(country, inside)
    return divisions
