"""Labels for the points of a chart, placed so that they cover neither each other nor the data.

Placement is greedy: each label takes the candidate position with the least penalty, which is its distance from its
marker plus the penalties below. A label that is not adjacent to its marker gets a leader line. All lengths and
penalties are in typographic points.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from regionopt.report import style
from regionopt.report.rectangles import Rectangles
from regionopt.support.arrays import Floats, Ints

_FONT_SIZE = 8.5
_TEXT_PADDING = (2, 1)
_MARKER_RADIUS = 3
_ADJACENT_GAP = 5
# A marker with another one within this distance is labelled after those that stand alone.
_CROWDED_DISTANCE = 3 * _ADJACENT_GAP

# The candidates: first the eight adjacent positions, then a grid over the axes, as shares of their size.
_DIRECTIONS = np.array([direction for direction in itertools.product((-1, 0, 1), repeat=2) if any(direction)])
_GRID = np.array(list(itertools.product(np.linspace(0, 1, 32), repeat=2)))
_LEADER_SAMPLES = 24

_LEADER_PENALTY = 10
_OUTSIDE_AXES_PENALTY = 1e4
_OVERLAP_PENALTY = 1e4  # For each label, marker or legend that the label overlaps.
_CROSSING_PENALTY = 100  # For each of those that its leader crosses.
_COVERED_LEADER_PENALTY = 150
_COVERED_DATA_PENALTY = 45  # Times the square root of the number of data points that it covers.


class _Placement(NamedTuple):
    """A label's centre relative to its marker, and where any leader meets it, as shares of the label's size."""

    offset: Floats
    leader_joint: Floats | None


@dataclass
class _Placer:
    """What is on the axes so far.

    Attributes:
        frame: the lower left and the upper right corner of the axes.
        data: the points that labels should not cover.
        occupied: the legend, the markers and the labels.
        leaders: sample points along the leader lines.
    """

    frame: Floats
    data: Floats
    occupied: Rectangles
    leaders: Floats

    def place(self, marker: Floats, half_size: Floats) -> _Placement:
        """Choose the best position for a label, and occupy it."""
        lower_left, upper_right = self.frame
        adjacent = marker + _DIRECTIONS * (half_size + _ADJACENT_GAP)
        distant = lower_left + _GRID * (upper_right - lower_left)
        centres = np.vstack([adjacent, distant])
        candidates = Rectangles.around(centres, half_size)
        leader_ends = candidates.nearest_points(marker)
        leaders = np.linspace(marker, leader_ends, _LEADER_SAMPLES, axis=1)

        best = int(np.argmin(self._penalties(marker, candidates, leaders)))
        self.occupied += candidates[best]
        self.leaders = np.vstack([self.leaders, leaders[best]])
        offset = centres[best] - marker
        if best < len(adjacent):
            return _Placement(offset, None)
        return _Placement(offset, (leader_ends[best] - candidates.low[best]) / (2 * half_size))

    def _penalties(self, marker: Floats, candidates: Rectangles, leaders: Floats) -> Floats:
        lower_left, upper_right = self.frame
        outside = (candidates.low < lower_left) | (candidates.high > upper_right)
        # Every leader starts inside its own marker, which is no crossing.
        holds_marker = self.occupied.contains(np.atleast_2d(marker)).ravel()
        crossings = self.occupied[~holds_marker].crossed_by(leaders).sum(axis=0)
        covered_data = candidates.padded(_MARKER_RADIUS).contains(self.data).sum(axis=1)

        penalties: Floats = np.linalg.norm(leaders[:, -1] - marker, axis=1)
        penalties[len(_DIRECTIONS) :] += _LEADER_PENALTY
        penalties[outside.any(axis=1)] += _OUTSIDE_AXES_PENALTY
        penalties += _OVERLAP_PENALTY * candidates.overlaps(self.occupied).sum(axis=1)
        penalties += _CROSSING_PENALTY * crossings
        penalties[candidates.contains(self.leaders).any(axis=1)] += _COVERED_LEADER_PENALTY
        penalties += _COVERED_DATA_PENALTY * np.sqrt(covered_data)
        return penalties


def label_points(ax: Axes, points: Floats, names: Sequence[str], obstacles: Floats, legend: Artist) -> None:
    """Label each of ``points``, keeping clear of the ``obstacles`` (both in data coordinates) and the ``legend``."""
    scale = style.points_per_pixel(ax)
    markers = scale * ax.transData.transform(points)
    data = scale * ax.transData.transform(obstacles)
    # Points that coincide on paper count once.
    data = np.unique(np.round(data / _MARKER_RADIUS), axis=0) * _MARKER_RADIUS
    legend_low, legend_high = scale * legend.get_window_extent().get_points()
    legend_box = Rectangles(np.atleast_2d(legend_low), np.atleast_2d(legend_high))
    placer = _Placer(
        frame=scale * ax.get_window_extent().get_points(),
        data=data,
        occupied=legend_box + Rectangles.around(markers, _MARKER_RADIUS),
        leaders=np.empty((0, 2)),
    )
    for index in _labelling_order(markers):
        text = style.plain(names[index])
        placement = placer.place(markers[index], _half_size(ax, text, points[index]))
        _draw_label(ax, text, points[index], placement)


def _labelling_order(markers: Floats) -> Ints:
    """Isolated markers first, so that they get adjacent labels; then from the top down."""
    distances = np.linalg.norm(markers[:, None] - markers, axis=2)
    crowded = (distances < _CROWDED_DISTANCE).sum(axis=1) > 1
    heights = markers[:, 1]
    return np.lexsort((-heights, crowded))


def _half_size(ax: Axes, text: str, point: Floats) -> Floats:
    """Half the width and height of a label with its padding, measured by drawing it."""
    trial = ax.annotate(text, tuple(point), size=_FONT_SIZE)
    size = style.points_per_pixel(ax) * np.array(trial.get_window_extent().size)
    trial.remove()
    return np.asarray(size / 2 + _TEXT_PADDING)


def _draw_label(ax: Axes, text: str, point: Floats, placement: _Placement) -> None:
    joint = placement.leader_joint
    leader = {"arrowstyle": "-", "color": style.GREY, "linewidth": 0.6, "shrinkA": 0, "relpos": joint}
    label = ax.annotate(
        text,
        tuple(point),
        tuple(placement.offset),
        textcoords="offset points",
        ha="center",
        va="center",
        size=_FONT_SIZE,
        color=style.INK,
        bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
        arrowprops=None if joint is None else leader,
    )
    label.set_in_layout(False)
