"""Totals are left out, and nothing else is."""

import numpy as np
import pandas as pd
import pytest

from regionopt import InputError, read_cases, read_country
from tests.instances.samples import IDS, noted, small_country


def towns(population):
    return pd.DataFrame({"id": [f"T{at}" for at in range(len(population))], "population": population})


def ring(ids):
    return pd.DataFrame({"from": ids, "to": np.roll(ids, 1), "trips": 900 + 37 * np.arange(len(ids))})


def hierarchy(random, depth, label):
    """Rows of id, people and whether it is an area, with each total above its one to four parts."""
    if not depth:
        return [(label, int(random.lognormal(10, 1)), True)]
    parts = [row for at in range(random.integers(1, 5)) for row in hierarchy(random, depth - 1, f"{label}{at}")]
    return [(label, sum(people for _, people, is_area in parts if is_area), False), *parts]


@pytest.mark.parametrize("seed", range(30))
def test_any_hierarchy_in_any_order_leaves_its_areas(seed):
    random = np.random.default_rng(seed)
    rows = pd.DataFrame(hierarchy(random, 3, "A") + hierarchy(random, 2, "B") + hierarchy(random, 2, "C"))
    rows = rows.set_axis(["id", "population", "is_area"], axis=1)
    rows = [rows, rows[::-1], rows.sample(frac=1, random_state=seed)][seed % 3]
    areas = rows[rows.pop("is_area")]
    assert read_country(areas=rows, flows=ring(areas["id"].to_numpy())).ids == tuple(areas["id"])


@pytest.mark.parametrize(
    "population",
    [
        [30_000, 10_000, 20_000, 70_000, 30_000, 40_000],
        [52_113, 31_007, 21_106, 9_001],
        [5_000] * 12,
        [2**power * 1000 for power in (5, 4, 3, 2, 1, 0, 0)],
    ],
)
def test_an_area_with_trips_of_its_own_is_no_total(population):
    areas = towns(population)
    country = read_country(areas=areas, flows=ring(areas["id"].to_numpy()))
    assert country.population.tolist() == population
    assert not country.notes


def test_a_round_number_without_trips_is_kept_with_a_warning():
    country = read_country(areas=towns([30_000, 10_000, 20_000, 50_000]), flows=ring(["T1", "T2", "T3"]))
    assert len(country) == 4
    assert noted(country.notes, "Warning", "no trips from or to 1 area", "T0")


def test_a_sum_that_is_no_whole_level_is_asked_about():
    given = {"areas": towns([30_114, 21_007, 9_107, 50_321, 7_733]), "flows": ring(["T1", "T2", "T3", "T4"])}
    with pytest.raises(InputError, match=r"T0 may hold .*drop \[88,168 people\] or --totals keep \[118,282 people\]"):
        read_country(**given)
    assert read_country(**given, totals="drop").ids == ("T1", "T2", "T3", "T4")


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("noise", [0, 2], ids=["exact", "perturbed"])
def test_an_area_without_trips_is_never_dropped_with_the_totals(seed, noise):
    random = np.random.default_rng(seed)
    people = random.integers(9000, 400_000, (5, 8))
    rows = [("K02000001", people.sum() + noise)]
    for region, own in enumerate(people):
        rows += [(f"E1200000{region}", own.sum() - noise), *((f"E060000{region}{at}", n) for at, n in enumerate(own))]
    table = pd.DataFrame(rows, columns=["code", "population"])
    areas = table["code"][table["code"].str.startswith("E06")].to_numpy()
    given = {"areas": table.sample(frac=1, random_state=seed) if seed % 2 else table}
    given["flows"] = ring(random.permutation(areas)[3:])
    if noise:
        with pytest.raises(InputError, match="--totals drop"):
            read_country(**given)
    assert sorted(read_country(**given, totals="drop" if noise else None).ids) == sorted(areas)


def test_totals_can_be_kept():
    given = {"areas": towns([61_114, 31_007, 21_106, 9_001]), "flows": ring(["T1", "T2", "T3"])}
    assert noted(read_country(**given).notes, "left out 1 row with 61,114 people", "--totals keep")
    assert len(read_country(**given, totals="keep")) == 4


def test_without_flows_a_whole_level_is_left_out_and_a_doubtful_one_is_asked_about():
    def estimated(*population, **options):
        return read_country(
            areas=towns(population).assign(x=range(len(population)), y=0), flow_model="gravity", **options
        )

    assert estimated(30_114, 21_007, 9_107, 12_346, 12_001, 345).ids == ("T1", "T2", "T4", "T5")
    assert len(estimated(1000, 2000, 3000)) == 3
    assert estimated(61_114, 31_007, 21_106, 9_001).ids == ("T1", "T2", "T3")
    for population in [(61_100, 31_007, 21_106, 9_001), (60_000, 30_000, 20_000, 10_000)]:
        with pytest.raises(InputError, match="T0 may hold the same people"):
            estimated(*population)
        assert len(estimated(*population, totals="drop")) == 3
        assert len(estimated(*population, totals="keep")) == 4


