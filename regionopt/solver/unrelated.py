"""Parting areas that share a region for no reason. It changes no trip and no infection, so no search would."""

from dataclasses import replace

import numpy as np

from regionopt.constraints import Rules
from regionopt.constraints.contiguity import connected_pieces
from regionopt.model import Division, Evaluation
from regionopt.support.arrays import Ints, common_coarsening
from regionopt.support.clock import Clock


def part_unrelated(best: Evaluation, rules: Rules, clock: Clock) -> Evaluation:
    """Split the regions where no trips link their parts, as far as the constraints and the bonuses allow."""
    country, labels = best.problem.country, best.division.labels
    pieces = common_coarsening(connected_pieces(country.links, labels), rules.block)

    def parted(known: Evaluation, labels: Ints) -> Evaluation:
        trial = replace(known, division=Division(country, labels))
        return known if rules.broken(trial) or trial.total_objective < known.total_objective else trial

    if pieces.max() == labels.max():
        return best
    if (whole := parted(best, pieces)) is not best:
        return whole
    # A piece that must stay may have been held only by one that has left since.
    before = None
    while best is not before:
        before = best
        for piece in np.argsort(np.bincount(pieces, country.population), kind="stable"):
            labels, areas = best.division.labels, pieces == piece
            if np.count_nonzero(labels == labels[areas][0]) > np.count_nonzero(areas) and not clock.expired:
                best = parted(best, np.where(areas, len(labels), labels))
    return best
