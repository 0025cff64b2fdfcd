"""Cuts that are tight where most variables take their likely values, and hold wherever they do not."""

import numpy as np

from regionopt.formulations.certificate.cumulative import Corner, corners, inflow_prices, pair_effects
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.relaxation import Relaxation
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.certificate.workers import Workers
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.support.arrays import Floats


class LiftedRelaxation:
    """Gives linear functions of the variables that never exceed the network's infections at a whole point of ``box``.

    They are the relaxation's cuts on a ``face`` of the box, plus the least that leaving the face can add.
    A variable that is nearly open at ``point`` is fixed so if it surely adds fewer infections than it is ``worth``, and
    one that is nearly shut if it surely adds more (step 3 of the proof).
    """

    def __init__(
        self, variables: PairVariables, network: Network, box: Box, point: Floats, worth: Floats, workers: Workers
    ) -> None:
        self.face, self._lifts = _face(variables, network, box, point, worth, workers)
        self._variables, self._pairs = variables, variables.spread_box(self.face)
        self._offset = -float(self._lifts[self.face.sure].sum()) * (1 + ROUNDING)
        self._relaxation = Relaxation(network, self._pairs, workers)
        self.work = self._relaxation.work

    def cut(self, point: Floats) -> Affine:
        """A cut that is nearly the tightest at ``point``."""
        free, sure = self._pairs.free, self._pairs.sure
        constant, slopes = self._relaxation.cut(self._variables.spread(point) * free + sure)
        constant += float((slopes * sure).sum()) + self._offset
        return Affine(constant, self._variables.summed(slopes * free) + self._lifts)


def _face(
    variables: PairVariables, network: Network, box: Box, point: Floats, worth: Floats, workers: Workers
) -> tuple[Box, Floats]:
    """The face, and each fixed variable's slope. Fixing some narrows the others' effects, so this goes in rounds."""
    lifts = np.zeros(len(variables))
    for _ in range(PARAMS.fixing_rounds):
        least, most = _effects(variables, network, box, workers)
        opened = box.free & (point > 1 - PARAMS.nearly_whole) & (most <= worth) & np.isfinite(most)
        shut = box.free & (point < PARAMS.nearly_whole) & (least >= worth) & np.isfinite(least)
        lifts[opened], lifts[shut] = most[opened] * (1 + ROUNDING), least[shut] * (1 - ROUNDING)
        stalled = variables.trips[opened | shut].sum() <= PARAMS.fixing_stall * variables.trips[box.free].sum()
        box = Box(box.sure | opened, box.possible & ~shut)
        if stalled or not box.free.any():
            break
    return box, lifts


def _effects(variables: PairVariables, network: Network, box: Box, workers: Workers) -> list[Floats]:
    """The fewest and the most infections that opening each free variable can add, anywhere in the box."""
    pairs = variables.spread_box(box)
    low, high = corners(network, pairs, workers)

    def effect(ends: tuple[Corner, Corner]) -> Floats:
        # An effect grows with the links and the prevalence, and shrinks as people run out: hence the opposite corner.
        own, opposite = ends
        prices = inflow_prices(own.dynamics, opposite.escaped)
        return variables.summed(pair_effects(network, prices, own.prevalence, pairs.free))

    return workers.each(effect, [(low, high), (high, low)])
