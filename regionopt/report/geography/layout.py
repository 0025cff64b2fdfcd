"""How a division is shown on a map: the colours, the labels, and the lines to detached pieces.

A *part* is an open region or a zone of closed areas, and a *piece* is a connected component of a part on the map.
Lengths are shares of the map's longer side.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import KDTree

from regionopt.model import Division, Problem
from regionopt.report import style
from regionopt.report.geography.atlas import Atlas
from regionopt.report.geography.colouring import CLOSED, NO_COLOUR, colour_regions
from regionopt.report.geography.parts import Parts
from regionopt.report.geography.region_labels import AreaParts, Label, LabelRequest, place_labels
from regionopt.support.arrays import Bools, Floats, Ints

# This many of the most populous regions and zones are labelled, however small they are on the map.
_REGIONS_ALWAYS_LABELLED = 12
_ZONES_ALWAYS_LABELLED = 8
_MAX_LABELS = 30
_MIN_LABELLED_SURFACE = 0.05**2
_MAX_NAME_LENGTH = 22
# Labels are added until they have this many letters in all.
_MAX_TOTAL_LABEL_LENGTH = 300
# A label's area is rewarded for its distance from the borders, up to this distance and with this weight.
_BORDER_CLEARANCE = 0.1
_CLEARANCE_WEIGHT = 2
# Keeps the centroid of a piece without any shape finite.
_MIN_CENTROID_WEIGHT = 1e-300

# If the first region covers more than this share of the map, it is the background.
_BACKGROUND_SHARE = 0.25
# At or below this concentration, no area is marked as the hardest hit.
_CONCENTRATION_THRESHOLD = 0.2

# The number of nearest detached areas to which each detached area may be tied.
_TIE_NEIGHBOURS = 8
# The distance between regions along a third axis. It exceeds any distance on the map.
_REGION_SEPARATION = 10.0


@dataclass(frozen=True)
class Layout:
    """What is drawn for one division.

    Attributes:
        colours: for each region, a number for ``colour``. All closed areas have one, and no other neighbours share any.
        labels: the names of the regions and zones.
        ties: rows of two areas in different pieces of one region. Together they join all its pieces.
    """

    colours: Ints
    labels: list[Label]
    ties: Ints

    @classmethod
    def of(cls, division: Division, previous: Ints | None = None, marked: int | None = None) -> Layout:
        """Lay out a division, with no label on the ``marked`` area.

        ``previous`` gives a colour for each area. Where it can, a region keeps that of its most populous area.
        """
        atlas = Atlas.of(division.country)
        parts = Parts.of(division)
        pieces = _Pieces.of(parts, atlas)

        # The background has a colour of its own, so its detached pieces need neither labels nor ties.
        in_first_region = (pieces.part == 0) & ~division.is_closed
        has_background = bool(atlas.surfaces[in_first_region].sum() > _BACKGROUND_SHARE * atlas.surfaces.sum())
        annotated = atlas.drawn
        if has_background:
            annotated = annotated & (pieces.in_main | ~in_first_region)

        colours = _colours(parts, pieces, previous, has_background=has_background)
        requests = _label_requests(parts, pieces, atlas, annotated)
        labels = place_labels(atlas, requests, AreaParts(pieces.part, pieces.surface, division.is_closed), marked)
        return cls(colours, labels, _ties(pieces, annotated & ~division.is_closed))


@dataclass(frozen=True)
class _Pieces:
    """A division's pieces. All arrays but ``border_pairs`` have an entry for each area.

    Attributes:
        part: its part.
        piece: its piece.
        surface: the surface of its piece.
        in_main: whether that is the main piece of its part, which holds the most populous area that has a shape.
        position: its anchor on paper; (0, 0) if it has no shape.
        border_pairs: the pairs of neighbouring areas in different parts, as two rows.
    """

    part: Ints
    piece: Ints
    surface: Floats
    in_main: Bools
    position: Floats
    border_pairs: Ints

    @classmethod
    def of(cls, parts: Parts, atlas: Atlas) -> _Pieces:
        part = parts.of_area
        first, second = atlas.neighbours
        inside = part[first] == part[second]
        edges = (first[inside], second[inside])
        graph = sparse.coo_array((np.ones(inside.sum()), edges), shape=(len(part), len(part)))
        _, piece = connected_components(graph, directed=False)
        people_drawn = np.where(atlas.drawn, parts.division.country.population, 0.0)
        main_pieces = piece[_argmax_by_group(part, people_drawn)]
        return cls(
            part=part,
            piece=piece,
            surface=np.bincount(piece, atlas.surfaces)[piece],
            in_main=piece == main_pieces[part],
            position=np.nan_to_num(atlas.on_paper(atlas.anchors)),
            border_pairs=atlas.neighbours[:, ~inside],
        )


def hardest_hit(problem: Problem) -> int | None:
    """The area with the most infected people, if infections are concentrated and it is on the map."""
    infected = problem.state.infected
    concentrated = infected.any() and problem.state.concentration > _CONCENTRATION_THRESHOLD
    if not concentrated:
        return None
    area = int(infected.argmax())
    return area if Atlas.of(problem.country).drawn[area] else None


def heads_of(division: Division) -> Ints:
    """Each region's most populous area."""
    return _argmax_by_group(division.labels, division.country.population)


