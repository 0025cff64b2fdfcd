"""How much more an area feeds back than the average one, because its contact factor is higher."""

import numpy as np

from regionopt.epidemic.dynamics import Dynamics
from regionopt.epidemic.gradient import Sensitivities
from regionopt.heuristics.local_search.feedback import impulse_response
from regionopt.support.arrays import Floats

# The response is computed at this many contact factors, and its logarithm is interpolated between them.
_GRID_SIZE = 9


def relative_response(dynamics: Dynamics, run: Sensitivities, susceptible_share: Floats) -> Floats:
    """By area, the factor on ``Feedback.response``, which assumes the mean contact factor everywhere."""
    factors = dynamics.contact_factor
    if factors.min() == factors.max():
        return np.ones(len(factors))
    prevalence = dynamics.population @ run.prevalence
    price = run.price.mean(axis=0)

    def response(local_share: float) -> float:
        impulse = impulse_response(dynamics.rates, dynamics.steps, local_share)
        return float(price @ np.convolve(impulse, prevalence)[: dynamics.steps])

    local_shares = factors * susceptible_share
    grid = np.linspace(local_shares.min(), local_shares.max(), _GRID_SIZE)
    on_grid = np.array([response(local_share) for local_share in grid])
    at_mean = response(float(local_shares.mean()))
    if not (on_grid.min() > 0 and np.isfinite(on_grid).all()):
        return np.ones(len(factors))
    return np.asarray(np.exp(np.interp(local_shares, grid, np.log(on_grid / at_mean))))
