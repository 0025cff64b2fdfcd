"""The solver ``"regionopt"`` for Pyomo's usual interface. Importing this module registers it with both."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pyomo.contrib.solver.common.factory import SolverFactory as ContribFactory
from pyomo.core import SymbolMap, Var
from pyomo.opt import OptSolver, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from regionopt.plugin.contrib_solver import ContribSolver, package_version
from regionopt.plugin.options import SolverOptions
from regionopt.plugin.registration import SOLVER_DESCRIPTION, SOLVER_NAME
from regionopt.plugin.solve_model import READING, SOLVING, SolveRecord, solve_model
from regionopt.results.result import Result

_CONDITIONS = {
    "optimal": TerminationCondition.optimal,
    "feasible": TerminationCondition.locallyOptimal,
    "infeasible": TerminationCondition.infeasible,
    "unbounded": TerminationCondition.unbounded,
    "not found": TerminationCondition.noSolution,
    "gap missed": TerminationCondition.maxIterations,
    "error": TerminationCondition.error,
    "time limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.userInterrupt,
}


class RegionoptSolver(OptSolver):
    """Solves a model with a ``DivisionBlock``, with simulated infections. ``result`` is the last ``Result``."""

    name = SOLVER_NAME

    def __init__(self, options: Mapping[str, Any] | None = None, **settings: Any) -> None:
        super().__init__(type=self.name)
        for layer in (options, settings.pop("solver_options", None), settings):
            self.set_options(layer or {})
        self._capabilities.linear = True
        self._capabilities.integer = True
        self.result: Result | None = None

    def version(self) -> tuple[int, ...]:
        """regionopt's version."""
        return package_version()

    def warm_start_capable(self) -> bool:
        """``warmstart=True`` starts from the variables' values."""
        return True

    def solve(self, model: Any, options: Mapping[str, Any] | str | None = None, **keywords: Any) -> Any:
        """Solve, load the solution unless ``load_solutions=False``, and return Pyomo's ``SolverResults``."""
        chosen = self._merged_options(options, keywords)
        self.result = None
        self._log_file = chosen.logfile
        record = solve_model(model, chosen)
        self.result = record.result
        results = SolverResults()
        if record.result is not None:
            _add_solution(results, record)
        if chosen.load_solutions:
            _load(model, results, record)
        _describe_problem(results.problem, model, record)
        _describe_solver(results.solver, record)
        return results

    def _merged_options(self, options: Mapping[str, Any] | str | None, keywords: dict[str, Any]) -> SolverOptions:
        """The solver's options, overridden by those of the call."""
        layers = [self.options]
        for layer in (options, keywords.pop("solver_options", None), keywords.pop("options_string", None)):
            if layer:
                layers.append(self._options_string_to_dict(layer) if isinstance(layer, str) else layer)
        return SolverOptions.of(*layers, keywords)


def _add_solution(results: Any, record: SolveRecord) -> None:
    solution = results.solution.add()
    solution.status = SolutionStatus.optimal if record.verdict == "optimal" else SolutionStatus.feasible
    if record.objective is not None and record.bound is not None:
        solution.gap = abs(record.bound - record.objective)
    results._smap = SymbolMap()
    for variable, value in record.values:
        name = variable.name
        results._smap.addSymbol(variable, name)
        solution.variable[name] = {"Value": value}


def _load(model: Any, results: Any, record: SolveRecord) -> None:
    """Move the solution from ``results`` into the model, as Pyomo's other solvers do."""
    record.load()
    if hasattr(model, "solutions"):
        model.solutions.clear(clear_symbol_maps=False)
        # `pyomo solve` writes its file from the model's list of solutions, which needs a value in every variable.
        all_have_values = all(variable.value is not None for variable in model.component_data_objects(Var))
        if record.result is not None and all_have_values:
            model.solutions.load_from(results)
    results.solution.clear()
    results._smap = None


def _describe_problem(problem: Any, model: Any, record: SolveRecord) -> None:
    user = record.user
    problem.name = model.name
    problem.number_of_objectives = 0 if user.objective is None else 1
    problem.number_of_constraints, problem.number_of_variables = user.program.rows.matrix.shape
    if user.objective is not None:
        problem.sense = user.objective.sense
    if record.objective is None or record.bound is None:
        problem.lower_bound = -math.inf
        problem.upper_bound = math.inf
    else:
        problem.lower_bound = min(record.objective, record.bound)
        problem.upper_bound = max(record.objective, record.bound)


def _describe_solver(solver: Any, record: SolveRecord) -> None:
    solver.name = RegionoptSolver.name
    solver.termination_condition = _CONDITIONS[record.ending]
    if record.result is None:
        solver.status = SolverStatus.error if record.verdict == "error" else SolverStatus.warning
    else:
        solver.status = SolverStatus.ok if record.stopped == "finished" else SolverStatus.aborted
    solver.message = record.message
    solver.termination_message = record.message
    solver.time = record.seconds[READING] + record.seconds[SOLVING]
    solver.wallclock_time = solver.time


ContribFactory.register(SOLVER_NAME, doc=SOLVER_DESCRIPTION)(ContribSolver, RegionoptSolver)
