"""The placement of the regions' labels on a map.

Placement is greedy: each label takes the candidate position with the least penalty, which is the length of its leader
line plus the penalties below. Lengths and penalties are shares of the map's longer side, as in ``Atlas.on_paper``.
"""

import itertools
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regionopt.report.geography.atlas import NO_AREA, Atlas
from regionopt.report.rectangles import Rectangles
from regionopt.support.arrays import Bools, Floats, Ints

# The font size that labels are placed for. They may be drawn smaller.
TEXT_SIZE = 0.03
# Where each alignment's point lies, in halves of the label's width from its centre.
ALIGNMENT_POINTS = {"left": -1, "center": 0, "right": 1}

_LETTER_WIDTH = 0.68 * TEXT_SIZE
_LINE_HEIGHT = 1.25 * TEXT_SIZE
_WIDE_LETTER_RATIO = 1.6
# Half the side of the square around an anchor that labels must leave visible.
_ANCHOR_CLEARANCE = 0.25 * TEXT_SIZE
# A map that is less tall gets a margin of the difference above and below it.
_MIN_MAP_HEIGHT = 0.1

# The candidates: first the one on the anchor, then one for each gap in each direction.
_ON_ANCHOR = 0
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)])
_GAPS = np.array([0.013, 0.022, 0.04, 0.07, 0.11, 0.16, 0.22])
_LEADER_SAMPLES = 12
# A shorter leader would read as a minus sign, so only its dot is drawn.
_MIN_LEADER_LENGTH = 0.024
# The points at which the land under a label is looked up, in halves of its width and height from its centre.
_LAND_SAMPLES = np.array(list(itertools.product(np.linspace(-1, 1, 7), (-0.6, 0.6))))

_LEADER_PENALTY = 0.05
_HIDING_PENALTY = 0.42  # Times the share of the label that lies on small pieces or closed areas.
_FOREIGN_LAND_PENALTY = 0.08  # Times the share of the label that lies on other regions or zones.
_AMBIGUITY_PENALTY = 0.15  # For lying right beside another anchor, and far from its own.
_CROSSING_PENALTY = 0.3  # For covering a leader, and again for a leader that crosses a label.

# A piece with less surface would be hidden by a label.
_SMALL_SURFACE = 0.11**2
# A label fits on a piece whose surface exceeds half its own, plus a square on this multiple of half its width.
_FIT_RATIO = 1.3
_CELLS_PER_SIDE = 128
_OFFSET_DECIMALS = 3


class LabelRequest(NamedTuple):
    """A ``text`` for an ``area``. If it ``names_the_area``, it gets a dot there; else it may cover the anchor."""

    area: int
    text: str
    names_the_area: bool


class AreaParts(NamedTuple):
    """For each area: its ``part`` of the map, its connected piece's ``surface``, and whether it ``is_closed``."""

    part: Ints
    surface: Floats
    is_closed: Bools


class Label(NamedTuple):
    """A ``text`` at an ``offset`` from an ``area``'s anchor. ``leader`` is the offset of a leader's end.

    ``alignment`` says which point of the text that is: ``"left"``, ``"center"`` or ``"right"``. It is the end that
    faces the anchor, so that the gap does not depend on the font.
    """

    area: int
    text: str
    offset: list[float]
    leader: list[float] | None
    alignment: str

    def offset_at(self, scale: float) -> Floats:
        """The offset at a font size of ``scale`` times ``TEXT_SIZE``. The label shrinks towards its leader's end."""
        end = np.array(self.leader or (0.0, 0.0))
        return np.asarray(end + scale * (self.offset - end))


def place_labels(atlas: Atlas, requests: Sequence[LabelRequest], land: AreaParts, marked: int | None) -> list[Label]:
    """Place those labels that find room, in turn, sparing small pieces, closed areas and a ``marked`` area."""
    protected = [request.area for request in requests]
    if marked is not None:
        protected.append(marked)
    placer = _Placer(atlas, land, np.array(protected, dtype=np.int64))
    labels = [placer.place(request) for request in requests]
    return [label for label in labels if label is not None]


def width_of(text: str) -> float:
    """An estimate of a label's width at ``TEXT_SIZE``."""
    wide = (unicodedata.east_asian_width(letter) in ("W", "F") for letter in text)
    return _LETTER_WIDTH * sum(_WIDE_LETTER_RATIO if is_wide else 1 for is_wide in wide)


