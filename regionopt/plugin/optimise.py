"""From a user's model to its best solution: the division with the variables linked to it, and then the others."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from regionopt.constraints import Constraint, Rules
from regionopt.formulations.milp.highs import Answer
from regionopt.heuristics.baselines.benchmark_divisions import benchmark_divisions
from regionopt.model import Division, Evaluation
from regionopt.plugin.decomposition.bounds import Certifier
from regionopt.plugin.decomposition.branch_and_bound import branch_and_bound
from regionopt.plugin.decomposition.enumeration import Enumeration
from regionopt.plugin.decomposition.incumbent import Incumbent
from regionopt.plugin.decomposition.local_model import LocalModel, local_model
from regionopt.plugin.decomposition.params import PARAMS
from regionopt.plugin.decomposition.program import Program, solve_milp
from regionopt.plugin.decomposition.search import Search
from regionopt.plugin.decomposition.subproblem import Subproblem
from regionopt.plugin.log import Log
from regionopt.plugin.options import Options
from regionopt.plugin.translation import Goal, as_constraints, as_goal
from regionopt.plugin.user_model import UserModel
from regionopt.results.result import Benchmark, Result
from regionopt.solver.params import STAGE_PARAMS
from regionopt.solver.solve import solve
from regionopt.support.arrays import Bools, Floats
from regionopt.support.clock import Clock
from regionopt.support.cores import usable_cores
from regionopt.support.errors import InfeasibleError, counted, listing


@dataclass(frozen=True, eq=False)
class Found:
    """A ``result``, values for the ``own`` variables, and a ``bound`` that no solution's gain exceeds."""

    result: Result
    own: Floats
    bound: float


