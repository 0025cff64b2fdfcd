"""The country's people in the shapes in which offices publish them."""

import itertools

import numpy as np

from tests.instances.reading.offices.country import (
    AREAS,
    CODES,
    NAMES,
    PEOPLE,
    POPULATION,
    TOWNS,
    UNITS,
    nuts,
    province,
)
from tests.instances.reading.offices.files import text, workbook

TIDY = text("id,name,population,province", [(CODES[a], NAMES[a], POPULATION[a], province(a)) for a in AREAS])
EUROSTAT_AGES = ["TOTAL", "Y_LT20", "Y20-39", "Y40-59", "Y60-79", "Y_GE80"]
ENGLISH_AGES = ["All ages", "0 to 19 years", "20 to 39 years", "40 to 59 years", "60 to 79 years", "80 years and over"]
NAMED = [unit for unit in UNITS if unit.code != 21000]


def by_sex(unit):
    return [unit.people.sum(), *unit.people.sum(axis=1)]


def crossed(unit, sexes, ages):
    """Rows of sex, age and people, in which the first sex and the first age are the totals."""
    table = np.vstack([unit.people.sum(axis=0), unit.people])
    table = np.column_stack([table.sum(axis=1), table])
    return [(sex, age, table[row, column]) for row, sex in enumerate(sexes) for column, age in enumerate(ages)]


def flag(unit):
    return "p" if unit.code % 2 else ""


