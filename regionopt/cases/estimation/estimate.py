"""The parameters, reporting rates and state that explain a series best."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regionopt.cases.estimation.case_filter import CaseFilter, Filtered
from regionopt.cases.estimation.laplace import Laplace
from regionopt.cases.estimation.maximise import Mode, maximise
from regionopt.cases.estimation.posterior import Posterior, Spreads
from regionopt.cases.estimation.week_model import WeekModel
from regionopt.cases.estimation.weeks import Weeks
from regionopt.cases.implied_state import require_testing
from regionopt.cases.series import CaseSeries
from regionopt.epidemic.compartments import (
    COMPARTMENT_COUNT,
    EXPOSED,
    REMOVED_TESTED,
    REMOVED_UNTESTED,
    SUSCEPTIBLE,
    TESTED,
    UNTESTED,
)
from regionopt.epidemic.parameters import Parameters
from regionopt.model.reproduction import reproduction_number
from regionopt.model.state import State
from regionopt.support.arrays import Floats

# If the cases imply that more than the first share of the people were infected, the tested fraction is raised
# until they imply the second, but not beyond the third.
_MAX_ATTACK_RATE = 0.5
_ASSUMED_ATTACK_RATE = 1 / 3
_MAX_TESTED_FRACTION = 0.95
# The candidates for the share of the overdispersion that is in the infections, and not in their reports.
_PROCESS_SHARES = (0.85, 0.15)
# The priors' spreads start here. They are updated up to this many times, until they change by less than this share.
_INITIAL_SPREADS = Spreads(reporting=0.35, initial_own=0.6, initial_shared=0.6)
_MAX_SPREAD_UPDATES = 4
_SPREAD_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class Estimate:
    """The ``mode`` of the ``posterior`` at one local fraction. What is not ``estimated`` is as in ``given``."""

    series: CaseSeries
    given: Parameters
    estimated: tuple[str, ...]
    posterior: Posterior
    mode: Mode

    @classmethod
    def of(cls, series: CaseSeries, given: Parameters, fixed: Collection[str]) -> Estimate:
        """Fit a series up to its last day, at the given local fraction, and learn how much the areas differ."""
        require_testing(given)
        weeks = Weeks.of(series)
        cases_per_person = weeks.earlier[-1].sum() / series.country.population.sum()
        if "tested_fraction" not in fixed and cases_per_person > _MAX_ATTACK_RATE * given.tested_fraction:
            tested_fraction = min(cases_per_person / _ASSUMED_ATTACK_RATE, _MAX_TESTED_FRACTION)
            given = replace(given, tested_fraction=tested_fraction)
        fits_transmission = given.transmission_probability is None and "reproduction_number" not in fixed
        estimated = ("reproduction_number",) if fits_transmission else ()

        # The marginal likelihood chooses the process share. The mode alone would put all noise in the reports,
        # since the areas' unknowns can then follow more of it.
        model = WeekModel(series.country, given)
        candidates: list[Estimate] = []
        for process_share in _PROCESS_SHARES:
            posterior = Posterior(CaseFilter(model, weeks, process_share), _INITIAL_SPREADS)
            guess = candidates[-1].mode.unknowns if candidates else posterior.guess()
            candidates.append(cls(series, given, estimated, posterior, maximise(posterior, guess)))
        best = min(candidates, key=lambda candidate: candidate.misfit)
        return best._with_learnt_spreads()

    def at(self, local_fraction: float) -> Estimate:
        """The best estimate with another local fraction."""
        old_filter = self.posterior.filter
        model = old_filter.model.with_local_fraction(local_fraction)
        case_filter = CaseFilter(model, old_filter.weeks, old_filter.process_share)
        refitted = self._refitted(Posterior(case_filter, self.posterior.spreads))
        return replace(refitted, given=replace(self.given, local_fraction=local_fraction))

    def _with_learnt_spreads(self) -> Estimate:
        """Empirical Bayes: alternate between updating the priors' spreads and finding the mode."""
        estimate = self
        for _ in range(_MAX_SPREAD_UPDATES):
            spreads = estimate.laplace.spreads()
            if np.allclose(spreads, estimate.posterior.spreads, rtol=_SPREAD_TOLERANCE):
                break
            estimate = estimate._refitted(Posterior(self.posterior.filter, spreads))
        return estimate

    def _refitted(self, posterior: Posterior) -> Estimate:
        """The estimate under another posterior, searched from this one's mode."""
        return replace(self, posterior=posterior, mode=maximise(posterior, self.mode.unknowns))

    @cached_property
    def laplace(self) -> Laplace:
        """The uncertainty around the mode."""
        return Laplace(self.posterior, self.mode.unknowns)

    @cached_property
    def misfit(self) -> float:
        """The negative log marginal likelihood, up to a constant. The areas' unknowns are integrated out."""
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
        given = self.given
        if "reproduction_number" not in self.estimated:
            return given
        transmission = np.exp(self.mode.unknowns.transmission[-1])
        probability = transmission / (given.contact_rate * given.infectious_period)
        # R is proportional to the transmission probability.
        at_certainty = reproduction_number(self.series.country, replace(given, transmission_probability=1.0))
        return replace(given, reproduction_number=float(at_certainty * probability))

    @cached_property
    def state(self) -> State:
        """The compartments on the last day."""
        country = self.series.country
        people = self.filtered.end
        susceptible = people.susceptible.clip(max=1) * country.population
        # The filter's corrections do not conserve people, so an area with too many is scaled down.
        scale = np.minimum(country.population / (susceptible + people.exposed + people.infectious), 1)
        susceptible = susceptible * scale
        exposed = people.exposed * scale
        infectious = people.infectious * scale
        removed = (country.population - susceptible - exposed - infectious).clip(0)

        tested = self.parameters.tested_fraction
        counts = np.empty((COMPARTMENT_COUNT, len(country)))
        counts[SUSCEPTIBLE] = susceptible
        counts[EXPOSED] = exposed
        counts[TESTED] = tested * infectious
        counts[UNTESTED] = (1 - tested) * infectious
        counts[REMOVED_TESTED] = tested * removed
        counts[REMOVED_UNTESTED] = (1 - tested) * removed
        return State(country.ids, counts, f"a fit to the cases reported up to {self.series.days[-1]:%Y-%m-%d}")
