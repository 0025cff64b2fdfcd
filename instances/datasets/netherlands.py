"""The Netherlands in the 380 municipalities of 2018."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from regionopt.instances.datasets.download import DataSet, Pinned
from regionopt.instances.reading.readers import read_cases, read_country, read_state
from regionopt.model.country import Country

_PAPER = "MartijnGosgens/CovidMobilityTradeOffs/bb0db602edbef9ba79d6bf5f07b5d969eb6ab41c"
_FILES = {
    "commuting": Pinned(
        "mtennekes/odf/12ac3471116e228f1508e49f324e78992da57fa3",
        "data/NL_commuting.rda",
        "424f9316b7180c81887de1bc88e717dd429aa82bc0094e765ec23ce3c8591d7b",
    ),
    "boundaries": Pinned(
        "edwindj/nl_maps/8d4f71483ec2829a4ba99aa94c554e11eca70c32",
        "rd/gemeente_2018.geojson",
        "18e782822440afe3d1c94878c6741635b4c9122051d77bdd97b95b065d0f6afe",
    ),
    "cases": Pinned(
        "kalahiri/corona-lokaal/ab6e8d1c58b42d2d66bbe09ab5620405cb6c13f9",
        "data/COVID-19_aantallen_gemeente_cumulatief.csv",
        "5f7773e1ec7dba5f14afb44d1ae6e7ff24477610d31d6643affbf72be6259acb",
    ),
    "crosswalk": Pinned(
        _PAPER, "data/koppeltabel.csv", "2f8a4f3ed2b150303699588c4cb256cb9e08a59ebf4712363b111513b940e135"
    ),
    "province": Pinned(
        _PAPER,
        "divisions/Benchmark divisions/Provinces.csv",
        "21ff1a5dd30534b8495ea904647b294e638ccb824361456146989eba1d70f4eb",
    ),
    "security_region": Pinned(
        _PAPER,
        "divisions/Benchmark divisions/Security regions.csv",
        "3e1c91e2aa6fc5693a6a9d095d0b1028730bff30f6a136631edd1134000e2606",
    ),
    "2020-03-10": Pinned(
        _PAPER, "initializations/historical0310.csv", "fdfb9df1dbfa3a0e0f45a298eca14820f080be0a6fddf7cdae8fe4304ded7c63"
    ),
    "2020-04-21": Pinned(
        _PAPER, "initializations/historical0421.csv", "d19acb8cbbe873150ecaaa6d8fa16976ca088f9a24aa2ce7309207f7526a633b"
    ),
    "even": Pinned(
        _PAPER,
        "initializations/evenlydistributed.csv",
        "5cb52567f4b653db364668d23c72d34a1d8e5dd1e61811b878b50468869efcad",
    ),
    "uden": Pinned(
        _PAPER, "initializations/concentrated.csv", "c5cfb81ce168d7756ebd29d5843420f758663e40845e26c19ad4deac41e2c579"
    ),
}
_CREDIT = (
    "Credit: commuting from M. Tennekes' odf package (GPL-3), apparently after CBS; populations, groups and states "
    "from Gösgens et al. (MIT); cases from RIVM; boundaries from CBS."
)
_STATES = ("2020-03-10", "2020-04-21", "even", "uden")
# The flows use the municipalities of 2016. These are the numbers of those that each one of 2018 took in.
# Number 140 was split; it goes where its largest part went.
_MERGERS = {
    1948: (844, 846, 860),
    1949: (63, 70, 1908),
    1950: (7, 48),
    1952: (18, 40, 1987),
    299: (196,),
    80: (81,),
    1900: (140,),
}


def netherlands(*, base_url: str | None = None, cache: str | os.PathLike[str] | None = None) -> Country:
    """The Netherlands with commuting, provinces, security regions, boundaries, four states and RIVM's cases.

    The files are downloaded once from ``base_url`` into ``cache``; the defaults are the environment's
    REGIONOPT_DATA_URL and REGIONOPT_CACHE, or else GitHub and the user's cache folder.
    """
    return DataSet("Netherlands", _FILES, _convert, _CREDIT).load(base_url, cache)


def _convert(paths: Mapping[str, Path]) -> Country:
    mergers = [(_code(old), _code(new)) for new, merged in _MERGERS.items() for old in merged]
    country = read_country(
        areas=_areas(paths),
        flows=paths["commuting"],
        boundaries=paths["boundaries"],
        crosswalk=pd.DataFrame(mergers, columns=["from", "to"]),
    )
    flows = country.flows.copy()
    flows.data = np.round(flows.data)
    return replace(
        country,
        flows=flows,
        states={name: read_state(paths[name], country) for name in _STATES},
        cases=read_cases(paths["cases"], country, crosswalk=paths["crosswalk"]),
        notes=("the flows are commuters of 2016 or 2017", *country.notes),
    )


def _areas(paths: Mapping[str, Path]) -> pd.DataFrame:
    """The table of areas, joined from four files on the municipalities' names."""

    def by_name(file: str, column: str) -> pd.Series:
        return pd.read_csv(paths[file], index_col=0)[column]

    columns = {
        "id": by_name("crosswalk", "code2018").map(_code),
        "population": by_name("2020-03-10", "inhabitant").round(),
        "province": by_name("province", "cluster"),
        "security_region": by_name("security_region", "cluster"),
    }
    return pd.DataFrame(columns).rename_axis("name")


def _code(number: int) -> str:
    """A municipality's code, such as ``GM0855``."""
    return f"GM{number:04}"
