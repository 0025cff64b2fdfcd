"""The clique-partitioning MILP over sub-regions, solved by adding the rows that it violates in rounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.cuts import VIOLATION, contiguity_cuts, exclusion_cut, triangle_cuts
from regionopt.formulations.milp.formulation import formulate
from regionopt.formulations.milp.highs import Answer, HighsModel, Status
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.formulations.milp.rounding import nearest_labels
from regionopt.support.arrays import Floats, Ints
from regionopt.support.clock import Clock


@dataclass(frozen=True)
class Outcome:
    """Where a run of rounds ended.

    Attributes:
        status: ``"optimal"`` if the last solution is optimal and violates no row of any family.
        bound: no partition scores more in this model; −∞ if there is none.
        values: the last solution, if any: the coarse problem's columns, and then any others.
        point: its values for the pairs.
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
        self._waiting = np.arange(len(coarse.side_constraints)) >= coarse.params.rows_per_round
        arrays, self.highs = formulate(coarse), HighsModel()
        self.highs.add_columns(
            arrays.lower, arrays.upper, np.arange(len(arrays.lower)) < coarse.pair_count, arrays.units
        )
        self.highs.add_rows(arrays.rows)
        self.highs.add_rows(coarse.side_constraints[~self._waiting])
        gain, soft = coarse.gain(), coarse.soft_constraints
        units = soft.largest(arrays.units)
        shortfalls = self.highs.add_columns(0 * units, math.inf * units, np.zeros(len(soft), dtype=bool), units)
        columns = sparse.eye_array(self.highs.column_count, format="csr")
        made_up = soft.matrix @ columns[: coarse.columns.total] + columns[shortfalls]
        self.highs.add_rows(LinearRows.of(made_up, soft.lower))
        self.highs.maximise(
            gain.slopes @ columns[: coarse.columns.total] - columns[shortfalls].sum(axis=0), gain.constant
        )
        simulated = coarse.columns.simulated
        self._predictions = self.highs.add_rows(
            LinearRows.of(columns[simulated], coarse.least[simulated], coarse.most[simulated])
        )

    def predict_infections(self, *tangents: Affine, room: float = 0.0) -> None:
        """Make infections, and then its weighted sums, equal to these functions of the pairs, or up to ``room`` more.

        They replace the last ones given.
        """
        self.highs.release(self._predictions[: len(tangents)])
        self._predictions[: len(tangents)] = self._tie_infections(tangents, room)

    def cut_infections(self, infections: Affine) -> None:
        """Keep infections at or above this function of the pairs, from now on."""
        self._tie_infections([infections], math.inf)

    def exclude(self, labels: Ints) -> None:
        """Remove one partition."""
        self.highs.add_rows(exclusion_cut(self.coarse.point(labels)))

    def relax(self, clock: Clock, *, rounds: float = math.inf, steps: float = math.inf) -> Outcome:
        """Solve the LP in at most ``rounds`` rounds and ``steps`` simplex steps in all."""
        outcome, last = Outcome("stopped"), self.highs.steps + steps
        while rounds >= 1:
            rounds -= 1
            outcome, again = self._advance(outcome, self.highs.relax(clock, last - self.highs.steps))
            if not again:
                break
        return outcome

    def solve(
        self,
        clock: Clock,
        *,
        rounds: float = math.inf,
        nodes: float = math.inf,
        gap: float = 0.0,
        start: Ints | None = None,
    ) -> Outcome:
        """Solve the LP, and then the MILP in at most ``rounds`` rounds of at most ``nodes`` nodes each.

        ``gap`` is in the objective's units, and ``start`` is a good partition if one is known.
        """
        outcome = self.relax(clock)
        if outcome.status != "optimal" or outcome.values is None or self.highs.is_integral(outcome.values):
            return outcome
        outcome = replace(outcome, status="stopped", labels=None)
        first = None if start is None else self.coarse.point(start)
        while rounds >= 1:
            rounds -= 1
            outcome, again = self._advance(outcome, self.highs.branch(clock, nodes, gap, first))
            if not again:
                break
        return outcome

    def _advance(self, before: Outcome, answer: Answer) -> tuple[Outcome, bool]:
        """Take in one solve, add the rows that it violates, and say whether there were any."""
        if answer.status in ("infeasible", "unbounded"):
            return Outcome(answer.status, -math.inf if answer.status == "infeasible" else math.inf), False
        bound = min(before.bound, answer.bound)
        if answer.point is None:
            return replace(before, bound=bound), False
        point = answer.point[: self.coarse.pair_count].clip(0, 1)
        integral = bool((np.minimum(point, 1 - point) <= VIOLATION).all())
        point = point.round() if integral else point
        if self._add_violated(point, answer.point):
            return Outcome("stopped", bound, answer.point, point), True
        labels = nearest_labels(self.coarse, point) if integral else None
        return Outcome(answer.status, bound, answer.point, point, labels), False

    def _add_violated(self, point: Floats, values: Floats) -> bool:
        coarse, found = self.coarse, [triangle_cuts(self.coarse, point)]
        if self._waiting.any():
            excess = coarse.side_constraints.excess(values[: coarse.columns.total]) * self._waiting
            worst = np.argsort(-excess, kind="stable")[: min(coarse.params.rows_per_round, int((excess > 0).sum()))]
            self._waiting[worst] = False
            found.append(coarse.side_constraints[worst])
        if coarse.land is not None and not len(found[0]):
            found.append(contiguity_cuts(coarse, coarse.land, point))
        return sum(len(self.highs.add_rows(rows)) for rows in found if len(rows)) > 0

    def _tie_infections(self, functions: Sequence[Affine], room: float) -> Ints:
        matrix = np.zeros((len(functions), self.coarse.columns.total))
        matrix[:, : self.coarse.pair_count] = [-function.slopes for function in functions]
        matrix[range(len(functions)), self.coarse.columns.simulated[: len(functions)]] = 1.0
        constants = np.array([function.constant for function in functions])
        return self.highs.add_rows(LinearRows.of(matrix, constants, constants + room))
