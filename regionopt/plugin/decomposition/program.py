"""Mixed-integer linear programs as a user wrote them, solved so that their rows hold with exactly whole integers."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.milp.highs import Answer, HighsModel
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.support.arrays import Bools, Floats
from regionopt.support.clock import Clock

# The absolute violation that a row may have, as in Pyomo's ``find_infeasible_constraints``.
FEASIBILITY_TOLERANCE = 1e-6
# Seconds after a stop in which own variables are still fitted to a division that was found.
GRACE_SECONDS = 0.3
# Gains that differ by less than this share of their terms are equal.
_GAIN_TOLERANCE = 1e-10
# The relative error that floating point may add to a sum.
_FLOAT_ERROR = 4 * float(np.finfo(float).eps)
# While HiGHS has no solution its node limit grows by this factor, and beyond the maximum it is dropped.
_NODE_LIMIT_GROWTH = 10
_MAX_NODE_LIMIT = 25_000_000

_INFEASIBLE = Answer("infeasible", None, -math.inf)


class VariableRanges(NamedTuple):
    """The lower and upper bound of each variable."""

    lower: Floats
    upper: Floats

    @property
    def unfixed(self) -> Bools:
        """Which variables can take more than one value."""
        return self.lower < self.upper

    @property
    def is_empty(self) -> bool:
        """Whether some variable can take no value."""
        return not (self.lower <= self.upper).all()

    def contains(self, point: Floats) -> bool:
        """Whether every value lies in its range."""
        return bool(((self.lower <= point) & (point <= self.upper)).all())

    def clip(self, point: Floats) -> Floats:
        """The nearest point within the ranges."""
        return np.clip(point, self.lower, self.upper)

    def narrowed(self, column: int, minimum: float = -math.inf, maximum: float = math.inf) -> VariableRanges:
        """These ranges, with one variable also kept from ``minimum`` to ``maximum``."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        lower[column] = max(lower[column], minimum)
        upper[column] = min(upper[column], maximum)
        return VariableRanges(lower, upper)

    def fixing(self, chosen: Bools, point: Floats) -> VariableRanges:
        """These ranges, with the ``chosen`` variables fixed at their values in ``point``."""
        return VariableRanges(np.where(chosen, point, self.lower), np.where(chosen, point, self.upper))

    def followed_by(self, other: VariableRanges) -> VariableRanges:
        """The ranges of these variables and then of ``other``'s."""
        return VariableRanges(np.append(self.lower, other.lower), np.append(self.upper, other.upper))


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise ``gain`` subject to the ``rows`` and the ``ranges``. ``integer`` marks the integer variables."""

    rows: LinearRows
    gain: Affine
    ranges: VariableRanges
    integer: Bools

    @property
    def column_count(self) -> int:
        """The number of variables."""
        return len(self.integer)

    def part(self, rows: Bools, columns: Bools) -> Program:
        """Some rows over some columns, without the gain's constant."""
        kept = self.rows[rows]
        return Program(
            replace(kept, matrix=kept.matrix[:, np.flatnonzero(columns)]),
            Affine(0.0, self.gain.slopes[columns]),
            VariableRanges(self.ranges.lower[columns], self.ranges.upper[columns]),
            self.integer[columns],
        )

    def within(self, ranges: VariableRanges) -> Program:
        """This program with other ranges."""
        return replace(self, ranges=ranges)

    def ranges_fixing_integers(self, point: Floats) -> VariableRanges:
        """The ranges, with the integer variables fixed at their values in ``point``."""
        return self.ranges.fixing(self.integer, point)

    def in_units(self, units: Floats) -> Program:
        """The same program over the variables divided by ``units``, which must be 1 for the integers."""
        rows = replace(self.rows, matrix=sparse.csr_array(self.rows.matrix @ sparse.diags_array(units)))
        ranges = VariableRanges(self.ranges.lower / units, self.ranges.upper / units)
        return Program(rows, Affine(self.gain.constant, self.gain.slopes * units), ranges, self.integer)

    @cached_property
    def largest_coefficients(self) -> Floats:
        """The largest absolute coefficient in each column, and at least 1."""
        largest = np.ones(self.column_count)
        np.maximum.at(largest, self.rows.matrix.indices, np.abs(self.rows.matrix.data))
        return largest

    def violated(self, point: Floats, uncertainty: Floats | float = 0.0) -> Bools:
        """The rows that ``point`` violates, even if each value may be off by its absolute ``uncertainty``."""
        row_error = abs(self.rows.matrix) @ (_FLOAT_ERROR * np.abs(point) + uncertainty)
        satisfied = self.rows.excess(point) <= FEASIBILITY_TOLERANCE + row_error
        return np.asarray(~satisfied)

    def gain_tolerance(self, point: Floats) -> float:
        """The largest difference in gain that is only rounding error near ``point``."""
        slopes = np.abs(self.gain.slopes)
        smallest_slope = slopes[slopes > 0].min(initial=1.0)
        return _GAIN_TOLERANCE * float(abs(self.gain.constant) + slopes @ np.abs(point) + smallest_slope)

    def gain_to_beat(self, point: Floats | None) -> float:
        """The gain that another point must exceed to be better than ``point`` by more than rounding error."""
        if point is None:
            return -math.inf
        return self.gain.at(point) + self.gain_tolerance(point)

    def highs(self) -> HighsModel:
        """The program, loaded into HiGHS."""
        model = HighsModel(as_written=True)
        model.add_columns(self.ranges.lower, self.ranges.upper, self.integer)
        model.add_rows(self.rows)
        model.maximise(self.gain.slopes, self.gain.constant)
        return model


