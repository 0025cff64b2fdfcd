"""Whether a few small, busy areas set ε for the whole country."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.reproduction import reproduction_number, reproduction_shares
from regionopt.support.arrays import Ints
from regionopt.support.errors import counted
from regionopt.support.notes import warning


@dataclass(frozen=True)
class CalibrationParams:
    """When a few areas dominate the calibration.

    Attributes:
        people_share: the areas in question hold at most this share of all people.
        busy: each has at least this many times the country's trips per resident.
        drop: without their trips, R is lower by at least this share.
    """

    people_share: float = 0.02
    busy: float = 3.0
    drop: float = 0.15


class BusyAreas(NamedTuple):
    """The ``areas`` that dominate R, the heaviest first, and R ``elsewhere``."""

    areas: Ints
    elsewhere: float


def busy_areas(country: Country, parameters: Parameters) -> BusyAreas | None:
    """The few areas, if any, around which alone the given R holds. It is a spectral radius, so they can set it."""
    params, people = CalibrationParams(), country.population
    trips = country.links.sum(axis=1) / people
    usual = 2 * country.daily_trips / people.sum()
    busiest = np.argsort(-trips, kind="stable")
    busiest = busiest[(trips[busiest] >= params.busy * usual) & (people[busiest] <= params.people_share * people.sum())]
    few = busiest[people[busiest].cumsum() <= params.people_share * people.sum()]
    if parameters.transmission_probability is not None or not len(few):
        return None
    labels = np.zeros(len(country), np.int64)
    labels[few] = 1 + np.arange(len(few))
    given, elsewhere = parameters.reproduction_number, reproduction_number(country, parameters, labels)
    if elsewhere > (1 - params.drop) * given:
        return None
    return BusyAreas(few[np.argsort(-reproduction_shares(country)[few], kind="stable")], elsewhere)


def dominated_calibration(country: Country, parameters: Parameters) -> list[str]:
    """A warning if there are such areas."""
    if not (busy := busy_areas(country, parameters)):
        return []
    (few, elsewhere), first, given = busy, busy.areas[0], parameters.reproduction_number
    return [
        warning(
            f"the chance of infection for the whole country is set by {counted(len(few), 'small, busy area')}: "
            f"{country.areas.describe(few)}. {country.names[first]} has {country.population[first]:,.0f} residents and "
            f"{country.links[[first]].sum():,.0f} trips a day in and out. Elsewhere R is at most {elsewhere:.2f}, not "
            f"{given:g}, so the epidemic may be far too small. Merge such an area with a neighbour, leave it out "
            "(--skip), give --transmission-probability, or fit the model to cases (--fit)"
        )
    ]
