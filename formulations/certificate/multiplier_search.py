"""Choose the multipliers by projected gradient steps: first on the simulator, then on cuts, which give the bound.

Any multipliers give a valid bound (step 6 of the proof), and good ones give a tight one.
"""

from __future__ import annotations

import math
from copy import copy

import numpy as np

from regionopt.epidemic.gradient import pair_prices, sensitivities
from regionopt.formulations.certificate.cumulative import corners
from regionopt.formulations.certificate.hops import TINY
from regionopt.formulations.certificate.inequalities.pool import RowPool, Rows
from regionopt.formulations.certificate.inequalities.separation import Separator
from regionopt.formulations.certificate.inequalities.stated import stated_rows
from regionopt.formulations.certificate.lagrangian import OutcomePrices
from regionopt.formulations.certificate.lifting import LiftedRelaxation
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.certificate.workers import OutOfTimeError, Workers
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.model.objective import Objective
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock


class MultiplierSearch:
    """No feasible division in ``box`` costs less than ``cost``. ``point`` is where the relaxation's minimum may lie."""

    def __init__(self, variables: PairVariables, objective: Objective, workers: Workers) -> None:
        self.variables, self.box, self._network = variables, variables.box, Network(variables.problem)
        stated = stated_rows(variables)
        fewest, most = (end.infections for end in corners(self._network, variables.spread_box(self.box), workers))
        spread = max(float((most - fewest).sum()), ROUNDING * float(most.sum()), ROUNDING)
        self._prices = OutcomePrices(variables, objective, stated, spread)
        linear, gamma, importance = self._prices.lagrangian(priced=False)
        self.cost = linear.constant + self.box.lowest(linear.slopes) + gamma * float((importance * fewest).sum())
        rows = stated[stated.on_variables]
        self._pool = RowPool(Rows.of(rows.matrix, rows.limits), rows.most)
        # The relaxation would isolate the worst-hit blocks, so they come first, where that surely counts as a region.
        attack_rates = np.bincount(variables.rules.block, fewest) / variables.people
        self.separator = Separator(variables, stated, np.argsort(np.argsort(-attack_rates, kind="stable")))
        self.point = self.box.sure + self.box.free / 2
        # The priced rows of the pool: now, and on average.
        self._priced = self._average = Affine(0.0, np.zeros(len(variables)))
        # What is at stake with each variable. Steps are taken in units of it.
        self._scale, self._turn = np.ones(len(variables)), 0

    def within(self, box: Box) -> MultiplierSearch:
        """A copy for a part of the box."""
        part = copy(self)
        part.box, part.point = box, np.clip(self.point, *box)
        part._pool, part._prices = copy(self._pool), copy(self._prices)
        return part

    def tighten(self, effort: float, workers: Workers) -> None:
        """Raise ``cost``, with ``effort`` times the usual work at most."""
        finished = self._follow_simulator(effort, workers.clock.portion(PARAMS.search_share))
        self._follow_cuts(effort, workers)
        if not finished:
            raise OutOfTimeError

    def _follow_simulator(self, effort: float, clock: Clock) -> bool:
        """Take steps with pairs that may be partly open. Returns whether there was time for all that paid."""
        variables, pairs = self.variables, self.variables.problem.country.pairs
        levels, (linear, gamma, importance) = [], self._prices.lagrangian()
        stride, move = PARAMS.strides[1], np.zeros(len(variables))
        for step in range(1, int(effort * np.clip(PARAMS.search_work // len(pairs[0]), *PARAMS.search_steps)) + 1):
            if clock.expired:
                return False
            found = sensitivities(self._network.dynamics(variables.spread(self.point))._replace(importance=importance))
            levels.append(_value(linear, self.point) + gamma * float((importance * found.infections).sum()))
            # Unlike clip, fmin also replaces the NaN that an overflow leaves.
            harm = np.fmin(gamma * variables.summed(pair_prices(found, *pairs)), 1e100).clip(min=0.0)
            change = self._prices.update(self.point, found.infections)
            self._scale = np.abs(linear.slopes) + harm
            self._scale += PARAMS.least_scale * self._scale.sum() / (len(harm) or 1) or 1.0
            self._scale[variables.representatives] *= PARAMS.representative_scale
            before = self.point
            self._step(linear.slopes + harm, stride, step)
            move, last_move = self.point - before, move
            swinging = (self._scale * move * (move + 2 * last_move)).sum() < 0
            stride = np.clip(stride * (PARAMS.stride_cut if swinging else PARAMS.stride_growth), *PARAMS.strides)
            if change:
                linear, gamma, importance = self._prices.lagrangian()
            if self._turn % PARAMS.separation_interval == 0 and change < PARAMS.at_rest:
                latest = levels[-PARAMS.search_patience :]
                stalled = step > len(latest) and np.ptp(latest) * effort <= PARAMS.search_stall * abs(levels[-1])
                if stalled or np.abs(move).max(initial=0.0) < PARAMS.at_rest:
                    break
        return True

    def _follow_cuts(self, effort: float, workers: Workers) -> None:
        """Take steps on cuts, and raise ``cost`` to the minimum of their average."""
        linear, gamma, importance = self._prices.lagrangian()
        worth = -(linear.slopes + PARAMS.damping * self._average.slopes) / (gamma or TINY)
        network = self._network.weighted(importance)
        relaxation = LiftedRelaxation(self.variables, network, self.box, self.point, worth, workers)
        average, levels = self._priced, []
        for step in range(1, int(effort * np.clip(PARAMS.cut_work // (relaxation.work + 1), *PARAMS.cuts)) + 1):
            workers.check()
            cut = relaxation.cut(self.point)
            constant, slopes = linear.constant + gamma * cut.constant, linear.slopes + gamma * cut.slopes
            if not np.isfinite(constant + slopes.sum()):
                return
            self._step(slopes, PARAMS.cut_stride / math.sqrt(1 + step), step)
            average = _blend(average, Affine(constant + self._priced.constant, slopes + self._priced.slopes), step)
            levels.append(average.constant + self.box.lowest(average.slopes))
            if math.isfinite(levels[-1]):
                self.cost = max(self.cost, levels[-1])
            rise = max(levels) - max(levels[: -PARAMS.cut_patience], default=-math.inf)
            if rise * effort <= PARAMS.cut_stall * abs(self.cost):
                return

    def _step(self, gradient: Floats, stride: float, count: int) -> None:
        """Move against the gradient, and back onto the rows; what that takes are their multipliers."""
        steps = self.box.free * (stride / self._scale)
        self._turn += 1
        if self._turn % PARAMS.separation_interval == 0:
            self._pool.renew(self.separator.violated(self.point, self._scale, steps, self._turn).values())
        moved = self.point - steps * (gradient + self._priced.slopes)
        self._pool.project(moved, steps)
        self.point, self._priced = moved.clip(0.0, 1.0), self._pool.priced(len(moved))
        self._average = _blend(self._average, self._priced, count)


def _value(function: Affine, point: Floats) -> float:
    # Unlike a matrix product, this adds in the same order on any number of cores.
    return function.constant + float((function.slopes * point).sum())


def _blend(average: Affine, latest: Affine, count: int) -> Affine:
    """Weights that grow as the square of the count soon forget the first, poor terms."""
    weight = 3 / (count + 2)
    constant = (1 - weight) * average.constant + weight * latest.constant
    return Affine(constant, (1 - weight) * average.slopes + weight * latest.slopes)
