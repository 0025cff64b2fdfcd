"""Whether one move keeps the regions contiguous, in the sense of ``constraints.contiguity.is_contiguous``."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.support.arrays import Bools, Ints
from regionopt.support.compiling import in_place_kernel

_UNSEEN, _WANTED, _REACHED = range(3)
# The values of ``on_land``. numba would compile a function once for each of the literals True and False.
_ON_LAND = np.True_
_OVER_ALL_LINKS = np.False_

_Area: TypeAlias = int | np.int64


class LandGraph(NamedTuple):
    """The map, for kernels.

    Attributes:
        borders: which areas are adjacent, with the links assumed for islands; empty unless regions must be contiguous.
        land_mass: each area's piece of land.
        has_assumed_link: which areas are adjacent to one on another land mass.
    """

    borders: Graph
    land_mass: Ints
    has_assumed_link: Bools


class BreadthFirst(NamedTuple):
    """Scratch space for a breadth-first search. Between searches, every area's ``mark`` is unseen."""

    mark: Ints
    queue: Ints

    @classmethod
    def allocate(cls, area_count: int) -> BreadthFirst:
        """For a country with this many areas."""
        return cls(np.full(area_count, _UNSEEN), np.empty(area_count, np.int64))


@in_place_kernel
def can_join(
    land: LandGraph, cluster_of: Ints, labels: Ints, members: Ints, region: int, is_new: bool, scratch: BreadthFirst
) -> bool:
    """Whether a contiguous or a new ``region`` is contiguous once a cluster's ``members`` have joined it."""
    if len(land.borders.neighbours) == 0:
        return True
    # The search starts from the members that border the region, or from any one if the region is new.
    reached = 0
    for area in members:
        is_start = area == members[0] if is_new else _borders_region(land, labels, area, region, _OVER_ALL_LINKS)
        if is_start:
            reached = _reach(scratch, area, reached)
    reached = _flood_cluster(land, cluster_of, 0, reached, _OVER_ALL_LINKS, scratch)
    _unmark(scratch.mark, members)
    if reached < len(members):
        return False
    if not _any_assumed_link(land, members):
        return True
    return _can_join_on_land(land, cluster_of, labels, members, region, scratch)


@in_place_kernel
def can_leave(land: LandGraph, cluster_of: Ints, labels: Ints, members: Ints, scratch: BreadthFirst) -> bool:
    """Whether the rest of a cluster's region stays contiguous without its ``members``."""
    if len(land.borders.neighbours) == 0:
        return True
    if not _rest_stays_connected(land, cluster_of, labels, members, _ON_LAND, scratch):
        return False
    # Without an assumed link at the cluster, any path through it has a detour on the same land mass.
    if not _any_assumed_link(land, members):
        return True
    return _rest_stays_connected(land, cluster_of, labels, members, _OVER_ALL_LINKS, scratch)


@in_place_kernel
def _can_join_on_land(
    land: LandGraph, cluster_of: Ints, labels: Ints, members: Ints, region: int, scratch: BreadthFirst
) -> bool:
    """Whether the joint region's part on each land mass is connected without the assumed links."""
    reached = 0
    for area in members:
        if _borders_region(land, labels, area, region, _ON_LAND):
            reached = _reach(scratch, area, reached)
    reached = _flood_cluster(land, cluster_of, 0, reached, _ON_LAND, scratch)
    # Any other piece of the cluster must be the only one on its land mass.
    for area in members:
        if scratch.mark[area] == _UNSEEN and not _is_land_mass_taken(land, labels, scratch.mark, area, region):
            expanded = reached
            reached = _reach(scratch, area, reached)
            reached = _flood_cluster(land, cluster_of, expanded, reached, _ON_LAND, scratch)
    _unmark(scratch.mark, members)
    return reached == len(members)


@in_place_kernel
def _is_land_mass_taken(land: LandGraph, labels: Ints, mark: Ints, area: int, region: int) -> bool:
    """Whether the land mass of ``area`` holds a part of ``region``, or an area that has been reached."""
    for other in range(len(labels)):
        if land.land_mass[other] == land.land_mass[area] and (labels[other] == region or mark[other] == _REACHED):
            return True
    return False


