"""Maps: the regions, where the infections are, and who loses trips."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Patch
from matplotlib.ticker import Formatter, Locator, NullFormatter, PercentFormatter

from regionopt.model import Change, Division, DivisionLike, Evaluation, Problem
from regionopt.model.division import division_or_open
from regionopt.model.problem import require_problem
from regionopt.report import style
from regionopt.report.geography.atlas import Atlas
from regionopt.report.geography.colouring import CLOSED_COLOUR, CLOSED_TEXT_COLOUR, colour
from regionopt.report.geography.layout import Layout, hardest_hit
from regionopt.report.geography.parts import Parts, change_legend, closed_legend
from regionopt.report.geography.region_labels import ALIGNMENT_POINTS, TEXT_SIZE, Label, width_of
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import require_type

# The size of a new figure, in inches.
_LONGER_SIDE = 7
_MIN_WIDTH = 4
_MIN_HEIGHT = 3
# Around the map, as a share of its width and height.
_MARGIN = 0.01
# Shapes with more vertices are rasterised, which is then smaller and quicker.
_MAX_VECTOR_VERTICES = 10_000
# Lines get thinner where there are many: their width is a scale over the square root of their number. In points.
_AREA_LINE_SCALE = 8
_MAX_AREA_LINE_WIDTH = 0.35
_BORDER_LINE_SCALE = 9
_MAX_BORDER_LINE_WIDTH = 0.7
_MAX_NAME_LENGTH = 30
_LABEL_STYLE: dict[str, Any] = {"path_effects": style.HALO, "weight": "bold", "in_layout": False}
_CHANGE_STYLE: dict[str, Any] = {"facecolor": "none", "edgecolor": f"{style.INK}99", "hatch": "///", "linewidth": 0}

_PEOPLE_PER_RATE = 100_000
# The colour scale is logarithmic if the highest density exceeds this multiple of the median, as in an outbreak.
_LOG_SCALE_THRESHOLD = 30
# The ratio of the ends of that scale.
_LOG_SCALE_RANGE = 1e4


def plot_map(division: Evaluation | Division, ax: Axes | None = None, *, change: Change | None = None) -> Axes:
    """The regions, numbered as in the tables and named, and the zones of closed areas in red.

    Dotted lines join the pieces of one region. Given a result or another evaluation, a star marks the hardest-hit
    area of a concentrated outbreak. The areas that move in a ``change``, by default the result's own, are hatched.
    """
    regions = _division_of(division)
    atlas = Atlas.of(regions.country)
    marked = hardest_hit(division.problem) if isinstance(division, Evaluation) else None
    change = change or getattr(division, "change", None)
    layout = Layout.of(regions, marked=marked)
    # Labels may stand beside the map, so even a narrow one gets the full width.
    ax = _map_axes(ax, atlas, min_width=_LONGER_SIDE)
    fills = np.array([colour(number) for number in layout.colours])
    _draw_areas(ax, atlas, facecolors=fills[regions.labels], edgecolors="#ffffff88")
    _draw_borders(ax, atlas, regions)
    ties = _draw_ties(ax, atlas, layout.ties)

    legend: dict[str, Artist] = {}
    if regions.is_closed.any():
        legend[closed_legend(regions)] = Patch(facecolor=CLOSED_COLOUR)
    if change is not None and change.areas:
        legend[change_legend(change)] = _hatch(ax, atlas, change.moved)
    if marked is not None:
        name = style.plain(regions.country.names[marked], _MAX_NAME_LENGTH)
        legend[f"Most infected: {name}"] = draw_star(ax, atlas.anchors[marked])
    if len(layout.ties):
        legend["Pieces of one region"] = ties
    if legend:
        draw_legend(ax, legend)
    _draw_labels(ax, atlas, layout.labels, regions.is_closed)
    return ax


def plot_infection_density(problem: Problem, ax: Axes | None = None, *, division: DivisionLike | None = None) -> Axes:
    """Exposed and infectious people per 100,000 at the start, optionally under the borders of a ``division``."""
    require_problem("plot_infection_density", problem)
    density = _PEOPLE_PER_RATE * problem.state.infected / problem.country.population
    highest = density.max() or 1.0
    norm = Normalize(0, highest)
    if density.max() > _LOG_SCALE_THRESHOLD * np.median(density):
        lowest = highest / _LOG_SCALE_RANGE
        norm = LogNorm(lowest, highest)
        density = np.maximum(density, lowest)  # A logarithmic scale would leave zeros blank.
    return choropleth(
        ax,
        division_or_open(problem.country, division),
        density,
        norm=norm,
        colour_map="YlOrBr",
        label="Infected per 100,000 at the start",
        formatter=style.thousands(),
    )


def plot_trips_lost(division: Evaluation | Division, ax: Axes | None = None) -> Axes:
    """For each area, the share of the trips to and from it that the division stops."""
    regions = _division_of(division)
    compliance = 1 - division.leakage if isinstance(division, Evaluation) else 1.0
    return choropleth(
        ax,
        regions,
        compliance * regions.trips_lost().to_numpy(),
        norm=Normalize(0, 1),
        colour_map="Blues",
        label="Share of trips lost",
        formatter=PercentFormatter(1),
    )


def choropleth(
    ax: Axes | None,
    regions: Division,
    values: Floats,
    *,
    norm: Normalize,
    colour_map: str,
    label: str,
    formatter: Formatter,
    locator: Locator | None = None,
) -> Axes:
    """Colour each area by its value, under the borders of the ``regions``.

    ``label``, ``formatter`` and ``locator`` are those of the colour bar.
    """
    atlas = Atlas.of(regions.country)
    ax = _map_axes(ax, atlas, min_width=_MIN_WIDTH)
    areas = _draw_areas(ax, atlas, array=values, norm=norm, cmap=colour_map, edgecolors="#00000022")
    _draw_borders(ax, atlas, regions)
    bar = ax.figure.colorbar(areas, ax=ax, location="bottom", shrink=0.7, aspect=30, pad=0.02, format=formatter)
    if locator is not None:
        bar.locator = locator
    elif not isinstance(norm, LogNorm):
        bar.locator = style.round_ticks(5)
    bar.set_label(label, color=style.INK)
    bar.ax.xaxis.set_minor_formatter(NullFormatter())
    bar.ax.spines[:].set_visible(False)
    return ax


def filled_map(ax: Axes | None, regions: Division, colours: Sequence[str]) -> Axes:
    """Each area in its own colour, under the borders of the ``regions``."""
    atlas = Atlas.of(regions.country)
    ax = _map_axes(ax, atlas, min_width=_MIN_WIDTH)
    _draw_areas(ax, atlas, facecolors=colours, edgecolors="#00000022")
    _draw_borders(ax, atlas, regions)
    return ax


def _division_of(given: Evaluation | Division) -> Division:
    require_type(given, Evaluation | Division, "a map needs a result, an evaluation or a Division")
    return given if isinstance(given, Division) else given.division


def _map_axes(ax: Axes | None, atlas: Atlas, min_width: float) -> Axes:
    """Axes without decoration that fit the map. A new figure is at least ``min_width`` inches wide."""
    width, height = _LONGER_SIDE * atlas.extent
    ax = style.axes(ax, (max(width, min_width), max(height, _MIN_HEIGHT)))
    margin = _MARGIN * np.ptp(atlas.bounds, axis=0)
    lower_left, upper_right = atlas.bounds
    left, bottom = lower_left - margin
    right, top = upper_right + margin
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect=atlas.aspect)
    ax.set_axis_off()
    return ax


def _draw_areas(ax: Axes, atlas: Atlas, **properties: Any) -> PathCollection:
    width = min(_MAX_AREA_LINE_WIDTH, _AREA_LINE_SCALE / len(atlas.paths) ** 0.5)
    areas = PathCollection(atlas.paths, linewidths=width, **properties)
    areas.set_rasterized(sum(len(path) for path in atlas.paths) > _MAX_VECTOR_VERTICES)
    ax.add_collection(areas, autolim=False)
    return areas


def _draw_borders(ax: Axes, atlas: Atlas, regions: Division) -> None:
    rings = atlas.outlines(Parts.of(regions).members)
    width = min(_MAX_BORDER_LINE_WIDTH, _BORDER_LINE_SCALE / len(rings) ** 0.5)
    lines = LineCollection(rings, colors=style.INK, linewidths=width, joinstyle="round")
    lines.set_rasterized(sum(len(ring) for ring in rings) > _MAX_VECTOR_VERTICES)
    ax.add_collection(lines, autolim=False)


def _draw_ties(ax: Axes, atlas: Atlas, ties: Ints) -> Artist:
    segments = atlas.anchors[ties]
    lines = LineCollection(list(segments), colors=style.INK, linewidths=0.9, linestyles=":")
    ax.add_collection(lines, autolim=False)
    x, y = segments.reshape(-1, 2).T
    ax.plot(x, y, "o", color=style.INK, ms=2.4, mew=0)
    return lines


def _hatch(ax: Axes, atlas: Atlas, areas: Bools) -> Artist:
    """Hatch some areas, and return a sample for the legend."""
    paths = [atlas.paths[area] for area in np.flatnonzero(areas & atlas.drawn)]
    ax.add_collection(PathCollection(paths, **_CHANGE_STYLE), autolim=False)
    return Patch(**_CHANGE_STYLE)


def draw_star(ax: Axes, point: Floats) -> Artist:
    """Mark a point of the map."""
    (star,) = ax.plot(*point, "*", color=style.INK, ms=12, mec="white", mew=0.7, zorder=4)
    return star


def draw_legend(ax: Axes, entries: Mapping[str, Artist]) -> None:
    """A legend below the map."""
    ax.legend(
        list(entries.values()),
        list(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        frameon=False,
        fontsize=style.SMALL_TEXT,
        labelcolor=style.INK,
    )


def _draw_labels(ax: Axes, atlas: Atlas, labels: list[Label], is_closed: Bools) -> None:
    """Draw the labels as large as the axes allow, and widen the axes to hold them."""
    # Data units per unit on paper, along x and y. On paper y points down.
    to_data = np.ptp(atlas.bounds, axis=0) / atlas.extent * [1, -1]
    x_scale, _ = to_data
    for label in labels:
        _widen_for(label, ax, atlas, x_scale)
    max_font_size = TEXT_SIZE * _longer_side_in_points(ax, x_scale)
    font_size = min(style.SMALL_TEXT, max_font_size)
    for label in labels:
        anchor = atlas.anchors[label.area]
        if label.leader:
            leader = np.column_stack([anchor, anchor + to_data * label.leader])
            ax.plot(*leader, "o-", color=style.INK, linewidth=0.7, ms=4, mec="white", mew=0.7, markevery=[0])
        x, y = anchor + to_data * label.offset_at(font_size / max_font_size)
        ink = CLOSED_TEXT_COLOUR if is_closed[label.area] else style.INK
        ax.text(
            x, y, style.plain(label.text), color=ink, ha=label.alignment, va="center", size=font_size, **_LABEL_STYLE
        )


def _widen_for(label: Label, ax: Axes, atlas: Atlas, x_scale: float) -> None:
    anchor_x, _ = atlas.anchors[label.area]
    offset_x, _ = label.offset
    half_width = width_of(label.text) / 2
    centre_x = offset_x - ALIGNMENT_POINTS[label.alignment] * half_width
    label_left = anchor_x + x_scale * (centre_x - half_width)
    label_right = anchor_x + x_scale * (centre_x + half_width)
    left, right = ax.get_xlim()
    ax.set_xlim(min(left, label_left), max(right, label_right))


def _longer_side_in_points(ax: Axes, x_scale: float) -> float:
    """The length of the map's longer side as it will be drawn."""
    style.apply_layout(ax)
    ax.apply_aspect()
    axes_width = style.points_per_pixel(ax) * ax.get_window_extent().width
    left, right = ax.get_xlim()
    return axes_width * x_scale / (right - left)
