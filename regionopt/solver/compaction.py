"""The shortest borders that cost at most a given share more than the cheapest division.

A price on borders is the Lagrange multiplier of that problem. Solves at a few prices bracket the one at which the
allowance runs out. A last solve, at a higher price with the allowance as a constraint, then uses up what is left.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from regionopt.constraints import Constraint, Row, Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.model import BorderPrice, Evaluation, Objective
from regionopt.model.borders import required_borders
from regionopt.results.compaction import Compaction
from regionopt.results.result import Result, Stage
from regionopt.solver.params import solves_exactly
from regionopt.solver.stages import Stages
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

DEFAULT_ALLOWANCE = 0.05
# Of a time limit, the share for the cheapest division.
_FIRST_SOLVE_SHARE = 0.3
# The most prices that are tried, each at a share of the effort.
_MAX_PRICES = 5
_TRIAL_EFFORT = 0.35
# The first price spends the allowance on this share of the borders. Until it is bracketed it moves by this factor.
_EXPECTED_SHORTENING = 0.3
_PRICE_STEP = 2.5
# Prices within this factor of each other bracket the multiplier well enough.
_BRACKET_RATIO = 1.3


def solve_compactly(stages: Stages, allowance: float, clock: Clock) -> Result:
    """Run ``stages``, and then shorten the borders of their result."""
    cheapest = replace(stages).run(clock.portion(_FIRST_SOLVE_SHARE))
    started = clock.elapsed
    search = _PriceSearch(stages, cheapest, max_cost=(1 + allowance) * cheapest.cost)
    min_border_km = None
    if search.length(cheapest) > 0:
        search.run(clock)
        min_border_km = search.proved_min_length(clock)
    best = stages.problem.evaluate(search.shortest.division, stages.objective)
    compaction = Compaction(
        allowance=allowance,
        cheapest_cost=cheapest.cost,
        cheapest_border_km=search.length(cheapest),
        extra_cost=best.cost / cheapest.cost - 1 if cheapest.cost else 0.0,
        min_border_km=min_border_km,
    )
    return Result.of(
        best,
        upper_bound=cheapest.upper_bound,
        compared=cheapest.compared,
        constraints=cheapest.constraints,
        stages=(*cheapest.stages, Stage("shorter borders", best.total_objective, clock.elapsed - started)),
        stopped=clock.stop_reason(search.cut_short or cheapest.stopped != "finished"),
        seed=cheapest.seed,
        seconds=clock.elapsed,
        notes=cheapest.notes,
        compaction=compaction,
    )


@dataclass
class _PriceSearch:
    """``found`` holds every division so far. Prices are in the objective's unit per km.

    Attributes:
        affordable_price: the highest price whose division was within the allowance.
        excessive_price: the lowest price whose division was beyond it.
    """

    stages: Stages
    cheapest: Evaluation
    max_cost: float
    found: list[Evaluation] = field(default_factory=list)
    affordable_price: float = 0.0
    excessive_price: float = math.inf
    cut_short: bool = False

    def length(self, evaluation: Evaluation) -> float:
        """The km of border."""
        labels = evaluation.division.outline_labels(closed_areas=self.stages.rules.closed_areas)
        return required_borders(self.stages.problem.country).length(labels)

    @property
    def shortest(self) -> Evaluation:
        """Among the divisions within the allowance, the one with the shortest borders, and of those the cheapest."""
        affordable = [other for other in (self.cheapest, *self.found) if other.cost <= self.max_cost]
        return min(affordable, key=lambda evaluation: (self.length(evaluation), evaluation.cost))

    def run(self, clock: Clock) -> None:
        """Bracket the multiplier, and then search under the allowance."""
        if solves_exactly(self.stages.rules) or self.max_cost == self.cheapest.cost:
            borders_alone = Objective(0.0, 0.0, [BorderPrice(1.0)], self.stages.rules.closed_areas)
            self._solve_within_allowance(borders_alone, clock)
            return
        price = (self.max_cost - self.cheapest.cost) / (_EXPECTED_SHORTENING * self.length(self.cheapest))
        for remaining in range(_MAX_PRICES, 0, -1):
            # The last solve and the bound each take as much time as a price.
            self._try_price(price, clock.portion(1 / (remaining + 2)))
            bracketed = self.excessive_price <= _BRACKET_RATIO * self.affordable_price
            if self.length(self.shortest) == 0 or clock.expired:
                return
            if bracketed:
                break
            price = self._next_price()
        last_price = self.excessive_price if self.excessive_price < math.inf else price
        self._solve_within_allowance(self._priced(last_price), clock.portion(1 / 2))

    def proved_min_length(self, clock: Clock) -> float | None:
        """If cost + price · length ≥ B for all divisions, length ≥ (B − max_cost) / price within the allowance."""
        stages = self.stages
        price = self.affordable_price or self.excessive_price
        if not stages.bound or price == math.inf or clock.expired:
            return None
        objective = replace(stages.objective, terms=[BorderPrice(price)])
        incumbent = stages.problem.evaluate(self.shortest.division, objective)
        stages.progress("bound on the borders")
        bound = certified_bound(stages.problem, objective, stages.rules, incumbent, clock, threads=stages.threads)
        min_total_cost = objective.value(stages.problem.open_mobility, 0.0) - bound.value
        return max(0.0, (min_total_cost - self.max_cost) / price)

    def _next_price(self) -> float:
        if self.excessive_price == math.inf:
            return _PRICE_STEP * self.affordable_price
        if self.affordable_price == 0:
            return self.excessive_price / _PRICE_STEP
        return math.sqrt(self.affordable_price * self.excessive_price)

    def _priced(self, price: float) -> Objective:
        return self.stages.objective.plus(BorderPrice(price))

    def _try_price(self, price: float, clock: Clock) -> None:
        found = self._solve(self._priced(price), self.stages.rules.constraints, _TRIAL_EFFORT, clock)
        if found.cost <= self.max_cost:
            self.affordable_price = price
        else:
            self.excessive_price = price

    def _solve_within_allowance(self, objective: Objective, clock: Clock) -> None:
        weights = self.stages.objective
        min_objective = weights.value(self.stages.problem.open_mobility, 0.0) - self.max_cost
        allowance = Row(
            mobility=weights.mobility_weight, infections=-weights.gamma, lower=min_objective, name="the allowance"
        )
        # With no allowance, rounding may put even the cheapest division beyond it.
        with suppress(InfeasibleError):
            self._solve(objective, [*self.stages.rules.constraints, allowance], 1.0, clock)

    def _solve(
        self, objective: Objective, constraints: Sequence[Constraint], effort: float, clock: Clock
    ) -> Evaluation:
        stages = self.stages
        stages.progress(f"shorter borders: {self.length(self.shortest):,.0f} so far")
        starts = dict.fromkeys([self.shortest.division, *(other.division for other in self.found)])
        result = replace(
            stages,
            objective=objective,
            rules=Rules.of(stages.problem, constraints),
            starts=list(starts),
            effort=effort * (1.0 if stages.effort is None else stages.effort),
            bound=False,
            progress=lambda _: None,
        ).run(clock)
        self.cut_short |= result.stopped != "finished"
        self.found.append(stages.problem.evaluate(result.division, stages.objective))
        return self.found[-1]
