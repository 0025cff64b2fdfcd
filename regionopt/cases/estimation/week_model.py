"""A week of the open country's equations, and its adjoint.

Tested and untested people recover alike, so one compartment I holds both, and a share 1 − a of it travels.
The rates are the simulator's, and the tests hold this form to its transitions.
"""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.cases.trend import WEEK
from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.dynamics_of import rates_of
from regionopt.support.arrays import Floats

# Gives an area with no trips a weight on its own innovation.
_MIN_OWN_WEIGHT = 1e-9


class People(NamedTuple):
    """By area, the ``susceptible`` share and the ``exposed`` and ``infectious`` people; or derivatives by these."""

    susceptible: Floats
    exposed: Floats
    infectious: Floats


class Contacts(NamedTuple):
    """Infections a step per infectious person, at home and through the average person's travel."""

    local: float
    travel: float


class StepTrace(NamedTuple):
    """By area before a step: the ``susceptible`` share, and the ``infectious`` people at home and ``visiting``."""

    susceptible: Floats
    infectious: Floats
    visiting: Floats


class WeekTrace(NamedTuple):
    """The people at the ``end``, those who became infectious (``onsets``), and what the adjoint needs of each step."""

    end: People
    onsets: Floats
    steps: list[StepTrace]


class WeekModel:
    """The equations for one country and all parameters but the transmission probability."""

    def __init__(self, country: Country, parameters: Parameters) -> None:
        # These rates do not depend on ε, and giving it spares its calibration.
        rates = rates_of(country, replace(parameters, transmission_probability=1.0))
        self.onset = rates.onset
        self.recovery = rates.recovery
        self.tested = rates.tested
        self.local_fraction = parameters.local_fraction
        self.steps = WEEK * parameters.steps_per_day
        self.population = country.population
        self._per_person = 1 / self.population
        # W, scaled so that the average person has a weight of 1. Short indices make products faster.
        self._links = country.links * (self.population.sum() / (2 * country.daily_trips))
        self._links.indices = self._links.indices.astype(np.int32)
        self._links.indptr = self._links.indptr.astype(np.int32)

    def with_local_fraction(self, local_fraction: float) -> WeekModel:
        """A model that shares this one's matrices."""
        other = copy(self)
        other.local_fraction = local_fraction
        return other

    def contacts(self, transmission: float) -> Contacts:
        """The contacts when ``transmission`` is ε c ω."""
        per_step = transmission * self.recovery
        return Contacts(per_step * self.local_fraction, per_step * (1 - self.local_fraction) * (1 - self.tested))

    @cached_property
    def correlation_factor(self) -> sparse.csr_array:
        """A matrix L with rows of norm 1. L Lᵀ is a spatial correlation, which rises with the trips between areas."""
        neighbour_weights = self._links.sqrt()
        own_weights = neighbour_weights.max(axis=1).toarray().ravel() + _MIN_OWN_WEIGHT
        weights = neighbour_weights + sparse.diags_array(own_weights)
        inverse_norms = (weights**2).sum(axis=1) ** -0.5
        return (sparse.diags_array(inverse_norms) @ weights).tocsr()

    def forward(self, people: People, contacts: Contacts) -> WeekTrace:
        """Run the week."""
        susceptible, exposed, infectious = people
        onsets = np.zeros_like(exposed)
        steps = []
        for _ in range(self.steps):
            visiting = self._links @ (infectious * self._per_person)
            steps.append(StepTrace(susceptible, infectious, visiting))
            pressure = contacts.local * infectious + contacts.travel * visiting
            new_exposed = susceptible * pressure
            new_infectious = self.onset * exposed
            onsets += new_infectious
            # The same as the simulator's step to first order, and smooth where that one caps the risk at 1.
            susceptible = susceptible / (1 + pressure * self._per_person)
            exposed = exposed - new_infectious + new_exposed
            infectious = infectious * (1 - self.recovery) + new_infectious
        return WeekTrace(People(susceptible, exposed, infectious), onsets, steps)

    def backward(
        self, trace: WeekTrace, contacts: Contacts, by_end: People, by_onsets: Floats
    ) -> tuple[People, Contacts]:
        """From derivatives by the week's results to those by its start and its contacts."""
        by_susceptible, by_exposed, by_infectious = by_end
        by_local = 0.0
        by_travel = 0.0
        for susceptible, infectious, visiting in reversed(trace.steps):
            pressure = contacts.local * infectious + contacts.travel * visiting
            escape = 1 / (1 + pressure * self._per_person)
            by_pressure = susceptible * (by_exposed - by_susceptible * escape * escape * self._per_person)
            by_local += float(by_pressure @ infectious)
            by_travel += float(by_pressure @ visiting)
            by_susceptible = by_susceptible * escape + by_exposed * pressure
            by_exposed = by_exposed + self.onset * (by_infectious + by_onsets - by_exposed)
            by_infectious = (
                by_infectious * (1 - self.recovery)
                + contacts.local * by_pressure
                + contacts.travel * self._per_person * (self._links @ by_pressure)
            )
        return People(by_susceptible, by_exposed, by_infectious), Contacts(by_local, by_travel)
