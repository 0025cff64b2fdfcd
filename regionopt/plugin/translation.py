"""Rows and objectives over the block's quantities, as the arguments that ``solve`` takes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from regionopt.constraints import Apart, Constraint, MaxInfections, MaxRegions, MinMobility, MinRegions, Row, Together
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.model import ROUNDING, Objective
from regionopt.model.areas import AreaIndex
from regionopt.plugin.quantities import QuantityTable
from regionopt.support.arrays import Floats
from regionopt.support.errors import InfeasibleError

# Where these two stand in every table of a block's quantities.
MOBILITY, INFECTIONS = 0, 1


class Goal(NamedTuple):
    """An ``objective`` with ``bonuses``. One unit of them is worth ``scale`` in the user's objective."""

    objective: Objective
    bonuses: list[Row]
    scale: float


def as_goal(table: QuantityTable, slopes: Floats, hinges: Sequence[Affine] = ()) -> Goal:
    """``slopes`` @ quantities + Σ min(0, hinge). If that is flat, the goal is the most mobility."""
    if not slopes.any() and not hinges:
        return Goal(Objective.most_mobility(), [], 0.0)
    per_trip, per_infection = max(0.0, float(slopes[MOBILITY])), max(0.0, -float(slopes[INFECTIONS]))
    scale = per_trip or per_infection or 1.0
    rest = slopes.copy()
    rest[[MOBILITY, INFECTIONS]] -= per_trip, -per_infection
    bonuses = [table.row(rest / scale, 0.0, math.inf)] if rest.any() else []
    bonuses += [table.row(hinge.slopes / scale, -hinge.constant / scale, -hinge.constant / scale) for hinge in hinges]
    return Goal(Objective(per_infection / scale, per_trip / scale), bonuses, scale)


def as_constraints(table: QuantityTable, rows: LinearRows, names: Iterable[str]) -> Iterator[Constraint]:
    """Each row as a built-in constraint, which the search handles best, or else as a ``Row``."""
    for number, name in enumerate(names):
        lower, upper = float(rows.lower[number]), float(rows.upper[number])
        if lower > upper:
            raise InfeasibleError(f"{name} has a lower limit above its upper limit", proved=True)
        row = table.row(rows.matrix[[number]].toarray()[0], lower, upper, name)
        yield from _built_in(row, table.problem.country.areas) or [row]


def _built_in(row: Row, areas: AreaIndex) -> list[Constraint]:
    """The constraints that a row with one term amounts to, if there are any."""
    terms = [value for value in (row.mobility, row.infections, row.regions, *row.pairs.values()) if value]
    if len(terms) != 1 or row.area_infections:
        return []
    least, most = sorted([row.lower / terms[0], row.upper / terms[0]])
    if row.infections:
        return [MaxInfections(most)] if least <= 0 <= most < math.inf else []
    if row.mobility:
        return [MinMobility(trips=least)] if least > 0 and most == math.inf else []
    least, most = np.ceil(least - ROUNDING), np.floor(most + ROUNDING)
    if row.regions:
        floor: list[Constraint] = [MinRegions(int(least))] if least > 1 else []
        return [] if most < 1 else [*floor, *([MaxRegions(int(most))] if most < math.inf else [])]
    may_part, may_join = least <= 0 <= most, least <= 1 <= most
    if may_part == may_join:
        return []
    pair = [_spelt(areas, area) for area in areas.positions(*row.pairs).tolist()]
    return [Together(*pair) if may_join else Apart(*pair)]


def _spelt(areas: AreaIndex, area: int) -> str:
    """By name where that is unambiguous, since it turns up in messages."""
    return areas.names[area] if areas.matches(areas.names[area]) == [area] else areas.ids[area]
