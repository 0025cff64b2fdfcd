"""The stages of the decomposition: the ideal, enumeration or search, and the bound."""

import math
from collections.abc import Sequence

from regionopt.model import Division, Evaluation
from regionopt.plugin.decomposition.bounds import Certifier
from regionopt.plugin.decomposition.branch_and_bound import branch_and_bound
from regionopt.plugin.decomposition.division_pool import DivisionPool
from regionopt.plugin.decomposition.enumeration_master import EnumerationMaster
from regionopt.plugin.decomposition.incumbent import TRIAL_NODES, CompletedDivision, Incumbent
from regionopt.plugin.decomposition.levels import level_columns
from regionopt.plugin.decomposition.local_model import local_model
from regionopt.plugin.decomposition.pricing import Pricing
from regionopt.plugin.decomposition.program import solve_milp
from regionopt.plugin.decomposition.search_master import SearchMaster
from regionopt.plugin.division_solver import DivisionSolver
from regionopt.plugin.log import Log
from regionopt.plugin.options import SolverOptions
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock
from regionopt.support.cores import usable_cores

# HiGHS's node limit for the ideal, where the quantities may take any values within their bounds.
_IDEAL_NODES = 100
# The nodes of the branch and bound whose master is enumerated, at effort 1 or less.
_ENUMERATION_NODES = 3_000
# The shares of the remaining time for the ideal, for the search if a bound is to follow, for finishing the best
# division's MILP, and for the bound on the local model.
_IDEAL_TIME_SHARE = 0.2
_SEARCH_TIME_SHARE = 0.75
_FINISHING_TIME_SHARE = 0.75
_MODEL_BOUND_TIME_SHARE = 0.5


class Benders:
    """One run of the decomposition, which leaves its best solution in the ``incumbent``.

    Attributes:
        cut_short: whether some stage ran out of its share of the time.
    """

    def __init__(self, incumbent: Incumbent, solver: DivisionSolver, options: SolverOptions, log: Log) -> None:
        self.cut_short = False
        self._incumbent = incumbent
        self._recourse = incumbent.recourse
        self._rules = solver.rules
        self._options = options
        self._log = log
        self._pool = DivisionPool(incumbent, solver, log.phase)
        self._pricing = Pricing(self._pool)

    def run(self, starts: Sequence[Division], own_start: Floats | None, clock: Clock, *, enumerable: bool) -> float:
        """An upper bound on the gain, which is −∞ if the model is proved infeasible.

        ``starts`` and ``own_start`` are the warm start. ``enumerable`` says whether all divisions can be listed.
        """
        self._log.phase("the own variables, as if any trips and infections could be had")
        ideal = solve_milp(self._recourse.program, clock.portion(_IDEAL_TIME_SHARE), _IDEAL_NODES)
        if ideal.status == "infeasible":
            return -math.inf
        problem = self._recourse.table.problem
        evaluations = [problem.evaluate(division) for division in (*starts, self._rules.zone, self._rules.block)]
        feasible = [evaluation for evaluation in evaluations if not self._rules.broken(evaluation)]
        for evaluation in feasible:
            self._incumbent.offer(evaluation, clock, own_start)
        if enumerable and self._enumerate(feasible, clock):
            return min(self._incumbent.gain, ideal.bound)

        master = self._search(feasible, own_start, clock)
        if self._incumbent.best is None:
            return -math.inf if master.proved else ideal.bound
        if not self._incumbent.exact:
            self._finish_milp(self._incumbent.best.evaluation, clock)
        if not self._options.bound or clock.expired or ideal.bound <= self._incumbent.to_beat:
            return ideal.bound
        return min(self._bound(self._incumbent.best, master, clock), ideal.bound)

    def _enumerate(self, starts: list[Evaluation], clock: Clock) -> bool:
        """Whether the incumbent is proved optimal, or the model infeasible."""
        self._log.phase("all divisions, by Benders decomposition")
        self._incumbent.node_limit = self._options.milp_node_limit
        for start in starts:
            self._incumbent.offer(start, clock)
        explored = False
        if self._incumbent.exact:
            master = EnumerationMaster(self._incumbent, self._rules, clock)
            root = master.solve_node(self._recourse.own_program.ranges, None, clock)
            explored = branch_and_bound(master, root, clock, max(1.0, self._options.effort) * _ENUMERATION_NODES)
        self.cut_short |= clock.expired
        return explored and self._incumbent.exact

    def _search(self, starts: list[Evaluation], own_start: Floats | None, clock: Clock) -> SearchMaster:
        master = SearchMaster(self._pool, self._pricing)
        part = clock.portion(_SEARCH_TIME_SHARE if self._options.bound else 1.0)
        self._incumbent.node_limit = TRIAL_NODES
        master.run(starts, own_start, self._options.effort, part)
        self.cut_short |= master.cut_short or part.expired
        return master

    def _finish_milp(self, evaluation: Evaluation, clock: Clock) -> None:
        """Give one division's own variables the full node limit."""
        self._log.phase("HiGHS, on the own variables of the best division")
        part = clock.portion(_FINISHING_TIME_SHARE)
        self._incumbent.node_limit = self._options.milp_node_limit
        self._incumbent.offer(evaluation, part)
        self._incumbent.node_limit = TRIAL_NODES
        self.cut_short |= part.expired

    def _bound(self, best: CompletedDivision, master: SearchMaster, clock: Clock) -> float:
        """Bound the LP's Lagrangian relaxation, and also the outer model where that is weak.

        Integers weaken the LP. An epigraph variable weakens its local model, which splits the variable's price equally
        among the rows that are slack in one basis, however unequal their optimal multipliers are.
        """
        self._log.phase("bound")
        recourse = self._recourse
        threads = self._options.threads or usable_cores()
        certifier = Certifier(recourse.table, self._rules, threads, self._options.effort, self._pool.add)
        bound = math.inf
        lp = recourse.relax(best.values, recourse.own_program.ranges, clock)
        if lp.own_values is not None:
            model = local_model(recourse, recourse.own_program.ranges, lp, clock, optimistic=True)
            bound = certifier.model_bound(model, best.evaluation, clock.portion(_MODEL_BOUND_TIME_SHARE))
        is_weak = master.integers_matter or lp.gain > master.cutoff or bool(level_columns(recourse.own_program))
        if is_weak and bound > self._incumbent.to_beat:
            bound = min(bound, certifier.outer_bound(self._incumbent, self._pricing, clock))
        return bound
