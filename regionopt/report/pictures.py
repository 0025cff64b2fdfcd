"""Matplotlib figures as pictures inside a page, drawn without pyplot and whatever the user's settings."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from regionopt.report import style
from regionopt.support.arrays import Floats

# Text stays text, so the browser's fonts supply any script; the salt makes one figure give one file.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "regionopt"}
_DOTS_PER_INCH = 170


@dataclass(frozen=True)
class Picture:
    """A figure as a ``data:`` address, with its ``title``, a ``caption``, and its size in points."""

    title: str
    caption: str
    source: str
    size: tuple[float, float]
    ax: Axes

    def locate(self, points: Floats) -> Floats:
        """Where data lie in the picture, in points from its top left corner."""
        shares = (self.ax.transData - self.ax.figure.transSubfigure).transform(points)
        return np.column_stack([shares[:, 0] * self.size[0], (1 - shares[:, 1]) * self.size[1]])


def picture(
    title: str, caption: str, draw: Callable[[Axes], object], size: tuple[float, float] = style.SIZE
) -> Picture:
    """Call ``draw`` on fresh axes."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = Figure(figsize=size, layout="constrained")
        ax = figure.add_subplot()
        draw(ax)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", dpi=_DOTS_PER_INCH, metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    return Picture(title, caption, source, (72 * size[0], 72 * size[1]), ax)
