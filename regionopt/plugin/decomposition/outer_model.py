"""The user's whole MILP, in which only their bounds and the price cuts restrict the quantities."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from regionopt.formulations.milp.highs import Answer
from regionopt.formulations.milp.linear import LinearRows
from regionopt.plugin.decomposition.ascent import model_near
from regionopt.plugin.decomposition.levels import level_columns
from regionopt.plugin.decomposition.local_model import LocalModel
from regionopt.plugin.decomposition.program import VariableRanges, solve_milp, with_grace
from regionopt.plugin.decomposition.recourse import Recourse
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock

# HiGHS's node limit for each solve.
_NODE_LIMIT = 100
# HiGHS fails on variables as large as a country's trips, so it gets each quantity in units that span at most this.
_MAX_SPAN = 1e3


@dataclass(frozen=True)
class OuterModel:
    """An outer approximation of the model, with further ``rows``. Its points hold quantities, and then own variables.

    Unlike the recourse LP, it keeps the integers whole.
    """

    recourse: Recourse
    rows: tuple[LinearRows, ...] = ()

    def with_cut(self, prices: Floats, limit: float) -> OuterModel:
        """With the row ``prices`` @ quantities ≤ ``limit``."""
        sizes = np.abs(prices[prices != 0])
        typical_size = math.sqrt(sizes.min() * sizes.max())
        coefficients = np.pad(prices, (0, self.recourse.own_program.column_count))
        return self._with(LinearRows.of([coefficients / typical_size], upper=limit / typical_size))

    def excluding(self, point: Floats) -> OuterModel:
        """With a no-good cut on the integers of ``point``. There is none unless all of them are at their bounds."""
        program = self.recourse.program
        free = program.integer & program.ranges.unfixed
        at_lower = free & (point == program.ranges.lower)
        at_upper = free & (point == program.ranges.upper)
        if (free & ~at_lower & ~at_upper).any():
            return self
        inwards = at_lower.astype(float) - at_upper
        return self._with(LinearRows.of([inwards], lower=inwards @ point + 1))

    def solve(self, clock: Clock, ranges: VariableRanges | None = None) -> Answer:
        """The optimum, with the own variables within ``ranges`` if those are given."""
        program = self.recourse.program
        program = replace(program, rows=sum(self.rows, start=program.rows))
        if ranges is not None:
            program = program.within(self.recourse.with_quantities(ranges))
        # Powers of 2 change no digits.
        exponents = np.log2(self.recourse.table.span / _MAX_SPAN).clip(min=0)
        units = np.append(2 ** np.ceil(exponents), np.ones(self.recourse.own_program.column_count))
        answer = solve_milp(program.in_units(units), with_grace(clock), _NODE_LIMIT)
        return answer if answer.point is None else replace(answer, point=answer.point * units)

    def fixed_integers(self, point: Floats) -> VariableRanges:
        """The ranges of the own variables, with the integers fixed as in ``point``."""
        return self.recourse.own_program.ranges_fixing_integers(point[len(self.recourse.table) :])

    def model_at(self, point: Floats, clock: Clock) -> LocalModel:
        """The local model of the recourse LP, with the integers and the epigraph variables fixed as in ``point``.

        The rows of an epigraph variable are then separate constraints, whose multipliers are easier to find.
        """
        program = self.recourse.own_program
        values, own_values = np.split(point, [len(self.recourse.table)])
        is_fixed = program.integer.copy()
        is_fixed[level_columns(program)] = True
        return model_near(self.recourse, values, program.ranges.fixing(is_fixed, own_values), clock)

    def _with(self, row: LinearRows) -> OuterModel:
        return replace(self, rows=(*self.rows, row))
