"""One solve of a Pyomo model, checked, and recorded in terms that both of Pyomo's interfaces can use."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Literal

import numpy as np
from pyomo.core import Suffix
from pyomo.core.staleflag import StaleFlagManager

from regionopt.formulations.milp.linear import Affine
from regionopt.heuristics.memetic.first_feasible import has_rows
from regionopt.model import ROUNDING
from regionopt.plugin.decomposition.program import solve_lp
from regionopt.plugin.log import Log
from regionopt.plugin.optimise import ModelSolution, Optimiser
from regionopt.plugin.options import SolverOptions
from regionopt.plugin.user_model import UserModel
from regionopt.plugin.variables import Assignment
from regionopt.results.convergence import target_text
from regionopt.results.result import Result
from regionopt.solver.params import may_use_exact_solver, solves_exactly
from regionopt.solver.warm_up import warm_up
from regionopt.support.clock import Clock, StopReason
from regionopt.support.errors import InfeasibleError, listing

Verdict = Literal["optimal", "feasible", "gap missed", "infeasible", "unbounded", "not found", "error"]

READING = "reading the model"
PREPARING = "preparing the kernels"
SOLVING = "solving"

# Seconds for the test of unboundedness, if the time limit has already passed.
_UNBOUNDEDNESS_SECONDS = 1.0
# A bound adds up the errors of several solves, so it is compared within this multiple of one solve's tolerance.
_BOUND_TOLERANCE_FACTOR = 10


@dataclass(frozen=True, eq=False)
class SolveRecord:
    """What a solve established, and why it ``stopped``.

    Attributes:
        values: each variable with its value, if there is a solution.
        objective, bound: the Pyomo objective's value there, and a value that no solution improves on.
        seconds: the time of each phase.
    """

    user: UserModel
    verdict: Verdict
    message: str
    stopped: StopReason = "finished"
    result: Result | None = None
    values: list[Assignment] = field(default_factory=list)
    objective: float | None = None
    bound: float | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    log: str = ""

    @property
    def ending(self) -> str:
        """The reason for an early stop, or else the verdict. It decides Pyomo's termination condition."""
        return self.verdict if self.stopped == "finished" else self.stopped

    def load(self) -> None:
        """Give the variables their values. With no solution they are left stale, and the division is gone."""
        StaleFlagManager.mark_all_as_stale()
        self.user.block.surrogate.forget()
        clear_import_suffixes(self.user.block.model())
        for variable, value in self.values:
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)


def clear_import_suffixes(model: Any) -> None:
    """Empty the suffixes that solvers fill, such as ``dual``."""
    for suffix in model.component_objects(Suffix, active=True):
        if suffix.import_enabled():
            suffix.clear()


def solve_model(model: Any, options: SolverOptions) -> SolveRecord:
    """Solve a model with a ``DivisionBlock``, and load nothing."""
    seconds = {}
    with Log.open(options) as log:
        log.phase(READING)
        reading = Clock(options.time_limit)
        with reading.catching_interrupts():
            user = UserModel.read(model)
        seconds[READING] = reading.elapsed
        time_left = reading.remaining if reading.limited else None

        preparing = Clock()
        ready = not reading.interrupted and _prepare_kernels(user, options, log)
        seconds[PREPARING] = preparing.elapsed

        clock = Clock(time_left)
        if ready:
            with clock.catching_interrupts():
                record = _solve(user, options, log, clock)
        else:
            record = SolveRecord(user, "not found", "interrupted before the search began", "interrupted")
        seconds[SOLVING] = clock.elapsed

        log.write(record.message)
        if record.result is not None:
            log.write(f"objective {record.objective:,.10g}, bound {record.bound:,.10g}")
            log.show(record.result)
    if options.report_timing:
        for phase, duration in seconds.items():
            print(f"      {duration:6.2f} seconds required for {phase}")
    return replace(record, seconds=seconds, log="\n".join(log.lines))