def _argmax_by_group(groups: Ints, scores: Floats) -> Ints:
    """For each group that occurs, the first position at which its score is highest."""
    maxima = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(maxima, groups, scores)
    positions = np.flatnonzero(scores == maxima[groups])
    _, first_of_group = np.unique(groups[positions], return_index=True)
    return positions[first_of_group]


def _colours(parts: Parts, pieces: _Pieces, previous: Ints | None, *, has_background: bool) -> Ints:
    """A colour for each of the division's regions, closed areas included."""
    division = parts.division
    heads = parts.heads[: parts.region_count]
    preferred = np.full(len(heads), NO_COLOUR) if previous is None else previous[heads]
    touching = pieces.part[pieces.border_pairs]
    both_open = (touching < parts.region_count).all(axis=0)
    colours = np.full(division.region_count, CLOSED)
    colours[division.labels[heads]] = colour_regions(touching[:, both_open], preferred, reserve_first=has_background)
    return colours


def _label_requests(parts: Parts, pieces: _Pieces, atlas: Atlas, annotated: Bools) -> list[LabelRequest]:
    """A name for the main piece of each part that deserves a label, and a number for a region's other pieces."""
    division = parts.division
    names = parts.names()
    towns = [division.country.names[head] for head in parts.heads]
    named_after_groups = names != towns
    requests = []
    letters = 0
    for central in _areas_to_label(parts, pieces, atlas, annotated).tolist():
        part = pieces.part[central]
        head = int(parts.members[part][0])
        if pieces.in_main[central]:
            on_town = bool(atlas.drawn[head] and (division.is_closed[head] or not named_after_groups))
            request = LabelRequest(head if on_town else central, _label_text(parts, part, names[part]), on_town)
        else:
            request = LabelRequest(central, str(division.labels[head] + 1), names_the_area=False)
        letters += len(request.text)
        if letters > _MAX_TOTAL_LABEL_LENGTH:
            break
        requests.append(request)
    return requests


def _label_text(parts: Parts, part: int, name: str) -> str:
    """A region's number and name, as in "2 Breda". A zone's name and its other areas, as in "Uden +12"."""
    head, *others = parts.members[part]
    short_name = style.truncated(name, _MAX_NAME_LENGTH)
    if part < parts.region_count:
        return f"{parts.division.labels[head] + 1} {short_name}"
    return f"{short_name} +{len(others):,}" if others else short_name


