"""The open country's equations, with the transmission probability left to follow the national trend."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.epidemic.compartments import EXPOSED, INFECTED, TESTED, UNTESTED
from regionopt.epidemic.dynamics import Rates
from regionopt.epidemic.parameters import Parameters
from regionopt.epidemic.transitions import transition_matrix
from regionopt.model.country import Country
from regionopt.model.dynamics_of import rates_of
from regionopt.support.arrays import Floats

# The rows of an array of infected people, by compartment and area.
EXPOSED_ROW = EXPOSED - INFECTED.start
TESTED_ROW = TESTED - INFECTED.start
UNTESTED_ROW = UNTESTED - INFECTED.start
# Keeps a ratio defined where nobody can be infected.
NEGLIGIBLE = 1e-30
# However fast cases fall, infections replace at least this share of the exposed who become infectious.
_MIN_REPLACEMENT = 0.05
# Steady decline is no faster than this share of the rate at which the slowest compartment empties.
_MAX_STEADY_DECLINE = 0.5


class Contacts(NamedTuple):
    """The ``rates`` at ε = 1, the contact ``factors`` f, and the contagion ``links`` W under those factors."""

    rates: Rates
    factors: Floats
    links: sparse.csr_array


class Course(NamedTuple):
    """The ``infected`` people and ``susceptible`` shares after some steps, their ``mean`` and the ``infections``."""

    infected: Floats
    susceptible: Floats
    mean: Floats
    infections: Floats


class OpenModel:
    """One country under all parameters but ε and the local fraction."""

    def __init__(self, country: Country, parameters: Parameters) -> None:
        self.country = country
        self.parameters = replace(parameters, transmission_probability=1.0)
        self.rates = rates_of(country, self.parameters)
        self._linear = transition_matrix(self.rates)[INFECTED, INFECTED]
        self._into_tested = self._linear[TESTED_ROW].copy()
        self._into_tested[TESTED_ROW] = 0

        links = country.links.tocoo()
        self._rows = links.row
        self._columns = links.col
        self._outward = np.asarray(country.visits[links.row, links.col])
        self._inward = np.asarray(country.visits[links.col, links.row])
        # Short indices make products faster.
        self._pattern = (country.links.indices.astype(np.int32), country.links.indptr.astype(np.int32))

    def contacts(self, local_fraction: float, factors: Floats) -> Contacts:
        """As ``Country.contagion_links``, without building a country for each set of factors."""
        rates = rates_of(self.country, replace(self.parameters, local_fraction=local_fraction))
        weights = self._outward * factors.take(self._columns) + self._inward * factors.take(self._rows)
        return Contacts(rates, factors, sparse.csr_array((weights, *self._pattern), self.country.links.shape))

    def daily_reports(self, infected: Floats) -> Floats:
        """The people a day who are tested in each area."""
        return np.asarray(self.parameters.steps_per_day * (self._into_tested @ infected))

    def pressure(self, infected: Floats, contacts: Contacts) -> Floats:
        """Each area's infections in a step at ε = 1, if all its people were susceptible."""
        infectious = infected[TESTED_ROW] + infected[UNTESTED_ROW]
        inflow = contacts.links @ (infected[UNTESTED_ROW] / self.country.population)
        return np.asarray(contacts.rates.local * contacts.factors * infectious + contacts.rates.travel * inflow)

    def needed_infections(self, infected: Floats, growth: float) -> float:
        """The country's infections in a step that make its exposed grow at a daily rate."""
        onset = self.rates.onset
        replacement = max(onset + np.expm1(growth / self.parameters.steps_per_day), _MIN_REPLACEMENT * onset)
        return float(replacement * infected[EXPOSED_ROW].sum())

    def run(self, infected: Floats, susceptible: Floats, contacts: Contacts, growth: Floats) -> Course:
        """A day for each rate of ``growth``, which the country's exposed follow."""
        by_step = np.repeat(growth, self.parameters.steps_per_day)
        total = np.zeros_like(infected)
        infections = np.zeros_like(susceptible)
        for rate in by_step:
            new = susceptible * self.pressure(infected, contacts)
            new *= self.needed_infections(infected, rate) / (new.sum() + NEGLIGIBLE)
            total += infected
            infections += new
            susceptible = (susceptible - new / self.country.population).clip(0)
            infected = self._linear @ infected
            infected[EXPOSED_ROW] += new
        return Course(infected, susceptible, total / len(by_step), infections)

    def steady_shares(self, growth: float) -> Floats:
        """How the infected are shared among their compartments under a steady daily rate of growth."""
        slowest_rate = 1 - self._linear.diagonal().max()
        step_factor = max(np.exp(growth / self.parameters.steps_per_day), 1 - _MAX_STEADY_DECLINE * slowest_rate)
        identity = np.eye(len(self._linear))
        people = np.linalg.solve(step_factor * identity - self._linear, identity[EXPOSED_ROW])
        return np.asarray(people / people.sum())