def with_grace(clock: Clock) -> Clock:
    """``clock``, or a short new one if it has expired."""
    return Clock(GRACE_SECONDS) if clock.expired else clock


def solve_lp(program: Program, clock: Clock) -> Answer:
    """The LP relaxation's optimum. Its bound is −∞ if it is infeasible."""
    if not program.column_count:
        point = np.empty(0)
        return _INFEASIBLE if program.violated(point).any() else Answer("optimal", point, program.gain.constant)
    answer = program.highs().relax(clock)
    return _INFEASIBLE if answer.status == "infeasible" else answer


def solve_milp(
    program: Program, clock: Clock, nodes: float, start: Floats | None = None, cutoff: float = -math.inf
) -> Answer:
    """The best point found, with exactly whole integers and every row satisfied. The gain must be bounded.

    A big M amplifies HiGHS's integrality tolerance of 1e-6. So the integers are rounded, and the LP is solved again.
    If that loses gain or feasibility, the variable responsible is branched on here, by exact bounds.

    ``nodes`` limits HiGHS once it has a solution. Points that gain no more than ``cutoff`` are not looked for.
    """
    best = _rounded(program, start, clock)
    open_bound = -math.inf  # The highest bound among the nodes that were not solved.
    stack = [program.ranges]
    while stack:
        node = program.within(stack.pop())
        answer = _highs_answer(node, clock, nodes, best, max(cutoff, program.gain_to_beat(best)))
        rounded = _rounded(node, answer.point, clock)
        if rounded is not None and (best is None or program.gain.at(rounded) > program.gain.at(best)):
            best = rounded
        children = []
        if answer.point is not None and not clock.expired and _rounding_loses(node, answer.point, rounded):
            children = _branches(node, answer.point)
        stack += children
        solved = answer.status == "optimal" and rounded is not None
        if not children and not solved:
            open_bound = max(open_bound, answer.bound)
    if best is None:
        return _INFEASIBLE if open_bound == -math.inf else Answer("stopped", None, open_bound)
    if open_bound <= program.gain_to_beat(best):
        return Answer("optimal", best, program.gain.at(best))
    return Answer("stopped", best, open_bound)


def _highs_answer(program: Program, clock: Clock, nodes: float, start: Floats | None, cutoff: float) -> Answer:
    """HiGHS's own answer, to its own tolerances."""
    if not program.integer.any():
        return solve_lp(program, clock)
    model = program.highs()
    relaxed = model.relax(clock)
    if relaxed.bound <= cutoff:
        return Answer("stopped", None, relaxed.bound)
    if relaxed.status == "infeasible":
        return _INFEASIBLE
    if relaxed.point is not None and not (relaxed.point[program.integer] % 1).any():
        return relaxed
    answer = model.branch(clock, nodes, start=start)
    while answer.status == "stopped" and answer.point is None and nodes < math.inf and not clock.expired:
        nodes = math.inf if nodes > _MAX_NODE_LIMIT else _NODE_LIMIT_GROWTH * nodes
        answer = model.branch(clock, nodes)
    if answer.status == "infeasible":
        return _INFEASIBLE
    if answer.status == "optimal" and answer.bound == math.inf:
        # On a badly scaled model HiGHS can end as "optimal" with NaN for its bound, and perhaps for its point.
        has_point = answer.point is not None and np.isfinite(answer.point).all()
        return Answer("stopped", answer.point if has_point else None, relaxed.bound)
    return replace(answer, bound=min(answer.bound, relaxed.bound))


def _rounded(program: Program, point: Floats | None, clock: Clock) -> Floats | None:
    """``point`` with whole integers and the continuous variables solved again, if that satisfies the rows."""
    if point is None:
        return None
    rounded = program.ranges.clip(np.where(program.integer, point.round(), point))
    has_continuous = not program.integer.all()
    if has_continuous and ((rounded != point).any() or program.violated(rounded).any()):
        fixed = program.within(program.ranges_fixing_integers(rounded))
        fitted = solve_lp(fixed, with_grace(clock)).point
        if fitted is not None:
            rounded = fixed.ranges.clip(fitted)
    if program.violated(rounded).any():
        return None
    return rounded + 0.0  # Turns −0 into 0.


def _rounding_loses(program: Program, point: Floats, rounded: Floats | None) -> bool:
    """Whether rounding ``point`` cost feasibility or gain."""
    return rounded is None or program.gain.at(point) - program.gain.at(rounded) > program.gain_tolerance(point)


def _branches(program: Program, point: Floats) -> list[VariableRanges]:
    """Ranges below, above and at the rounded value of the integer whose rounding changes the rows most."""
    ranges = program.ranges
    candidates = np.flatnonzero(program.integer & ranges.unfixed)
    if not len(candidates):
        return []
    row_change = (np.abs(point - point.round()) + _FLOAT_ERROR) * program.largest_coefficients
    column = int(candidates[np.argmax(row_change[candidates])])
    value = float(point[column].round())
    children = [
        ranges.narrowed(column, maximum=value - 1),
        ranges.narrowed(column, minimum=value + 1),
        ranges.narrowed(column, value, value),
    ]
    return [child for child in children if not child.is_empty]
