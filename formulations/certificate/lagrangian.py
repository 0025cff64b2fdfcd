"""The Lagrangian of the rows on mobility or infections, and the search for their multipliers (steps 2 and 6)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.constraints.rules import Rules
from regionopt.formulations.certificate.inequalities.stated import StatedRows
from regionopt.formulations.certificate.row_properties import star_roots
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.model.objective import Objective
from regionopt.support.arrays import Bools, Floats, Ints

# A multiplier is multiplied or divided by 1 + its step size, which is at most this.
_MAX_STEP_SIZE = 0.5
# The factors on a step size while its multiplier keeps its direction, and when it reverses.
_STEP_GROWTH = 1.1
_STEP_REDUCTION = 0.5
# A multiplier stays within this factor of its typical value.
_MULTIPLIER_RANGE = 1e6
# Floors that keep quotients finite: on the range of a row, and on a multiplier.
_MIN_ROW_RANGE = 1e-200
_MIN_MULTIPLIER = 1e-300


class Lagrangian(NamedTuple):
    """No feasible division costs less than ``linear`` + ``gamma`` · Σ ``importance`` · each area's infections."""

    linear: Affine
    gamma: float
    importance: Floats


class LimitMultipliers(NamedTuple):
    """Multipliers of the rules' limits: estimates of their shadow prices, in the objective's units.

    They belong to the relaxation, in which pairs may be partly open. So they estimate the slope of the best objective's
    concave envelope, which is near the truth only where the gap is small.

    Attributes:
        max_infections: the gain for each further infection that the cap allows; ``None`` with no cap.
        min_mobility: the gain for each trip by which the floor is lowered; ``None`` with no floor.
        rows: by position in ``Rules.rows``, the gain for each unit by which a row's limits rise. It is negative if the
            lower one binds. Floors on one area's pairs, as in ``MaxTripLoss``, are left out: the rows and cuts that
            are derived from them carry much of their price. So are the rows that propagation alone enforces, whose
            multiplier is 0 however much they cost.
    """

    max_infections: float | None
    min_mobility: float | None
    rows: dict[int, float]

    @classmethod
    def of(cls, rules: Rules, stated: StatedRows, multipliers: Floats, enforced: Ints) -> LimitMultipliers:
        """From a multiplier for each of the ``stated`` rows. ``enforced`` has positions in ``rules.rows``."""
        table = rules.rows
        outcome_rows = rules.outcome_rows()
        chosen = stated.is_constraint
        signed = stated.signs * multipliers
        gains = np.bincount(stated.sources[chosen], signed[chosen], len(table) + len(outcome_rows)).tolist()
        max_infections = None
        min_mobility = None
        for position, row in enumerate(outcome_rows, start=len(table)):
            if row.infections:
                max_infections = gains[position]
            else:
                min_mobility = abs(gains[position])
        positions = np.arange(len(table))
        is_floor = (star_roots(table.matrix, table.first, table.second) >= 0) & (table.lower > 0)
        is_floor &= np.isin(positions, stated.sources[stated.on_variables])
        reported = positions[~is_floor & ~np.isin(positions, enforced)]
        return cls(max_infections, min_mobility, {row: gains[row] for row in reported.tolist()})


