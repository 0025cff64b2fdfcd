"""The exact solver's incumbent, and the cutoff below which it prunes."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from regionopt.formulations.checked_bound import objective_magnitude
from regionopt.formulations.exact.masks import region_masks
from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.formulations.exact.work import Work
from regionopt.model import ROUNDING, Evaluation
from regionopt.model.gap import cost_scale
from regionopt.support.arrays import Ints

# Shares of the magnitude of the incumbent's objective. Partitions that differ by less than the first are tied.
_TIE_TOLERANCE = 1e-13
# A bound that is within the second proves it optimal. The check on a reported bound forgives more.
_PROOF_TOLERANCE = ROUNDING / 2
# The work of checking a partition against the constraints: once, and for each pair of areas.
_CHECK_WORK = 300_000
_CHECK_WORK_PER_PAIR = 10
# The infections of at most this many regions are kept.
_MAX_CACHED_REGIONS = 100_000


class Incumbent:
    """Only a partition that passes the constraints' own checks on the simulator becomes the incumbent.

    Attributes:
        best: its evaluation, if there is one.
        value: its total objective, or −∞.
        cutoff: partitions whose total objective is at most this are pruned, given the ``gap`` that is to be proved.
        tolerance: a bound that exceeds ``value`` by no more than this proves it optimal.
        on_improvement: is called whenever ``value`` has risen.
    """

    def __init__(self, model: Partitioning, gap: float, work: Work) -> None:
        self.best: Evaluation | None = None
        self.value = -math.inf
        self.cutoff = -math.inf
        self.tolerance = 0.0
        self.on_improvement: Callable[[], None] = lambda: None
        self._model = model
        self._gap = gap
        self._work = work
        self._infections = lru_cache(_MAX_CACHED_REGIONS)(self._simulate)

    def settles(self, bound: float) -> bool:
        """Whether partitions that reach at most ``bound`` need no search."""
        return bound <= max(self.cutoff, self.value + self.tolerance)

    def offer(self, labels: Ints) -> None:
        """Simulate and check a partition, and keep it if it is better."""
        coarse = self._model.coarse
        found = coarse.evaluate(labels)
        if found.total_objective <= self.value or coarse.rules.broken(found):
            return
        magnitude = objective_magnitude(found)
        self.best = found
        self.value = found.total_objective
        margin = max(self._gap * cost_scale(found), _TIE_TOLERANCE * magnitude)
        # A better division can have a smaller scale, but what was pruned at the earlier cutoff stays pruned.
        self.cutoff = max(self.cutoff, self.value + margin)
        self.tolerance = _PROOF_TOLERANCE * magnitude
        self.on_improvement()

    def offer_sets(self, sets: Ints) -> None:
        """Like ``offer``. Predicates may reject very many partitions, so they first see one without a simulation."""
        coarse = self._model.coarse
        self._work.spend(_CHECK_WORK + _CHECK_WORK_PER_PAIR * len(coarse.problem.pair_mobility), avoidable=False)
        labels = self._model.labels(sets)
        if coarse.rules.predicates:
            division = coarse.division(labels)
            infections = sum(map(self._infections, region_masks(labels).tolist()))
            mobility = coarse.problem.mobility_of(division)
            if coarse.rules.broken(Evaluation(coarse.problem, division, mobility, infections, coarse.objective)):
                return
        self.offer(labels)

    def _simulate(self, region: int) -> float:
        self._work.spend(self._model.simulation_work, avoidable=False)
        return float(self._model.simulated(np.array([region]))[0, 0])
