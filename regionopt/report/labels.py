"""Names beside points, placed so that they cover neither each other nor the data."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from regionopt.report import style
from regionopt.support.arrays import Bools, Floats

_TEXT_SIZE = 8.5
# In points: a mark's radius, and the gap to a name right beside it. A name further off gets a line.
_MARK, _BESIDE = 3, 5
_SIDES = np.array([side for side in itertools.product((-1, 0, 1), repeat=2) if any(side)])
_GRID = np.array(list(itertools.product(np.linspace(0, 1, 32), repeat=2)))


def label_points(ax: Axes, points: Floats, names: Sequence[str], obstacles: Floats, legend: Artist) -> None:
    """Name each of ``points``, keeping clear of the ``obstacles`` (both in data coordinates) and the ``legend``."""
    per_pixel = 72 / ax.figure.dpi
    marks, avoided = (per_pixel * ax.transData.transform(rows) for rows in (points, obstacles))
    avoided = np.unique(np.round(avoided / _MARK), axis=0) * _MARK
    frame = per_pixel * ax.get_window_extent().get_points()
    boxes = [
        per_pixel * legend.get_window_extent().get_points(),
        *(mark + np.array([[-_MARK], [_MARK]]) for mark in marks),
    ]
    lines = np.empty((0, 2))

    # Marks that stand alone go first, so that they get their names right beside them.
    crowded = (np.linalg.norm(marks[:, None] - marks, axis=2) < 3 * _BESIDE).sum(axis=1) > 1
    for point in np.lexsort((-marks[:, 1], crowded)):
        mark = marks[point]
        text = ax.annotate(style.plain(names[point]), tuple(points[point]), size=_TEXT_SIZE)
        half = per_pixel * np.array(text.get_window_extent().size) / 2 + [2, 1]
        text.remove()

        centres = np.vstack([mark + _SIDES * (half + _BESIDE), frame[0] + _GRID * (frame[1] - frame[0])])
        low, high = centres - half, centres + half
        tips = np.clip(mark, low, high)
        leaders = np.linspace(mark, tips, 24, axis=1)
        # What each fault is worth, in points of distance from the mark.
        cost = np.linalg.norm(tips - mark, axis=1) + 10 * (np.arange(len(centres)) >= len(_SIDES))
        cost += 1e4 * ((low < frame[0]) | (high > frame[1])).any(axis=1)
        cost += 1e4 * sum(((low < box[1]) & (high > box[0])).all(axis=1) for box in boxes)
        cost += 100 * sum(_inside(leaders, *box).any(axis=1) for box in boxes if not _inside(mark, *box))
        cost += 150 * _inside(lines, low[:, None], high[:, None]).any(axis=1)
        cost += 45 * np.sqrt(_inside(avoided, low[:, None] - _MARK, high[:, None] + _MARK).sum(axis=1))

        best = np.argmin(cost)
        boxes.append(np.array([low[best], high[best]]))
        lines = np.vstack([lines, leaders[best]])
        joint = None if best < len(_SIDES) else (tips[best] - low[best]) / (2 * half)
        _write(ax, text.get_text(), points[point], centres[best] - mark, joint)


def _inside(points: Floats, low: Floats, high: Floats) -> Bools:
    return np.asarray(((low < points) & (points < high)).all(axis=-1))


def _write(ax: Axes, name: str, point: Floats, offset: Floats, joint: Floats | None) -> None:
    """Centre a name at an ``offset`` from its point, with a line to the ``joint``, given as shares of its box."""
    line = {"arrowstyle": "-", "color": style.GREY, "linewidth": 0.6, "shrinkA": 0, "relpos": joint}
    text = ax.annotate(
        name,
        tuple(point),
        tuple(offset),
        textcoords="offset points",
        ha="center",
        va="center",
        size=_TEXT_SIZE,
        color=style.INK,
        bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
        arrowprops=None if joint is None else line,
    )
    text.set_in_layout(False)
