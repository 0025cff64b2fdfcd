"""The parameters, reporting rates and state that explain a series best."""

from __future__ import annotations

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regionopt.cases.estimation.case_filter import CaseFilter, Filtered
from regionopt.cases.estimation.laplace import Laplace
from regionopt.cases.estimation.maximise import Mode, maximise
from regionopt.cases.estimation.params import FitParams
from regionopt.cases.estimation.posterior import Posterior, Spreads
from regionopt.cases.estimation.week_model import WeekModel
from regionopt.cases.estimation.weeks import Weeks
from regionopt.cases.series import CaseSeries
from regionopt.epidemic.parameters import Parameters
from regionopt.model.reproduction import reproduction_number
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError

_HIGHEST_TESTED = 0.95


@dataclass(frozen=True, eq=False)
class Estimate:
    """The ``mode`` of the ``posterior`` at one local fraction. What is not ``estimated`` is as in ``given``."""

    series: CaseSeries
    given: Parameters
    estimated: tuple[str, ...]
    posterior: Posterior
    mode: Mode

    @classmethod
    def of(cls, series: CaseSeries, given: Parameters, fixed: Collection[str], params: FitParams) -> Estimate:
        """Fit a series up to its last day, at the given local fraction, and learn how much the areas differ."""
        if given.tested_fraction == 0:
            raise InputError("tested_fraction is 0, so reported cases say nothing about the infections")
        weeks = Weeks.of(series, params)
        per_person = weeks.earlier[-1].sum() / series.country.population.sum()
        if "tested_fraction" not in fixed and per_person > params.most_infected * given.tested_fraction:
            given = replace(given, tested_fraction=min(per_person / params.likely_infected, _HIGHEST_TESTED))
        fits_chance = given.transmission_probability is None and "reproduction_number" not in fixed
        estimated = ("reproduction_number",) if fits_chance else ()
        model, spreads = WeekModel(series.country, given), Spreads(params.reporting_spread, *[params.first_spread] * 2)
        trials: list[Estimate] = []
        # The mode alone would put all noise in the reports, since the areas' unknowns can then follow more of it.
        for lasting in params.lasting_shares:
            posterior = Posterior(CaseFilter(model, weeks, lasting, params), spreads, params)
            guess = trials[-1].mode if trials else Mode(posterior.guess(), np.inf, False)
            trials.append(cls(series, given, estimated, posterior, guess)._improved())
        estimate = min(trials, key=lambda trial: trial.misfit)
        case_filter = estimate.posterior.filter
        for _ in range(params.spread_rounds):
            spreads = estimate.laplace.spreads()
            if np.allclose(spreads, estimate.posterior.spreads, rtol=params.spread_tolerance):
                break
            estimate = replace(estimate, posterior=Posterior(case_filter, spreads, params))._improved()
        return estimate

    def at(self, local_fraction: float) -> Estimate:
        """The best estimate with another local fraction."""
        given, old = replace(self.given, local_fraction=local_fraction), self.posterior
        model = copy(old.filter.model)
        model.local = local_fraction
        case_filter = CaseFilter(model, old.filter.weeks, old.filter.lasting, old.params)
        return replace(self, given=given, posterior=Posterior(case_filter, old.spreads, old.params))._improved()

    def _improved(self) -> Estimate:
        return replace(self, mode=maximise(self.posterior, self.mode.unknowns))

    @cached_property
    def laplace(self) -> Laplace:
        """The uncertainty around the mode."""
        return Laplace(self.posterior, self.mode.unknowns)

    @cached_property
    def misfit(self) -> float:
        """Minus the log marginal likelihood, up to a constant: the areas' rates and first state are integrated out."""
        return self.mode.value + self.laplace.log_determinant() / 2

    @cached_property
    def filtered(self) -> Filtered:
        """The expected cases, the reporting rates, and the people on the last day."""
        return self.posterior.filter.forward(self.mode.unknowns)

    @cached_property
    def reporting_rates(self) -> Floats:
        """Each area's cases per infection in the last week, whose cases set the state at that week's reporting."""
        return np.asarray(self.filtered.rates * np.exp(self.mode.unknowns.week_effects[-1]))

    @cached_property
    def parameters(self) -> Parameters:
        """The given parameters with the estimates put in. R is that of the last week."""
        unknowns, parameters = self.mode.unknowns, self.given
        if "reproduction_number" not in self.estimated:
            return parameters
        at_most = reproduction_number(self.series.country, replace(parameters, transmission_probability=1.0))
        chance = np.exp(unknowns.transmission[-1]) / (parameters.contact_rate * parameters.infectious_period)
        return replace(parameters, reproduction_number=float(at_most * chance))

    @cached_property
    def state(self) -> State:
        """The compartments on the last day."""
        country, tested = self.series.country, self.parameters.tested_fraction
        spared, exposed, infectious = self.filtered.end
        susceptible = spared.clip(max=1) * country.population
        room = np.minimum(country.population / (susceptible + exposed + infectious), 1)
        susceptible, exposed, infectious = susceptible * room, exposed * room, infectious * room
        removed = (country.population - susceptible - exposed - infectious).clip(0)
        split = np.array([[tested], [1 - tested]])
        counts = np.vstack([susceptible, exposed, split * infectious, split * removed])
        return State(country.ids, counts, f"a fit to the cases reported up to {self.series.days[-1]:%Y-%m-%d}")
