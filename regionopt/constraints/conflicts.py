"""Short proofs that no division can meet the constraints, each with the areas that it turns on."""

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


def find_conflict(problem: Problem, wanted: ConstraintData) -> str | None:
    """Why no division exists, if a quick argument shows it."""
    # Every region lies inside one component: a zone, or under contiguity a connected piece of a zone.
    component = wanted.zone if wanted.adjacency is None else connected_pieces(wanted.adjacency, wanted.zone)
    for argument in (_memberships, _populations, _counts, _outcomes, _rows):
        for reason in argument(problem, wanted, component):
            return reason
    return None


def _memberships(problem: Problem, wanted: ConstraintData, component: Ints) -> Iterator[str]:
    country = problem.country
    label = country.areas.label
    leader = _first_areas(wanted.block)[wanted.block]
    for area in np.flatnonzero(wanted.zone != wanted.zone[leader]):
        where = _separation(country, wanted.zone, leader[area], int(area))
        yield f"{label(leader[area])} and {label(area)} must be together, but {where}"
    for area in np.flatnonzero(component != component[leader]):
        group = _group_of(country, wanted.block, int(area))
        why = f" as parts of {group}" if group else ""
        pair = f"{label(leader[area])} and {label(area)}"
        yield f"{pair} must be together{why}, but no land that they may use connects them"
    for first, second in wanted.apart:
        if first == second:
            yield f"{label(first)} is named twice, and cannot be apart from itself"
        elif wanted.block[first] == wanted.block[second]:
            yield f"{label(first)} and {label(second)} must be both together and apart"


def _populations(problem: Problem, wanted: ConstraintData, component: Ints) -> Iterator[str]:
    country = problem.country
    # The limits apply to every area but one that may be closed instead.
    bound_areas = ~wanted.closable if wanted.closed_areas else np.ones(len(country), dtype=bool)
    if not bound_areas.any():
        return
    if wanted.min_population > wanted.max_population:
        limits = f"at least {wanted.min_population:,.0f} and at most {wanted.max_population:,.0f}"
        yield f"no region can have {limits} people"
    in_block = np.bincount(wanted.block, country.population)[wanted.block]
    largest = np.where(bound_areas, in_block, 0.0).argmax()
    if in_block[largest] > wanted.max_population:
        areas = _named(country, wanted.block == wanted.block[largest])
        yield f"the region of {areas} has at least {in_block[largest]:,.0f} people"
    in_component = np.bincount(component, country.population)[component]
    smallest = np.where(bound_areas, in_component, np.inf).argmin()
    if in_component[smallest] < wanted.min_population:
        areas = _named(country, component == component[smallest])
        yield f"the region of {areas} can have at most {in_component[smallest]:,.0f} people"


def _counts(problem: Problem, wanted: ConstraintData, component: Ints) -> Iterator[str]:
    """Compare the fewest and the most regions that each component can hold."""
    country = problem.country
    people = np.bincount(component, country.population)
    in_regions = people
    most = np.bincount(component[_first_areas(wanted.block)])
    if wanted.closed_areas:
        in_regions = np.bincount(component, np.where(wanted.closable, 0.0, country.population))
        most = np.minimum(most, np.bincount(component) // 2)
    fewest = np.maximum(in_regions > 0, np.ceil(in_regions / wanted.max_population - ROUNDING))
    if wanted.min_population:
        most = np.minimum(most, np.floor(people / wanted.min_population + ROUNDING))
    for part in np.flatnonzero(fewest > most):
        areas = _named(country, component == part)
        yield f"the {people[part]:,.0f} people of {areas} do not divide into regions of that size"
    needed = max(wanted.min_regions, int(fewest.sum()))
    if len(wanted.apart) and not wanted.closed_areas:
        needed = max(needed, 2)
    possible = int(min(wanted.max_regions, most.sum()))
    if needed > possible:
        cause = _split_zones(country, wanted.zone, component) if component.max() >= possible else ""
        yield f"at least {needed:,} regions are needed and at most {possible:,} are possible{cause}"


def _outcomes(problem: Problem, wanted: ConstraintData, component: Ints) -> Iterator[str]:
    if wanted.min_mobility > 0:
        most = problem.mobility_of(Division(problem.country, component))
        if most < wanted.min_mobility:
            yield f"at most {most:,.0f} trips ({most / problem.open_mobility:.1%} of all) can be kept"


def _rows(problem: Problem, wanted: ConstraintData, component: Ints) -> Iterator[str]:
    """Compare each row's limits with the range of its sum, term by term."""
    rows = wanted.rows
    if not len(rows):
        return
    certain = wanted.block[rows.first] == wanted.block[rows.second]
    possible = (component[rows.first] == component[rows.second]) & ~_kept_apart(wanted, rows.first, rows.second)
    undecided = possible & ~certain
    lowest, highest = range_without_pairs(rows, problem, wanted.region_range)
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


def _kept_apart(wanted: ConstraintData, first: Ints, second: Ints) -> Bools:
    """Which of these pairs are among those that never share a region."""
    size = len(wanted.block)
    keys = np.minimum(first, second) * size + np.maximum(first, second)
    return np.isin(keys, wanted.apart.min(axis=1) * size + wanted.apart.max(axis=1))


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
