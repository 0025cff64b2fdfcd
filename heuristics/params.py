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
        cluster_share: after a local change, the share of the children that move clusters as well as single blocks.
        least_evenness: how much the growth of clusters holds large ones back is drawn between this and 1.
        random_candidates: without borders, so many random partners on either side let small regions merge.
    """

    moves: MoveParams = field(default_factory=MoveParams)
    sweeps: int = 8
    cluster_share: float = 0.25
    least_evenness: float = 0.2
    random_candidates: int = 3


@dataclass(frozen=True)
class PenaltyParams:
    """Penalties are given as multiples of their first guess.

    Attributes:
        first_per_person, first_per_area: the first guesses, as shares of the trips of a person or an area.
        count_over_size: where no region can be spared, a missing one costs so many times as much as an empty one.
        increase, decrease: the factors after a child that violates a constraint, and one that does not.
        shadow_damping: a shadow price changes by those factors to this power.
        row_increase, row_decrease: the factors for a single linear row.
        row_damping: n rows decrease n to this power times as slowly.
        least, most: the range of a penalty.
        least_per_row, firm: how much each further row adds to the least penalty of a row, and where that ends.
        many_rows: so many rows on pairs leave deep local optima.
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
    count_over_size: float = 3.0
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
    many_rows: int = 20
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
class AnnealingParams:
    """Temperatures are in units of what the trips of a mean cluster are worth.

    Attributes:
        hottest, coldest: where regions that are drawn anew start, and where every run ends.
        least_reheat: regions that keep their shape start between this and ``hottest``.
        refining: where single areas start, after their clusters were annealed.
        most_boost: without a feasible division, temperature and penalties start up to so many times as high.
        stages_per_decade: temperatures, each with a simulation, while the temperature falls tenfold.
        offers: moves tried at each temperature, per cluster.
        founding: the share of the clusters that are offered a region of their own at a temperature.
        partners: without borders, an area is offered the regions of so many of its main trading partners.
        renewal: the weight of the latest linearisation in the running average.
        first_penalty: the least penalty at the start, as a multiple of its first guess.
        size_step, row_step, shadow_step: the factors after a temperature that leaves a constraint violated.
        size_decay, row_decay: otherwise a penalty falls by that factor to this power.
        coarse: the share of the runs that anneal clusters first. With over twice ``most_clusters`` areas, all do.
        most_clusters, fewer_clusters: they number a third of the areas, or that most, or up to so many times fewer.
        coldest_clusters: where their annealing ends.
        by_people: the share of the runs whose centres are drawn by population, and not by infections.
        count_spread: the number of regions changes by a log-normal factor with this σ, and by one either way.
        last_region: the chance of taking no further region, once two are taken and ``least_share`` of the areas.
    """

    hottest: float = 1.0
    coldest: float = 0.04
    least_reheat: float = 0.12
    refining: float = 0.15
    most_boost: float = 30.0
    stages_per_decade: float = 12
    offers: int = 40
    founding: float = 0.3
    partners: int = 6
    renewal: float = 0.5
    first_penalty: float = 6.0
    size_step: float = 1.2
    row_step: float = 2.0
    shadow_step: float = 1.03
    size_decay: float = 0.5
    row_decay: float = 0.1
    most_clusters: int = 400
    fewer_clusters: float = 5
    coarse: float = 0.5
    coldest_clusters: float = 0.06
    by_people: float = 0.3
    count_spread: float = 0.15
    last_region: float = 0.4
    least_share: float = 0.15


@dataclass(frozen=True)
class PopulationParams:
    """A small population improves fastest and a large one gets furthest, so it grows with the work done.

    Attributes:
        similar: two divisions are alike if they differ on less than this share of the trips that one of them stops.
        reshaped_similar: the same where annealing makes many variants of one shape.
        in_flight: the fewest and the most children under way at once. Each is bred from what was known so many
            children earlier, however many threads there are, so the answer does not depend on them.
        work_in_flight, areas_in_flight: more of them keep the cores busy, but overrun a small budget and fill memory.
            So there is one for so much of the budget, and together they hold at most so many areas.
        constructions: how many first members are annealed from random regions, where constraints shape the regions.
        recombination_work, recombination_growth: the MILP makes a child after this work, plus so many times the work
            at its last one.
    """

    least_size: int = 3
    most_size: int = 12
    work_per_member: float = 1_000
    similar: float = 0.1
    reshaped_similar: float = 0.25
    in_flight: tuple[int, int] = (4, 8)
    work_in_flight: float = 120
    areas_in_flight: int = 120_000
    constructions: int = 3
    recombination_work: float = 400
    recombination_growth: float = 1.3


@dataclass(frozen=True)
class StoppingParams:
    """At effort 1.

    Attributes:
        work: the most in all.
        patience: the most since the best division last improved by a share ``gain`` of its cost.
        rugged_work, rugged_patience: the same where the constraints leave deep local optima.
        agreeing, agreement: once so many searches from unrelated starts end within this share of the best cost,
            patience shrinks with their distance, down to a share ``least_patience``.
        tiny, few_blocks: all amounts start at a share ``tiny``, which each block raises by one in ``few_blocks``.
        many_blocks, taper: beyond so many blocks they fall with this power, since even a plain simulation takes long.
        unhurried: a search with time to spare ends after this many times its patience.
        persistence: a search that finds nothing feasible goes on to this many times its work.
        work_for_extremes: a smaller budget starts only from its seeds.
    """

    work: float = 1_250
    patience: float = 550
    gain: float = 2e-5
    rugged_work: float = 5_800
    rugged_patience: float = 3_300
    agreeing: int = 3
    agreement: float = 4e-4
    least_patience: float = 0.25
    tiny: float = 0.1
    few_blocks: int = 200
    many_blocks: int = 3_000
    taper: float = 0.12
    unhurried: float = 100
    persistence: float = 3
    work_for_extremes: float = 350


@dataclass(frozen=True)
class SearchParams:
    """All of the above."""

    local_search: LocalSearchParams = field(default_factory=LocalSearchParams)
    penalty: PenaltyParams = field(default_factory=PenaltyParams)
    annealing: AnnealingParams = field(default_factory=AnnealingParams)
    population: PopulationParams = field(default_factory=PopulationParams)
    stopping: StoppingParams = field(default_factory=StoppingParams)
