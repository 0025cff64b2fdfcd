"""A country of four areas, as text and as the numbers that the text means."""

import io

import numpy as np
import pandas as pd

from regionopt import Country

AREAS = """id,name,population,province
0101,Águeda,46075,North
0102,NA,1200,North
0203,"Nuenen, Gerwen",980,South
1104,'s-Heer,1250000,South
"""
FLOWS = """origin,destination,trips
0101,0102,1250.5
0102,0101,30
0101,0203,7.25
0203,1104,400
1104,0101,12000
"""
IDS = ("0101", "0102", "0203", "1104")
NAMES = ("Águeda", "NA", "Nuenen, Gerwen", "'s-Heer")
POPULATION = [46075, 1200, 980, 1250000]
MATRIX = np.array([[0, 1250.5, 7.25, 0], [30, 0, 0, 0], [0, 0, 0, 400], [12000, 0, 0, 0]])


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=dict.fromkeys(["id", "origin", "destination"], str), na_filter=False)


def small_country():
    return Country.from_frames(frame(AREAS), frame(FLOWS))


def assert_is_the_sample(country):
    assert country.names == NAMES
    assert country.population.tolist() == POPULATION
    assert country.grouping("province").tolist() == [0, 0, 1, 1]
    np.testing.assert_allclose(country.flows.toarray(), MATRIX, rtol=1e-12)


def noted(notes, *parts):
    """Whether one note holds all the parts."""
    return any(all(part in note for part in parts) for note in notes)