class OutcomeMultipliers:
    """Multipliers for the rows that are not ``on_variables``. Each rises while its row is violated, and else falls.

    The updates are multiplicative, so the rows' units do not matter. Steps shrink each time that a multiplier reverses.

    Args:
        infection_range: about how far the infections differ between divisions, in people.
    """

    def __init__(
        self, variables: PairVariables, objective: Objective, stated: StatedRows, infection_range: float
    ) -> None:
        self._variables = variables
        self._objective = objective
        self._total_reward = float(stated.rewards.sum())
        self._rows = stated[~stated.on_variables]
        # Transposing takes longer than a product, so it is done once.
        self._by_variable = self._rows.matrix.T
        self._by_area = self._rows.by_area.T
        self._rewarding = self._rewards_infections()
        self._typical = self._typical_multipliers(infection_range)
        self._multipliers = np.clip(self._typical, self._rows.min_multipliers, self._rows.max_multipliers)
        self._step_sizes = np.full(len(self._rows), _MAX_STEP_SIZE)
        self._directions = np.zeros(len(self._rows))
        self._reversals = np.zeros(len(self._rows))

    def update(self, point: Floats, infections: Floats) -> float:
        """Move the multipliers after seeing a point's infections by area. Returns the largest relative change."""
        rows = self._rows
        if not len(rows):
            return 0.0
        directions = np.where(self._row_sums(point, infections) > rows.limits, 1.0, -1.0)
        reverses = directions * self._directions < 0
        # Not in place: copies of this object share the arrays.
        self._directions = directions
        self._reversals = self._reversals + reverses
        step_sizes = self._step_sizes * np.where(reverses, _STEP_REDUCTION, _STEP_GROWTH)
        self._step_sizes = np.minimum(step_sizes, _MAX_STEP_SIZE / (1 + self._reversals))

        before = self._multipliers
        moved = before * (1 + self._step_sizes) ** directions
        moved = np.clip(moved, self._typical / _MULTIPLIER_RANGE, self._typical * _MULTIPLIER_RANGE)
        moved = np.clip(moved, rows.min_multipliers, rows.max_multipliers)
        self._multipliers = self._without_rewarding_infections(moved)
        ratios = self._multipliers / np.maximum(before, _MIN_MULTIPLIER)
        return float(np.abs(ratios - 1).max())

    def lagrangian(self) -> Lagrangian:
        """The Lagrangian at the present multipliers."""
        return self._lagrangian_at(self.active())

    def unpriced(self) -> Lagrangian:
        """The Lagrangian with every multiplier at its minimum."""
        return self._lagrangian_at(self._rows.min_multipliers)

    def active(self) -> Floats:
        """The multipliers, without those that have fallen as far as they can."""
        inactive = (self._multipliers <= self._typical / _MULTIPLIER_RANGE) & (self._directions < 0)
        return np.where(inactive, self._rows.min_multipliers, self._multipliers)

    def _lagrangian_at(self, multipliers: Floats) -> Lagrangian:
        rows = self._rows
        problem = self._variables.problem
        mobility = self._variables.mobility
        mobility_price = float((multipliers * rows.mobility).sum())
        infection_prices = self._infection_prices(multipliers)
        lost_trip_price = self._objective.mobility_weight - mobility_price
        slopes = -lost_trip_price * mobility
        if rows.matrix.nnz:
            slopes += self._by_variable @ multipliers
        constants = np.array(
            [
                lost_trip_price * mobility.sum(),
                mobility_price * problem.open_mobility,
                # Where infections are rewarded, all that is known is that they cannot outnumber the susceptible.
                (infection_prices.clip(max=0) * problem.state.susceptible).sum(),
                -self._total_reward,
                *(-multipliers * rows.limits),
            ]
        )
        rounding = ROUNDING * (np.abs(constants).sum() + np.abs(slopes).sum())
        linear = Affine(float(constants.sum() - rounding), slopes)
        gamma = max(float(infection_prices.max()), 0.0)
        return Lagrangian(linear, gamma, infection_prices.clip(min=0) / (gamma or 1.0))

    def _typical_multipliers(self, infection_range: float) -> Floats:
        """The ratio of the cost's range to each row's."""
        rows = self._rows
        mobility_range = self._variables.problem.open_mobility
        per_infection = abs(rows.infections) + abs(rows.by_area).max(axis=1).toarray().ravel()
        ranges = abs(rows.matrix).sum(axis=1) + abs(rows.mobility) * mobility_range + per_infection * infection_range
        cost_range = self._objective.cost(mobility_range, infection_range) or 1.0
        return np.asarray(cost_range / np.maximum(ranges, _MIN_ROW_RANGE))

    def _row_sums(self, point: Floats, infections: Floats) -> Floats:
        rows = self._rows
        lost = (self._variables.mobility * (1 - point)).sum()
        mobility = self._variables.problem.open_mobility - lost
        on_totals = rows.matrix @ point + rows.mobility * mobility + rows.infections * infections.sum()
        return np.asarray(on_totals + rows.by_area @ infections)

    def _infection_prices(self, multipliers: Floats) -> Floats:
        """What one infection in each area adds to the Lagrangian."""
        everywhere = self._objective.gamma + (multipliers * self._rows.infections).sum()
        return np.asarray(everywhere + self._by_area @ multipliers)

    def _without_rewarding_infections(self, multipliers: Floats) -> Floats:
        """Shrink the multipliers of the rows that ask for more infections, until no infection has a negative price."""
        if not self._rewarding.any():
            return multipliers
        minimal = np.where(self._rewarding, self._rows.min_multipliers, multipliers)
        surplus = self._infection_prices(minimal).clip(min=0)
        deficit = -self._infection_prices(multipliers).clip(max=0)
        shares = np.divide(surplus, surplus + deficit, out=np.ones_like(surplus), where=deficit > 0)
        return np.asarray(minimal + shares.min() * (multipliers - minimal))

    def _rewards_infections(self) -> Bools:
        """Which rows have a negative coefficient on some infections."""
        rewarding = self._rows.infections < 0
        if self._rows.by_area.nnz:
            rewarding |= (self._rows.by_area < 0).sum(axis=1) > 0
        return rewarding