class Optimiser:
    """One solve of a model whose objective is bounded.

    Attributes:
        cut_short: whether some part ran out of its share of the time.
    """

    def __init__(self, user: UserModel, options: Options, log: Log) -> None:
        self._user, self._options, self._log, self._problem = user, options, log, user.block.problem
        self.cut_short = False
        count, rows = len(user.table), user.program.rows
        self._with_own = np.diff(rows.matrix[:, count:].indptr) > 0
        self._linked_rows, self._linked = _linked(rows.matrix, count)
        self._subproblem = Subproblem(
            user.table, _linked_program(user, self._linked_rows & self._with_own, self._linked)
        )
        alone = user.program.part(~self._with_own, np.arange(len(self._linked)) < count).rows
        constraints = as_constraints(user.table, alone, compress(user.names, ~self._with_own))
        self._rules = Rules.of(self._problem, [*user.block.constraints, *constraints])
        self._certifier = Certifier(user.table, self._rules, options.threads or usable_cores())
        division, self._own_start = user.start() if options.warmstart else (None, None)
        self._starts = [] if division is None else [division]

    def run(self, clock: Clock) -> Found:
        """The best solution found. Raises ``InfeasibleError`` if there is none."""
        user, linked = self._user, self._linked[len(self._user.table) :]
        others = user.program.part(self._with_own & ~self._linked_rows, ~self._linked)
        part = clock.portion(PARAMS.division_share if others.integer.any() else 1.0)
        found = self._decompose(part) if linked.any() else self._solve_directly(part)
        own, bound = np.zeros(len(user.own)), found.bound
        own[linked] = found.own
        if not linked.all():
            self._log.phase(f"HiGHS, on {counted(len(others.integer), 'variable')} not linked to the division")
            start = self._start_of(linked=False)
            answer = solve_milp(others, Clock(PARAMS.grace) if clock.expired else clock, self._nodes, start)
            if answer.point is None:
                raise self._unmet(self._with_own & ~self._linked_rows, proved=answer.status == "infeasible")
            own[~linked], bound = answer.point, bound + answer.bound
        return Found(found.result, own, bound)

    @property
    def _nodes(self) -> float:
        return max(1.0, self._options.effort * PARAMS.milp_nodes)

    def _start_of(self, *, linked: bool) -> Floats | None:
        """The warm start's values for the own variables that are linked to the division, or for the others."""
        return None if self._own_start is None else self._own_start[self._linked[len(self._user.table) :] == linked]

    def _solve_directly(self, clock: Clock) -> Found:
        """With no own variable linked to the division, the model is one call of ``solve``."""
        table, gain = self._user.table, self._subproblem.direct
        goal = as_goal(table, gain.slopes)
        certify = self._options.bound and bool(goal.scale)
        part = clock.portion(PARAMS.search_share if certify and goal.bonuses else 1.0)
        result = self._solve(goal, [], self._starts, 1.0, part, bound=certify and not goal.bonuses, told=True)
        bound = table.most(gain)
        if STAGE_PARAMS.is_small(self._rules) and result.stopped == "finished":
            bound = gain.at(table.values(result))
        elif result.upper_bound is not None:
            bound = gain.at(table.values(result)) + goal.scale * (result.upper_bound - result.objective)
        elif certify and goal.bonuses:
            self._log.phase("bound")
            bound = min(bound, self._certifier.model_bound(LocalModel(gain), result, clock))
        return Found(result, np.empty(0), bound)

    def _decompose(self, clock: Clock) -> Found:
        self._log.phase("the own variables, as if any trips and infections could be had")
        ideal = solve_milp(self._subproblem.program, clock.portion(PARAMS.ideal_share), PARAMS.trial_nodes)
        if ideal.status == "infeasible":
            raise self._diagnosis(clock, proved=True)
        incumbent = Incumbent(self._subproblem, self._tell)
        firsts = map(self._problem.evaluate, (*self._starts, self._rules.zone, self._rules.block))
        starts = [first for first in firsts if not self._rules.broken(first)]
        for first in starts:
            incumbent.offer(first, clock, self._start_of(linked=True))
        if STAGE_PARAMS.is_small(self._rules) and self._enumerate(incumbent, starts, clock):
            bound = incumbent.gain
        else:
            bound = self._search(incumbent, starts, ideal, clock)
        if incumbent.best is None:
            raise self._diagnosis(clock, proved=bound == -math.inf)
        return Found(self._result(incumbent.best.evaluation, clock), incumbent.best.own, min(bound, ideal.bound))

    def _enumerate(self, incumbent: Incumbent, starts: list[Evaluation], clock: Clock) -> bool:
        """Whether the incumbent is proved optimal, or the model infeasible."""
        self._log.phase("all divisions, by Benders decomposition")
        incumbent.nodes = self._nodes
        for start in starts:
            incumbent.offer(start, clock)
        nodes = max(1.0, self._options.effort) * PARAMS.enumeration_nodes
        finished = incumbent.exact and branch_and_bound(Enumeration(incumbent, self._rules, clock), clock, nodes)
        self.cut_short |= clock.expired
        return finished and incumbent.exact

    def _search(self, incumbent: Incumbent, starts: list[Evaluation], ideal: Answer, clock: Clock) -> float:
        sub, search = self._subproblem, Search(incumbent, self._rules, self._solve, self._log.phase)
        part = clock.portion(PARAMS.search_share if self._options.bound else 1.0)
        incumbent.nodes = PARAMS.trial_nodes
        search.run(starts, self._start_of(linked=True), self._options.effort, part)
        self.cut_short |= search.cut_short or part.expired
        if incumbent.best is None:
            return -math.inf if search.proved else math.inf
        if not incumbent.exact:
            self._log.phase("HiGHS, on the own variables of the best division")
            incumbent.nodes = self._nodes
            incumbent.offer(incumbent.best.evaluation, part := clock.portion(PARAMS.search_share))
            incumbent.nodes = PARAMS.trial_nodes
            self.cut_short |= part.expired
        if not self._options.bound or clock.expired or ideal.bound <= incumbent.to_beat:
            return math.inf
        self._log.phase("bound")
        (best, values, _), bound = incumbent.best, math.inf
        if (relaxed := sub.relax(values, sub.own.box, clock)).own is not None:
            model = local_model(sub, values, sub.own.box, relaxed, clock, optimistic=True)
            bound = self._certifier.model_bound(model, best, clock.portion(PARAMS.model_bound_share))
        if relaxed.gain > search.cutoff:  # The LP is weak.
            trade_off = partial(search.search, starts=[best.division], effort=PARAMS.trial_effort, clock=clock)
            bound = min(bound, self._certifier.outer_bound(sub.program, [best, *search.pool], trade_off, clock))
        return bound

    def _solve(
        self,
        goal: Goal,
        constraints: Sequence[Constraint],
        starts: Sequence[Division],
        effort: float,
        clock: Clock,
        *,
        bound: bool = False,
        told: bool = False,
    ) -> Result:
        options = self._options
        result = solve(
            self._problem,
            goal.objective,
            [*self._rules.constraints, *constraints],
            seed=options.seed,
            time_limit=clock,
            effort=effort * options.effort,
            subregions=self._user.block.given_subregions if effort >= 1 else None,
            starts=starts,
            bonuses=goal.bonuses,
            bound=bound,
            threads=options.threads,
            progress=self._log.phase if told else None,
        )
        self.cut_short |= result.stopped != "finished"
        return result

    def _diagnosis(self, clock: Clock, *, proved: bool) -> InfeasibleError:
        """Blame the rows without own variables if they are impossible by themselves, since ``solve`` can say why."""
        self._log.phase("looking for the cause")
        try:
            self._solve(as_goal(self._user.table, np.zeros(len(self._user.table))), [], [], 0.0, clock)
        except InfeasibleError as error:
            if error.proved or not proved:
                return error
        return self._unmet(self._linked_rows, proved=proved)

    def _unmet(self, rows: Bools, *, proved: bool) -> InfeasibleError:
        names = listing(compress(self._user.names, rows), 8)
        return InfeasibleError(f"no values of the model's own variables meet {names}", proved=proved)

    def _result(self, best: Evaluation, clock: Clock) -> Result:
        objective = as_goal(self._user.table, self._subproblem.direct.slopes).objective
        others = {name: self._problem.evaluate(d, objective) for name, d in benchmark_divisions(self._problem).items()}
        return Result.of(
            replace(best, given_weights=objective),
            upper_bound=None,
            compared={name: Benchmark(other, not self._rules.broken(other)) for name, other in others.items()},
            constraints=self._rules.constraints,
            stages=(),
            stopped=clock.stop_reason(self.cut_short),
            seed=self._options.seed,
            seconds=clock.elapsed,
            notes=(*self._rules.notes, "The costs and benchmarks leave out the Pyomo model's own variables."),
        )

    def _tell(self, gain: float) -> None:
        self._log.say(f"best so far: {self._user.sign * gain + 0.0:,.10g}")


def _linked(matrix: sparse.csr_array, quantities: int) -> tuple[Bools, Bools]:
    """The rows and columns that some chain of rows ties to the first columns, the quantities."""
    component = connected_components(sparse.block_array([[None, matrix], [matrix.T, None]]), directed=False)[1]
    rows, columns = np.split(component, [matrix.shape[0]])
    return np.isin(rows, columns[:quantities]), np.isin(columns, columns[:quantities])


def _linked_program(user: UserModel, rows: Bools, columns: Bools) -> Program:
    part = user.program.part(rows, columns)
    return replace(part, gain=part.gain._replace(constant=user.program.gain.constant))
