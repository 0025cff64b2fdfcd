"""The model run through the weeks, corrected by each week's cases, and the adjoint of that run.

Each week is predicted from the weeks before it alone. Then each area's infected people are scaled part of the way
to what its cases show, by the gain of a Kalman filter that keeps one variance for each area.

In the adjoint, ``by_x`` is the derivative of the objective by ``x``.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from regionopt.cases.estimation.kalman import KalmanUpdate
from regionopt.cases.estimation.unknowns import Noise, Unknowns
from regionopt.cases.estimation.week_model import Contacts, People, WeekModel, WeekTrace
from regionopt.cases.estimation.weeks import Weeks
from regionopt.cases.trend import STEEPEST_GROWTH, WEEK
from regionopt.support.arrays import Floats

# Keeps the expected count above 0 in an area that no infection can reach.
_MIN_EXPECTED = 1e-6
# The scale of the softplus that keeps an area's susceptible share above 0.
_SOFTPLUS_SCALE = 0.05
# Limits on the growth rate per week that the initial state assumes.
_MIN_INITIAL_GROWTH = -0.3 * STEEPEST_GROWTH * WEEK
_MAX_INITIAL_GROWTH = STEEPEST_GROWTH * WEEK


class _Infected(NamedTuple):
    """By area, the ``exposed`` and the ``infectious`` people; or derivatives by these."""

    exposed: Floats
    infectious: Floats

    def scaled(self, factor: Floats) -> "_Infected":
        return _Infected(self.exposed * factor, self.infectious * factor)


class _Week(NamedTuple):
    """A week's prediction, and the ``correction``: the factor on each area's infected at its end."""

    start: People
    contacts: Contacts
    trace: WeekTrace
    correction: Floats


class Filtered(NamedTuple):
    """A run of the filter.

    Attributes:
        expected: The predicted cases, by week and area.
        state_variance: The relative variance of the state before each week, by week and area, and then at the end.
        end: The people on the last day.
        rates: The reporting rates by area, without the weeks' effects.
        weeks: What the adjoint needs of each week.
    """

    expected: Floats
    state_variance: Floats
    end: People
    rates: Floats
    weeks: list[_Week]


class CaseFilter:
    """The filter for one series. ``process_share`` is the share of the overdispersion that is in the infections."""

    def __init__(self, model: WeekModel, weeks: Weeks, process_share: float) -> None:
        self.model = model
        self.weeks = weeks
        self.process_share = process_share
        self._population_shares = model.population / model.population.sum()
        first_cases, second_cases = weeks.cases[:2].sum(axis=1)
        weekly_growth = np.log((second_cases + 1) / (first_cases + 1))
        self.growth_per_step = float(np.clip(weekly_growth, _MIN_INITIAL_GROWTH, _MAX_INITIAL_GROWTH)) / model.steps
        self._even_start = self._steadily_growing(first_cases)

    def noise(self, unknowns: Unknowns) -> Noise:
        """The overdispersion, shared between the reports and the infections."""
        linear, quadratic = np.exp(unknowns.noise)
        report_share = 1 - self.process_share
        return Noise(
            report_linear=report_share * linear,
            report_quadratic=report_share * quadratic,
            process_linear=self.process_share * linear,
            process_quadratic=self.process_share * quadratic,
        )

    def forward(self, unknowns: Unknowns) -> Filtered:
        """Predict and correct each week in turn."""
        rates = self.model.tested * np.exp(unknowns.reporting)
        mixing = expit(unknowns.mixing)
        noise = self.noise(unknowns)
        correlated = self.model.correlation_factor @ unknowns.initial_shared
        infected = self._even_start.scaled(np.exp(unknowns.level + unknowns.initial_own + correlated))
        expected = np.empty_like(self.weeks.cases)
        variance = np.full((len(expected) + 1, len(rates)), noise.process_quadratic)
        weeks = []
        for week, cases in enumerate(self.weeks.cases):
            start = self._people(week, rates, infected)
            contacts = self.model.contacts(np.exp(unknowns.transmission[week]))
            trace = self.model.forward(start, contacts)
            expected[week] = np.exp(unknowns.week_effects[week]) * rates * trace.onsets + _MIN_EXPECTED
            update = KalmanUpdate(noise, cases, expected[week], variance[week])
            correction = update.correction()
            variance[week + 1] = update.next_variance()
            infected = _Infected(
                self._mixed(trace.end.exposed * correction, mixing),
                self._mixed(trace.end.infectious * correction, mixing),
            )
            weeks.append(_Week(start, contacts, trace, correction))
        return Filtered(expected, variance, self._people(len(weeks), rates, infected), rates, weeks)

    def backward(self, unknowns: Unknowns, run: Filtered, by_expected: Floats, by_variances: Floats) -> Unknowns:
        """From derivatives by the expected cases and by the state's variances to those by the unknowns."""
        by = unknowns.full_like(0.0)
        noise = self.noise(unknowns)
        mixing = float(expit(unknowns.mixing[0]))
        zeros = np.zeros_like(run.rates)
        by_infected = _Infected(zeros, zeros)
        by_variance = zeros
        by_noise = np.zeros(len(noise))
        for week in reversed(range(len(run.weeks))):
            start, contacts, trace, correction = run.weeks[week]
            by_corrected, by_mixing = self._mixing_adjoint(run.weeks[week], mixing, by_infected)
            by.mixing[0] += by_mixing
            by_correction = by_corrected.exposed * trace.end.exposed + by_corrected.infectious * trace.end.infectious

            mean = run.expected[week]
            update = KalmanUpdate(noise, self.weeks.cases[week], mean, run.state_variance[week])
            by_mean, by_variance, by_week_noise = update.adjoint(
                by_correction, by_variance, by_mean=by_expected[week], by_variance=by_variances[week]
            )
            by_noise += by_week_noise

            by_log_mean = by_mean * (mean - _MIN_EXPECTED)
            by.week_effects[week] = by_log_mean.sum()
            by_onsets = by_mean * np.exp(unknowns.week_effects[week]) * run.rates
            by_end = People(zeros, *by_corrected.scaled(correction))
            by_start, by_contacts = self.model.backward(trace, contacts, by_end, by_onsets)
            by.transmission[week] = np.dot(by_contacts, contacts)

            by_infected, by_log_rates = self._people_adjoint(week, run.rates, start, by_start)
            by.reporting[:] += by_log_mean + by_log_rates

        by_noise += Noise(0.0, 0.0, 0.0, process_quadratic=by_variance.sum())  # It is the first week's variance.
        by_log_noise = Noise(*(by_noise * noise))
        by.noise[:] = by_log_noise.linear, by_log_noise.report_quadratic + by_log_noise.process_quadratic
        initial = run.weeks[0].start
        by.initial_own[:] = by_infected.exposed * initial.exposed + by_infected.infectious * initial.infectious
        by.initial_shared[:] = self.model.correlation_factor.T @ by.initial_own
        by.level[0] = by.initial_own.sum()
        return by

    def _steadily_growing(self, first_week_cases: float) -> _Infected:
        """The infected, spread by population, who give the first week's cases under exponential growth."""
        model = self.model
        week_over_first_step = np.exp(self.growth_per_step * np.arange(model.steps)).sum()
        onsets = first_week_cases / model.tested * self._population_shares / week_over_first_step
        # The floor keeps the infectious finite when cases fall as fast as people recover.
        onsets_per_infectious = max(self.growth_per_step + model.recovery, model.recovery / 2)
        return _Infected(onsets / model.onset, onsets / onsets_per_infectious)

    def _mixed(self, people: Floats, mixing: Floats) -> Floats:
        """``people``, of whom a share ``mixing`` is redistributed in proportion to population."""
        return np.asarray(people + mixing * (self._population_shares * people.sum() - people))

    def _mixing_adjoint(self, week: _Week, mixing: float, by_mixed: _Infected) -> tuple[_Infected, float]:
        """The derivatives by the corrected infected, and by the logit of ``mixing``."""
        by_moving_exposed = self._population_shares @ by_mixed.exposed - by_mixed.exposed
        by_moving_infectious = self._population_shares @ by_mixed.infectious - by_mixed.infectious
        by_corrected = _Infected(
            by_mixed.exposed + mixing * by_moving_exposed,
            by_mixed.infectious + mixing * by_moving_infectious,
        )
        by_moving_all = by_moving_exposed * week.trace.end.exposed + by_moving_infectious * week.trace.end.infectious
        return by_corrected, float(mixing * (1 - mixing) * week.correction @ by_moving_all)

    def _people(self, week: int, rates: Floats, infected: _Infected) -> People:
        """The people before a week. Whoever is exposed or was ever infectious is not susceptible."""
        ever_infected = self.weeks.earlier[week] / rates + infected.exposed
        raw_share = 1 - ever_infected / self.model.population
        susceptible = _SOFTPLUS_SCALE * np.logaddexp(0, raw_share / _SOFTPLUS_SCALE)
        return People(susceptible, infected.exposed, infected.infectious)

    def _people_adjoint(self, week: int, rates: Floats, people: People, by_people: People) -> tuple[_Infected, Floats]:
        """The derivatives by the infected, and by the logarithms of the reporting rates."""
        softplus_slope = -np.expm1(-people.susceptible / _SOFTPLUS_SCALE)
        by_raw_share = by_people.susceptible * softplus_slope
        by_log_rates = by_raw_share * self.weeks.earlier[week] / (rates * self.model.population)
        by_exposed = by_people.exposed - by_raw_share / self.model.population
        return _Infected(by_exposed, by_people.infectious), by_log_rates
