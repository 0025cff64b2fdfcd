"""Workbooks and maps that other libraries parse."""

import gzip
import json
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import rdata
import shapely

from regionopt import InputError, read_country
from tests.instances.reading.advice import answered
from tests.instances.samples import AREAS, FLOWS, IDS, MATRIX, POPULATION, assert_is_the_sample, frame, noted

SQUARES = [shapely.box(west, 50, west + 1, 51) for west in range(4)]
AS_THEY_ARE = {rdata.parser.RObject: lambda stored, _converter: stored}
TOPOLOGY = {
    "type": "Topology",
    "arcs": [list(square.exterior.coords) for square in SQUARES],
    "objects": {
        "towns": {
            "type": "GeometryCollection",
            "geometries": [{"type": "Polygon", "arcs": [[at]], "id": area} for at, area in enumerate(IDS)],
        }
    },
}


@pytest.mark.parametrize("driver", ["ODS", "XLSX"])
def test_workbooks_of_another_program(tmp_path, driver):
    import pyogrio

    for name, text in (("areas", AREAS), ("flows", FLOWS)):
        pyogrio.write_dataframe(frame(text), tmp_path / f"{name}.{driver.lower()}", driver=driver)
    assert_is_the_sample(read_country(tmp_path))


def test_an_old_excel_workbook(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    for name, table in (("areas", frame(AREAS)), ("flows", frame(FLOWS))):
        sheet = book.add_sheet(name)
        for row, cells in enumerate([table.columns, *table.to_numpy().tolist(), [], ["Source: the census"]]):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
    book.save(tmp_path / "book.xls")
    assert_is_the_sample(read_country(areas=tmp_path / "book.xls", flows=tmp_path / "book.xls"))


def test_a_zipped_table(folder, tmp_path):
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as archive:
        archive.writestr("data/od.csv", FLOWS)
        archive.writestr("readme.txt", "About")
    assert_is_the_sample(read_country(folder, flows=tmp_path / "f.zip"))


def test_zipped_shapefiles_with_two_layers(folder, tmp_path):
    shapes = geopandas.GeoDataFrame({"code": IDS}, geometry=SQUARES, crs=4326).to_crs(3035)
    shapes.to_file(tmp_path / "towns.shp")
    shapes[:1].to_file(tmp_path / "nation.shp")
    with zipfile.ZipFile(folder / "boundaries.zip", "w") as archive:
        for path in tmp_path.glob("*.*"):
            archive.write(path, f"maps/{path.name}")
    country, flags = answered(folder, "--sheet boundaries:towns")
    assert flags == "--sheet boundaries:towns"
    assert (country.adjacency.nnz, country.boundaries.in_degrees) == (6, False)


@pytest.mark.parametrize("name", ["b.json", "b.topojson"])
def test_topojson(write, folder, name):
    assert list(read_country(folder, boundaries=write(name, json.dumps(TOPOLOGY))).boundaries.shapes) == SQUARES


def test_topojson_with_a_trailing_comma(write, folder):
    path = write("b.topojson", json.dumps(TOPOLOGY).removesuffix("}") + ",}")
    assert list(read_country(folder, boundaries=path).boundaries.shapes) == SQUARES


def test_topojson_with_an_unused_null_arc(write, folder):
    path = write("b.topojson", json.dumps({**TOPOLOGY, "arcs": [*TOPOLOGY["arcs"], None]}))
    assert list(read_country(folder, boundaries=path).boundaries.shapes) == SQUARES


@pytest.mark.parametrize("position", ["[null, 51.0]", "null", "[4.0]", "[4.0, 51.0, 12.0]"])
def test_an_unreadable_position_in_topojson_is_not_zero(write, folder, position):
    path = write("b.topojson", json.dumps(TOPOLOGY).replace("[4.0, 51.0]", position))
    with pytest.raises(InputError, match="arc 3 has a position that is not two numbers"):
        read_country(folder, boundaries=path)


def test_a_failed_formula_in_a_matrix_is_not_zero(tmp_path, folder):
    matrix = frame(FLOWS).pivot(index="origin", columns="destination", values="trips").astype(object)
    matrix.iloc[0, 1] = "#DIV/0!"
    matrix.to_excel(tmp_path / "f.xlsx")
    with pytest.raises(InputError, match="#DIV/0!"):
        read_country(folder, flows=tmp_path / "f.xlsx")


@pytest.mark.parametrize("name", ["b.zip", "b.topojson.gz", "odd!/{b}.topojson"])
def test_packed_topojson_and_odd_paths(write, folder, name):
    content = json.dumps(TOPOLOGY).encode()
    path = write(name, gzip.compress(content) if name.endswith(".gz") else content)
    if name.endswith(".zip"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("maps/towns.json", content)
    assert list(read_country(folder, boundaries=path).boundaries.shapes) == SQUARES


def test_a_geopackage_keyed_by_its_primary_key(tmp_path, folder):
    shapes = geopandas.GeoDataFrame({"nr": [int(area) for area in IDS], "kind": "town"}, geometry=SQUARES, crs=4326)
    shapes.to_file(tmp_path / "b.gpkg", FID="nr")
    assert list(read_country(folder, boundaries=tmp_path / "b.gpkg").boundaries.shapes) == SQUARES


def test_a_formula_without_a_value_is_not_zero(tmp_path, folder):
    matrix = frame(FLOWS).pivot(index="origin", columns="destination", values="trips").astype(object)
    matrix.iloc[0, 1] = "=2*21"
    matrix.to_excel(tmp_path / "f.xlsx", engine="openpyxl")
    with pytest.raises(InputError, match=r"row 2: .* under '0102' stands for a formula without a stored value"):
        read_country(folder, flows=tmp_path / "f.xlsx")


def test_a_hidden_sheet_is_read_only_by_name(tmp_path, folder):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="openpyxl") as writer:
        frame(AREAS).to_excel(writer, sheet_name="Revised", index=False)
        frame(AREAS).assign(population=90_000).to_excel(writer, sheet_name="areas", index=False)
        writer.book["areas"].sheet_state = "hidden"
    assert_is_the_sample(read_country(folder, areas=tmp_path / "a.xlsx"))
    assert read_country(folder, areas=tmp_path / "a.xlsx", sheet="areas:areas").population.sum() == 360_000


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("adjacency.gal", "0 4 towns CODE\n0101 1\n0102\n0102 2\n0101 0203\n1104 0\n\n0203 1\n0102\n"),
        ("adjacency.gwt", "0 4 towns CODE\n0101 0102 1.5\n0203 0102 1\n1104 0101 0\n"),
    ],
)
def test_spatial_weights(write, folder, name, text):
    write(f"land/{name}", text)
    assert np.argwhere(np.triu(read_country(folder).adjacency.toarray())).tolist() == [[0, 1], [1, 2]]


