"""Parting areas that share a region for no reason. It changes no trip and no infection, so no search would."""

from dataclasses import replace

import numpy as np

from regionopt.constraints import Rules
from regionopt.model import Division, Evaluation
from regionopt.model.pieces import connected_pieces
from regionopt.support.arrays import Ints, common_coarsening
from regionopt.support.clock import Clock


def part_unrelated(best: Evaluation, rules: Rules, clock: Clock) -> Evaluation:
    """Split the regions where no trips link their parts, as far as the constraints and the objective allow."""
    country = best.problem.country
    pieces = common_coarsening(connected_pieces(country.links, best.division.labels), rules.block)
    if pieces.max() == best.division.labels.max():
        return best
    all_split = _split_if_allowed(best, pieces, rules)
    if all_split is not best:
        return all_split
    # A piece that must stay may have been held only by one that has left since.
    before = None
    while best is not before:
        before = best
        best = _split_one_by_one(best, pieces, rules, clock)
    return best


def _split_one_by_one(best: Evaluation, pieces: Ints, rules: Rules, clock: Clock) -> Evaluation:
    """Try each of the ``pieces`` that shares its region as a region of its own, the smallest population first."""
    smallest_first = np.argsort(np.bincount(pieces, best.problem.country.population), kind="stable")
    _, first_areas, piece_sizes = np.unique(pieces, return_index=True, return_counts=True)
    region_sizes = np.bincount(best.division.labels)
    for piece in smallest_first:
        if clock.expired:
            break
        labels = best.division.labels
        if region_sizes[labels[first_areas[piece]]] > piece_sizes[piece]:
            best = _split_if_allowed(best, np.where(pieces == piece, len(labels), labels), rules)
            region_sizes = np.bincount(best.division.labels)
    return best


def _split_if_allowed(known: Evaluation, labels: Ints, rules: Rules) -> Evaluation:
    """The division ``labels``, which has the trips and infections of ``known``, unless it is infeasible or worse."""
    trial = replace(known, division=Division(known.problem.country, labels))
    if rules.broken(trial) or trial.total_objective < known.total_objective:
        return known
    return trial
