"""The shortest borders that cost at most a given share more than the cheapest division.

A price on borders is the Lagrange multiplier of that problem. Solves at a few prices bracket the one at which the
allowance runs out. Prices reach only the convex hull of cost against length, so solves under caps on the length,
chosen by safeguarded interpolation, then use up what is left.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice

from regionopt.constraints import Constraint, MaxBorder, Row, Rules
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
# The maximum numbers of prices and of caps that are tried, and the share of the effort for each.
_MAX_PRICES = 3
_MAX_CAPS = 4
_TRIAL_EFFORT = 0.4
# The first price spends the allowance on this share of the borders. Until it is bracketed it moves by this factor.
_EXPECTED_SHORTENING = 0.3
_PRICE_STEP = 2.5
# A cap lies at most this share of the way to one that failed, or interpolation would creep along that end.
_MAX_STEP = 0.6
# A cap that would shorten the borders by less than this share is not worth a solve.
_MIN_SHORTENING = 0.01


def solve_compactly(stages: Stages, allowance: float, clock: Clock) -> Result:
    """Run ``stages``, and then shorten the borders of their result."""
    cheapest = stages.run(clock.portion(_FIRST_SOLVE_SHARE))
    started = clock.elapsed
    search = _PriceSearch(stages, cheapest, max_cost=cheapest.total_cost + allowance * cheapest.cost)
    min_border_km = None
    if search.length(cheapest) > 0:
        search.run(clock)
        min_border_km = search.proved_min_length(clock)
    best = stages.problem.evaluate(search.shortest.division, stages.objective)
    compaction = Compaction(
        allowance=allowance,
        cheapest_cost=cheapest.cost,
        cheapest_border_km=search.length(cheapest),
        extra_cost=(best.total_cost - cheapest.total_cost) / cheapest.cost if cheapest.cost else 0.0,
        min_border_km=min_border_km,
    )
    return cheapest.with_figures(
        best,
        stages=(*cheapest.stages, Stage("shorter borders", best.total_objective, clock.elapsed - started)),
        stopped=clock.stop_reason(search.cut_short or cheapest.stopped != "finished"),
        seconds=clock.elapsed,
        compaction=compaction,
    )


@dataclass
class _PriceSearch:
    """``found`` holds every division so far. Prices are in the objective's unit per km.

    Attributes:
        max_cost: the highest total cost within the allowance.
        affordable_price: the highest price whose division was within the allowance.
        excessive_price: the lowest price whose division was beyond it.
        excessive_cap: the highest cap on the length whose division was beyond it.
    """

    stages: Stages
    cheapest: Evaluation
    max_cost: float
    found: list[Evaluation] = field(default_factory=list)
    affordable_price: float = 0.0
    excessive_price: float = math.inf
    excessive_cap: float = 0.0
    cut_short: bool = False

    def length(self, evaluation: Evaluation) -> float:
        """The km of border."""
        labels = evaluation.division.outline_labels(closed_areas=self.stages.rules.closed_areas)
        return required_borders(self.stages.problem.country).length(labels)

    @property
    def shortest(self) -> Evaluation:
        """Among the divisions within the allowance, the one with the shortest borders, and of those the cheapest."""
        affordable = [other for other in (self.cheapest, *self.found) if other.total_cost <= self.max_cost]
        return min(affordable, key=lambda evaluation: (self.length(evaluation), evaluation.total_cost))

    def run(self, clock: Clock) -> None:
        """Bracket the multiplier, and then search under caps on the length."""
        slack = self.max_cost - self.cheapest.total_cost
        # A row can hold the allowance only if the objective has no further terms.
        if not self.stages.objective.terms and (solves_exactly(self.stages.rules) or slack == 0):
            self._minimise_length(clock)
            return
        # Each solve, and the bound, gets an equal share of a time limit.
        parts = (clock.portion(1 / remaining) for remaining in range(_MAX_PRICES + _MAX_CAPS + 1, 1, -1))
        price = slack / (_EXPECTED_SHORTENING * self.length(self.cheapest))
        for part in islice(parts, _MAX_PRICES):
            if clock.expired or self.length(self.shortest) == 0:
                return
            self._try_price(price, part)
            price = self._next_price()
        for part in parts:
            cap = self._next_cap()
            if clock.expired or cap >= (1 - _MIN_SHORTENING) * self.length(self.shortest):
                return
            found = self._solve(self.stages.objective, [MaxBorder(cap)], _TRIAL_EFFORT, part)
            if found.total_cost > self.max_cost:
                self.excessive_cap = cap

    def proved_min_length(self, clock: Clock) -> float | None:
        """If cost + price · length ≥ B for all divisions, length ≥ (B − max_cost) / price within the allowance."""
        stages = self.stages
        price = self.affordable_price or self.excessive_price
        if not stages.bound or price == math.inf or clock.expired:
            return None
        objective = stages.objective.plus(BorderPrice(price))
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

    def _next_cap(self) -> float:
        """The length at the allowance, interpolated between the nearest divisions within it and beyond it."""
        within = self.shortest
        shorter = [other for other in self.found if self.length(other) < self.length(within)]
        if not shorter:
            return self.length(within)
        beyond = min(shorter, key=lambda evaluation: evaluation.total_cost)
        share = (self.max_cost - within.total_cost) / (beyond.total_cost - within.total_cost)
        too_short = max(self.length(beyond), self.excessive_cap)
        return self.length(within) + min(share, _MAX_STEP) * (too_short - self.length(within))

    def _try_price(self, price: float, clock: Clock) -> None:
        found = self._solve(self.stages.objective.plus(BorderPrice(price)), [], _TRIAL_EFFORT, clock)
        if found.total_cost <= self.max_cost:
            self.affordable_price = price
        else:
            self.excessive_price = price

    def _minimise_length(self, clock: Clock) -> None:
        """The problem as it is stated, which suits the exact solver."""
        weights = self.stages.objective
        min_objective = weights.value(self.stages.problem.open_mobility, 0.0) - self.max_cost
        allowance = Row(
            mobility=weights.mobility_weight, infections=-weights.gamma, lower=min_objective, name="the allowance"
        )
        length_alone = Objective(0.0, 0.0, [BorderPrice(1.0)], self.stages.rules.closed_areas)
        # With no allowance, rounding may put even the cheapest division beyond it.
        with suppress(InfeasibleError):
            self._solve(length_alone, [allowance], 1.0, clock)

    def _solve(self, objective: Objective, further: Sequence[Constraint], effort: float, clock: Clock) -> Evaluation:
        """A solve from all divisions so far, under ``further`` constraints."""
        stages = self.stages
        stages.progress(f"shorter borders: {self.length(self.shortest):,.0f} so far")
        starts = dict.fromkeys([self.shortest.division, *(other.division for other in self.found)])
        result = replace(
            stages,
            objective=objective,
            rules=Rules.of(stages.problem, [*stages.rules.constraints, *further]),
            starts=list(starts),
            effort=effort * (1.0 if stages.effort is None else stages.effort),
            bound=False,
            target=None,
            progress=lambda _: None,
        ).run(clock)
        self.cut_short |= result.stopped != "finished"
        self.found.append(stages.problem.evaluate(result.division, stages.objective))
        return self.found[-1]
