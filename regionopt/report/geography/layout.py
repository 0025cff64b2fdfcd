"""How a division is shown on a map: the colours, the labels, and the lines to detached pieces.

A *piece* is a connected component of a region on the map. Lengths are shares of the map's longer side.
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
from regionopt.report.geography.colouring import NO_COLOUR, colour_regions
from regionopt.report.geography.region_labels import Label, place_labels
from regionopt.results.decision import region_names
from regionopt.support.arrays import Bools, Floats, Ints

# This many of the most populous regions are labelled and named, however small they are on the map.
_ALWAYS_LABELLED = 10
_MAX_LABELS = 30
_MIN_LABELLED_SURFACE = 0.05**2
_MAX_NAME_LENGTH = 22
# Further regions are named until the names have this many letters in all.
_MAX_TOTAL_NAME_LENGTH = 150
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
        colours: for each region, a number for ``colour``. Neighbours never share one.
        labels: the regions' numbers and names.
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
        pieces = _Pieces.of(division, atlas)

        # The background has a colour of its own, so its detached pieces need neither labels nor ties.
        in_first_region = pieces.region == 0
        has_background = bool(atlas.surfaces[in_first_region].sum() > _BACKGROUND_SHARE * atlas.surfaces.sum())
        annotated = atlas.drawn
        if has_background:
            annotated = annotated & (pieces.in_main | ~in_first_region)

        preferred = np.full(division.region_count, NO_COLOUR) if previous is None else previous[heads_of(division)]
        colours = colour_regions(pieces.region[pieces.border_pairs], preferred, reserve_first=has_background)
        labelled = _areas_to_label(atlas, pieces, annotated)
        texts = _label_texts(division, labelled, pieces.in_main)
        labels = place_labels(atlas, labelled, texts, pieces.surface, marked)
        return cls(colours, labels, _ties(pieces, annotated))


@dataclass(frozen=True)
class _Pieces:
    """A division's pieces. All arrays but ``border_pairs`` have an entry for each area.

    Attributes:
        region: its region.
        piece: its piece.
        surface: the surface of its piece.
        in_main: whether that is the main piece of its region, which is the one with the largest surface.
        position: its anchor on paper; (0, 0) if it has no shape.
        border_pairs: the pairs of neighbouring areas in different regions, as two rows.
    """

    region: Ints
    piece: Ints
    surface: Floats
    in_main: Bools
    position: Floats
    border_pairs: Ints

    @classmethod
    def of(cls, division: Division, atlas: Atlas) -> _Pieces:
        region = division.labels
        first, second = atlas.neighbours
        inside = region[first] == region[second]
        edges = (first[inside], second[inside])
        graph = sparse.coo_array((np.ones(inside.sum()), edges), shape=(len(region), len(region)))
        _, piece = connected_components(graph, directed=False)
        surface = np.bincount(piece, atlas.surfaces)[piece]
        main_pieces = piece[_argmax_by_group(region, surface)]
        return cls(
            region=region,
            piece=piece,
            surface=surface,
            in_main=piece == main_pieces[region],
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


def _areas_to_label(atlas: Atlas, pieces: _Pieces, annotated: Bools) -> Ints:
    """An area in each piece that deserves a label: main pieces first, and then by region."""
    large = pieces.surface >= _MIN_LABELLED_SURFACE
    populous = pieces.in_main & (pieces.region < _ALWAYS_LABELLED)
    eligible = annotated & (large | populous)
    central = _central_areas(atlas, pieces)
    areas = central[eligible[central]]
    order = np.lexsort((pieces.region[areas], ~pieces.in_main[areas]))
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


def _label_texts(division: Division, areas: Ints, in_main: Bools) -> list[str]:
    """A region's number and name on its main piece; only its number on the others, or on a crowded map."""
    regions = division.labels[areas]
    full_names = region_names(division, heads_of(division)[regions])
    texts = []
    total_length = 0
    for area, region, full_name in zip(areas, regions, full_names, strict=True):
        name = style.truncated(full_name, _MAX_NAME_LENGTH)
        total_length += len(name)
        has_room = region < _ALWAYS_LABELLED or total_length <= _MAX_TOTAL_NAME_LENGTH
        number = str(region + 1)
        texts.append(f"{number} {name}" if in_main[area] and has_room else number)
    return texts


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
    points = np.column_stack([pieces.position, _REGION_SEPARATION * pieces.region])
    main = np.flatnonzero(pieces.in_main)
    _, nearest_main = KDTree(points[main]).query(points[detached])
    _, nearest_detached = KDTree(points[detached]).query(points[detached], min(_TIE_NEIGHBOURS, len(detached)))
    targets = np.column_stack([main[nearest_main], detached[nearest_detached]])

    starts = np.repeat(detached, targets.shape[1])
    ends = targets.ravel()
    same_region = pieces.region[starts] == pieces.region[ends]
    other_piece = pieces.piece[starts] != pieces.piece[ends]
    return np.asarray(np.column_stack([starts, ends])[same_region & other_piece])
