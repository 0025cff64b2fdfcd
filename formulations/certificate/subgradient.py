"""Average the cuts along a projected subgradient descent (step 6 of the proof)."""

from collections.abc import Iterator

import numpy as np

from regionopt.formulations.certificate.fixing import fixed_box
from regionopt.formulations.certificate.multiplier_search import Multipliers
from regionopt.formulations.certificate.network import Box, PairVariables
from regionopt.formulations.certificate.params import PARAMS
from regionopt.formulations.certificate.relaxation import Relaxation
from regionopt.formulations.certificate.workers import Workers
from regionopt.model.evaluation import ROUNDING


def cost_bounds(variables: PairVariables, box: Box, multipliers: Multipliers, workers: Workers) -> Iterator[float]:
    """Ever higher numbers that trips lost + ``multipliers.gamma`` · infections never lies below in ``box``."""
    gamma, gains = multipliers.gamma, multipliers.gains
    box = fixed_box(variables, box, gains, gamma, workers)
    relaxation = Relaxation(variables.network, variables.spread_box(box), workers)
    all_shut = float(gains.sum()) - ROUNDING * float(np.abs(gains).sum())
    point, free = np.clip(multipliers.point, box.sure, box.possible), box.free
    mean_constant, mean_slopes, bounds = 0.0, np.zeros(len(variables)), [0.0]
    for count in range(1, int(np.clip(PARAMS.cut_work // (relaxation.work + 1), *PARAMS.cuts)) + 1):
        cut = relaxation.cut(variables.spread(point))
        infections, inside = variables.summed(cut.slopes)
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
        earlier = bounds[max(0, count - PARAMS.cut_patience)]
        if not free.any() or 0 < bounds[-1] * (1 - PARAMS.cut_stall) <= earlier:
            return
        step = np.clip(slopes / variables.trips, -1.0, 1.0) / np.sqrt(count)
        point = np.clip(point - step, box.sure, box.possible)
