"""The exact optimum of the simulator's objective over few sub-regions."""

import math
from collections.abc import Callable, Sequence

from regionopt.constraints.rules import Rules, blame
from regionopt.formulations.exact.branch_and_price import BranchAndPrice
from regionopt.formulations.exact.incumbent import Incumbent
from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.formulations.exact.solution import SubregionSolution
from regionopt.formulations.exact.work import StoppedError, Work
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, InputError

# Beyond this many sub-regions, pricing rarely finishes even once.
MAX_EXACT_SUBREGIONS = 40
# Up to this many, every set is simulated, and there is no limit on work. That needs no LP, and few kernels.
MAX_ENUMERATED_SUBREGIONS = 10
# The default limit on work, in the units of ``Work``.
MAX_WORK = 30e9


def exact_optimum(
    problem: Problem,
    objective: Objective,
    rules: Rules,
    subregions: Division,
    clock: Clock,
    *,
    starts: Sequence[Division] = (),
    gap: float = 0.0,
    threads: int = 1,
    report: Callable[[float, float], None] | None = None,
    max_work: float = MAX_WORK,
) -> SubregionSolution:
    """The best division that meets the rules and splits no sub-region, with a bound that holds after any stop.

    Sub-regions stay whole, so an area can be closed only if it is a sub-region by itself.

    Args:
        starts: good divisions, if any are known. They need not be feasible or keep the sub-regions whole.
        gap: the solver ends once it has proved this gap.
        threads: for simulations. The answer does not depend on them.
        report: is called with the best total objective and the bound when either improves, once there is a division.
        max_work: if the clock has no limit, the solver ends after this much ``Work``; ``math.inf`` lifts that.

    Raises:
        InfeasibleError: if no division is found. Its proof covers only divisions that keep the sub-regions whole.
    """
    started = clock.elapsed
    coarse = CoarseProblem(problem, objective, rules, subregions)
    if coarse.size > MAX_EXACT_SUBREGIONS:
        raise InputError(
            f"the exact solver takes at most {MAX_EXACT_SUBREGIONS} sub-regions; there are {coarse.size:,}"
        )
    if coarse.infeasible:
        raise _proved_infeasible(coarse)
    enumerates = coarse.size <= MAX_ENUMERATED_SUBREGIONS
    work = Work(clock, math.inf if clock.limited or enumerates else max_work)
    model = Partitioning(coarse, threads)
    incumbent = Incumbent(model, gap, work)
    tree = BranchAndPrice(model, incumbent, work, report)
    known = [*map(coarse.labels_of, starts), *coarse.extreme_partitions()]
    for labels in known:
        incumbent.offer(labels)
    status = "gap reached"
    try:
        if enumerates:
            tree.enumerate_all()
        else:
            tree.run(known)
    except StoppedError as stop:
        status = stop.status

    if incumbent.best is None:
        if tree.bound == -math.inf:
            raise _proved_infeasible(coarse)
        raise InfeasibleError(f"the exact solver was stopped ({status})", proved=False)
    if tree.bound <= incumbent.value + incumbent.tolerance:
        return SubregionSolution(incumbent.best, incumbent.value, "optimal", clock.elapsed - started)
    return SubregionSolution(incumbent.best, tree.bound, status, clock.elapsed - started)


def _proved_infeasible(coarse: CoarseProblem) -> InfeasibleError:
    reason = blame(coarse.rules.constraints)
    if coarse.size != coarse.rules.block_count:
        reason += f" without splitting one of the {coarse.size} sub-regions"
    return InfeasibleError(reason, proved=True)
