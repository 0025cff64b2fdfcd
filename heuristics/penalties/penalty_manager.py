"""Penalties that steer the search under constraints, updated as it goes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from regionopt.heuristics.params import PenaltyParams
from regionopt.heuristics.penalties.soft_constraints import (
    BONUS,
    CAP,
    FLOOR,
    LOWER,
    PER_INFECTION,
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

    A cap on infections or a floor on mobility is shared by the whole country, and a penalty alone would let the first
    moves that come along use it up. So its entry is a shadow price, mostly charged before the limit is reached.
    """

    true: CostWeights
    penalties: Floats
    usual: Floats
    params: PenaltyParams

    @classmethod
    def first_guess(
        cls, problem: Problem, constraints: SoftConstraints, true: CostWeights, strength: Floats, params: PenaltyParams
    ) -> PenaltyManager:
        """Penalties of the order of the trips that each constraint touches."""
        size, rows = len(problem.country), constraints.rows
        typical_gamma = problem.open_mobility / max(problem.open_infections - problem.closed_infections, 1e-9)
        per_trip = max(true.trip, true.infection / typical_gamma) or 1.0
        at_stake = per_trip * problem.open_mobility
        penalties = np.empty(len(true.penalties))
        penalties[[TOO_SMALL, TOO_LARGE]] = 0.2 * at_stake / problem.country.population.sum()
        penalties[WRONG_COUNT] = 0.1 * at_stake / size
        # A row's coefficients are set against the trips of its heaviest areas, or against the totals that it holds.
        starts, _, coefficients = constraints.terms
        trips = problem.horizon * np.repeat(strength + problem.country.daily_trips / size, np.diff(starts))
        weight = np.bincount(constraints.term_row, np.abs(coefficients), len(rows))
        weighted = np.bincount(constraints.term_row, np.abs(coefficients) * trips, len(rows))
        on_totals = np.abs(rows[:, PER_TRIP]) + np.abs(rows[:, PER_INFECTION]) / typical_gamma
        with np.errstate(divide="ignore", invalid="ignore"):
            penalties[CAP:] = per_trip * np.where(on_totals > 0, 1 / on_totals, 0.1 * weighted / weight**2)[CAP:]
        usual = np.nan_to_num(penalties, nan=per_trip)
        usual[BONUS] = 1.0
        penalties = usual.copy()
        penalties[CAP] *= np.isfinite(rows[CAP, UPPER])
        penalties[FLOOR] *= np.isfinite(rows[FLOOR, LOWER])
        return cls(true, penalties, usual, params)

    @property
    def has_shadow_prices(self) -> bool:
        """Whether a cap or a floor is being priced."""
        return bool(self.penalties[CAP] or self.penalties[FLOOR])

    def lenient(self, strictness: float, band: float) -> CostWeights:
        """Penalties times ``strictness``. A shadow price is a share ``band`` lower within its limit than beyond."""
        penalties = self.penalties * strictness
        penalties[[CAP, FLOOR]] = 2 * band * self.penalties[[CAP, FLOOR]]
        return self._weights(1 - band, penalties)

    def prohibitive(self, shadow_share: float) -> CostWeights:
        """Penalties that no gain outweighs, with a share of the shadow weights."""
        return self._weights(shadow_share, self.params.prohibitive * np.maximum(self.penalties, self.usual))

    def raised(self, weights: CostWeights, violated: Bools) -> CostWeights:
        """Higher penalties on the ``violated`` constraints, and a little higher on those that might be next."""
        penalties = np.where(violated, np.maximum(3 * weights.penalties, 0.03 * self.usual), 1.5 * weights.penalties)
        penalties[[CAP, FLOOR]] = np.where(violated, penalties, weights.penalties)[[CAP, FLOOR]]
        penalties[BONUS] = 1.0
        return weights._replace(penalties=penalties)

    def scaled(self, constraint: int, factor: float) -> PenaltyManager:
        """The same with one entry times ``factor``."""
        penalties = self.penalties.copy()
        penalties[constraint] *= factor
        return replace(self, penalties=penalties)

    def updated(self, violated: Bools) -> PenaltyManager:
        """Raise the penalties on the constraints that lenient weights left ``violated``, and lower the others."""
        params = self.params
        factors = np.where(violated, params.increase, params.decrease)
        factors[[CAP, FLOOR]] **= 0.25
        # Of many rows, each must hold nearly always for all to hold now and then.
        factors[BONUS:] = np.where(
            violated[BONUS:], params.row_increase, params.row_decrease ** (len(factors) - BONUS) ** -0.4
        )
        least = np.minimum(params.least * self.usual, self.penalties)
        # Among many rows, mending one breaks whichever is cheap next to it, until a whole region has worn away.
        rows = self.usual[BONUS + 1 :]
        least[BONUS + 1 :] = rows * min(params.least_per_row * (len(rows) - 1) + params.least, params.firm)
        return replace(self, penalties=np.clip(self.penalties * factors, least, params.most * self.usual))

    def _weights(self, shadow_share: float, penalties: Floats) -> CostWeights:
        penalties[BONUS] = 1.0
        trip, infection = shadow_share * self.penalties[[FLOOR, CAP]]
        return CostWeights(self.true.trip + float(trip), self.true.infection + float(infection), penalties)
