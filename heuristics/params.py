"""The settings of the search.

Work is measured in simulations of the whole country, not in seconds, so that no decision depends on the machine.
"""

from dataclasses import dataclass, field

from regionopt.support.errors import InputError
from regionopt.support.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class PopulationParams(Settings):
    """The size and diversity of the population.

    A small population improves fastest and a large one gets furthest, so the size grows with the work done::

        size = min(min_size + floor(work / work_per_member), max_size)

    Attributes:
        min_size: the number of members at the start. At least 1.
        max_size: the maximum number of members. At least ``min_size``.
        work_per_member: the work, in simulations, that adds one member. Above 0.
        min_distance: a child that is this close to a member competes with that member alone. The distance is the
            mobility of the pairs that exactly one of the two separates, as a share of the mobility that the child
            loses. At least 0; a higher value keeps the members more diverse.
        min_distance_with_size_limits: replaces ``min_distance`` under limits on populations or on the number of
            regions, where annealing makes many variants of one division.
        constructions: under those limits, the number of first members that are annealed from random regions.
    """

    min_size: int = setting(3, least=1)
    max_size: int = setting(12, least=1)
    work_per_member: float = setting(1_000.0, above=True)
    min_distance: float = setting(0.1)
    min_distance_with_size_limits: float = setting(0.25)
    constructions: int = setting(3)

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_order(self, "min_size", "max_size")


@dataclass(frozen=True, kw_only=True)
class StoppingParams(Settings):
    """When the search stops. Amounts of work are in simulations, and are scaled by the effort and the country's size.

    It stops at ``work``, or when the work since the last improvement of a feasible incumbent reaches::

        patience * clip(disagreement / agreement_tolerance, min_patience_share, 1)

    The disagreement is the relative excess cost, over the incumbent's, of the k-th best independent start.

    Attributes:
        work: the maximum total work. Above 0.
        patience: the maximum work without an improvement. Above 0.
        rugged_work: replaces ``work`` under constraints that create deep local optima: limits on populations or on
            the number of regions, and many rows on pairs. A maximum number of regions alone creates none beside
            closed areas, or beside a price on borders.
        rugged_patience: replaces ``patience`` under those constraints.
        min_improvement: the relative decrease in cost that counts as an improvement. From 0 to 1.
        agreeing_starts: k above. At least 1; a higher value stops early less often.
        agreement_tolerance: the disagreement below which the patience shrinks. Above 0.
        min_patience_share: the share of the patience that remains when the starts agree exactly. From 0 to 1.
    """

    work: float = setting(1_250.0, above=True)
    patience: float = setting(550.0, above=True)
    rugged_work: float = setting(5_800.0, above=True)
    rugged_patience: float = setting(3_300.0, above=True)
    min_improvement: float = setting(2e-5, most=1)
    agreeing_starts: int = setting(3, least=1)
    agreement_tolerance: float = setting(4e-4, above=True)
    min_patience_share: float = setting(0.25, most=1)


@dataclass(frozen=True, kw_only=True)
class PenaltyParams(Settings):
    """How the penalties on violated constraints adapt.

    Each has an initial value of the order of the mobility that its constraint affects. After every child::

        penalty = clip(penalty * factor, min_multiple * initial, max_multiple * initial)

    Attributes:
        increase: the factor for a limit on populations or on the number of regions that the child violated.
            From 1 to 10. A shadow price changes by its fourth root.
        decrease: the factor for such a limit that the child met. Above 0 and at most 1.
        row_increase: the factor for a linear row that the child violated. From 1 to 10.
        row_decrease: the factor for a linear row that the child met. Above 0 and at most 1. Among n rows it is
            raised to the power (n + 1)^−0.4, since each must hold nearly always for all to hold together.
        min_multiple: the lower limit of a penalty, as a multiple of its initial value. Above 0 and at most 1.
        max_multiple: its upper limit, likewise. From 1 to 10^12.
        repair_rounds: the maximum number of times that an infeasible child is searched again under higher
            penalties. From 0 to 100.
        repair_increase: the factor for the child's violated constraints in each such round. From 1 to 100.
    """

    increase: float = setting(1.1, least=1, most=10)
    decrease: float = setting(0.9, most=1, above=True)
    row_increase: float = setting(1.3, least=1, most=10)
    row_decrease: float = setting(0.8, most=1, above=True)
    min_multiple: float = setting(1e-3, most=1, above=True)
    max_multiple: float = setting(1e4, least=1, most=1e12)
    repair_rounds: int = setting(12, most=100)
    repair_increase: float = setting(3.0, least=1, most=100)


