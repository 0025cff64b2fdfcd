"""What all figures share: colours, bare axes, and users' text kept as text."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter

INK = "#1b2430"
GREY = "#667080"
FAINT = "#e4e7ec"

# From Okabe and Ito's colours for colour-blind readers.
BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
ORANGE = "#e69f00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, GREY)

# In inches. At this width a figure's text can still be read on a phone.
SIZE = (5.6, 4.4)
SMALL_TEXT = 9
HALO = [withStroke(linewidth=2.5, foreground="white")]

_LONGEST_IN_LEGEND = 56
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def axes(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """``ax``, or else the axes of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


def chart(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    """Axes with labels, a faint grid and no box."""
    ax = axes(ax)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(color=GREY, labelcolor=INK)
    ax.grid(color=FAINT, linewidth=0.8)
    ax.set_axisbelow(True)
    ax.set_xlabel(plain(x_label), color=INK)
    ax.set_ylabel(plain(y_label), color=INK)
    return ax


def legend(ax: Axes, marks: Sequence[Artist], names: Sequence[str], where: Any = "best") -> Legend:
    """A quiet legend, whose ``names`` are shown letter for letter."""
    made = ax.legend(marks, ["-"] * len(marks), loc=where, fontsize=SMALL_TEXT, edgecolor="none", labelcolor=INK)
    # Set afterwards, because some releases of matplotlib drop a name that starts with an underscore.
    for text, name in zip(made.get_texts(), names, strict=True):
        text.set_text(plain(name, _LONGEST_IN_LEGEND))
    return made


def thousands() -> FuncFormatter:
    """Ticks such as 12,000 and 0.5, never with an offset or an exponent beside the axis."""
    return FuncFormatter(lambda value, _: f"{value:,.10g}")


def plain(text: str, most: int = 80) -> str:
    """``text`` as matplotlib will show it letter for letter, cut short after ``most`` characters."""
    short = text if len(text) <= most else f"{text[: most - 1]}…"
    return _UNPRINTABLE.sub(" ", short).replace("$", r"\$")
