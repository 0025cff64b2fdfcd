"""One made-up country, written in the shapes in which statistics offices publish theirs."""

# ruff: noqa: E501
import csv
import io
import itertools
from typing import NamedTuple

import numpy as np
import openpyxl
import pandas as pd

_random = np.random.default_rng(0)
NAMES = ["Ash", "Birch", "Cedar", "Dale", "Elm", "Fir", "Gorse", "Hazel", "Ivy", "Juniper", "Kale", "Larch"]
CODES = [11001, 11002, 11004, 12001, 12005, 12007, 12009, 21001, 22002, 22003, 22005, 22008]
AREAS = range(len(NAMES))
# Hazel is a province by itself.
PROVINCES = {11000: "Eastmark", 12000: "Westmark", 21000: "Hazel", 22000: "Southmark"}
# By area, sex and band of twenty years.
PEOPLE = _random.integers(900, 1500, (12, 2, 5)) * _random.integers(1, 12, (12, 1, 1)) + _random.integers(9, size=5)
POPULATION = PEOPLE.sum(axis=(1, 2))
# By origin, destination and mode.
JOURNEYS = (
    _random.integers(5, 400, (12, 12, 3)) * (_random.random((12, 12, 1)) < 0.8) + 900 * np.eye(12, dtype=int)[..., None]
)
TRIPS = JOURNEYS.sum(axis=2)
PAIRS = np.argwhere(TRIPS).tolist()
DAYS = pd.date_range("2020-10-05", periods=21)
# By day, area and age.
REPORTS = _random.poisson(POPULATION[:, None] / 20_000, (21, 12, 3))
DAILY = REPORTS.sum(axis=2)
TOTALS = DAILY.cumsum(axis=0)
REPORTED = list(itertools.product(range(len(DAYS)), AREAS))


class Unit(NamedTuple):
    """The country (level 0), a region, a province or an area (level 3)."""

    level: int
    code: int
    name: str
    areas: list[int]

    @property
    def people(self):
        return PEOPLE[self.areas].sum(axis=0)


