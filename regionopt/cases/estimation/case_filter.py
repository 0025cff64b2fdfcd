"""The model run through the weeks, corrected by each week's cases, and the adjoint of that run.

Each week is predicted from the weeks before it alone. Then each area's infected people are scaled part of the way
to what its cases show, by the gain of a Kalman filter that keeps one variance for each area.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from regionopt.cases.estimation.params import FitParams
from regionopt.cases.estimation.unknowns import Noise, Unknowns
from regionopt.cases.estimation.week_model import Contacts, People, WeekModel, WeekTrace
from regionopt.cases.estimation.weeks import Weeks
from regionopt.cases.trend import STEEPEST_GROWTH, WEEK
from regionopt.support.arrays import Floats

# Keeps the expected count above 0 in an area that no infection can reach.
_TINY = 1e-6


class _Week(NamedTuple):
    start: People
    contacts: Contacts
    trace: WeekTrace
    factor: Floats


class Filtered(NamedTuple):
    """By week and area, the ``expected`` cases and the squared relative ``error`` of the state before them.

    ``error`` has a last row for the people at the ``end``. ``rates`` are the areas' reporting rates.
    """

    expected: Floats
    error: Floats
    end: People
    rates: Floats
    weeks: list[_Week]


class CaseFilter:
    """The filter for one series, in which a share ``lasting`` of the noise beyond Poisson's is in the infections."""

    def __init__(self, model: WeekModel, weeks: Weeks, lasting: float, params: FitParams) -> None:
        self.lasting = lasting
        self.model, self.weeks, self._params = model, weeks, params
        self._shares = model.population / model.population.sum()
        first, second = weeks.cases[:2].sum(axis=1)
        self.growth = float(np.clip(np.log((second + 1) / (first + 1)), *np.array([-0.3, 1]) * STEEPEST_GROWTH * WEEK))
        self.growth /= model.steps
        onsets = first / model.tested * self._shares / np.exp(self.growth * np.arange(model.steps)).sum()
        self._first = onsets / model.onset, onsets / max(self.growth + model.recovery, model.recovery / 2)

    def noise(self, unknowns: Unknowns) -> Noise:
        """The noise, shared between the reports and the infections."""
        return Noise(*np.outer([1 - self.lasting, self.lasting], np.exp(unknowns.noise)).ravel())

    def forward(self, unknowns: Unknowns) -> Filtered:
        """Predict and correct each week in turn."""
        rates, scatter = self.model.tested * np.exp(unknowns.reporting), expit(unknowns.scatter)
        first = unknowns.level + unknowns.first_state + self.model.smoother @ unknowns.first_shared
        infected = [part * np.exp(first) for part in self._first]
        noise, expected, weeks = self.noise(unknowns), np.empty_like(self.weeks.cases), []
        error = np.full((len(expected) + 1, len(rates)), noise.drift)
        for week, cases in enumerate(self.weeks.cases):
            start = self._people(week, rates, infected)
            contacts = self.model.contacts(np.exp(unknowns.transmission[week]))
            trace = self.model.forward(start, contacts)
            mean = expected[week] = np.exp(unknowns.week_effects[week]) * rates * trace.onsets + _TINY
            signal, blur = noise.split(mean, error[week])
            factor = 1 + signal / (signal + blur) * (cases / mean - 1)
            error[week + 1] = noise.drift + self._params.memory / (1 / error[week] + cases / (1 + noise.clumping))
            corrected = [part * factor for part in trace.end[1:]]
            infected = [part + scatter * (self._shares * part.sum() - part) for part in corrected]
            weeks.append(_Week(start, contacts, trace, factor))
        return Filtered(expected, error, self._people(len(weeks), rates, infected), rates, weeks)

    def backward(self, unknowns: Unknowns, run: Filtered, by_expected: Floats, by_errors: Floats) -> Unknowns:
        """From derivatives by the expected cases and by the errors to those by the unknowns."""
        by, noise = unknowns.like(np.zeros(len(unknowns.vector()))), self.noise(unknowns)
        scatter, nothing = float(expit(unknowns.scatter[0])), np.zeros_like(run.rates)
        by_infected, by_error, by_rates = [nothing, nothing], nothing, np.zeros_like(run.rates)
        by_noise = np.zeros(len(noise))
        for week in reversed(range(len(run.weeks))):
            (start, contacts, trace, factor), mean, cases = run.weeks[week], run.expected[week], self.weeks.cases[week]
            pulls = [self._shares @ part - part for part in by_infected]
            by_corrected = [part + scatter * pull for part, pull in zip(by_infected, pulls, strict=True)]
            by.scatter[0] += scatter * (1 - scatter) * factor @ (pulls[0] * trace.end[1] + pulls[1] * trace.end[2])
            by_factor = by_corrected[0] * trace.end.exposed + by_corrected[1] * trace.end.infectious

            error = run.error[week]
            signal, blur = noise.split(mean, error)
            by_gain = by_factor * (cases / mean - 1) / (signal + blur) ** 2
            by_signal, by_blur = by_gain * blur, -by_gain * signal
            by_precision = -by_error * self._params.memory / (1 / error + cases / (1 + noise.clumping)) ** 2
            by_clumping = by_blur.sum() - by_precision @ cases / (1 + noise.clumping) ** 2
            by_noise += Noise(by_clumping, by_blur @ mean, by_signal.sum(), by_error.sum())
            by_error = by_errors[week] + by_signal * mean - by_precision / error**2
            by_mean = by_expected[week] + by_signal * error + by_blur * noise.wobble
            by_mean -= by_factor * signal / (signal + blur) * cases / mean**2

            by_log_mean = by_mean * (mean - _TINY)
            by.week_effects[week] = by_log_mean.sum()
            by_onsets = by_mean * np.exp(unknowns.week_effects[week]) * run.rates
            by_end = People(nothing, by_corrected[0] * factor, by_corrected[1] * factor)
            by_start, by_contacts = self.model.backward(trace, contacts, by_end, by_onsets)

            by.transmission[week] = np.dot(by_contacts, contacts)

            by_spared = by_start.susceptible * -np.expm1(-start.susceptible / self._params.least_susceptible)
            by_rates += by_log_mean + by_spared * self.weeks.earlier[week] / (run.rates * self.model.population)
            by_infected = [by_start.exposed - by_spared / self.model.population, by_start.infectious]
        by_noise[-1] += by_error.sum()
        by.noise[:] = (by_noise * noise).reshape(2, 2).sum(axis=0)
        by.first_state[:] = by_infected[0] * start.exposed + by_infected[1] * start.infectious
        by.first_shared[:] = self.model.smoother.T @ by.first_state
        by.level[0] = by.first_state.sum()
        by.reporting[:] = by_rates
        return by

    def _people(self, week: int, rates: Floats, infected: list[Floats]) -> People:
        """Whoever is exposed or was ever infectious is not susceptible. The share levels off softly above 0."""
        spared = 1 - (self.weeks.earlier[week] / rates + infected[0]) / self.model.population
        least = self._params.least_susceptible
        return People(least * np.logaddexp(0, spared / least), *infected)
