"""The exact optimum of the simulator's objective over few sub-regions."""

import math

import numpy as np

from regionopt.constraints.rules import Rules, blame
from regionopt.formulations.exact.set_partition import BestPartition, best_partition
from regionopt.formulations.exact.solution import SubregionSolution
from regionopt.formulations.exact.subsets import members_of, simulate_subsets
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.model import Evaluation
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.support.arrays import Ints
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, InputError

# Each further sub-region doubles the simulations and triples the dynamic programme.
MAX_EXACT_SUBREGIONS = 16


def exact_optimum(
    problem: Problem,
    objective: Objective,
    rules: Rules,
    subregions: Division,
    clock: Clock,
) -> SubregionSolution:
    """Simulate every set of sub-regions, and pick the best partition that meets the rules.

    Sub-regions stay whole, so an area can be closed only if it is a sub-region by itself.
    Raises ``InfeasibleError`` if there is none; its proof covers only divisions that keep the sub-regions whole.
    """
    started = clock.elapsed
    coarse = CoarseProblem(problem, objective, rules, subregions)
    if coarse.size > MAX_EXACT_SUBREGIONS:
        raise InputError(
            f"the exact solver simulates every set of sub-regions and takes at most {MAX_EXACT_SUBREGIONS}; "
            f"there are {coarse.size:,}"
        )
    search = _search(coarse, clock)
    candidates = []
    if search.regions is not None:
        candidates.append(_labels(coarse, search.regions))
    if not search.finished:
        candidates += coarse.extreme_partitions()
    evaluations = [coarse.evaluate(labels) for labels in candidates]
    feasible = [evaluation for evaluation in evaluations if not rules.broken(evaluation)]
    if not feasible:
        raise _infeasible(coarse, proved=search.finished)
    best = max(feasible, key=lambda evaluation: evaluation.total_objective)
    if search.finished:
        return SubregionSolution(best, best.total_objective, "optimal", clock.elapsed - started)
    bound = max(best.total_objective, min(search.bound, coarse.trivial_bound()))
    return SubregionSolution(best, bound, clock.stop_reason(), clock.elapsed - started)


def _search(coarse: CoarseProblem, clock: Clock) -> BestPartition:
    if coarse.infeasible:
        return BestPartition(None, -math.inf, finished=True)
    subsets = simulate_subsets(coarse, clock)
    if subsets is None:
        return BestPartition(None, math.inf, finished=False)

    def accept(regions: Ints) -> bool:
        division = coarse.division(_labels(coarse, regions))
        mobility = coarse.problem.mobility_of(division)
        infections = float(subsets.infections[regions].sum())
        return not coarse.rules.broken(Evaluation(coarse.problem, division, mobility, infections, coarse.objective))

    return best_partition(subsets, accept, clock)


def _labels(coarse: CoarseProblem, regions: Ints) -> Ints:
    """The labels of a partition whose ``regions`` are bit masks."""
    return np.asarray(members_of(regions, coarse.size).argmax(axis=0))


def _infeasible(coarse: CoarseProblem, *, proved: bool) -> InfeasibleError:
    if not proved:
        return InfeasibleError("the exact solver was stopped", proved=False)
    reason = blame(coarse.rules.constraints)
    if coarse.size != coarse.rules.block_count:
        reason += f" without splitting one of the {coarse.size} sub-regions"
    return InfeasibleError(reason, proved=True)