@pytest.mark.parametrize("seed", range(12))
def test_parts_that_are_sums_here_and_there_are_all_added(folder, seed):
    random = np.random.default_rng(seed)
    pairs = [(one, other) for one in IDS for other in IDS if one != other]
    means = [[2, 1, 1], [700, 200, 100], [30, 30, 30]][seed % 3]
    rows = [
        (*pair, mode, random.poisson(mean))
        for pair in pairs
        for mode, mean in zip(["car", "bus", "foot"], means, strict=True)
    ]
    flows = pd.DataFrame(rows, columns=["from", "to", "mode", "trips"])
    assert read_country(folder, flows=flows).daily_trips == flows["trips"].sum()


def test_a_town_and_its_province_under_one_name_are_warned_of():
    rows = [
        (f"2020-03-{day}", area, day * size)
        for day in range(11, 20)
        for area, size in [("NA", 1), ("NA", 7), ("0101", 2)]
    ]
    cases = read_cases(pd.DataFrame(rows, columns=["date", "area", "cumulative"]), small_country())
    assert noted(cases.attrs["notes"], "Warning", "no column shows")


def test_parts_without_the_name_or_code_of_their_sum_are_asked_about():
    given = {"areas": towns([30_114, 21_007, 9_107, 50_321, 7_733]), "flows": ring(["T0", "T3", "T4"])}
    with pytest.raises(InputError, match="T1 and T2 may hold the same people"):
        read_country(**given)
    given["areas"] = given["areas"].replace({"T1": "T0a", "T2": "T0b"})
    assert read_country(**given).ids == ("T0", "T3", "T4")


def with_margins(noise):
    """Areas and flows that hold a nation, its regions and its provinces beside the towns; and the towns' sums."""
    random = np.random.default_rng(0)
    codes = [f"1{region}{province}{town}" for region, province, town in np.ndindex(2, 2, 3)]
    ids = sorted({code[:length] for code in codes for length in range(1, 5)})
    members = np.array([[code.startswith(area) for code in codes] for area in ids])
    people = random.integers(9000, 90_000, len(codes))
    trips = random.integers(50, 900, (len(codes), len(codes))) * (1 - np.eye(len(codes)))
    is_total = members.sum(axis=1) > 1
    province = [area[:3] if len(area) > 2 else "" for area in ids]
    areas = pd.DataFrame({"id": ids, "population": members @ people + noise * is_total, "province": province})
    return {"areas": areas, "flows": members @ trips @ members.T}, (people.sum(), trips.sum())


def test_levels_that_the_flows_hold_too_are_all_left_out():
    given, truth = with_margins(noise=0)
    country = read_country(**given)
    assert (country.population.sum(), country.daily_trips) == truth


def test_rounded_levels_that_the_flows_hold_too_are_asked_about():
    given, truth = with_margins(noise=2)
    with pytest.raises(InputError, match="--totals drop"):
        read_country(**given)
    country = read_country(**given, totals="drop")
    assert (country.population.sum(), country.daily_trips) == truth


def estimated_from(areas, **options):
    placed = areas.assign(longitude=np.linspace(5, 6, len(areas)), latitude=52)
    return read_country(areas=placed, flow_model="gravity", **options)


# Eight towns, with their two provinces out of order among them.
SHUFFLED = [9_107, 21_007, 88_571, 12_346, 7_733, 30_114, 15_208, 54_457, 28_343, 19_170]
PROVINCES = [2, 7]
PEOPLE = 143_028


def test_a_nation_among_few_shuffled_rows_is_warned_of():
    country = estimated_from(towns([*SHUFFLED[:4], PEOPLE, *SHUFFLED[4:]]))
    assert noted(country.notes, "Warning", "429,084 people were read", "2 times the 143,028 of T4")


def test_a_level_is_found_beside_areas_with_two_kinds_of_code():
    kinds = ["E06", "E07", "E10", "E07", "E07", "E06", "E06", "E10", "E07", "E06"]
    areas = towns(SHUFFLED).assign(id=[f"{kind}{at}" for at, kind in enumerate(kinds)])
    assert estimated_from(areas).population.sum() == PEOPLE


def test_a_level_whose_flows_are_apart_is_left_out():
    areas = towns(SHUFFLED)
    town_flows = ring(areas["id"].drop(PROVINCES).tolist())
    country = read_country(areas=areas, flows=pd.concat([town_flows, ring(["T2", "T7"])]))
    assert (country.population.sum(), country.daily_trips) == (PEOPLE, town_flows["trips"].sum())


def test_dropping_rows_that_are_no_whole_level_is_warned_of():
    given = {"areas": towns([30_114, 21_007, 9_107, 50_321, 7_733]), "flows": ring(["T0", "T3", "T4"])}
    country = read_country(**given, totals="drop")
    assert noted(country.notes, "Warning", "30,114 people", "do not add up to the other 88,168")


def test_a_row_with_twice_the_people_of_the_rest_is_no_total():
    areas = towns([4000, 60_000, 9000, 5000, 2000, 10_000])
    country = read_country(areas=areas, flows=ring(["T0", "T2", "T3", "T4", "T5"]))
    assert country.population.sum() == 90_000


def test_flows_may_use_the_joined_codes_of_areas_that_have_names():
    areas = pd.DataFrame({"STATE": [1, 1, 2, 2], "COUNTY": [1, 105, 1, 3], "name": ["Ash", "Birch", "Cedar", "Dell"]})
    areas["population"] = [30_114, 21_007, 9_207, 50_321]
    country = read_country(areas=areas, flows=ring(["01001", "01105", "02001", "02003"]))
    assert country.flows[1, 0] == 937
    assert noted(country.notes, "linked", "STATE+COUNTY")
