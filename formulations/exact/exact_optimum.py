"""The exact optimum of the simulator's objective over few sub-regions."""

import numpy as np

from regionopt.constraints.rules import Rules, blame
from regionopt.formulations.exact.set_partition import Best, BranchingParams, best_partition
from regionopt.formulations.exact.solution import SubregionSolution
from regionopt.formulations.exact.subsets import simulate_subsets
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

    Raises ``InfeasibleError`` if there is none; its proof covers only divisions that keep the sub-regions whole.
    """
    started = clock.elapsed
    coarse = CoarseProblem(problem, objective, rules, subregions)
    if coarse.size > MAX_EXACT_SUBREGIONS:
        raise InputError(
            f"the exact solver simulates every set of sub-regions and takes at most {MAX_EXACT_SUBREGIONS}; "
            f"there are {coarse.size:,}"
        )
    best = Best(None, -np.inf, True) if coarse.infeasible else _search(coarse, objective, clock)
    options = [] if best.regions is None else [_labels(coarse, best.regions)]
    if not best.finished:
        options += [np.arange(coarse.size), rules.zone[coarse.leaders]]
    scored = [(labels, problem.evaluate(coarse.division(labels), objective)) for labels in options]
    feasible = [(labels, evaluation) for labels, evaluation in scored if not rules.broken(evaluation)]
    if not feasible:
        whole = coarse.size == rules.block_count
        scope = "" if whole else f" without splitting one of the {coarse.size} sub-regions"
        reason = f"{blame(rules.constraints)}{scope}" if best.finished else "the exact solver was stopped"
        raise InfeasibleError(reason, proved=best.finished)
    values = [evaluation.total_objective for _, evaluation in feasible]
    bound = max(values) if best.finished else max(*values, min(best.bound, coarse.ceiling()))
    status = "optimal" if best.finished else clock.stop_reason()
    found = feasible[int(np.argmax(values))][1]
    return SubregionSolution(found, bound, status, clock.elapsed - started)


def _search(coarse: CoarseProblem, objective: Objective, clock: Clock) -> Best:
    subsets = simulate_subsets(coarse, clock)
    if subsets is None:
        return Best(None, np.inf, False)

    def accept(regions: Ints) -> bool:
        division, problem = coarse.division(_labels(coarse, regions)), coarse.problem
        mobility, infections = problem.mobility_of(division), float(subsets.totals[regions, 1].sum())
        return not coarse.rules.broken(Evaluation(problem, division, mobility, infections, objective))

    return best_partition(subsets, accept, clock, BranchingParams())


def _labels(coarse: CoarseProblem, regions: Ints) -> Ints:
    return np.asarray((regions[:, None] >> np.arange(coarse.size) & 1).argmax(axis=0))
