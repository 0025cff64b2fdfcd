"""What all figures share: colours, axes, ticks, and the escaping of users' text."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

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
POINTS_PER_INCH = 72
# A font size, in points.
SMALL_TEXT = 9
# A white outline, which keeps text legible on top of lines.
HALO = [withStroke(linewidth=2.5, foreground="white")]

# In characters.
_MAX_TEXT_LENGTH = 80
_MAX_LEGEND_LENGTH = 56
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


def points_per_pixel(ax: Axes) -> float:
    """The factor from matplotlib's display coordinates to typographic points."""
    return POINTS_PER_INCH / ax.figure.dpi


def apply_layout(ax: Axes) -> None:
    """Run the figure's layout engine now, so that the axes have their final size and can be measured."""
    root_figure = ax.figure.figure
    if engine := root_figure.get_layout_engine():
        engine.execute(root_figure)


def legend(ax: Axes, handles: Sequence[Artist], names: Sequence[str], location: Any = "best") -> Legend:
    """A legend without a frame, whose ``names`` are shown literally."""
    placeholders = ["-"] * len(handles)
    box = ax.legend(handles, placeholders, loc=location, fontsize=SMALL_TEXT, edgecolor="none", labelcolor=INK)
    # Set afterwards, because some releases of matplotlib drop a name that starts with an underscore.
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set_text(plain(name, _MAX_LEGEND_LENGTH))
    return box


def thousands() -> FuncFormatter:
    """Ticks such as 12,000 and 0.5, never with an offset or an exponent beside the axis."""
    return FuncFormatter(lambda value, _: f"{value:,.10g}")


def round_ticks(max_intervals: int, *, integer: bool = False) -> MaxNLocator:
    """Ticks whose spacing is 1, 2 or 5 times a power of ten."""
    return MaxNLocator(max_intervals, integer=integer, steps=[1, 2, 5, 10])


def set_date_ticks(ax: Axes, min_ticks: int, max_ticks: int) -> None:
    """Mark the x axis with concise dates."""
    locator = dates.AutoDateLocator(minticks=min_ticks, maxticks=max_ticks)  # type: ignore[no-untyped-call]
    formatter = dates.ConciseDateFormatter(locator)  # type: ignore[no-untyped-call]
    ax.xaxis.set(major_locator=locator, major_formatter=formatter)


def truncated(text: str, max_length: int) -> str:
    """``text``, ending in an ellipsis if it would be longer than ``max_length`` characters."""
    return text if len(text) <= max_length else f"{text[: max_length - 1]}…"


def plain(text: str, max_length: int = _MAX_TEXT_LENGTH) -> str:
    """``text`` truncated and escaped, so that matplotlib shows it literally and not as mathematics."""
    printable = _UNPRINTABLE.sub(" ", truncated(text, max_length))
    return printable.replace("$", r"\$")
