"""Whether one move keeps the regions contiguous, in the sense of ``constraints.contiguity.is_contiguous``."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from regionopt.epidemic.dynamics import Graph
from regionopt.support.arrays import Bools, Ints
from regionopt.support.compiling import in_place_kernel

_UNSEEN, _REACHED = range(2)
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
    """Scratch space for breadth-first searches, several of which may share the ``queue``.

    Attributes:
        mark: whether each area has been reached. Between uses, all are unseen.
        parent: a union-find forest of the reached areas, with a tree for each search. Searches that meet become one.
        frontier_size: at the root of each tree, the number of its areas that have yet to be expanded.
    """

    mark: Ints
    queue: Ints
    parent: Ints
    frontier_size: Ints

    @classmethod
    def allocate(cls, area_count: int) -> BreadthFirst:
        """For a country with this many areas."""
        return cls(
            mark=np.full(area_count, _UNSEEN),
            queue=np.empty(area_count, np.int64),
            parent=np.empty(area_count, np.int64),
            frontier_size=np.empty(area_count, np.int64),
        )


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
    """Whether searches from all the cluster's neighbours in its region meet. ``on_land``, those on each land mass.

    They advance in turn, so a piece that is cut off is found in a time that depends on its size, not the region's.
    """
    starts, neighbours, _ = land.borders
    mark, queue, parent, frontier_size = scratch
    start_count, missing_meetings = _start_searches(land, cluster_of, labels, members, on_land, scratch)
    cluster = cluster_of[members[0]]
    region = labels[members[0]]
    reached = start_count
    expanded = 0
    while expanded < reached and missing_meetings > 0:
        area = queue[expanded]
        expanded += 1
        root = _root(parent, area)
        may_take_all = not land.has_assumed_link[area]
        for border in range(starts[area], starts[area + 1]):
            other = np.int64(neighbours[border])
            stays_behind = labels[other] == region and cluster_of[other] != cluster
            if not (stays_behind and (may_take_all or _is_passable(land, area, other, on_land))):
                continue
            if mark[other] == _UNSEEN:
                reached = _reach(scratch, other, reached)
                parent[other] = root
                frontier_size[root] += 1
                continue
            other_root = _root(parent, other)
            if other_root != root:
                parent[other_root] = root
                frontier_size[root] += frontier_size[other_root]
                missing_meetings -= 1
        frontier_size[root] -= 1
        if frontier_size[root] == 0 and _misses_a_start(land, parent, queue[:start_count], root, on_land):
            break
    _unmark(mark, queue[:reached])
    return missing_meetings == 0


@in_place_kernel
def _start_searches(
    land: LandGraph, cluster_of: Ints, labels: Ints, members: Ints, on_land: np.bool_, scratch: BreadthFirst
) -> tuple[int, int]:
    """Queue the cluster's neighbours in its region. Returns their number, and how many meetings would join them."""
    starts, neighbours, _ = land.borders
    reached = 0
    meetings = 0
    for area in members:
        for border in range(starts[area], starts[area + 1]):
            other = np.int64(neighbours[border])
            stays_behind = labels[other] == labels[area] and cluster_of[other] != cluster_of[area]
            if not (stays_behind and scratch.mark[other] == _UNSEEN and _is_passable(land, area, other, on_land)):
                continue
            if _has_start_for(land, scratch.queue[:reached], other, on_land):
                meetings += 1
            reached = _reach(scratch, other, reached)
            scratch.parent[other] = other
            scratch.frontier_size[other] = 1
    return reached, meetings


@in_place_kernel
def _root(parent: Ints, area: _Area) -> int:
    """The root of an area's tree, found with path halving."""
    node = int(area)
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@in_place_kernel
def _misses_a_start(land: LandGraph, parent: Ints, start_areas: Ints, root: int, on_land: np.bool_) -> bool:
    """Whether the search with this ``root`` has not met one that it must meet."""
    for start in start_areas:  # noqa: SIM110 - numba compiles no generator expressions
        if _is_passable(land, start, root, on_land) and _root(parent, start) != root:
            return True
    return False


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
