"""The best solution so far: a division with the own variables that suit it best."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from regionopt.model import Evaluation
from regionopt.plugin.decomposition.params import PARAMS
from regionopt.plugin.decomposition.program import solve_milp
from regionopt.plugin.decomposition.subproblem import Subproblem
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock


class Solution(NamedTuple):
    """A simulated division, its quantities' ``values``, and the ``own`` variables."""

    evaluation: Evaluation
    values: Floats
    own: Floats


class Incumbent:
    """Completes each division that it is offered by solving the subproblem, and keeps the best.

    Attributes:
        gain: that of the ``best`` solution.
        to_beat: a gain must exceed this to be better by more than rounding.
        nodes: HiGHS's limit for each division.
    """

    def __init__(self, subproblem: Subproblem, progress: Callable[[float], None]) -> None:
        self.subproblem, self._progress = subproblem, progress
        self.nodes: float = PARAMS.trial_nodes
        self.best: Solution | None = None
        self.gain = self.to_beat = -math.inf
        self._worked: dict[bytes, float] = {}  # The nodes that each division has had.
        self._unsolved: dict[bytes, float] = {}  # The bounds of those whose MILP may still beat the best solution.

    @property
    def exact(self) -> bool:
        """Whether no division offered so far can beat the best solution."""
        return not self._unsolved

    def offer(self, evaluation: Evaluation, clock: Clock, start: Floats | None = None) -> None:
        """Try a division that meets the rules, perhaps with values for the own variables."""
        values = self.subproblem.table.values(evaluation)
        if self._worked.get(key := values.tobytes(), 0) >= (self.nodes if key in self._unsolved else 1):
            return
        program, clock = self.subproblem.at(values), self._grace if clock.expired else clock
        if start is None and self.best is not None:
            start = self.best.own
        hurried = self.nodes <= PARAMS.trial_nodes and clock is not self._grace
        part = clock.portion(PARAMS.trial_share if hurried else 1.0)
        answer = solve_milp(program, part, self.nodes, start, self.to_beat)
        if self.best is None and answer.point is None and part.expired and not clock.expired:
            answer = solve_milp(program, clock, self.nodes)
        self._worked[key], self._unsolved[key] = self.nodes, answer.bound
        if answer.point is not None and (gain := program.gain.at(answer.point)) > self.to_beat:
            self.best, self.gain = Solution(evaluation, values, answer.point), gain
            self.to_beat = gain + program.tolerance(answer.point)
            self._progress(gain)
        self._unsolved = {other: bound for other, bound in self._unsolved.items() if bound > self.to_beat}

    @cached_property
    def _grace(self) -> Clock:
        return Clock(PARAMS.grace)
