"""One solve of a Pyomo model, checked, and told in terms that both of Pyomo's interfaces can use."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Literal

import numpy as np
from pyomo.core.staleflag import StaleFlagManager

from regionopt.formulations.milp.linear import Affine
from regionopt.model import ROUNDING
from regionopt.plugin.decomposition.program import solve_lp
from regionopt.plugin.log import Log
from regionopt.plugin.optimise import Found, Optimiser
from regionopt.plugin.options import Options
from regionopt.plugin.user_model import UserModel
from regionopt.results.result import Result
from regionopt.solver.params import STAGE_PARAMS
from regionopt.solver.warm_up import warm_up
from regionopt.support.clock import Clock, StopReason
from regionopt.support.errors import InfeasibleError, listing

Verdict = Literal["optimal", "feasible", "infeasible", "unbounded", "not found", "error"]
_INTERRUPTED: tuple[Verdict, str, StopReason] = "not found", "interrupted before the search began", "interrupted"


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a solve established, and why it ``stopped``.

    Attributes:
        values: each variable with its value, if there is a solution.
        objective, bound: its objective, and one that no solution improves on, in the user's sense.
        seconds: the time of each phase.
    """

    user: UserModel
    verdict: Verdict
    message: str
    stopped: StopReason = "finished"
    result: Result | None = None
    values: list[tuple[Any, float]] = field(default_factory=list)
    objective: float | None = None
    bound: float | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    log: str = ""

    def load(self) -> None:
        """Give the variables their values. With no solution they are left stale, and the division is gone."""
        StaleFlagManager.mark_all_as_stale()
        self.user.block.surrogate.forget()
        for variable, value in self.values:
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)


def solve_model(model: Any, options: Options) -> Outcome:
    """Solve a model with a ``DivisionBlock``, and load nothing."""
    with Log.open(options) as log:
        log.phase("reading the model")
        with (reading := Clock(options.time_limit)).catching_interrupts():
            user = UserModel.read(model)
        seconds, left, preparing = {"reading the model": reading.elapsed}, reading.remaining, Clock()
        ready = not reading.interrupted and _prepare_kernels(user, options, log)
        seconds["preparing the kernels"], clock = preparing.elapsed, Clock(left if reading.limited else None)
        with clock.catching_interrupts():
            outcome = _solve(user, options, log, clock) if ready else Outcome(user, *_INTERRUPTED)
        seconds["solving"] = clock.elapsed
        log.say(outcome.message)
        if outcome.result is not None:
            log.say(f"objective {outcome.objective:,.10g}, bound {outcome.bound:,.10g}\n{outcome.result}")
    if options.report_timing:
        print(*(f"      {time:6.2f} seconds required for {phase}" for phase, time in seconds.items()), sep="\n")
    return replace(outcome, seconds=seconds, log="\n".join(log.lines))


def _prepare_kernels(user: UserModel, options: Options, log: Log) -> bool:
    """Whether that was done without Ctrl-C. A time limit leaves compiling out, so then every kernel comes first."""
    rules = user.block.surrogate.coarse.rules
    known = rules if options.time_limit is None else None
    log.phase("preparing the kernels")
    try:
        warm_up(exact=STAGE_PARAMS.is_small(rules), bound=options.bound, rules=known, progress=log.say)
    except KeyboardInterrupt:
        return False
    return True


def _solve(user: UserModel, options: Options, log: Log, clock: Clock) -> Outcome:
    program, optimiser = user.program, None
    if crossed := list(compress(user.own, (program.box.lower > program.box.upper)[len(user.table) :])):
        error = InfeasibleError(f"no value lies within the bounds of {listing(v.name for v in crossed)}", proved=True)
        return Outcome(user, "infeasible", str(error))
    # The quantities are bounded, so a ray has own variables only, and starts from any solution. There may be none.
    relaxation = solve_lp(program, Clock(1.0) if clock.expired else clock).status if user.own else "optimal"
    flat = replace(user, program=replace(program, gain=Affine(0.0, np.zeros(len(program.integer)))))
    try:
        optimiser = Optimiser(flat if relaxation == "unbounded" else user, options, log)
        found = optimiser.run(clock)
    except InfeasibleError as error:
        stopped = "finished" if error.proved else clock.stop_reason(optimiser is not None and optimiser.cut_short)
        return Outcome(user, "infeasible" if error.proved else "not found", str(error), stopped)
    if relaxation == "unbounded":
        return Outcome(user, "unbounded", "the model's own variables make the objective unbounded")
    return _checked(user, found, clock.stop_reason(optimiser.cut_short))


def _checked(user: UserModel, found: Found, stopped: StopReason) -> Outcome:
    """The last word: the solution must meet every row as the user wrote it, and the bound must cover it."""
    program, quantities = user.program, user.table.values(found.result)
    point, allowance = np.append(quantities, found.own), np.append(ROUNDING * quantities, np.zeros(len(found.own)))
    if broken := list(compress(user.names, program.violated(point, allowance))):
        message = f"the best solution found breaks {listing(broken)}, so it is not loaded; try scaling the model"
        return Outcome(user, "error", message, stopped)
    gain, bound, tolerance = program.gain.at(point), found.bound, 10 * program.tolerance(point)
    if not bound >= gain - tolerance:
        message = f"The bound is withheld: a solution beats it by {gain - bound:,.6g}. Please report this fault."
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        bound = math.inf
    optimal = bound <= gain + tolerance
    message = (
        "no better solution was found" if stopped == "finished" else f"{stopped}: this is the best solution so far"
    )
    values = [*user.block.surrogate.values_for(found.result), *zip(user.own, found.own.tolist(), strict=True)]
    return Outcome(
        user,
        "optimal" if optimal else "feasible",
        "proved optimal" if optimal else message,
        "finished" if optimal else stopped,
        found.result,
        [(variable, value) for variable, value in values if not variable.fixed],
        user.sign * gain + 0.0,
        user.sign * (gain if optimal else bound) + 0.0,
    )
