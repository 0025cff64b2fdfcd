"""Upper bounds on the gain of a model with own variables, built from the certified bound."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from regionopt.constraints import Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.model import Evaluation, Objective
from regionopt.plugin.decomposition.local_model import LocalModel
from regionopt.plugin.decomposition.program import Program, solve_milp, with_grace
from regionopt.plugin.quantities import QuantityTable
from regionopt.plugin.translation import INFECTIONS, MOBILITY
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

_MAX_CUTS = 3
# The searches that choose each cut's γ.
_SEARCHES_PER_CUT = 3
# No cut is made whose γ lies within this factor of an earlier one's.
_MIN_GAMMA_RATIO = 1.25
# HiGHS's node limit for the user's MILP under the cuts.
_NODE_LIMIT = 100

SearchUnder = Callable[[LocalModel], Evaluation]


@dataclass(frozen=True)
class Certifier:
    """Bounds functions of the quantities in ``table``, over the divisions that meet the ``rules``."""

    table: QuantityTable
    rules: Rules
    threads: int

    def model_bound(self, model: LocalModel, incumbent: Evaluation, clock: Clock) -> float:
        """No division gains more under the ``model``. The ``incumbent`` tells when the gap is small enough."""
        objective, scale = model.objective(self.table)
        if not scale:
            return model.linear.constant
        problem = self.table.problem
        rules = Rules.of(problem, [*self.rules.constraints, *model.constraints(self.table)])
        scored = problem.evaluate(incumbent.division, objective)
        upper_bound = certified_bound(problem, objective, rules, scored, clock, threads=self.threads).value
        return model.at(self.table.values(scored)) + scale * (upper_bound - scored.total_objective)

    def outer_bound(self, program: Program, known: list[Evaluation], search: SearchUnder, clock: Clock) -> float:
        """The optimum of the user's MILP when the quantities are held only by their bounds and by certified cuts.

        Unlike a local model, this keeps the integers whole. Each cut bounds mobility − γ · infections, at the γ of
        the frontier where the last optimum lies. ``known`` are divisions that meet the rules, the best first; those
        that ``search`` finds are added.
        """
        used = (program.gain.slopes != 0) | (abs(program.rows.matrix).sum(axis=0) > 0)
        if not (used[MOBILITY] and used[INFECTIONS]):
            return math.inf
        bound = math.inf
        infections = known[0].infections
        gammas: list[float] = []
        for _ in range(_MAX_CUTS):
            gamma = self._frontier_slope(infections, known, search, clock)
            if not gamma or clock.expired or _is_near_any(gamma, gammas):
                break
            gammas.append(gamma)
            program = self._with_cut(program, gamma, known, clock)
            answer = solve_milp(program, with_grace(clock), _NODE_LIMIT)
            bound = min(bound, answer.bound)
            if answer.point is not None:
                infections = float(answer.point[INFECTIONS])
        return bound

    def _frontier_slope(
        self, infections: float, known: list[Evaluation], search: SearchUnder, clock: Clock
    ) -> float | None:
        """The frontier's slope at ``infections``, in trips per infection, after searches that add to ``known``."""
        for _ in range(_SEARCHES_PER_CUT):
            gamma = _hull_slope(infections, known)
            if gamma and not clock.expired:
                with suppress(InfeasibleError):
                    known.append(search(self._trade_off(gamma)))
        return _hull_slope(infections, known)

    def _with_cut(self, program: Program, gamma: float, known: list[Evaluation], clock: Clock) -> Program:
        """The programme with a certified upper limit on mobility − ``gamma`` · infections."""
        model = self._trade_off(gamma)
        objective = Objective(gamma)
        best = max(known, key=lambda other: objective.value(other.mobility, other.infections))
        coefficients = np.pad(model.linear.slopes, (0, program.column_count - len(self.table)))
        cut = LinearRows.of([coefficients], upper=self.model_bound(model, best, clock))
        return replace(program, rows=program.rows + cut)

    def _trade_off(self, gamma: float) -> LocalModel:
        slopes = np.zeros(len(self.table))
        slopes[MOBILITY] = 1.0
        slopes[INFECTIONS] = -gamma
        return LocalModel(Affine(0.0, slopes))


def _is_near_any(gamma: float, others: list[float]) -> bool:
    return any(max(gamma / other, other / gamma) < _MIN_GAMMA_RATIO for other in others)


class _Totals(NamedTuple):
    infections: float
    mobility: float


class _Chord(NamedTuple):
    height: float
    slope: float


def _hull_slope(infections: float, known: list[Evaluation]) -> float | None:
    """The slope of the highest rising chord over ``infections``, among the known, the closed and the open division."""
    problem = known[0].problem
    points = {_Totals(other.infections, other.mobility) for other in known}
    points.add(_Totals(problem.closed_infections, 0.0))
    points.add(_Totals(problem.open_infections, problem.open_mobility))
    infections = max(infections, min(points).infections)
    infections = min(infections, math.nextafter(problem.open_infections, 0))
    chords = []
    for left, right in product(points, points):
        if left.infections <= infections < right.infections and right.mobility > left.mobility:
            slope = (right.mobility - left.mobility) / (right.infections - left.infections)
            chords.append(_Chord(left.mobility + slope * (infections - left.infections), slope))
    return max(chords).slope if chords else None
