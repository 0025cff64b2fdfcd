"""The clique-partitioning MILP over sub-regions, solved by adding the rows that it violates in rounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.cuts import MIN_VIOLATION, contiguity_cuts, exclusion_cut, triangle_cuts
from regionopt.formulations.milp.formulation import formulate
from regionopt.formulations.milp.highs import Answer, HighsModel, Status
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.formulations.milp.rounding import nearest_labels
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock

# The maximum number of side constraints that are stated at the start, and that one round adds.
_SIDE_CONSTRAINTS_PER_ROUND = 60


@dataclass(frozen=True)
class PartitionAnswer:
    """Where a run of rounds ended.

    Attributes:
        status: ``"optimal"`` if the last solution is optimal and violates no row of any family.
        bound: no partition scores more in this model; −∞ if there is none.
        values: the last solution, if any: the coarse problem's columns, and then any others.
        point: its point.
        labels: its partition, if it is integral and violates no row.
    """

    status: Status
    bound: float = math.inf
    values: Floats | None = None
    point: Floats | None = None
    labels: Ints | None = None


class PartitionModel:
    """Every partition that meets the rules is feasible here, with ``infections`` at the simulator's value.

    Nothing ties infections to the partition until the caller does so, with ``predict_infections`` for a surrogate
    or ``cut_infections`` for a bound. Predicates are the caller's to check; ``exclude`` removes what they reject.
    """

    def __init__(self, coarse: CoarseProblem) -> None:
        self.coarse = coarse
        self.highs = HighsModel()
        formulation = formulate(coarse)
        is_pair = np.arange(len(formulation.lower)) < coarse.pair_count
        self.highs.add_columns(formulation.lower, formulation.upper, is_pair, formulation.units)
        self.highs.add_rows(formulation.rows)
        # The side constraints that are left out until a solution violates them.
        self._lazy = np.arange(len(coarse.side_constraints)) >= _SIDE_CONSTRAINTS_PER_ROUND
        self.highs.add_rows(coarse.side_constraints[~self._lazy])
        self._set_objective(formulation.units)
        # Until there are predictions, these rows only keep the simulated columns in their range.
        simulated = coarse.columns.simulated
        selection = sparse.eye_array(self.highs.column_count, format="csr")[simulated]
        in_range = LinearRows.of(selection, coarse.column_min[simulated], coarse.column_max[simulated])
        self._prediction_rows = self.highs.add_rows(in_range)

    def predict_infections(self, *tangents: Affine) -> None:
        """Make infections, and then their weighted sums, equal these functions of a point, not the earlier ones."""
        replaced = slice(len(tangents))
        self.highs.release(self._prediction_rows[replaced])
        self._prediction_rows[replaced] = self._tie_infections(tangents, max_excess=0.0)

    def cut_infections(self, infections: Affine) -> None:
        """Keep infections at or above this function of the pairs, from now on."""
        self._tie_infections([infections], max_excess=math.inf)

    def exclude(self, labels: Ints) -> None:
        """Remove one partition."""
        self.highs.add_rows(exclusion_cut(self.coarse.point(labels)))

    def relax(self, clock: Clock, *, rounds: float = math.inf, max_iterations: float = math.inf) -> PartitionAnswer:
        """Solve the LP in at most ``rounds`` rounds and ``max_iterations`` simplex iterations in all."""
        last_iteration = self.highs.iterations + max_iterations

        def solve_lp() -> Answer:
            return self.highs.relax(clock, last_iteration - self.highs.iterations)

        return self._solve_in_rounds(solve_lp, PartitionAnswer("stopped"), rounds)

    def solve(
        self, clock: Clock, *, rounds: float = math.inf, nodes: float = math.inf, start: Ints | None = None
    ) -> PartitionAnswer:
        """Solve the LP, and then the MILP in at most ``rounds`` rounds of at most ``nodes`` nodes each.

        ``start`` is a good partition if one is known.
        """
        relaxed = self.relax(clock)
        if relaxed.status != "optimal" or relaxed.values is None or self.highs.is_integral(relaxed.values):
            return relaxed
        start_point = None if start is None else self.coarse.point(start)

        def solve_milp() -> Answer:
            return self.highs.branch(clock, nodes, start=start_point)

        return self._solve_in_rounds(solve_milp, replace(relaxed, status="stopped", labels=None), rounds)

    def _set_objective(self, units: Floats) -> None:
        """Maximise the gain less a shortfall variable for each soft constraint. ``units`` are those of the columns."""
        soft = self.coarse.soft_constraints
        shortfall_columns = self.highs.add_columns(
            lower=np.zeros(len(soft)),
            upper=np.full(len(soft), math.inf),
            integer=np.zeros(len(soft), dtype=bool),
            units=soft.largest_terms(units),
        )
        identity = sparse.eye_array(self.highs.column_count, format="csr")
        coarse_columns = identity[: self.coarse.columns.total]
        shortfalls = identity[shortfall_columns]
        self.highs.add_rows(LinearRows.of(soft.matrix @ coarse_columns + shortfalls, soft.lower))
        gain = self.coarse.gain()
        self.highs.maximise(gain.slopes @ coarse_columns - shortfalls.sum(axis=0), gain.constant)

    def _solve_in_rounds(self, solve: Callable[[], Answer], latest: PartitionAnswer, rounds: float) -> PartitionAnswer:
        """Solve and add the violated rows, until there are none. ``latest`` is what was known before."""
        while rounds >= 1:
            rounds -= 1
            answer = solve()
            if answer.status == "infeasible":
                return PartitionAnswer("infeasible", -math.inf)
            if answer.status == "unbounded":
                return PartitionAnswer("unbounded")
            bound = min(latest.bound, answer.bound)
            if answer.point is None:
                return replace(latest, bound=bound)
            values = answer.point
            point = values[: self.coarse.point_size].clip(0, 1)
            integral = (np.minimum(point, 1 - point) <= MIN_VIOLATION).all()
            if integral:
                point = point.round()
            if not self._add_violated(point, values):
                labels = nearest_labels(self.coarse, point) if integral else None
                return PartitionAnswer(answer.status, bound, values, point, labels)
            latest = PartitionAnswer("stopped", bound, values, point)
        return latest

    def _add_violated(self, point: Floats, values: Floats) -> bool:
        """Add rows that a solution violates, and say whether there were any."""
        coarse = self.coarse
        triangles = triangle_cuts(coarse, point)
        families = [triangles]
        if self._lazy.any():
            families.append(self._take_violated_side_constraints(values))
        if not len(triangles):
            families += [contiguity_cuts(coarse, land, point) for land in coarse.lands]
        violated = [rows for rows in families if len(rows)]
        for rows in violated:
            self.highs.add_rows(rows)
        return bool(violated)

    def _take_violated_side_constraints(self, values: Floats) -> LinearRows:
        """The most violated of the lazy side constraints, which are then lazy no more."""
        rows = self.coarse.side_constraints
        excess = np.where(self._lazy, rows.excess(values[: self.coarse.columns.total]), 0.0)
        count = min(_SIDE_CONSTRAINTS_PER_ROUND, int((excess > 0).sum()))
        worst = np.argsort(-excess, kind="stable")[:count]
        self._lazy[worst] = False
        return rows[worst]

    def _tie_infections(self, functions: Sequence[Affine], max_excess: float) -> Ints:
        """Keep the first simulated columns from 0 to ``max_excess`` above ``functions``. Returns the new rows.

        A function that has overflowed gives an empty row, which every solution meets.
        """
        matrix = np.zeros((len(functions), self.coarse.columns.total))
        constants = np.zeros(len(functions))
        for row, function in enumerate(functions):
            if function.is_finite:
                matrix[row, : self.coarse.point_size] = -function.slopes
                matrix[row, self.coarse.columns.simulated[row]] = 1.0
                constants[row] = function.constant
        return self.highs.add_rows(LinearRows.of(matrix, constants, constants + max_excess))
