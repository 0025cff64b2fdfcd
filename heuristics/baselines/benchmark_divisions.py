"""The divisions that a planner could draw without optimising."""

import numpy as np

from regionopt.model import Country, Division, Problem

# A second area is isolated if its prevalence is over this many times that of the area with the most infected people.
_MIN_PREVALENCE_RATIO = 1.01


def benchmark_divisions(problem: Problem) -> dict[str, Division]:
    """By name: open, closed, every grouping column, and isolating the hardest-hit area and each group that holds it.

    The hardest-hit area has the most infected people. If another has more per head, that one is isolated too.
    """
    country = problem.country
    divisions = {"open": Division.open(country), "closed": Division.closed(country)}
    for column in country.groups:
        name = f"column {column}" if column in divisions else column
        divisions[name] = Division.of(country, column)
    for area in _hardest_hit_areas(problem):
        divisions |= _isolations(country, area)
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
