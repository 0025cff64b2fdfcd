"""Rows and an objective over a block's shared columns, as the arguments that ``solve`` takes."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from regionopt.constraints import Apart, Constraint, MaxInfections, MinMobility, Row, Together
from regionopt.constraints.rules import Bonuses
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.model.evaluation import ROUNDING
from regionopt.model.objective import Objective
from regionopt.plugin.user_model import UserModel
from regionopt.support.errors import InfeasibleError


def as_constraints(user: UserModel, rows: LinearRows, names: list[str]) -> Iterator[Constraint]:
    """Each row as a built-in constraint, which the search handles best, or else as a ``Row``."""
    matrix, spelt = rows.matrix, _spelt_pairs(user)
    for name, start, end, lower, upper in zip(
        names, matrix.indptr, matrix.indptr[1:], rows.lower, rows.upper, strict=False
    ):
        if lower > upper:
            raise InfeasibleError(f"{name} has a lower limit above its upper limit", proved=True)
        terms = dict(zip(matrix.indices[start:end].tolist(), matrix.data[start:end].tolist(), strict=True))
        mobility, infections = terms.pop(0, 0.0), terms.pop(1, 0.0)
        pairs = {spelt[column - 2]: coefficient for column, coefficient in terms.items()}
        row = Row(pairs, mobility, infections, float(lower), float(upper), name)
        yield (_built_in(row) if end - start == 1 else None) or row


def goal_scale(gain: Affine) -> float:
    """The user's gain per unit of the objective of ``as_goal``."""
    per_trip, per_infection = gain.slopes[:2]
    return float(per_trip if per_trip > 0 else -per_infection if per_infection < 0 else 1.0)


def as_goal(user: UserModel, gain: Affine) -> tuple[Objective | None, Bonuses]:
    """The objective, or None if the gain is flat, and the bonuses.

    An ``Objective`` cannot reward lost trips or infections, so those go into the bonuses, pair by pair.
    """
    problem, (per_trip, per_infection) = user.block.problem, gain.slopes[:2].tolist()
    scale = goal_scale(gain)
    bonuses: defaultdict[tuple[str, str], float] = defaultdict(float)
    for pair, bonus in zip(_spelt_pairs(user), gain.slopes[2:].tolist(), strict=True):
        if bonus:
            bonuses[pair] += bonus / scale
    if per_trip < 0 or per_infection > 0:
        (first, second, trips), ids = problem.country.pairs, problem.country.ids
        prices = problem.linearise(user.block.reference)[1]
        amounts = min(per_trip, 0) * problem.horizon * trips + max(per_infection, 0) * prices
        for one, other, amount in zip(first.tolist(), second.tolist(), amounts.tolist(), strict=True):
            bonuses[ids[one], ids[other]] += amount / scale
    objective = Objective(max(0.0, -per_infection) / scale, max(0.0, per_trip) / scale)
    return objective if gain.slopes.any() else None, dict(bonuses)


def _built_in(row: Row) -> Constraint | None:
    """The constraint that a row with one term amounts to, if there is one."""
    (coefficient,) = (value for value in (row.mobility, row.infections, *row.pairs.values()) if value)
    least, most = sorted([row.lower / coefficient, row.upper / coefficient])
    if row.infections:
        return MaxInfections(most) if least <= 0 <= most < math.inf else None
    if row.mobility:
        return MinMobility(trips=least) if least > 0 and most == math.inf else None
    (areas,) = row.pairs
    may_part, may_join = (least - ROUNDING <= value <= most + ROUNDING for value in (0, 1))
    if may_part == may_join or areas[0] == areas[1]:
        return None
    return Together(*areas) if may_join else Apart(*areas)


def _spelt_pairs(user: UserModel) -> list[tuple[str, str]]:
    """The named pairs, by name where that is unambiguous, since they turn up in messages."""
    areas = user.block.problem.country.areas
    spelt = {
        area: areas.names[area] if areas.matches(areas.names[area]) == [area] else areas.ids[area]
        for area in np.unique(user.pairs).tolist()
    }
    return [(spelt[first], spelt[second]) for first, second in user.pairs.T.tolist()]
