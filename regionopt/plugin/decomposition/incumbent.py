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
        bound: no division offered so far could gain more, whatever its own variables.
    """

    def __init__(self, subproblem: Subproblem, nodes: float, progress: Callable[[float], None]) -> None:
        self.subproblem, self._nodes, self._progress = subproblem, nodes, progress
        self.best: Solution | None = None
        self.gain = self.to_beat = self.bound = -math.inf
        self._offered: set[bytes] = set()

    def offer(self, evaluation: Evaluation, clock: Clock, start: Floats | None = None) -> None:
        """Try a division that meets the rules, perhaps with values for the own variables."""
        values = self.subproblem.table.values(evaluation)
        if values.tobytes() in self._offered:
            return
        self._offered.add(values.tobytes())
        program = self.subproblem.at(values)
        if start is None and self.best is not None:
            start = self.best.own
        answer = solve_milp(program, self._grace if clock.expired else clock, self._nodes, start, self.to_beat)
        self.bound = max(self.bound, answer.bound)
        if answer.point is not None and (gain := program.gain.at(answer.point)) > self.to_beat:
            self.best, self.gain = Solution(evaluation, values, answer.point), gain
            self.to_beat = gain + program.tolerance(answer.point)
            self._progress(gain)

    @cached_property
    def _grace(self) -> Clock:
        return Clock(PARAMS.grace)
