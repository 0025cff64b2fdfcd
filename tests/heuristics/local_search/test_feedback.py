import numpy as np
import pytest

from regionopt.epidemic.compartments import EXPOSED, SUSCEPTIBLE
from regionopt.epidemic.dynamics import restrict
from regionopt.epidemic.gradient import sensitivities
from regionopt.heuristics.local_search.feedback import impulse_response


def test_the_impulse_response_is_the_simulators_for_a_tiny_inflow(problem):
    area = restrict(problem.dynamics, np.arange(len(problem.country)), np.array([0]))
    population = area.population[0]
    susceptible_share = 0.7
    inflow = 1e-6
    # The state one step after the inflow.
    start = np.zeros_like(area.start)
    start[SUSCEPTIBLE] = susceptible_share * population
    start[EXPOSED] = susceptible_share * area.rates.travel * inflow
    untested = population * sensitivities(area._replace(start=start)).prevalence[0]

    response = impulse_response(area.rates, area.steps, susceptible_share)
    assert response[0] == 0
    assert response[1:] == pytest.approx(untested[:-1] / (susceptible_share * inflow), rel=1e-6)
