"""An extended Kalman filter of each area's infected people, reporting rate and contact factor, week by week.

The country's total follows its ``Trend``. The filter finds how that total is shared among the areas, and so its
likelihood is conditional on each week's total. Weekdays, holidays and national measures then do not disturb it.
"""

from typing import NamedTuple

import numpy as np

from regionopt.cases.estimation.blocks import Blocks
from regionopt.cases.estimation.counts import Prediction, measurement, with_jumps
from regionopt.cases.estimation.covariance import Covariance, Errors
from regionopt.cases.estimation.hyperparameters import Hyperparameters
from regionopt.cases.estimation.linearisation import Linearisation
from regionopt.cases.estimation.open_model import EXPOSED_ROW, NEGLIGIBLE, UNTESTED_ROW, Contacts, Course, OpenModel
from regionopt.cases.estimation.weeks import DAYS_TO_MIDWEEK, Weeks
from regionopt.cases.national import Trend
from regionopt.cases.reporting import Reporting
from regionopt.cases.trend import STEEPEST_GROWTH, WEEK
from regionopt.support.arrays import Floats

# The lead-in has two to the power of this many steps.
_LEAD_IN_DOUBLINGS = 3
# Keeps the expected count above 0 in an area that no infection can reach,
_MIN_EXPECTED = 1e-6
# and the relative variance of its infected finite.
_MIN_INFECTED = 1e-3
# Infection and recovery each add about the number of infections to the variance of the infected.
_VARIANCE_PER_INFECTION = 2.0
# The scale of the softplus that keeps an area's susceptible share above 0.
_SOFTPLUS_SCALE = 0.05
# The depletion of the susceptible is linearised only down to this share.
_MIN_LINEAR_SUSCEPTIBLE = 0.3
# Limits on one correction of the log infected, and on the log reporting rates and contact factors.
_MAX_CORRECTION = 20.0
_MAX_LOG_FACTOR = 2.0
# The final state takes a reporting rate to differ from the usual one by at most this factor,
_MAX_REPORTING_FACTOR = 1.4
# unless transmission differs between areas by less than this standard deviation. The limit then widens in proportion.
_UNIFORM_TRANSMISSION_SPREAD = 0.15


class Filtered(NamedTuple):
    """A run of the filter. Arrays are by area, and hold on the last day of the series.

    Attributes:
        predictions: The cases by week and area, each week from those before it and its own national total.
        log_likelihood: The sum over all weeks, up to a constant.
        infected: The people in the infected compartments (the rows).
        susceptible: The susceptible share.
        reporting: The reporting rate, as a multiple of the usual one, within limits.
        unlimited_reporting: The reporting rate before those limits are applied.
        contact: The contact factor, as a multiple of the given one. Its mean over all people is 1.
        transmission_probability: The ε at which the national trend goes on.
        variances: The variances of the log infected, reporting rates and contact factors, in the week after the last.
        next_variance: The relative variance of that week's expected cases.
        contact_variance: The variance of the mean log contact factor of the infected.
    """

    predictions: Prediction
    log_likelihood: float
    infected: Floats
    susceptible: Floats
    reporting: Floats
    unlimited_reporting: Floats
    contact: Floats
    transmission_probability: float
    variances: Errors
    next_variance: Floats
    contact_variance: float


class CaseFilter:
    """What all runs on one series share. Days count from the first of the first week."""

    def __init__(self, model: OpenModel, weeks: Weeks, immune: Floats) -> None:
        self.model = model
        self.weeks = weeks
        self.immune = immune
        self.reporting = Reporting.of(model.parameters)
        self.blocks = Blocks(model.country)
        self.linearisation = Linearisation(model, self.blocks)
        self.day_count = len(weeks.daily) + weeks.left_out
        self.lag_days = round(self.reporting.lag)
        self.trend = Trend.of(weeks.daily.sum(axis=1), self._depletion_offset(self.day_count + self.lag_days + WEEK))
        self._growth = np.diff(self.trend.log_cases).clip(-STEEPEST_GROWTH, STEEPEST_GROWTH)

    def run(self, hyper: Hyperparameters) -> Filtered:
        """Predict and correct each week in turn, and go on to the last day."""
        return _Run(self, hyper).filtered()

    def midweek(self, week: int) -> int:
        """The day in the middle of a week. It is before day 0 if the series is only a few days long."""
        return len(self.weeks.daily) - WEEK * (len(self.weeks.cases) - week) + DAYS_TO_MIDWEEK

    def growth(self, first_day: int, days: int) -> Floats:
        """The daily growth rates of the exposed, who are ahead of the reports if tests come late."""
        return np.asarray(self._growth[(first_day + self.lag_days + np.arange(days)).clip(0)])

    def national_cases(self, day: int) -> float:
        """The trend's cases on a day."""
        return float(np.exp(self.trend.log_cases[max(day, 0)] + min(day, 0) * self._growth[0]))

    def _depletion_offset(self, day_count: int) -> Floats:
        """The bend in the log cases that the loss of susceptible people causes under constant transmission."""
        parameters = self.model.parameters
        population = self.model.country.population
        daily = self.weeks.daily
        case_shares = daily.sum(axis=0) / daily.sum()
        per_case = case_shares / (population * self.reporting.share)
        at_first = case_shares @ (1 - self.immune) - self.weeks.earlier[0] @ per_case
        losses = daily @ per_case
        losses = np.append(losses, np.full(day_count - len(losses), losses[-WEEK:].mean()))
        log_susceptible = np.log((at_first - losses.cumsum()).clip(_MIN_LINEAR_SUSCEPTIBLE))
        generation_time = parameters.latent_period + parameters.infectious_period
        return np.asarray(np.cumsum(log_susceptible - log_susceptible[0]) / generation_time)


