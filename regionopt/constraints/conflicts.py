"""Short proofs that no division can meet the constraints, each with the areas that it turns on."""

from collections.abc import Iterator

import numpy as np

from regionopt.constraints.constraint_data import ConstraintData
from regionopt.constraints.contiguity import connected_pieces
from regionopt.constraints.row_ranges import range_without_pairs
from regionopt.model import ROUNDING
from regionopt.model.country import Country
from regionopt.model.division import Division
from regionopt.model.problem import Problem
from regionopt.support.arrays import Ints

_ZONES_NAMED = 3


def find_conflict(problem: Problem, wanted: ConstraintData) -> str | None:
    """Why no division exists, if a quick argument shows it."""
    # No region can reach beyond one of these.
    reach = wanted.zone if wanted.adjacency is None else connected_pieces(wanted.adjacency, wanted.zone)
    arguments = (_memberships, _sizes, _outcomes, _rows)
    return next((reason for argue in arguments for reason in argue(problem, wanted, reach)), None)


def _memberships(problem: Problem, wanted: ConstraintData, reach: Ints) -> Iterator[str]:
    label = problem.country.areas.label
    leader = np.unique(wanted.block, return_index=True)[1][wanted.block]
    for area in np.flatnonzero(wanted.zone != wanted.zone[leader]):
        where = _separation(problem.country, wanted.zone, leader[area], int(area))
        yield f"{label(leader[area])} and {label(area)} must be together, but {where}"
    for area in np.flatnonzero(reach != reach[leader]):
        group = _group_of(problem.country, wanted.block, int(area))
        pair, why = f"{label(leader[area])} and {label(area)}", f" as parts of {group}" if group else ""
        yield f"{pair} must be together{why}, but no land that they may use connects them"
    for first, second in wanted.apart:
        if first == second:
            yield f"{label(first)} is named twice, and cannot be apart from itself"
        elif wanted.block[first] == wanted.block[second]:
            yield f"{label(first)} and {label(second)} must be both together and apart"


def _group_of(country: Country, labels: Ints, area: int) -> str | None:
    """Such as ``county Elm``, if the areas with this one's label are just those of a group."""
    for column, groups in country.groups.items():
        if groups[area] and np.array_equal(np.array(groups) == groups[area], labels == labels[area]):
            return f"{column} {groups[area]}"
    return None


def _separation(country: Country, zone: Ints, first: int, second: int) -> str:
    """Name the groups that two areas lie in, if a grouping column draws the line between their zones."""
    for column, groups in country.groups.items():
        for area in (first, second):
            if np.array_equal(np.array(groups) == groups[area], zone == zone[area]):
                return f"they are not in the same {column} ({groups[first] or 'none'} and {groups[second] or 'none'})"
    return "a border that no region may cross lies between them"


def _sizes(problem: Problem, wanted: ConstraintData, reach: Ints) -> Iterator[str]:
    country, least, most = problem.country, wanted.min_population, wanted.max_population

    def named(labels: Ints, label: int) -> str:
        areas = np.flatnonzero(labels == label)
        return country.areas.describe(areas[np.argsort(-country.population[areas])], 3)

    if least > most:
        yield f"no region can have at least {least:,.0f} and at most {most:,.0f} people"
    blocks, room = np.bincount(wanted.block, country.population), np.bincount(reach, country.population)
    if blocks.max() > most:
        yield f"the region of {named(wanted.block, int(blocks.argmax()))} has at least {blocks.max():,.0f} people"
    if room.min() < least:
        yield f"the region of {named(reach, int(room.argmin()))} can have at most {room.min():,.0f} people"
    fewest = np.maximum(1, np.ceil(room / most - ROUNDING))
    blocks_inside = np.bincount(reach[np.unique(wanted.block, return_index=True)[1]])
    utmost = np.minimum(blocks_inside, np.floor(room / least + ROUNDING) if least else np.inf)
    for part in np.flatnonzero(fewest > utmost):
        yield f"the {room[part]:,.0f} people of {named(reach, int(part))} do not divide into regions of that size"
    needed = max(wanted.min_regions, int(fewest.sum()), 2 if len(wanted.apart) else 1)
    possible = int(min(wanted.max_regions, utmost.sum()))
    if needed > possible:
        cause = _pieces(country, wanted.zone, reach) if reach.max() >= possible else ""
        yield f"at least {needed:,} regions are needed and at most {possible:,} are possible{cause}"


def _pieces(country: Country, zone: Ints, reach: Ints) -> str:
    """Name the zones that are not one piece of land, with the largest area of each piece."""
    by_size = np.argsort(-country.population, kind="stable")
    largest = by_size[np.sort(np.unique(reach[by_size], return_index=True)[1])]
    phrases = []
    for one in np.flatnonzero(np.bincount(zone[largest]) > 1)[:_ZONES_NAMED]:
        areas = largest[zone[largest] == one]
        whole = _group_of(country, zone, int(areas[0])) or "the land that may share a region"
        phrases.append(f"; {whole} lies in {len(areas):,} pieces, those of {country.areas.describe(areas)}")
    return "".join(phrases)


def _outcomes(problem: Problem, wanted: ConstraintData, reach: Ints) -> Iterator[str]:
    if wanted.min_mobility > 0:
        most = problem.mobility_of(Division(problem.country, reach))
        if most < wanted.min_mobility:
            yield f"at most {most:,.0f} trips ({most / problem.open_mobility:.1%} of all) can be kept"


def _rows(problem: Problem, wanted: ConstraintData, reach: Ints) -> Iterator[str]:
    rows = wanted.rows
    if not len(rows):
        return
    certain = wanted.block[rows.first] == wanted.block[rows.second]
    size, ends = len(reach), np.sort([rows.first, rows.second], axis=0)
    forbidden = np.isin(ends[0] * size + ends[1], wanted.apart.min(axis=1) * size + wanted.apart.max(axis=1))
    undecided = (reach[rows.first] == reach[rows.second]) & ~forbidden & ~certain
    lowest, highest = np.add(range_without_pairs(rows, problem, wanted.region_range), rows.matrix @ certain)
    lowest, highest = lowest + rows.matrix.minimum(0) @ undecided, highest + rows.matrix.maximum(0) @ undecided
    for row in np.flatnonzero(np.maximum(rows.lower - highest, lowest - rows.upper) > rows.tolerance):
        subject = rows.subject(int(row), problem.country)
        if rows.lower[row] > highest[row]:
            yield f"{subject} must be at least {rows.lower[row]:.4g}, and can be at most {highest[row]:.4g}"
        else:
            yield f"{subject} must be at most {rows.upper[row]:.4g}, and is at least {lowest[row]:.4g}"
