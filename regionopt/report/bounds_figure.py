"""The methods of a comparison on one axis, against the bounds that hold for each."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from regionopt.report import style
from regionopt.studies.compare_bounds.result import BoundsComparison, Entry
from regionopt.support.errors import counted

_COLOURS = {"benchmarks": style.GREY, "sub-regions": style.BLUE, "areas": style.VERMILION}
_MARKERS = {"division": "o", "estimate": "o", "bound": "|"}


def plot_bounds(comparison: BoundsComparison, ax: Axes | None = None) -> Axes:
    """A row for each method. Each bound shades what it rules out, over just the rows that it holds for."""
    ax = style.chart(ax, "objective (higher is better)", "")
    entries = comparison.entries
    values = [entry.objective for entry in entries if entry.objective is not None]
    span = (max(values) - min(values)) or abs(values[0]) or 1.0
    left, right = min(values) - 0.08 * span, max(values) + 0.16 * span
    for row, (entry, extra) in enumerate(zip(entries, comparison.methods["extra_cost"], strict=True)):
        colour = _COLOURS[entry.scope]
        if entry.objective is None:
            ax.text(left, row, f" {entry.meaning}", va="center", color=style.GREY, fontsize=style.SMALL_TEXT)
            continue
        fill = "white" if entry.kind == "estimate" else colour
        size, width = (16, 3) if entry.kind == "bound" else (8, 1.5)
        ax.plot(entry.objective, row, _MARKERS[entry.kind], color=colour, mfc=fill, ms=size, mew=width, zorder=3)
        if not math.isnan(extra):
            inward = 1 if entry.objective < (left + right) / 2 else -1
            place: dict[str, Any] = {
                "xytext": (9 * inward, 0),
                "textcoords": "offset points",
                "ha": "left" if inward > 0 else "right",
            }
            text = ax.annotate(f"cost {extra:+z.2%}", (entry.objective, row), va="center", **place)
            text.set(fontsize=style.SMALL_TEXT, color=style.INK, path_effects=style.HALO)
        if entry.kind == "bound":
            held = [at for at, other in enumerate(entries) if entry.scope in ("areas", other.scope)]
            rows = [min(held) - 0.5, max(held) + 0.5]
            ax.fill_betweenx(
                rows, entry.objective, right, color=colour, alpha=0.16, lw=0, label=_ruled_out(comparison, entry)
            )
            ax.plot([entry.objective] * 2, rows, color=colour, lw=1)
    ax.set_yticks(range(len(entries)), [_label(entry) for entry in entries], fontsize=style.SMALL_TEXT)
    ax.set(xlim=(left, right), ylim=(len(entries) - 0.5, -0.5))
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.tick_params(axis="y", length=0)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=style.SMALL_TEXT, borderaxespad=0.2)
    return ax


def _ruled_out(comparison: BoundsComparison, bound: Entry) -> str:
    if bound.scope == "areas":
        return "impossible for any division"
    return f"impossible with {counted(comparison.subregions.region_count, 'whole sub-region')}"


def _label(entry: Entry) -> str:
    below = "an estimate, not a bound" if entry.kind == "estimate" else ""
    below = below if entry.seconds is None else f"{entry.seconds:,.2f} s"
    name = "best benchmark" if entry.scope == "benchmarks" else entry.name
    return f"{name}\n{below}".strip()
