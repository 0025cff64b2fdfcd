"""The parameters, reporting rates and state that explain a series best."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regionopt.cases.estimation.case_filter import CaseFilter, Filtered
from regionopt.cases.estimation.laplace import Laplace
from regionopt.cases.estimation.maximise import Mode, maximise
from regionopt.cases.estimation.params import FitParams
from regionopt.cases.estimation.posterior import Posterior, Spreads
from regionopt.cases.estimation.unknowns import Unknowns
from regionopt.cases.estimation.week_model import WeekModel
from regionopt.cases.estimation.weeks import Weeks
from regionopt.cases.series import CaseSeries
from regionopt.epidemic.parameters import Parameters
from regionopt.model.reproduction import reproduction_number
from regionopt.model.state import State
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
        weeks, tested = Weeks.of(series, params), given.tested_fraction
        needed = weeks.earlier[-1].sum() / (params.most_infected * series.country.population.sum())
        free = {"reproduction_number": given.transmission_probability is None, "tested_fraction": needed > tested}
        estimated = tuple(name for name in free if free[name] and name not in fixed)
        if "tested_fraction" in estimated:
            tested = max(tested, min(needed, _HIGHEST_TESTED))
        case_filter = CaseFilter(WeekModel(series.country, given), weeks, params)
        posterior = Posterior(
            case_filter, tested, Spreads(params.reporting_spread, params.first_spread, params.first_spread), params
        )
        estimate = cls(series, given, estimated, posterior, Mode(posterior.guess(), np.inf, False))._improved()
        for _ in range(params.spread_rounds):
            spreads = estimate.laplace.spreads()
            if np.allclose(spreads, estimate.posterior.spreads, rtol=params.spread_tolerance):
                break
            estimate = replace(estimate, posterior=Posterior(case_filter, tested, spreads, params))._improved()
        return estimate

    def at(self, local_fraction: float) -> Estimate:
        """The best estimate with another local fraction."""
        return replace(self, given=replace(self.given, local_fraction=local_fraction))._improved()

    def _improved(self) -> Estimate:
        bounds = _bounds(self.posterior.centre, self.given, self.estimated)
        return replace(self, mode=maximise(self.posterior, self.mode.unknowns, *bounds))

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
    def parameters(self) -> Parameters:
        """The given parameters with the estimates put in. R is that of the last week."""
        unknowns = self.mode.unknowns
        parameters = self.given
        if "tested_fraction" in self.estimated:
            parameters = replace(parameters, tested_fraction=float(np.exp(unknowns.tested[0])))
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


def _bounds(centre: Unknowns, given: Parameters, estimated: Collection[str]) -> tuple[Unknowns, Unknowns]:
    """Wide limits that keep every trial finite, and equal ones for what is given."""
    low, high = centre.like(centre.vector() - 8), centre.like(centre.vector() + 8)
    low.local_fraction[0] = high.local_fraction[0] = given.local_fraction
    low.tested[0] = np.log(given.tested_fraction)
    high.tested[0] = max(np.log(_HIGHEST_TESTED), low.tested[0]) if "tested_fraction" in estimated else low.tested[0]
    low.transmission[:], high.transmission[:] = np.log(0.02), np.log(30)
    for part in ("week_effects", "reporting"):
        getattr(low, part)[:], getattr(high, part)[:] = -3, 3
    low.level[0], high.first_state[:] = -16, 20
    return low, high
