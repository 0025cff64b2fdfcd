"""The interactive part of a page: the map as SVG paths, and the divisions packed for the page's script."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from regionopt.instances.reading.cells import FORMULA
from regionopt.model import Change, Evaluation
from regionopt.model.borders import known_borders
from regionopt.report.geography.atlas import Atlas, rings_of, why_no_map
from regionopt.report.geography.colouring import CLOSED, PALETTE, colour
from regionopt.report.geography.layout import Layout, hardest_hit, heads_of
from regionopt.report.geography.parts import change_legend, closed_legend
from regionopt.report.geography.region_labels import TEXT_SIZE
from regionopt.report.key_figures import KeyFigure, advice, caveat, key_figures
from regionopt.report.pictures import Picture
from regionopt.report.scripts import packed
from regionopt.report.trade_off import coordinates_of
from regionopt.results.groupings import region_names
from regionopt.studies.frontier.result import Frontier
from regionopt.studies.layout import change_from
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError

# The map's longer side in SVG units. The paths are written in whole units.
_GRID_SIZE = 6000
_DECIMALS = 2


class AreaShape(NamedTuple):
    """An area's SVG path, which is empty if it has no boundary, and its colour."""

    path: str
    fill: str


@dataclass(frozen=True)
class Drawing:
    """The map of the division that a page opens with.

    Attributes:
        width, height: in SVG units.
        areas: in the country's order.
        hardest_hit: the name of the area that is marked with a star, if any.
        has_ties: whether any of the page's divisions has lines between the pieces of a region.
        has_zones: whether any of them has a closed area.
        closed_legend: the legend's entry for closed areas; empty if there are none.
        moved_path, moved_legend: the SVG path of the areas that change region, and its entry; empty without a change.
    """

    width: int
    height: int
    areas: list[AreaShape]
    hardest_hit: str | None
    has_ties: bool
    has_zones: bool
    closed_legend: str
    moved_path: str
    moved_legend: str


@dataclass(frozen=True)
class Explorer:
    """What the template needs to show one division, or to choose among several.

    Attributes:
        count: the number of divisions.
        initial: the position of the one that the page opens with.
        key_figures: that division's.
        caveat: in words, what its share of infections prevented assumes.
        counts_inner_borders: whether its length of border includes that between closed areas.
        drawing: its map; ``None`` without boundaries.
        packed: the script's data, as gzipped JSON in base 64. templates/data.js lists its keys.
    """

    count: int
    initial: int
    key_figures: list[KeyFigure]
    caveat: str
    counts_inner_borders: bool
    drawing: Drawing | None
    packed: str

    @classmethod
    def of(cls, shown: Evaluation | Frontier, plot: Picture | None) -> Explorer:
        """Pack one division, or all of a frontier's with their positions in its trade-off ``plot``."""
        # Strictest first, so that a slider moves the same way as the marker on the curve.
        points: Sequence[Evaluation] = shown.points[::-1] if isinstance(shown, Frontier) else [shown]
        initial = _initial_position(points)
        data = _division_data(points)
        for step, point in zip(data["steps"], points, strict=True):
            step.update(_change_data(_change_of(point, shown)))
        if plot is not None:
            data["plotPositions"] = plot.locate(coordinates_of(points)).round(_DECIMALS).tolist()
        drawing = None
        if not why_no_map(shown.problem.country):
            drawing = _add_map(data, points, initial)
        return cls(
            count=len(points),
            initial=initial,
            key_figures=data["steps"][initial]["keyFigures"],
            caveat=caveat(points[initial]),
            counts_inner_borders=not points[initial].exempts_closed_areas,
            drawing=drawing,
            packed=packed(data),
        )


def _initial_position(points: Sequence[Evaluation]) -> int:
    """The best division at γ*, or the least strict where γ* is undefined."""
    try:
        return max(range(len(points)), key=lambda position: points[position].total_objective)
    except InputError:
        return len(points) - 1


def _division_data(points: Sequence[Evaluation]) -> dict[str, Any]:
    """The script's data on the areas, and a step of the slider for each division."""
    country = points[0].problem.country
    steps = [
        {"keyFigures": key_figures(point), "advice": advice(point), "groupNames": _group_names(point), **delta}
        for point, delta in zip(points, _delta_encoded(points), strict=True)
    ]
    borders = known_borders(country)
    return {
        "borders": {
            "first": [] if borders is None else borders.first.tolist(),
            "second": [] if borders is None else borders.second.tolist(),
        },
        "ids": country.ids,
        "names": country.names,
        "people": country.population.tolist(),
        "formula": FORMULA.pattern,
        "steps": steps,
    }


