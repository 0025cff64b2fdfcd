import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import connected_components

from regionopt import Division, Problem, instances


def test_the_demo_is_as_described():
    country = instances.demo()
    provinces, districts = (Division.of(country, column) for column in ("province", "district"))
    assert "synthetic" in country.name
    assert (len(set(country.names)), provinces.region_count, districts.region_count) == (380, 12, 25)
    assert country.population.sum() == pytest.approx(17e6, rel=1e-4)
    assert country.population.max() > 15 * np.median(country.population)
    assert provinces.daily_trips / country.daily_trips == pytest.approx(0.7, abs=0.05)
    assert districts.daily_trips / country.daily_trips == pytest.approx(0.5, abs=0.05)
    assert Problem(country).gamma_star > 0


@pytest.mark.parametrize(("areas", "seed"), [(2, 0), (3, 1), (13, 2), (100, 3), (380, 4), (5000, 5)])
def test_shapes_tile_the_land_and_districts_are_connected(areas, seed):
    country = instances.demo(areas, seed)
    shapes = country.boundaries.shapes
    assert len(set(country.names)) == areas
    assert shapely.is_valid(shapes).all()
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum())
    for members in Division.of(country, "district").members:
        assert connected_components(country.adjacency[members][:, members])[0] == 1
    assert country.flows.nnz < 60 * areas


def test_the_seed_decides():
    first, again, other = (Problem(instances.demo(30, seed)).fingerprint for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("areas", [80, 4000, 5000])
def test_no_town_has_a_rude_name(areas):
    rude = ("Piss", "Puss", "Toss", "Turd", "Bum", "Dumb", "Penis", "Semen", "Moron")
    assert not [name for name in instances.demo(areas).names if name.startswith(rude)]
