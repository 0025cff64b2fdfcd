"""The state, reporting rates, contact factors and R that follow from one run of the filter."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from regionopt.cases.estimation.case_filter import CaseFilter, Filtered
from regionopt.cases.estimation.hyperparameters import Hyperparameters
from regionopt.cases.estimation.open_model import TESTED_ROW, UNTESTED_ROW
from regionopt.cases.series import CaseSeries
from regionopt.epidemic.compartments import (
    COMPARTMENT_COUNT,
    INFECTED,
    REMOVED_TESTED,
    REMOVED_UNTESTED,
    SUSCEPTIBLE,
)
from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.reproduction import reproduction_number, without_measures
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.limits import MAX_CONTACT_FACTOR

# Keeps the uncertainty of R finite when cases fall as fast as people recover.
_MIN_LOTKA_FACTOR = 0.3


@dataclass(frozen=True, eq=False)
class Estimate:
    """A ``run`` of the ``filter`` on a ``series``. The parameters that are not ``estimated`` are as ``given``."""

    series: CaseSeries
    given: Parameters
    estimated: tuple[str, ...]
    filter: CaseFilter
    hyper: Hyperparameters
    run: Filtered

    @cached_property
    def country(self) -> Country:
        """The country with the estimated contact factors, on top of any that it had."""
        country = self.series.country
        return country.with_contact_factor((country.contact_factors * self.run.contact).clip(max=MAX_CONTACT_FACTOR))

    @cached_property
    def reporting_rates(self) -> Floats:
        """Each area's cases per infection."""
        return self.filter.reporting.share * self.run.reporting

    @cached_property
    def fitted_cases(self) -> Floats:
        """By week and area: the national trend, shared out as the filter predicted from the weeks before."""
        predicted = self.run.predictions.mean
        daily_trend = np.exp(self.filter.trend.log_cases[: len(self.filter.weeks.daily)])
        weekly_trend = daily_trend.reshape(len(predicted), -1).sum(axis=1, keepdims=True)
        return np.asarray(weekly_trend * predicted / predicted.sum(axis=1, keepdims=True))

    @cached_property
    def parameters(self) -> Parameters:
        """The given parameters with the estimates put in. R is that of the last day, with every contact factor at 1."""
        parameters = replace(self.given, local_fraction=self.hyper.local_fraction)
        if "reproduction_number" not in self.estimated:
            return parameters
        # R is proportional to the transmission probability.
        certain = replace(parameters, transmission_probability=1.0)
        at_certainty = reproduction_number(without_measures(self.series.country), certain)
        return replace(parameters, reproduction_number=at_certainty * self.run.transmission_probability)

    @cached_property
    def transmission_spread(self) -> float:
        """The standard deviation of log R at this local fraction: from the national growth, and the contact factors."""
        last_day = self.filter.day_count
        growth = self.filter.growth(last_day, 1)[0]
        # R is (1 + growth · ν)(1 + growth · ω), by the Euler–Lotka equation.
        periods = np.array([self.given.latent_period, self.given.infectious_period])
        elasticity = (periods / (1 + growth * periods).clip(_MIN_LOTKA_FACTOR)).sum()
        growth_variance = self.filter.trend.growth_variance(last_day + self.filter.lag_days)
        return float(np.sqrt(elasticity**2 * growth_variance + self.run.contact_variance))

    @cached_property
    def misplaced_share(self) -> float:
        """The expected total variation distance from the truth: the share of the infected who are in the wrong area."""
        infected = self.run.infected.sum(axis=0)
        # Half the mean absolute deviation of a log-normal factor with mean 1 is 2 Φ(σ / 2) − 1.
        relative_errors = 2 * ndtr(np.sqrt(self.run.variances.infected) / 2) - 1
        return float(infected @ relative_errors / infected.sum())

    def state(self, name: str) -> State:
        """The compartments on the last day."""
        country = self.series.country
        counts = np.zeros((COMPARTMENT_COUNT, len(country)))
        counts[SUSCEPTIBLE] = self.run.susceptible * country.population
        counts[INFECTED] = self.run.infected
        # The filter's corrections do not conserve people, so an area with too many is scaled down.
        counts /= np.maximum(counts.sum(axis=0) / country.population, 1)
        removed = (country.population - counts.sum(axis=0)).clip(0)

        tested = counts[INFECTED][TESTED_ROW]
        untested = counts[INFECTED][UNTESTED_ROW]
        ever_infectious = (removed - self.filter.immune * country.population).clip(0) + tested + untested
        ever_tested = self.filter.reporting.share * ever_infectious - self.filter.reporting.found * untested
        counts[REMOVED_TESTED] = (ever_tested - tested).clip(0, removed)
        counts[REMOVED_UNTESTED] = removed - counts[REMOVED_TESTED]
        return State(country.ids, counts, name)