@dataclass(frozen=True, kw_only=True)
class AnnealingParams(Settings):
    """The geometric cooling schedule. Annealing runs only under limits on populations or on the number of regions.

    The unit of temperature is the mobility of a mean cluster. A run from T0 down to T1 has this many temperatures::

        1 + ceil(temperatures_per_decade * log10(T0 / T1))

    Attributes:
        initial_temperature: the maximum of T0, which each run draws at random. Above 0 and at most 1,000; a higher
            value forgets more of the starting shapes.
        final_temperature: T1 for single areas. Above 0 and at most ``initial_temperature``.
        temperatures_per_decade: above 0. Each temperature costs one simulation.
        proposals_per_cluster: the Metropolis steps at each temperature, per cluster that may move. At least 1. A few
            hundred clusters or fewer get a multiple of this, and short borders a part of it.
    """

    initial_temperature: float = setting(1.0, most=1_000, above=True)
    final_temperature: float = setting(0.04, above=True)
    temperatures_per_decade: float = setting(12.0, above=True)
    proposals_per_cluster: int = setting(40, least=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_order(self, "final_temperature", "initial_temperature")


@dataclass(frozen=True, kw_only=True)
class OperatorParams(Settings):
    """A factor on the weight of each operator that makes children. At least 0; 0 switches the operator off.

    An operator is drawn with a probability proportional to its factor times its weight in ``memetic/operators.py``.
    At least one crossover or perturbation must stay on.

    Attributes:
        cross: crossover that moves the pieces on which both parents agree.
        exchange: crossover that copies one stretch of the second parent's borders.
        rebuild: crossover that starts again from the pieces on which both parents agree.
        transplant: crossover that copies one region of the second parent.
        shift: perturbation that moves a cluster across a border.
        carve: perturbation that makes a cluster a region of its own.
        close: perturbation that closes the areas of a cluster, only under ``ClosedAreas``.
        merge: perturbation that joins two regions.
        dissolve: perturbation that breaks the areas around a border apart.
        reweight: perturbation that searches for a while at another γ.
        restart: perturbation that starts again from single areas.
        polish: perturbation that searches the whole parent again.
        construct: annealing of all regions, drawn anew.
        redraw: annealing of a few neighbouring regions, drawn anew.
        reheat: annealing of a few neighbouring regions, from their present shapes.
    """

    cross: float = setting(1.0)
    exchange: float = setting(1.0)
    rebuild: float = setting(1.0)
    transplant: float = setting(1.0)
    shift: float = setting(1.0)
    carve: float = setting(1.0)
    close: float = setting(1.0)
    merge: float = setting(1.0)
    dissolve: float = setting(1.0)
    reweight: float = setting(1.0)
    restart: float = setting(1.0)
    polish: float = setting(1.0)
    construct: float = setting(1.0)
    redraw: float = setting(1.0)
    reheat: float = setting(1.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        switched_on = {name for name, factor in vars(self).items() if factor > 0}
        if switched_on <= {"close", "construct", "redraw", "reheat"}:
            raise InputError("OperatorParams must leave at least one crossover or perturbation above 0")


@dataclass(frozen=True, kw_only=True)
class SearchParams(Settings):
    """All settings of the search.

    Attributes:
        population: the size and diversity of the population.
        stopping: when the search stops.
        penalty: how the penalties on violated constraints adapt.
        annealing: the cooling schedule.
        operators: how often each operator makes a child.
    """

    population: PopulationParams = field(default_factory=PopulationParams)
    stopping: StoppingParams = field(default_factory=StoppingParams)
    penalty: PenaltyParams = field(default_factory=PenaltyParams)
    annealing: AnnealingParams = field(default_factory=AnnealingParams)
    operators: OperatorParams = field(default_factory=OperatorParams)


def _require_order(settings: Settings, lower: str, upper: str) -> None:
    """Refuse settings whose field ``lower`` exceeds their field ``upper``."""
    lower_value = getattr(settings, lower)
    upper_value = getattr(settings, upper)
    if lower_value > upper_value:
        owner = type(settings).__name__
        raise InputError(f"{owner}.{lower} must be at most {upper}, which is {upper_value:g}; got {lower_value:g}")
