"""The interactive part of a page: the map as SVG paths, and the divisions packed for the page's script."""

from __future__ import annotations

import base64
import gzip
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from regionopt.instances.reading.table import FORMULA
from regionopt.model import Evaluation
from regionopt.report.geography.atlas import Atlas, rings_of, why_no_map
from regionopt.report.geography.colouring import colour
from regionopt.report.geography.layout import Layout, hardest_hit, heads_of
from regionopt.report.geography.region_labels import TEXT_SIZE
from regionopt.report.pictures import Picture
from regionopt.report.trade_off import coordinates_of
from regionopt.results.benefit import Benefit
from regionopt.results.decision import basis, prevented_text, share_text
from regionopt.results.printable import gamma_text
from regionopt.studies.frontier.result import Frontier, FrontierPoint
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError, counted, listing

# The map's longer side in SVG units. The paths are written in whole units.
_GRID_SIZE = 6000
_DECIMALS = 2
_COMPRESSION_LEVEL = 6


class KeyFigure(NamedTuple):
    """A number in the panel above the map, and the words below it."""

    value: str
    meaning: str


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
    """

    width: int
    height: int
    areas: list[AreaShape]
    hardest_hit: str | None
    has_ties: bool


@dataclass(frozen=True)
class Explorer:
    """What the template needs to show one division, or to choose among several.

    Attributes:
        count: the number of divisions.
        initial: the position of the one that the page opens with.
        key_figures: that division's.
        basis: in words, what its share of infections prevented assumes.
        drawing: its map; ``None`` without boundaries.
        packed: the script's data, as gzipped JSON in base 64. templates/divisions.js lists its keys.
    """

    count: int
    initial: int
    key_figures: list[KeyFigure]
    basis: str
    drawing: Drawing | None
    packed: str

    @classmethod
    def of(cls, shown: Evaluation | Frontier, plot: Picture | None) -> Explorer:
        """Pack one division, or all of a frontier's with their positions in its trade-off ``plot``."""
        # Strictest first, so that a slider moves the same way as the marker on the curve.
        points: Sequence[Evaluation] = shown.points[::-1] if isinstance(shown, Frontier) else [shown]
        initial = _initial_position(points)
        data = _division_data(points)
        if plot is not None:
            data["plotPositions"] = plot.locate(coordinates_of(points)).round(_DECIMALS).tolist()
        drawing = None
        if not why_no_map(shown.problem.country):
            drawing = _add_map(data, points, initial)
        return cls(
            count=len(points),
            initial=initial,
            key_figures=data["steps"][initial]["keyFigures"],
            basis=basis(Benefit.of(points[initial], {})),
            drawing=drawing,
            packed=_packed(data),
        )


def _initial_position(points: Sequence[Evaluation]) -> int:
    """The best division at γ*, or the least strict where γ* is undefined."""
    try:
        return max(range(len(points)), key=lambda position: points[position].total_objective)
    except InputError:
        return len(points) - 1


def _packed(data: dict[str, Any]) -> str:
    text = json.dumps(data, separators=(",", ":"))
    # Without a time stamp, the same answer gives the same file.
    compressed = gzip.compress(text.encode(), _COMPRESSION_LEVEL, mtime=0)
    return base64.b64encode(compressed).decode()


def _division_data(points: Sequence[Evaluation]) -> dict[str, Any]:
    """The script's data on the areas, and a step of the slider for each division."""
    country = points[0].problem.country
    steps = [
        {"keyFigures": _key_figures(point), "advice": _advice(point), **delta}
        for point, delta in zip(points, _delta_encoded(points), strict=True)
    ]
    return {
        "ids": country.ids,
        "names": country.names,
        "people": np.round(country.population, _DECIMALS).tolist(),
        "formula": FORMULA.pattern,
        "steps": steps,
    }


def _key_figures(point: Evaluation) -> list[KeyFigure]:
    region_count = point.division.region_count
    # A range is written with one per cent sign, to fit the panel.
    prevented = prevented_text(Benefit.of(point, {}), "–").replace("%–", "–")
    return [
        KeyFigure(f"{region_count:,}", "region" if region_count == 1 else "regions"),
        KeyFigure(share_text(point.mobility_share, 1), "of all trips kept"),
        KeyFigure(prevented, "of infections prevented"),
        KeyFigure(f"{point.infections:,.0f}", f"infections in {counted(point.problem.horizon, 'day')}"),
    ]


def _advice(point: Evaluation) -> str:
    """When a frontier's division is the one to choose, and what the objective's terms cost under it."""
    if not isinstance(point, FrontierPoint):
        return ""
    if not point.term_costs:
        return _when_best(point)
    costs = [f"{cost:z,.0f} for {name}" for name, cost in point.term_costs.items()]
    return f"{_when_best(point)} The objective's terms add {listing(costs, len(costs))} to its cost."


def _when_best(point: FrontierPoint) -> str:
    if point.gamma_range is None:
        floor = "this share of trips"
        if point.term_costs:
            floor = "this many trips, less the costs of the terms,"
        return f"The best found if at least {floor} must be kept; for any one γ, another is better."
    low, high = point.gamma_range
    worth = f"{gamma_text(low)} or more" if high == math.inf else f"{gamma_text(low)} to {gamma_text(high)}"
    return f"The best found if preventing one infection is worth {worth} trips (γ)."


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
    colour_count = max(layout.colours.max() for layout in layouts) + 1
    palette = [colour(number) for number in range(colour_count)]

    for step, layout in zip(data["steps"], layouts, strict=True):
        step.update(colours=layout.colours.tolist(), ties=layout.ties.tolist(), labels=layout.labels)
    data.update(palette=palette, anchors=_on_grid(atlas, atlas.anchors).tolist(), hardestHit=marked, textSize=TEXT_SIZE)

    area_colours = layouts[initial].colours[points[initial].division.labels]
    areas = [AreaShape(path, palette[number]) for path, number in zip(_area_paths(atlas), area_colours, strict=True)]
    width, height = (max(1, round(_GRID_SIZE * side)) for side in atlas.extent)
    return Drawing(
        width=width,
        height=height,
        areas=areas,
        hardest_hit=None if marked is None else problem.country.names[marked],
        has_ties=any(len(layout.ties) for layout in layouts),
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
