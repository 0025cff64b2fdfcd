"""A week of the open country's equations, and its adjoint.

Tested and untested people recover alike, so one compartment I holds both, and a share 1 − a of it travels.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.cases.trend import WEEK
from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.support.arrays import Floats


class People(NamedTuple):
    """By area, the ``susceptible`` share and the ``exposed`` and ``infectious`` people; or derivatives by these."""

    susceptible: Floats
    exposed: Floats
    infectious: Floats


class Contacts(NamedTuple):
    """Infections a step per infectious person, at home and through the average person's travel."""

    local: float
    travel: float


class WeekTrace(NamedTuple):
    """The people at the ``end``, those who became infectious (``onsets``), and S/N, I and B I before each step."""

    end: People
    onsets: Floats
    steps: list[tuple[Floats, Floats, Floats]]


class WeekModel:
    """The equations for one country and all parameters but the chance of infection."""

    def __init__(self, country: Country, parameters: Parameters) -> None:
        self.population = country.population
        self.steps = WEEK * parameters.steps_per_day
        self.onset = 1 / (parameters.latent_period * parameters.steps_per_day)
        self.recovery = 1 / (parameters.infectious_period * parameters.steps_per_day)
        self._links = country.links * (self.population.sum() / (2 * country.daily_trips))
        self._links.indices, self._links.indptr = (
            part.astype(np.int32) for part in (self._links.indices, self._links.indptr)
        )
        self.tested, self.local = parameters.tested_fraction, parameters.local_fraction
        self._per_person = 1 / self.population

    def contacts(self, transmission: float) -> Contacts:
        """The contacts when ``transmission`` is ε c ω."""
        everyone = transmission * self.recovery
        return Contacts(everyone * self.local, everyone * (1 - self.local) * (1 - self.tested))

    @cached_property
    def smoother(self) -> sparse.csr_array:
        """Turns independent draws of variance 1 into such that are alike in areas with many trips between them."""
        root = self._links.sqrt()
        weights = root + sparse.diags_array(root.max(axis=1).toarray().ravel() + 1e-9)
        return (sparse.diags_array((weights**2).sum(axis=1) ** -0.5) @ weights).tocsr()

    def forward(self, people: People, contacts: Contacts) -> WeekTrace:
        """Run the week."""
        susceptible, exposed, infectious = people
        onsets, steps = np.zeros_like(exposed), []
        for _ in range(self.steps):
            visiting = self._links @ (infectious * self._per_person)
            steps.append((susceptible, infectious, visiting))
            force = contacts.local * infectious + contacts.travel * visiting
            new = susceptible * force
            onset = self.onset * exposed
            onsets += onset
            # The same as the simulator's step to first order, and smooth where that one stops at nobody left.
            susceptible = susceptible / (1 + force * self._per_person)
            exposed = exposed - onset + new
            infectious = infectious * (1 - self.recovery) + onset
        return WeekTrace(People(susceptible, exposed, infectious), onsets, steps)

    def backward(
        self, trace: WeekTrace, contacts: Contacts, by_end: People, by_onsets: Floats
    ) -> tuple[People, Contacts]:
        """From derivatives by the week's results to those by its start and its contacts."""
        by_susceptible, by_exposed, by_infectious = by_end
        by_local = by_travel = 0.0
        for susceptible, infectious, visiting in reversed(trace.steps):
            force = contacts.local * infectious + contacts.travel * visiting
            escape = 1 / (1 + force * self._per_person)
            by_force = susceptible * (by_exposed - by_susceptible * escape * escape * self._per_person)
            by_local += float(by_force @ infectious)
            by_travel += float(by_force @ visiting)
            by_susceptible = by_susceptible * escape + by_exposed * force
            by_exposed = by_exposed + self.onset * (by_infectious + by_onsets - by_exposed)
            by_infectious = (
                by_infectious * (1 - self.recovery)
                + contacts.local * by_force
                + contacts.travel * self._per_person * (self._links @ by_force)
            )
        return People(by_susceptible, by_exposed, by_infectious), Contacts(by_local, by_travel)
