"""Penalties that steer the search under constraints, updated as it goes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from regionopt.heuristics.params import AnnealingParams, PenaltyParams
from regionopt.heuristics.penalties.soft_constraints import (
    FIRST_ROW,
    LOWER,
    PER_INFECTION,
    PER_REGION,
    PER_TRIP,
    TOO_LARGE,
    TOO_SMALL,
    UPPER,
    WRONG_COUNT,
    CostWeights,
    SoftConstraints,
)
from regionopt.model import Problem
from regionopt.support.arrays import Bools, Floats


@dataclass(frozen=True)
class PenaltyManager:
    """A penalty for each constraint, about what it takes to make it hold.

    A cap on infections or a floor on mobility is shared by many areas, and a penalty alone would let the first
    moves that come along use it up. So its entry is a shadow price, mostly charged before the limit is reached.

    Attributes:
        per_trip: what a trip is worth, or would be under a typical shadow price.
        usual: the first guess at each penalty.
        direction: 1 or −1 for a row with a shadow price on its upper or its lower limit, and otherwise 0.
        infection_terms: the rows' coefficients of each area's infections.
    """

    true: CostWeights
    per_trip: float
    penalties: Floats
    usual: Floats
    direction: Floats
    constraints: SoftConstraints
    infection_terms: sparse.csr_array
    params: PenaltyParams

    @classmethod
    def first_guess(
        cls, problem: Problem, constraints: SoftConstraints, true: CostWeights, strength: Floats, params: PenaltyParams
    ) -> PenaltyManager:
        """Penalties of the order of the trips that each constraint touches."""
        size, rows, by_area = len(problem.country), constraints.rows, constraints.infection_terms()
        typical_gamma = problem.open_mobility / max(problem.open_infections - problem.closed_infections, 1e-9)
        per_trip = max(abs(true.trip), abs(true.infection) / typical_gamma) or 1.0
        at_stake = per_trip * problem.open_mobility
        per_region = params.first_per_area * at_stake / size
        # A row's coefficients are set against the totals that it holds, or else the trips of its heaviest areas.
        starts, _, coefficients = constraints.terms
        trips = problem.horizon * np.repeat(strength + problem.country.daily_trips / size, np.diff(starts))
        weight = np.bincount(constraints.term_row, np.abs(coefficients), len(rows))
        weighted = np.bincount(constraints.term_row, np.abs(coefficients) * trips, len(rows))
        lowest, highest = (rows[:, PER_INFECTION] + end(axis=0).toarray() for end in (by_area.min, by_area.max))
        on_totals = np.abs(rows[:, PER_TRIP]) + np.maximum(highest, -lowest) / typical_gamma
        with np.errstate(divide="ignore", invalid="ignore"):
            usual = np.select(
                [on_totals > 0, weight > 0, rows[:, PER_REGION] != 0],
                [
                    per_trip / on_totals,
                    params.first_per_area * per_trip * weighted / weight**2,
                    per_region / np.abs(rows[:, PER_REGION]),
                ],
                per_trip,
            )
        usual[[TOO_SMALL, TOO_LARGE]] = params.first_per_person * at_stake / problem.country.population.sum()
        usual[WRONG_COUNT] = per_region
        if not constraints.sizes.tapered:  # Or else giving up a small region would be the cheapest way to mend it.
            usual[WRONG_COUNT] += params.count_over_size * usual[TOO_SMALL] * constraints.sizes.least_people
        usual = _within_bonuses(constraints, usual)
        on_outcomes = (on_totals > 0) & (weight == 0) & (rows[:, PER_REGION] == 0)
        caps = (rows[:, LOWER] <= 0) & (rows[:, UPPER] < np.inf) & (rows[:, PER_TRIP] == 0)
        caps |= (rows[:, LOWER] == -np.inf) & (rows[:, PER_TRIP] < 0)
        floors = (rows[:, UPPER] == np.inf) & (rows[:, PER_TRIP] >= 0)
        direction = 1.0 * (on_outcomes & caps & (lowest >= 0)) - (on_outcomes & floors & (highest <= 0))
        return cls(true, per_trip, usual, usual, direction, constraints, by_area, params).scaled(np.ones(len(rows)))

    @property
    def shadowed(self) -> Bools:
        """Which constraints have a shadow price."""
        return np.asarray(self.direction != 0)

    @property
    def _plain_rows(self) -> Bools:
        """The linear rows that only a penalty enforces."""
        return ~self.shadowed & ~self.constraints.linear & (np.arange(len(self.usual)) >= FIRST_ROW)

    def lenient(self, strictness: float, band: float) -> CostWeights:
        """Penalties times ``strictness``. A shadow price is a share ``band`` lower within its limit than beyond."""
        return self._weights(1 - band, self.penalties * np.where(self.shadowed, 2 * band, strictness))

    def prohibitive(self, shadow_share: float) -> CostWeights:
        """Penalties that no gain outweighs, with a share of the shadow prices."""
        return self._weights(shadow_share, self.params.prohibitive * np.maximum(self.penalties, self.usual))

    def raised(self, weights: CostWeights, violated: Bools) -> CostWeights:
        """Higher penalties on the ``violated`` constraints, and a little higher on those that might be next."""
        params = self.params
        higher = np.maximum(params.repair_increase * weights.penalties, params.least_in_repair * self.usual)
        others = np.where(self.shadowed, 1.0, params.repair_increase_of_others) * weights.penalties
        return weights._replace(penalties=_within_bonuses(self.constraints, np.where(violated, higher, others)))

    def can_raise(self, weights: CostWeights, violated: Bools) -> bool:
        """Whether anything is ``violated`` but bonuses that are charged in full."""
        return bool((violated & ~(self.constraints.bonus & (weights.penalties == 1))).any())

    def scaled(self, factors: Floats) -> PenaltyManager:
        """The same with the entries times ``factors``, within their range."""
        params, rows = self.params, self._plain_rows
        # Among many rows, mending one breaks whichever is cheap next to it, until a whole region has worn away.
        lowest = params.least + rows * min(params.least_per_row * (np.count_nonzero(rows) - 1), params.firm)
        penalties = np.minimum(np.maximum(self.penalties * factors, lowest * self.usual), params.most * self.usual)
        return replace(self, penalties=_within_bonuses(self.constraints, penalties))

    def updated(self, violated: Bools) -> PenaltyManager:
        """Raise the penalties on the constraints that lenient weights left ``violated``, and lower the others."""
        params, rows = self.params, self._plain_rows
        factors = np.where(violated, params.increase, params.decrease)
        factors[self.shadowed] **= params.shadow_damping
        # Of many rows, each must hold nearly always for all to hold now and then.
        decrease = params.row_decrease ** (1 + np.count_nonzero(rows)) ** -params.row_damping
        factors[rows] = np.where(violated, params.row_increase, decrease)[rows]
        return self.scaled(factors)

    def at_least(self, multiple: float) -> PenaltyManager:
        """The same with no penalty below a ``multiple`` of its first guess. Shadow prices stay."""
        return self.scaled(np.where(self.shadowed, 1.0, np.maximum(1.0, multiple * self.usual / self.penalties)))

    def annealed(self, violated: Bools, params: AnnealingParams) -> PenaltyManager:
        """Like ``updated``, after one temperature of an annealing run."""
        rows = np.arange(len(violated)) >= FIRST_ROW
        steps = np.where(self.shadowed, params.shadow_step, np.where(rows, params.row_step, params.size_step))
        decays = np.where(self.shadowed, 1.0, np.where(rows, params.row_decay, params.size_decay))
        return self.scaled(steps ** np.where(violated, 1.0, -decays))

    def _weights(self, shadow_share: float, penalties: Floats) -> CostWeights:
        true, penalties = self.true, _within_bonuses(self.constraints, penalties)
        if not self.direction.any():
            return true._replace(penalties=penalties)
        prices, rows = shadow_share * self.direction * self.penalties, self.constraints.rows
        costs = true.infection * true.importance + prices @ rows[:, PER_INFECTION] + self.infection_terms @ prices
        return CostWeights.of(true.trip - float(prices @ rows[:, PER_TRIP]), costs, penalties)


def _within_bonuses(constraints: SoftConstraints, penalties: Floats) -> Floats:
    """Missing a bonus never costs more than the bonus."""
    return np.where(constraints.linear | (constraints.bonus & (penalties > 1)), 1.0, penalties)
