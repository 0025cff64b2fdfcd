"""Finding the most probable unknowns."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from regionopt.cases.estimation.posterior import Posterior
from regionopt.cases.estimation.unknowns import Unknowns
from regionopt.support.arrays import Floats

# The curvature at a first guess is rough, so the variables are scaled again after these steps.
_FIRST_STEPS = 20


class Mode(NamedTuple):
    """The best ``unknowns`` found, the negative log posterior there, and whether the search ``converged``."""

    unknowns: Unknowns
    value: float
    converged: bool


def maximise(posterior: Posterior, guess: Unknowns) -> Mode:
    """Run L-BFGS-B between bounds, on variables scaled to unit curvature."""
    (least, most), params = posterior.bounds(), posterior.params
    best = guess.vector().clip(least, most)

    def scaled(vector: Floats, scale: Floats) -> tuple[float, Floats]:
        value, gradient = posterior(guess.like(vector / scale))
        return value, gradient / scale

    for steps in (_FIRST_STEPS, params.iterations):
        scale = np.sqrt(posterior.curvature(guess.like(best)))
        found = optimize.minimize(
            scaled,
            best * scale,
            args=(scale,),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(least * scale, most * scale),
            options={"maxiter": steps, "gtol": params.tolerance, "ftol": 1e-6, "maxcor": 20},
        )
        best = (found.x / scale).clip(least, most)
        if found.success:
            break
    return Mode(guess.like(best), float(found.fun), bool(found.success))
