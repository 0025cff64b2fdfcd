"""The United States in 3,142 counties."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from regionopt.cases.reported import ReportedCases
from regionopt.instances.datasets.download import DataSet, Pinned
from regionopt.instances.reading.readers import read_cases, read_country
from regionopt.model.country import Country

_FILES = {
    "areas": Pinned(
        "SenPei-CU/COVID_US_2020/755491851ca9e395e82e127af05cf382e411d6c5",
        "Output/CountyPopulation.csv",
        "4f598dc613a1d9d87cdae7ae61d341ee45b22407778b3e38ed1eb81af163a2e1",
    ),
    "commuting": Pinned(
        "HopkinsIDD/flepiMoP/ad62f2d00082de5b60e62100be7b24fddc6931da",
        "datasetup/usdata/united-states-commutes/commute_data_2011-2015.gz.parquet",
        "1521699908baebf8f9b4cd2de52dbfa0a5097e1f18e448b81cfd61291e1bcd0d",
    ),
    "adjacency": Pinned(
        "dingkimberly/us-counties/83283b4131bb967398a89e5ba610d86215d279c5",
        "county_adjacency.txt",
        "d026dac6f1bc59a4b43c88a1cfbcd1dd3c17c935bb7d5e8aefa302290d801a46",
    ),
    "boundaries": Pinned(
        "plotly/datasets/0c447c47b757ad74edecab31f0d72f849d2e67c2",
        "geojson-counties-fips.json",
        "e540149b7525e71ee6b6cab6dea2a95205f11e0c3e7374d27a7c9c47ea96e8c0",
    ),
    "cases": Pinned(
        "JieYingWu/COVID-19_US_County-level_Summaries/01451badceda93b7c01662bb4a726d5359b7cdbc",
        "raw_data/national/JHU_Infections_time_series/time_series_covid19_confirmed_US.csv",
        "0bc32149e5d7f53e94f52936bf206d83973945fb9155f9a5e950dea21f478046",
    ),
}
_CREDIT = (
    "Credit: commuting (ACS 2011-2015), populations, borders and boundaries from the US Census Bureau, through "
    "flepiMoP (GPL-3), Pei et al. and Plotly; cases from Johns Hopkins CSSE."
)
_START_DATE = "2020-03-20"
# The borders and the boundaries use the codes of 2010.
_RENUMBERED = {"02270": "02158", "46113": "46102"}
# The file of commuters gives every flow doubled.
_FLOW_SCALE = 0.5


def united_states(*, base_url: str | None = None, cache: str | os.PathLike[str] | None = None) -> Country:
    """The United States with commuting, states, boundaries, one start and Johns Hopkins' cases.

    ``base_url`` and ``cache`` are as for ``netherlands``. The first call needs the extra ``regionopt[parquet]``.
    """
    return DataSet("United States", _FILES, _convert, _CREDIT).load(base_url, cache)


def _convert(paths: Mapping[str, Path]) -> Country:
    areas = pd.read_csv(paths["areas"], dtype={"FIPS": str})
    # A county's name ends with the two letters of its state.
    areas["state"] = areas["County"].str[-2:]
    country = read_country(
        areas=areas,
        flows=paths["commuting"],
        adjacency=paths["adjacency"],
        boundaries=paths["boundaries"],
        crosswalk=_RENUMBERED,
        flow_scale=_FLOW_SCALE,
    )
    cases = read_cases(paths["cases"], country)
    return replace(
        country,
        states={_START_DATE: ReportedCases(cases, _START_DATE)},
        cases=cases,
        notes=("the flows are commuters of 2011 to 2015", *country.notes),
    )
