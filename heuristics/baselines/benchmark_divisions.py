"""The divisions that a planner could draw without optimising."""

import numpy as np

from regionopt.model import Division, Problem


def benchmark_divisions(problem: Problem) -> dict[str, Division]:
    """By name: open, closed, every grouping column, and isolating the hardest-hit area and each group that holds it.

    The hardest-hit area has the most infected people. If another has more per head, that one is isolated too.
    """
    country, infected = problem.country, problem.state.infected
    divisions = {"open": Division.open(country), "closed": Division.closed(country)}
    for column in country.groups:
        divisions[column if column not in divisions else f"column {column}"] = Division.of(country, column)
    if not infected.any():
        return divisions
    per_head = infected / country.population
    most, densest = int(infected.argmax()), int(per_head.argmax())
    for area in [most, densest] if per_head[densest] > 1.01 * per_head[most] else [most]:
        name = country.names[area]
        if country.names.count(name) > 1:
            name = f"{name} ({country.ids[area]})"
        divisions[f"isolate {name}"] = Division(country, np.arange(len(country)) == area)
        for column, groups in country.groups.items():
            inside = np.array(groups) == groups[area]
            if groups[area] and 1 < inside.sum() < len(country):
                divisions[f"isolate {column} {groups[area]}"] = Division(country, inside)
    return divisions
