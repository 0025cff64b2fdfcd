"""Fix the variables that pay, or do not pay, whatever the others are (step 3 of the proof)."""

from regionopt.formulations.certificate.cumulative import Corner, corners, inflow_prices, pair_effects
from regionopt.formulations.certificate.network import Box, PairVariables
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.workers import Workers
from regionopt.model.evaluation import ROUNDING
from regionopt.support.arrays import Floats


def fixed_box(variables: PairVariables, box: Box, gains: Floats, gamma: float, workers: Workers) -> Box:
    """The part of ``box`` that holds the running totals' minimum of γ · infections − ``gains`` · x.

    Each fixed variable narrows the range of the others' effects, so this goes in rounds.
    """
    for _ in range(PARAMS.fixing_rounds):
        least, most = _effects(variables, box, workers)
        opened = box.free & (gamma * most * (1 + ROUNDING) < gains)
        shut = box.free & (gamma * least * (1 - ROUNDING) > gains)
        stalled = variables.trips[opened | shut].sum() <= PARAMS.fixing_stall * variables.trips[box.free].sum()
        box = Box(box.sure | opened, box.possible & ~shut)
        if stalled or not box.free.any():
            break
    return box


def _effects(variables: PairVariables, box: Box, workers: Workers) -> list[Floats]:
    """The fewest and the most infections that opening each free variable can add, anywhere in the box."""
    pairs = variables.spread_box(box)
    low, high = corners(variables.network, pairs, workers)

    def effect(ends: tuple[Corner, Corner]) -> Floats:
        # An effect grows with the links and the prevalence, and shrinks as people run out: hence the opposite corner.
        own, opposite = ends
        prices = inflow_prices(own.dynamics, opposite.escaped)
        return variables.summed(pair_effects(variables.network, prices, own.prevalence, pairs.free))[0]

    return workers.each(effect, [(low, high), (high, low)])
