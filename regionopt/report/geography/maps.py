"""Maps: the regions, where the infections are, and who loses trips."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import Formatter, MaxNLocator, NullFormatter, PercentFormatter

from regionopt.model import Division, DivisionLike, Evaluation, Problem
from regionopt.report import style
from regionopt.report.geography.atlas import Atlas
from regionopt.report.geography.layout import Layout, colour, hardest_hit
from regionopt.report.geography.region_labels import TEXT_SIZE, Label, width_of
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError

# Beyond this many corners a picture is smaller and quicker than the shapes themselves.
_MOST_VECTOR_CORNERS = 10_000
_LETTERING: dict[str, Any] = {"color": style.INK, "path_effects": style.HALO, "weight": "bold", "in_layout": False}


def plot_map(division: Evaluation | Division, ax: Axes | None = None) -> Axes:
    """The regions, numbered as in the tables and named. Dotted lines join the pieces of one region.

    Given a result or another evaluation, a star marks the hardest-hit area of a concentrated outbreak.
    """
    regions = _division_of(division)
    atlas = Atlas.of(regions.country)
    seat = hardest_hit(division.problem) if isinstance(division, Evaluation) else None
    layout = Layout.of(regions, marked=seat)
    ax = _sheet(style.axes(ax, (7, max(7 * atlas.extent[1], 3))), atlas)
    fills = np.array([colour(number) for number in range(layout.colours.max() + 1)])
    _areas(ax, atlas, facecolors=fills[layout.colours[regions.labels]], edgecolors="#ffffff88")
    _outline(ax, atlas, regions)
    ties = atlas.anchors[layout.ties]
    ax.add_collection(LineCollection(list(ties), colors=style.INK, linewidths=0.9, linestyles=":"), autolim=False)
    ax.plot(*ties.reshape(-1, 2).T, "o", color=style.INK, ms=2.4, mew=0)
    if seat is not None:
        label = f"Most infected: {style.plain(regions.country.names[seat], 30)}"
        star = ax.plot(*atlas.anchors[seat], "*", color=style.INK, ms=12, mec="white", mew=0.7, zorder=4)
        ax.legend(star, [label], loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False, handletextpad=0.1)
    _write(ax, atlas, layout.labels)
    return ax


def plot_infection_density(problem: Problem, ax: Axes | None = None, *, division: DivisionLike | None = None) -> Axes:
    """Exposed and infectious people per 100,000 at the start, optionally under the borders of a ``division``."""
    country = problem.country
    atlas, density = Atlas.of(country), 1e5 * problem.state.infected / country.population
    most = density.max() or 1.0
    # An outbreak spans many orders of magnitude; a widespread epidemic does not.
    steep = density.max() > 30 * np.median(density)
    scale = LogNorm(most / 1e4, most) if steep else Normalize(0, most)
    regions = Division.of(country, "open" if division is None else division)
    shown = np.maximum(density, scale.vmin or 0)
    return shade(ax, atlas, regions, shown, scale, "YlOrBr", "Infected per 100,000 at the start", style.thousands())


def plot_trips_lost(division: Evaluation | Division, ax: Axes | None = None) -> Axes:
    """For each area, the share of the trips to and from it that the division stops."""
    regions = _division_of(division)
    obeyed = 1 - division.leakage if isinstance(division, Evaluation) else 1.0
    lost = obeyed * regions.trips_lost().to_numpy()
    atlas = Atlas.of(regions.country)
    return shade(ax, atlas, regions, lost, Normalize(0, 1), "Blues", "Share of trips lost", PercentFormatter(1))


def _division_of(given: Evaluation | Division) -> Division:
    if not isinstance(given, Evaluation | Division):
        raise InputError(f"a map needs a result, an evaluation or a Division, got {type(given).__name__}")
    return given if isinstance(given, Division) else given.division


def _sheet(ax: Axes | None, atlas: Atlas) -> Axes:
    width, height = atlas.extent
    ax = style.axes(ax, (max(7 * width, 4), max(7 * height, 3)))
    margin = 0.01 * np.ptp(atlas.bounds, axis=0)
    (left, bottom), (right, top) = atlas.bounds + np.array([-margin, margin])
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect=atlas.stretch)
    ax.set_axis_off()
    return ax


def _write(ax: Axes, atlas: Atlas, labels: list[Label]) -> None:
    """Write the labels as large as the axes allow, and widen those to hold them."""
    to_data = np.ptp(atlas.bounds, axis=0) / atlas.extent * [1, -1]
    for label in labels:
        reach = np.array([-0.5, 0.5]) * width_of(label.text)
        ends = atlas.anchors[label.area, 0] + to_data[0] * (label.offset[0] + reach)
        ax.set_xlim(min(ax.get_xlim()[0], ends[0]), max(ax.get_xlim()[1], ends[1]))
    if engine := ax.figure.figure.get_layout_engine():
        engine.execute(ax.figure.figure)
    ax.apply_aspect()
    side = 72 / ax.figure.dpi * ax.get_window_extent().width * to_data[0] / np.ptp(ax.get_xlim())
    size = min(style.SMALL_TEXT, TEXT_SIZE * side)
    for label in labels:
        anchor = atlas.anchors[label.area]
        if label.leader:
            line = np.column_stack([anchor, anchor + to_data * label.leader])
            ax.plot(*line, "o-", color=style.INK, linewidth=0.7, ms=3, mew=0, markevery=[0])
        x, y = anchor + to_data * label.offset_at(size / (TEXT_SIZE * side))
        ax.text(x, y, style.plain(label.text), ha="center", va="center", size=size, **_LETTERING)


def shade(
    ax: Axes | None,
    atlas: Atlas,
    regions: Division,
    values: Floats,
    scale: Normalize,
    colours: str,
    label: str,
    ticks: Formatter,
) -> Axes:
    """Colour each area by its value, under the borders of the ``regions``, with a key."""
    ax = _sheet(ax, atlas)
    areas = _areas(ax, atlas, array=values, norm=scale, cmap=colours, edgecolors="#00000022")
    _outline(ax, atlas, regions)
    bar = ax.figure.colorbar(areas, ax=ax, location="bottom", shrink=0.7, aspect=30, pad=0.02, format=ticks)
    if not isinstance(scale, LogNorm):
        bar.locator = MaxNLocator(5, steps=[1, 2, 5, 10])
    bar.set_label(label, color=style.INK)
    bar.ax.xaxis.set_minor_formatter(NullFormatter())
    bar.ax.spines[:].set_visible(False)
    return ax


def _areas(ax: Axes, atlas: Atlas, **looks: Any) -> PathCollection:
    areas = PathCollection(atlas.paths, linewidths=min(0.35, 8 / len(atlas.paths) ** 0.5), **looks)
    areas.set_rasterized(sum(len(path) for path in atlas.paths) > _MOST_VECTOR_CORNERS)
    ax.add_collection(areas, autolim=False)
    return areas


def _outline(ax: Axes, atlas: Atlas, regions: Division) -> None:
    rings = atlas.outlines(regions)
    lines = LineCollection(rings, colors=style.INK, linewidths=min(0.7, 9 / len(rings) ** 0.5), joinstyle="round")
    lines.set_rasterized(sum(map(len, rings)) > _MOST_VECTOR_CORNERS)
    ax.add_collection(lines, autolim=False)
