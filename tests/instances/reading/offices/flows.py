"""The country's trips in the shapes in which offices publish them."""

import itertools

import numpy as np

from tests.instances.reading.offices.country import (
    AREAS,
    CODES,
    JOURNEYS,
    NAMES,
    PAIRS,
    TOWNS,
    TRIPS,
    UNITS,
    nuts,
)
from tests.instances.reading.offices.files import text

TIDY = text("origin,destination,trips", [(NAMES[a], NAMES[b], TRIPS[a, b]) for a, b in PAIRS])
MODES = ["Car", "Train", "Bicycle"]


def by_mode(a, b, total, parts=MODES):
    return zip([total, *parts], [TRIPS[a, b], *JOURNEYS[a, b]], strict=True)


def between(one, other):
    return TRIPS[np.ix_(one.areas, other.areas)].sum()


def by_sex(trips):
    return [trips, trips // 3, trips - trips // 3]


SHAPES = {
    "INSEE": lambda: text(
        "CODGEO;LIBGEO;DCLT;L_DCLT;NBFLUX_C20_ACTOCC15P",
        [(CODES[a], NAMES[a], CODES[b], NAMES[b], f"{TRIPS[a, b]}.0") for a, b in PAIRS],
        ";",
    ),
    "ONS": lambda: text(
        "Area of residence,Area of workplace,All categories: Method of travel to work,"
        "Driving a car or van,Train,Bicycle",
        [(CODES[a], CODES[b], TRIPS[a, b], *JOURNEYS[a, b]) for a, b in PAIRS],
    ),
    "Nomis matrix": lambda: text(
        "place of work," + ",".join(f"{u.code} : {u.name}" for u in TOWNS),
        [(f"{CODES[b]} : {NAMES[b]}", *TRIPS[:, b]) for b in AREAS],
        above='"WU01UK - Location of usual residence and place of work"\n'
        '"ONS Crown Copyright Reserved"\n"population :","All usual residents"\n\n',
        below='\n"In order to protect against disclosure of personal information, records have been swapped."\n',
    ),
    "CBS": lambda: text(
        "ID;WoonregioS;WerkregioS;Perioden;BanenVanWerknemers_1;WoonWerkafstand_2",
        [
            (
                k,
                f"GM{one.code}" if one.level == 3 else nuts(one),
                f"GM{other.code}" if other.level == 3 else nuts(other),
                f"{year}MM12",
                between(one, other) + 2020 - year,
                12.5,
            )
            for k, (one, other, year) in enumerate(itertools.product(UNITS, UNITS, (2019, 2020)))
        ],
        ";",
    ),
    "Bundesagentur": lambda: text(
        "Wohnort;Wohnort Name;Arbeitsort;Arbeitsort Name;Insgesamt;Männer;Frauen",
        [
            (*((CODES[a], NAMES[a]) if k == 0 else ("", "")), u.code, u.name, *by_sex(between(TOWNS[a], u)))
            for a in AREAS
            for k, u in enumerate(UNITS[::-1])
        ],
        ";",
    ),
    "StatCan": lambda: text(
        "REF_DATE,GEO,Place of work,Gender (3),VALUE",
        [
            (2021, NAMES[a], NAMES[b], *pair)
            for a, b in PAIRS
            for n in [TRIPS[a, b]]
            for pair in [("Total - Gender", n), ("Men+", n // 15 * 5), ("Women+", round((n - n // 3) / 5) * 5)]
        ],
    ),
    "LODES": lambda: text(
        "w_geocode,h_geocode,S000,SA01,SA02,SA03,createdate",
        [(CODES[b], CODES[a], TRIPS[a, b], *JOURNEYS[a, b], 20211018) for a, b in PAIRS],
    ),
    "MITMA": lambda: text(
        "fecha|origen|destino|periodo|distancia|viajes|viajes_km",
        [
            (date, CODES[a], CODES[b], f"{8 + k:02}", ["002-005", "005-010"][k % 2], n, n * 7.5)
            for date in (20200214, 20200215)
            for a, b in PAIRS
            for k, n in enumerate(JOURNEYS[a, b])
        ],
        "|",
    ),
    "a total with a code": lambda: text(
        "from,to,mode,trips", [(CODES[a], CODES[b], *m) for a, b in PAIRS for m in by_mode(a, b, 99, [1, 2, 3])]
    ),
    "a total in Hungarian": lambda: text(
        "from,to,eszköz,trips",
        [(CODES[a], CODES[b], *m) for a, b in PAIRS for m in by_mode(a, b, "Összesen", ["autó", "vonat", "kerékpár"])],
    ),
    "a total with no label": lambda: text(
        "from,to,mode,trips", [(CODES[a], CODES[b], *m) for a, b in PAIRS for m in by_mode(a, b, "")]
    ),
    "a total with no column": lambda: text(
        "from,to,trips", [(CODES[a], CODES[b], n) for a, b in PAIRS for _, n in by_mode(a, b, "")]
    ),
    "a subtotal of modes": lambda: text(
        "from,to,mode,trips",
        [
            (CODES[a], CODES[b], *m)
            for a, b in PAIRS
            for m in [*zip(MODES, JOURNEYS[a, b], strict=True), ("Green", JOURNEYS[a, b, 1:].sum())]
        ],
    ),
    "modes and no total": lambda: text(
        "from,to,mode,trips",
        [
            (CODES[a], CODES[b], *m)
            for a, b in PAIRS
            for m in [*by_mode(a, b, "", ["All-terrain", "Train", "Other"])][1:]
        ],
    ),
    "equal halves": lambda: text(
        "from,to,sex,trips", [(CODES[a], CODES[b], sex, TRIPS[a, b] / 2) for a, b in PAIRS for sex in "12"]
    ),
    "modes in columns": lambda: text(
        "from,to,car,train,bicycle", [(CODES[a], CODES[b], *JOURNEYS[a, b]) for a, b in PAIRS]
    ),
    "years in columns": lambda: text(
        "from,to,2019,2020", [(CODES[a], CODES[b], TRIPS[a, b] + 5, TRIPS[a, b]) for a, b in PAIRS]
    ),
    "margins with a name": lambda: text(
        ",Landia," + ",".join(NAMES),
        [(u.name, between(u, UNITS[0]), *(between(u, town) for town in TOWNS)) for u in [UNITS[0], *TOWNS]],
    ),
    "a matrix of all levels": lambda: text(
        "," + ",".join(str(u.code) for u in UNITS), [(u.code, *(between(u, v) for v in UNITS)) for u in UNITS]
    ),
    "a matrix that R has read and written": lambda: text(
        "," + ",".join(f"X{code}" for code in CODES), [(CODES[a], *TRIPS[a]) for a in AREAS]
    ),
    "ABS TableBuilder": lambda: text(
        "LGA," + ",".join(NAMES),
        [(NAMES[a], *TRIPS[a]) for a in AREAS],
        below='\nINFO,"Cells in this table have been randomly adjusted."\n1,"Small cells cannot be relied on."\n',
    ),
    "codes above names": lambda: text(
        f",,{','.join(map(str, CODES))}\n,,{','.join(NAMES)}", [(CODES[a], NAMES[a], *TRIPS[a]) for a in AREAS]
    ),
    "dates in three columns": lambda: text(
        "year,month,day,from,to,n",
        [(2020, 3, d, CODES[a], CODES[b], TRIPS[a, b] + 2 * d - 3) for d in (1, 2) for a, b in PAIRS],
    ),
    "Swiss cantons and communes": lambda: text(
        "WOHNKANTON,WOHNORT,ARBEITSKANTON,ARBEITSORT,ANZAHL",
        [(CODES[a] // 1000, CODES[a], CODES[b] // 1000, CODES[b], TRIPS[a, b]) for a, b in PAIRS],
    ),
    "ACS": lambda: text(
        "Residence,,,Place of Work,,,Commuting Flow,\nState FIPS Code,County FIPS Code,County Name,"
        "State FIPS Code,County FIPS Code,County Name,Workers in Commuting Flow,Margin of Error",
        [
            (
                CODES[a] // 1000,
                f"{CODES[a] % 1000:03}",
                "Union",
                f"{CODES[b] // 1000:03}",
                f"{CODES[b] % 1000:03}",
                "Union",
                TRIPS[a, b],
                25,
            )
            for a, b in PAIRS
        ],
        above="Table 1. Residence County to Workplace County Commuting Flows\n\n",
    ),
    "totals of two dimensions": lambda: text(
        "from,to,sex,mode,trips",
        [
            (CODES[a], CODES[b], s, m, part)
            for a, b in PAIRS
            for m, n in by_mode(a, b, "T", "ABC")
            for s, part in zip("TMF", [n, n // 2, n - n // 2], strict=True)
        ],
    ),
    "small parts withheld": lambda: text(
        "from,to,mode,trips",
        [(CODES[a], CODES[b], m, n) for a, b in PAIRS for m, n in by_mode(a, b, 0, [1, 2, 3]) if n > 60],
    ),
    "withheld parts marked": lambda: text(
        "from,to,mode,trips",
        [
            (CODES[a], CODES[b], m, n if n > 30 or m == "Total" else ":")
            for a, b in PAIRS
            for m, n in by_mode(a, b, "Total")
        ],
    ),
    "counts and shares in rows": lambda: text(
        "from,to,measure,value",
        [
            (CODES[a], CODES[b], *pair)
            for a, b in PAIRS
            for pair in [("Number", TRIPS[a, b]), ("Percent", round(100 * TRIPS[a, b] / TRIPS[a].sum(), 1))]
        ],
    ),
    "a matrix for each mode": lambda: text(
        "mode,origin," + ",".join(NAMES),
        [
            (m, NAMES[a], *(TRIPS[a] if k == 0 else JOURNEYS[a, :, k - 1]))
            for k, m in enumerate(["All modes", *MODES])
            for a in AREAS
        ],
    ),
    "a destination listed twice": lambda: text(
        "from,to,n", [(NAMES[a], NAMES[b], TRIPS[a, b]) for a, b in PAIRS for _ in range(2 if b == 7 else 1)]
    ),
    "Czech": lambda: text("obec_vyjizdky,obec_dojizdky,pocet", [(CODES[a], CODES[b], TRIPS[a, b]) for a, b in PAIRS]),
    "workplace first": lambda: text(
        "Lieu de travail;Lieu de résidence;Effectif", [(NAMES[b], NAMES[a], TRIPS[a, b]) for a, b in PAIRS], ";"
    ),
}

# What a user who knows the file chooses. Any other file must need no choice.
ANSWERS = {
    "CBS": ["--where flows:Perioden=2020MM12"],
    "LODES": ["--column trips=S000"],
    "years in columns": ["--column trips=2020"],
    "counts and shares in rows": ["--where flows:measure=Number"],
}
