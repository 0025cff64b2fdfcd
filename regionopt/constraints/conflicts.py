"""Short proofs that no division can meet the constraints, each naming the areas at fault."""

from collections.abc import Iterator

import numpy as np

from regionopt.constraints.constraint_data import ConstraintData
from regionopt.constraints.row_ranges import range_without_pairs
from regionopt.model import ROUNDING
from regionopt.model.country import Country
from regionopt.model.division import Division
from regionopt.model.pieces import connected_pieces
from regionopt.model.problem import Problem
from regionopt.support.arrays import Bools, Ints

_ZONES_NAMED = 3
_AREAS_NAMED = 3


def find_conflict(problem: Problem, data: ConstraintData) -> str | None:
    """Why no division exists, if a quick argument shows it."""
    # Every region lies inside one component: a zone, or under contiguity a connected piece of a zone.
    component = data.zone if data.adjacency is None else connected_pieces(data.adjacency, data.zone)
    # Each check is lazy, and may assume that those before it found nothing.
    checks = (_memberships, _populations, _counts, _outcomes, _rows)
    reasons = (reason for check in checks for reason in check(problem, data, component))
    return next(reasons, None)


def _memberships(problem: Problem, data: ConstraintData, component: Ints) -> Iterator[str]:
    country = problem.country
    label = country.areas.label
    representative = _first_areas(data.block)[data.block]
    for area in np.flatnonzero(data.zone != data.zone[representative]):
        where = _separation(country, data.zone, representative[area], int(area))
        yield f"{label(representative[area])} and {label(area)} must be together, but {where}"
    for area in np.flatnonzero(component != component[representative]):
        group = _group_of(country, data.block, int(area))
        why = f" as parts of {group}" if group else ""
        pair = f"{label(representative[area])} and {label(area)}"
        yield f"{pair} must be together{why}, but no land that they may use connects them"
    for first, second in data.apart:
        if first == second:
            yield f"{label(first)} is named twice, and cannot be apart from itself"
        elif data.block[first] == data.block[second]:
            yield f"{label(first)} and {label(second)} must be both together and apart"


def _populations(problem: Problem, data: ConstraintData, component: Ints) -> Iterator[str]:
    country = problem.country
    # The limits apply to every area but one that may be closed instead.
    limited = ~data.closable if data.closed_areas else np.ones(len(country), dtype=bool)
    if not limited.any():
        return
    if data.min_population > data.max_population:
        limits = f"at least {data.min_population:,.0f} and at most {data.max_population:,.0f}"
        yield f"no region can have {limits} people"
    in_block = np.bincount(data.block, country.population)[data.block]
    largest = np.where(limited, in_block, 0.0).argmax()
    if in_block[largest] > data.max_population:
        areas = _named(country, data.block == data.block[largest])
        yield f"the region of {areas} has at least {in_block[largest]:,.0f} people"
    in_component = np.bincount(component, country.population)[component]
    smallest = np.where(limited, in_component, np.inf).argmin()
    if in_component[smallest] < data.min_population:
        areas = _named(country, component == component[smallest])
        yield f"the region of {areas} can have at most {in_component[smallest]:,.0f} people"


