"""Adaptive penalties, which steer the search towards feasible divisions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from regionopt.heuristics.params import PenaltyParams
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.heuristics.penalties.initial_penalties import initial_penalties, mobility_value, shadow_directions
from regionopt.heuristics.penalties.soft_constraints import FIRST_ROW, PER_INFECTION, PER_MOBILITY, SoftConstraints
from regionopt.model import Problem
from regionopt.support.arrays import Bools, Floats

# A penalty times this factor outweighs any gain.
PROHIBITIVE_FACTOR = 1e7

# After a child, a shadow price changes by the factor of a size limit to this power.
_SHADOW_DAMPING = 0.25
# Among n rows, the factor by which a row's penalty decreases is raised to the power (n + 1) ** -_ROW_DAMPING.
_ROW_DAMPING = 0.4

# Each further row raises the minimum penalty of all rows by this multiple of the initial one, up to a maximum.
# Otherwise the repair of one row violates a cheap one next to it, and so on until a whole region has eroded.
_MIN_MULTIPLE_PER_ROW = 0.2
_MAX_MIN_MULTIPLE = 60.0

# In a repair, a violated constraint's penalty is at least this multiple of the initial one.
_MIN_REPAIR_MULTIPLE = 0.03
# The penalties of the constraints that hold rise by this factor, since a repair might violate them next.
_REPAIR_INCREASE_OF_OTHERS = 1.5

# The factors after a temperature of annealing that ends with a constraint violated.
_ANNEALING_SIZE_INCREASE = 1.2
_ANNEALING_ROW_INCREASE = 2.0
_ANNEALING_SHADOW_INCREASE = 1.03
# If it holds, the penalty is divided by that factor to this power. For a shadow price the power is 1.
_ANNEALING_SIZE_DECAY = 0.5
_ANNEALING_ROW_DECAY = 0.1


@dataclass(frozen=True)
class PenaltyManager:
    """A penalty for each soft constraint, close to the lowest that makes it hold. Immutable, so threads share it.

    A cap on infections, a floor on mobility or a limit on the borders is shared by many areas, and under a penalty
    alone the first moves would use up its slack. So its entry is a shadow price, most of which is charged before the
    limit is reached.

    Attributes:
        objective_weights: the weights without any penalties on constraints.
        mobility_value: the cost of losing one unit of mobility, which sets the scale of penalties and temperatures.
        penalties: the current penalty or shadow price of each constraint, per unit of violation.
        initial: their initial values.
        shadow_direction: 1 or −1 for a row with a shadow price on its upper or its lower limit, and otherwise 0.
        is_shared: which rows many pairs share. Their shadow prices are charged on their values.
        infection_matrix: the coefficients of each area's infections, as areas by rows.
    """

    objective_weights: CostWeights
    mobility_value: float
    penalties: Floats
    initial: Floats
    shadow_direction: Floats
    constraints: SoftConstraints
    is_shared: Bools
    infection_matrix: sparse.csr_array
    params: PenaltyParams

    @classmethod
    def of(
        cls,
        problem: Problem,
        constraints: SoftConstraints,
        objective_weights: CostWeights,
        strength: Floats,
        params: PenaltyParams,
    ) -> PenaltyManager:
        """With the initial penalties. ``strength`` is each area's mobility."""
        unit_value = mobility_value(problem, objective_weights)
        initial = initial_penalties(problem, constraints, unit_value, strength)
        manager = cls(
            objective_weights=objective_weights,
            mobility_value=unit_value,
            penalties=initial,
            initial=initial,
            shadow_direction=shadow_directions(problem, constraints),
            constraints=constraints,
            is_shared=constraints.shared_rows(),
            infection_matrix=constraints.infection_matrix(),
            params=params,
        )
        return manager._with_penalties(initial)

    @property
    def has_shadow_price(self) -> Bools:
        """Which constraints have a shadow price."""
        return np.asarray(self.shadow_direction != 0)

    @property
    def is_local_cap(self) -> Bools:
        """Which constraints have a shadow price and weigh the infections by area, as a cap on a group does."""
        has_area_terms = np.bincount(self.infection_matrix.indices, minlength=len(self.initial)) > 0
        return self.has_shadow_price & has_area_terms

    def infeasibility(self, violations: Floats) -> float:
        """The ``violations``, weighted by the initial penalties. A bonus that is not earned does not count."""
        return float(self.initial @ np.where(self.constraints.is_bonus, 0.0, violations))

    def weights(self, strictness: float = 1.0, band: float = 0.0) -> CostWeights:
        """The weights with the current penalties times ``strictness``.

        A shadow price p is charged as (1 − ``band``) p within its limit, and as (1 + ``band``) p beyond it.
        """
        factors = np.where(self.has_shadow_price, 2 * band, strictness)
        return self._weights(1 - band, self.penalties * factors)

    def prohibitive_weights(self, shadow_share: float) -> CostWeights:
        """The weights with penalties that no gain outweighs, and a share of the shadow prices."""
        return self._weights(shadow_share, PROHIBITIVE_FACTOR * np.maximum(self.penalties, self.initial))

    def repair_weights(self, weights: CostWeights, violated: Bools) -> CostWeights:
        """``weights`` with much higher penalties on the ``violated`` constraints, and higher ones on the others."""
        if_violated = np.maximum(self.params.repair_increase * weights.penalties, _MIN_REPAIR_MULTIPLE * self.initial)
        if_met = np.where(self.has_shadow_price, 1.0, _REPAIR_INCREASE_OF_OTHERS) * weights.penalties
        penalties = np.where(violated, if_violated, if_met)
        return weights._replace(penalties=self.constraints.capped_at_bonuses(penalties))

    def can_repair(self, weights: CostWeights, violated: Bools) -> bool:
        """Whether the penalty of a ``violated`` constraint can rise. That of a bonus that is charged in full cannot."""
        charged_in_full = self.constraints.is_bonus & (weights.penalties == 1)
        return bool((violated & ~charged_in_full).any())

    def scaled(self, factors: Floats) -> PenaltyManager:
        """With the penalties times ``factors``, within their range."""
        return self._with_penalties(self.penalties * factors)

    def at_least(self, multiple: float) -> PenaltyManager:
        """With no penalty below a ``multiple`` of its initial value. Shadow prices stay as they are."""
        factors = np.maximum(1.0, multiple * self.initial / self.penalties)
        factors[self.has_shadow_price] = 1.0
        return self.scaled(factors)

    def after_child(self, violated: Bools) -> PenaltyManager:
        """With higher penalties on what a child ``violated`` before its repair, and lower ones on the rest."""
        params = self.params
        factors = np.where(violated, params.increase, params.decrease)
        factors[self.has_shadow_price] **= _SHADOW_DAMPING
        rows = self._is_penalised_row
        damping = (1 + np.count_nonzero(rows)) ** -_ROW_DAMPING
        factors[rows] = np.where(violated[rows], params.row_increase, params.row_decrease**damping)
        return self.scaled(factors)

    def after_temperature(self, violated: Bools) -> PenaltyManager:
        """Like ``after_child``, for one temperature of an annealing run."""
        increase = np.where(self._is_row, _ANNEALING_ROW_INCREASE, _ANNEALING_SIZE_INCREASE)
        increase[self.has_shadow_price] = _ANNEALING_SHADOW_INCREASE
        decay = np.where(self._is_row, _ANNEALING_ROW_DECAY, _ANNEALING_SIZE_DECAY)
        decay[self.has_shadow_price] = 1.0
        return self.scaled(increase ** np.where(violated, 1.0, -decay))

    @property
    def _is_row(self) -> Bools:
        """Which constraints are linear rows, and not size limits."""
        return np.arange(len(self.initial)) >= FIRST_ROW

    @property
    def _is_penalised_row(self) -> Bools:
        """Which constraints are linear rows with an adaptive penalty, and no shadow price."""
        return self._is_row & ~self.has_shadow_price & ~self.constraints.is_uncapped

    def _with_penalties(self, penalties: Floats) -> PenaltyManager:
        """With ``penalties``, clipped to their range."""
        rows = self._is_penalised_row
        min_multiples = np.full(len(rows), self.params.min_multiple)
        min_multiples[rows] += min(_MIN_MULTIPLE_PER_ROW * (np.count_nonzero(rows) - 1), _MAX_MIN_MULTIPLE)
        penalties = np.maximum(penalties, min_multiples * self.initial)
        penalties = np.minimum(penalties, self.params.max_multiple * self.initial)
        return replace(self, penalties=self.constraints.capped_at_bonuses(penalties))

    def _weights(self, shadow_share: float, penalties: Floats) -> CostWeights:
        """The objective's weights with ``penalties``, and with a share of the shadow prices folded in."""
        objective = self.objective_weights
        penalties = self.constraints.capped_at_bonuses(penalties)
        if not self.shadow_direction.any():
            return objective._replace(penalties=penalties)
        rows = self.constraints.rows
        prices = shadow_share * self.shadow_direction * self.penalties
        mobility = objective.mobility - float(prices @ rows[:, PER_MOBILITY])
        infection_costs = objective.infection * objective.importance
        infection_costs += prices @ rows[:, PER_INFECTION]
        infection_costs += self.infection_matrix @ prices
        row_prices = objective.prices + np.where(self.is_shared, prices, 0.0)
        return CostWeights.of(mobility, infection_costs, penalties, row_prices)
