"""The country's cases in the shapes in which offices publish them."""

import numpy as np

from tests.instances.reading.offices.country import (
    AREAS,
    CODES,
    DAILY,
    DAYS,
    NAMES,
    POPULATION,
    REPORTED,
    REPORTS,
    TOTALS,
    TOWNS,
    UNITS,
    day,
    province,
)
from tests.instances.reading.offices.files import text

SHAPES = {
    "Santé publique France": lambda: text(
        "dep;jour;P;T;cl_age90;pop",
        [
            (CODES[a], day(d), n, 9 * n + 20, age, POPULATION[a])
            for d, a in REPORTED
            for age, n in [*zip(["09", "19", "90"], REPORTS[d, a], strict=True), ("0", DAILY[d, a])]
        ],
        ";",
    ),
    "French hospitals": lambda: text(
        "dep;sexe;jour;cas",
        [
            (CODES[a], sex, day(d), n)
            for d, a in REPORTED
            for t in [TOTALS[d, a]]
            for sex, n in enumerate([t, t // 2, t - t // 2 - (t > 50)])
        ],
        ";",
    ),
    "opencovid levels": lambda: text(
        "date,granularite,maille_code,maille_nom,cas_confirmes,deces,source_nom",
        [
            (
                day(d),
                ["pays", "region", "departement", "commune"][u.level],
                f"{'FRDC'[u.level]}-{u.code}",
                u.name,
                TOTALS[d, u.areas].sum(),
                d,
                "ARS",
            )
            for d in range(21)
            for u in UNITS
        ],
    ),
    "RKI": lambda: text(
        "IdLandkreis,Altersgruppe,Geschlecht,Meldedatum,Refdatum,NeuerFall,AnzahlFall,AnzahlTodesfall",
        [
            (CODES[a], ["A00-A34", "A35-A79", "A80+"][k], "MW"[(d + k) % 2], day(d), day(max(d - k, 0)), 0, n, 0)
            for (d, a, k), n in np.ndenumerate(REPORTS)
            if n
        ],
    ),
    "Sciensano": lambda: text(
        "NIS5,DATE,TX_DESCR_NL,PROVINCE,CASES",
        [(CODES[a], day(d), NAMES[a], province(a), DAILY[d, a]) for d, a in REPORTED]
        + [("NA", day(3), "NA", "NA", 4), (CODES[0], "NA", "Ash", "Eastmark", 2)],
    ),
    "Canada": lambda: text(
        "province,health_region,date_report,cases,cumulative_cases",
        [(province(a), NAMES[a], day(d, "%d-%m-%Y"), DAILY[d, a], TOTALS[d, a]) for d, a in REPORTED],
    ),
    "UK dashboard": lambda: text(
        "areaCode,areaName,areaType,date,newCasesBySpecimenDate,cumCasesBySpecimenDate,cumCasesBySpecimenDateRate",
        [
            (
                f"E{u.code}",
                u.name,
                ["nation", "region", "utla", "ltla"][u.level],
                day(d),
                DAILY[d, u.areas].sum(),
                TOTALS[d, u.areas].sum(),
                1.5 * d,
            )
            for u in UNITS
            for d in range(20, -1, -1)
        ],
    ),
    "Protezione Civile": lambda: text(
        "data,stato,codice_regione,denominazione_regione,codice_provincia,denominazione_provincia,lat,long,totale_casi,note",
        [
            (
                f"{day(d)}T17:00:00",
                "ITA",
                CODES[a] // 1000,
                province(a),
                CODES[a],
                NAMES[a],
                42.35,
                13.39,
                TOTALS[d, a],
                "",
            )
            for d, a in REPORTED
        ],
    ),
    "ISCIII": lambda: text(
        "provincia_iso,sexo,grupo_edad,fecha,num_casos,num_hosp,num_uci,num_def",
        [
            (NAMES[a], sex, ["0-9", "10-79", "80+"][k], day(d), m, 0, 0, 0)
            for (d, a, k), n in np.ndenumerate(REPORTS)
            for sex, m in [("H", n // 2), ("M", n - n // 2), ("NC", 0)]
        ],
    ),
    "ECDC": lambda: text(
        "day,month,year,cases,deaths,geoId,popData2019",
        [(DAYS[d].day, 10, 2020, DAILY[d, a], 0, CODES[a], POPULATION[a]) for d, a in REPORTED],
    ),
    "ECDC weekly": lambda: text(
        "region_name,year_week,indicator,weekly_count,rate_14_day",
        [
            (NAMES[a], f"2020-{41 + w}", *pair, 1.5)
            for a in AREAS
            for w in range(3)
            for pair in [("cases", DAILY[7 * w : 7 * w + 7, a].sum()), ("deaths", w)]
        ],
    ),
    "AGES": lambda: text(
        "Time;Bezirk;GKZ;AnzEinwohner;AnzahlFaelle;AnzahlFaelleSum;AnzahlFaelle7Tage;SiebenTageInzidenzFaelle;AnzahlTotTaeglich",
        [
            (
                day(d, "%d.%m.%Y 00:00:00"),
                NAMES[a],
                CODES[a],
                POPULATION[a],
                DAILY[d, a],
                TOTALS[d, a],
                DAILY[max(d - 6, 0) : d + 1, a].sum(),
                "12,5",
                0,
            )
            for d, a in REPORTED
        ],
        ";",
    ),
    "Swiss FOPH": lambda: text(
        "geoRegion,datum,entries,sumTotal,pop,inz_entries,type",
        [
            (u.name, day(d), DAILY[d, u.areas].sum(), TOTALS[d, u.areas].sum(), u.people.sum(), 1.5, "COVID19Cases")
            for u in [UNITS[0], *TOWNS]
            for d in range(21)
        ],
    ),
    "Brazil": lambda: text(
        "regiao;estado;municipio;codmun;data;semanaEpi;populacaoTCU2019;casosAcumulado;casosNovos;obitosAcumulado",
        [
            (
                "Sul",
                province(u.areas[0]),
                u.name if u.level == 3 else "",
                u.code if u.level == 3 else "",
                day(d),
                41 + d // 7,
                u.people.sum(),
                TOTALS[d, u.areas].sum(),
                DAILY[d, u.areas].sum(),
                0,
            )
            for u in UNITS
            for d in range(21)
        ],
        ";",
    ),
    "Sweden weekly": lambda: text(
        "år,veckonummer,Region,Antal_fall_vecka,Kum_antal_fall,Antal_fall_100000inv_vecka",
        [
            (2020, 41 + w, NAMES[a], DAILY[7 * w : 7 * w + 7, a].sum(), TOTALS[7 * w + 6, a], 31)
            for a in AREAS
            for w in range(3)
        ],
    ),
    "two sources": lambda: text(
        "date,code,source,cumulative",
        [
            (day(d), CODES[a], s, TOTALS[d, a])
            for d, a in REPORTED
            for s in (["agency"] if d % 3 else ["agency", "press"])
        ],
    ),
    "two publishers, unnamed": lambda: text(
        "date,code,by,cumulative", [(day(d), CODES[a], s, TOTALS[d, a]) for d, a in REPORTED for s in "pq"]
    ),
    "areas across, by sex": lambda: text(
        "date,sex," + ",".join(NAMES),
        [
            (day(d), s, *n)
            for d in range(21)
            for s, n in zip("TMF", [DAILY[d], DAILY[d] // 2, DAILY[d] - DAILY[d] // 2], strict=True)
        ],
    ),
    "days across, by age": lambda: text(
        "code,age," + ",".join(day(d) for d in range(21)),
        [
            (CODES[a], age, *n)
            for a in AREAS
            for age, n in zip([1, 2, 3, 9], [*REPORTS[:, a].T, DAILY[:, a]], strict=True)
        ],
    ),
    "weeks across": lambda: text("Kommune,2020-W41,2020-W42,2020-W43", [(NAMES[a], *TOTALS[6::7, a]) for a in AREAS]),
    "areas across, with the nation": lambda: text(
        "Statistikdatum,Totalt_antal_fall," + ",".join(NAMES), [(day(d), DAILY[d].sum(), *DAILY[d]) for d in range(21)]
    ),
    "days across, with all levels": lambda: text(
        "code,name," + ",".join(day(d) for d in range(21)),
        [(u.code, u.name, *TOTALS[:, u.areas].sum(axis=1)) for u in UNITS],
    ),
    "names of all levels": lambda: text(
        "date,name,new cases", [(day(d), u.name, DAILY[d, u.areas].sum()) for d in range(21) for u in UNITS]
    ),
    "kinds in rows": lambda: text(
        "Datum,Gemeentecode,Type,Aantal",
        [
            (day(d), CODES[a], *pair)
            for d, a in REPORTED
            for t in [TOTALS[d, a]]
            for pair in [("Totaal", t), ("Ziekenhuisopname", t // 9), ("Overleden", t // 30)]
        ],
    ),
    "new and cumulative in rows": lambda: text(
        "date,code,series,value",
        [
            (day(d), CODES[a], *pair)
            for d, a in REPORTED
            for pair in [("new", DAILY[d, a]), ("cumulative", TOTALS[d, a])]
        ],
    ),
    "a row for each case": lambda: text(
        "case_id,date,age,municipality",
        [(f"C{d}-{a}-{k}", day(d), 20 + k, NAMES[a]) for d, a in REPORTED for k in range(DAILY[d, a])],
    ),
}

# What a user who knows the file chooses. Any other file must need no choice.
ANSWERS = {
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
}
