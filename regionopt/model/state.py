"""Where the infections are on one day."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from regionopt.epidemic.compartments import COMPARTMENTS as COMPARTMENTS, EXPOSED, SUSCEPTIBLE, TESTED, UNTESTED
from regionopt.epidemic.parameters import Parameters
from regionopt.model.areas import AreaIndex
from regionopt.model.frames import require_columns
from regionopt.support.arrays import Floats, read_only
from regionopt.support.errors import InputError, listing
from regionopt.support.notes import warning

# Published states are rounded, so their sums may miss the population by a little.
_POPULATION_TOLERANCE = 0.01


class PopulatedAreas(Protocol):
    """What a state needs of a ``Country``, which in turn holds states."""

    @property
    def areas(self) -> AreaIndex: ...

    @property
    def population(self) -> Floats: ...


@dataclass(frozen=True, eq=False, repr=False)
class State:
    """The people in each compartment (the rows of ``counts``) of each area (its columns).

    A state is also a start: pass it to ``Problem``.
    """

    ids: tuple[str, ...]
    counts: Floats
    name: str = "given state"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        try:
            counts = np.array(self.counts, dtype=np.float64, order="C")
        except (TypeError, ValueError):
            raise InputError(
                f"{self.name}: counts must be numbers, with a row for each compartment and a column for each area"
            ) from None
        if counts.shape != (len(COMPARTMENTS), len(self.ids)):
            raise InputError(
                f"a state needs counts of shape ({len(COMPARTMENTS)}, {len(self.ids)}), got {counts.shape}"
            )
        invalid = np.argwhere(~np.isfinite(counts) | (counts < 0))
        if len(invalid):
            compartment, area = invalid[0]
            raise InputError(
                f"{self.name}: {COMPARTMENTS[compartment]} of area {self.ids[area]} is "
                f"{counts[compartment, area]:g}; counts cannot be negative or missing"
            )
        object.__setattr__(self, "counts", read_only(counts))

    @classmethod
    def from_frame(cls, country: PopulatedAreas, frame: pd.DataFrame, name: str = "given state") -> State:
        """Read a table with areas in ``id`` (or the index) and any of the six compartments as columns.

        Areas and compartments that are left out hold nobody, and ``susceptible`` defaults to the rest.
        """
        require_columns(frame, "state")
        given = [column for column in COMPARTMENTS if column in frame.columns]
        if not given:
            raise InputError(f"{name} has none of the columns {listing(COMPARTMENTS, len(COMPARTMENTS))}")
        areas = country.areas.positions(frame["id"] if "id" in frame.columns else frame.index)
        repeated = np.flatnonzero(np.bincount(areas) > 1)
        if len(repeated):
            raise InputError(f"{name} names {country.areas.describe(repeated)} more than once")
        counts = np.zeros((len(COMPARTMENTS), len(country.areas)))
        for column in given:
            counts[COMPARTMENTS.index(column), areas] = pd.to_numeric(frame[column], errors="coerce")
        susceptible = np.maximum(country.population - np.nansum(counts[EXPOSED:], axis=0), 0)
        if COMPARTMENTS[SUSCEPTIBLE] in given:
            susceptible[areas] = counts[SUSCEPTIBLE, areas]
        counts[SUSCEPTIBLE] = susceptible
        return cls(country.areas.ids, counts, name, _unused_column_warnings(frame, name))

    def to_state(self, country: PopulatedAreas, parameters: Parameters) -> State:
        """This state in the country's order of areas, checked against its populations."""
        counts = self.counts
        if self.ids != country.areas.ids:
            counts = counts[:, country.areas.order(self.ids, self.name)]
        people = counts.sum(axis=0)
        mismatched = np.abs(people / country.population - 1) > _POPULATION_TOLERANCE
        if mismatched.any():
            area = mismatched.argmax()
            raise InputError(
                f"{self.name}: the compartments of {country.areas.names[area]} add up to {people[area]:,.0f} "
                f"people, but its population is {country.population[area]:,.0f}"
            )
        return State(country.areas.ids, counts, self.name, self.notes)

    @property
    def susceptible(self) -> Floats:
        """People in each area who can still be infected."""
        return np.asarray(self.counts[SUSCEPTIBLE])

    @property
    def infectious(self) -> Floats:
        """Infectious people in each area, tested or not."""
        return np.asarray(self.counts[TESTED] + self.counts[UNTESTED])

    @property
    def infected(self) -> Floats:
        """Exposed and infectious people in each area."""
        return np.asarray(self.counts[EXPOSED] + self.infectious)

    @property
    def concentration(self) -> float:
        """0 when the infected are spread like the population, near 1 when they are in one small area."""
        return concentration(self.infected, self.counts.sum(axis=0))

    def to_frame(self) -> pd.DataFrame:
        """A row for each area and a column for each compartment."""
        return pd.DataFrame(self.counts.T, index=pd.Index(self.ids, name="id"), columns=list(COMPARTMENTS))

    def __repr__(self) -> str:
        return f"<State {self.name}: {self.infected.sum():,.0f} infected in {len(self.ids):,} areas>"


def _unused_column_warnings(frame: pd.DataFrame, name: str) -> tuple[str, ...]:
    """A warning if compartments are left out while numeric columns are not used, as when one is misspelt."""
    absent = [compartment for compartment in COMPARTMENTS[EXPOSED:] if compartment not in frame.columns]
    known = (*COMPARTMENTS, "id", "name", "population")
    unused = [column for column in frame.select_dtypes("number").columns if column not in known]
    if not (absent and unused):
        return ()
    return (
        warning(
            f"{name}: {listing(absent)} not given, so taken as 0; did not use {listing(map(repr, unused))}. "
            "Name such a column after its compartment, or drop it"
        ),
    )


def concentration(infected: Floats, population: Floats) -> float:
    """1 − exp(−KL(share of the infected ‖ share of the population))."""
    if not infected.sum() > 0:
        raise InputError("nobody is infected, so the concentration is undefined")
    share = infected / infected.sum()
    expected = population / population.sum()
    positive = share > 0
    divergence = share[positive] @ np.log(share[positive] / expected[positive])
    return max(0.0, float(-np.expm1(-divergence)))
