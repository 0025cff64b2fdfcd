"""The parameters, reporting rates and state that explain a series best."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regionopt.cases.estimation.case_filter import CaseFilter, Filtered
from regionopt.cases.estimation.maximise import Mode, maximise
from regionopt.cases.estimation.params import FitParams
from regionopt.cases.estimation.posterior import Posterior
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
    """The ``mode`` of the ``posterior``. The parameters that are not ``estimated`` are those of ``given``."""

    series: CaseSeries
    given: Parameters
    estimated: tuple[str, ...]
    params: FitParams
    posterior: Posterior
    mode: Mode

    @classmethod
    def of(cls, series: CaseSeries, given: Parameters, fixed: Collection[str], params: FitParams) -> Estimate:
        """Fit a series up to its last day."""
        if given.tested_fraction == 0:
            raise InputError("tested_fraction is 0, so reported cases say nothing about the infections")
        weeks, tested = Weeks.of(series, params), given.tested_fraction
        needed = weeks.earlier[-1].sum() / (params.most_infected * series.country.population.sum())
        free = {
            "reproduction_number": given.transmission_probability is None,
            "local_fraction": True,
            "tested_fraction": needed > tested,
        }
        estimated = tuple(name for name in free if free[name] and name not in fixed)
        if "tested_fraction" in estimated:
            tested = max(tested, min(needed, _HIGHEST_TESTED))
        posterior = Posterior(CaseFilter(WeekModel(series.country, given), weeks, params), tested, params)
        mode = maximise(posterior, posterior.centre, *_bounds(posterior.centre, given, estimated), params)
        return cls(series, given, estimated, params, posterior, mode)

    def at(self, local_fraction: float) -> Estimate:
        """The best estimate with another local fraction."""
        given = replace(self.given, local_fraction=local_fraction)
        estimated = tuple(name for name in self.estimated if name != "local_fraction")
        bounds = _bounds(self.posterior.centre, given, estimated)
        mode = maximise(self.posterior, self.mode.unknowns, *bounds, self.params)
        return replace(self, given=given, estimated=estimated, mode=mode)

    @cached_property
    def filtered(self) -> Filtered:
        """The expected cases, the reporting rates, and the people on the last day."""
        return self.posterior.filter.forward(self.mode.unknowns)

    @cached_property
    def parameters(self) -> Parameters:
        """The given parameters with the estimates put in. R is that of the last week."""
        unknowns = self.mode.unknowns
        found = {"local_fraction": unknowns.local_fraction[0], "tested_fraction": np.exp(unknowns.tested[0])}
        parameters = replace(self.given, **{name: float(found[name]) for name in found if name in self.estimated})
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
    low.local_fraction[0], high.local_fraction[0] = (
        (0, 1) if "local_fraction" in estimated else [given.local_fraction] * 2
    )
    low.tested[0] = np.log(given.tested_fraction)
    high.tested[0] = max(np.log(_HIGHEST_TESTED), low.tested[0]) if "tested_fraction" in estimated else low.tested[0]
    low.transmission[:], high.transmission[:] = np.log(0.02), np.log(30)
    for part in ("level", "week_effects", "reporting"):
        getattr(low, part)[:], getattr(high, part)[:] = -3, 3
    return low, high
