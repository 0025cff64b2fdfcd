"""Variable fixing and lifting: cuts that are tight on a face of a box, and hold on all of it (step 3 of the proof)."""

from typing import NamedTuple

import numpy as np

from regionopt.formulations.certificate.cumulative import Corner, corners, inflow_prices, pair_effects
from regionopt.formulations.certificate.network import Box, Network
from regionopt.formulations.certificate.params import BoundParams
from regionopt.formulations.certificate.relaxation import Relaxation
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.formulations.certificate.workers import Workers
from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.support.arrays import Floats

# A variable within this distance of 0 or 1 may be fixed there.
_FIXING_DISTANCE = 0.1
_MAX_FIXING_ROUNDS = 30
# A round that fixes no more than this share of the free variables' mobility is the last.
_MIN_FIXING_PROGRESS = 0.005


class _Fixing(NamedTuple):
    """A ``face`` of a box, and the lifting coefficient of each variable that is fixed on it; 0 for the others."""

    face: Box
    coefficients: Floats


class LiftedRelaxation:
    """Gives linear functions of the variables that never exceed the network's infections at a whole point of ``box``.

    They are the relaxation's cuts on a ``face`` of the box, plus the least that leaving the face can add. If there are
    variables for closed areas, they hold at the points where a closed area's pairs are all shut. If there are
    ``floors``, they hold at the points that meet them.
    ``worth`` is what opening each variable gains, in infections. One that is nearly open at ``point`` is fixed so if it
    surely adds fewer infections than that, and one that is nearly shut if it surely adds more.
    """

    def __init__(
        self,
        variables: PairVariables,
        network: Network,
        box: Box,
        point: Floats,
        worth: Floats,
        workers: Workers,
        max_hops: int = BoundParams.max_hops,
    ) -> None:
        self.face, self._coefficients = _fix_variables(variables, network, box, point, worth, workers)
        self._variables = variables
        self._pairs = variables.spread_box(self.face)
        self._offset = -float(self._coefficients[self.face.sure].sum()) * (1 + ROUNDING)
        floors = variables.floors
        if floors is not None:
            floors = floors.on_face(variables.spread(box.possible), self._pairs.free)
        self._relaxation = Relaxation(network, self._pairs, workers, max_hops, floors)
        self.work = self._relaxation.work

    def cut(self, point: Floats) -> Affine:
        """A cut that is nearly the tightest at ``point``."""
        variables = self._variables
        free = self._pairs.free
        sure = self._pairs.sure
        on_face = np.where(free, variables.spread(point), sure)
        further_slopes = self._coefficients
        if len(variables.closed):
            closed = variables.closed[variables.rules.block]
            cut, on_closed = self._relaxation.perspective_cut(on_face, point[closed])
            further_slopes = further_slopes + np.bincount(closed, on_closed, len(variables))
        else:
            cut = self._relaxation.cut(on_face)
        constant = cut.constant + (float((cut.slopes * sure).sum()) + self._offset)
        return Affine(constant, variables.summed(cut.slopes * free) + further_slopes)


def _fix_variables(
    variables: PairVariables, network: Network, box: Box, point: Floats, worth: Floats, workers: Workers
) -> _Fixing:
    """Fixing some variables narrows the range of the others' effects, so this goes in rounds."""
    coefficients = np.zeros(len(variables))
    nearly_open = point > 1 - _FIXING_DISTANCE
    nearly_shut = point < _FIXING_DISTANCE
    for _ in range(_MAX_FIXING_ROUNDS):
        min_effect, max_effect = _effect_range(variables, network, box, workers)
        opened = box.free & nearly_open & (max_effect <= worth) & np.isfinite(max_effect)
        shut = box.free & nearly_shut & (min_effect >= worth) & np.isfinite(min_effect)
        coefficients[opened] = max_effect[opened] * (1 + ROUNDING)
        coefficients[shut] = min_effect[shut] * (1 - ROUNDING)
        fixed_mobility = variables.mobility[opened | shut].sum()
        stalled = fixed_mobility <= _MIN_FIXING_PROGRESS * variables.mobility[box.free].sum()
        box = Box(box.sure | opened, box.possible & ~shut)
        if stalled or not box.free.any():
            break
    return _Fixing(box, coefficients)


def _effect_range(variables: PairVariables, network: Network, box: Box, workers: Workers) -> list[Floats]:
    """The minimum and the maximum of the infections that opening each free variable adds, anywhere in the box."""
    pairs = variables.spread_box(box)
    low, high = corners(network, pairs, workers)

    def effect(ends: tuple[Corner, Corner]) -> Floats:
        # An effect rises with the links and the prevalence, and with the susceptible, who fall as links open.
        own, opposite = ends
        prices = inflow_prices(own.dynamics, opposite.susceptible)
        return variables.summed(pair_effects(network, prices, own.prevalence, pairs.free))

    return workers.each(effect, [(low, high), (high, low)])
