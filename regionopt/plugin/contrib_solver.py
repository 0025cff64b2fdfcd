"""The solver ``"regionopt"`` for Pyomo's newer interface, ``pyomo.contrib.solver``."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue
from pyomo.contrib.solver.common import solution_loader
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import (
    NoDualsError,
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
    NoReducedCostsError,
    NoSolutionError,
)

from regionopt.plugin.options import SolverOptions
from regionopt.plugin.solve_model import SolveRecord, clear_import_suffixes, solve_model
from regionopt.results.result import Result

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "feasible": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "not found": TerminationCondition.locallyInfeasible,
    "gap missed": TerminationCondition.iterationLimit,
    "error": TerminationCondition.error,
    "time limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
}
_STATUSES = {
    "optimal": SolutionStatus.optimal,
    "feasible": SolutionStatus.feasible,
    "gap missed": SolutionStatus.feasible,
}
_NO_SENSITIVITIES = "the solver 'regionopt' gives no duals or reduced costs; fix the integers, and solve the LP"
# The options beyond those that Pyomo declares for every solver.
_DESCRIPTIONS = {
    "seed": "Without a time limit, one seed gives one answer.",
    "effort": "Scales the work.",
    "bound": "Whether to prove how far from optimal the solution can be.",
    "rel_gap": "Go on until the proved gap is at most this share, and stop as soon as it is.",
    "warmstart": "Whether to start from the variables' values.",
    "logfile": "A file to write the log to.",
    "report_timing": "Whether to print the time of each phase.",
}


def package_version() -> tuple[int, ...]:
    """regionopt's version, as Pyomo's solvers give theirs."""
    major, minor, patch, *_ = version("regionopt").split(".")
    return int(major), int(minor), int(patch)


def _config() -> Any:
    config = SolverConfig()
    for name, description in _DESCRIPTIONS.items():
        config.declare(name, ConfigValue(description=description))
    config.declare("warmstart_discrete_vars", ConfigValue(domain=Bool, description="The same as warmstart."))
    return config


class ContribSolver(SolverBase):
    """What ``pyomo.contrib.solver``'s ``SolverFactory("regionopt")`` gives. ``result`` is the last ``Result``."""

    CONFIG = _config()
    result: Result | None = None

    def available(self) -> Any:
        """Always: it needs no executable and no licence."""
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        """regionopt's version."""
        return package_version()

    def solve(self, model: Any, **keywords: Any) -> Any:
        """Solve, and return ``Results``. As Pyomo's own solvers do, this raises by default if it did not finish."""
        started = datetime.now(UTC)
        self.result = None
        config = self.config(value=keywords, preserve_implicit=True)
        record = solve_model(model, _options_of(config))
        self.result = record.result
        results = self._results(model, record, config, started)
        if config.load_solutions:
            record.load()
        finished = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
        if config.raise_exception_on_nonoptimal_result and not finished:
            raise NoOptimalSolutionError(f"{record.message}. {NoOptimalSolutionError.default_message}")
        if config.load_solutions and record.result is None:
            raise NoFeasibleSolutionError(f"{record.message}. {NoFeasibleSolutionError.default_message}")
        return results

    def _results(self, model: Any, record: SolveRecord, config: Any, started: datetime) -> Any:
        results = Results()
        results.solver_name = self.name
        results.solver_version = self.version()
        results.solver_config = config
        results.termination_condition = _CONDITIONS[record.ending]
        results.solution_status = _STATUSES.get(record.verdict, SolutionStatus.noSolution)
        if record.user.objective is not None:
            results.incumbent_objective = record.objective
            results.objective_bound = record.bound
        results.solution_loader = _Loader(model, record)
        results.solver_log = record.log
        results.extra_info.message = record.message
        results.timing_info.start_timestamp = started
        results.timing_info.wall_time = sum(record.seconds.values())
        return results


def _options_of(config: Any) -> SolverOptions:
    names = ("tee", "threads", "time_limit", "load_solutions", "warmstart_discrete_vars", *_DESCRIPTIONS)
    given = {name: config[name] for name in names}
    given["threads"] = config.threads or None  # To Pyomo, 0 leaves the choice to the solver.
    return SolverOptions.of(given, config.solver_options.value())


# Pyomo 6.10.0 calls the class SolutionLoaderBase, and its method get_primals.
_LoaderBase: Any = vars(solution_loader).get("SolutionLoader") or solution_loader.SolutionLoaderBase


class _Loader(_LoaderBase):
    def __init__(self, model: Any, record: SolveRecord) -> None:
        self._pyomo_model = model
        self._record = record

    def get_number_of_solutions(self) -> int:
        return int(self._record.result is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._record.result is None:
            raise NoSolutionError(self._record.message)
        values = ComponentMap(self._record.values)
        if vars_to_load is None:
            return values
        return ComponentMap((variable, values.get(variable, variable.value)) for variable in vars_to_load)

    get_primals = get_vars

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        raise NoDualsError(_NO_SENSITIVITIES)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        raise NoReducedCostsError(_NO_SENSITIVITIES)

    def load_import_suffixes(self) -> None:
        """There is nothing to import, and what an earlier solve left does not belong to this solution."""
        clear_import_suffixes(self._pyomo_model)
