"""Rows and objectives over the block's quantities, as the arguments that ``solve`` takes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from regionopt.constraints import Apart, Constraint, MaxInfections, MaxRegions, MinMobility, MinRegions, Row, Together
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.model import ROUNDING, Bonus, Objective
from regionopt.model.areas import AreaIndex
from regionopt.plugin.quantities import QuantityTable
from regionopt.support.arrays import Floats
from regionopt.support.errors import InfeasibleError, listing

# The positions of these two in every table of a block's quantities.
MOBILITY = 0
INFECTIONS = 1


class ScaledObjective(NamedTuple):
    """One unit of ``objective`` is worth ``scale`` in the user's objective. That is 0 if no division changes it."""

    objective: Objective
    scale: float


def translate_objective(table: QuantityTable, slopes: Floats, hinges: Sequence[Affine] = ()) -> ScaledObjective:
    """``slopes`` @ quantities + Σ min(0, hinge), up to a constant. If it is constant, the aim is the most mobility.

    A reward for mobility and a price on infections become the objective's weights. The other slopes become one term,
    named after the block's variables in it, and the hinges another.
    """
    if not slopes.any() and not hinges:
        return ScaledObjective(Objective.most_mobility(), 0.0)
    per_trip = max(0.0, float(slopes[MOBILITY]))
    per_infection = max(0.0, -float(slopes[INFECTIONS]))
    scale = per_trip or per_infection or 1.0
    other_slopes = slopes.copy()
    other_slopes[MOBILITY] -= per_trip
    other_slopes[INFECTIONS] += per_infection
    terms = []
    if other_slopes.any():
        terms.append(_linear_term(table, other_slopes / scale))
    if hinges:
        terms.append(_soft_constraints(table, hinges, scale))
    return ScaledObjective(Objective(per_infection / scale, per_trip / scale, terms), scale)


def _linear_term(table: QuantityTable, slopes: Floats) -> Bonus:
    kinds = dict.fromkeys(quantity.kind for quantity in compress(table.quantities, slopes != 0))
    return Bonus(table.row(slopes, 0.0, math.inf), name=listing(kinds, len(kinds)))


def _soft_constraints(table: QuantityTable, hinges: Sequence[Affine], scale: float) -> Bonus:
    rows = []
    for hinge in hinges:
        threshold = -hinge.constant / scale
        rows.append(table.row(hinge.slopes / scale, threshold, threshold))
    return Bonus(rows, name="soft constraints")


def translate_rows(table: QuantityTable, rows: LinearRows, names: Iterable[str]) -> Iterator[Constraint]:
    """Each row as built-in constraints, which the search handles best, or else as a ``Row``."""
    for number, name in enumerate(names):
        lower = float(rows.lower[number])
        upper = float(rows.upper[number])
        if lower > upper:
            raise InfeasibleError(f"{name} has a lower limit above its upper limit", proved=True)
        row = table.row(rows.matrix[[number]].toarray()[0], lower, upper, name)
        yield from _built_in(row, table.problem.country.areas) or [row]


def _built_in(row: Row, areas: AreaIndex) -> list[Constraint]:
    """The constraints that a row with one coefficient amounts to, if there are any."""
    coefficients = [value for value in (row.mobility, row.infections, row.regions, *row.pairs.values()) if value]
    if len(coefficients) != 1 or row.area_infections:
        return []
    minimum, maximum = sorted([row.lower / coefficients[0], row.upper / coefficients[0]])
    if row.infections:
        return [MaxInfections(maximum)] if minimum <= 0 <= maximum < math.inf else []
    if row.mobility:
        return [MinMobility(trips=minimum)] if minimum > 0 and maximum == math.inf else []
    minimum = np.ceil(minimum - ROUNDING)
    maximum = np.floor(maximum + ROUNDING)
    if row.regions:
        return _region_count_limits(minimum, maximum)
    may_part = minimum <= 0 <= maximum
    may_join = minimum <= 1 <= maximum
    if may_part == may_join:
        return []
    pair = [_name_or_id(areas, area) for area in areas.positions(*row.pairs).tolist()]
    return [Together(*pair) if may_join else Apart(*pair)]


def _region_count_limits(minimum: float, maximum: float) -> list[Constraint]:
    if maximum < 1:  # No built-in constraint says this.
        return []
    limits: list[Constraint] = []
    if minimum > 1:
        limits.append(MinRegions(int(minimum)))
    if maximum < math.inf:
        limits.append(MaxRegions(int(maximum)))
    return limits


def _name_or_id(areas: AreaIndex, area: int) -> str:
    """The name where that is unambiguous, since it turns up in messages."""
    name = areas.names[area]
    return name if areas.matches(name) == [area] else areas.ids[area]