def _areas_to_label(parts: Parts, pieces: _Pieces, atlas: Atlas, annotated: Bools) -> Ints:
    """An area in each piece that deserves a label: main pieces first, and those of populous parts before others."""
    is_closed = parts.division.is_closed
    rank = np.where(is_closed, pieces.part - parts.region_count, pieces.part)
    populous = pieces.in_main & (rank < np.where(is_closed, _ZONES_ALWAYS_LABELLED, _REGIONS_ALWAYS_LABELLED))
    large = (pieces.surface >= _MIN_LABELLED_SURFACE) & (pieces.in_main | ~is_closed)
    central = _central_areas(atlas, pieces)
    areas = central[(annotated & (large | populous))[central]]
    order = np.lexsort((pieces.part[areas], ~populous[areas], ~pieces.in_main[areas]))
    return areas[order[:_MAX_LABELS]]


def _central_areas(atlas: Atlas, pieces: _Pieces) -> Ints:
    """The area nearest to the centroid of each piece, preferring those away from other regions."""
    weights = np.maximum(np.bincount(pieces.piece, atlas.surfaces), _MIN_CENTROID_WEIGHT)
    moments = [np.bincount(pieces.piece, atlas.surfaces * coordinate) for coordinate in pieces.position.T]
    centroids = np.column_stack([moment / weights for moment in moments])
    scores = -np.linalg.norm(pieces.position - centroids[pieces.piece], axis=1)
    border_areas = np.unique(pieces.border_pairs)
    if len(border_areas):
        border_distances, _ = KDTree(pieces.position[border_areas]).query(pieces.position)
        scores += _CLEARANCE_WEIGHT * np.minimum(border_distances, _BORDER_CLEARANCE)
    scores[~atlas.drawn] = -np.inf
    return _argmax_by_group(pieces.piece, scores)


def _ties(pieces: _Pieces, annotated: Bools) -> Ints:
    """Pairs of areas that join the pieces of each region: a minimum spanning forest over short candidate lines."""
    detached = np.flatnonzero(annotated & ~pieces.in_main)
    if not len(detached):
        return np.empty((0, 2), dtype=np.int64)
    lines = _candidate_ties(pieces, detached)
    starts, ends = lines.T
    lengths = np.linalg.norm(pieces.position[starts] - pieces.position[ends], axis=1)
    lines = lines[np.argsort(lengths, kind="stable")]

    # An edge's weight is the rank of its shortest line, from 1, so the forest's weights identify its lines.
    piece_pairs = np.sort(pieces.piece[lines], axis=1)
    edges, shortest = np.unique(piece_pairs, axis=0, return_index=True)
    first, second = edges.T.astype(np.int32)  # Before 1.17, SciPy's spanning tree takes no other indices.
    size = len(pieces.piece)
    forest = minimum_spanning_tree(sparse.csr_array((shortest + 1, (first, second)), shape=(size, size)))
    ranks = forest.data.astype(np.int64)
    return np.asarray(lines[ranks - 1])


def _candidate_ties(pieces: _Pieces, detached: Ints) -> Ints:
    """Rows of two areas: from each ``detached`` area to its region's main piece, and to other pieces nearby."""
    # With the region as a third coordinate, one search finds the nearest areas within each region.
    points = np.column_stack([pieces.position, _REGION_SEPARATION * pieces.part])
    main = np.flatnonzero(pieces.in_main)
    _, nearest_main = KDTree(points[main]).query(points[detached])
    _, nearest_detached = KDTree(points[detached]).query(points[detached], min(_TIE_NEIGHBOURS, len(detached)))
    targets = np.column_stack([main[nearest_main], detached[nearest_detached]])

    starts = np.repeat(detached, targets.shape[1])
    ends = targets.ravel()
    same_region = pieces.part[starts] == pieces.part[ends]
    other_piece = pieces.piece[starts] != pieces.piece[ends]
    return np.asarray(np.column_stack([starts, ends])[same_region & other_piece])
