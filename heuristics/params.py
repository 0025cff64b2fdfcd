"""The search's tuning. Work is counted in plain simulations, so that no decision depends on the machine."""

from dataclasses import dataclass, field
from typing import NamedTuple


class MoveParams(NamedTuple):
    """How moves are estimated, and which areas they activate. Kernels read these.

    Attributes:
        pass_through: the share of the estimated infections through an area that the linear estimate counts. Below
            1, it stays optimistic.
        feedback_caution: the feedback correction is not exact, so it counts this many times against a move.
        longer_feedback: what longer round trips multiply it by, with little spread between countries and starts.
        moved: an area has moved if it gained or lost this share of its trips.
        activated: an area becomes active if this share of its trips is with areas that moved.
        visits: the most visits in one sweep, per cluster.
        least_importance: a move's weighted infections are turned into people as if its areas mattered at least so much.
    """

    pass_through: float = 0.85
    feedback_caution: float = 1.05
    longer_feedback: float = 1.08
    moved: float = 0.2
    activated: float = 0.02
    visits: int = 4
    least_importance: float = 0.1


@dataclass(frozen=True)
class LocalSearchParams:
    """How far one local search goes.

    Attributes:
        sweeps: the most sweeps over single blocks in a row.
        rounds: Leiden rounds for each child.
        random_candidates: without borders, so many random partners on either side let small regions merge.
    """

    moves: MoveParams = field(default_factory=MoveParams)
    sweeps: int = 8
    rounds: int = 1
    random_candidates: int = 3


@dataclass(frozen=True)
class PenaltyParams:
    """Penalties are given as multiples of their first guess.

    Attributes:
        first_per_person, first_per_area: the first guesses, as shares of the trips of a person or an area.
        increase, decrease: the factors after a child that violates a constraint, and one that does not.
        shadow_damping: a shadow price changes by those factors to this power.
        row_increase, row_decrease: the factors for a single linear row.
        row_damping: n rows decrease n to this power times as slowly.
        least, most: the range of a penalty.
        least_per_row, firm: how much each further row adds to the least penalty of a row, and where that ends.
        prohibitive: a penalty that no gain outweighs.
        repairs: how often the penalties of one child are raised before it counts as infeasible.
        repair_increase, repair_increase_of_others: by how much, for a violated constraint and for the rest.
        least_in_repair: where that starts at least.
        strictness_spread: a child's penalties are off by a log-normal factor with this σ.
        narrowest_band: the least share by which a child's shadow prices differ across their limits.
        shadow_shares: what is left of the shadow prices, step by step, while a child uses up the room under its caps.
        calibration_steps: bisection steps for one shadow price. Several take twice as many.
        first_step, step_growth: bisection's first factor, and how it grows until a limit is crossed.
    """

    first_per_person: float = 0.2
    first_per_area: float = 0.1
    shadow_damping: float = 0.25
    row_damping: float = 0.4
    increase: float = 1.1
    decrease: float = 0.9
    row_increase: float = 1.3
    row_decrease: float = 0.8
    least: float = 1e-3
    most: float = 1e4
    least_per_row: float = 0.2
    firm: float = 60.0
    prohibitive: float = 1e7
    repairs: int = 12
    repair_increase: float = 3.0
    repair_increase_of_others: float = 1.5
    least_in_repair: float = 0.03
    strictness_spread: float = 0.5
    narrowest_band: float = 0.03
    shadow_shares: tuple[float, ...] = (0.8, 0.5, 0.0)
    calibration_steps: int = 7
    first_step: float = 1.5
    step_growth: float = 1.3


@dataclass(frozen=True)
class PopulationParams:
    """A small population improves fastest and a large one gets furthest, so it grows with the work done.

    Attributes:
        similar: two divisions are alike if they differ on less than this share of the trips that one of them stops.
        in_flight: children under way at once. Each is bred from what was known this many children earlier, however
            many threads there are, so the answer does not depend on them.
    """

    least_size: int = 3
    most_size: int = 12
    work_per_member: float = 1_000
    similar: float = 0.1
    in_flight: int = 4


@dataclass(frozen=True)
class StoppingParams:
    """At effort 1.

    Attributes:
        work: the most in all.
        patience: the most since the best division last improved.
        unhurried: a search with time to spare ends after this many times its patience.
        work_for_extremes: a smaller budget does not start from the open and the closed country.
    """

    work: float = 1_600
    patience: float = 900
    unhurried: float = 60
    work_for_extremes: float = 500


@dataclass(frozen=True)
class SearchParams:
    """All of the above but when to stop, which may change between the parts of one search."""

    local_search: LocalSearchParams = field(default_factory=LocalSearchParams)
    penalty: PenaltyParams = field(default_factory=PenaltyParams)
    population: PopulationParams = field(default_factory=PopulationParams)
