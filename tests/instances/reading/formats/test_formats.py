"""Workbooks and maps that other libraries parse."""

import json
import zipfile

import geopandas
import pytest
import shapely

from regionopt import InputError, read_country
from tests.instances.reading.advice import in_two_tries
from tests.instances.samples import AREAS, FLOWS, IDS, assert_is_the_sample, frame

SQUARES = [shapely.box(west, 50, west + 1, 51) for west in range(4)]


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
    country, flags = in_two_tries(folder)
    assert flags == "--sheet boundaries:towns"
    assert (country.adjacency.nnz, country.boundaries.in_degrees) == (6, False)


@pytest.mark.parametrize("name", ["b.json", "b.topojson"])
def test_topojson(write, folder, name):
    topology = {
        "type": "Topology",
        "arcs": [list(square.exterior.coords) for square in SQUARES],
        "objects": {
            "towns": {
                "type": "GeometryCollection",
                "geometries": [{"type": "Polygon", "arcs": [[at]], "id": area} for at, area in enumerate(IDS)],
            }
        },
    }
    assert list(read_country(folder, boundaries=write(name, json.dumps(topology))).boundaries.shapes) == SQUARES


def test_a_failed_formula_in_a_matrix_is_not_zero(tmp_path, folder):
    matrix = frame(FLOWS).pivot(index="origin", columns="destination", values="trips").astype(object)
    matrix.iloc[0, 1] = "#DIV/0!"
    matrix.to_excel(tmp_path / "f.xlsx")
    with pytest.raises(InputError, match="#DIV/0!"):
        read_country(folder, flows=tmp_path / "f.xlsx")
