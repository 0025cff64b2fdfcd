import re
from dataclasses import replace
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import regionopt as ro
from regionopt.constraints import Rules
from regionopt.model.boundaries import Boundaries
from tests.oracle import partitions, random_problem

PLACES = {"Port": (0, 0), "Suburb": (1, 0), "Mill": (2, 0), "Quay": (3, 0), "Isle": (1, 1.5)}
TRIPS = [("Suburb", "Port", 2e4), ("Mill", "Suburb", 2e3), ("Mill", "Quay", 4e3)]
FERRIES = [("Isle", "Port", 600), ("Isle", "Mill", 400), ("Isle", "Quay", 500)]


def coast(*, places=None, ferries=FERRIES, degrees=False, provinces="NNSSS", names=tuple(PLACES)):
    """A chain Port - Suburb - Mill - Quay, and Isle."""
    areas = {"id": list(PLACES), "name": names, "population": [5e5, 1e5, 5e4, 4e4, 2e4], "province": list(provinces)}
    flows = pd.DataFrame(TRIPS + ferries, columns=["origin", "destination", "trips"])
    borders = pd.DataFrame({"a": ["Port", "Suburb", "Mill"], "b": ["Suburb", "Mill", "Quay"]})
    country = ro.Country.from_frames(pd.DataFrame(areas), flows, borders)
    if places:
        shapes = tuple(at and shapely.box(*at, at[0] + 1, at[1] + 1) for at in places.values())
        country = replace(country, boundaries=Boundaries(shapes, degrees))
    return ro.Problem(country, ro.Outbreak("Port"))


def neighbours_of_isle(problem, *others):
    adjacency = Rules.of(problem, [ro.Contiguous(), *others]).adjacency
    return {problem.country.ids[area] for area in adjacency[[4]].indices}


@pytest.mark.parametrize(
    ("made", "others", "expected"),
    [
        ({}, [], {"Port"}),
        ({}, [ro.Within("province")], {"Port", "Quay"}),
        ({}, [ro.KeepWhole("province")], {"Port", "Quay"}),
        ({}, [ro.KeepWhole("province", "N")], {"Port"}),
        ({}, [ro.Within("province", "N")], {"Port", "Quay"}),
        ({}, [ro.Together("Isle", "Quay")], {"Port"}),
        ({"ferries": []}, [], set()),
        ({"ferries": []}, [ro.KeepWhole("province")], {"Mill"}),
        ({"places": PLACES | {"Isle": (4.5, 0)}}, [], {"Port", "Quay"}),
        ({"places": PLACES | {"Isle": (4.5, 0)}, "ferries": []}, [], {"Quay"}),
        ({"places": PLACES | {"Isle": (-1.5, 0)}}, [ro.Within("province")], {"Port", "Mill"}),
        ({"places": PLACES | {"Isle": None}}, [ro.Within("province")], {"Port", "Quay"}),
    ],
)
def test_an_island_borders_its_best_partner_its_nearest_land_and_its_group(made, others, expected):
    assert neighbours_of_isle(coast(**made), *others) == expected


@pytest.mark.parametrize(
    "places",
    [
        {"Port": (9, 9), "Suburb": (9, 8), "Mill": (0, 73), "Quay": (4, 70), "Isle": (0, 70)},
        {"Port": (-170, 0), "Suburb": (-171, 0), "Mill": (-172, 0), "Quay": (178.5, 0), "Isle": (-180, 0)},
    ],
    ids=["far north", "date line"],
)
def test_nearest_means_on_the_globe(places):
    assert neighbours_of_isle(coast(places=places, ferries=[], degrees=True)) == {"Quay"}
    assert neighbours_of_isle(coast(places=places, ferries=[])) == {"Mill"}


