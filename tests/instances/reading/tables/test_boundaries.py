import json

import geopandas
import pytest
import shapely

from regionopt import InputError, read_country
from tests.instances.samples import AREAS, IDS, NAMES, frame, noted

# Three squares in a row, and an island.
SQUARES = [shapely.box(west, 50, west + 1, 51) for west in (0, 1, 2, 5)]
ROW = [[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 0]]


def collection(shapes=SQUARES, keys=IDS):
    features = [
        {"type": "Feature", "properties": {"FID": at, "zone_nr": key}, "geometry": shape and shape.__geo_interface__}
        for at, (key, shape) in enumerate(zip(keys, shapes, strict=True))
    ]
    return {"type": "FeatureCollection", "features": features[::-1]}


@pytest.mark.parametrize("keys", [IDS, NAMES, [int(area) for area in IDS]])
def test_geojson_in_degrees(write, folder, keys):
    write("land/boundaries.geojson", json.dumps(collection(keys=keys)))
    country = read_country(folder)
    assert country.boundaries.in_degrees
    assert list(country.boundaries.shapes) == SQUARES
    assert country.adjacency.toarray().tolist() == ROW


def test_projected_frames_and_files(tmp_path, folder):
    shapes = geopandas.GeoDataFrame(frame(AREAS), geometry=SQUARES, crs=4326).to_crs(3035)
    shapes.to_file(tmp_path / "b.geojson")
    shapes.to_file(tmp_path / "b.gpkg")
    sources = [shapes.set_index("id").geometry, shapes.rename_geometry("geom"), *tmp_path.glob("b.*")]
    for given in [{"areas": shapes}, {"areas": tmp_path / "b.geojson"}, *({"boundaries": each} for each in sources)]:
        country = read_country(folder, **given)
        assert not country.boundaries.in_degrees
        assert "3035" in country.boundaries.crs
        assert country.adjacency.toarray().tolist() == ROW
        assert list(country.groups) == ["province"]


def test_parts_slivers_knots_strangers_and_gaps(folder):
    knot = shapely.Polygon([(2, 50), (3, 51), (3, 50), (2, 51)])
    shapes = [SQUARES[0], shapely.box(1.00001, 50, 1.5, 51), shapely.box(1.5, 50, 2, 51), knot, None, SQUARES[3]]
    country = read_country(folder, boundaries=collection(shapes, ["0101", "0102", "0102", "0203", "1104", "Sea"]))
    assert country.adjacency.toarray().tolist() == ROW
    assert noted(country.notes, "1 row", "'Sea'")
    assert noted(country.notes, "no shape for 's-Heer")


def test_boundaries_of_another_country(folder):
    with pytest.raises(InputError, match=r"column|no feature"):
        read_country(folder, boundaries=collection(keys="wxyz"))


@pytest.mark.parametrize(
    "text", ["a,b\n0101,0102\n0203,0102\n", "101;102\n102;203\n", "x,y,km\nÁgueda,NA,3\n203,NA,1\n"]
)
def test_a_list_of_neighbours_wins_over_shapes(write, folder, text):
    country = read_country(folder, adjacency=write("n.csv", text), boundaries=collection(SQUARES[::-1]))
    assert country.adjacency.toarray().tolist() == ROW


def test_derived_dutch_borders_equal_the_listed_ones(data):
    files = {name: data / "netherlands" / f"{name}.csv" for name in ("areas", "flows")}
    derived = read_country(**files, boundaries=data / "netherlands" / "boundaries.geojson").adjacency
    assert (derived != read_country(data / "netherlands").adjacency).nnz == 0


@pytest.mark.parametrize(
    ("crs", "offset", "scale", "in_degrees"),
    [
        ("EPSG:3035", 0, 1, True),
        ("EPSG:4326", 200_000, 1000, False),
        ("EPSG:25833", 33_400_000, 1000, False),
        ("EPSG:28992", 4_000_000, 1000, False),
    ],
)
def test_a_coordinate_system_that_the_coordinates_contradict(folder, crs, offset, scale, in_degrees):
    shapes = shapely.transform(SQUARES, lambda points: points * scale + offset)
    country = read_country(folder, boundaries=collection(shapes) | {"crs": {"properties": {"name": crs}}})
    assert (country.boundaries.crs, country.boundaries.in_degrees) == (None, in_degrees)
    assert noted(country.notes, "Warning", "contradict")


@pytest.mark.parametrize("order", [1, -1])
def test_an_enclave_without_a_hole_is_a_neighbour_in_any_order(folder, order):
    shapes = collection([*SQUARES[:3], shapely.box(0.4, 50.4, 0.6, 50.6)])
    country = read_country(folder, areas=frame(AREAS)[::order], boundaries=shapes, borders="edge")
    assert country.adjacency[::order, ::order][0, 3]


def test_a_height_at_some_positions(folder):
    shapes = json.loads(json.dumps(collection()))
    shapes["features"][0]["geometry"]["coordinates"][0][1].append(12.5)
    assert list(read_country(folder, boundaries=shapes).boundaries.shapes) == SQUARES
