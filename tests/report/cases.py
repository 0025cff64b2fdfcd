"""Countries and answers for the report's tests and benchmark."""

import json
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from scipy import sparse

import regionopt as ro
from regionopt.model.boundaries import Boundaries
from regionopt.report.pictures import Picture
from regionopt.studies.frontier.result import Frontier

AWKWARD_NAMES = [
    "<script>window.hacked = 1</script>",
    '</script><img src=x onerror="window.hacked = 1">',
    "$\\nonsense{$ and 5$",
    "=HYPERLINK(1)",
    'Comma, "quote" & ]]> <!--',
    "東京 القاهرة 🙂",
    "{{ 7 * 7 }} ${7 * 7} `x`",
    "_line\nbreak\x01\u2028",
    "'-1",
]


def blank_figures():
    """A context in which a page's matplotlib figures, which take nine tenths of its time, are not drawn."""
    ax = Figure().add_subplot()

    def blank(title, caption, *_):
        return Picture(title, caption, "data:,", 400, 400, ax)

    return patch("regionopt.report.sections.picture", blank)


def grid(columns, rows, names=(), **boundaries):
    """Unit squares, numbered row by row, with trips that fall with distance. Area 0 is the most populous."""
    size = columns * rows
    x, y = np.arange(size) % columns, np.arange(size) // columns
    ids = [f"{area:03}" for area in range(size)]
    areas = pd.DataFrame(
        {
            "id": ids,
            "name": [*names, *(f"Town {area}" for area in range(len(names), size))],
            "population": 50_000 - 10 * np.arange(size),
            "half": np.where(x < columns / 2, "west", "east"),
        }
    )
    distance = np.hypot(x[:, None] - x, y[:, None] - y)
    origin, destination = np.nonzero((distance > 0) & (distance < 2.1))
    trips = np.round(900 / distance[origin, destination] ** 2)
    flows = pd.DataFrame({"origin": np.take(ids, origin), "destination": np.take(ids, destination), "trips": trips})
    country = ro.Country.from_frames(areas, flows, name="grid")
    return with_shapes(
        replace(country, default_start=ro.Outbreak("000")), shapely.box(x, y, x + 1, y + 1), **boundaries
    )


def touching(country):
    """A ``grid`` that knows which of its squares share a side."""
    centres = shapely.centroid(np.array(country.boundaries.shapes))
    distances = np.array([shapely.distance(centre, centres) for centre in centres])
    return replace(country, adjacency=sparse.csr_array(distances == 1))


def with_shapes(country, shapes, in_degrees=False, crs=None):
    return replace(country, boundaries=Boundaries(tuple(shapes), in_degrees, crs))


def united_states(data):
    features = json.loads(next(data.glob("raw/plotly/**/geojson-counties-fips.json")).read_bytes())["features"]
    shapes = {feature["id"]: shapely.geometry.shape(feature["geometry"]) for feature in features}
    country = ro.read_country(data / "united_states")
    return with_shapes(country, map(shapes.get, country.ids), in_degrees=True)


def peeled_frontier(problem, count):
    """A frontier made without searching: ever more of the worst-hit areas are cut off, one region each."""
    size = len(problem.country)
    rank = np.argsort(np.argsort(-problem.state.infected / problem.country.population, kind="stable"))
    cuts = np.unique(np.linspace(0, size, count).astype(int))
    found = [problem.evaluate(np.where(rank < cut, rank, size)) for cut in cuts]
    benchmarks = {name: problem.evaluate(division) for name, division in ro.benchmark_divisions(problem).items()}
    return Frontier.of(problem, found, benchmarks)