def _change_of(point: Evaluation, shown: Evaluation | Frontier) -> Change | None:
    if isinstance(shown, Frontier):
        return change_from(shown.near, point)
    return getattr(shown, "change", None)


def _change_data(change: Change | None) -> dict[str, Any]:
    if change is None or not change.areas:
        return {"hatched": [], "hatchedLegend": ""}
    return {"hatched": np.flatnonzero(change.moved).tolist(), "hatchedLegend": change_legend(change)}


def _group_names(point: Evaluation) -> dict[int, str]:
    """By label, the names of the regions that are not called after their head."""
    heads = heads_of(point.division).tolist()
    towns = point.problem.country.names
    names = region_names(point.division, heads)
    return {label: name for label, name in enumerate(names) if name != towns[heads[label]]}


def _delta_encoded(points: Sequence[Evaluation]) -> Iterator[dict[str, Any]]:
    """Each division as its difference from the one before; the first, from the closed country.

    A region is identified by its *head*, its most populous area, which changes far less between steps than its number.
    """
    previous = np.arange(len(points[0].problem.country))
    for point in points:
        heads = heads_of(point.division)
        head_of_area = heads[point.division.labels]
        moved = np.flatnonzero(head_of_area != previous)
        yield {
            "heads": heads.tolist(),
            "movedGaps": np.diff(moved, prepend=0).tolist(),
            "newHeads": head_of_area[moved].tolist(),
        }
        previous = head_of_area


def _add_map(data: dict[str, Any], points: Sequence[Evaluation], initial: int) -> Drawing:
    """Add to ``data`` what the script needs to draw any of the divisions, and draw the initial one."""
    problem = points[initial].problem
    atlas = Atlas.of(problem.country)
    marked = hardest_hit(problem)
    layouts = _layouts(points, initial, marked)
    colour_count = max(len(PALETTE), *(layout.colours.max() + 1 for layout in layouts))
    palette = [*map(colour, range(colour_count)), colour(CLOSED)]

    for step, layout in zip(data["steps"], layouts, strict=True):
        step.update(colours=layout.colours.tolist(), ties=layout.ties.tolist(), labels=layout.labels)
    data.update(palette=palette, anchors=_on_grid(atlas, atlas.anchors).tolist(), hardestHit=marked, textSize=TEXT_SIZE)

    division = points[initial].division
    paths = _area_paths(atlas)
    area_colours = layouts[initial].colours[division.labels]
    areas = [AreaShape(path, palette[number]) for path, number in zip(paths, area_colours, strict=True)]
    initial_step = data["steps"][initial]
    width, height = (max(1, round(_GRID_SIZE * side)) for side in atlas.extent)
    return Drawing(
        width=width,
        height=height,
        areas=areas,
        hardest_hit=None if marked is None else problem.country.names[marked],
        has_ties=any(len(layout.ties) for layout in layouts),
        has_zones=any(point.division.is_closed.any() for point in points),
        closed_legend=closed_legend(division) if division.is_closed.any() else "",
        moved_path="".join(paths[area] for area in initial_step["hatched"]),
        moved_legend=initial_step["hatchedLegend"],
    )


def _layouts(points: Sequence[Evaluation], initial: int, marked: int | None) -> list[Layout]:
    """Lay out the divisions outwards from the initial one, so that colours change little while the slider moves."""
    layouts = {initial: Layout.of(points[initial].division, marked=marked)}
    later = range(initial + 1, len(points))
    earlier = reversed(range(initial))
    for position in [*later, *earlier]:
        neighbour = position - 1 if position > initial else position + 1
        area_colours = layouts[neighbour].colours[points[neighbour].division.labels]
        layouts[position] = Layout.of(points[position].division, area_colours, marked)
    return [layouts[position] for position in range(len(points))]


def _on_grid(atlas: Atlas, points: Floats) -> Ints:
    """Points of the atlas in whole SVG units; (0, 0) for NaN."""
    scaled = np.nan_to_num(_GRID_SIZE * atlas.on_paper(points))
    return scaled.round().astype(np.int64)


def _area_paths(atlas: Atlas) -> list[str]:
    shapes = shapely.transform(atlas.shapes, lambda points: _on_grid(atlas, points).astype(np.float64))
    return ["".join(map(_ring_path, rings)) for rings in rings_of(shapes)]


def _ring_path(ring: Floats) -> str:
    """A closed ring as an SVG path of relative moves."""
    vertices = ring[:-1].astype(np.int64)  # The last repeats the first.
    x, y = vertices[0]
    moves = np.diff(vertices, axis=0).ravel().tolist()
    # In SVG a minus sign also separates two numbers.
    moves_text = " ".join(map(str, moves)).replace(" -", "-")
    return f"M{x} {y}l{moves_text}z"