def test_a_gal_file_that_miscounts(write, folder):
    with pytest.raises(InputError, match="row 2: '0101' should have 2 neighbours, but 1 follow"):
        read_country(folder, adjacency=write("n.gal", "4\n0101 2\n0102\n"))


def r_object(value, **attributes):
    """A value as R stores it, with attributes such as its class. It may hold other such values."""
    converter = rdata.conversion.ConverterFromPythonToR(constructor_dict=AS_THEY_ARE)
    stored = converter.convert_to_r_object(value)
    stored.attributes = converter.convert_to_r_attributes(attributes)
    stored.info.attributes = True
    stored.info.object = "class" in attributes
    return stored


def write_r_frame(path, **columns):
    size = len(columns["id"])
    attributes = {"names": np.array(list(columns)), "class": "data.frame", "row.names": np.arange(size, dtype="i4") + 1}
    rdata.write_rds(path, r_object(list(columns.values()), **attributes), constructor_dict=AS_THEY_ARE)
    return path


def test_r_matrices(tmp_path, folder):
    rdata.write_rda(tmp_path / "bare.rda", {"od": MATRIX, "year": np.array([2020.0])})
    assert_is_the_sample(read_country(folder, flows=tmp_path / "bare.rda"))
    labels = np.array(IDS[::-1])
    named = r_object(MATRIX[::-1, ::-1].ravel("F"), dim=np.array([4, 4], dtype=np.int32), dimnames=[labels, labels])
    rdata.write_rds(tmp_path / "named.rds", named, constructor_dict=AS_THEY_ARE)
    assert_is_the_sample(read_country(folder, flows=tmp_path / "named.rds"))


@pytest.mark.parametrize(
    ("value", "attributes"),
    [(18_400.0, {"class": "Date"}), (18_400.0 * 86_400 - 7200, {"class": "POSIXct", "tzone": "Europe/Berlin"})],
)
def test_r_dates(tmp_path, folder, value, attributes):
    dates = r_object(np.array([value]), **attributes)
    path = write_r_frame(tmp_path / "c.rds", id=np.array(["0101"]), date=dates, new=np.array([5.0]))
    assert read_country(folder, cases=path).cases.index[0] == pd.Timestamp("2020-05-18")


def test_an_sf_table(tmp_path, folder):
    rings = [[[np.array(square.exterior.coords)]] for square in SQUARES]
    shapes = r_object(rings, **{"class": np.array(["sfc_MULTIPOLYGON", "sfc"]), "crs": {"input": "EPSG:4326"}})
    path = write_r_frame(tmp_path / "a.rds", id=np.array(IDS), population=np.array(POPULATION, float), geom=shapes)
    country = read_country(folder, areas=path)
    assert (country.boundaries.crs, country.adjacency.nnz) == ("EPSG:4326", 6)


def test_a_gal_file_that_numbers_the_areas(write, folder):
    country = read_country(folder, adjacency=write("n.gal", "4\n1 1\n4\n2 1\n3\n3 1\n2\n4 1\n1\n"))
    assert np.argwhere(np.triu(country.adjacency.toarray())).tolist() == [[0, 3], [1, 2]]
    assert noted(country.notes, "Warning", "numbered from 1")