def _units():
    yield Unit(0, 1000, "Landia", list(AREAS))
    for region, name in ((1, "Upland"), (2, "Lowland")):
        yield Unit(1, region * 10_000, name, [at for at in AREAS if CODES[at] // 10_000 == region])
        for code in (code for code in PROVINCES if code // 10_000 == region):
            members = [at for at in AREAS if CODES[at] // 1000 == code // 1000]
            yield Unit(2, code, PROVINCES[code], members)
            yield from (Unit(3, CODES[at], NAMES[at], [at]) for at in members)


UNITS = list(_units())
TOWNS = [unit for unit in UNITS if unit.level == 3]


def province(area):
    return PROVINCES[CODES[area] // 1000 * 1000]


def text(header, rows, separator=",", above="", below=""):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator="\n").writerows(rows)
    return f"{above}{header}\n{out.getvalue()}{below}"


def workbook(*sheets):
    out, book = io.BytesIO(), openpyxl.Workbook(write_only=True)
    for title, rows in sheets:
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def by_sex(unit):
    return [unit.people.sum(), *unit.people.sum(axis=1)]


def crossed(unit, sexes, ages):
    """Rows of sex, age and people, in which the first sex and the first age are the totals."""
    table = np.vstack([unit.people.sum(axis=0), unit.people])
    table = np.column_stack([table.sum(axis=1), table])
    return [(sex, age, table[row, column]) for row, sex in enumerate(sexes) for column, age in enumerate(ages)]


def nuts(unit):
    return f"LA{unit.code}"[: (2, 3, 4, 7)[unit.level]]


def day(at, spelling="%Y-%m-%d"):
    return DAYS[at].strftime(spelling)


TIDY = {
    "areas": text("id,name,population,province", [(CODES[a], NAMES[a], POPULATION[a], province(a)) for a in AREAS]),
    "flows": text("origin,destination,trips", [(NAMES[a], NAMES[b], TRIPS[a, b]) for a, b in PAIRS]),
}
_EUROSTAT_AGES = ["TOTAL", "Y_LT20", "Y20-39", "Y40-59", "Y60-79", "Y_GE80"]
_ENGLISH_AGES = ["All ages", "0 to 19 years", "20 to 39 years", "40 to 59 years", "60 to 79 years", "80 years and over"]
_NAMED = [unit for unit in UNITS if unit.code != 21000]

POPULATIONS = {
    "Statbel workbook": lambda: workbook(
        (
            "Bevolking in 2020",
            [
                ["Bevolking per gemeente op 1 januari 2020"],
                ["NIS code", "Woonplaats", "Mannen", "Vrouwen", "Totaal"],
                *([f"{u.code:05}", "Provincie " * (u.level == 2) + u.name, *by_sex(u)[1:], by_sex(u)[0]] for u in UNITS),
                [],
                ["Bron: Statbel"],
            ],
        )
    ),
    "Statbel open data": lambda: text(
        "CD_REFNIS|TX_DESCR_NL|TX_DESCR_FR|CD_PROV_REFNIS|TX_PROV_DESCR_NL|CD_SEX|CD_NATLTY|CD_AGE|MS_POPULATION",
        [
            (CODES[a], NAMES[a], f"{NAMES[a]}e", CODES[a] // 1000, province(a), "MF"[s], nation, 20 * k, people)
            for a, s, k in np.ndindex(PEOPLE.shape)
            for nation, people in (("BEL", PEOPLE[a, s, k] - 40 - k), ("ETR", 40 + k))
        ],
        "|",
    ),
    "Eurostat SDMX": lambda: text(
        "DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
        [
            ("ESTAT:DEMO(1.0)", "12/03/21 23:00:00", "A", "NR", sex, age, nuts(u) if u.level < 3 else u.name, year, n - 9 * (2020 - year), "")
            for u in UNITS
            for sex, age, n in crossed(u, "TMF", _EUROSTAT_AGES)
            for year in (2019, 2020)
        ],
    ),
    "Eurostat TSV": lambda: text(
        "freq,unit,sex,age,geo\\TIME_PERIOD\t2019 \t2020 ",
        [
            (f"A,NR,{sex},{age},{nuts(u) if u.level < 3 else u.name}", f"{n - 9} ", f"{n} {'p' * (u.code % 2)}")
            for u in UNITS
            for sex, age, n in crossed(u, "TMF", _EUROSTAT_AGES)
        ],
        "\t",
    ),
    "Eurostat workbook": lambda: workbook(
        ("Summary", [["Population on 1 January"], ["Contents", "Sex"], ["Sheet 1", "Total"]]),
        (
            "Sheet 1",
            [
                ["Data extracted on 12/03/2021 from [ESTAT]"],
                ["Dataset:", "Population on 1 January"],
                [],
                ["Sex", None, "Total"],
                [],
                ["TIME", "TIME", "2019", None, "2020", None],
                ["GEO (Codes)", "GEO (Labels)"],
                *([nuts(u), u.name, by_sex(u)[0] - 9, None, by_sex(u)[0], "p" * (u.code % 2)] for u in _NAMED),
                [],
                ["Special value"],
                [":", "not available"],
                ["Available flags:"],
                ["p", "provisional"],
            ],
        ),
    ),
    "StatCan": lambda: text(
        "REF_DATE,GEO,DGUID,Sex,Age group,UOM,UOM_ID,SCALAR_FACTOR,SCALAR_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS",
        [
            (year, u.name, f"2016A000{u.level}{u.code}", sex, age, "Persons", 249, "units", 0, f"v{u.code}{k}", f"{at}.{k}.1", n - 9 * (2020 - year), "", 0)
            for year in (2019, 2020)
            for at, u in enumerate(_NAMED)
            for k, (sex, age, n) in enumerate(crossed(u, ["Both sexes", "Males", "Females"], _ENGLISH_AGES))
        ],
    ),
    "INSEE legal populations": lambda: text(
        "CODREG;REG;CODDEP;CODCOM;DEPCOM;COM;PMUN;PCAP;PTOT",
        [(c // 10_000, "Upland", c // 1000, c % 1000, c, NAMES[a], POPULATION[a], 70 + a, POPULATION[a] + 70 + a) for a, c in enumerate(CODES)],
        ";",
    ),
    "INSEE census": lambda: text(
        "CODGEO;LIBGEO;P20_POP;P20_POP0019;P20_POP2064;P20_POPH;P20_POPF;P14_POP",
        [(u.code, u.name, by_sex(u)[0], u.people[:, 0].sum(), u.people[:, 1:3].sum(), *by_sex(u)[1:], by_sex(u)[0] - 99) for u in TOWNS],
        ";",
    ),
    "Destatis GENESIS": lambda: text(
        ";;Geschlecht;;\n;;männlich;weiblich;Insgesamt\n31.12.2020;;;;",
        [(u.code, "  " * u.level + u.name, *by_sex(u)[1:], by_sex(u)[0]) for u in UNITS] + [(22999, "Altkreis (bis 2011)", "-", "-", "-")],
        ";",
        "GENESIS-Tabelle: 12411-0016\nBevölkerung: Kreise, Stichtag, Geschlecht;;;;\nBevölkerungsstand (Anzahl);;;;\n",
        "__________\n© Statistisches Bundesamt (Destatis), 2021\nStand: 01.07.2021 / 10:00:00\n",
    ).encode("cp1252"),
    "Destatis flat file": lambda: text(
        "Statistik_Code;Zeit_Code;Zeit;1_Merkmal_Code;1_Auspraegung_Code;1_Auspraegung_Label;2_Merkmal_Code;"
        "2_Auspraegung_Code;2_Auspraegung_Label;BEVSTD__Bevoelkerungsstand__Anzahl",
        [
            (12411, "STAG", "31.12.2020", "KREISE", u.code, u.name, "GES", *sex, n)
            for u in TOWNS
            for sex, n in zip([("", "Insgesamt"), ("GESM", "männlich"), ("GESW", "weiblich")], by_sex(u), strict=True)
        ],
        ";",
    ),
    "ONS": lambda: workbook(
        ("Contents", [["Contents"], ["MYE2", "Population estimates"]]),
        (
            "MYE2 - Persons",
            [
                ["MYE2: Population estimates by single year of age"],
                ["This worksheet contains one table."],
                ["Code", "Name", "Geography", "All ages", "0-19", "20-39", "40-59", "60-79", "80+"],
                *(
                    [f"E0{u.level}0{u.code}", u.name, ["Country", "Region", "County", "District"][u.level], u.people.sum(), *u.people.sum(axis=0)]
                    for u in UNITS
                ),
            ],
        ),
    ),
    "CBS StatLine": lambda: text(
        "ID;Geslacht;Leeftijd;RegioS;Perioden;BevolkingOp1Januari_1;GemiddeldeBevolking_2",
        [
            (99 * k + at, sex, age, f"{['NL', 'LD', 'PV'][u.level]}{u.code // 1000:02}  " if u.level < 3 else u.name, f"{year}JJ00", f"{n - 9 * (2020 - year):8}", n + 0.5)
            for k, (u, year) in enumerate(itertools.product(UNITS, (2019, 2020)))
            for at, (sex, age, n) in enumerate(crossed(u, ["T001038", "3000", "4000"], [10000, 70100, 70200, 70300, 70400, 22200]))
        ],
        ";",
    ),
    "US Census": lambda: text(
        "SUMLEV,STATE,COUNTY,STNAME,CTYNAME,CENSUS2010POP,POPESTIMATE2019,POPESTIMATE2020,NPOPCHG_2020,BIRTHS2020",
        [
            (20 + 10 * u.level, u.code // 1000, f"{u.code % 1000:03}", province(u.areas[0]), u.name, n - 99, n - 9, n, 9, n // 90)
            for u in UNITS
            if u.level > 1 and (n := by_sex(u)[0])
        ],
    ),
    "ISTAT": lambda: text(
        "Codice comune;Comune;Età;Totale maschi;Totale femmine;Totale",
        [
            (u.code, u.name, age, *people, sum(people))
            for u in TOWNS
            for age, people in [*zip(range(0, 100, 20), u.people.T, strict=True), (999, u.people.sum(axis=1))]
        ],
        ";",
        '"Popolazione residente per età e sesso al 1° gennaio 2020"\n',
    ),
    "Statistics Sweden": lambda: text(
        "region,ålder,kön,2019,2020",
        [(f"{CODES[a]} {NAMES[a]}", f"{20 * k}-{20 * k + 19} år", ["män", "kvinnor"][s], PEOPLE[a, s, k] - 9, PEOPLE[a, s, k]) for a, s, k in np.ndindex(PEOPLE.shape)],
    ),
    "Statistik Austria": lambda: text("Bezirk;GKZ;Geschlecht;Anzahl", [(u.name, u.code, s, n) for u in TOWNS for s, n in zip("MW", by_sex(u)[1:], strict=True)], ";"),
    "Statistics Denmark": lambda: workbook(
        ("FOLK1A", [["Folketal efter område, køn og tid"], [], [None, None, "2019K1", "2020K1"], *([s * (k == 0) or None, u.name, by_sex(u)[at] - 9, by_sex(u)[at]] for at, s in enumerate(["I alt", "Mænd", "Kvinder"]) for k, u in enumerate(_NAMED))])
    ),
    "INE": lambda: text(
        "Total Nacional;Provincias;Municipios;Sexo;Periodo;Total",
        [
            ("Total Nacional", f"{CODES[u.areas[0]] // 1000} {province(u.areas[0])}" * (u.level > 0), f"{u.code} {u.name}" * (u.level == 3), sex, year, f"{n - 2020 + year:,}".replace(",", "."))
            for u in UNITS
            if u.level != 1
            for sex, n in zip(["Total", "Hombres", "Mujeres"], by_sex(u), strict=True)
            for year in (2020, 2019)
        ],
        ";",
    ),
    "Destatis districts": lambda: workbook(
        (
            "Kreise",
            [
                ["Schlüssel-nummer", "Regionale Bezeichnung", "Kreisfreie Stadt", "Fläche in km2", "Bevölkerung"],
                [None, None, "Kreis / Landkreis", None, "insgesamt", "männlich", "weiblich", "je km2"],
                [1, 2, 3, 4, 5, 6, 7, 8],
                *(
                    row
                    for p in UNITS
                    if p.level == 2
                    for row in [[str(p.code // 1000), p.name], *([str(CODES[a]), "Kreis", NAMES[a], 56.7, *by_sex(TOWNS[a]), 99] for a in p.areas), [None, None, "zusammen", 99.9, *by_sex(p), 99], []]
                ),
            ],
        )
    ),
    "years above sexes": lambda: text(",,2019,,,2020,,\ncode,name" + ",Total,Men,Women" * 2, [(u.code, u.name, *(n - 8 for n in by_sex(u)), *by_sex(u)) for u in TOWNS]),
    "single years of age": lambda: text("code,name,age,population", [(u.code, u.name, age, u.people[:, age // 20].sum() // 20 + (age % 20 < u.people[:, age // 20].sum() % 20)) for u in TOWNS for age in range(100)]),
    "overlapping ages": lambda: text(
        "code,name,age,population", [(u.code, u.name, *pair) for u in TOWNS for n in [u.people.sum(axis=0)] for pair in [*zip(_ENGLISH_AGES[1:], n, strict=True), ("60 years and over", n[3:].sum()), ("Median age", 41.5)]]
    ),
    "women only in the header": lambda: text("code,name,female_population,male_population,population_density", [(u.code, u.name, *by_sex(u)[1:], 31.5) for u in TOWNS]),
    "urban and rural": lambda: text("code,name,residence,population", [(u.code, u.name, *pair) for u in TOWNS for pair in zip(["Total", "Urban", "Rural"], by_sex(u), strict=True)]),
    "dates in rows": lambda: text("date,code,name,population", [(f"{year}-01-01", u.code, u.name, by_sex(u)[0] - 2020 + year) for year in (2018, 2019, 2020) for u in TOWNS]),
    "sexes in columns": lambda: text("Gmina,Mężczyźni,Kobiety", [(u.name, *by_sex(u)[1:]) for u in TOWNS]),
    "ages in columns": lambda: text("code,name,0-19,20-39,40-59,60-79,80+", [(u.code, u.name, *u.people.sum(axis=0)) for u in TOWNS]),
    "sexes above ages": lambda: text(
        ",,Men,,,,,Women,,,,\ncode,name" + ",0-19,20-39,40-59,60-79,80+" * 2, [(u.code, u.name, *u.people.ravel()) for u in TOWNS]
    ),
    "totals below their parts": lambda: text("name,population", [(u.name, by_sex(u)[0]) for u in _NAMED[::-1]]),
    "totals among sorted names": lambda: text("name,population", sorted((u.name, by_sex(u)[0]) for u in _NAMED if u.level != 2)),
    "totals by size": lambda: text("id,name,population", sorted(((u.code, u.name, by_sex(u)[0]) for u in _NAMED), key=lambda row: -row[2])),
    "one national total": lambda: TIDY["areas"] + f"0,Landia,{POPULATION.sum()},\n",
    "a city at two levels": lambda: TIDY["areas"] + f"21000,Hazel (province),{POPULATION[7]},Hazel\n",
    "districts of a city": lambda: TIDY["areas"] + f"110011,Ash North,{POPULATION[0] - 4321},Eastmark\n110012,Ash South,4321,Eastmark\n",
    "rounded totals": lambda: text("id,name,population", [(u.code, u.name, by_sex(u)[0] if u.level == 3 else round(by_sex(u)[0], -3)) for u in _NAMED]),
    "indicators in rows": lambda: text(
        "code,name,indicator,value",
        [(u.code, u.name, *pair) for u in TOWNS for pair in [("Area (km2)", 31.5), ("Population", by_sex(u)[0]), ("Households", by_sex(u)[1])]],
    ),
    "footnote marks": lambda: text("Municipality,Population[1]", [(u.name + "[a]" * (u.code % 5 == 0), f"{by_sex(u)[0]:,}{'*' * (u.code % 4 == 0)}") for u in TOWNS]),
}  # fmt: skip

_MODES = ["Car", "Train", "Bicycle"]


def _modes(a, b, total, parts=_MODES):
    return zip([total, *parts], [TRIPS[a, b], *JOURNEYS[a, b]], strict=True)


def _between(one, other):
    return TRIPS[np.ix_(one.areas, other.areas)].sum()


FLOWS = {
    "INSEE": lambda: text(
        "CODGEO;LIBGEO;DCLT;L_DCLT;NBFLUX_C20_ACTOCC15P", [(CODES[a], NAMES[a], CODES[b], NAMES[b], f"{TRIPS[a, b]}.0") for a, b in PAIRS], ";"
    ),
    "ONS": lambda: text(
        'Area of residence,Area of workplace,All categories: Method of travel to work,Driving a car or van,Train,Bicycle',
        [(CODES[a], CODES[b], TRIPS[a, b], *JOURNEYS[a, b]) for a, b in PAIRS],
    ),
    "Nomis matrix": lambda: text(
        "place of work," + ",".join(f"{u.code} : {u.name}" for u in TOWNS),
        [(f"{CODES[b]} : {NAMES[b]}", *TRIPS[:, b]) for b in AREAS],
        above='"WU01UK - Location of usual residence and place of work"\n"ONS Crown Copyright Reserved"\n"population :","All usual residents"\n\n',
        below='\n"In order to protect against disclosure of personal information, records have been swapped."\n',
    ),
    "CBS": lambda: text(
        "ID;WoonregioS;WerkregioS;Perioden;BanenVanWerknemers_1;WoonWerkafstand_2",
        [
            (k, f"GM{one.code}" if one.level == 3 else nuts(one), f"GM{other.code}" if other.level == 3 else nuts(other), f"{year}MM12", _between(one, other) + 2020 - year, 12.5)
            for k, (one, other, year) in enumerate(itertools.product(UNITS, UNITS, (2019, 2020)))
        ],
        ";",
    ),
    "Bundesagentur": lambda: text(
        "Wohnort;Wohnort Name;Arbeitsort;Arbeitsort Name;Insgesamt;Männer;Frauen",
        [
            (*((CODES[a], NAMES[a]) if k == 0 else ("", "")), u.code, u.name, n := _between(TOWNS[a], u), n // 3, n - n // 3)
            for a in AREAS
            for k, u in enumerate(UNITS[::-1])
        ],
        ";",
    ),
    "StatCan": lambda: text(
        "REF_DATE,GEO,Place of work,Gender (3),VALUE",
        [(2021, NAMES[a], NAMES[b], *pair) for a, b in PAIRS for n in [TRIPS[a, b]] for pair in [("Total - Gender", n), ("Men+", n // 15 * 5), ("Women+", round((n - n // 3) / 5) * 5)]],
    ),
    "LODES": lambda: text("w_geocode,h_geocode,S000,SA01,SA02,SA03,createdate", [(CODES[b], CODES[a], TRIPS[a, b], *JOURNEYS[a, b], 20211018) for a, b in PAIRS]),
    "MITMA": lambda: text(
        "fecha|origen|destino|periodo|distancia|viajes|viajes_km",
        [(date, CODES[a], CODES[b], f"{8 + k:02}", ["002-005", "005-010"][k % 2], n, n * 7.5) for date in (20200214, 20200215) for a, b in PAIRS for k, n in enumerate(JOURNEYS[a, b])],
        "|",
    ),
    "a total with a code": lambda: text("from,to,mode,trips", [(CODES[a], CODES[b], *m) for a, b in PAIRS for m in _modes(a, b, 99, [1, 2, 3])]),
    "a total in Hungarian": lambda: text("from,to,eszköz,trips", [(CODES[a], CODES[b], *m) for a, b in PAIRS for m in _modes(a, b, "Összesen", ["autó", "vonat", "kerékpár"])]),
    "a total with no label": lambda: text("from,to,mode,trips", [(CODES[a], CODES[b], *m) for a, b in PAIRS for m in _modes(a, b, "")]),
    "a total with no column": lambda: text("from,to,trips", [(CODES[a], CODES[b], n) for a, b in PAIRS for _, n in _modes(a, b, "")]),
    "a subtotal of modes": lambda: text(
        "from,to,mode,trips", [(CODES[a], CODES[b], *m) for a, b in PAIRS for m in [*zip(_MODES, JOURNEYS[a, b], strict=True), ("Green", JOURNEYS[a, b, 1:].sum())]]
    ),
    "modes and no total": lambda: text("from,to,mode,trips", [(CODES[a], CODES[b], *m) for a, b in PAIRS for m in [*_modes(a, b, "", ["All-terrain", "Train", "Other"])][1:]]),
    "equal halves": lambda: text("from,to,sex,trips", [(CODES[a], CODES[b], sex, TRIPS[a, b] / 2) for a, b in PAIRS for sex in "12"]),
    "modes in columns": lambda: text("from,to,car,train,bicycle", [(CODES[a], CODES[b], *JOURNEYS[a, b]) for a, b in PAIRS]),
    "years in columns": lambda: text("from,to,2019,2020", [(CODES[a], CODES[b], TRIPS[a, b] + 5, TRIPS[a, b]) for a, b in PAIRS]),
    "margins with a name": lambda: text(
        ",Landia," + ",".join(NAMES), [(u.name, _between(u, UNITS[0]), *(_between(u, town) for town in TOWNS)) for u in [UNITS[0], *TOWNS]]
    ),
    "a matrix of all levels": lambda: text("," + ",".join(str(u.code) for u in UNITS), [(u.code, *(_between(u, v) for v in UNITS)) for u in UNITS]),
    "codes above names": lambda: text(f",,{','.join(map(str, CODES))}\n,,{','.join(NAMES)}", [(CODES[a], NAMES[a], *TRIPS[a]) for a in AREAS]),
    "dates in three columns": lambda: text("year,month,day,from,to,n", [(2020, 3, d, CODES[a], CODES[b], TRIPS[a, b] + 2 * d - 3) for d in (1, 2) for a, b in PAIRS]),
    "Swiss cantons and communes": lambda: text("WOHNKANTON,WOHNORT,ARBEITSKANTON,ARBEITSORT,ANZAHL", [(CODES[a] // 1000, CODES[a], CODES[b] // 1000, CODES[b], TRIPS[a, b]) for a, b in PAIRS]),
    "ACS": lambda: text(
        "Residence,,,Place of Work,,,Commuting Flow,\nState FIPS Code,County FIPS Code,County Name,State FIPS Code,County FIPS Code,County Name,Workers in Commuting Flow,Margin of Error",
        [(CODES[a] // 1000, f"{CODES[a] % 1000:03}", "Union", f"{CODES[b] // 1000:03}", f"{CODES[b] % 1000:03}", "Union", TRIPS[a, b], 25) for a, b in PAIRS],
        above="Table 1. Residence County to Workplace County Commuting Flows\n\n",
    ),
    "totals of two dimensions": lambda: text(
        "from,to,sex,mode,trips", [(CODES[a], CODES[b], s, m, part) for a, b in PAIRS for m, n in _modes(a, b, "T", "ABC") for s, part in zip("TMF", [n, n // 2, n - n // 2], strict=True)]
    ),
    "small parts withheld": lambda: text("from,to,mode,trips", [(CODES[a], CODES[b], m, n) for a, b in PAIRS for m, n in _modes(a, b, 0, [1, 2, 3]) if n > 60]),
    "withheld parts marked": lambda: text("from,to,mode,trips", [(CODES[a], CODES[b], m, n if n > 30 or m == "Total" else ":") for a, b in PAIRS for m, n in _modes(a, b, "Total")]),
    "counts and shares in rows": lambda: text("from,to,measure,value", [(CODES[a], CODES[b], *pair) for a, b in PAIRS for pair in [("Number", TRIPS[a, b]), ("Percent", round(100 * TRIPS[a, b] / TRIPS[a].sum(), 1))]]),
    "a matrix for each mode": lambda: text("mode,origin," + ",".join(NAMES), [(m, NAMES[a], *(TRIPS[a] if k == 0 else JOURNEYS[a, :, k - 1])) for k, m in enumerate(["All modes", *_MODES]) for a in AREAS]),
    "a destination listed twice": lambda: text("from,to,n", [(NAMES[a], NAMES[b], TRIPS[a, b]) for a, b in PAIRS for _ in range(1 + (b == 7))]),
    "Czech": lambda: text("obec_vyjizdky,obec_dojizdky,pocet", [(CODES[a], CODES[b], TRIPS[a, b]) for a, b in PAIRS]),
    "workplace first": lambda: text("Lieu de travail;Lieu de résidence;Effectif", [(NAMES[b], NAMES[a], TRIPS[a, b]) for a, b in PAIRS], ";"),
}  # fmt: skip

CASES = {
    "Santé publique France": lambda: text(
        "dep;jour;P;T;cl_age90;pop",
        [(CODES[a], day(d), n, 9 * n + 20, age, POPULATION[a]) for d, a in REPORTED for age, n in [*zip(["09", "19", "90"], REPORTS[d, a], strict=True), ("0", DAILY[d, a])]],
        ";",
    ),
    "French hospitals": lambda: text(
        "dep;sexe;jour;cas", [(CODES[a], sex, day(d), n) for d, a in REPORTED for t in [TOTALS[d, a]] for sex, n in enumerate([t, t // 2, t - t // 2 - (t > 50)])], ";"
    ),
    "opencovid levels": lambda: text(
        "date,granularite,maille_code,maille_nom,cas_confirmes,deces,source_nom",
        [(day(d), ["pays", "region", "departement", "commune"][u.level], f"{'FRDC'[u.level]}-{u.code}", u.name, TOTALS[d, u.areas].sum(), d, "ARS") for d in range(21) for u in UNITS],
    ),
    "RKI": lambda: text(
        "IdLandkreis,Altersgruppe,Geschlecht,Meldedatum,Refdatum,NeuerFall,AnzahlFall,AnzahlTodesfall",
        [(CODES[a], ["A00-A34", "A35-A79", "A80+"][k], "MW"[(d + k) % 2], day(d), day(max(d - k, 0)), 0, n, 0) for (d, a, k), n in np.ndenumerate(REPORTS) if n],
    ),
    "Sciensano": lambda: text(
        "NIS5,DATE,TX_DESCR_NL,PROVINCE,CASES", [(CODES[a], day(d), NAMES[a], province(a), DAILY[d, a]) for d, a in REPORTED] + [("NA", day(3), "NA", "NA", 4), (CODES[0], "NA", "Ash", "Eastmark", 2)]
    ),
    "Canada": lambda: text(
        "province,health_region,date_report,cases,cumulative_cases", [(province(a), NAMES[a], day(d, "%d-%m-%Y"), DAILY[d, a], TOTALS[d, a]) for d, a in REPORTED]
    ),
    "UK dashboard": lambda: text(
        "areaCode,areaName,areaType,date,newCasesBySpecimenDate,cumCasesBySpecimenDate,cumCasesBySpecimenDateRate",
        [(f"E{u.code}", u.name, ["nation", "region", "utla", "ltla"][u.level], day(d), DAILY[d, u.areas].sum(), TOTALS[d, u.areas].sum(), 1.5 * d) for u in UNITS for d in range(20, -1, -1)],
    ),
    "Protezione Civile": lambda: text(
        "data,stato,codice_regione,denominazione_regione,codice_provincia,denominazione_provincia,lat,long,totale_casi,note",
        [(f"{day(d)}T17:00:00", "ITA", CODES[a] // 1000, province(a), CODES[a], NAMES[a], 42.35, 13.39, TOTALS[d, a], "") for d, a in REPORTED],
    ),
    "ISCIII": lambda: text(
        "provincia_iso,sexo,grupo_edad,fecha,num_casos,num_hosp,num_uci,num_def",
        [(NAMES[a], sex, ["0-9", "10-79", "80+"][k], day(d), m, 0, 0, 0) for (d, a, k), n in np.ndenumerate(REPORTS) for sex, m in [("H", n // 2), ("M", n - n // 2), ("NC", 0)]],
    ),
    "ECDC": lambda: text("day,month,year,cases,deaths,geoId,popData2019", [(DAYS[d].day, 10, 2020, DAILY[d, a], 0, CODES[a], POPULATION[a]) for d, a in REPORTED]),
    "ECDC weekly": lambda: text(
        "region_name,year_week,indicator,weekly_count,rate_14_day",
        [(NAMES[a], f"2020-{41 + w}", *pair, 1.5) for a in AREAS for w in range(3) for pair in [("cases", DAILY[7 * w : 7 * w + 7, a].sum()), ("deaths", w)]],
    ),
    "AGES": lambda: text(
        "Time;Bezirk;GKZ;AnzEinwohner;AnzahlFaelle;AnzahlFaelleSum;AnzahlFaelle7Tage;SiebenTageInzidenzFaelle;AnzahlTotTaeglich",
        [(day(d, "%d.%m.%Y 00:00:00"), NAMES[a], CODES[a], POPULATION[a], DAILY[d, a], TOTALS[d, a], DAILY[max(d - 6, 0) : d + 1, a].sum(), "12,5", 0) for d, a in REPORTED],
        ";",
    ),
    "Swiss FOPH": lambda: text("geoRegion,datum,entries,sumTotal,pop,inz_entries,type", [(u.name, day(d), DAILY[d, u.areas].sum(), TOTALS[d, u.areas].sum(), by_sex(u)[0], 1.5, "COVID19Cases") for u in [UNITS[0], *TOWNS] for d in range(21)]),
    "Brazil": lambda: text(
        "regiao;estado;municipio;codmun;data;semanaEpi;populacaoTCU2019;casosAcumulado;casosNovos;obitosAcumulado",
        [("Sul", province(u.areas[0]), u.name * (u.level == 3), u.code if u.level == 3 else "", day(d), 41 + d // 7, by_sex(u)[0], TOTALS[d, u.areas].sum(), DAILY[d, u.areas].sum(), 0) for u in UNITS for d in range(21)],
        ";",
    ),
    "Sweden weekly": lambda: text("år,veckonummer,Region,Antal_fall_vecka,Kum_antal_fall,Antal_fall_100000inv_vecka", [(2020, 41 + w, NAMES[a], DAILY[7 * w : 7 * w + 7, a].sum(), TOTALS[7 * w + 6, a], 31) for a in AREAS for w in range(3)]),
    "two sources": lambda: text("date,code,source,cumulative", [(day(d), CODES[a], s, TOTALS[d, a]) for d, a in REPORTED for s in ["agency", "press"][: 1 + (d % 3 == 0)]]),
    "two publishers, unnamed": lambda: text("date,code,by,cumulative", [(day(d), CODES[a], s, TOTALS[d, a]) for d, a in REPORTED for s in "pq"]),
    "areas across, by sex": lambda: text("date,sex," + ",".join(NAMES), [(day(d), s, *n) for d in range(21) for s, n in zip("TMF", [DAILY[d], DAILY[d] // 2, DAILY[d] - DAILY[d] // 2], strict=True)]),
    "days across, by age": lambda: text("code,age," + ",".join(day(d) for d in range(21)), [(CODES[a], age, *n) for a in AREAS for age, n in zip([1, 2, 3, 9], [*REPORTS[:, a].T, DAILY[:, a]], strict=True)]),
    "weeks across": lambda: text("Kommune,2020-W41,2020-W42,2020-W43", [(NAMES[a], *TOTALS[6::7, a]) for a in AREAS]),
    "areas across, with the nation": lambda: text("Statistikdatum,Totalt_antal_fall," + ",".join(NAMES), [(day(d), DAILY[d].sum(), *DAILY[d]) for d in range(21)]),
    "days across, with all levels": lambda: text("code,name," + ",".join(day(d) for d in range(21)), [(u.code, u.name, *TOTALS[:, u.areas].sum(axis=1)) for u in UNITS]),
    "names of all levels": lambda: text("date,name,new cases", [(day(d), u.name, DAILY[d, u.areas].sum()) for d in range(21) for u in UNITS]),
    "kinds in rows": lambda: text("Datum,Gemeentecode,Type,Aantal", [(day(d), CODES[a], *pair) for d, a in REPORTED for t in [TOTALS[d, a]] for pair in [("Totaal", t), ("Ziekenhuisopname", t // 9), ("Overleden", t // 30)]]),
    "new and cumulative in rows": lambda: text("date,code,series,value", [(day(d), CODES[a], *pair) for d, a in REPORTED for pair in [("new", DAILY[d, a]), ("cumulative", TOTALS[d, a])]]),
    "a row for each case": lambda: text("case_id,date,age,municipality", [(f"C{d}-{a}-{k}", day(d), 20 + k, NAMES[a]) for d, a in REPORTED for k in range(DAILY[d, a])]),
}  # fmt: skip
