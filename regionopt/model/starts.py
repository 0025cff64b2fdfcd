"""Starts: recipes for the state on the day that the restrictions begin."""

from dataclasses import dataclass

import numpy as np

from regionopt.epidemic.compartments import COMPARTMENT_COUNT, EXPOSED, REMOVED, SUSCEPTIBLE
from regionopt.epidemic.parameters import Parameters
from regionopt.epidemic.simulator import history
from regionopt.model.country import Country
from regionopt.model.dynamics_of import dynamics_of
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, require_number, require_whole
from regionopt.support.limits import MAX_HORIZON


@dataclass(frozen=True)
class Outbreak:
    """``exposed`` people are infected in one area, and the country stays open for ``days`` days."""

    area: str
    exposed: float = 1000
    days: int = 10

    def to_state(self, country: Country, parameters: Parameters) -> State:
        """The state when the outbreak is noticed."""
        position = country.areas.position(self.area)
        shares = (np.arange(len(country)) == position).astype(np.float64)
        return _after_free_spread(country, parameters, self, shares, f"an outbreak in {country.names[position]}")


@dataclass(frozen=True)
class Spread:
    """``exposed`` people are infected evenly over the population, and the country stays open for ``days`` days."""

    exposed: float = 1000
    days: int = 10

    def to_state(self, country: Country, parameters: Parameters) -> State:
        """The state when the infections are noticed."""
        shares = country.population / country.population.sum()
        return _after_free_spread(country, parameters, self, shares, "evenly spread infections")


def _after_free_spread(
    country: Country, parameters: Parameters, start: Outbreak | Spread, shares: Floats, name: str
) -> State:
    """Expose people by the ``shares`` of the areas, and simulate the open country for the start's days."""
    exposed = require_number("exposed", start.exposed) * shares
    days = require_whole("days", start.days, 0, MAX_HORIZON)
    too_many = exposed > country.population
    if too_many.any():
        area = too_many.argmax()
        raise InputError(
            f"cannot expose {exposed[area]:,.0f} people in {country.names[area]}, "
            f"which has {country.population[area]:,.0f} inhabitants"
        )
    counts = np.zeros((COMPARTMENT_COUNT, len(country)))
    counts[SUSCEPTIBLE] = country.population - exposed
    counts[EXPOSED] = exposed
    dynamics = dynamics_of(country, State(country.ids, counts), parameters, days)
    by_day = history(dynamics, counts[REMOVED], parameters.steps_per_day)
    return State(country.ids, by_day[-1], name)