def _prepare_kernels(user: UserModel, options: SolverOptions, log: Log) -> bool:
    """Compile or load the kernels, and say whether that was done without Ctrl-C."""
    rules = user.block.surrogate.coarse.rules
    # A time limit leaves compiling out, so then every kernel comes first, and not only those that the rules need.
    known_rules = rules if options.time_limit is None else None
    log.phase(PREPARING)
    searches = not solves_exactly(rules)
    exact = may_use_exact_solver(rules, has_target=options.gap is not None)
    # The model's rows get their shadow prices from the certified bound, however few the blocks.
    bound = options.bound and (searches or has_rows(rules) or len(user.program.rows) > 0)
    try:
        warm_up(search=False, exact=exact, bound=False, rules=rules, cores=options.threads, progress=log.write)
        warm_up(search=searches, exact=False, bound=bound, rules=known_rules, cores=options.threads, progress=log.write)
    except KeyboardInterrupt:
        return False
    return True


def _solve(user: UserModel, options: SolverOptions, log: Log, clock: Clock) -> SolveRecord:
    ranges = user.program.ranges
    crossed = (ranges.lower > ranges.upper)[len(user.table) :]
    if crossed.any():
        names = listing(variable.name for variable in compress(user.own_variables, crossed))
        error = InfeasibleError(f"no value lies within the bounds of {names}", proved=True)
        return SolveRecord(user, "infeasible", str(error))
    # An improving ray has own variables only, since the quantities are bounded. So it starts from any solution, and
    # what remains is to find one.
    has_ray = _relaxation_is_unbounded(user, clock)
    optimiser = None
    try:
        optimiser = Optimiser(_without_objective(user) if has_ray else user, options, log)
        solution = optimiser.run(clock)
    except InfeasibleError as error:
        if error.proved:
            return SolveRecord(user, "infeasible", str(error))
        cut_short = optimiser is not None and optimiser.cut_short
        return SolveRecord(user, "not found", str(error), clock.stop_reason(cut_short))
    if has_ray:
        return SolveRecord(user, "unbounded", "the model's own variables make the objective unbounded")
    return _checked(user, solution, options.gap, clock.stop_reason(optimiser.cut_short))


def _relaxation_is_unbounded(user: UserModel, clock: Clock) -> bool:
    if not user.own_variables:
        return False
    return solve_lp(user.program, Clock(_UNBOUNDEDNESS_SECONDS) if clock.expired else clock).status == "unbounded"


def _without_objective(user: UserModel) -> UserModel:
    no_gain = Affine(0.0, np.zeros(user.program.column_count))
    return replace(user, program=replace(user.program, gain=no_gain))


def _checked(user: UserModel, solution: ModelSolution, gap: float | None, stopped: StopReason) -> SolveRecord:
    """The final check: the solution must satisfy every row as the user wrote it, and must not exceed the bound."""
    program = user.program
    quantities = user.table.values(solution.result)
    point = np.append(quantities, solution.own_values)
    uncertainty = np.append(ROUNDING * quantities, np.zeros(len(solution.own_values)))
    if broken := list(compress(user.row_names, program.violated(point, uncertainty))):
        message = f"the best solution found breaks {listing(broken)}, so it is not loaded; try scaling the model"
        return SolveRecord(user, "error", message, stopped)

    gain = program.gain.at(point)
    tolerance = _BOUND_TOLERANCE_FACTOR * program.gain_tolerance(point)
    bound = solution.bound
    if not bound >= gain - tolerance:
        message = f"The bound is withheld: a solution beats it by {gain - bound:,.6g}. Please report this fault."
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        bound = math.inf

    if bound <= gain + tolerance:
        record = SolveRecord(user, "optimal", "proved optimal")
        bound = gain
    else:
        record = _without_full_proof(user, gap, solution.within_gap and bound < math.inf, stopped)
    values = user.block.surrogate.values_for(solution.result)
    values += map(Assignment, user.own_variables, solution.own_values.tolist())
    return replace(
        record,
        result=solution.result,
        values=[assignment for assignment in values if not assignment.variable.fixed],
        objective=user.objective_value(gain),
        bound=user.objective_value(bound),
    )


def _without_full_proof(user: UserModel, gap: float | None, within_gap: bool, stopped: StopReason) -> SolveRecord:
    """As for other solvers, a solution within the gap that was asked for counts as optimal."""
    if gap is not None and within_gap:
        return SolveRecord(user, "optimal", f"proved within {target_text(gap)} of optimal")
    if stopped != "finished":
        return SolveRecord(user, "feasible", f"{stopped}: this is the best solution so far", stopped)
    if gap is not None:
        message = f"the gap of {target_text(gap)} was not reached; give a time limit to go on for longer"
        return SolveRecord(user, "gap missed", message)
    return SolveRecord(user, "feasible", "no better solution was found")
