"""The lengths of borders, closed areas, and the change between two divisions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import regionopt as ro
from regionopt.model.borders import known_borders
from regionopt.model.boundaries import Boundaries
from tests.oracle import partitions, plain_border_km, random_problem, with_border_lengths

# A tall area, two beside it that meet it at a T, and one that touches only a corner.
BOXES = np.array([(0, 0, 2, 4), (2, 0, 5, 1), (2, 1, 5, 4), (5, 4, 6, 5)], dtype=float)
LENGTHS = {(0, 1): 1, (0, 2): 3, (1, 2): 3, (2, 3): 0}


def mapped(shapes, **system):
    ids = list("abcd")
    areas = pd.DataFrame({"id": ids, "population": [4e3, 3e3, 2e3, 1e3]})
    flows = pd.DataFrame({"origin": ["a"], "destination": ["b"], "trips": [10]})
    adjacency = pd.DataFrame([(ids[one], ids[other]) for one, other in LENGTHS], columns=["a", "b"])
    country = ro.Country.from_frames(areas, flows, adjacency)
    return country if shapes is None else replace(country, boundaries=Boundaries(tuple(shapes), **system))


def lengths_of(country):
    borders = known_borders(country)
    return dict(zip(zip(borders.first.tolist(), borders.second.tolist(), strict=True), borders.lengths, strict=True))


def near_oslo(crs):
    """The boxes in km, laid out around a point at 60 degrees north."""
    local = pyproj.CRS("+proj=aeqd +lat_0=60 +lon_0=10 +datum=WGS84")
    transform = pyproj.Transformer.from_crs(local, crs, always_xy=True).transform
    return shapely.transform(shapely.box(*(1000 * BOXES).T), transform, interleaved=False)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32632", "+proj=utm +zone=32 +datum=WGS84 +units=ft"])
def test_lengths_are_true_in_degrees_and_in_any_projection(crs):
    country = mapped(near_oslo(crs), in_degrees=crs == "EPSG:4326", crs=crs)
    assert lengths_of(country) == pytest.approx(LENGTHS, rel=1e-3)
    assert not known_borders(country).notes


def test_outlines_that_miss_each_other_slightly_still_share_their_edge():
    shapes = shapely.box(*(BOXES + np.array([0, 0, -1e-3, -1e-3])).T)
    assert lengths_of(mapped(shapes, in_degrees=False)) == pytest.approx(LENGTHS, abs=3e-3)


@pytest.mark.parametrize(("scale", "unit", "km"), [(1, "kilometres", 1), (1e4, "metres", 10)])
def test_an_unknown_unit_is_named(scale, unit, km):
    country = mapped(shapely.box(*(scale * BOXES).T), in_degrees=False)
    assert lengths_of(country)[0, 1] == pytest.approx(km)
    assert f"take them as {unit}: the country is then {6 * km} km across" in known_borders(country).notes[0]


def test_without_shapes_each_border_counts_one_and_a_missing_shape_is_named():
    counting = known_borders(mapped(None))
    assert not counting.in_km
    assert counting.lengths.tolist() == [1, 1, 1, 1]
    assert "counts as one" in counting.notes[0]
    country = mapped([*near_oslo("EPSG:4326")[:3], None], in_degrees=True)
    assert lengths_of(country)[2, 3] == pytest.approx(3, rel=1e-3)
    assert "With no shape for d" in known_borders(country).notes[0]


def test_a_multipolygon_inside_a_collection_is_measured():
    shapes = shapely.box(*BOXES.T)
    with_island = shapely.MultiPolygon([shapes[0], shapely.box(-3, 0, -2, 1)])
    shapes[0] = shapely.GeometryCollection([with_island, shapely.Point(-5, 0)])
    assert lengths_of(mapped(shapes, in_degrees=False)) == pytest.approx(LENGTHS)


def test_a_border_between_overlapping_shapes_is_estimated_and_named():
    shapes = shapely.box(*BOXES.T)
    shapes[3] = shapely.box(3, 2, 4, 3)  # An enclave, with no hole for it.
    country = mapped(shapes, in_degrees=False)
    assert lengths_of(country) == pytest.approx(LENGTHS | {(2, 3): 3})
    assert "overlap at 1 of 4 borders (c to d)" in known_borders(country).notes[-1]


def test_neighbours_whose_shapes_lie_apart_are_named():
    shapes = shapely.box(*BOXES.T)
    shapes[3] = shapely.box(6, 1, 7, 4)
    country = mapped(shapes, in_degrees=False)
    assert lengths_of(country) == pytest.approx(LENGTHS)
    assert "do not touch at 1 of 4 borders (c to d)" in known_borders(country).notes[-1]


def test_a_change_without_new_border_says_why():
    change = ro.Change.between(np.array([0, 1, 2, 3]), ro.Division(mapped(None), [0, 1, 2, 0]))
    assert change.border_km == 0
    assert change.in_words().endswith("only areas with no border in common are joined or parted")


def test_given_lengths_win_and_may_be_listed_from_both_sides():
    areas = pd.DataFrame({"id": ["a", "b"], "population": [1e3, 1e3]})
    flows = pd.DataFrame({"origin": ["a"], "destination": ["b"], "trips": [10]})
    adjacency = pd.DataFrame({"a": ["a", "b"], "b": ["b", "a"], "km": [7.5, 7.5]})
    assert ro.Division.closed(ro.Country.from_frames(areas, flows, adjacency)).border_km() == 7.5
    assert ro.Division.closed(ro.Country.from_frames(areas, flows)).border_km() is None


def test_the_dutch_provinces_have_the_published_length(netherlands):
    assert ro.Division.of(netherlands, "province").border_km() == pytest.approx(962, abs=1)


@pytest.mark.parametrize("closed_areas", [False, True])
def test_prices_on_borders_cost_their_length(closed_areas):
    problem, before = with_border_lengths(random_problem(0, 5)), np.array([0, 1, 2, 2, 2])
    objective = ro.Objective(1.0, terms=[ro.BorderPrice(3), ro.ChangePrice(before, 2)], closed_areas=closed_areas)
    for labels in partitions(5):
        found = problem.evaluate(labels, objective)
        length = plain_border_km(problem.country, labels, closed_areas)
        change = plain_border_km(problem.country, labels, closed_areas, against=before)
        assert found.border_km == pytest.approx(length)
        assert found.term_costs == pytest.approx({"border": 3 * length, "border change": 2 * change}, abs=1e-9)
        assert ro.Change.between(before, found.division, closed_areas=closed_areas).border_km == pytest.approx(change)


def test_closed_areas_form_connected_zones():
    division = ro.Division(mapped(None), [0, 1, 1, 2])
    assert division.closed_areas == ("a", "d")
    assert division.open_region_count == 1
    assert [zone.tolist() for zone in division.closed_zones] == [[0], [3]]
    assert [zone.tolist() for zone in ro.Division(division.country, [0, 1, 2, 3]).closed_zones] == [[0, 1, 2, 3]]


@pytest.mark.parametrize(
    ("before", "after", "moved"),
    [
        ([0, 0, 1, 1], [1, 1, 0, 0], []),
        ([0, 0, 0, 0], [0, 0, 1, 1], [2, 3]),
        ([0, 1, 0, 1], [0, 0, 0, 0], [1, 3]),
        ([0, 1, 1, 2], [0, 1, 1, 1], [3]),
        ([0, 0, 0, 1], [0, 1, 1, 2], [0]),
    ],
)
def test_the_fewest_people_are_said_to_change_region(before, after, moved):
    country = mapped(None)
    change = ro.Change.between(before, ro.Division(country, after))
    assert np.flatnonzero(change.moved).tolist() == moved
    assert change.people == country.population[moved].sum()
