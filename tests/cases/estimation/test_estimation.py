from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import regionopt as ro
from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.forecast import QUANTILES, Forecast
from regionopt.cases.estimation.params import FitParams
from regionopt.cases.estimation.week_model import People, WeekModel
from regionopt.cases.mismatch import onsets
from regionopt.cases.series import CaseSeries
from tests.cases.epidemics import epidemic

COUNTRY = ro.instances.demo(8)


@pytest.fixture(scope="module")
def estimate():
    cases = epidemic(COUNTRY, ro.Parameters(), 30, reporting=0.3, exposed=5e-3).cases
    return Estimate.of(CaseSeries.of(COUNTRY, cases), ro.Parameters(), (), FitParams(most_probes=24))


def test_a_week_is_a_week_of_the_optimisers_simulator():
    parameters = ro.Parameters(transmission_probability=0.03, local_fraction=0.3, latent_period=3, steps_per_day=2)
    state, model = ro.Problem(COUNTRY, ro.Spread(), parameters).state, WeekModel(COUNTRY, parameters)
    people = People(state.susceptible / COUNTRY.population, state.counts[1], state.infectious)
    week = model.forward(people, model.contacts(0.03 * parameters.contact_rate * parameters.infectious_period))
    np.testing.assert_allclose(week.onsets, onsets(COUNTRY, state, parameters, 7)[-1], rtol=1e-4)


def test_the_gradient_against_finite_differences(estimate):
    posterior, like = estimate.posterior, estimate.mode.unknowns.like
    at = posterior.centre.vector()
    at += 0.2 * np.random.default_rng(0).standard_normal(len(at))
    slopes = [(posterior(like(at + step))[0] - posterior(like(at - step))[0]) / 2e-6 for step in 1e-6 * np.eye(len(at))]
    np.testing.assert_allclose(posterior(like(at))[1], slopes, rtol=1e-5, atol=1e-4)


def test_the_log_determinant_against_a_dense_jacobian(estimate):
    mode, run, case_filter = estimate.mode.unknowns, estimate.filtered, estimate.posterior.filter
    priors = np.repeat(estimate.posterior.spreads, len(COUNTRY))
    steps = 1e-6 * np.eye(len(mode.vector()))[-len(priors) :] * priors[:, None]
    moved = np.array([case_filter.forward(mode.like(mode.vector() + step)).expected for step in steps])
    variance = run.expected + run.expected**2 / case_filter.noise(mode).size(run.expected, run.error[:-1])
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
