"""Bounds on a user's objective, built from the certified bound."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from regionopt.constraints import Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.model import Bonus, Evaluation, Objective
from regionopt.plugin.decomposition.local_model import LocalModel
from regionopt.plugin.decomposition.params import PARAMS
from regionopt.plugin.decomposition.program import Program, solve_milp
from regionopt.plugin.quantities import QuantityTable
from regionopt.plugin.translation import INFECTIONS, MOBILITY
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError


@dataclass(frozen=True)
class Certifier:
    """Bounds functions of the quantities in ``table``, over the divisions that meet the ``rules``."""

    table: QuantityTable
    rules: Rules
    threads: int

    def model_bound(self, model: LocalModel, best: Evaluation, clock: Clock) -> float:
        """No division gains more under the ``model``. ``best`` is a good one, which tells when to stop."""
        problem, (goal, constraints) = self.table.problem, model.translated(self.table)
        if not goal.scale:
            return model.linear.constant
        rules = Rules.of(problem, [*self.rules.constraints, *constraints])
        objective = goal.objective.plus(Bonus(goal.bonuses))
        best = problem.evaluate(best.division, objective)
        most = certified_bound(problem, objective, rules, best, clock, threads=self.threads).value
        return model.at(self.table.values(best)) + goal.scale * (most - best.total_objective)

    def outer_bound(
        self, program: Program, known: list[Evaluation], search: Callable[[LocalModel], Evaluation], clock: Clock
    ) -> float:
        """The optimum of the user's MILP when the quantities are held only by their bounds and by certified cuts.

        Unlike a local model, this knows that integers are whole. Each cut bounds mobility − γ · infections, at the γ of
        the frontier where the last optimum lies. ``known`` are divisions that meet the rules, the best first.
        """
        used = (program.gain.slopes != 0) | (abs(program.rows.matrix).sum(axis=0) > 0)
        bound, infections, gammas = math.inf, known[0].infections, list[float]()
        for _ in range(PARAMS.bound_cuts if used[MOBILITY] and used[INFECTIONS] else 0):
            for _ in range(PARAMS.slope_searches):
                if (gamma := _hull_slope(infections, known)) and not clock.expired:
                    with suppress(InfeasibleError):
                        known.append(search(self._trade_off(gamma)))
            gamma = _hull_slope(infections, known)
            if not gamma or clock.expired or any(max(gamma / g, g / gamma) < PARAMS.same_slope for g in gammas):
                break
            gammas.append(gamma)
            model, best = (
                self._trade_off(gamma),
                max(known, key=lambda e: Objective(gammas[-1]).value(e.mobility, e.infections)),
            )
            cut = np.pad(model.linear.slopes, (0, len(used) - len(self.table)))
            program = replace(
                program, rows=program.rows + LinearRows.of([cut], upper=self.model_bound(model, best, clock))
            )
            answer = solve_milp(program, Clock(PARAMS.grace) if clock.expired else clock, PARAMS.trial_nodes)
            bound = min(bound, answer.bound)
            infections = infections if answer.point is None else float(answer.point[INFECTIONS])
        return bound

    def _trade_off(self, gamma: float) -> LocalModel:
        slopes = np.zeros(len(self.table))
        slopes[[MOBILITY, INFECTIONS]] = 1.0, -gamma
        return LocalModel(Affine(0.0, slopes))


def _hull_slope(infections: float, known: list[Evaluation]) -> float | None:
    """The slope of the highest chord over ``infections``. The open and the closed country stand in for missing ends."""
    problem = known[0].problem
    points = {(other.infections, other.mobility) for other in known}
    points |= {(problem.closed_infections, 0.0), (problem.open_infections, problem.open_mobility)}
    at = min(max(infections, min(points)[0]), math.nextafter(problem.open_infections, 0))
    chords = [
        (kept + (more - kept) / (last - first) * (at - first), (more - kept) / (last - first))
        for (first, kept), (last, more) in product(points, points)
        if first <= at < last and more > kept
    ]
    return max(chords)[1] if chords else None
