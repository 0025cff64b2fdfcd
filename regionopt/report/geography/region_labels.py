"""Where the regions' names stand on a map. Lengths are shares of the map's longer side, as in ``Atlas.on_paper``."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regionopt.report.geography.atlas import Atlas
from regionopt.support.arrays import Bools, Floats, Ints

# The largest letters for which there is room.
TEXT_SIZE = 0.03

_LETTER_WIDTH, _LINE_HEIGHT = 0.64 * TEXT_SIZE, 1.25 * TEXT_SIZE
_SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)])
_GAPS = np.array([0.015, 0.04, 0.07, 0.11, 0.16, 0.22])
# What a fault is worth, as a length of leader: having one, hiding small regions entirely, crossing a label.
_LEADER, _HIDING, _CROSSING = 0.05, 0.55, 0.3
# A label on a piece with less surface would hide it.
_SMALL_SURFACE = 0.11**2
_CELLS = 128


class Label(NamedTuple):
    """A ``text`` centred at an ``offset`` from an ``area``'s anchor. Any ``leader`` runs from there to this offset."""

    area: int
    text: str
    offset: list[float]
    leader: list[float] | None

    def offset_at(self, scale: float) -> Floats:
        """The offset for letters of ``scale`` times ``TEXT_SIZE``: smaller ones move up to their leader."""
        end = np.array(self.leader or (0.0, 0.0))
        return np.asarray(end + scale * (self.offset - end))


def place_labels(atlas: Atlas, areas: Ints, texts: Sequence[str], room: Floats, marked: int | None) -> list[Label]:
    """Label ``areas`` in turn, sparing small pieces and a ``marked`` area. A label that finds no place is left out.

    ``room`` is the surface of the piece of a region that each area lies in.
    """
    small = atlas.drawn & (room < _SMALL_SURFACE)
    # A tall map has room on either side.
    margin = np.array([(1 - atlas.extent[0]) / 2, max(0.0, 0.1 - atlas.extent[1])])
    spots, frame = atlas.on_paper(atlas.anchors) + margin, atlas.extent + 2 * margin
    hidden = _summed_area_table(spots[small], np.maximum(atlas.surfaces[small], 1 / _CELLS**2))
    dots = spots[[*areas, *([] if marked is None else [marked])]]
    dots_low, dots_high = dots - 0.3 * TEXT_SIZE, dots + 0.3 * TEXT_SIZE
    lows, highs, leaders = np.empty((0, 2)), np.empty((0, 2)), np.empty((0, 2))
    labels = []
    for position, (area, text) in enumerate(zip(areas, texts, strict=True)):
        spot, half = spots[area], np.array([width_of(text), _LINE_HEIGHT]) / 2
        beside = (_SIDES * (half + _GAPS[:, None, None])).reshape(-1, 2)
        centres = np.clip(spot + np.vstack([(0, 0), beside]), half, frame - half)
        low, high = centres - half, centres + half
        tips = np.clip(spot, low, high)
        lengths = np.linalg.norm(tips - spot, axis=1)
        lines = np.linspace(spot, tips, 12, axis=1)

        cost = lengths + _LEADER * (np.arange(len(centres)) > 0)
        fits = room[area] > (1.3 * half[0]) ** 2 + 2 * half.prod()
        cost[int(fits) :] += _HIDING * _inside(hidden, low, high)[int(fits) :] / (4 * half.prod())
        cost += _CROSSING * _overlap(low, high, leaders, leaders).any(axis=1)
        along = lines.reshape(-1, 2)
        cost += _CROSSING * _overlap(along, along, lows, highs).reshape(len(centres), -1).any(axis=1)
        covers = _overlap(low, high, dots_low, dots_high)
        covers[:, position] &= not fits
        cost[covers.any(axis=1) | _overlap(low, high, lows, highs).any(axis=1)] = np.inf
        if np.isfinite(cost[best := cost.argmin()]):
            lows, highs = np.vstack([lows, low[best]]), np.vstack([highs, high[best]])
            leaders = np.vstack([leaders, lines[best]])
            leader = (tips[best] - spot).round(3).tolist() if lengths[best] else None
            labels.append(Label(int(area), text, (centres[best] - spot).round(3).tolist(), leader))
    return labels


def width_of(text: str) -> float:
    """About how wide a label is."""
    return _LETTER_WIDTH * sum(1.6 if unicodedata.east_asian_width(letter) in ("W", "F") else 1 for letter in text)


def _overlap(low: Floats, high: Floats, other_low: Floats, other_high: Floats) -> Bools:
    """For each box, which of the other boxes it meets."""
    meets = (low[:, None] < other_high) & (high[:, None] > other_low)
    return np.asarray(meets[..., 0] & meets[..., 1])


def _cell(points: Floats) -> Ints:
    return np.clip((points * _CELLS).astype(np.int64), 0, _CELLS - 1).T


def _summed_area_table(points: Floats, weights: Floats) -> Floats:
    table = np.zeros((_CELLS + 1, _CELLS + 1))
    np.add.at(table, tuple(_cell(points) + 1), weights)
    return table.cumsum(axis=0).cumsum(axis=1)


def _inside(table: Floats, low: Floats, high: Floats) -> Floats:
    (left, top), (right, bottom) = _cell(low), _cell(high) + 1
    return np.asarray(table[right, bottom] - table[left, bottom] - table[right, top] + table[left, top])
