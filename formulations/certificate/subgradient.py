"""Average the relaxation's cuts along a descent; the best point under one cut is found choice by choice (step 6)."""

from collections.abc import Iterator

import numpy as np

from regionopt.formulations.certificate.fixing import settled_box
from regionopt.formulations.certificate.multiplier_search import Guess
from regionopt.formulations.certificate.network import Box, Choices
from regionopt.formulations.certificate.relaxation import Relaxation
from regionopt.formulations.certificate.workers import Crew
from regionopt.model.evaluation import ROUNDING

_FEWEST_CUTS, _MOST_CUTS = 20, 60
# Between those limits, the cuts together visit this many links.
_WORK = 600_000_000
# The descent has stalled when so many cuts raise the bound by less than this share.
_PATIENCE, _STALLED = 5, 3e-5


def cost_bounds(choices: Choices, box: Box, guess: Guess, crew: Crew) -> Iterator[float]:
    """Ever higher numbers that trips lost + ``guess.gamma`` · infections never lies below in ``box``."""
    gamma, gains = guess.gamma, guess.gains
    box = settled_box(choices, box, gains, gamma, crew)
    relaxation = Relaxation(choices.network, choices.spread_box(box), crew)
    all_shut = float(gains.sum()) - ROUNDING * float(np.abs(gains).sum())
    point, free = np.clip(guess.point, box.sure, box.possible), box.free
    mean_constant, mean_slopes, bounds = 0.0, np.zeros(len(choices)), [0.0]
    for count in range(1, int(np.clip(_WORK // (relaxation.work + 1), _FEWEST_CUTS, _MOST_CUTS)) + 1):
        cut = relaxation.cut(choices.spread(point))
        infections, inside = choices.summed(cut.slopes)
        constant, slopes = all_shut + gamma * (cut.constant + inside), gamma * infections - gains
        if not np.isfinite(constant + slopes.sum()):
            return
        # Weights that grow as the square of the count soon forget the first, poor cuts.
        weight = 3 / (count + 2)
        mean_constant += weight * (constant - mean_constant)
        mean_slopes += weight * (slopes - mean_slopes)
        lowest = mean_constant + float(mean_slopes[box.sure | (free & (mean_slopes < 0))].sum())
        bounds.append(max(bounds[-1], lowest))
        yield bounds[-1]
        if not free.any() or (count > _PATIENCE and 0 < bounds[-1] * (1 - _STALLED) <= bounds[-1 - _PATIENCE]):
            return
        step = np.clip(slopes / choices.trips, -1.0, 1.0) / np.sqrt(count)
        point = np.clip(point - step, box.sure, box.possible)
