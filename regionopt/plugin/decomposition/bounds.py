"""Upper bounds on the gain of a model with own variables, built from the certified bound."""

import math
from dataclasses import dataclass

from regionopt.constraints import Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.milp.linear import Affine
from regionopt.model import Evaluation
from regionopt.plugin.decomposition.incumbent import Incumbent
from regionopt.plugin.decomposition.local_model import LocalModel
from regionopt.plugin.decomposition.outer_model import OuterModel
from regionopt.plugin.decomposition.pricing import Pricing
from regionopt.plugin.quantities import QuantityTable
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock

# The price cuts that are certified, at effort 1 or less.
_MAX_CUTS = 8
# A cut is certified only if the outer model's optimum seems to violate it by this share of the gap.
_MIN_VIOLATION = 0.1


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

    def outer_bound(self, incumbent: Incumbent, pricing: Pricing, effort: float, clock: Clock) -> float:
        """The outer model's optimum under certified price cuts. Each is the one that the last optimum violates most."""
        outer = OuterModel(incumbent.recourse)
        answer = outer.solve(clock)
        bound = answer.bound
        certified: set[int] = set()
        while answer.point is not None and len(certified) < max(1.0, effort) * _MAX_CUTS:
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