class _Placer:
    """Places labels one at a time, and remembers them. The anchors of the ``protected`` areas stay visible."""

    def __init__(self, atlas: Atlas, land: AreaParts, protected: Ints) -> None:
        width, height = atlas.extent
        # A tall map has room on either side.
        margin = np.array([(1 - width) / 2, max(0.0, _MIN_MAP_HEIGHT - height)])
        self._frame_size = atlas.extent + 2 * margin
        self._anchors = atlas.on_paper(atlas.anchors) + margin
        self._margin = margin
        self._atlas = atlas
        self._land = land
        self._protected = protected
        self._clearances = Rectangles.around(self._anchors[protected], _ANCHOR_CLEARANCE)

        spared = atlas.drawn & (land.is_closed | (land.surface < _SMALL_SURFACE))
        cell_surface = 1 / _CELLS_PER_SIDE**2
        self._spared_land = _SummedAreaTable(self._anchors[spared], np.maximum(atlas.surfaces[spared], cell_surface))

        self._labels = Rectangles.empty()
        self._leader_points: Floats = np.empty((0, 2))

    def place(self, request: LabelRequest) -> Label | None:
        """``None`` if every candidate covers an anchor or another label."""
        area, text, _ = request
        anchor = self._anchors[area]
        half_size = np.array([width_of(text), _LINE_HEIGHT]) / 2
        centres = self._candidate_centres(anchor, half_size)
        candidates = Rectangles.around(centres, half_size)
        leader_ends = candidates.nearest_points(anchor)
        leaders = np.linspace(anchor, leader_ends, _LEADER_SAMPLES, axis=1)
        lengths = np.linalg.norm(leader_ends - anchor, axis=1)

        penalties = self._penalties(request, half_size, candidates, leaders, lengths)
        penalties += _FOREIGN_LAND_PENALTY * self._foreign_shares(area, centres, half_size)
        penalties[self._is_ambiguous(area, candidates, lengths)] += _AMBIGUITY_PENALTY
        best = int(penalties.argmin())
        if not np.isfinite(penalties[best]):
            return None
        self._labels += candidates[best]
        self._leader_points = np.vstack([self._leader_points, leaders[best]])
        leader = None
        if lengths[best]:
            leader = _rounded(leader_ends[best] - anchor) if lengths[best] > _MIN_LEADER_LENGTH else [0.0, 0.0]
        offset = centres[best] - anchor
        alignment = _alignment(offset[0], half_size[0])
        offset[0] += ALIGNMENT_POINTS[alignment] * half_size[0]
        return Label(area, text, _rounded(offset), leader, alignment)

    def _candidate_centres(self, anchor: Floats, half_size: Floats) -> Floats:
        offsets = [_DIRECTIONS * (half_size + gap) for gap in _GAPS]
        centres = anchor + np.vstack([(0, 0), *offsets])
        return np.asarray(np.clip(centres, half_size, self._frame_size - half_size))

    def _is_ambiguous(self, area: int, candidates: Rectangles, lengths: Floats) -> Bools:
        """Which candidates would be read as the name of another protected area."""
        others = self._anchors[self._protected[self._protected != area]]
        is_beside_another = candidates.padded(_MIN_LEADER_LENGTH).contains(others).any(axis=1)
        return np.asarray(is_beside_another & (lengths > _MIN_LEADER_LENGTH))

    def _foreign_shares(self, area: int, centres: Floats, half_size: Floats) -> Floats:
        """The share of each candidate that lies on other parts than that of ``area``."""
        samples = centres[:, None] + _LAND_SAMPLES * half_size
        covered = self._atlas.areas_at(samples - self._margin)
        foreign = (covered != NO_AREA) & (self._land.part[covered] != self._land.part[area])
        return np.asarray(foreign.mean(axis=1))

    def _penalties(
        self, request: LabelRequest, half_size: Floats, candidates: Rectangles, leaders: Floats, lengths: Floats
    ) -> Floats:
        label_surface = 4 * half_size.prod()
        hiding = _HIDING_PENALTY * self._spared_land.sums(candidates) / label_surface
        covers_anchor = candidates.overlaps(self._clearances)
        needed_surface = (_FIT_RATIO * half_size[0]) ** 2 + label_surface / 2
        if not request.names_the_area and self._land.surface[request.area] > needed_surface:
            # The label fits on its own piece, so it may lie there.
            hiding[_ON_ANCHOR] = 0
            covers_anchor[:, self._protected == request.area] = False

        penalties = lengths.copy()
        penalties[_ON_ANCHOR + 1 :] += _LEADER_PENALTY
        penalties += hiding
        penalties[candidates.contains(self._leader_points).any(axis=1)] += _CROSSING_PENALTY
        penalties[self._labels.crossed_by(leaders).any(axis=0)] += _CROSSING_PENALTY
        penalties[covers_anchor.any(axis=1)] = np.inf
        penalties[candidates.overlaps(self._labels).any(axis=1)] = np.inf
        return penalties


class _SummedAreaTable:
    """Sums the weights of the points in any rectangle of the unit square, to the resolution of a grid."""

    def __init__(self, points: Floats, weights: Floats) -> None:
        cells = np.zeros((_CELLS_PER_SIDE + 1, _CELLS_PER_SIDE + 1))
        columns, rows = _cells_of(points)
        np.add.at(cells, (columns + 1, rows + 1), weights)
        self._table = cells.cumsum(axis=0).cumsum(axis=1)

    def sums(self, rectangles: Rectangles) -> Floats:
        """The total weight in the cells that each rectangle touches."""
        left, top = _cells_of(rectangles.low)
        right, bottom = _cells_of(rectangles.high) + 1
        table = self._table
        return np.asarray(table[right, bottom] - table[left, bottom] - table[right, top] + table[left, top])


def _alignment(centre_offset: float, half_width: float) -> str:
    if abs(centre_offset) <= half_width:
        return "center"
    return "left" if centre_offset > 0 else "right"


def _cells_of(points: Floats) -> Ints:
    """The grid's column and row for each point, as two rows."""
    cells = (points * _CELLS_PER_SIDE).astype(np.int64)
    return np.clip(cells, 0, _CELLS_PER_SIDE - 1).T


def _rounded(offset: Floats) -> list[float]:
    return list(offset.round(_OFFSET_DECIMALS).tolist())