def _counts(problem: Problem, data: ConstraintData, component: Ints) -> Iterator[str]:
    """Compare the fewest and the most regions that each component can hold."""
    country = problem.country
    people = np.bincount(component, country.population)
    in_regions = people
    max_counts = np.bincount(component[_first_areas(data.block)])
    if data.closed_areas:
        in_regions = np.bincount(component, np.where(data.closable, 0.0, country.population))
        max_counts = np.minimum(max_counts, np.bincount(component) // 2)
    min_counts = np.maximum(in_regions > 0, np.ceil(in_regions / data.max_population - ROUNDING))
    if data.min_population:
        max_counts = np.minimum(max_counts, np.floor(people / data.min_population + ROUNDING))
    for part in np.flatnonzero(min_counts > max_counts):
        areas = _named(country, component == part)
        yield f"the {people[part]:,.0f} people of {areas} do not divide into regions of that size"
    needed = max(data.min_regions, int(min_counts.sum()))
    if len(data.apart) and not data.closed_areas:
        needed = max(needed, 2)
    possible = int(min(data.max_regions, max_counts.sum()))
    if needed > possible:
        cause = _split_zones(country, data.zone, component) if component.max() >= possible else ""
        yield f"at least {needed:,} regions are needed and at most {possible:,} are possible{cause}"


def _outcomes(problem: Problem, data: ConstraintData, component: Ints) -> Iterator[str]:
    if data.min_mobility > 0:
        maximum = problem.mobility_of(Division(problem.country, component))
        if maximum < data.min_mobility:
            yield f"at most {maximum:,.0f} trips ({maximum / problem.open_mobility:.1%} of all) can be kept"


def _rows(problem: Problem, data: ConstraintData, component: Ints) -> Iterator[str]:
    """Compare each row's limits with the range of its sum, term by term."""
    rows = data.rows
    if not len(rows):
        return
    certain = data.block[rows.first] == data.block[rows.second]
    possible = (component[rows.first] == component[rows.second]) & ~_kept_apart(data, rows.first, rows.second)
    undecided = possible & ~certain
    lowest, highest = range_without_pairs(rows, problem, data.region_range)
    lowest = lowest + rows.matrix @ certain + rows.matrix.minimum(0) @ undecided
    highest = highest + rows.matrix @ certain + rows.matrix.maximum(0) @ undecided
    violations = np.maximum(rows.lower - highest, lowest - rows.upper)
    for row in np.flatnonzero(violations > rows.tolerance):
        subject = rows.subject(int(row), problem.country)
        offset = rows.offsets.get(int(row), 0.0)
        if rows.lower[row] > highest[row]:
            limit = f"at least {rows.lower[row] + offset:.4g}"
            yield f"{subject} must be {limit}, and can be at most {highest[row] + offset:.4g}"
        else:
            limit = f"at most {rows.upper[row] + offset:.4g}"
            yield f"{subject} must be {limit}, and is at least {lowest[row] + offset:.4g}"


def _kept_apart(data: ConstraintData, first: Ints, second: Ints) -> Bools:
    """Which of these pairs are among those that never share a region."""
    size = len(data.block)
    keys = np.minimum(first, second) * size + np.maximum(first, second)
    return np.isin(keys, data.apart.min(axis=1) * size + data.apart.max(axis=1))


def _first_areas(labels: Ints) -> Ints:
    """The position of the first area with each label."""
    return np.unique(labels, return_index=True)[1]


def _named(country: Country, chosen: Bools) -> str:
    """The most populous of the ``chosen`` areas, as a phrase."""
    areas = np.flatnonzero(chosen)
    return country.areas.describe(areas[np.argsort(-country.population[areas])], _AREAS_NAMED)


def _group_of(country: Country, labels: Ints, area: int) -> str | None:
    """Such as ``county Elm``, if the areas with this one's label are just those of a group."""
    for column, groups in country.groups.items():
        if groups[area] and _is_group(groups, labels, area):
            return f"{column} {groups[area]}"
    return None


def _is_group(groups: tuple[str, ...], labels: Ints, area: int) -> bool:
    return np.array_equal(np.array(groups) == groups[area], labels == labels[area])


def _separation(country: Country, zone: Ints, first: int, second: int) -> str:
    """Name the groups that two areas lie in, if a grouping column draws the line between their zones."""
    for column, groups in country.groups.items():
        if _is_group(groups, zone, first) or _is_group(groups, zone, second):
            return f"they are not in the same {column} ({groups[first] or 'none'} and {groups[second] or 'none'})"
    return "a border that no region may cross lies between them"


def _split_zones(country: Country, zone: Ints, component: Ints) -> str:
    """Name the zones that are not one piece of land, with the most populous area of each piece."""
    by_size = np.argsort(-country.population, kind="stable")
    largest = by_size[np.sort(_first_areas(component[by_size]))]
    split = np.flatnonzero(np.bincount(zone[largest]) > 1)
    phrases = []
    for one in split[:_ZONES_NAMED]:
        areas = largest[zone[largest] == one]
        whole = _group_of(country, zone, int(areas[0])) or "the land that may share a region"
        phrases.append(f"; {whole} lies in {len(areas):,} pieces, those of {country.areas.describe(areas)}")
    return "".join(phrases)
