"""Rows and objectives over the block's quantities, as the arguments that ``solve`` takes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from regionopt.constraints import (
    Apart,
    Constraint,
    MaxBorder,
    MaxChange,
    MaxInfections,
    MaxRegions,
    MinMobility,
    MinRegions,
    Row,
    Together,
)
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.model import ROUNDING, Bonus, BorderPrice, ChangePrice, Objective, Term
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

    A reward for mobility and a price on infections become the objective's weights, and prices on border its built-in
    terms. The other slopes become one term, named after the block's variables in it, and the hinges another.
    """
    if not slopes.any() and not hinges:
        return ScaledObjective(replace(Objective.most_mobility(), closed_areas=table.closed_areas), 0.0)
    per_trip = max(0.0, float(slopes[MOBILITY]))
    per_infection = max(0.0, -float(slopes[INFECTIONS]))
    scale = per_trip or per_infection or 1.0
    other_slopes = slopes.copy()
    other_slopes[MOBILITY] -= per_trip
    other_slopes[INFECTIONS] += per_infection
    border_prices = _border_prices(table, slopes / scale)
    other_slopes[list(border_prices)] = 0.0
    terms = list(border_prices.values())
    if other_slopes.any():
        terms.append(_linear_term(table, other_slopes / scale))
    if hinges:
        terms.append(_soft_constraints(table, hinges, scale))
    return ScaledObjective(Objective(per_infection / scale, per_trip / scale, terms, table.closed_areas), scale)


def _border_prices(table: QuantityTable, slopes: Floats) -> dict[int, Term]:
    """The built-in term for each priced length of border, by its position. An objective takes one of each kind."""
    terms: dict[int, Term] = {}
    for number in np.flatnonzero(slopes < 0).tolist():
        quantity = table.quantities[number]
        if quantity.reference is None:
            continue
        price = -float(slopes[number])
        term = BorderPrice(price) if quantity.kind == "border_length" else ChangePrice(quantity.reference, price)
        if all(term.name != other.name for other in terms.values()):
            terms[number] = term
    return terms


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
        weights = rows.matrix[[number]].toarray()[0]
        row = table.row(weights, lower, upper, name)
        yield from _border_limit(table, weights, lower, upper) or _built_in(row, table) or [row]


def _border_limit(table: QuantityTable, weights: Floats, lower: float, upper: float) -> list[Constraint]:
    """The constraint that a row amounts to, if it is only an upper limit on one length of border."""
    used = np.flatnonzero(weights)
    if len(used) != 1:
        return []
    quantity = table.quantities[used[0]]
    minimum, maximum = sorted([lower / weights[used[0]], upper / weights[used[0]]])
    if quantity.reference is None or not minimum <= 0 <= maximum < math.inf:
        return []
    return [MaxBorder(maximum) if quantity.kind == "border_length" else MaxChange(quantity.reference, maximum)]


def _built_in(row: Row, table: QuantityTable) -> list[Constraint]:
    """The constraints that a row with one coefficient amounts to, if there are any."""
    coefficients = [value for value in (row.mobility, row.infections, row.regions, *row.pairs.values()) if value]
    if len(coefficients) != 1 or row.area_infections or row.closed:
        return []
    minimum, maximum = sorted([row.lower / coefficients[0], row.upper / coefficients[0]])
    if row.infections:
        return [MaxInfections(maximum)] if minimum <= 0 <= maximum < math.inf else []
    if row.mobility:
        return [MinMobility(trips=minimum)] if minimum > 0 and maximum == math.inf else []
    minimum = np.ceil(minimum - ROUNDING)
    maximum = np.floor(maximum + ROUNDING)
    if row.regions:
        return _region_count_limits(minimum, maximum, table)
    may_part = minimum <= 0 <= maximum
    may_join = minimum <= 1 <= maximum
    if may_part == may_join:
        return []
    areas = table.problem.country.areas
    pair = [_name_or_id(areas, area) for area in areas.positions(*row.pairs).tolist()]
    return [Together(*pair) if may_join else Apart(*pair)]


def _region_count_limits(minimum: float, maximum: float, table: QuantityTable) -> list[Constraint]:
    if maximum < 1:  # No built-in constraint says this.
        return []
    limits: list[Constraint] = []
    fewest_possible = 0 if table.closed_areas else 1
    if minimum > fewest_possible:
        limits.append(MinRegions(int(minimum)))
    if maximum < math.inf:
        limits.append(MaxRegions(int(min(maximum, len(table.problem.country)))))
    return limits


def _name_or_id(areas: AreaIndex, area: int) -> str:
    """The name where that is unambiguous, since it turns up in messages."""
    name = areas.names[area]
    return name if areas.matches(name) == [area] else areas.ids[area]