@in_place_kernel
def _flood_cluster(
    land: LandGraph, cluster_of: Ints, expanded: int, reached: int, on_land: np.bool_, scratch: BreadthFirst
) -> int:
    """Continue a search inside one cluster from the queue's entries ``expanded`` to ``reached``. Returns its length."""
    starts, neighbours, _ = land.borders
    while expanded < reached:
        area = scratch.queue[expanded]
        expanded += 1
        for border in range(starts[area], starts[area + 1]):
            other = np.int64(neighbours[border])
            is_new_member = cluster_of[other] == cluster_of[area] and scratch.mark[other] == _UNSEEN
            if is_new_member and _is_passable(land, area, other, on_land):
                reached = _reach(scratch, other, reached)
    return reached


@in_place_kernel
def _rest_stays_connected(
    land: LandGraph, cluster_of: Ints, labels: Ints, members: Ints, on_land: np.bool_, scratch: BreadthFirst
) -> bool:
    """Whether a search from one of the cluster's neighbours in its region finds all the others.

    ``on_land``, it takes no assumed link, and starts from one neighbour on each land mass.
    """
    starts, neighbours, _ = land.borders
    mark, queue = scratch
    reached, missing = _mark_neighbours(land, cluster_of, labels, members, on_land, scratch)
    cluster = cluster_of[members[0]]
    region = labels[members[0]]
    expanded = 0
    while expanded < reached and missing > 0:
        area = queue[expanded]
        expanded += 1
        may_take_all = not land.has_assumed_link[area]
        for border in range(starts[area], starts[area + 1]):
            other = neighbours[border]
            is_unreached = labels[other] == region and cluster_of[other] != cluster and mark[other] != _REACHED
            if is_unreached and (may_take_all or _is_passable(land, area, other, on_land)):
                if mark[other] == _WANTED:
                    missing -= 1
                reached = _reach(scratch, other, reached)

    _unmark(mark, queue[:reached])
    for area in members:
        for border in range(starts[area], starts[area + 1]):
            mark[neighbours[border]] = _UNSEEN
    return missing == 0


@in_place_kernel
def _mark_neighbours(
    land: LandGraph, cluster_of: Ints, labels: Ints, members: Ints, on_land: np.bool_, scratch: BreadthFirst
) -> tuple[int, int]:
    """Queue the neighbours that a search starts from, and mark the others as wanted. Returns the two counts."""
    starts, neighbours, _ = land.borders
    reached = 0
    wanted = 0
    for area in members:
        for border in range(starts[area], starts[area + 1]):
            other = np.int64(neighbours[border])
            stays_behind = labels[other] == labels[area] and cluster_of[other] != cluster_of[area]
            if not (stays_behind and scratch.mark[other] == _UNSEEN and _is_passable(land, area, other, on_land)):
                continue
            if _has_start_for(land, scratch.queue[:reached], other, on_land):
                scratch.mark[other] = _WANTED
                wanted += 1
            else:
                reached = _reach(scratch, other, reached)
    return reached, wanted


@in_place_kernel
def _has_start_for(land: LandGraph, start_areas: Ints, area: _Area, on_land: np.bool_) -> bool:
    for start in start_areas:  # noqa: SIM110 - numba compiles no generator expressions
        if _is_passable(land, start, area, on_land):
            return True
    return False


@in_place_kernel
def _borders_region(land: LandGraph, labels: Ints, area: int, region: int, on_land: np.bool_) -> bool:
    starts, neighbours, _ = land.borders
    for border in range(starts[area], starts[area + 1]):
        other = np.int64(neighbours[border])
        if labels[other] == region and _is_passable(land, area, other, on_land):
            return True
    return False


@in_place_kernel
def _any_assumed_link(land: LandGraph, areas: Ints) -> bool:
    for area in areas:  # noqa: SIM110 - numba compiles no generator expressions
        if land.has_assumed_link[area]:
            return True
    return False


@in_place_kernel
def _is_passable(land: LandGraph, area: int, other: _Area, on_land: np.bool_) -> bool:
    """Whether a search may go from ``area`` to ``other``. One that stays ``on_land`` keeps to a land mass."""
    return not on_land or bool(land.land_mass[area] == land.land_mass[other])


@in_place_kernel
def _reach(scratch: BreadthFirst, area: _Area, reached: int) -> int:
    """Append ``area`` to the ``reached`` ones in the queue, and return their new number."""
    scratch.mark[area] = _REACHED
    scratch.queue[reached] = area
    return reached + 1


@in_place_kernel
def _unmark(mark: Ints, areas: Ints) -> None:
    for area in areas:
        mark[area] = _UNSEEN
