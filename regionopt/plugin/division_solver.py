"""``solve``, under the constraints and options of one Pyomo solve."""

from collections.abc import Callable, Sequence

from regionopt.constraints import Constraint, Rules
from regionopt.model import Division, Objective, Problem
from regionopt.plugin.options import SolverOptions
from regionopt.results.result import Result
from regionopt.solver.solve import solve
from regionopt.solver.state import GapTarget
from regionopt.support.clock import Clock

# Efforts in the plugin are shares of the one that the user asked for.
FULL_EFFORT = 1.0


class DivisionSolver:
    """Finds divisions that meet the ``rules``. Only searches at full effort use the user's ``subregions``.

    Attributes:
        cut_short: whether some call was stopped by the clock.
    """

    def __init__(self, problem: Problem, rules: Rules, subregions: Division | None, options: SolverOptions) -> None:
        self.rules = rules
        self.cut_short = False
        self._problem = problem
        self._subregions = subregions
        self._options = options

    def solve(
        self,
        objective: Objective,
        constraints: Sequence[Constraint],
        starts: Sequence[Division],
        effort: float,
        clock: Clock,
        *,
        bound: bool = False,
        gap: GapTarget | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> Result:
        """Solve with further ``constraints``. Raises ``InfeasibleError`` if no division is found."""
        result = solve(
            self._problem,
            objective,
            [*self.rules.constraints, *constraints],
            seed=self._options.seed,
            time_limit=clock,
            effort=effort * self._options.effort,
            subregions=self._subregions if effort >= FULL_EFFORT else None,
            starts=starts,
            bound=bound,
            gap=gap,
            threads=self._options.threads,
            progress=progress,
        )
        self.cut_short |= result.stopped != "finished"
        return result
