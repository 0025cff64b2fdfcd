import io
import json

import geopandas
import pytest
import shapely

import regionopt as ro
from regionopt import report
from tests.report.cases import grid, touching, with_shapes


def read(division):
    return geopandas.read_file(io.BytesIO(json.dumps(report.to_geojson(division)).encode()))


def test_areas_are_merged_into_regions():
    division = ro.Division.of(grid(4, 2, in_degrees=True), "half")
    regions = read(division)
    assert regions.geometry[0].equals(shapely.box(0, 0, 2, 2))
    assert regions.geometry[0].exterior.is_ccw
    assert regions["region"].tolist() == [1, 2]
    # Older versions of pyogrio skip a field of lists.
    assert report.to_geojson(division)["features"][1]["properties"]["ids"] == ["002", "003", "006", "007"]
    assert regions["population"][1] == 4 * 50_000 - 10 * (2 + 3 + 6 + 7)


def test_closed_areas_share_a_fill_and_make_up_named_zones():
    division = ro.Division(touching(grid(7, 1, in_degrees=True)), [0, 0, 1, 2, 3, 3, 4])
    features = report.to_geojson(division, change=ro.Change.between("open", division))["features"]
    regions = [feature["properties"] for feature in features]
    assert [region["name"] for region in regions] == ["Town 0", "Town 4", "Town 2", "Town 3", "Town 6"]
    assert [region["zone"] for region in regions] == [None, None, 1, 1, 2]
    assert [region["fill"] == regions[-1]["fill"] for region in regions] == [region["closed"] for region in regions]
    assert [region["moved_ids"] for region in regions] == [[], ["004", "005"], ["002"], ["003"], ["006"]]
    first, second = report.zones_to_geojson(division)["features"]
    assert shapely.geometry.shape(first["geometry"]).equals(shapely.box(2, 0, 4, 1))
    assert (first["properties"]["ids"], second["properties"]["name"]) == (["002", "003"], "Town 6")


def test_the_dutch_grid_becomes_longitude_and_latitude(data):
    country = ro.read_country(data / "netherlands")
    country = with_shapes(country, country.boundaries.shapes, crs="urn:ogc:def:crs:EPSG::28992")
    regions = read(ro.Division.of(country, "province"))
    assert regions.is_valid.all()
    (dom_tower,) = regions[regions.contains(shapely.Point(5.1214, 52.0907))]["largest_towns"]
    assert dom_tower.startswith("Utrecht")


@pytest.mark.parametrize("crs", [None, "the surveyor's own"])
def test_unknown_coordinates_are_kept_and_flagged(crs):
    collection = report.to_geojson(ro.Division.open(grid(2, 1, crs=crs)))
    assert shapely.geometry.shape(collection["features"][0]["geometry"]).bounds == (0, 0, 2, 1)
    assert "not longitude and latitude" in collection["note"]
    assert collection.get("crs", {}).get("properties", {}).get("name") == crs


def test_a_region_without_a_shape_has_no_geometry():
    country = with_shapes(grid(2, 1), [shapely.box(0, 0, 1, 1), None], crs="EPSG:3857")
    geometries = [feature["geometry"] for feature in report.to_geojson(ro.Division.closed(country))["features"]]
    assert [geometry and geometry["type"] for geometry in geometries] == ["Polygon", None]
