"""Choose the multipliers by projected gradient steps: first on the simulator, then on cuts, which give the bound.

Any multipliers give a valid bound (step 6 of the proof), and good ones give a tight one.
"""

from __future__ import annotations

import math
from copy import copy
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.gradient import pair_prices, sensitivities
from regionopt.formulations.certificate.cumulative import corners
from regionopt.formulations.certificate.hops import TINY
from regionopt.formulations.certificate.inequalities.pool import RowPool, Rows
from regionopt.formulations.certificate.inequalities.separation import Separator
from regionopt.formulations.certificate.inequalities.stated import StatedRows
from regionopt.formulations.certificate.lagrangian import Lagrangian, OutcomeMultipliers
from regionopt.formulations.certificate.lifting import LiftedRelaxation
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.params import BoundParams
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.certificate.workers import OutOfTimeError, Workers
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.model.objective import Objective
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock

# Violated rows are separated once in this many steps.
_SEPARATION_INTERVAL = 6

# Steps on the simulator visit this many pairs in all, but there are at least the minimum number unless they converge.
_GRADIENT_WORK = 60_000_000
_MIN_GRADIENT_STEPS = 48
# Their share of the time that a limit leaves.
_GRADIENT_TIME_SHARE = 0.4
# They have converged when the Lagrangian varies by less than this share over the window of steps ...
_GRADIENT_WINDOW = 12
_GRADIENT_TOLERANCE = 3e-4
# ... or no variable moves this far, provided that no multiplier changes by this share.
_POINT_TOLERANCE = 1e-3
_MULTIPLIER_TOLERANCE = 1e-3
# The step size, in units of each variable's scale. It is reduced after a step that mostly undoes the last.
_MIN_STEP_SIZE = 1.0
_MAX_STEP_SIZE = 4.0
_STEP_GROWTH = 1.1
_STEP_REDUCTION = 0.7
# Added to every variable's scale, as a share of their mean.
_SCALE_FLOOR = 0.02
# A factor on the scale of the representatives, which cost nothing themselves and would oscillate.
_REPRESENTATIVE_SCALE = 100.0
# Added to the scale of a block's c_i, as a share of the scales of its pairs, which all follow it.
_CLOSED_SCALE = 0.1
# Replaces a derivative that overflows.
_MAX_DERIVATIVE = 1e100

# Steps on cuts visit this many links in all, but there are at least the minimum number unless they converge.
_CUT_WORK = 600_000_000
_MIN_CUTS = 20
# They have converged when the window of cuts raises the bound by less than this share.
_CUT_WINDOW = 6
_CUT_TOLERANCE = 5e-5
# Their step size is this over the root of the count.
_CUT_STEP_SIZE = 2.0
# The share of the pool's multipliers that variable fixing uses. In full they leave ties.
_FIXING_DAMPING = 0.85

# Estimates of a search's memory: its vectors and triangles by variable, and its rows on trees by block.
_BYTES_PER_VARIABLE = 100
_BYTES_PER_BLOCK = 5_000


class _Simulation(NamedTuple):
    """At one point: the Lagrangian's ``value``, the ``gradient`` of its infections' cost, and infections by area."""

    value: float
    gradient: Floats
    infections: Floats


