"""The start that filtering the reported cases through the model gives."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from typing import Self

import pandas as pd

from regionopt.cases.estimate_notes import estimate_notes, transmission_warnings
from regionopt.cases.estimation.case_filter import CaseFilter
from regionopt.cases.estimation.estimate import Estimate
from regionopt.cases.estimation.hyperparameters import PRIOR_MEDIANS
from regionopt.cases.estimation.open_model import OpenModel
from regionopt.cases.estimation.scoring import maximise
from regionopt.cases.estimation.weeks import Weeks
from regionopt.cases.implied_state import implied_state
from regionopt.cases.mismatch import FIT_REMEDY, mismatch
from regionopt.cases.series import CaseSeries, Date
from regionopt.epidemic.parameters import Parameters
from regionopt.model.area_values import AreaValues
from regionopt.model.country import Country
from regionopt.model.starts import immune_shares
from regionopt.model.state import State
from regionopt.support.arrays import Floats

# The hyperparameters that matter most to the state, and the scoring steps that they get. The rest keep their medians.
_LEARNT = ("reporting_spread", "contact_spread", "patchiness", "shock_variance", "report_linear")
_SCORING_STEPS = 2


@dataclass(frozen=True, eq=False, repr=False)
class FilteredCases:
    """The expected state on ``date``, given the cases up to that day and nothing later.

    A filter weighs each area's cases against what the model expects from its past and its neighbours, so that a few
    chance cases make no hot spot. The parameters stay as they are given; ``fit`` estimates them too.

    Attributes:
        cases: cumulative counts, a row for each day and a column for each area, as from ``read_cases``.
            By default the country's own.
        date: the day on which the restrictions begin; by default, or as ``"last"``, the last reported day.
        repair: whether to repair wrong totals, revisions, late, weekly and missing reports, and backlogs, and to
            test whether the last days are incomplete.
        reporting_delay: how many days up to ``date`` still wait for reports. They are left out.
        immune: the share of each area's people who were immune before the first case.
    """

    cases: pd.DataFrame | None = None
    date: Date = None
    _: KW_ONLY
    repair: bool = True
    reporting_delay: int | None = None
    immune: AreaValues = 0.0

    def to_state(self, country: Country, parameters: Parameters) -> State:
        """The state on the chosen day."""
        series = self._series(country)
        immune = immune_shares(country, self.immune)
        weeks = Weeks.of(series)
        if not weeks.cases.any():
            state = implied_state(series, len(series) - 1, parameters, immune)
            return replace(state, notes=(*series.notes, *state.notes))
        case_filter = CaseFilter(OpenModel(country, parameters), weeks, immune)
        guess = PRIOR_MEDIANS._replace(local_fraction=parameters.local_fraction)
        point = maximise(case_filter, guess, _LEARNT, _SCORING_STEPS).point
        estimate = Estimate(series, parameters, (), case_filter, point.hyper, point.run)
        state = estimate.state(f"filtered cases up to {series.days[-1]:%Y-%m-%d}")
        disagreement = mismatch(series, len(series) - 1, country, state, parameters, point.run.reporting, FIT_REMEDY)
        notes = (*series.notes, *disagreement, *estimate_notes(estimate, state), *transmission_warnings(estimate))
        return replace(state, notes=notes)

    def with_immunity(self, immune: AreaValues) -> Self:
        """The same start with prior immunity."""
        return replace(self, immune=immune)

    def recent_cases(self, country: Country) -> Floats:
        """The cases reported in the seven days up to the start, in the country's order of areas."""
        series = self._series(country)
        return series.recent_cases(len(series) - 1)

    def assumed_tested_fraction(self, parameters: Parameters) -> float:
        """The tested fraction that turned cases into infections, which is that of the ``parameters``."""
        return parameters.tested_fraction

    def flaws(self, country: Country) -> pd.DataFrame:
        """Every flaw found up to the start: its ``kind``, ``id``, ``name``, ``first`` and ``last`` day, and size."""
        return self._series(country).flaws()

    def __repr__(self) -> str:
        return f"FilteredCases(date={self.date!r})"

    def _series(self, country: Country) -> CaseSeries:
        series = CaseSeries.of(country, self.cases, self.repair, self.reporting_delay)
        return series.until(series.day_of(self.date))
