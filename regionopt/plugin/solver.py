"""The solver ``"regionopt"``, as Pyomo expects a solver to look. Importing this module registers it."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.core import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition

from regionopt.plugin.own_variables import relaxed_status
from regionopt.plugin.search import Found, Settings, search
from regionopt.plugin.user_model import UserModel
from regionopt.results.result import Result
from regionopt.solver.warm_up import warm_up
from regionopt.support.clock import Clock
from regionopt.support.encoding import echo
from regionopt.support.errors import InfeasibleError, require_whole

_OPTIMAL_GAP = 1e-8
_STOPS = {"time limit": TerminationCondition.maxTimeLimit, "interrupted": TerminationCondition.userInterrupt}


@SolverFactory.register("regionopt", doc="Divides a country into travel regions, judged by the epidemic simulator")
class RegionoptSolver:
    """Runs the whole pipeline on a model with a ``DivisionBlock``. ``result`` is the last solve's ``Result``."""

    name = "regionopt"

    def __init__(self, options: Mapping[str, Any] | None = None, **settings: Any) -> None:
        self.options = Bunch(**{**(options or {}), **settings})
        self.result: Result | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        """Always: it needs no executable."""
        return True

    def license_is_valid(self) -> bool:
        """Always: it needs no licence."""
        return True

    def version(self) -> tuple[int, ...]:
        """regionopt's version."""
        return tuple(int(part) for part in version("regionopt").split(".")[:3])

    def solve(self, model: Any, options: Mapping[str, Any] | None = None, **keywords: Any) -> Any:
        """Solve, load the solution unless ``load_solutions=False``, and return Pyomo's ``SolverResults``."""
        settings = Settings.of(self.options, options or {}, keywords)
        require_whole("seed", settings.seed)
        user, self.result = UserModel.read(model), None
        if settings.time_limit is not None:  # Compiling does not count.
            warm_up(exact=False, bound=settings.bound)
        clock = Clock(settings.time_limit)
        results = _empty_results(model, user)
        try:
            status = relaxed_status(user, clock) if user.own else "optimal"
            if status == "infeasible":
                raise InfeasibleError("no values of the model's own variables meet its constraints", proved=True)
            if status == "unbounded":
                _end(results, TerminationCondition.unbounded, "the model's own variables make the objective unbounded")
            else:
                with clock.catching_interrupts():
                    found = search(user, settings, clock)
                self.result = found.result
                _report(results, user, found, settings.load_solutions)
        except InfeasibleError as error:
            stop = _STOPS["interrupted" if clock.interrupted else "time limit"]
            stop = stop if clock.expired else TerminationCondition.noSolution
            _end(results, TerminationCondition.infeasible if error.proved else stop, str(error))
        results.solver.time = results.solver.wallclock_time = clock.elapsed
        if settings.tee:
            echo(f"regionopt: {results.solver.termination_condition}\n{self.result or results.solver.message}")
        return results


def _empty_results(model: Any, user: UserModel) -> Any:
    results = SolverResults()
    results.solver.name = RegionoptSolver.name
    results.problem.name = model.name
    results.problem.number_of_constraints = len(user.rows)
    results.problem.number_of_variables = user.shared_count + len(user.own)
    results.problem.number_of_objectives = int(user.objective is not None)
    if user.objective is not None:
        results.problem.sense = user.objective.sense
    return results


def _end(results: Any, condition: Any, message: str, status: Any = SolverStatus.warning) -> None:
    results.solver.termination_condition, results.solver.status = condition, status
    results.solver.message = results.solver.termination_message = message


def _report(results: Any, user: UserModel, found: Found, load: bool) -> None:
    result = found.result
    optimal = found.room == 0 or (result.gap is not None and result.gap <= _OPTIMAL_GAP)
    if optimal:
        _end(results, TerminationCondition.optimal, "proved optimal", SolverStatus.ok)
    elif result.stopped == "finished":
        _end(results, TerminationCondition.locallyOptimal, "the search finds no better division", SolverStatus.ok)
    else:
        _end(
            results, _STOPS[result.stopped], f"{result.stopped}: this is the best division so far", SolverStatus.aborted
        )
    limits = sorted([user.sign * found.gain, user.sign * (found.gain + found.room)])
    results.problem.lower_bound, results.problem.upper_bound = limits

    values = [*user.block.values_of(result), *zip(user.own, found.own.tolist(), strict=True)]
    if load:
        StaleFlagManager.mark_all_as_stale()
        for variable, value in values:
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)
        return
    solution, results._smap = results.solution.add(), SymbolMap()
    solution.status = SolutionStatus.optimal if optimal else SolutionStatus.feasible
    for variable, value in values:
        results._smap.addSymbol(variable, variable.name)
        solution.variable[variable.name] = {"Value": value}
