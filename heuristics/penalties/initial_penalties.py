"""The initial penalties, which are of the order of the mobility that each constraint affects."""

from typing import NamedTuple

import numpy as np

from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.heuristics.penalties.soft_constraints import (
    LOWER,
    PER_INFECTION,
    PER_MOBILITY,
    PER_REGION,
    TOO_LARGE,
    TOO_SMALL,
    UPPER,
    WRONG_COUNT,
    SoftConstraints,
)
from regionopt.model import Problem
from regionopt.support.arrays import Bools, Floats

# Initial penalties as shares of the mobility of a mean person, of a mean area, and of the areas in a row.
_SHARE_PER_PERSON = 0.2
_SHARE_PER_REGION = 0.1
_SHARE_PER_PAIR = 0.1
# Where no region can be spared, a missing region costs this many times the shortfall of an almost empty one.
_MISSING_REGION_FACTOR = 3.0
# Keeps γ* finite where travel causes no infections.
_MIN_PREVENTED_INFECTIONS = 1e-9


class _InfectionRange(NamedTuple):
    """For each row, the lowest and the highest coefficient of an infection, over all areas."""

    lowest: Floats
    highest: Floats


def mobility_value(problem: Problem, weights: CostWeights) -> float:
    """The cost of losing one unit of mobility, or that of the equivalent infections at γ* if that is higher."""
    value = max(abs(weights.mobility), abs(weights.infection) / _typical_gamma(problem))
    return value or 1.0


def initial_penalties(problem: Problem, constraints: SoftConstraints, unit_value: float, strength: Floats) -> Floats:
    """A penalty for each constraint. ``unit_value`` is the ``mobility_value``; ``strength``, each area's mobility."""
    open_value = unit_value * problem.open_mobility
    per_person = _SHARE_PER_PERSON * open_value / problem.country.population.sum()
    per_region = _SHARE_PER_REGION * open_value / len(problem.country)

    # A row is scaled by the first that it has of its coefficients of outcomes, of pairs and of the number of regions.
    outcome_norm = _outcome_norm(problem, constraints)
    pair_norm = _pair_norm(constraints)
    count_norm = np.abs(constraints.rows[:, PER_REGION])
    with np.errstate(divide="ignore", invalid="ignore"):
        by_outcomes = unit_value / outcome_norm
        by_pairs = _SHARE_PER_PAIR * unit_value * _pair_mobility(problem, constraints, strength) / pair_norm**2
        by_sharing = open_value / pair_norm
        by_count = per_region / count_norm
    conditions = [outcome_norm > 0, _is_shared_limit(problem, constraints), pair_norm > 0, count_norm > 0]
    penalties = np.select(conditions, [by_outcomes, by_sharing, by_pairs, by_count], default=unit_value)

    penalties[TOO_SMALL] = per_person
    penalties[TOO_LARGE] = per_person
    penalties[WRONG_COUNT] = per_region
    if not constraints.sizes.tapered:
        # Otherwise the cheapest repair of a small region would be to remove it.
        penalties[WRONG_COUNT] += _MISSING_REGION_FACTOR * per_person * constraints.sizes.min_population
    return constraints.capped_at_bonuses(penalties)


def shadow_directions(problem: Problem, constraints: SoftConstraints) -> Floats:
    """1 for a row with a shadow price on its upper limit, −1 for one on its lower limit, and 0 for the others.

    Caps on infections have one, floors on mobility, and limits on rows that many pairs share.
    """
    rows = constraints.rows
    infections = _infection_range(constraints)
    only_outcomes = (
        (_outcome_norm(problem, constraints) > 0) & (_pair_norm(constraints) == 0) & (rows[:, PER_REGION] == 0)
    )
    caps_infections = (rows[:, LOWER] <= 0) & (rows[:, UPPER] < np.inf) & (rows[:, PER_MOBILITY] == 0)
    caps_negative_mobility = (rows[:, LOWER] == -np.inf) & (rows[:, PER_MOBILITY] < 0)
    at_upper = (caps_infections | caps_negative_mobility) & (infections.lowest >= 0)
    at_lower = (rows[:, UPPER] == np.inf) & (rows[:, PER_MOBILITY] >= 0) & (infections.highest <= 0)
    is_shared = _is_shared_limit(problem, constraints)
    on_upper = (only_outcomes & at_upper) | (is_shared & np.isfinite(rows[:, UPPER]))
    on_lower = (only_outcomes & at_lower) | (is_shared & np.isfinite(rows[:, LOWER]))
    return np.select([on_upper, on_lower], [1.0, -1.0], default=0.0)


def _is_shared_limit(problem: Problem, constraints: SoftConstraints) -> Bools:
    """Which constraints are one limit on a shared row with no terms in outcomes."""
    has_one_limit = np.isfinite(constraints.rows[:, LOWER]) != np.isfinite(constraints.rows[:, UPPER])
    has_outcomes = _outcome_norm(problem, constraints) > 0
    return np.asarray(constraints.shared_rows() & has_one_limit & ~has_outcomes & ~constraints.is_bonus)


def _typical_gamma(problem: Problem) -> float:
    """γ*, in a form that is defined for every problem."""
    prevented = problem.open_infections - problem.closed_infections
    return problem.open_mobility / max(prevented, _MIN_PREVENTED_INFECTIONS)


def _infection_range(constraints: SoftConstraints) -> _InfectionRange:
    in_every_area = constraints.rows[:, PER_INFECTION]
    by_area = constraints.infection_matrix()
    return _InfectionRange(
        lowest=in_every_area + by_area.min(axis=0).toarray(),
        highest=in_every_area + by_area.max(axis=0).toarray(),
    )


def _outcome_norm(problem: Problem, constraints: SoftConstraints) -> Floats:
    """By how much each row can change with one unit of mobility and the equivalent infections at γ*."""
    infections = _infection_range(constraints)
    per_infection = np.maximum(infections.highest, -infections.lowest)
    return np.asarray(np.abs(constraints.rows[:, PER_MOBILITY]) + per_infection / _typical_gamma(problem))


def _pair_norm(constraints: SoftConstraints) -> Floats:
    """The sum of each row's ``coefficient_sizes``."""
    return np.asarray(constraints.coefficient_sizes().sum(axis=0), dtype=np.float64)


def _pair_mobility(problem: Problem, constraints: SoftConstraints, strength: Floats) -> Floats:
    """``_pair_norm`` with each area weighted by its mobility, plus the mean, so that none is 0."""
    area_mobility = strength + problem.open_mobility / len(problem.country)
    return np.asarray(area_mobility @ constraints.coefficient_sizes(), dtype=np.float64)
