"""Names beside points, placed so that they cover neither each other nor the data."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from regionopt.model.arrays import Floats
from regionopt.report import style

_LINE_LENGTH = 24
_MOST_LINES = 2
_TEXT_SIZE = 8.5
# Where a name may go, in points from its mark. Beyond the nearest ring it gets a line.
_DISTANCES = (7, 16, 28, 42, 60, 80, 105, 135)
_ANGLES = np.radians([180, 135, 90, 0, 45, 225, 270, 315, 170, 190, 158, 202, 213, 112, 248, 260, 280])


def label_points(ax: Axes, points: Floats, names: Sequence[str], obstacles: Floats, legend: Artist) -> None:
    """Name each of ``points``, keeping clear of the ``obstacles`` (both in data coordinates) and the ``legend``."""
    per_pixel = 72 / ax.figure.dpi
    marks, avoided = (per_pixel * ax.transData.transform(rows) for rows in (points, obstacles))
    frame = per_pixel * ax.get_window_extent().get_points()
    boxes = [per_pixel * legend.get_window_extent().get_points()]
    directions = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_DISTANCES), 1))
    distances = np.repeat(_DISTANCES, len(_ANGLES))
    # The edge or corner of the name that faces the mark: -1, 0 or 1 along each axis.
    sides = np.where(np.abs(directions) < 0.1, 0, np.sign(directions))

    # Marks that stand alone go first, so that they get their names right beside them.
    crowding = (np.linalg.norm(marks[:, None] - marks, axis=2) < _DISTANCES[1]).sum(axis=1)
    boxes += [np.array([mark - 3, mark + 3]) for mark in marks]
    for point in np.lexsort((-marks[:, 1], crowding > 1)):
        rows = textwrap.wrap(names[point], _LINE_LENGTH, max_lines=_MOST_LINES, placeholder="…")
        text = ax.annotate("\n".join(map(style.plain, rows)), tuple(points[point]), size=_TEXT_SIZE)
        half = per_pixel * np.array(text.get_window_extent().size) / 2 + 1
        text.remove()
        tips = marks[point] + directions * distances[:, None]
        low, high = tips + (sides - 1) * half, tips + (sides + 1) * half
        lines = np.linspace(marks[point] + 5 * directions, tips, 12, axis=1)
        outside = ((low < frame[0]) | (high > frame[1])).any(axis=1)
        covered = ((low[:, None] - 3 < avoided) & (avoided < high[:, None] + 3)).all(axis=2).sum(axis=1)
        clashes = sum(((low < box[1]) & (high > box[0])).all(axis=1) for box in boxes)
        crossings = sum(((box[0] < lines) & (lines < box[1])).all(axis=2).any(axis=1) for box in boxes)
        best = np.argmin(1e4 * outside + 1e3 * clashes + 60 * crossings + 45 * np.sqrt(covered) + distances)
        boxes.append(np.array([low[best], high[best]]))
        avoided = np.vstack([avoided, lines[best]])
        _write(ax, text.get_text(), points[point], tips[best] - marks[point], sides[best].astype(int))


def _write(ax: Axes, name: str, point: Floats, offset: Floats, side: Sequence[int]) -> None:
    line = {"arrowstyle": "-", "color": style.GREY, "lw": 0.6, "shrinkA": 0, "relpos": (1 - np.array(side)) / 2}
    text = ax.annotate(
        name,
        tuple(point),
        tuple(offset),
        textcoords="offset points",
        ha=("right", "center", "left")[side[0] + 1],
        va=("top", "center", "bottom")[side[1] + 1],
        size=_TEXT_SIZE,
        color=style.INK,
        bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
        arrowprops=line if np.hypot(*offset) > _DISTANCES[0] + 1 else None,
    )
    text.set_in_layout(False)
