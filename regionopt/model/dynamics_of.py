"""A country's epidemic as the plain arrays that the equations take."""

import numpy as np

from regionopt.epidemic.compartments import ACTIVE
from regionopt.epidemic.dynamics import Dynamics, Graph, Rates
from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.reproduction import contact_rates, transmission_probability
from regionopt.model.state import State


def rates_of(country: Country, parameters: Parameters) -> Rates:
    """Derive the rates, calibrating ε if it is not given."""
    steps = parameters.steps_per_day
    per_contact = transmission_probability(country, parameters) / steps
    local, per_trip = contact_rates(country, parameters)
    return Rates(
        local=per_contact * local,
        travel=per_contact * per_trip,
        onset=1 / (parameters.latent_period * steps),
        recovery=1 / (parameters.infectious_period * steps),
        tested=parameters.tested_fraction,
        detection=parameters.detection_rate / steps,
    )


def dynamics_of(country: Country, state: State, parameters: Parameters, days: int) -> Dynamics:
    """The open country from ``state``, for ``days`` days."""
    return Dynamics(
        Graph.of(country.contagion_links),
        country.population.copy(),
        state.counts[ACTIVE].copy(),
        rates_of(country, parameters),
        days * parameters.steps_per_day,
        outside=np.empty((0, 2, 0), np.float32),
        importance=np.ones(len(country)),
        contact_factor=country.contact_factors.copy(),
    )
