"""Later testing, stays, worth, contact factors, immunity and people's response, against the plain equations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import regionopt as ro
from tests.oracle import extended_problem, plain_area_infections, plain_infections, random_country, random_problem

LABELS = np.array([0, 0, 1, 1, 0, 2])
SAME = LABELS[:, None] == LABELS


@pytest.mark.parametrize("harsh", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_simulator_follows_the_equations(seed, harsh):
    problem = extended_problem(seed, 6, harsh=harsh)
    found = problem.evaluate(LABELS, 1.0)
    assert found.area_infections == pytest.approx(plain_area_infections(problem, SAME), rel=1e-9, abs=1e-9)
    assert found.mobility == pytest.approx(problem.horizon * problem.country.trip_worth.toarray()[SAME].sum())
    last_day = problem.final_state(LABELS).counts
    assert last_day.sum(axis=0) == pytest.approx(problem.country.population)


@pytest.mark.parametrize("seed", range(4))
def test_the_gradient_is_that_of_finite_differences(seed):
    problem = extended_problem(seed, 5)
    first, second, _ = problem.country.pairs
    point = np.random.default_rng(seed).uniform(0.2, 0.8, len(first))

    def infections(values):
        together = np.zeros((5, 5))
        together[first, second] = together[second, first] = values
        return plain_infections(problem, together)

    steps = 1e-5 * np.eye(len(point))
    expected = [(infections(point + step) - infections(point - step)) / 2e-5 for step in steps]
    assert problem.linearise(point)[1] == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("size", [5, 45])
def test_r_sets_the_chance_without_measures_and_is_one_at_the_threshold_of_growth(size):
    problem = extended_problem(1, size)
    unmeasured = problem.country.with_contact_factor(None)
    assert ro.reproduction_number(unmeasured, problem.parameters) == pytest.approx(1.25)
    for one_way in (False, True):
        matrix = ro.next_generation_matrix(problem.country, problem.parameters, one_way=one_way).toarray()
        assert problem.reproduction_number(one_way=one_way) == pytest.approx(np.linalg.eigvals(matrix).real.max())
    # At R = 1 a tiny epidemic settles at a constant incidence.
    critical = replace(
        problem.parameters, transmission_probability=problem.transmission_probability / problem.reproduction_number()
    )
    seeded = ro.Problem(problem.country, ro.Spread(1e-6, days=0), critical, horizon=3000)
    exposed = seeded.trajectory()["exposed"].groupby("day").sum()
    assert exposed[3000] == pytest.approx(exposed[2500], rel=1e-3)


@pytest.mark.parametrize(("leakage", "substitution"), [(0, 0.5), (0.3, 1.0), (0.3, 0)])
def test_a_response_follows_the_equations(leakage, substitution):
    problem = extended_problem(2, 6)
    found = problem.evaluate(LABELS, leakage=leakage, substitution=substitution, closed_factor=0.4)
    red_zone = problem.country.with_contact_factor(problem.country.contact_factor * np.where(LABELS == 2, 0.4, 1))
    measured = ro.Problem(red_zone, problem.state, problem.parameters)
    expected = plain_area_infections(measured, np.where(SAME, 1.0, leakage), substitution)
    assert found.area_infections == pytest.approx(expected)
    assert problem.evaluate(LABELS, **found.response) == found


def test_full_substitution_leaves_an_even_epidemic_nearly_as_it_is():
    problem = ro.Problem(ro.instances.demo(60), ro.Spread())
    assert problem.evaluate("closed").prevented_share > 0.5
    assert abs(problem.evaluate("closed", substitution=1).prevented_share) < 0.05


def test_rows_of_one_pair_keep_their_own_stay_and_worth():
    areas = pd.DataFrame({"id": ["a", "b"], "population": [1e4, 2e4]})
    flows = pd.DataFrame({"origin": "a", "destination": "b", "trips": [100, 10], "days": [1, 3], "value": [1, 5]})
    country = ro.Country.from_frames(areas, flows, stay="days", worth="value")
    problem = ro.Problem(country, ro.Outbreak("a"))
    assert country.daily_trips == 110
    assert problem.pair_contagion == [130]
    assert problem.open_mobility == 30 * 150


def test_each_extension_changes_the_fingerprint_and_a_factor_of_one_does_not():
    plain, extended = random_problem(0, 5), extended_problem(0, 5)
    countries = [
        replace(plain.country, **{name: getattr(extended.country, name)})
        for name in ("stay_days", "trip_worth", "contact_factor")
    ]
    problems = [plain, ro.Problem(plain.country, plain.state, extended.parameters)]
    problems += [ro.Problem(country, plain.state) for country in countries]
    assert len({problem.fingerprint for problem in problems}) == 5
    assert ro.Problem(plain.country, plain.state, contact_factor=1).fingerprint == plain.fingerprint


def test_a_factor_is_given_by_column_area_or_group():
    country = replace(
        random_country(0, 4),
        groups={"province": ("Town 0", "Town 0", "South", ""), "tier": ("1", "0.5", "0.5", "1")},
        quantities={"mixing": np.array([1, 2, 3, np.nan])},
    )

    def factors(given, **options):
        return country.with_contact_factor(given, **options).contact_factor.tolist()

    assert factors("Tier") == [1, 0.5, 0.5, 1]
    assert factors({"a3": 2, "town 1": 0}) == [1, 0, 1, 2]
    assert factors(pd.Series({"south": 0.5})) == [1, 1, 0.5, 1]
    assert factors({"Town 0": 3}, by="province") == [3, 3, 1, 1]
    for given, message in [
        ({"Town 0": 3}, "may name area and province; say which"),
        ("mixing", "has no number for Town 3"),
        ("mixng", "did you mean 'mixing'"),
        ({"Sooth": 1, "Town 0": 1}, "is called 'Sooth'"),
        ({"a1": 1, "Town 1": 2}, "given twice for Town 1"),
        ([1, 1, -1, 1], "of Town 2 must be a number from 0"),
    ]:
        with pytest.raises(ro.InputError, match=message):
            factors(given)


def test_several_outbreaks_each_get_their_people():
    state = ro.Problem(random_country(0, 4), ro.Outbreak(["a0", "a2"], exposed=20, days=0)).state
    assert state.infected.tolist() == [20, 0, 20, 0]
    assert state.name == "outbreaks in Town 0 and Town 2"
    with pytest.raises(ro.InputError, match="names Town 0 more than once"):
        ro.Problem(random_country(0, 4), ro.Outbreak(["a0", "Town 0"]))


def test_immunity_holds_in_the_days_before_an_outbreak_is_noticed():
    country = random_country(0, 4)
    counts = np.zeros((6, 4))
    counts[5], counts[1, 0] = 0.4 * country.population, 20
    counts[0] = country.population - counts.sum(axis=0)
    expected = ro.Problem(country, ro.State(country.ids, counts), horizon=10).final_state()
    state = ro.Problem(country, ro.Outbreak("a0", exposed=20), immune=0.4).state
    assert state.counts == pytest.approx(expected.counts)
    assert state.name.endswith("with 40% immune")


def test_immunity_is_taken_from_a_given_states_susceptible():
    plain = random_problem(0, 4)
    state = ro.Problem(plain.country, plain.state, immune={"a1": 0.25}).state
    assert state.susceptible == pytest.approx(plain.state.susceptible * [1, 0.75, 1, 1])
    assert state.infected == pytest.approx(plain.state.infected)


def test_a_test_that_is_quicker_than_a_step_is_refused():
    with pytest.raises(ro.InputError, match="set steps_per_day to 2"):
        ro.Parameters(days_to_test=1)
