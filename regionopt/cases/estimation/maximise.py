"""Finding the most probable unknowns."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from regionopt.cases.estimation.posterior import Posterior
from regionopt.cases.estimation.unknowns import Unknowns
from regionopt.support.arrays import Floats

# The curvature at a first guess is rough, so the variables are scaled again after this many iterations.
_FIRST_ITERATIONS = 20
_MAX_ITERATIONS = 300
# L-BFGS-B stops when the scaled gradient, or the relative decrease of the value, is below its tolerance.
_GRADIENT_TOLERANCE = 0.1
_VALUE_TOLERANCE = 1e-6
# The correction pairs that it keeps.
_MEMORY = 20


class Mode(NamedTuple):
    """The best ``unknowns`` found, the negative log posterior there, and whether the search ``converged``."""

    unknowns: Unknowns
    value: float
    converged: bool


def maximise(posterior: Posterior, guess: Unknowns) -> Mode:
    """Run L-BFGS-B between bounds, on variables scaled to unit curvature."""
    lower, upper = posterior.bounds()
    best = guess.vector().clip(lower, upper)

    def scaled(vector: Floats, scale: Floats) -> tuple[float, Floats]:
        value, gradient = posterior(guess.like(vector / scale))
        return value, gradient / scale

    for iterations in (_FIRST_ITERATIONS, _MAX_ITERATIONS):
        scale = np.sqrt(posterior.curvature(guess.like(best)))
        found = optimize.minimize(
            scaled,
            best * scale,
            args=(scale,),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(lower * scale, upper * scale),
            options={"maxiter": iterations, "gtol": _GRADIENT_TOLERANCE, "ftol": _VALUE_TOLERANCE, "maxcor": _MEMORY},
        )
        best = (found.x / scale).clip(lower, upper)
        if found.success:
            break
    return Mode(guess.like(best), float(found.fun), bool(found.success))
