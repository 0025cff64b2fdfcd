import numpy as np
from scipy import stats

import regionopt as ro
from regionopt.cases.estimation.blocks import Blocks
from regionopt.cases.estimation.counts import Prediction, measurement
from regionopt.cases.estimation.covariance import Covariance, ErrorTransition
from regionopt.cases.estimation.forecast import QUANTILES, Forecast
from regionopt.cases.estimation.hyperparameters import PRIOR_MEDIANS
from regionopt.cases.estimation.linearisation import Linearisation
from regionopt.cases.estimation.open_model import OpenModel
from regionopt.epidemic.compartments import EXPOSED, INFECTED, REMOVED_TESTED, TESTED
from tests.cases.epidemics import extended

COUNTRY, _ = extended(ro.instances.demo(8))
SIZE = len(COUNTRY)
PARAMETERS = ro.Parameters(reproduction_number=2, tested_fraction=0.2, local_fraction=0.3, days_to_test=4)
PROBLEM = ro.Problem(COUNTRY, ro.Outbreak(COUNTRY.ids[0]), PARAMETERS, horizon=7)
MODEL = OpenModel(COUNTRY, PARAMETERS)
CONTACTS = MODEL.contacts(PARAMETERS.local_fraction, COUNTRY.contact_factors)
BLOCKS = Blocks(COUNTRY)


def test_a_week_at_the_simulators_growth_is_a_week_of_the_simulator():
    days = PROBLEM.trajectory().to_numpy().reshape(8, SIZE, -1).transpose(0, 2, 1)
    growth = np.diff(np.log(days[:, EXPOSED].sum(axis=1)))
    course = MODEL.run(days[0, INFECTED], PROBLEM.state.susceptible / COUNTRY.population, CONTACTS, growth)
    np.testing.assert_allclose(course.infected, days[-1, INFECTED])
    ever_tested = days[:, TESTED] + days[:, REMOVED_TESTED]
    np.testing.assert_allclose(7 * MODEL.daily_reports(course.mean), ever_tested[-1] - ever_tested[0])


def test_the_linearisation_against_finite_differences():
    infected = PROBLEM.state.counts[INFECTED]
    found = Linearisation(MODEL, BLOCKS).transition(infected, CONTACTS, np.ones(SIZE), np.zeros(SIZE))
    pressure = MODEL.pressure(infected, CONTACTS)
    for unit in np.eye(SIZE):
        factor = np.exp(1e-7 * unit)
        more_infected = MODEL.pressure(infected * factor, CONTACTS)
        more_contacts = MODEL.pressure(infected, MODEL.contacts(PARAMETERS.local_fraction, CONTACTS.factors * factor))
        for matrices, moved in ((found.by_infected, more_infected), (found.by_contact, more_contacts)):
            derivatives = BLOCKS.scatter(matrices[0] @ BLOCKS.gather(unit)[0])
            np.testing.assert_allclose(derivatives, np.log(moved / pressure) / 1e-7, atol=1e-6)


def test_the_covariance_against_the_textbook_kalman_filter():
    rng = np.random.default_rng(0)
    hyper = PRIOR_MEDIANS
    parts = rng.uniform(0, 0.3, (3, 1, SIZE, SIZE))
    noise, innovations, precisions = rng.uniform(0.1, 2, (3, SIZE))
    covariance = Covariance(BLOCKS, hyper)
    covariance.advance(ErrorTransition(*parts))
    covariance.add_noise(noise)
    corrections = covariance.update(innovations, precisions)

    def by_slot(*arrays):
        return np.concatenate([BLOCKS.gather(array)[0] for array in arrays])

    jacobian = np.eye(3 * SIZE)
    jacobian[:SIZE] = np.hstack(parts[:, 0])
    prior = np.diag(np.repeat([hyper.patchiness, hyper.reporting_spread**2, hyper.contact_spread**2], SIZE))
    predicted = jacobian @ prior @ jacobian.T + np.diag(by_slot(noise, 0 * noise, 0 * noise))
    observed = np.hstack([np.eye(SIZE), np.eye(SIZE), np.zeros((SIZE, SIZE))])
    posterior = np.linalg.inv(np.linalg.inv(predicted) + observed.T * by_slot(precisions) @ observed)
    np.testing.assert_allclose(by_slot(*corrections), posterior @ observed.T @ by_slot(precisions * innovations))
    np.testing.assert_allclose(by_slot(*covariance.variances()), posterior.diagonal())


def test_a_lone_area_moves_to_the_mean_of_its_gamma_posterior():
    hyper = PRIOR_MEDIANS._replace(report_linear=0, report_quadratic=0)
    cases = np.array([0, 2, 300.0])
    mean = np.array([5, 0.1, 20])
    variance = np.array([1, 4, 0.1])
    innovations, precisions = measurement(cases, mean, variance, hyper)
    moved = np.exp(variance / (variance + 1 / precisions) * innovations)
    np.testing.assert_allclose(moved, stats.gamma.mean(1 / variance + cases, scale=1 / (1 / variance + mean)))


def test_blocks_hold_each_area_once_and_most_trips():
    country = ro.instances.demo(100)
    blocks = Blocks(country)
    values = np.arange(1.0, 101)
    assert sorted(blocks.gather(values)[blocks.gather(values) > 0]) == list(values)
    np.testing.assert_array_equal(blocks.scatter(blocks.gather(values)), values)
    assert blocks.submatrices(country.flows).sum() > 0.6 * country.daily_trips


def test_probabilities_and_quantiles_are_the_negative_binomials():
    mean = np.array([1e-9, 0.4, 12, 3e5])
    size = np.array([1e-9, 0.2, 30, 8])
    right = stats.nbinom(size, size / (size + mean))
    np.testing.assert_array_equal(Forecast(mean, size).quantiles(QUANTILES).T, right.ppf(np.array(QUANTILES)[:, None]))
    ones = np.ones(len(mean))
    np.testing.assert_allclose(Prediction(mean, size).log_probability(ones), right.logpmf(ones))