def estimates(unit):
    """The people in 2010, 2019 and 2020, the change, and the births."""
    people = unit.people.sum()
    return [people - 99, people - 9, people, 9, people // 90]


SHAPES = {
    "Statbel workbook": lambda: workbook(
        (
            "Bevolking in 2020",
            [
                ["Bevolking per gemeente op 1 januari 2020"],
                ["NIS code", "Woonplaats", "Mannen", "Vrouwen", "Totaal"],
                *(
                    [f"{u.code:05}", f"Provincie {u.name}" if u.level == 2 else u.name, *by_sex(u)[1:], by_sex(u)[0]]
                    for u in UNITS
                ),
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
            (
                "ESTAT:DEMO(1.0)",
                "12/03/21 23:00:00",
                "A",
                "NR",
                sex,
                age,
                nuts(u) if u.level < 3 else u.name,
                year,
                n - 9 * (2020 - year),
                "",
            )
            for u in UNITS
            for sex, age, n in crossed(u, "TMF", EUROSTAT_AGES)
            for year in (2019, 2020)
        ],
    ),
    "Eurostat TSV": lambda: text(
        "freq,unit,sex,age,geo\\TIME_PERIOD\t2019 \t2020 ",
        [
            (f"A,NR,{sex},{age},{nuts(u) if u.level < 3 else u.name}", f"{n - 9} ", f"{n} {flag(u)}")
            for u in UNITS
            for sex, age, n in crossed(u, "TMF", EUROSTAT_AGES)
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
                *([nuts(u), u.name, by_sex(u)[0] - 9, None, by_sex(u)[0], flag(u)] for u in NAMED),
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
            (
                year,
                u.name,
                f"2016A000{u.level}{u.code}",
                sex,
                age,
                "Persons",
                249,
                "units",
                0,
                f"v{u.code}{k}",
                f"{at}.{k}.1",
                n - 9 * (2020 - year),
                "",
                0,
            )
            for year in (2019, 2020)
            for at, u in enumerate(NAMED)
            for k, (sex, age, n) in enumerate(crossed(u, ["Both sexes", "Males", "Females"], ENGLISH_AGES))
        ],
    ),
    "INSEE legal populations": lambda: text(
        "CODREG;REG;CODDEP;CODCOM;DEPCOM;COM;PMUN;PCAP;PTOT",
        [
            (c // 10_000, "Upland", c // 1000, c % 1000, c, NAMES[a], POPULATION[a], 70 + a, POPULATION[a] + 70 + a)
            for a, c in enumerate(CODES)
        ],
        ";",
    ),
    "INSEE census": lambda: text(
        "CODGEO;LIBGEO;P20_POP;P20_POP0019;P20_POP2064;P20_POPH;P20_POPF;P14_POP",
        [
            (
                u.code,
                u.name,
                by_sex(u)[0],
                u.people[:, 0].sum(),
                u.people[:, 1:3].sum(),
                *by_sex(u)[1:],
                by_sex(u)[0] - 99,
            )
            for u in TOWNS
        ],
        ";",
    ),
    "Destatis GENESIS": lambda: text(
        ";;Geschlecht;;\n;;männlich;weiblich;Insgesamt\n31.12.2020;;;;",
        [(u.code, "  " * u.level + u.name, *by_sex(u)[1:], by_sex(u)[0]) for u in UNITS]
        + [(22999, "Altkreis (bis 2011)", "-", "-", "-")],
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
                    [
                        f"E0{u.level}0{u.code}",
                        u.name,
                        ["Country", "Region", "County", "District"][u.level],
                        u.people.sum(),
                        *u.people.sum(axis=0),
                    ]
                    for u in UNITS
                ),
            ],
        ),
    ),
    "CBS StatLine": lambda: text(
        "ID;Geslacht;Leeftijd;RegioS;Perioden;BevolkingOp1Januari_1;GemiddeldeBevolking_2",
        [
            (
                99 * k + at,
                sex,
                age,
                f"{['NL', 'LD', 'PV'][u.level]}{u.code // 1000:02}  " if u.level < 3 else u.name,
                f"{year}JJ00",
                f"{n - 9 * (2020 - year):8}",
                n + 0.5,
            )
            for k, (u, year) in enumerate(itertools.product(UNITS, (2019, 2020)))
            for at, (sex, age, n) in enumerate(
                crossed(u, ["T001038", "3000", "4000"], [10000, 70100, 70200, 70300, 70400, 22200])
            )
        ],
        ";",
    ),
    "US Census": lambda: text(
        "SUMLEV,STATE,COUNTY,STNAME,CTYNAME,CENSUS2010POP,POPESTIMATE2019,POPESTIMATE2020,NPOPCHG_2020,BIRTHS2020",
        [
            (20 + 10 * u.level, u.code // 1000, f"{u.code % 1000:03}", province(u.areas[0]), u.name, *estimates(u))
            for u in UNITS
            if u.level > 1
        ],
    ),
    "US Census by age": lambda: text(
        "STATE,COUNTY,CTYNAME,AGEGRP,TOT_POP,TOT_MALE,TOT_FEMALE",
        [
            (u.code // 1000, f"{u.code % 1000:03}", u.name, age, sum(people), *people)
            for u in TOWNS
            for age, people in enumerate([u.people.sum(axis=1), *u.people.T])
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
        [
            (
                f"{CODES[a]} {NAMES[a]}",
                f"{20 * k}-{20 * k + 19} år",
                ["män", "kvinnor"][s],
                PEOPLE[a, s, k] - 9,
                PEOPLE[a, s, k],
            )
            for a, s, k in np.ndindex(PEOPLE.shape)
        ],
    ),
    "Statistik Austria": lambda: text(
        "Bezirk;GKZ;Geschlecht;Anzahl",
        [(u.name, u.code, s, n) for u in TOWNS for s, n in zip("MW", by_sex(u)[1:], strict=True)],
        ";",
    ),
    "Statistics Denmark": lambda: workbook(
        (
            "FOLK1A",
            [
                ["Folketal efter område, køn og tid"],
                [],
                [None, None, "2019K1", "2020K1"],
                *(
                    [s if k == 0 else None, u.name, by_sex(u)[at] - 9, by_sex(u)[at]]
                    for at, s in enumerate(["I alt", "Mænd", "Kvinder"])
                    for k, u in enumerate(NAMED)
                ),
            ],
        )
    ),
    "INE": lambda: text(
        "Total Nacional;Provincias;Municipios;Sexo;Periodo;Total",
        [
            (
                "Total Nacional",
                f"{CODES[u.areas[0]] // 1000} {province(u.areas[0])}" if u.level > 0 else "",
                f"{u.code} {u.name}" if u.level == 3 else "",
                sex,
                year,
                f"{n - 2020 + year:,}".replace(",", "."),
            )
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
                    for row in [
                        [str(p.code // 1000), p.name],
                        *([str(CODES[a]), "Kreis", NAMES[a], 56.7, *by_sex(TOWNS[a]), 99] for a in p.areas),
                        [None, None, "zusammen", 99.9, *by_sex(p), 99],
                        [],
                    ]
                ),
            ],
        )
    ),
    "years above sexes": lambda: text(
        ",,2019,,,2020,,\ncode,name" + ",Total,Men,Women" * 2,
        [(u.code, u.name, *(n - 8 for n in by_sex(u)), *by_sex(u)) for u in TOWNS],
    ),
    "single years of age": lambda: text(
        "code,name,age,population",
        [
            (u.code, u.name, age, u.people[:, age // 20].sum() // 20 + (age % 20 < u.people[:, age // 20].sum() % 20))
            for u in TOWNS
            for age in range(100)
        ],
    ),
    "overlapping ages": lambda: text(
        "code,name,age,population",
        [
            (u.code, u.name, *pair)
            for u in TOWNS
            for n in [u.people.sum(axis=0)]
            for pair in [
                *zip(ENGLISH_AGES[1:], n, strict=True),
                ("60 years and over", n[3:].sum()),
                ("Median age", 41.5),
            ]
        ],
    ),
    "women only in the header": lambda: text(
        "code,name,female_population,male_population,population_density",
        [(u.code, u.name, *by_sex(u)[1:], 31.5) for u in TOWNS],
    ),
    "urban and rural": lambda: text(
        "code,name,residence,population",
        [(u.code, u.name, *pair) for u in TOWNS for pair in zip(["Total", "Urban", "Rural"], by_sex(u), strict=True)],
    ),
    "dates in rows": lambda: text(
        "date,code,name,population",
        [(f"{year}-01-01", u.code, u.name, by_sex(u)[0] - 2020 + year) for year in (2018, 2019, 2020) for u in TOWNS],
    ),
    "sexes in columns": lambda: text("Gmina,Mężczyźni,Kobiety", [(u.name, *by_sex(u)[1:]) for u in TOWNS]),
    "ages in columns": lambda: text(
        "code,name,0-19,20-39,40-59,60-79,80+", [(u.code, u.name, *u.people.sum(axis=0)) for u in TOWNS]
    ),
    "sexes above ages": lambda: text(
        ",,Men,,,,,Women,,,,\ncode,name" + ",0-19,20-39,40-59,60-79,80+" * 2,
        [(u.code, u.name, *u.people.ravel()) for u in TOWNS],
    ),
    "totals below their parts": lambda: text("name,population", [(u.name, by_sex(u)[0]) for u in NAMED[::-1]]),
    "totals among sorted names": lambda: text(
        "name,population", sorted((u.name, by_sex(u)[0]) for u in NAMED if u.level != 2)
    ),
    "totals by size": lambda: text(
        "id,name,population", sorted(((u.code, u.name, by_sex(u)[0]) for u in NAMED), key=lambda row: -row[2])
    ),
    "one national total": lambda: TIDY + f"0,Landia,{POPULATION.sum()},\n",
    "a city at two levels": lambda: TIDY + f"21000,Hazel (province),{POPULATION[7]},Hazel\n",
    "districts of a city": lambda: (
        TIDY + f"110011,Ash North,{POPULATION[0] - 4321},Eastmark\n110012,Ash South,4321,Eastmark\n"
    ),
    "rounded totals": lambda: text(
        "id,name,population",
        [(u.code, u.name, by_sex(u)[0] if u.level == 3 else round(by_sex(u)[0], -3)) for u in NAMED],
    ),
    "indicators in rows": lambda: text(
        "code,name,indicator,value",
        [
            (u.code, u.name, *pair)
            for u in TOWNS
            for pair in [("Area (km2)", 31.5), ("Population", by_sex(u)[0]), ("Households", by_sex(u)[1])]
        ],
    ),
    "footnote marks": lambda: text(
        "Municipality,Population[1]",
        [(u.name if u.code % 5 else f"{u.name}[a]", f"{by_sex(u)[0]:,}{'' if u.code % 4 else '*'}") for u in TOWNS],
    ),
}

# What a user who knows the file chooses. Any other file must need no choice.
ANSWERS = {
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
}