def test_checks_data_and_notes_agree_in_any_order():
    problem, given = coast(), [ro.Contiguous(), ro.Within("province"), ro.MaxRegions(2)]
    for constraints in permutations(given):
        result = ro.solve(problem, constraints=constraints)
        assert result.division == ro.Division.of(problem.country, "province")
        assert all(constraint.allows(result) for constraint in given)
        assert "(Isle to Port); and its own province (Isle to Quay)" in result.run_notes[0]
        assert "no boundaries for Isle" in result.run_notes[1]
    assert not ro.Contiguous().allows(problem.evaluate("province"))


@pytest.mark.parametrize("seed", range(6))
def test_the_check_accepts_just_what_the_named_links_connect(seed):
    problem, rng = random_problem(seed, 6), np.random.default_rng(seed)
    kept = np.triu(problem.country.adjacency.toarray() & (rng.random((6, 6)) < 0.4))
    problem = ro.Problem(replace(problem.country, adjacency=kept), problem.state)
    rules = Rules.of(problem, [ro.KeepWhole("province"), ro.Contiguous()])
    graph, names = nx.from_numpy_array(kept), problem.country.names
    for link in re.findall(r"(?:\(|; )(Town \d)(?:, with [^;)]*,)? to (Town \d)", rules.notes[0]):
        graph.add_edge(*map(names.index, link))
    assert np.array_equal(nx.to_numpy_array(graph) > 0, rules.adjacency.toarray())
    for labels in partitions(6):
        connected = all(nx.is_connected(graph.subgraph(np.flatnonzero(labels == one))) for one in set(labels))
        assert (
            rules.constraints[1].allows(ro.Evaluation(problem, ro.Division(problem.country, labels), 0, 0)) == connected
        )


@pytest.mark.parametrize(
    "others",
    [
        [ro.FixedRegion("Isle", "Mill")],
        [ro.Together("Isle", "Mill"), ro.Apart("Isle", "Suburb")],
    ],
    ids=["a direct argument", "trying every division"],
)
def test_a_verdict_names_the_links_that_it_rests_on(others):
    with pytest.raises(ro.InfeasibleError, match=r"Contiguous.*Isle to Port") as caught:
        ro.solve(coast(), constraints=[ro.Contiguous(), *others])
    assert caught.value.proved


def test_a_group_in_two_parts_on_the_mainland_is_refused_with_areas_told_apart():
    problem = coast(provinces="ABABC", names=["Elm", "Oak", "Elm", "Ash", "Yew"])
    with pytest.raises(
        ro.InfeasibleError, match=r"Elm \(Port\) and Elm \(Mill\) must be together as parts of province A,"
    ):
        ro.solve(problem, constraints=[ro.Contiguous(), ro.KeepWhole("province"), ro.Within("province")])
    pieces = r"province A lies in 2 pieces, those of Elm \(Port\) and Elm \(Mill\); province B .* Oak and Ash\."
    with pytest.raises(ro.InfeasibleError, match=f"at least 5 regions are needed .*; {pieces}"):
        ro.solve(problem, constraints=[ro.Contiguous(), ro.Within("province"), ro.MaxRegions(4)])


@pytest.mark.parametrize("drawn", [True, False])
@pytest.mark.parametrize("others", [[ro.Within("province"), ro.MaxRegions(12)], [ro.KeepWhole("province")]], ids=str)
def test_the_dutch_provinces_are_contiguous(netherlands, drawn, others):
    problem = ro.Problem(netherlands if drawn else replace(netherlands, boundaries=None), "uden")
    assert not Rules.of(problem, [ro.Contiguous(), *others]).broken(problem.evaluate("province"))


def test_an_island_never_joins_two_parts_of_the_mainland():
    problem = coast(places=PLACES | {"Isle": (4.5, 0)})
    assert neighbours_of_isle(problem) == {"Port", "Quay"}
    assert ro.Contiguous().allows(problem.evaluate([0, 1, 1, 1, 0]))
    assert ro.Contiguous().allows(problem.evaluate([1, 1, 1, 0, 0]))
    assert not ro.Contiguous().allows(problem.evaluate([0, 1, 1, 0, 0]))
