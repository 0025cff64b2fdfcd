"""Settle the choices that pay, or do not pay, whatever the others are (step 3 of the proof)."""

from regionopt.formulations.certificate.cumulative import Corner, corners, inflow_prices, pair_effects
from regionopt.formulations.certificate.network import Box, Choices
from regionopt.formulations.certificate.workers import Crew
from regionopt.model.evaluation import ROUNDING
from regionopt.support.arrays import Floats

_MOST_ROUNDS = 30
# A round that settles less than this share of the undecided trips is the last.
_STALLED = 0.005


def settled_box(choices: Choices, box: Box, gains: Floats, gamma: float, crew: Crew) -> Box:
    """The part of ``box`` that holds the running totals' minimum of γ · infections − ``gains`` · x.

    Each settled choice narrows the range of the others' effects, so this goes in rounds.
    """
    for _ in range(_MOST_ROUNDS):
        least, most = _effects(choices, box, crew)
        opened = box.free & (gamma * most * (1 + ROUNDING) < gains)
        shut = box.free & (gamma * least * (1 - ROUNDING) > gains)
        stalled = choices.trips[opened | shut].sum() <= _STALLED * choices.trips[box.free].sum()
        box = Box(box.sure | opened, box.possible & ~shut)
        if stalled or not box.free.any():
            break
    return box


def _effects(choices: Choices, box: Box, crew: Crew) -> list[Floats]:
    """The fewest and the most infections that opening each free choice can add, anywhere in the box."""
    pairs = choices.spread_box(box)
    low, high = corners(choices.network, pairs, crew)

    def effect(ends: tuple[Corner, Corner]) -> Floats:
        # An effect grows with the links and the prevalence, and shrinks as people run out: hence the opposite corner.
        own, opposite = ends
        prices = inflow_prices(own.dynamics, opposite.escaped)
        return choices.summed(pair_effects(choices.network, prices, own.prevalence, pairs.free))[0]

    return crew.each(effect, [(low, high), (high, low)])
