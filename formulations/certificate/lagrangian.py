"""The cost with a price on each row that involves mobility or infections, and the search for those prices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.inequalities.stated import StatedRows
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.model.objective import Objective
from regionopt.support.arrays import Floats


class Lagrangian(NamedTuple):
    """No feasible division costs less than ``linear`` + ``gamma`` · Σ ``importance`` · each area's infections."""

    linear: Affine
    gamma: float
    importance: Floats


class OutcomePrices:
    """Multipliers for the rows that are not ``on_variables``. Each rises while its row is broken, and else falls.

    The strides are factors, so the rows' units do not matter. They shrink each time that a multiplier turns round.
    """

    def __init__(self, variables: PairVariables, objective: Objective, stated: StatedRows, spread: float) -> None:
        """``spread`` is about how far infections can vary."""
        self._variables, self._objective, self._reward = variables, objective, float(stated.rewards.sum())
        self._rows = rows = stated[~stated.on_variables]
        trips = variables.problem.open_mobility
        per_infection = abs(rows.infections) + abs(rows.by_area).max(axis=1).toarray().ravel()
        ranges = abs(rows.matrix).sum(axis=1) + abs(rows.mobility) * trips + per_infection * spread
        self._typical = (objective.cost(trips, spread) or 1.0) / np.maximum(ranges, 1e-200)
        self._multipliers = np.clip(self._typical, rows.least, rows.most)
        self._strides = np.full(len(rows), PARAMS.longest_stride)
        self._directions, self._turns = np.zeros((2, len(rows)))

    def update(self, point: Floats, infections: Floats) -> float:
        """Move the multipliers after seeing a point's infections by area. Returns the largest relative move."""
        rows, before, variables = self._rows, self._multipliers, self._variables
        if not len(rows):
            return 0.0
        mobility = variables.problem.open_mobility - (variables.trips * (1 - point)).sum()
        values = rows.matrix @ point + rows.mobility * mobility + rows.infections * infections.sum()
        directions = np.where(values + rows.by_area @ infections > rows.limits, 1.0, -1.0)
        turned = directions * self._directions < 0
        self._directions, self._turns = directions, self._turns + turned
        strides = self._strides * np.where(turned, 0.5, PARAMS.stride_growth)
        self._strides = np.minimum(strides, PARAMS.longest_stride / (1 + self._turns))
        moved = before * (1 + self._strides) ** directions
        moved = np.clip(moved, self._typical / PARAMS.price_range, self._typical * PARAMS.price_range)
        self._multipliers = self._without_rewarding_infections(np.clip(moved, rows.least, rows.most))
        return float(np.abs(self._multipliers / np.maximum(before, 1e-300) - 1).max())

    def lagrangian(self, *, priced: bool = True) -> Lagrangian:
        """The cost under the present multipliers, or else under the least."""
        rows, variables, problem = self._rows, self._variables, self._variables.problem
        idle = (self._multipliers <= self._typical / PARAMS.price_range) & (self._directions < 0)
        multipliers = np.where(idle | (not priced), rows.least, self._multipliers)
        by_mobility, by_area = float((multipliers * rows.mobility).sum()), self._by_area(multipliers)
        per_trip = self._objective.mobility_weight - by_mobility
        slopes = -per_trip * variables.trips
        if rows.matrix.nnz:
            slopes += rows.matrix.T @ multipliers
        # Where infections are rewarded, all that is known is that they cannot outnumber the susceptible.
        terms = np.array(
            [
                per_trip * variables.trips.sum(),
                by_mobility * problem.open_mobility,
                (by_area.clip(max=0) * problem.state.susceptible).sum(),
                -self._reward,
                *(-multipliers * rows.limits),
            ]
        )
        constant = float(terms.sum() - ROUNDING * (np.abs(terms).sum() + np.abs(slopes).sum()))
        gamma = max(float(by_area.max()), 0.0)
        return Lagrangian(Affine(constant, slopes), gamma, by_area.clip(min=0) / (gamma or 1.0))

    def _by_area(self, multipliers: Floats) -> Floats:
        overall = self._objective.gamma + (multipliers * self._rows.infections).sum()
        return np.asarray(overall + self._rows.by_area.T @ multipliers)

    def _without_rewarding_infections(self, multipliers: Floats) -> Floats:
        """Shrink the multipliers of the rows that ask for more infections, until no area's infections are a gain."""
        rows = self._rows
        asking = (
            (rows.infections < 0) | ((rows.by_area < 0).sum(axis=1) > 0) if rows.by_area.nnz else rows.infections < 0
        )
        if not asking.any():
            return multipliers
        without = np.where(asking, rows.least, multipliers)
        room, after = self._by_area(without).clip(min=0), self._by_area(multipliers).clip(max=0)
        share = np.divide(room, room - after, out=np.ones_like(room), where=after < 0).min()
        return np.asarray(without + share * (multipliers - without))
