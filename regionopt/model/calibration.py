"""Whether a few small, busy areas set ε for the whole country."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.reproduction import reproduction_number, reproduction_shares, without_measures
from regionopt.support.arrays import Ints
from regionopt.support.errors import counted
from regionopt.support.notes import warning

# The areas in question together hold at most this share of all people.
_MAX_POPULATION_SHARE = 0.02
# Each has at least this multiple of the country's trips per resident,
_MIN_TRIP_RATIO = 3.0
# and at least this many trips in and out per resident, so that a suburb does not count where few people commute.
_MIN_TRIPS_PER_RESIDENT = 1.0
# The flows may be a sample, so an area with this multiple counts whatever its number of trips.
_EXTREME_TRIP_RATIO = 20.0
# Without their trips, R falls by at least this share.
_MIN_DROP = 0.15


class BusyAreas(NamedTuple):
    """The positions of the ``areas`` that dominate R, the largest contribution first, and R ``elsewhere``."""

    areas: Ints
    elsewhere: float


def busy_areas(country: Country, parameters: Parameters) -> BusyAreas | None:
    """The few areas, if any, without whose trips R is much lower. R is a spectral radius, so they can set it."""
    if parameters.transmission_probability is not None:
        return None
    candidates = _small_and_busy(country)
    if not len(candidates):
        return None
    isolating = np.zeros(len(country), np.int64)
    isolating[candidates] = 1 + np.arange(len(candidates))
    elsewhere = reproduction_number(without_measures(country), parameters, isolating)
    if elsewhere > (1 - _MIN_DROP) * parameters.reproduction_number:
        return None
    contributions = reproduction_shares(country)[candidates]
    return BusyAreas(candidates[np.argsort(-contributions, kind="stable")], elsewhere)


def dominated_calibration(country: Country, parameters: Parameters) -> list[str]:
    """A warning if there are ``busy_areas``."""
    busy = busy_areas(country, parameters)
    if busy is None:
        return []
    worst = busy.areas[0]
    return [
        warning(
            f"the chance of infection for the whole country is set by {counted(len(busy.areas), 'small, busy area')}: "
            f"{country.areas.describe(busy.areas)}. {country.names[worst]} has {country.population[worst]:,.0f} "
            f"residents and {country.links[[worst]].sum():,.0f} trips a day in and out. Elsewhere R is at most "
            f"{busy.elsewhere:.2f}, not {parameters.reproduction_number:g}, so the epidemic may be far too small. "
            "Merge such an area with a neighbour, leave it out (--skip), give --transmission-probability, or fit the "
            "model to cases (--fit)"
        )
    ]


def _small_and_busy(country: Country) -> Ints:
    """The areas with the most trips per resident, as many as fit in a small share of the population."""
    population = country.population
    max_people = _MAX_POPULATION_SHARE * population.sum()
    trips_per_resident = country.links.sum(axis=1) / population
    national_mean = 2 * country.daily_trips / population.sum()
    threshold = np.clip(_MIN_TRIPS_PER_RESIDENT, _MIN_TRIP_RATIO * national_mean, _EXTREME_TRIP_RATIO * national_mean)
    ranked: Ints = np.argsort(-trips_per_resident, kind="stable")
    ranked = ranked[trips_per_resident[ranked] >= threshold]
    ranked = ranked[population[ranked] <= max_people]
    return np.asarray(ranked[population[ranked].cumsum() <= max_people])
