"""The size limits during annealing: each limit of each region has its own penalty, which adapts after every pass.

Under tight limits hardly any single move keeps both of its regions within them. A penalty falls while its limit holds,
until the region oversteps it, and then rises until the region passes its surplus or shortfall on to a neighbour with a
lower penalty. This strategic oscillation makes swaps and ejection chains out of single moves. The two limits of a
region have separate penalties, since one that may not overshoot would stay stuck just outside a narrow range.
"""

from __future__ import annotations

from typing import NamedTuple

from regionopt.heuristics.penalties.constraint_state import Move, RegionSizes, region_count_change, target_size
from regionopt.heuristics.penalties.soft_constraints import TOO_LARGE, TOO_SMALL, SizeLimits
from regionopt.heuristics.penalties.violations import count_violation, distance_outside
from regionopt.support.arrays import Floats, Ints
from regionopt.support.compiling import in_place_kernel, inline_kernel


class BalancePenalties(NamedTuple):
    """The penalties on sizes.

    Attributes:
        per_person: by label and side, ``TOO_SMALL`` or ``TOO_LARGE``, the penalty for each person by which the region
            misses that limit. It is 0 for the regions that take no part.
        offset: the people who are added to every violation, so that the slightest one has a cost.
        per_region: the penalty for each region too many or too few.
        label_limit: exceeds every label that has been in use. It is an array of one number, so kernels can change it.
    """

    per_person: Floats
    offset: float
    per_region: float
    label_limit: Ints


class PenaltyUpdate(NamedTuple):
    """How the penalty on one limit of one region changes after a pass.

    It is multiplied by ``increase`` if the limit is violated, and else by ``decrease``, and is then clipped to the
    range from ``lowest`` to ``highest``.
    """

    increase: float
    decrease: float
    lowest: float
    highest: float


@inline_kernel
def _penalty(sizes: SizeLimits, balance: BalancePenalties, region: int, population: float, area_count: int) -> float:
    """What the label ``region`` would be charged with this population and number of areas."""
    violation = distance_outside(population, sizes.min_population, sizes.max_population)
    if violation == 0 or area_count < sizes.min_areas:
        return 0.0
    side = TOO_SMALL if population < sizes.min_population else TOO_LARGE
    return float(balance.per_person[region, side] * (violation + balance.offset))


@in_place_kernel
def unbalanced_count(sizes: SizeLimits, balance: BalancePenalties, regions: RegionSizes) -> int:
    """The number of regions that take part and miss their limits, and one more if the number of regions is wrong."""
    count = int(count_violation(sizes, regions.region_count[0]) > 0)
    for region in range(balance.label_limit[0]):
        count += int(_penalty(sizes, balance, region, regions.population[region], regions.area_count[region]) > 0)
    return count


@inline_kernel
def balance_change(
    sizes: SizeLimits, balance: BalancePenalties, regions: RegionSizes, member_count: int, move: Move
) -> tuple[float, int]:
    """What a move of ``member_count`` areas adds to the penalties, and to the ``unbalanced_count``."""
    population, area_count, region_count = regions
    source = move.source
    target = move.target
    source_areas = area_count[source] - member_count
    target_areas = target_size(area_count, target, member_count)
    count = region_count[0] + region_count_change(sizes, area_count, member_count, move)

    source_before = _penalty(sizes, balance, source, population[source], area_count[source])
    target_before = _penalty(sizes, balance, target, population[target], area_count[target])
    count_before = balance.per_region * count_violation(sizes, region_count[0])
    source_after = _penalty(sizes, balance, source, population[source] - move.population, source_areas)
    target_after = _penalty(sizes, balance, target, population[target] + move.population, target_areas)
    count_after = balance.per_region * count_violation(sizes, count)

    penalty = (source_after - source_before) + (target_after - target_before) + (count_after - count_before)
    unbalanced_before = int(source_before > 0) + int(target_before > 0) + int(count_before > 0)
    unbalanced_after = int(source_after > 0) + int(target_after > 0) + int(count_after > 0)
    return penalty, unbalanced_after - unbalanced_before


@in_place_kernel
def note_labels(balance: BalancePenalties, labels: Ints, members: Ints) -> None:
    """Raise the ``label_limit`` above the labels of areas that have just moved."""
    for area in members:
        balance.label_limit[0] = max(balance.label_limit[0], labels[area] + 1)


@in_place_kernel
def adapt_penalties(sizes: SizeLimits, balance: BalancePenalties, regions: RegionSizes, update: PenaltyUpdate) -> int:
    """Update the penalties of each region that takes part. Returns the number of labels that this looked at."""
    per_person = balance.per_person
    for region in range(balance.label_limit[0]):
        if per_person[region, TOO_SMALL] == 0 or regions.area_count[region] < sizes.min_areas:
            continue
        is_too_small = regions.population[region] < sizes.min_population
        is_too_large = regions.population[region] > sizes.max_population
        per_person[region, TOO_SMALL] = _adapted(per_person[region, TOO_SMALL], is_too_small, update)
        per_person[region, TOO_LARGE] = _adapted(per_person[region, TOO_LARGE], is_too_large, update)
    return int(balance.label_limit[0])


@inline_kernel
def _adapted(penalty: float, is_violated: bool, update: PenaltyUpdate) -> float:
    if is_violated:
        return min(penalty * update.increase, update.highest)
    return max(penalty * update.decrease, update.lowest)
