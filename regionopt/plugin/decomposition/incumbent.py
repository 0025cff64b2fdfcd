"""The best solution so far: a division with the optimal values of the own variables."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from regionopt.formulations.milp.highs import Answer
from regionopt.model import Evaluation
from regionopt.plugin.decomposition.program import GRACE_SECONDS, Program, solve_milp
from regionopt.plugin.decomposition.recourse import Recourse
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock

# HiGHS's node limit for each division that a search finds, and the share of the remaining time that it may take.
TRIAL_NODES = 100
_TRIAL_TIME_SHARE = 0.2


class CompletedDivision(NamedTuple):
    """A simulated division, its quantities' ``values``, and the best ``own_values`` found for it."""

    evaluation: Evaluation
    values: Floats
    own_values: Floats


class Incumbent:
    """Completes each division that it is offered by solving the recourse problem, and keeps the best.

    Attributes:
        gain: that of the ``best`` solution.
        to_beat: a gain must exceed this to be better by more than rounding error.
        node_limit: HiGHS's limit for each division.
    """

    def __init__(self, recourse: Recourse, on_improvement: Callable[[float], None]) -> None:
        self.recourse = recourse
        self.node_limit: float = TRIAL_NODES
        self.best: CompletedDivision | None = None
        self.gain = -math.inf
        self.to_beat = -math.inf
        self._on_improvement = on_improvement
        # Both are keyed by a division's quantities.
        self._node_limits_used: dict[bytes, float] = {}
        self._open_bounds: dict[bytes, float] = {}  # Of the unfinished MILPs that may still beat the best solution.

    @property
    def exact(self) -> bool:
        """Whether no division offered so far can beat the best solution."""
        return not self._open_bounds

    def offer(self, evaluation: Evaluation, clock: Clock, start: Floats | None = None) -> None:
        """Try a division that meets the rules, perhaps with a ``start`` for the own variables."""
        values = self.recourse.table.values(evaluation)
        key = values.tobytes()
        if not self._is_worth_solving(key):
            return
        program = self.recourse.at(values)
        answer = self._solve(program, start, clock)
        self._node_limits_used[key] = self.node_limit
        self._open_bounds[key] = answer.bound
        if answer.point is not None and program.gain.at(answer.point) > self.to_beat:
            self.best = CompletedDivision(evaluation, values, answer.point)
            self.gain = program.gain.at(answer.point)
            self.to_beat = program.gain_to_beat(answer.point)
            self._on_improvement(self.gain)
        self._open_bounds = {other: bound for other, bound in self._open_bounds.items() if bound > self.to_beat}

    def _is_worth_solving(self, key: bytes) -> bool:
        """Whether a division is new, or its MILP is unfinished and would now get more nodes."""
        if key not in self._node_limits_used:
            return True
        return key in self._open_bounds and self._node_limits_used[key] < self.node_limit

    def _solve(self, program: Program, start: Floats | None, clock: Clock) -> Answer:
        if start is None and self.best is not None:
            start = self.best.own_values
        time_share = 1.0
        if clock.expired:
            clock = self._grace
        elif self.node_limit <= TRIAL_NODES:
            time_share = _TRIAL_TIME_SHARE
        part = clock.portion(time_share)
        answer = solve_milp(program, part, self.node_limit, start, self.to_beat)
        if self.best is None and answer.point is None and part.expired and not clock.expired:
            return solve_milp(program, clock, self.node_limit)  # The first feasible solution may take all the time.
        return answer

    @cached_property
    def _grace(self) -> Clock:
        """One grace period, shared by all divisions that are offered after the stop."""
        return Clock(GRACE_SECONDS)