class MultiplierSearch:
    """The Lagrangian bound for one box.

    Attributes:
        cost: a lower bound on the total cost of every feasible division in ``box``.
        point: the present estimate of the relaxation's minimiser.
        scale: the diagonal preconditioner: how much of the cost depends on each variable.
        infections: by area, at the last point that was simulated.
        multipliers: those of the stated rows with which a cut last raised ``cost``.
    """

    def __init__(
        self,
        variables: PairVariables,
        objective: Objective,
        stated: StatedRows,
        box: Box,
        params: BoundParams,
        workers: Workers,
    ) -> None:
        self.variables = variables
        self.box = box
        self.point = self.box.sure + self.box.free / 2
        self._params = params
        self._network = Network(variables.problem)

        low, high = corners(self._network, variables.spread_box(self.box), workers)
        fewest = low.infections
        most = high.infections
        infection_range = max(float((most - fewest).sum()), ROUNDING * float(most.sum()), ROUNDING)
        self._outcomes = OutcomeMultipliers(variables, objective, stated, infection_range)
        linear, gamma, importance = self._outcomes.unpriced()
        self.cost = linear.constant + self.box.minimum(linear.slopes) + gamma * float((importance * fewest).sum())
        self.multipliers: Floats | None = None
        self._in_pool = stated.on_variables

        rows = stated[stated.on_variables]
        self._pool = RowPool(Rows.of(rows.matrix, rows.limits), rows.max_multipliers)
        self.separator = Separator(variables, stated, _rank_by_attack_rate(variables, fewest))
        # The pool's rows times their multipliers: now, and averaged over the steps.
        self._pool_terms = Affine(0.0, np.zeros(len(variables)))
        self._average_pool_terms = self._pool_terms
        self.infections = fewest
        self.scale = np.ones(len(variables))
        self._iteration = 0

    def within(self, box: Box) -> MultiplierSearch:
        """A copy for a part of the box."""
        part = copy(self)
        part.box = box
        part.point = np.clip(self.point, box.sure, box.possible)
        part._pool = copy(self._pool)
        part._outcomes = copy(self._outcomes)
        return part

    @property
    def max_bytes(self) -> int:
        """About the most memory that a copy comes to hold by itself."""
        return _BYTES_PER_VARIABLE * len(self.variables) + _BYTES_PER_BLOCK * self.variables.block_count

    def tighten(self, effort: float, workers: Workers) -> None:
        """Raise ``cost``, with ``effort`` times the usual work at most."""
        finished = self._follow_simulator(effort, workers.clock.portion(_GRADIENT_TIME_SHARE))
        self._follow_cuts(effort, workers)
        if not finished:
            raise OutOfTimeError

    def simulated_cost(self) -> float:
        """A lower bound for a box that fixes every pair, and so the simulator's infections."""
        linear, gamma, importance = self._outcomes.lagrangian()
        infections = sensitivities(self._network.dynamics(self.variables.spread(self.box.sure))).infections
        infection_cost = gamma * float((importance * infections).sum()) * (1 - ROUNDING)
        constant = linear.constant + self._pool_terms.constant + infection_cost
        return max(self.cost, constant + self.box.minimum(linear.slopes + self._pool_terms.slopes))

    def _follow_simulator(self, effort: float, clock: Clock) -> bool:
        """Take steps with pairs that may be partly open. Returns False if ``clock`` ended them."""
        affordable = max(_GRADIENT_WORK // len(self.variables.problem.pair_mobility), _MIN_GRADIENT_STEPS)
        max_steps = int(effort * min(affordable, self._params.max_gradient_steps))
        lagrangian = self._outcomes.lagrangian()
        step_size = _MAX_STEP_SIZE
        last_move = np.zeros(len(self.variables))
        values = []
        for count in range(1, max_steps + 1):
            if clock.expired:
                return False
            simulation = self._simulate(lagrangian)
            values.append(simulation.value)
            self.infections = simulation.infections
            multiplier_change = self._outcomes.update(self.point, simulation.infections)
            self._rescale(np.abs(lagrangian.linear.slopes) + simulation.gradient)
            before = self.point
            self._step(lagrangian.linear.slopes + simulation.gradient, step_size, count)
            move = self.point - before
            step_size = self._adapted(step_size, move, last_move)
            last_move = move
            if multiplier_change:
                lagrangian = self._outcomes.lagrangian()
            if self._separates_now and multiplier_change < _MULTIPLIER_TOLERANCE and _converged(values, move, effort):
                break
        return True

    def _simulate(self, lagrangian: Lagrangian) -> _Simulation:
        linear, gamma, importance = lagrangian
        problem = self.variables.problem
        dynamics = self._network.weighted(importance).dynamics(self.variables.spread(self.point))
        found = sensitivities(dynamics)
        # Unlike matrix products, these sums add in the same order on any number of cores.
        linear_cost = linear.constant + float((linear.slopes * self.point).sum())
        infection_cost = gamma * float((importance * found.infections).sum())
        first, second, _ = problem.country.pairs
        gradient = gamma * self.variables.summed(pair_prices(found, first, second, problem.pair_contagion))
        # Unlike clip, fmin also replaces the NaN that an overflow leaves.
        gradient = np.fmin(gradient, _MAX_DERIVATIVE).clip(min=0.0)
        return _Simulation(linear_cost + infection_cost, gradient, found.infections)

    def _rescale(self, magnitudes: Floats) -> None:
        floor = _SCALE_FLOOR * magnitudes.sum() / max(len(magnitudes), 1)
        self.scale = magnitudes + (floor or 1.0)
        variables = self.variables
        self.scale[variables.representatives] *= _REPRESENTATIVE_SCALE
        if len(variables.closed):
            pair_scale = self.scale[: len(variables.first)]
            by_block = np.bincount(variables.first, pair_scale, variables.block_count)
            by_block += np.bincount(variables.second, pair_scale, variables.block_count)
            self.scale[variables.closed[: variables.block_count]] += _CLOSED_SCALE * by_block

    def _adapted(self, step_size: float, move: Floats, last_move: Floats) -> float:
        """A smaller step size if the last two moves add up to less than the first of them, and else a larger one."""
        oscillating = (self.scale * move * (move + 2 * last_move)).sum() < 0
        factor = _STEP_REDUCTION if oscillating else _STEP_GROWTH
        return min(max(step_size * factor, _MIN_STEP_SIZE), _MAX_STEP_SIZE)

    def _follow_cuts(self, effort: float, workers: Workers) -> None:
        """Take steps on cuts, and raise ``cost`` to the minimum of their average."""
        linear, gamma, importance = self._outcomes.lagrangian()
        worth = -(linear.slopes + _FIXING_DAMPING * self._average_pool_terms.slopes) / (gamma or TINY)
        network = self._network.weighted(importance)
        relaxation = LiftedRelaxation(
            self.variables, network, self.box, self.point, worth, workers, self._params.max_hops
        )
        affordable = max(_CUT_WORK // (relaxation.work + 1), _MIN_CUTS)
        max_cuts = int(effort * min(affordable, self._params.max_cuts))
        average = self._pool_terms
        average_multipliers = self._stated_multipliers()
        bounds = []
        for count in range(1, max_cuts + 1):
            workers.check()
            cut = relaxation.cut(self.point)
            constant = linear.constant + gamma * cut.constant
            slopes = linear.slopes + gamma * cut.slopes
            if not np.isfinite(constant + slopes.sum()):
                return
            self._step(slopes, _CUT_STEP_SIZE / math.sqrt(1 + count), count)
            minorant = Affine(constant + self._pool_terms.constant, slopes + self._pool_terms.slopes)
            average = _averaged(average, minorant, count)
            weight = _averaging_weight(count)
            average_multipliers = (1 - weight) * average_multipliers + weight * self._stated_multipliers()
            bound = average.constant + self.box.minimum(average.slopes)
            if math.isfinite(bound) and bound > self.cost:
                self.cost = bound
                self.multipliers = average_multipliers
            bounds.append(bound)
            rise = max(bounds) - max(bounds[:-_CUT_WINDOW], default=-math.inf)
            if rise * effort <= _CUT_TOLERANCE * abs(self.cost):
                return

    def _stated_multipliers(self) -> Floats:
        multipliers = np.empty(len(self._in_pool))
        multipliers[self._in_pool] = self._pool.stated_multipliers
        multipliers[~self._in_pool] = self._outcomes.active()
        return multipliers

    @property
    def _separates_now(self) -> bool:
        return self._iteration % _SEPARATION_INTERVAL == 0

    def _step(self, gradient: Floats, step_size: float, count: int) -> None:
        """Move against the gradient and project onto the pool. The projection's dual variables are the multipliers."""
        step_sizes = self.box.free * (step_size / self.scale)
        self._iteration += 1
        if self._separates_now:
            violated = self.separator.violated(self.point, self.scale, step_sizes, self._iteration)
            self._pool.renew(violated.values())
        moved = self.point - step_sizes * (gradient + self._pool_terms.slopes)
        self._pool.project(moved, step_sizes)
        self.point = moved.clip(0.0, 1.0)
        self._pool_terms = self._pool.priced(len(moved))
        self._average_pool_terms = _averaged(self._average_pool_terms, self._pool_terms, count)


def _rank_by_attack_rate(variables: PairVariables, infections: Floats) -> Ints:
    """The relaxation would isolate the worst-hit blocks, so they come first, where that surely counts as a region."""
    attack_rates = np.bincount(variables.rules.block, infections) / variables.people
    order = np.argsort(-attack_rates, kind="stable")
    return np.argsort(order)


def _converged(values: list[float], move: Floats, effort: float) -> bool:
    """Whether the point has stopped moving, or the Lagrangian's ``values`` have stopped changing."""
    if np.abs(move).max(initial=0.0) < _POINT_TOLERANCE:
        return True
    if len(values) <= _GRADIENT_WINDOW:
        return False
    variation = np.ptp(values[-_GRADIENT_WINDOW:])
    return bool(variation * effort <= _GRADIENT_TOLERANCE * abs(values[-1]))


def _averaging_weight(count: int) -> float:
    """The latest term's share in an average with weights count · (count + 1), which forgets the poor first ones."""
    return 3 / (count + 2)


def _averaged(average: Affine, latest: Affine, count: int) -> Affine:
    weight = _averaging_weight(count)
    constant = (1 - weight) * average.constant + weight * latest.constant
    slopes = (1 - weight) * average.slopes + weight * latest.slopes
    return Affine(constant, slopes)
