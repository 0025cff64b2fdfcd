"""The part of a page that responds: the map as SVG paths, and the divisions packed for the page's script."""

import base64
import gzip
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from regionopt.instances.reading.table import FORMULA
from regionopt.model import Evaluation
from regionopt.report.geography.atlas import Atlas, rings_of, why_no_map
from regionopt.report.geography.layout import Layout, colour, hardest_hit, heads_of
from regionopt.report.geography.region_labels import TEXT_SIZE
from regionopt.report.pictures import Picture
from regionopt.report.trade_off import places
from regionopt.results.benefit import Benefit
from regionopt.results.decision import basis, prevented_text, share_text
from regionopt.results.printable import gamma_text
from regionopt.studies.frontier.result import Frontier, FrontierPoint
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, counted

# The map's longer side in the whole units that the page's paths are written in.
_GRID = 6000


@dataclass(frozen=True)
class Drawing:
    """A map in SVG units: its ``size``, and each area's path and fill."""

    size: list[int]
    areas: list[tuple[str, str]]


@dataclass(frozen=True)
class Explorer:
    """``count`` divisions, of which the page opens at ``first``. ``packed`` is gzipped JSON in base 64."""

    count: int
    first: int
    figures: list[tuple[str, str]]
    basis: str
    drawing: Drawing | None
    seat: str | None
    in_pieces: bool
    packed: str

    @classmethod
    def of(cls, shown: Evaluation | Frontier, plot: Picture | None) -> "Explorer":
        """Pack one division, or all of a frontier's with their places in its ``plot``."""
        problem, country = shown.problem, shown.problem.country
        # Strictest first, so that a slider moves the same way as the mark on the curve.
        points: Sequence[Evaluation] = shown.points[::-1] if isinstance(shown, Frontier) else [shown]
        first = _opening(points)
        steps: list[dict[str, Any]] = [
            {"figures": _figures(point), "advice": _advice(point), **changes}
            for point, changes in zip(points, _changes(points), strict=True)
        ]
        data: dict[str, Any] = {
            "ids": country.ids,
            "names": country.names,
            "people": np.round(country.population, 2).tolist(),
            "formula": FORMULA.pattern,
            "steps": steps,
        }
        if plot is not None:
            data["places"] = plot.locate(places(points)).round(2).tolist()
        drawing = seat = None
        if not why_no_map(country):
            atlas, seat = Atlas.of(country), hardest_hit(problem)
            layouts = _layouts(points, first, seat)
            for step, layout in zip(steps, layouts, strict=True):
                step.update(colours=layout.colours.tolist(), ties=layout.ties.tolist(), signs=layout.labels)
            palette = [colour(number) for number in range(max(layout.colours.max() for layout in layouts) + 1)]
            fills = [palette[number] for number in layouts[first].colours[points[first].division.labels]]
            shapes = shapely.transform(atlas.shapes, lambda points: _on_grid(atlas, points).astype(np.float64))
            paths = ["".join(map(_path, rings)) for rings in rings_of(shapes)]
            size = [max(1, round(_GRID * side)) for side in atlas.extent]
            drawing = Drawing(size, list(zip(paths, fills, strict=True)))
            data |= {"palette": palette, "anchors": _on_grid(atlas, atlas.anchors).tolist(), "seat": seat}
            data["textSize"] = TEXT_SIZE
        packed = base64.b64encode(gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0))
        seat_name = None if seat is None else country.names[seat]
        in_pieces = any(step.get("ties") for step in steps)
        figures, rests_on = steps[first]["figures"], basis(Benefit.of(points[first], {}))
        return cls(len(points), first, figures, rests_on, drawing, seat_name, in_pieces, packed.decode())


def _opening(points: Sequence[Evaluation]) -> int:
    """The best at γ*, or the freest where γ* is undefined."""
    try:
        return max(range(len(points)), key=lambda position: points[position].objective)
    except InputError:
        return len(points) - 1


def _figures(point: Evaluation) -> list[tuple[str, str]]:
    regions = point.division.region_count
    return [
        (f"{regions:,}", "region" if regions == 1 else "regions"),
        (share_text(point.mobility_share, 1), "of all trips kept"),
        (prevented_text(Benefit.of(point, {}), "–").replace("%–", "–"), "of infections prevented"),
        (f"{point.infections:,.0f}", f"infections in {counted(point.problem.horizon, 'day')}"),
    ]


def _advice(point: Evaluation) -> str:
    if not isinstance(point, FrontierPoint):
        return ""
    if point.gamma_range is None:
        return "The best found if at least this share of trips must be kept; for any one γ, another is better."
    least, most = map(gamma_text, point.gamma_range)
    worth = f"{least} or more" if point.gamma_range[1] == math.inf else f"{least} to {most}"
    return f"The best found if preventing one infection is worth {worth} trips (γ)."


def _changes(points: Sequence[Evaluation]) -> Iterator[dict[str, Any]]:
    """Each division as its difference from the one before.

    A region goes by its ``head``, its most populous area, which changes far less from step to step than its number.
    ``moved`` holds the gaps between the areas whose head changes, and ``to`` their new heads.
    """
    before = np.arange(len(points[0].problem.country))
    for point in points:
        heads = heads_of(point.division)
        after = heads[point.division.labels]
        moved = np.flatnonzero(after != before)
        yield {"heads": heads.tolist(), "moved": np.diff(moved, prepend=0).tolist(), "to": after[moved].tolist()}
        before = after


def _layouts(points: Sequence[Evaluation], first: int, seat: int | None) -> list[Layout]:
    """Work outwards from the first division shown, so that colours hold still while the slider moves."""
    layouts = {first: Layout.of(points[first].division, marked=seat)}
    for position in [*range(first + 1, len(points)), *range(first - 1, -1, -1)]:
        inner = position - 1 if position > first else position + 1
        previous = layouts[inner].colours[points[inner].division.labels]
        layouts[position] = Layout.of(points[position].division, previous, seat)
    return [layouts[position] for position in range(len(points))]


def _on_grid(atlas: Atlas, points: Floats) -> Any:
    return np.nan_to_num(_GRID * atlas.on_paper(points)).round().astype(np.int64)


def _path(ring: Floats) -> str:
    moves = " ".join(map(str, (ring[1:-1] - ring[:-2]).astype(np.int64).ravel().tolist())).replace(" -", "-")
    return f"M{ring[0, 0]:.0f} {ring[0, 1]:.0f}l{moves}z"
