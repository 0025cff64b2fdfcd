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

# Text stays text, so the browser's fonts supply any script; the fixed salt makes the SVG reproducible.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "regionopt"}
_DOTS_PER_INCH = 170


@dataclass(frozen=True)
class Picture:
    """A figure as a ``data:`` URL in ``source``, with its ``width`` and ``height`` in points."""

    title: str
    caption: str
    source: str
    width: float
    height: float
    ax: Axes

    def locate(self, points: Floats) -> Floats:
        """Where data lie in the picture, in points from its top left corner."""
        data_to_figure = self.ax.transData - self.ax.figure.transSubfigure
        from_left, from_bottom = data_to_figure.transform(points).T
        return np.column_stack([from_left * self.width, (1 - from_bottom) * self.height])


def picture(
    title: str, caption: str, draw: Callable[[Axes], object], size: tuple[float, float] = style.SIZE
) -> Picture:
    """Call ``draw`` on new axes of ``size`` inches, and render them as SVG."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = Figure(figsize=size, layout="constrained")
        ax = figure.add_subplot()
        draw(ax)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", dpi=_DOTS_PER_INCH, metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    width, height = (style.POINTS_PER_INCH * inches for inches in size)
    return Picture(title, caption, source, width, height, ax)
