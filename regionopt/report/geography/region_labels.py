"""The placement of the regions' labels on a map.

Placement is greedy: each label takes the candidate position with the least penalty, which is the length of its leader
line plus the penalties below. Lengths and penalties are shares of the map's longer side, as in ``Atlas.on_paper``.
"""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regionopt.report.geography.atlas import Atlas
from regionopt.report.rectangles import Rectangles
from regionopt.support.arrays import Floats, Ints

# The font size that labels are placed for. They may be drawn smaller.
TEXT_SIZE = 0.03

_LETTER_WIDTH = 0.64 * TEXT_SIZE
_LINE_HEIGHT = 1.25 * TEXT_SIZE
_WIDE_LETTER_RATIO = 1.6
# Half the side of the square around an anchor that labels must leave visible.
_ANCHOR_CLEARANCE = 0.3 * TEXT_SIZE
# A map that is less tall gets a margin of the difference above and below it.
_MIN_MAP_HEIGHT = 0.1

# The candidates: first the one on the anchor, then one for each gap in each direction.
_ON_ANCHOR = 0
_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)])
_GAPS = np.array([0.015, 0.04, 0.07, 0.11, 0.16, 0.22])
_LEADER_SAMPLES = 12

_LEADER_PENALTY = 0.05
_HIDING_PENALTY = 0.55  # Times the share of the label that lies on small pieces.
_CROSSING_PENALTY = 0.3  # For covering a leader, and again for a leader that crosses a label.

# A piece with less surface would be hidden by a label.
_SMALL_SURFACE = 0.11**2
# A label fits on a piece whose surface exceeds half its own, plus a square on this multiple of half its width.
_FIT_RATIO = 1.3
_CELLS_PER_SIDE = 128
_OFFSET_DECIMALS = 3


class Label(NamedTuple):
    """A ``text`` centred at an ``offset`` from an ``area``'s anchor. ``leader`` is the offset of a leader's end."""

    area: int
    text: str
    offset: list[float]
    leader: list[float] | None

    def offset_at(self, scale: float) -> Floats:
        """The offset at a font size of ``scale`` times ``TEXT_SIZE``. The label shrinks towards its leader's end."""
        end = np.array(self.leader or (0.0, 0.0))
        return np.asarray(end + scale * (self.offset - end))


def place_labels(
    atlas: Atlas, areas: Ints, texts: Sequence[str], piece_surfaces: Floats, marked: int | None
) -> list[Label]:
    """Label ``areas`` in turn, sparing small pieces and a ``marked`` area. A label that finds no place is left out.

    ``piece_surfaces`` gives for each area the surface of the connected piece of its region that it lies in.
    """
    protected = list(areas) if marked is None else [*areas, marked]
    placer = _Placer(atlas, piece_surfaces, np.array(protected, dtype=np.int64))
    labels = [placer.place(index, text) for index, text in enumerate(texts)]
    return [label for label in labels if label is not None]


def width_of(text: str) -> float:
    """An estimate of a label's width at ``TEXT_SIZE``."""
    wide = (unicodedata.east_asian_width(letter) in ("W", "F") for letter in text)
    return _LETTER_WIDTH * sum(_WIDE_LETTER_RATIO if is_wide else 1 for is_wide in wide)


class _Placer:
    """Places labels one at a time, and remembers them. The anchors of the ``protected`` areas stay visible."""

    def __init__(self, atlas: Atlas, piece_surfaces: Floats, protected: Ints) -> None:
        width, height = atlas.extent
        # A tall map has room on either side.
        margin = np.array([(1 - width) / 2, max(0.0, _MIN_MAP_HEIGHT - height)])
        self._frame_size = atlas.extent + 2 * margin
        self._anchors = atlas.on_paper(atlas.anchors) + margin
        self._piece_surfaces = piece_surfaces
        self._protected = protected
        self._clearances = Rectangles.around(self._anchors[protected], _ANCHOR_CLEARANCE)

        small = atlas.drawn & (piece_surfaces < _SMALL_SURFACE)
        cell_surface = 1 / _CELLS_PER_SIDE**2
        self._small_pieces = _SummedAreaTable(self._anchors[small], np.maximum(atlas.surfaces[small], cell_surface))

        self._labels = Rectangles.empty()
        self._leader_points: Floats = np.empty((0, 2))

    def place(self, index: int, text: str) -> Label | None:
        """Label the protected area at ``index``; ``None`` if every candidate covers an anchor or another label."""
        area = int(self._protected[index])
        anchor = self._anchors[area]
        half_size = np.array([width_of(text), _LINE_HEIGHT]) / 2
        centres = self._candidate_centres(anchor, half_size)
        candidates = Rectangles.around(centres, half_size)
        leader_ends = candidates.nearest_points(anchor)
        leaders = np.linspace(anchor, leader_ends, _LEADER_SAMPLES, axis=1)
        lengths = np.linalg.norm(leader_ends - anchor, axis=1)

        penalties = self._penalties(index, half_size, candidates, leaders, lengths)
        best = int(penalties.argmin())
        if not np.isfinite(penalties[best]):
            return None
        self._labels += candidates[best]
        self._leader_points = np.vstack([self._leader_points, leaders[best]])
        leader = _rounded(leader_ends[best] - anchor) if lengths[best] else None
        return Label(area, text, _rounded(centres[best] - anchor), leader)

    def _candidate_centres(self, anchor: Floats, half_size: Floats) -> Floats:
        offsets = [_DIRECTIONS * (half_size + gap) for gap in _GAPS]
        centres = anchor + np.vstack([(0, 0), *offsets])
        return np.asarray(np.clip(centres, half_size, self._frame_size - half_size))

    def _penalties(
        self, index: int, half_size: Floats, candidates: Rectangles, leaders: Floats, lengths: Floats
    ) -> Floats:
        label_surface = 4 * half_size.prod()
        hiding = _HIDING_PENALTY * self._small_pieces.sums(candidates) / label_surface
        covers_anchor = candidates.overlaps(self._clearances)
        needed_surface = (_FIT_RATIO * half_size[0]) ** 2 + label_surface / 2
        if self._piece_surfaces[self._protected[index]] > needed_surface:
            # The label fits on its own piece, so it may lie there.
            hiding[_ON_ANCHOR] = 0
            covers_anchor[:, index] = False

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


def _cells_of(points: Floats) -> Ints:
    """The grid's column and row for each point, as two rows."""
    cells = (points * _CELLS_PER_SIDE).astype(np.int64)
    return np.clip(cells, 0, _CELLS_PER_SIDE - 1).T


def _rounded(offset: Floats) -> list[float]:
    return list(offset.round(_OFFSET_DECIMALS).tolist())
