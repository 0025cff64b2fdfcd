"""Borders, coordinate systems and the antimeridian."""

import geopandas
import numpy as np
import pytest
import shapely
from shapely import box

from regionopt import Division, Outbreak, Problem, read_country, report
from tests.instances.samples import noted

ROW = [[0, 1], [1, 2], [2, 3]]


def country(shapes, crs=None, **options):
    areas = geopandas.GeoDataFrame({"id": list("abcd"), "population": [1e4, 2e4, 3e4, 4e4]}, geometry=shapes, crs=crs)
    return read_country(areas=areas, flow_model="gravity", **options)


def neighbours(read):
    return np.argwhere(np.triu(read.adjacency.toarray())).tolist()


@pytest.mark.parametrize("borders", ["point", "edge"])
@pytest.mark.parametrize(("gap", "expected"), [(0, ROW), (0.1, ROW), (0.9, ROW), (-0.5, ROW), (30, [])])
def test_hairline_gaps_are_bridged_and_straits_are_not(gap, expected, borders):
    read = country([box(x, 0, x + 1000 - gap, 1000) for x in range(0, 4000, 1000)], borders=borders)
    assert neighbours(read) == expected
    assert noted(read.notes, "Warning", "no two of its shapes touch") == (not expected)


def test_a_corner_is_no_shared_edge():
    board = [box(x, y, x + 1000, y + 1000) for y in (0, 1000) for x in (0, 1000)]
    assert len(neighbours(country(board))) == 6
    assert neighbours(country(board, borders="edge")) == [[0, 1], [0, 2], [1, 3], [2, 3]]


@pytest.mark.parametrize(("crs", "unit"), [(6668, 1), (7844, 1), (4258, 1), (28992, 10_000)])
def test_a_coordinate_system_that_fits_is_kept(crs, unit):
    boundaries = country([box(x * unit, 43 * unit, (x + 1) * unit, 44 * unit) for x in range(4)], crs).boundaries
    assert (boundaries.crs, boundaries.in_degrees) == (f"EPSG:{crs}", unit == 1)


@pytest.mark.parametrize("crossing", [box(179, -17, 180, -16) | box(-180, -17, -179, -16), box(179, -17, -179, -16)])
def test_the_antimeridian_changes_no_trips_and_no_borders(crossing):
    def strip(*spans):
        return [box(west, -17, east, -16) for west, east in spans]

    across = country([*strip((178, 179)), crossing, *strip((-179, -178), (-178, -177))])
    elsewhere = country(strip((8, 9), (9, 11), (11, 12), (12, 13)))
    np.testing.assert_allclose(across.flows.toarray(), elsewhere.flows.toarray())
    assert neighbours(across) == neighbours(country(strip((178, 179), (179, 180), (-180, -179), (-179, -178)))) == ROW


def test_exported_regions_are_cut_at_the_antimeridian():
    fiji = country([box(x, 4e6, x + 4e4, 4.04e6) for x in range(2_070_000, 2_230_000, 40_000)], 3460)
    shapes = [shapely.geometry.shape(each["geometry"]) for each in report.to_geojson(Division.closed(fiji))["features"]]
    parts = shapely.bounds(shapely.get_parts(shapes))
    assert len(parts) == 5
    assert (parts[:, 2] - parts[:, 0]).max() < 1
    assert np.abs(parts[:, ::2]).max() == 180


def test_a_collection_is_read_as_its_polygons_and_can_be_saved(tmp_path):
    spiked = shapely.GeometryCollection([box(0, 0, 1, 1), shapely.LineString([(1, 1), (3.5, 1)])])
    read = country([spiked, *(box(x, 0, x + 1, 1) for x in (1, 2, 3))])
    assert neighbours(read) == ROW
    assert tmp_path / "regions.geojson" in report.save(Problem(read, Outbreak("a")).evaluate("closed"), tmp_path)
