"""Every office's shape gives the same numbers: at once, by a recommendation, or by a choice that an error offers."""

import numpy as np
import pytest

from tests.instances.reading.advice import answered
from tests.instances.reading.offices import CASES, FLOWS, POPULATION, POPULATIONS, TIDY, TOTALS, TRIPS

SHAPES = {"areas": POPULATIONS, "flows": FLOWS, "cases": CASES}
# What a user who knows the file chooses. Any other file must need no choice.
ANSWERS = {
    "areas": {
        "Statbel open data": ["--add CD_NATLTY"],
        "Eurostat SDMX": ["--where areas:TIME_PERIOD=2020"],
        "Eurostat TSV": ["--column population=2020"],
        "Eurostat workbook": ["--sheet 'areas:Sheet 1'", "--column population=2020"],
        "StatCan": ["--where areas:REF_DATE=2020"],
        "INSEE census": ["--column population=P20_POP"],
        "CBS StatLine": [
            "--column population=BevolkingOp1Januari_1",
            "--column id=RegioS",
            "--where areas:Perioden=2020JJ00",
        ],
        "US Census": ["--column population=POPESTIMATE2020"],
        "Statistics Sweden": ["--column population=2020"],
        "Statistics Denmark": ["--column population=2020K1"],
        "INE": ["--where areas:Periodo=2020"],
        "Destatis districts": ["--column 'id=Schlüssel-nummer'", "--drop-unknown"],
        "years above sexes": ["--column 'population=2020 Total'"],
        "dates in rows": ["--where areas:date=2020-01-01"],
        "rounded totals": ["--totals drop"],
        "indicators in rows": ["--column population=value", "--where areas:indicator=Population"],
    },
    "flows": {
        "CBS": ["--where flows:Perioden=2020MM12"],
        "LODES": ["--column trips=S000"],
        "years in columns": ["--column trips=2020"],
        "counts and shares in rows": ["--where flows:measure=Number"],
    },
    "cases": {
        "Santé publique France": ["--column cases=P"],
        "French hospitals": ["--totals drop"],
        "UK dashboard": ["--column cases=newCasesBySpecimenDate"],
        "ECDC weekly": ["--where cases:indicator=cases"],
        "AGES": ["--column cases=AnzahlFaelle"],
        "Swiss FOPH": ["--column cases=entries"],
        "Brazil": ["--column cases=casosAcumulado"],
        "Sweden weekly": ["--column cases=Antal_fall_vecka"],
        "two sources": ["--where cases:source=agency"],
        "weeks across": ["--counts cumulative"],
        "kinds in rows": ["--where cases:Type=Totaal"],
        "new and cumulative in rows": ["--where cases:series=new"],
    },
}


@pytest.mark.parametrize(("kind", "shape"), [(kind, shape) for kind in SHAPES for shape in SHAPES[kind]])
def test_an_offices_file(write, tmp_path, kind, shape):
    for name, content in (TIDY | {kind: SHAPES[kind][shape]()}).items():
        write(f"{name}.{'xlsx' if content[:2] == b'PK' else 'csv'}", content)
    country, _ = answered(tmp_path, *ANSWERS[kind].get(shape, ()))
    assert sorted(country.population) == sorted(POPULATION)
    order = [country.population.tolist().index(people) for people in POPULATION]
    np.testing.assert_allclose(country.flows.toarray()[np.ix_(order, order)], TRIPS * (1 - np.eye(len(order))))
    if kind == "cases":
        assert country.cases.iloc[[-8, -1]].to_numpy().tolist() == TOTALS[[-8, -1]].tolist()
