"""Prices that steer the search under constraints, learnt as it goes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from regionopt.heuristics.local_search.problem_data import Landscape
from regionopt.heuristics.penalties.soft_constraints import (
    BONUS,
    CAP,
    FIRST_ROW,
    FLOOR,
    LOWER,
    PER_INFECTION,
    PER_TRIP,
    TOO_LARGE,
    TOO_SMALL,
    UPPER,
    WRONG_COUNT,
    Prices,
)
from regionopt.support.arrays import Bools, Floats

_PROHIBITIVE = 1e7
# In usual fines: the least fine, how much each further row adds to that of a row, and where that ends.
_LEAST, _LEAST_PER_ROW, _FIRM = 1e-3, 0.2, 60.0


@dataclass(frozen=True)
class Tariff:
    """A fine for each condition, about what it takes to make it hold.

    A cap on infections or a floor on mobility is shared by the whole country, and a fine alone would let the first
    moves that come along use it up. So its entry is a shadow price, mostly charged before the limit is reached.
    """

    true: Prices
    fines: Floats
    usual: Floats

    @classmethod
    def first_guess(cls, landscape: Landscape) -> Tariff:
        """Fines of the order of the trips that each condition touches."""
        problem, conditions, true = landscape.problem, landscape.conditions, landscape.true_prices
        size, rows = len(problem.country), conditions.rows
        typical_gamma = problem.open_mobility / max(problem.open_infections - problem.closed_infections, 1e-9)
        per_trip = max(true.trip, true.infection / typical_gamma) or 1.0
        at_stake = per_trip * problem.open_mobility
        fines = np.empty(len(true.fines))
        fines[[TOO_SMALL, TOO_LARGE]] = 0.2 * at_stake / problem.country.population.sum()
        fines[WRONG_COUNT] = 0.1 * at_stake / size
        # A row's coefficients are set against the trips of its heaviest areas, or against the totals that it holds.
        starts, _, coefficients = conditions.terms
        trips = problem.horizon * np.repeat(
            landscape.terrain.strength + problem.country.daily_trips / size, np.diff(starts)
        )
        weight = np.bincount(conditions.term_row, np.abs(coefficients), len(rows))
        weighted = np.bincount(conditions.term_row, np.abs(coefficients) * trips, len(rows))
        on_totals = np.abs(rows[:, PER_TRIP]) + np.abs(rows[:, PER_INFECTION]) / typical_gamma
        with np.errstate(divide="ignore", invalid="ignore"):
            fines[FIRST_ROW:] = per_trip * np.where(on_totals > 0, 1 / on_totals, 0.1 * weighted / weight**2)
        usual = np.nan_to_num(fines, nan=per_trip)
        usual[BONUS] = 1.0
        fines = usual.copy()
        fines[CAP] *= np.isfinite(rows[CAP - FIRST_ROW, UPPER])
        fines[FLOOR] *= np.isfinite(rows[FLOOR - FIRST_ROW, LOWER])
        return cls(true, fines, usual)

    @property
    def has_shadow_prices(self) -> bool:
        """Whether a cap or a floor is being priced."""
        return bool(self.fines[CAP] or self.fines[FLOOR])

    def lenient(self, strictness: float, band: float) -> Prices:
        """Fines times ``strictness``. A shadow price is a share ``band`` lower within its limit, and higher beyond."""
        fines = self.fines * strictness
        fines[[CAP, FLOOR]] = 2 * band * self.fines[[CAP, FLOOR]]
        return self._prices(1 - band, fines)

    def prohibitive(self, shadow_share: float) -> Prices:
        """Fines that no gain outweighs, with a share of the shadow prices."""
        return self._prices(shadow_share, _PROHIBITIVE * np.maximum(self.fines, self.usual))

    def raised(self, prices: Prices, broken: Bools) -> Prices:
        """Higher fines on the ``broken`` conditions, and a little higher on those that would break in their place."""
        fines = np.where(broken, np.maximum(3 * prices.fines, 0.03 * self.usual), 1.5 * prices.fines)
        fines[[CAP, FLOOR]] = np.where(broken, fines, prices.fines)[[CAP, FLOOR]]
        fines[BONUS] = 1.0
        return prices._replace(fines=fines)

    def scaled(self, condition: int, factor: float) -> Tariff:
        """The same with one entry times ``factor``."""
        fines = self.fines.copy()
        fines[condition] *= factor
        return replace(self, fines=fines)

    def learnt(self, broken: Bools) -> Tariff:
        """Raise the fines on the conditions that lenient prices left ``broken``, and lower the others."""
        factors = np.where(broken, 1.1, 0.9)
        factors[[CAP, FLOOR]] **= 0.25
        # Of many rows, each must hold nearly always for all to hold now and then.
        factors[BONUS:] = np.where(broken[BONUS:], 1.3, 0.8 ** (len(factors) - BONUS) ** -0.4)
        least = np.minimum(_LEAST * self.usual, self.fines)
        # Among many rows, mending one breaks whichever is cheap next to it, until a whole region has worn away.
        rows = self.usual[BONUS + 1 :]
        least[BONUS + 1 :] = rows * min(_LEAST_PER_ROW * (len(rows) - 1) + _LEAST, _FIRM)
        return replace(self, fines=np.clip(self.fines * factors, least, 1e4 * self.usual))

    def _prices(self, shadow_share: float, fines: Floats) -> Prices:
        fines[BONUS] = 1.0
        trip, infection = shadow_share * self.fines[[FLOOR, CAP]]
        return Prices(self.true.trip + float(trip), self.true.infection + float(infection), fines)