class _Run:
    """The filter's mean and covariance, in the middle of one week after another."""

    def __init__(self, case_filter: CaseFilter, hyper: Hyperparameters) -> None:
        self._filter = case_filter
        self._model = case_filter.model
        self._hyper = hyper
        self._population = self._model.country.population
        self._population_shares = self._population / self._population.sum()
        self._covariance = Covariance(case_filter.blocks, hyper)
        self._log_reporting = np.zeros_like(self._population)
        self._log_contact = np.zeros_like(self._population)
        self._infected = self._lead_in()

    def filtered(self) -> Filtered:
        predictions = []
        log_likelihood = 0.0
        for week, cases in enumerate(self._filter.weeks.cases):
            prediction, log_probability = self._correct(cases)
            predictions.append(prediction)
            log_likelihood += log_probability
            corrected = self._scaled_to_trend(self._infected, self._filter.midweek(week))
            self._advance(corrected, week)
        means, sizes = np.array(predictions).transpose(1, 0, 2)
        return self._on_last_day(corrected, Prediction(means, sizes), log_likelihood)

    def _lead_in(self) -> Floats:
        """The infected in the first week, and their covariance: a patchy start that has mixed for an unknown time.

        Without it, the pattern that travel has already made would be put down to travel in the weeks seen.
        """
        day = self._filter.midweek(0)
        compartment_shares = self._model.steady_shares(self._filter.growth(day, 1)[0])[:, None]
        contacts = self._contacts()
        turnover = self._hyper.lead_in
        shares = self._population_shares
        for _ in range(2**_LEAD_IN_DOUBLINGS):
            new = (1 - self._filter.immune) * self._model.pressure(compartment_shares * shares, contacts)
            shares = (shares + turnover * (new / (new.sum() + NEGLIGIBLE) - shares)).clip(0)
        infected = self._scaled_to_trend(compartment_shares * shares, day)

        transition = self._filter.linearisation.transition(
            infected, contacts, np.full_like(shares, turnover), depletion=np.zeros_like(shares)
        )
        for _ in range(_LEAD_IN_DOUBLINGS):
            transition = transition.twice()
        self._covariance.advance(transition)
        people = infected.sum(axis=0)
        self._covariance.add_noise(self._hyper.branching / (people + _MIN_INFECTED) + self._hyper.shock_variance)
        return infected

    def _correct(self, cases: Floats) -> tuple[Prediction, float]:
        """Update by a week's cases. Returns their prediction, and their log-likelihood under it."""
        reports = self._reports(self._infected)
        mean = cases.sum() * reports / reports.sum() + _MIN_EXPECTED
        variance = self._covariance.measured_variance()
        prediction = Prediction.of(mean, variance, self._hyper)
        log_probability, jump_variance = with_jumps(prediction, cases)
        self._covariance.add_noise(jump_variance)

        corrections = self._covariance.update(*measurement(cases, mean, variance + jump_variance, self._hyper))
        self._log_reporting = (self._log_reporting + corrections.reporting).clip(-_MAX_LOG_FACTOR, _MAX_LOG_FACTOR)
        self._log_contact = (self._log_contact + corrections.contact).clip(-_MAX_LOG_FACTOR, _MAX_LOG_FACTOR)
        infected = self._infected * np.exp(corrections.infected.clip(-_MAX_CORRECTION, _MAX_CORRECTION))
        evenly_spread = infected.sum(axis=1, keepdims=True) * self._population_shares
        self._infected = infected + self._hyper.background * (evenly_spread - infected)
        return prediction, log_probability

    def _advance(self, infected: Floats, week: int) -> None:
        """Move from the ``infected`` in the middle of a week to the middle of the next."""
        self._log_contact = (1 - self._hyper.contact_drift) * self._log_contact
        self._covariance.drift()
        contacts = self._contacts()
        susceptible, depletion = self._susceptible(infected, week)
        course = self._model.run(infected, susceptible, contacts, self._filter.growth(self._filter.midweek(week), WEEK))
        self._infected = course.infected

        half_week = self._filter.linearisation.transition(course.mean, contacts, self._turnover(course), depletion)
        self._covariance.advance(half_week.twice())
        people = course.mean.sum(axis=0) + _MIN_INFECTED
        chance = self._hyper.branching * _VARIANCE_PER_INFECTION * course.infections / people**2
        self._covariance.add_noise(chance + self._hyper.shock_variance, spread=half_week.by_infected)

    def _turnover(self, course: Course) -> Floats:
        """The share of each area's infected that is replaced in half of a week's ``course``."""
        exposed = course.mean[EXPOSED_ROW]
        infectious = course.mean.sum(axis=0) - exposed
        onsets = WEEK * exposed / self._model.parameters.latent_period
        weeks_infected = exposed / (course.infections + NEGLIGIBLE) + infectious / (onsets + NEGLIGIBLE)
        return np.asarray(1 / (2 * weeks_infected).clip(1))

    def _on_last_day(self, infected: Floats, predictions: Prediction, log_likelihood: float) -> Filtered:
        """The result, from the ``infected`` in the middle of the last week."""
        week = len(self._filter.weeks.cases) - 1
        midweek = self._filter.midweek(week)
        last_day = self._filter.day_count
        contacts = self._contacts()
        susceptible, _ = self._susceptible(infected, week)
        course = self._model.run(infected, susceptible, contacts, self._filter.growth(midweek, last_day - midweek))
        reporting = np.exp(self._log_reporting)
        credited = self._credited_reporting()
        infected = self._scaled_to_trend(course.infected, last_day) * reporting / credited
        at_certainty = course.susceptible @ self._model.pressure(infected, contacts)
        needed = self._model.needed_infections(infected, self._filter.growth(last_day, 1)[0])
        return Filtered(
            predictions,
            log_likelihood,
            infected,
            course.susceptible,
            reporting=credited,
            unlimited_reporting=reporting,
            contact=self._relative_contact(),
            transmission_probability=float(needed / (at_certainty + NEGLIGIBLE)),
            variances=self._covariance.variances(),
            next_variance=self._covariance.measured_variance(),
            contact_variance=self._covariance.contact_variance(infected.sum(axis=0) / infected.sum()),
        )

    def _credited_reporting(self) -> Floats:
        """The reporting rates within limits, so that the rest of a large difference in cases is taken as real.

        Only spillover tells reporting from transmission, and that rests on the flows. A hot spot that was put down
        to reporting would be the costlier error. This is a limited-translation estimator: it follows the posterior,
        but only so far from the counts, which bounds the loss where the model is wrong.
        """
        heterogeneity = np.sqrt(self._hyper.contact_spread**2 + self._hyper.shock_variance)
        limit = np.log(_MAX_REPORTING_FACTOR) * max(1, _UNIFORM_TRANSMISSION_SPREAD / heterogeneity)
        return np.asarray(np.exp(self._log_reporting.clip(-limit, limit)))

    def _relative_contact(self) -> Floats:
        factors = np.exp(self._log_contact)
        return np.asarray(factors / (self._population_shares @ factors))

    def _contacts(self) -> Contacts:
        factors = self._model.country.contact_factors * self._relative_contact()
        return self._model.contacts(self._hyper.local_fraction, factors)

    def _reports(self, infected: Floats) -> Floats:
        """Each area's reported cases a day."""
        return np.asarray(np.exp(self._log_reporting) * self._model.daily_reports(infected))

    def _scaled_to_trend(self, infected: Floats, day: int) -> Floats:
        return np.asarray(infected * (self._filter.national_cases(day) / self._reports(infected).sum()))

    def _susceptible(self, infected: Floats, week: int) -> tuple[Floats, Floats]:
        """The susceptible shares in the middle of a week, and their elasticities by the reporting rates."""
        reporting = self._filter.reporting
        at_risk = 1 - self._filter.immune
        at_risk_people = at_risk * self._population + _MIN_INFECTED
        behind_reports = self._filter.weeks.earlier[week] * np.exp(-self._log_reporting) / reporting.share
        ahead_of_reports = infected[EXPOSED_ROW] + reporting.found * infected[UNTESTED_ROW] / reporting.share
        raw_share = 1 - (behind_reports + ahead_of_reports) / at_risk_people
        share = (_SOFTPLUS_SCALE * np.logaddexp(0, raw_share / _SOFTPLUS_SCALE)).clip(max=1)
        return at_risk * share, (1 - share) / share.clip(_MIN_LINEAR_SUSCEPTIBLE)
