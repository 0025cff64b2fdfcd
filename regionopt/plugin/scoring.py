"""The decomposition's solution as a ``Result``: it and the benchmarks, scored by the Pyomo objective."""

import math
from dataclasses import replace

from regionopt.constraints import Row, Rules
from regionopt.heuristics.baselines.benchmark_divisions import benchmark_divisions
from regionopt.model import Bonus, Evaluation, Objective
from regionopt.plugin.decomposition.incumbent import TRIAL_NODES, Incumbent
from regionopt.plugin.decomposition.program import solve_milp, with_grace
from regionopt.plugin.translation import translate_objective
from regionopt.results.benchmarks import Benchmark, broken_names
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock
from regionopt.support.errors import listing

_OWN_TERM = "own variables"


class Scorer:
    """Adds what the linked own variables cost at a division to that division's objective, as a constant term.

    Attributes:
        scale: what a cost of 1 is worth in the Pyomo objective; 0 if that is constant.
        notes: on the benchmarks whose own variables were not solved.
    """

    def __init__(self, incumbent: Incumbent, rules: Rules) -> None:
        self.notes: list[str] = []
        self._incumbent = incumbent
        self._recourse = incumbent.recourse
        self._rules = rules
        self._objective, self.scale = translate_objective(self._recourse.table, self._recourse.direct.slopes)
        self._own_slopes = self._recourse.own_program.gain.slopes
        if self._own_slopes.any() and not self.scale:
            self._objective = Objective(0.0, 0.0, closed_areas=rules.closed_areas)
            self.scale = 1.0

    def scored(self, evaluation: Evaluation, own_values: Floats | None) -> Evaluation:
        """A division under the objective, with these values of the own variables, if there are any."""
        if not self._own_slopes.any():
            return replace(evaluation, given_weights=self._objective)
        cost = 0.0 if own_values is None else -float(self._own_slopes @ own_values) / self.scale
        return replace(evaluation, given_weights=self._objective.plus(Bonus(Row(lower=cost), name=_OWN_TERM)))

    def benchmarks(self, clock: Clock) -> dict[str, Benchmark]:
        """Each benchmark with its optimal own variables. Those that are feasible go to the incumbent."""
        problem = self._recourse.table.problem
        clock = with_grace(clock)
        compared = {}
        unsolved = []
        for name, division in benchmark_divisions(problem).items():
            evaluation = problem.evaluate(division)
            program = self._recourse.at(self._recourse.table.values(evaluation))
            answer = solve_milp(program, clock, TRIAL_NODES, self._best_own_values)
            if answer.status == "stopped":
                unsolved.append(name)
                continue
            broken = broken_names(evaluation, self._rules.constraints)
            if answer.point is None:
                broken += (f"the rows with {_OWN_TERM}",)
            if not broken:
                self._incumbent.offer(evaluation, clock, answer.point)
            compared[name] = Benchmark(self.scored(evaluation, answer.point), feasible=not broken, broken=broken)
        if unsolved:
            names = listing(unsolved, len(unsolved))
            self.notes.append(f"The benchmarks leave out {names}, for which the own variables were not solved.")
        return compared

    def upper_bound(self, best: Evaluation, gain_bound: float) -> float | None:
        """A bound on the gain, as one on the total objective of the incumbent, scored as ``best``."""
        excess = gain_bound - self._incumbent.gain
        tolerance = self._incumbent.to_beat - self._incumbent.gain
        if not self.scale or not -tolerance <= excess < math.inf:
            return None
        return best.total_objective + (excess / self.scale if excess > tolerance else 0.0)

    @property
    def _best_own_values(self) -> Floats | None:
        return None if self._incumbent.best is None else self._incumbent.best.own_values
