from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import regionopt as ro
from regionopt.cases.estimation import laplace
from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.forecast import QUANTILES, Forecast
from regionopt.cases.estimation.week_model import People, WeekModel
from regionopt.cases.mismatch import onsets
from regionopt.cases.series import CaseSeries
from regionopt.epidemic.compartments import COMPARTMENT_COUNT, EXPOSED, INFECTIOUS, TESTED, UNTESTED
from regionopt.epidemic.transitions import transition_matrix
from regionopt.model.dynamics_of import rates_of
from tests.cases.epidemics import epidemic

COUNTRY = ro.instances.demo(8)


@pytest.fixture(scope="module")
def estimate():
    cases = epidemic(COUNTRY, ro.Parameters(), 30, reporting=0.3, exposed=5e-3).cases
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(laplace, "_MAX_PROBES", 3 * len(COUNTRY))  # One for each area unknown, so traces are exact.
        yield Estimate.of(CaseSeries.of(COUNTRY, cases), ro.Parameters(), ())


def test_a_week_without_infection_follows_the_transition_matrix():
    parameters = ro.Parameters(tested_fraction=0.3, latent_period=3, infectious_period=6.5, steps_per_day=2)
    counts = np.zeros((COMPARTMENT_COUNT, len(COUNTRY)))
    counts[[EXPOSED, TESTED, UNTESTED]] = np.random.default_rng(0).uniform(1, 99, (3, len(COUNTRY)))
    model = WeekModel(COUNTRY, parameters)
    people = People(np.ones(len(COUNTRY)), counts[EXPOSED], counts[INFECTIOUS].sum(axis=0))
    week = model.forward(people, model.contacts(0.0))
    expected = np.linalg.matrix_power(transition_matrix(rates_of(COUNTRY, parameters)), 14) @ counts
    np.testing.assert_allclose(week.end.exposed, expected[EXPOSED])
    np.testing.assert_allclose(week.end.infectious, expected[INFECTIOUS].sum(axis=0))
    np.testing.assert_allclose(week.onsets, counts[EXPOSED] - expected[EXPOSED])


def test_a_week_is_a_week_of_the_optimisers_simulator():
    parameters = ro.Parameters(transmission_probability=0.03, local_fraction=0.3, latent_period=3, steps_per_day=2)
    state, model = ro.Problem(COUNTRY, ro.Spread(), parameters).state, WeekModel(COUNTRY, parameters)
    people = People(state.susceptible / COUNTRY.population, state.counts[EXPOSED], state.infectious)
    week = model.forward(people, model.contacts(0.03 * parameters.contact_rate * parameters.infectious_period))
    np.testing.assert_allclose(week.onsets, onsets(COUNTRY, state, parameters, 7)[-1], rtol=1e-4)


def test_the_gradient_against_finite_differences(estimate):
    posterior, like = estimate.posterior, estimate.mode.unknowns.like
    at = posterior.prior_mean.vector()
    at += 0.2 * np.random.default_rng(0).standard_normal(len(at))
    slopes = [(posterior(like(at + step))[0] - posterior(like(at - step))[0]) / 2e-6 for step in 1e-6 * np.eye(len(at))]
    np.testing.assert_allclose(posterior(like(at))[1], slopes, rtol=1e-5, atol=1e-4)


def test_the_log_determinant_against_a_dense_jacobian(estimate):
    mode, run, case_filter = estimate.mode.unknowns, estimate.filtered, estimate.posterior.filter
    priors = np.repeat(estimate.posterior.spreads, len(COUNTRY))
    steps = 1e-6 * np.eye(len(mode.vector()))[-len(priors) :] * priors[:, None]
    moved = np.array([case_filter.forward(mode.like(mode.vector() + step)).expected for step in steps])
    variance = run.expected + run.expected**2 / case_filter.noise(mode).size(run.expected, run.state_variance[:-1])
    jacobian = ((moved - run.expected) / 1e-6 / np.sqrt(variance)).reshape(len(priors), -1)
    exact = np.linalg.slogdet(np.eye(len(priors)) + jacobian @ jacobian.T)[1]
    assert estimate.laplace.log_determinant() == pytest.approx(exact, rel=0.01)


def test_the_forecast_goes_on_at_the_reporting_of_the_last_week(estimate):
    unknowns = estimate.mode.unknowns.like(estimate.mode.unknowns.vector())
    unknowns.week_effects[-1] = -0.2
    dipped = replace(estimate, mode=estimate.mode._replace(unknowns=unknowns))
    last_rates = dipped.filtered.expected[-1] / dipped.filtered.weeks[-1].trace.onsets
    ill = onsets(COUNTRY, dipped.state, dipped.parameters, 7)[-1]
    np.testing.assert_allclose(Forecast.of(dipped, 7).mean, last_rates * ill, rtol=1e-4)


def test_quantiles_are_the_negative_binomials():
    mean, size = np.array([1e-9, 0.4, 12, 3e5]), np.array([1e-9, 0.2, 30, 8])
    right = stats.nbinom.ppf(QUANTILES, size[:, None], (size / (size + mean))[:, None])
    np.testing.assert_array_equal(Forecast(mean, size).quantiles(QUANTILES), right)
