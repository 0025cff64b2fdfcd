"""Upper bounds on the gain of a model with own variables, built from the certified bound."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from regionopt.constraints import Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.milp.linear import Affine
from regionopt.model import Division, Evaluation
from regionopt.plugin.decomposition.incumbent import Incumbent
from regionopt.plugin.decomposition.local_model import LocalModel
from regionopt.plugin.decomposition.outer_model import OuterModel
from regionopt.plugin.decomposition.pricing import Pricing
from regionopt.plugin.quantities import QuantityTable
from regionopt.solver.params import proves_exactly
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

# The price cuts that are certified, at effort 1 or less.
_MAX_CUTS = 8
# A cut is certified only if the outer model's optimum seems to violate it by this share of the gap.
_MIN_VIOLATION = 0.1
# The share of the remaining time for the exact solver.
_EXACT_TIME_SHARE = 0.8


@dataclass(frozen=True)
class Certifier:
    """Bounds functions of the quantities in ``table``, over the divisions that meet the ``rules``.

    With few blocks the exact solver gives the bound, and ``on_found`` is called with its division.
    """

    table: QuantityTable
    rules: Rules
    threads: int
    effort: float
    on_found: Callable[[Evaluation, Clock], None]

    def model_bound(self, model: LocalModel, incumbent: Evaluation, clock: Clock) -> float:
        """No division gains more under the ``model``. The ``incumbent`` tells when the gap is small enough."""
        objective, scale = model.objective(self.table)
        if not scale:
            return model.linear.constant
        problem = self.table.problem
        rules = Rules.of(problem, [*self.rules.constraints, *model.constraints(self.table)])
        scored = problem.evaluate(incumbent.division, objective)
        upper_bound = self._upper_bound(scored, rules, clock)
        return model.at(self.table.values(scored)) + scale * (upper_bound - scored.total_objective)

    def _upper_bound(self, start: Evaluation, rules: Rules, clock: Clock) -> float:
        """On the total objective that scores ``start``."""
        problem = start.problem
        upper_bound = math.inf
        if proves_exactly(rules):
            with suppress(InfeasibleError):
                single_areas = Division.closed(problem.country)
                part = clock.portion(_EXACT_TIME_SHARE)
                exact = exact_optimum(
                    problem, start.weights, rules, single_areas, part, starts=[start.division], threads=self.threads
                )
                self.on_found(problem.evaluate(exact.evaluation.division), clock)
                if exact.optimal:
                    return exact.upper_bound
                upper_bound = exact.upper_bound
        certified = certified_bound(
            problem, start.weights, rules, start, clock, threads=self.threads, effort=self.effort
        )
        return min(upper_bound, certified.value)

    def outer_bound(self, incumbent: Incumbent, pricing: Pricing, clock: Clock) -> float:
        """The outer model's optimum under certified price cuts. Each is the one that the last optimum violates most."""
        outer = OuterModel(incumbent.recourse)
        best = incumbent.best
        if best is not None and not pricing.found:
            pricing.add(outer.model_at(np.append(best.values, best.own_values), clock), incumbent.to_beat, clock)
        answer = outer.solve(clock)
        bound = answer.bound
        certified: set[int] = set()
        while answer.point is not None and len(certified) < max(1.0, self.effort) * _MAX_CUTS:
            if clock.expired or bound <= incumbent.to_beat:
                break
            values = answer.point[: len(self.table)]
            threshold = _MIN_VIOLATION * (bound - incumbent.gain)
            number = _most_violated(pricing, certified, values, threshold)
            if number is None:
                pricing.add(outer.model_at(answer.point, clock), incumbent.to_beat, clock)
                number = _most_violated(pricing, certified, values, threshold)
            if number is None:
                break
            certified.add(number)
            prices = pricing.found[number]
            limit = self.model_bound(LocalModel(Affine(0.0, prices)), pricing.best_under(prices), clock)
            outer = outer.with_cut(prices, limit)
            answer = outer.solve(clock)
            bound = min(bound, answer.bound)
        return bound


def _most_violated(pricing: Pricing, skipped: set[int], values: Floats, threshold: float) -> int | None:
    """The number of the prices whose estimated limit ``values`` exceed most, if that is by more than ``threshold``."""
    violations = {
        number: float(prices @ values) - pricing.estimated_limit(prices)
        for number, prices in enumerate(pricing.found)
        if number not in skipped
    }
    if max(violations.values(), default=-math.inf) <= threshold:
        return None
    return max(violations, key=violations.__getitem__)
