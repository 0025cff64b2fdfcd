"""The course of the epidemic under one division, in one run or many."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regionopt.epidemic.compartments import COMPARTMENTS, EXPOSED, INFECTED, INFECTIOUS
from regionopt.model import Evaluation, Problem
from regionopt.results.decision import share_text
from regionopt.results.map_words import border_notes
from regionopt.results.printable import Printable, records
from regionopt.studies.formatting import (
    division_to_dict,
    evenly_spaced,
    opening_sentence,
    response_in_words,
    trips_in_words,
)
from regionopt.studies.layout import layout_columns, layout_in_words
from regionopt.studies.study_result import study_heading
from regionopt.support.arrays import Floats, read_only
from regionopt.support.errors import counted, require_choice, require_number

# The median, and the ends of the central 50% and 90% intervals.
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
SERIES = ("infections", "infectious", *COMPARTMENTS)
METHODS = {"deterministic": "the deterministic model", "poisson": "Poisson rounding", "events": "exact events"}
# The median, between the ends of the central 90% interval.
_PRINTED_QUANTILES = (0.05, 0.5, 0.95)
_DAYS_SHOWN = 7


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Printable):
    """National totals for each day of each run.

    Attributes:
        deterministic: the division, the response to it, its mobility, and its infections in the deterministic model.
        method: ``"deterministic"``, ``"poisson"`` or ``"events"``.
        totals: people by run, day (0 to the horizon) and compartment, in the order of ``COMPARTMENTS``.
        area_infections: each area's infections over the horizon, averaged over the runs.
    """

    deterministic: Evaluation
    method: str
    totals: Floats
    area_infections: Floats
    seed: int = 0
    seconds: float = 0.0

    def __post_init__(self) -> None:
        read_only(self.totals)
        read_only(self.area_infections)

    @property
    def problem(self) -> Problem:
        """What was simulated."""
        return self.deterministic.problem

    @property
    def runs(self) -> int:
        """How many runs there are; 1 for the deterministic model."""
        return len(self.totals)

    @property
    def run_infections(self) -> Floats:
        """Each run's infections over the horizon."""
        return self.curves("infections")[:, -1]

    @property
    def infections(self) -> float:
        """Infections over the horizon, averaged over the runs."""
        return float(self.run_infections.mean())

    @property
    def chance_of_dying_out(self) -> float:
        """The share of runs that end with nobody exposed or infectious."""
        infected_at_end = self.totals[:, -1, INFECTED].sum(axis=1)
        return float((infected_at_end == 0).mean())

    def curves(self, series: str = "infectious") -> Floats:
        """People by run and day: a compartment, ``"infectious"`` (T + U) or ``"infections"`` (since day 0)."""
        if series == "infections":
            # Counting the people who left S would lose digits, since S is large.
            ever_infected = self.totals[:, :, EXPOSED:].sum(axis=2)
            return np.asarray(ever_infected - ever_infected[:, [0]])
        if series == "infectious":
            return np.asarray(self.totals[:, :, INFECTIOUS].sum(axis=2))
        require_choice("series", series, SERIES)
        return self.totals[:, :, COMPARTMENTS.index(series)]

    def quantiles(self, series: str = "infections", levels: Sequence[float] = QUANTILES) -> pd.DataFrame:
        """Quantiles over the runs of one of the ``curves``: a row for each day, a column for each level."""
        given = levels if isinstance(levels, Iterable) else [levels]
        checked = [require_number("a quantile's level", level, 0, 1) for level in given]
        by_level = np.quantile(self.curves(series), checked, axis=0)
        return pd.DataFrame(by_level.T, columns=checked).rename_axis("day")

    def to_frame(self) -> pd.DataFrame:
        """A row for each day: the mean of each compartment, and of the infections so far with their quantiles."""
        frame = pd.DataFrame(self.totals.mean(axis=0), columns=list(COMPARTMENTS)).rename_axis("day")
        frame["infections"] = self.curves("infections").mean(axis=0)
        if self.method == "deterministic":
            return frame
        quantiles = self.quantiles().rename(columns=lambda level: f"infections_q{level * 100:02.0f}")
        return frame.join(quantiles)

    def to_dict(self) -> dict[str, Any]:
        """Plain data; ``days`` holds the rows of ``to_frame``."""
        return {
            **study_heading("simulation", self.deterministic),
            "method": self.method,
            "runs": self.runs,
            "seed": self.seed,
            "seconds": self.seconds,
            "mobility": self.deterministic.mobility,
            "infections": self.infections,
            "deterministic_infections": self.deterministic.infections,
            "quantiles": {str(level): float(value) for level, value in self.quantiles().iloc[-1].items()},
            "chance_of_dying_out": self.chance_of_dying_out,
            "run_infections": self.run_infections.tolist(),
            "area_infections": dict(zip(self.problem.country.ids, self.area_infections.tolist(), strict=True)),
            "days": records(self.to_frame().reset_index()),
            **layout_columns(self.deterministic),
            **division_to_dict(self.deterministic.division),
        }

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        areas = self.problem.country.to_frame()[["name"]].assign(infections=self.area_infections)
        return {"days.csv": self.to_frame(), "infections.csv": areas}

    def summary(self) -> list[str]:
        """The infections, and for random runs their spread and the chance of dying out."""
        expected = self.deterministic
        response = response_in_words(expected)
        condition = f" if {response}" if response else ""
        sentences = [
            opening_sentence(self.problem),
            f"The division has {layout_in_words(expected)}.",
            f"{trips_in_words(expected.mobility_share, self.problem)} are kept{condition}.",
            f"The deterministic model gives {expected.infections:,.0f} infections.",
        ]
        if self.method == "deterministic":
            return sentences
        low, median, high = np.quantile(self.run_infections, _PRINTED_QUANTILES)
        return [
            *sentences,
            f"In {counted(self.runs, 'run')} with {METHODS[self.method]} the mean is {self.infections:,.0f} "
            f"and the median {median:,.0f}; nine in ten lie between {low:,.0f} and {high:,.0f}.",
            f"The epidemic dies out within the horizon in {share_text(self.chance_of_dying_out, 1)} of the runs.",
        ]

    def _notes_from_checks(self) -> tuple[str, ...]:
        return border_notes(self.problem.country)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The epidemic on a few days."""
        means = {name: self.curves(name).mean(axis=0) for name in ("exposed", "infectious", "infections")}
        table = pd.DataFrame(means).rename(columns={"infections": "infections so far"}).rename_axis("day")
        title = "By day"
        if self.method != "deterministic":
            quantiles = self.quantiles(levels=_PRINTED_QUANTILES)
            table = table.join(quantiles.rename(columns="{:.0%}".format))
            title = "By day: means, and quantiles of the infections"
        shown = table.loc[evenly_spaced(self.problem.horizon, _DAYS_SHOWN)]
        return {title: shown.map("{:,.0f}".format).reset_index()}
