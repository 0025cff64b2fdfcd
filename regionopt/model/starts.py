"""Starts: recipes for the state on the day that the restrictions begin."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Protocol, Self, runtime_checkable

import numpy as np

from regionopt.epidemic.compartments import COMPARTMENT_COUNT, EXPOSED, REMOVED, REMOVED_UNTESTED, SUSCEPTIBLE
from regionopt.epidemic.parameters import Parameters
from regionopt.epidemic.simulator import history
from regionopt.model.area_values import AreaValues, area_values
from regionopt.model.country import Country, Start
from regionopt.model.dynamics_of import dynamics_of
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, listing, require_number, require_whole
from regionopt.support.limits import MAX_HORIZON


@runtime_checkable
class TakesImmunity(Protocol):
    """A start that simulates the days before it, and so must know who was immune then."""

    def with_immunity(self, immune: AreaValues) -> Start:
        """The same start, where this share of each area's people could never be infected."""


@dataclass(frozen=True)
class Outbreak:
    """``exposed`` people are infected in one area, or in each of several, and the country stays open for ``days`` days.

    ``immune`` is the share of each area's people who are immune beforehand.
    """

    area: str | Iterable[str]
    exposed: float = 1000
    days: int = 10
    _: KW_ONLY
    immune: AreaValues = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.area, Iterable) and not isinstance(self.area, str):
            object.__setattr__(self, "area", tuple(self.area))

    def with_immunity(self, immune: AreaValues) -> Self:
        """The same start with prior immunity."""
        return replace(self, immune=immune)

    def to_state(self, country: Country, parameters: Parameters) -> State:
        """The state when the outbreak is noticed."""
        positions = country.areas.positions(self.area if isinstance(self.area, tuple) else [self.area])
        if not len(positions):
            raise InputError("an outbreak needs at least one area")
        counts = np.bincount(positions, minlength=len(country))
        if counts.max() > 1:
            raise InputError(f"the outbreak names {country.areas.describe(np.flatnonzero(counts > 1))} more than once")
        names = listing(country.names[position] for position in positions)
        name = f"an outbreak in {names}" if len(positions) == 1 else f"outbreaks in {names}"
        return _after_free_spread(country, parameters, self, counts.astype(np.float64), name)


@dataclass(frozen=True)
class Spread:
    """``exposed`` people are infected evenly over the population, and the country stays open for ``days`` days.

    ``immune`` is the share of each area's people who are immune beforehand.
    """

    exposed: float = 1000
    days: int = 10
    _: KW_ONLY
    immune: AreaValues = 0.0

    def with_immunity(self, immune: AreaValues) -> Self:
        """The same start with prior immunity."""
        return replace(self, immune=immune)

    def to_state(self, country: Country, parameters: Parameters) -> State:
        """The state when the infections are noticed."""
        at_risk = country.population * (1 - immune_shares(country, self.immune))
        if not at_risk.any():
            raise InputError("everybody is immune, so nobody can be exposed")
        return _after_free_spread(country, parameters, self, at_risk / at_risk.sum(), "evenly spread infections")


@dataclass(frozen=True, eq=False)
class _Immunised:
    """A ``start`` in which a share of each area's susceptible people is ``immune`` instead."""

    start: Start
    immune: AreaValues

    def to_state(self, country: Country, parameters: Parameters) -> State:
        state = self.start.to_state(country, parameters)
        shares = immune_shares(country, self.immune)
        counts = state.counts.copy()
        _immunise(counts, shares)
        return State(state.ids, counts, _with_immunity_named(state.name, country, shares), state.notes)


def with_immunity(start: Start, immune: AreaValues) -> Start:
    """Any start with prior immunity or vaccination. Immune people count as removed and untested."""
    return start.with_immunity(immune) if isinstance(start, TakesImmunity) else _Immunised(start, immune)


def immune_shares(country: Country, immune: AreaValues) -> Floats:
    """The share that is immune in each area."""
    return area_values(country, immune, "the immune share", default=0.0, most=1)


def _immunise(counts: Floats, shares: Floats) -> None:
    counts[REMOVED_UNTESTED] += shares * counts[SUSCEPTIBLE]
    counts[SUSCEPTIBLE] *= 1 - shares


def _with_immunity_named(name: str, country: Country, shares: Floats) -> str:
    if not shares.any():
        return name
    return f"{name}, with {100 * np.average(shares, weights=country.population):.3g}% immune"


def _after_free_spread(
    country: Country, parameters: Parameters, start: Outbreak | Spread, shares: Floats, name: str
) -> State:
    """Expose ``shares`` times the start's people in each area, and simulate the open country for the start's days."""
    exposed = require_number("exposed", start.exposed) * shares
    days = require_whole("days", start.days, 0, MAX_HORIZON)
    immune = immune_shares(country, start.immune)
    counts = np.zeros((COMPARTMENT_COUNT, len(country)))
    counts[SUSCEPTIBLE] = country.population
    _immunise(counts, immune)
    too_many = exposed > counts[SUSCEPTIBLE]
    if too_many.any():
        area = too_many.argmax()
        who = "inhabitants who are not immune" if immune[area] else "inhabitants"
        raise InputError(
            f"cannot expose {exposed[area]:,.0f} people in {country.names[area]}, "
            f"which has {counts[SUSCEPTIBLE, area]:,.0f} {who}"
        )
    counts[SUSCEPTIBLE] -= exposed
    counts[EXPOSED] = exposed
    dynamics = dynamics_of(country, State(country.ids, counts), parameters, days)
    by_day = history(dynamics, counts[REMOVED], parameters.steps_per_day)
    return State(country.ids, by_day[-1], _with_immunity_named(name, country, immune))
