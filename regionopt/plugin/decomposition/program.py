"""Mixed-integer linear programmes as a user wrote them, solved so that their rows really hold."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regionopt.formulations.milp.highs import Answer, HighsModel
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.plugin.decomposition.params import PARAMS
from regionopt.support.arrays import Bools, Floats
from regionopt.support.clock import Clock

# What floating point may add to a sum, as a share of its terms.
_NOISE = 4 * float(np.finfo(float).eps)


class Box(NamedTuple):
    """The bounds of each variable."""

    lower: Floats
    upper: Floats

    def narrowed(self, column: int, least: float = -math.inf, most: float = math.inf) -> Box:
        """The same with one variable kept from ``least`` to ``most`` as well."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        return Box(lower, upper)

    def fixing(self, chosen: Bools, point: Floats) -> Box:
        """The same with the ``chosen`` variables at their values in ``point``."""
        return Box(np.where(chosen, point, self.lower), np.where(chosen, point, self.upper))


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise ``gain`` within the ``rows`` and the ``box``."""

    rows: LinearRows
    gain: Affine
    box: Box
    integer: Bools

    def part(self, rows: Bools, columns: Bools) -> Program:
        """Some rows over some columns, without the gain's constant."""
        kept = self.rows[rows]
        return Program(
            replace(kept, matrix=kept.matrix[:, np.flatnonzero(columns)]),
            Affine(0.0, self.gain.slopes[columns]),
            Box(self.box.lower[columns], self.box.upper[columns]),
            self.integer[columns],
        )

    def within(self, box: Box) -> Program:
        """The same in another box."""
        return replace(self, box=box)

    @cached_property
    def leverage(self) -> Floats:
        """The most that a change of 1 in each variable changes a row, and at least 1."""
        largest = np.ones(len(self.integer))
        np.maximum.at(largest, self.rows.matrix.indices, np.abs(self.rows.matrix.data))
        return largest

    def violated(self, point: Floats, allowance: Floats | float = 0.0) -> Bools:
        """The rows that ``point`` breaks, even if each value may be off by its ``allowance``."""
        slack = abs(self.rows.matrix) @ (_NOISE * np.abs(point) + allowance)
        return np.asarray(~(self.rows.excess(point) <= PARAMS.feasibility + slack))

    def tolerance(self, point: Floats) -> float:
        """A difference in gain that is only rounding near ``point``."""
        slopes = np.abs(self.gain.slopes)
        least = slopes[slopes > 0].min(initial=1.0)
        return PARAMS.rounding * float(abs(self.gain.constant) + slopes @ np.abs(point) + least)

    def highs(self) -> HighsModel:
        """The programme, loaded into HiGHS."""
        model = HighsModel(as_written=True)
        model.add_columns(*self.box, self.integer)
        model.add_rows(self.rows)
        model.maximise(self.gain.slopes, self.gain.constant)
        return model


def solve_lp(program: Program, clock: Clock) -> Answer:
    """The LP relaxation's optimum. Its bound is −∞ if it is infeasible."""
    if not len(program.integer):
        point = np.empty(0)
        return _INFEASIBLE if program.violated(point).any() else Answer("optimal", point, program.gain.constant)
    answer = program.highs().relax(clock)
    return _INFEASIBLE if answer.status == "infeasible" else answer


def solve_milp(
    program: Program, clock: Clock, nodes: float, start: Floats | None = None, cutoff: float = -math.inf
) -> Answer:
    """The best point found, with exactly whole integers and every row met. The gain must be bounded.

    HiGHS takes 1e-6 for 0, which a big M turns into anything. So its integers are rounded and the rest is solved again.
    If that loses gain or feasibility, the variable to blame is branched on here, by exact bounds.

    ``nodes`` limits HiGHS once it has a solution. Points that gain no more than ``cutoff`` are not looked for.
    """
    best = None if start is None else _rounded(program, start, clock)
    bound, boxes = -math.inf, [program.box]
    while boxes:
        node = program.within(boxes.pop())
        to_beat = max(cutoff, -math.inf if best is None else program.gain.at(best) + program.tolerance(best))
        answer = _branch(node, clock, nodes, best, to_beat)
        point = None if answer.point is None else _rounded(node, answer.point, clock)
        if point is not None and (best is None or program.gain.at(point) > program.gain.at(best)):
            best = point
        if answer.point is not None and not clock.expired:
            lost = math.inf if point is None else program.gain.at(answer.point) - program.gain.at(point)
            if lost > program.tolerance(answer.point) and (split := _split(node, answer.point)):
                boxes += split
                continue
        reached = answer.status == "optimal" and point is not None
        bound = bound if reached else max(bound, answer.bound)
    if best is None:
        return _INFEASIBLE if bound == -math.inf else Answer("stopped", None, bound)
    gain = program.gain.at(best)
    return Answer("optimal", best, gain) if bound <= gain + program.tolerance(best) else Answer("stopped", best, bound)


_INFEASIBLE = Answer("infeasible", None, -math.inf)


def _branch(program: Program, clock: Clock, nodes: float, start: Floats | None, to_beat: float) -> Answer:
    """HiGHS's own answer, to its own tolerances."""
    if not program.integer.any():
        return solve_lp(program, clock)
    model = program.highs()
    answer = relaxed = model.relax(clock)
    if relaxed.bound <= to_beat:
        return Answer("stopped", None, relaxed.bound)
    if relaxed.status != "infeasible" and (relaxed.point is None or (relaxed.point % 1)[program.integer].any()):
        answer = model.branch(clock, nodes, start=start)
        while answer.status == "stopped" and answer.point is None and nodes < math.inf and not clock.expired:
            nodes = math.inf if nodes > PARAMS.milp_nodes**2 else 10 * nodes
            answer = model.branch(clock, nodes)
    return _INFEASIBLE if answer.status == "infeasible" else replace(answer, bound=min(answer.bound, relaxed.bound))


def _rounded(program: Program, point: Floats, clock: Clock) -> Floats | None:
    """``point`` with whole integers and the other variables fitted to them, if that meets the rows."""
    whole = np.clip(np.where(program.integer, point.round(), point), *program.box)
    if not program.integer.all() and ((whole != point).any() or program.violated(whole).any()):
        fixed = program.within(program.box.fixing(program.integer, whole))
        fitted = solve_lp(fixed, Clock(PARAMS.grace) if clock.expired else clock).point
        whole = whole if fitted is None else np.clip(fitted, *fixed.box)
    return None if program.violated(whole).any() else whole + 0.0  # No −0.


def _split(program: Program, point: Floats) -> list[Box]:
    """Boxes below, above and at the rounded value of the integer whose rounding changes the rows most."""
    box = program.box
    free = np.flatnonzero(program.integer & (box.lower < box.upper))
    if not len(free):
        return []
    column = int(free[np.argmax(((np.abs(point - point.round()) + _NOISE) * program.leverage)[free])])
    value = float(point[column].round())
    parts = [(-math.inf, value - 1), (value + 1, math.inf), (value, value)]
    return [part for part in (box.narrowed(column, *ends) for ends in parts) if (part.lower <= part.upper).all()]
