"""The methods of a comparison on one axis, against the bounds that hold for each."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from regionopt.report import style
from regionopt.results.proof import feasible_noun
from regionopt.studies.compare_bounds.result import BoundsComparison, Entry
from regionopt.support.errors import counted, listing, require_type

_COLOURS = {"benchmarks": style.GREY, "sub-regions": style.BLUE, "areas": style.VERMILION}
# Beyond the lowest and the highest value, as shares of their range. The right one holds the shading of a bound.
_LEFT_MARGIN = 0.08
_RIGHT_MARGIN = 0.16
# Between a marker and its text, in points.
_TEXT_GAP = 9


def plot_bounds(comparison: BoundsComparison, ax: Axes | None = None) -> Axes:
    """A row for each method. Each bound shades what it rules out, over just the rows that it holds for."""
    require_type(comparison, BoundsComparison, "plot_bounds takes what compare_bounds gives")
    ax = style.chart(ax, _axis_label(comparison), "")
    entries = comparison.entries
    left, right = _axis_limits(comparison)
    ax.set_xlim(left, right)
    cost_name = "total cost" if comparison.term_costs else "cost"
    for row, (entry, extra_cost) in enumerate(zip(entries, comparison.methods["extra_cost"], strict=True)):
        if entry.objective is None:
            ax.text(left, row, f" {entry.meaning}", va="center", color=style.GREY, fontsize=style.SMALL_TEXT)
            continue
        _draw_marker(ax, entry, entry.objective, row)
        if not math.isnan(extra_cost):
            _annotate(ax, f"{cost_name} {extra_cost:+z.2%}", entry.objective, row)
        if entry.kind == "bound":
            _shade_beyond(ax, comparison, entry, entry.objective)
    ax.set_yticks(range(len(entries)), [_row_label(entry) for entry in entries], fontsize=style.SMALL_TEXT)
    ax.set_ylim(len(entries) - 0.5, -0.5)
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.tick_params(axis="y", length=0)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=style.SMALL_TEXT, borderaxespad=0.2)
    return ax


def _axis_label(comparison: BoundsComparison) -> str:
    if comparison.term_costs:
        return f"objective with {listing(comparison.term_costs)} (higher is better)"
    return "objective (higher is better)"


def _axis_limits(comparison: BoundsComparison) -> tuple[float, float]:
    values = [entry.objective for entry in comparison.entries if entry.objective is not None]
    span = max(values) - min(values)
    if span == 0:
        span = abs(values[0]) or 1.0
    return min(values) - _LEFT_MARGIN * span, max(values) + _RIGHT_MARGIN * span


def _draw_marker(ax: Axes, entry: Entry, value: float, row: int) -> None:
    """A bar for a bound, a dot for a division, and a hollow dot for an estimate."""
    colour = _COLOURS[entry.scope]
    if entry.kind == "bound":
        ax.plot(value, row, "|", color=colour, ms=16, mew=3, zorder=3)
    else:
        fill = "white" if entry.kind == "estimate" else colour
        ax.plot(value, row, "o", color=colour, mfc=fill, ms=8, mew=1.5, zorder=3)


def _annotate(ax: Axes, text: str, value: float, row: int) -> None:
    """Write beside a marker, on the side that faces the middle of the axes."""
    left, right = ax.get_xlim()
    in_left_half = value < (left + right) / 2
    ax.annotate(
        text,
        (value, row),
        xytext=(_TEXT_GAP if in_left_half else -_TEXT_GAP, 0),
        textcoords="offset points",
        ha="left" if in_left_half else "right",
        va="center",
        fontsize=style.SMALL_TEXT,
        color=style.INK,
        path_effects=style.HALO,
    )


def _shade_beyond(ax: Axes, comparison: BoundsComparison, bound: Entry, value: float) -> None:
    """Shade the objectives that a bound rules out. One on the areas holds for every row, any other for its scope."""
    rows = [row for row, entry in enumerate(comparison.entries) if bound.scope in ("areas", entry.scope)]
    row_span = [min(rows) - 0.5, max(rows) + 0.5]
    colour = _COLOURS[bound.scope]
    _, right = ax.get_xlim()
    ax.fill_betweenx(row_span, value, right, color=colour, alpha=0.16, lw=0, label=_shading_label(comparison, bound))
    ax.plot([value, value], row_span, color=colour, lw=1)


def _shading_label(comparison: BoundsComparison, bound: Entry) -> str:
    if bound.scope == "areas":
        return f"impossible for any {feasible_noun(bool(comparison.constraints))}"
    return f"impossible with {counted(comparison.subregions.region_count, 'whole sub-region')}"


def _row_label(entry: Entry) -> str:
    name = "best benchmark" if entry.scope == "benchmarks" else entry.name
    if entry.seconds is not None:
        return f"{name}\n{entry.seconds:,.2f} s"
    if entry.kind == "estimate":
        return f"{name}\nan estimate, not a bound"
    return name
