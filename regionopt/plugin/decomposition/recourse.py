"""The recourse problem: the own variables, once a division has given the quantities their values."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.milp.highs import Answer, HighsModel
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.plugin.decomposition.program import FEASIBILITY_TOLERANCE, Program, VariableRanges, solve_lp, solve_milp
from regionopt.plugin.quantities import QuantityTable
from regionopt.support.arrays import Bools, Floats
from regionopt.support.clock import Clock

# HiGHS's node limit when it looks for integers that fit the quantities approximately.
_PROJECTION_NODES = 100


class RecourseLp(NamedTuple):
    """The recourse problem's LP relaxation, solved at some values of the quantities.

    Attributes:
        values: those values.
        gain: the whole objective; −∞ if the LP is infeasible, and +∞ if it was not solved.
        own_values: the own variables' values, if it was solved.
        model: holds its duals and basis.
    """

    values: Floats
    gain: float
    own_values: Floats | None
    model: HighsModel


class FeasibilityCut(NamedTuple):
    """A ``function`` of the quantities that is at least 0 wherever the LP is feasible, and the ``nearest`` values."""

    function: Affine
    nearest: Floats


class Recourse:
    """``program`` has the quantities and then the own variables. Methods take the ranges of the own variables.

    Attributes:
        own_program: the own variables' program when all quantities are 0.
        coupling: the quantities' coefficients in its rows.
        linking: which quantities have any.
        direct: the gain's constant, and its terms in the quantities.
    """

    def __init__(self, table: QuantityTable, program: Program) -> None:
        self.table = table
        self.program = program
        all_rows = np.ones(len(program.rows), dtype=bool)
        is_own = np.arange(program.column_count) >= len(table)
        self.own_program = program.part(all_rows, is_own)
        self.coupling = program.rows.matrix[:, : len(table)]
        self.linking: Bools = abs(self.coupling).sum(axis=0) > 0
        self.direct = Affine(program.gain.constant, program.gain.slopes[: len(table)])

    def at(self, values: Floats) -> Program:
        """The own variables' program at given quantities. Its gain is the whole objective."""
        rows = self.own_program.rows
        shift = self.coupling @ values
        shifted = LinearRows(rows.matrix, rows.lower - shift, rows.upper - shift)
        gain = Affine(self.direct.at(values), self.own_program.gain.slopes)
        return Program(shifted, gain, self.own_program.ranges, self.own_program.integer)

    def relax(self, values: Floats, ranges: VariableRanges, clock: Clock) -> RecourseLp:
        """Solve the LP relaxation."""
        model = self.at(values).within(ranges).highs()
        answer = model.relax(clock)
        gain = -math.inf if answer.status == "infeasible" else answer.bound
        own_values = None if answer.point is None else ranges.clip(answer.point)
        return RecourseLp(values, gain, own_values, model)

    def fractional(self, lp: RecourseLp) -> list[int]:
        """The integers that are not whole, by how much rounding would change a row. Beside a big M, 1e-9 matters."""
        if lp.own_values is None:
            return []
        fraction = np.where(self.own_program.integer, np.abs(lp.own_values - lp.own_values.round()), 0.0)
        row_change = fraction * self.own_program.largest_coefficients
        largest_first = np.argsort(-row_change, kind="stable").tolist()
        return [column for column in largest_first if row_change[column] > FEASIBILITY_TOLERANCE]

    def optimality_cut(self, lp: RecourseLp) -> Affine:
        """A function of the quantities that the LP's gain never exceeds, and that equals it where it was solved."""
        slopes = self.direct.slopes - lp.model.duals() @ self.coupling
        return Affine(lp.gain - float(slopes @ lp.values), slopes)

    def feasibility_cut(self, values: Floats, ranges: VariableRanges, clock: Clock) -> FeasibilityCut | None:
        """The cut that separates ``values`` from those at which the LP is feasible, or None if time ran out.

        Its function is −1 if no values make the LP feasible.
        """
        count = len(values)
        model = self._projection(values, ranges).highs()
        answer = model.relax(clock)
        if answer.status == "infeasible":
            return FeasibilityCut(Affine(-1.0, np.zeros(count)), values)
        if answer.point is None:
            return None
        slopes = np.where(self.linking, model.duals()[-count:], 0.0)
        return FeasibilityCut(Affine(answer.bound - float(slopes @ values), slopes), answer.point[:count])

    def nearest_integers(self, values: Floats, clock: Clock) -> Floats | None:
        """Own variables, with whole integers, that fit quantities as near as possible to ``values``."""
        point = solve_milp(self._projection(values, self.own_program.ranges), clock, _PROJECTION_NODES).point
        return None if point is None else point[len(values) : self.program.column_count]

    def ideal(self, ranges: VariableRanges, clock: Clock) -> Answer:
        """The ideal: the LP's optimum if only their bounds restricted the quantities."""
        return solve_lp(self.program.within(self.with_quantities(ranges)), clock)

    def with_quantities(self, ranges: VariableRanges) -> VariableRanges:
        """The ranges of the quantities, followed by these of the own variables."""
        return VariableRanges(self.table.lower, self.table.upper).followed_by(ranges)

    def _projection(self, values: Floats, ranges: VariableRanges) -> Program:
        """Minimise the L1 distance of the quantities from ``values``, each in units of its span.

        The last columns are each quantity's deviations below and above its value, and the last rows define them.
        """
        count = len(values)
        deviations = 2 * count
        row_count, column_count = self.program.rows.matrix.shape
        padded = sparse.hstack([self.program.rows.matrix, sparse.csr_array((row_count, deviations))], format="csr")
        identity = sparse.eye_array(count)
        definitions = sparse.hstack([sparse.eye_array(count, column_count), identity, -identity])
        rows = replace(self.program.rows, matrix=padded) + LinearRows.of(definitions, values, values)
        gain = Affine(0.0, np.append(np.zeros(column_count), np.tile(-1 / self.table.span, 2)))
        non_negative = VariableRanges(np.zeros(deviations), np.full(deviations, math.inf))
        integer = np.pad(self.own_program.integer, (count, deviations))
        return Program(rows, gain, self.with_quantities(ranges).followed_by(non_negative), integer)
