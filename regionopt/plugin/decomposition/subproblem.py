"""The own variables' problem once a division has given the quantities their values."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.milp.highs import Answer, HighsModel
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.plugin.decomposition.params import PARAMS
from regionopt.plugin.decomposition.program import Box, Program, solve_lp, solve_milp
from regionopt.plugin.quantities import QuantityTable
from regionopt.support.arrays import Bools, Floats
from regionopt.support.clock import Clock


class Relaxed(NamedTuple):
    """The LP relaxation at some values of the quantities.

    Attributes:
        gain: the whole objective; −∞ if the LP is infeasible, and +∞ if it was not solved.
        own: the own variables, if it was solved.
        model: what holds its duals and basis.
    """

    gain: float
    own: Floats | None
    model: HighsModel


class Subproblem:
    """``program`` runs over the quantities and then the own variables. Boxes are those of the own variables.

    Attributes:
        own: the programme when all quantities are 0.
        coupling: the quantities' terms in its rows.
        linking: the quantities that have any.
        direct: the quantities' terms in the objective.
    """

    def __init__(self, table: QuantityTable, program: Program) -> None:
        self.table, self.program = table, program
        is_own = np.arange(len(program.integer)) >= len(table)
        self.own = program.part(np.ones(len(program.rows), dtype=bool), is_own)
        self.coupling = program.rows.matrix[:, : len(table)]
        self.linking: Bools = abs(self.coupling).sum(axis=0) > 0
        self.direct = Affine(program.gain.constant, program.gain.slopes[: len(table)])

    def at(self, values: Floats, box: Box | None = None) -> Program:
        """The own variables' programme. Its gain is the whole objective."""
        rows, shift = self.own.rows, self.coupling @ values
        shifted = LinearRows(rows.matrix, rows.lower - shift, rows.upper - shift)
        gain = Affine(self.direct.at(values), self.own.gain.slopes)
        return Program(shifted, gain, box or self.own.box, self.own.integer)

    def relax(self, values: Floats, box: Box, clock: Clock) -> Relaxed:
        """Solve the LP relaxation."""
        model = self.at(values, box).highs()
        answer = model.relax(clock)
        own = None if answer.point is None else np.clip(answer.point, *box)
        return Relaxed(-math.inf if answer.status == "infeasible" else answer.bound, own, model)

    def fractional(self, relaxed: Relaxed) -> list[int]:
        """The integers that are not whole, the worst first. Beside a big M, the smallest fraction matters."""
        if (own := relaxed.own) is None:
            return []
        hidden = np.abs(own - own.round()) * self.own.leverage * self.own.integer
        return [column for column in np.argsort(-hidden, kind="stable").tolist() if hidden[column] > PARAMS.feasibility]

    def optimality_cut(self, values: Floats, relaxed: Relaxed) -> Affine:
        """A function of the quantities that the gain never exceeds in the box, and that it meets at ``values``."""
        slopes = self.direct.slopes - relaxed.model.duals() @ self.coupling
        return Affine(relaxed.gain - float(slopes @ values), slopes)

    def feasibility_cut(self, values: Floats, box: Box, clock: Clock) -> tuple[Affine, Floats] | None:
        """A function that is at least 0 wherever the LP is feasible, and the nearest such point to ``values``.

        None if the LP was not solved. The function is −1 if no values make the LP feasible.
        """
        count, model = len(values), self._nearest(values, box).highs()
        answer = model.relax(clock)
        if answer.point is None:
            return (Affine(-1.0, np.zeros(count)), values) if answer.status == "infeasible" else None
        slopes = model.duals()[-count:] * self.linking
        return Affine(answer.bound - float(slopes @ values), slopes), answer.point[:count]

    def nearest_integers(self, values: Floats, clock: Clock) -> Floats | None:
        """Own variables, with whole integers, that fit quantities as near as possible to ``values``."""
        point = solve_milp(self._nearest(values, self.own.box), clock, PARAMS.trial_nodes).point
        return None if point is None else point[len(values) :][: len(self.own.integer)]

    def ideal(self, box: Box, clock: Clock) -> Answer:
        """The LP's optimum if the quantities could take any values within their bounds."""
        return solve_lp(self.program.within(self._with_quantities(box)), clock)

    def _with_quantities(self, box: Box) -> Box:
        return Box(np.append(self.table.lower, box.lower), np.append(self.table.upper, box.upper))

    def _nearest(self, values: Floats, box: Box) -> Program:
        """Free quantities, with further columns and last rows that measure their distance from ``values``."""
        count, (rows, width) = len(values), self.program.rows.matrix.shape
        eye, zeros = sparse.eye_array(count), np.zeros(2 * count)
        widened = sparse.hstack([self.program.rows.matrix, sparse.csr_array((rows, 2 * count))], format="csr")
        distance = LinearRows.of(sparse.hstack([sparse.eye_array(count, width), eye, -eye]), values, values)
        lower, upper = self._with_quantities(box)
        return Program(
            replace(self.program.rows, matrix=widened) + distance,
            Affine(0.0, np.append(np.zeros(width), np.tile(-1 / self.table.span, 2))),
            Box(np.append(lower, zeros), np.append(upper, zeros + math.inf)),
            np.append(np.append(np.zeros(count, dtype=bool), self.own.integer), zeros > 0),
        )
