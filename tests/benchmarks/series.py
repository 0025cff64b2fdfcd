"""Real countries with their series of reported cases."""

import sys
from functools import cache

import regionopt as ro
from tests.benchmarks.cases import data_folder


@cache
def real_series(name):
    if not (data := data_folder()):
        print("This benchmark needs the series of cases; set REGIONOPT_TEST_DATA.")
        sys.exit()
    country = ro.read_country(data / name)
    return country, ro.read_cases(data / "cases" / f"{name}.csv", country)
