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
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError, NoSolutionError

from regionopt.plugin.options import Options
from regionopt.plugin.outcome import Outcome, solve_model
from regionopt.results.result import Result

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "feasible": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "not found": TerminationCondition.locallyInfeasible,
    "error": TerminationCondition.error,
    "time limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
}
_STATUSES = {"optimal": SolutionStatus.optimal, "feasible": SolutionStatus.feasible}
_ABOUT = {
    "seed": "Without a time limit, one seed gives one answer.",
    "effort": "Scales the work.",
    "bound": "Whether to prove how far from optimal the solution can be.",
    "warmstart": "Whether to start from the variables' values.",
    "logfile": "A file to write the log to.",
    "report_timing": "Whether to print the time of each phase.",
}


def package_version() -> tuple[int, ...]:
    """regionopt's version, as Pyomo's solvers give theirs."""
    return tuple(int(part) for part in version("regionopt").split(".")[:3])


def _config() -> Any:
    config = SolverConfig()
    for name, about in _ABOUT.items():
        config.declare(name, ConfigValue(description=about))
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
        started, self.result, config = datetime.now(UTC), None, self.config(value=keywords, preserve_implicit=True)
        shared = ("tee", "threads", "time_limit", "load_solutions", "warmstart_discrete_vars", *_ABOUT)
        given = {name: config[name] for name in shared} | {"threads": config.threads or None}
        outcome = solve_model(model, Options.of(given, config.solver_options.value()))
        self.result, results = outcome.result, Results()
        results.solver_name, results.solver_version, results.solver_config = self.name, self.version(), config
        results.termination_condition = _CONDITIONS.get(outcome.stopped) or _CONDITIONS[outcome.verdict]
        results.solution_status = _STATUSES.get(outcome.verdict, SolutionStatus.noSolution)
        if outcome.user.objective is not None:
            results.incumbent_objective, results.objective_bound = outcome.objective, outcome.bound
        results.solution_loader, results.solver_log = _Loader(model, outcome), outcome.log
        results.extra_info.message = outcome.message
        results.timing_info.start_timestamp, results.timing_info.wall_time = started, sum(outcome.seconds.values())

        finished = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
        refused = config.raise_exception_on_nonoptimal_result and not finished
        if config.load_solutions:
            outcome.load()
        if refused:
            raise NoOptimalSolutionError(f"{outcome.message}. {NoOptimalSolutionError.default_message}")
        if config.load_solutions and outcome.result is None:
            raise NoFeasibleSolutionError(f"{outcome.message}. {NoFeasibleSolutionError.default_message}")
        return results


# Pyomo 6.10.0 calls the class SolutionLoaderBase, and its method get_primals.
_LoaderBase: Any = vars(solution_loader).get("SolutionLoader") or solution_loader.SolutionLoaderBase


class _Loader(_LoaderBase):
    def __init__(self, model: Any, outcome: Outcome) -> None:
        self._pyomo_model, self._outcome = model, outcome

    def get_number_of_solutions(self) -> int:
        return int(self._outcome.result is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._outcome.result is None:
            raise NoSolutionError(self._outcome.message)
        values = ComponentMap(self._outcome.values)
        return values if vars_to_load is None else ComponentMap((v, values.get(v, v.value)) for v in vars_to_load)

    get_primals = get_vars
