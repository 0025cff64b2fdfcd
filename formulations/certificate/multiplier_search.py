"""Choose the multipliers by projected gradient steps: first on the simulator, then on cuts, which give the bound.

Any multipliers give a valid bound, and good ones give a tight one.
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
from regionopt.formulations.certificate.workers import Workers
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
        heat = np.bincount(variables.rules.block, fewest) / variables.people
        order = np.argsort(-heat * PARAMS.order, kind="stable")
        if PARAMS.anchor:
            order = np.roll(order, 1)
        self._separator = Separator(variables, stated, np.argsort(order))
        self.point = self.box.sure + self.box.free / 2
        self._priced = self._average = Affine(0.0, np.zeros(len(variables)))
        self._scale, self._turn = np.ones(len(variables)), 0

    def within(self, box: Box) -> MultiplierSearch:
        """A copy for a part of the box."""
        part = copy(self)
        part.box, part.point = box, np.clip(self.point, *box)
        part._pool, part._prices = copy(self._pool), copy(self._prices)
        return part

    def tighten(self, steps: int, effort: float, workers: Workers) -> None:
        """Take ``steps`` on the simulator, and then raise ``cost`` with cuts."""
        self.follow_simulator(steps, workers.clock.portion(PARAMS.search_share))
        self.follow_cuts(effort, workers)

    def follow_simulator(self, count: int, clock: Clock) -> None:
        """Take ``count`` steps with pairs that may be partly open, or fewer if the point rests or the time runs out."""
        variables = self.variables
        for step in range(1, count + 1):
            if clock.expired:
                break
            linear, gamma, importance = self._prices.lagrangian()
            dynamics = self._network.dynamics(variables.spread(self.point))._replace(importance=importance)
            found = sensitivities(dynamics)
            harm = gamma * variables.summed(pair_prices(found, *variables.problem.country.pairs))
            # Unlike clip, fmin also replaces the NaN that an overflow leaves.
            self._harm = harm = np.fmin(harm, 1e100).clip(min=0.0)
            change = self._prices.update(self.point, found.infections)
            scale = np.abs(linear.slopes) + harm
            self._scale = scale + (PARAMS.least_scale * scale.sum() / (len(scale) or 1) or 1.0)
            self._scale[variables.representatives] *= PARAMS.rep_scale
            before = self.point
            self._step(linear.slopes + harm, PARAMS.stride / (1 + step / PARAMS.decay))
            self._average = _blend(self._average, self._priced, step)
            self.primal = linear.constant + linear.slopes @ before + gamma * (importance * found.infections).sum()
            self.dual = (
                self.primal
                - (linear.slopes + harm) @ before
                + self._average.constant
                + self.box.lowest(linear.slopes + harm + self._average.slopes)
            )
            resting = max(change, np.abs(self.point - before).max(initial=0.0)) < PARAMS.at_rest
            if resting and self._turn % PARAMS.separation_interval == 0:
                break

    def follow_cuts(self, effort: float, workers: Workers) -> None:
        """Take steps on cuts, and raise ``cost`` to the minimum of their average."""
        linear, gamma, importance = self._prices.lagrangian()
        network = copy(self._network)
        network.importance = importance
        gains = -(linear.slopes + PARAMS.damping * self._average.slopes) / (gamma or TINY)
        slack = PARAMS.fixing_slack * self._scale / (gamma or TINY)
        open_below = np.where(self.point > PARAMS.whole, gains + slack, -math.inf)
        shut_above = np.where(self.point < 1 - PARAMS.whole, gains - slack, math.inf)
        self.relaxation = relaxation = LiftedRelaxation(
            self.variables, network, self.box, open_below, shut_above, workers
        )
        average, levels = self._priced, []
        for step in range(1, int(effort * np.clip(PARAMS.cut_work // (relaxation.work + 1), *PARAMS.cuts)) + 1):
            workers.check()
            cut = relaxation.cut(self.point)
            constant, slopes = linear.constant + gamma * cut.constant, linear.slopes + gamma * cut.slopes
            if not np.isfinite(constant + slopes.sum()):
                return
            self.primal = constant + slopes @ self.point
            self._step(slopes, PARAMS.cut_stride / (1 + step / PARAMS.cut_decay) ** 0.5)
            self._average = _blend(self._average, self._priced, step)
            average = _blend(average, Affine(constant + self._priced.constant, slopes + self._priced.slopes), step)
            self.dual = average.constant + self.box.lowest(average.slopes)
            self.cost = max(self.cost, self.dual)
            levels.append(self.dual)
            rise = max(levels) - max(levels[: -PARAMS.cut_patience], default=-math.inf)
            if rise * effort <= PARAMS.cut_stall * abs(self.cost):
                return

    def _step(self, gradient: Floats, stride: float) -> None:
        """Move against the gradient, and back onto the rows; what that takes are their multipliers."""
        steps = self.box.free * (stride / self._scale)
        self._turn += 1
        if self._turn % PARAMS.separation_interval == 0:
            self._pool.renew(
                self._separator.violated(self.point, self._scale, steps, self._turn).values(), PARAMS.patience
            )
        moved = self.point - steps * (gradient + self._priced.slopes)
        self._pool.project(moved, steps, PARAMS.sweeps)
        self.point, self._priced = moved.clip(0.0, 1.0), self._pool.priced(len(moved))


def _blend(average: Affine, latest: Affine, count: int) -> Affine:
    """Weights that grow as a power of the count soon forget the first, poor terms."""
    weight = (PARAMS.forgetting + 1) / (count + PARAMS.forgetting)
    constant = (1 - weight) * average.constant + weight * latest.constant
    return Affine(constant, (1 - weight) * average.slopes + weight * latest.slopes)
