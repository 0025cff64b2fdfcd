import json
import math
import signal
from itertools import pairwise

import numpy as np
import pytest

import regionopt as ro
from tests.oracle import all_outcomes, plain_infections, random_problem
from tests.reference import published_divisions, savings


@pytest.fixture(scope="module")
def traced():
    return ro.frontier(ro.Problem(ro.instances.demo(30)), benchmarks={"halves": np.arange(30) % 2}, effort=0.2)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("constraints", [[], [ro.Apart(["a0", "a1"]), ro.MaxRegions(3)]], ids=["free", "constrained"])
def test_the_supported_points_are_optimal_for_every_gamma(seed, constraints):
    problem = random_problem(seed, 6)
    found = ro.frontier(problem, constraints, effort=0.1)
    allowed = np.array(
        [
            totals
            for labels, *totals in all_outcomes(problem)
            if not constraints or (labels[0] != labels[1] and max(labels) < 3)
        ]
    )
    for gamma in problem.gamma_star * np.geomspace(0.01, 100, 25):
        best = found.best_for(gamma)
        assert best.objective == pytest.approx((allowed @ [1, -gamma]).max(), abs=1e-9 * best.cost)
    for point in found.points:
        labels = point.division.labels
        assert point.infections == pytest.approx(plain_infections(problem, labels[:, None] == labels))
        assert all(constraint.allows(point) for constraint in constraints)


def test_points_run_from_open_to_closed_and_none_dominates_another(traced):
    assert traced.points[0].mobility_share == 1
    assert traced.points[-1].infections == pytest.approx(traced.problem.closed_infections)
    for freer, stricter in pairwise(traced.points):
        assert freer.mobility > stricter.mobility
        assert freer.infections > stricter.infections


def test_the_ranges_of_gamma_tile_the_line_and_each_point_is_best_in_its_own(traced):
    supported = [point for point in traced.points if point.gamma_range]
    assert 2 < len(supported) < len(traced.points)
    assert (supported[0].gamma_range[0], supported[-1].gamma_range[1]) == (0, math.inf)
    assert all(one.gamma_range[1] == other.gamma_range[0] for one, other in pairwise(supported))
    for point in supported[:-1]:
        assert traced.best_for(np.mean(point.gamma_range)).division == point.division


def test_each_benchmark_gets_the_fewest_infections_at_its_mobility(traced):
    assert {"open", "closed", "halves"} < {match.name for match in traced.benchmarks}
    for match in traced.benchmarks:
        enough = [point for point in traced.points if point.mobility >= match.benchmark.mobility - 1e-6]
        assert match.point.infections == min(point.infections for point in enough)
        assert match.fewer_infections >= 0
    assert traced.benchmarks[-1].dominated


def test_the_json_is_strict_and_its_divisions_give_its_figures(traced):
    saved = json.loads(json.dumps(traced.to_dict(), allow_nan=False))
    for point in saved["points"][::7]:
        again = traced.problem.evaluate(point["division"])
        assert (again.mobility, again.infections) == pytest.approx((point["mobility"], point["infections"]))
    assert [sweep["family"] for sweep in saved["sweeps"]] == ["mobility", "adaptive"]
    assert len(traced.to_frame()) == len(saved["points"])
    assert "halves" in str(traced)


def test_a_benchmark_that_no_allowed_division_can_match_says_so():
    found = ro.frontier(random_problem(0, 5), [ro.Apart(["a0", "a1"])], effort=0.02)
    assert (found.benchmarks[0].name, found.benchmarks[0].point) == ("open", None)
    assert "none found" in str(found)
    with pytest.raises(ro.InputError, match="no division found keeps 100"):
        found.keeping(1)


def test_a_cap_and_a_floor_cut_off_the_ends():
    problem = random_problem(1, 7)
    cap = 0.8 * problem.open_infections + 0.2 * problem.closed_infections
    found = ro.frontier(problem, [ro.MaxInfections(cap), ro.MinMobility(0.3)], effort=0.02)
    assert len(found.points) > 2
    assert found.points[0].infections <= cap
    assert found.points[-1].mobility_share >= 0.3


def test_constraints_that_nothing_meets_raise():
    with pytest.raises(ro.InfeasibleError):
        ro.frontier(random_problem(0, 4), [lambda _: False], effort=0.1)


def test_with_nobody_infected_the_open_country_is_the_frontier():
    found = ro.frontier(ro.Problem(random_problem(0, 4).country, ro.Spread(0)), effort=0.1)
    assert [(point.mobility_share, point.gamma_range) for point in found.points] == [(1, (0, math.inf))]
    assert "100.0%" in str(found)


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_keeps_what_was_found(traced, presses):
    seen = []

    def press_later(text):
        seen.append(text)
        for _ in range(presses * (len(seen) == 6)):
            signal.raise_signal(signal.SIGINT)

    found = ro.frontier(traced.problem, effort=0.2, progress=press_later)
    assert found.stopped == "interrupted"
    assert 2 < len(found.points) < len(traced.points)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_with_no_time_the_benchmarks_are_the_frontier(traced):
    found = ro.frontier(traced.problem, time_limit=0)
    assert found.stopped == "time limit"
    assert {point.division for point in found.points} <= {match.benchmark.division for match in found.benchmarks}


def test_the_published_divisions_are_matched_unseen(data):
    problem = ro.Problem(ro.read_country(data / "netherlands"), "2020-03-10")
    published = published_divisions(data / "netherlands", problem)
    assert savings(ro.frontier(problem, effort=0.1), published.evaluation).min() > -1e-9
