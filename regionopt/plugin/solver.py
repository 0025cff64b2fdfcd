"""The solver ``"regionopt"`` for Pyomo's usual interface. Importing this module registers it with both."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pyomo.contrib.solver.common.factory import SolverFactory as ContribFactory
from pyomo.core import SymbolMap, Var
from pyomo.opt import OptSolver, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from regionopt.plugin.contrib_solver import ContribSolver, package_version
from regionopt.plugin.options import Options
from regionopt.plugin.outcome import Outcome, solve_model
from regionopt.results.result import Result

_CONDITIONS = {
    "optimal": TerminationCondition.optimal,
    "feasible": TerminationCondition.locallyOptimal,
    "infeasible": TerminationCondition.infeasible,
    "unbounded": TerminationCondition.unbounded,
    "not found": TerminationCondition.noSolution,
    "error": TerminationCondition.error,
    "time limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.userInterrupt,
}


class RegionoptSolver(OptSolver):
    """Solves a model with a ``DivisionBlock``, with the simulator as judge. ``result`` is the last ``Result``."""

    name = "regionopt"

    def __init__(self, options: Mapping[str, Any] | None = None, **settings: Any) -> None:
        super().__init__(type=self.name)
        for layer in (options, settings.pop("solver_options", None), settings):
            self.set_options(layer or {})
        self._capabilities.linear = self._capabilities.integer = True
        self.result: Result | None = None

    def version(self) -> tuple[int, ...]:
        """regionopt's version."""
        return package_version()

    def warm_start_capable(self) -> bool:
        """``warmstart=True`` starts from the variables' values."""
        return True

    def solve(self, model: Any, options: Mapping[str, Any] | str | None = None, **keywords: Any) -> Any:
        """Solve, load the solution unless ``load_solutions=False``, and return Pyomo's ``SolverResults``."""
        given = filter(None, [options, keywords.pop("solver_options", None), keywords.pop("options_string", None)])
        layers = [self._options_string_to_dict(layer) if isinstance(layer, str) else layer for layer in given]
        chosen = Options.of(self.options, *layers, keywords)
        self.result, self._log_file = None, chosen.logfile
        outcome = solve_model(model, chosen)
        self.result, results = outcome.result, SolverResults()
        if outcome.result is not None:
            _add_solution(results, outcome)
        if chosen.load_solutions:
            # `pyomo solve` writes its file from the model's record of solutions, which needs a value in every variable.
            outcome.load()
            if hasattr(model, "solutions"):
                model.solutions.clear(clear_symbol_maps=False)
                if outcome.result and all(v.value is not None for v in model.component_data_objects(Var)):
                    model.solutions.load_from(results)
            results.solution.clear()
            results._smap = None
        _describe(results, model, outcome)
        return results


def _add_solution(results: Any, outcome: Outcome) -> None:
    solution, results._smap = results.solution.add(), SymbolMap()
    solution.status = SolutionStatus.optimal if outcome.verdict == "optimal" else SolutionStatus.feasible
    if outcome.objective is not None and outcome.bound is not None:
        solution.gap = abs(outcome.bound - outcome.objective)
    for variable, value in outcome.values:
        results._smap.addSymbol(variable, name := variable.name)
        solution.variable[name] = {"Value": value}


def _describe(results: Any, model: Any, outcome: Outcome) -> None:
    user, problem, solver = outcome.user, results.problem, results.solver
    problem.name, problem.number_of_objectives = model.name, int(user.objective is not None)
    problem.number_of_constraints, problem.number_of_variables = user.program.rows.matrix.shape
    if user.objective is not None:
        problem.sense = user.objective.sense
    problem.lower_bound, problem.upper_bound = -math.inf, math.inf
    if outcome.objective is not None and outcome.bound is not None:
        problem.lower_bound, problem.upper_bound = sorted([outcome.objective, outcome.bound])
    solver.name = RegionoptSolver.name
    solver.termination_condition = _CONDITIONS.get(outcome.stopped) or _CONDITIONS[outcome.verdict]
    if outcome.result is None:
        solver.status = SolverStatus.error if outcome.verdict == "error" else SolverStatus.warning
    else:
        solver.status = SolverStatus.ok if outcome.stopped == "finished" else SolverStatus.aborted
    solver.message = solver.termination_message = outcome.message
    solver.time = solver.wallclock_time = outcome.seconds["reading the model"] + outcome.seconds["solving"]


ContribFactory.register("regionopt", doc="Divides a country into travel regions")(ContribSolver, RegionoptSolver)
