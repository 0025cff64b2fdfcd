import numpy as np
import pytest
from hypothesis import given, strategies as st

import regionopt as ro
from tests.oracle import plain_infections, random_country, random_problem


def as_matrix(problem, values):
    first, second, _ = problem.country.pairs
    matrix = np.zeros((len(problem.country),) * 2)
    matrix[first, second] = matrix[second, first] = values
    return matrix


@pytest.mark.parametrize("seed", range(30))
def test_infections_equal_the_plain_equations(seed):
    problem, rng = random_problem(seed, 9, harsh=seed % 2), np.random.default_rng(seed)
    labels, leakage = rng.integers(0, 3, 9), rng.choice([0, 0.3])
    together = np.where(labels[:, None] == labels, 1, leakage)
    found = problem.evaluate(labels, leakage=leakage)
    assert found.infections == pytest.approx(plain_infections(problem, together), rel=1e-10)
    assert found.mobility == pytest.approx(problem.horizon * (problem.country.flows.toarray() * together).sum())


@pytest.mark.parametrize("seed", range(20))
def test_gradient_matches_finite_differences(seed):
    problem = random_problem(seed, 5, harsh=seed % 2)
    point = np.random.default_rng(seed).uniform(0.1, 0.9, len(problem.country.pairs[0]))
    infections, gradient = problem.linearise(point)

    def at(values):
        return plain_infections(problem, as_matrix(problem, values))

    differences = [(at(point + step) - at(point - step)) / 2e-5 for step in 1e-5 * np.eye(len(point))]
    assert infections == pytest.approx(at(point), rel=1e-10)
    assert gradient == pytest.approx(differences, rel=1e-5, abs=1e-9 * infections)


@st.composite
def any_parameters(draw):
    steps = draw(st.integers(1, 4))
    period = st.floats(1.0001 / steps, 30)
    return ro.Parameters(
        transmission_probability=draw(st.floats(1e-6, 1)),
        tested_fraction=draw(st.floats(0, 1)),
        local_fraction=draw(st.floats(0, 1)),
        contact_rate=draw(st.floats(0.01, 1000)),
        latent_period=draw(period),
        infectious_period=draw(period),
        steps_per_day=steps,
    )


@given(any_parameters(), st.integers(0, 50), st.integers(1, 90))
def test_people_are_conserved_and_no_compartment_goes_negative(parameters, seed, horizon):
    country = random_country(seed, 6)
    problem = ro.Problem(country, ro.Outbreak("a0", exposed=150, days=seed % 4), parameters, horizon)
    trajectory = problem.trajectory("province")
    assert (trajectory.to_numpy() >= 0).all()
    assert trajectory.sum(axis=1).to_numpy() == pytest.approx(np.tile(country.population, horizon + 1), rel=1e-10)
    susceptible = trajectory["susceptible"].groupby("day").sum()
    lost = susceptible[0] - susceptible[horizon]
    assert problem.evaluate("province").infections == pytest.approx(lost, rel=1e-9, abs=1e-8)


@pytest.mark.parametrize("size", [2, 7, 150])
def test_calibration_gives_the_wanted_spectral_radius(size):
    country, parameters = random_country(size, size), ro.Parameters(reproduction_number=1.7, tested_fraction=0.2)
    problem = ro.Problem(country, ro.Spread(10), parameters)
    flows, people = country.flows.toarray(), country.population
    contacts = problem.transmission_probability * 13.85 * 5
    travel = contacts * 0.5 * people.sum() / (2 * flows.sum()) * 0.8
    matrix = contacts * 0.5 * np.eye(size) + travel * (flows + flows.T) / people
    assert np.abs(np.linalg.eigvals(matrix)).max() == pytest.approx(1.7, rel=1e-9)
    assert problem.reproduction_number() == pytest.approx(1.7, rel=1e-9)
    assert problem.reproduction_number("closed") == pytest.approx(contacts * 0.5)
    assert problem.reproduction_number(one_way=True) < 1.7


def test_open_and_closed_tie_at_gamma_star():
    problem = random_problem(3, 6)
    assert problem.evaluate("open").objective == pytest.approx(problem.evaluate("closed").objective)
