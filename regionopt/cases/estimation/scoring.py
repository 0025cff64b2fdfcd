"""The most probable hyperparameters, by Fisher scoring with finite differences."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from regionopt.cases.estimation.case_filter import CaseFilter, Filtered
from regionopt.cases.estimation.hyperparameters import (
    LOCAL_FRACTION,
    LOWER_BOUNDS,
    PRIOR_DEVIATIONS,
    PRIOR_MEDIANS,
    UPPER_BOUNDS,
    Hyperparameters,
)
from regionopt.support.arrays import Floats, Ints

_DIFFERENCE_STEP = 1e-4
# The longest step of the local fraction, and of the logarithm of any other hyperparameter.
_MAX_LOCAL_STEP = 0.25
_MAX_LOG_STEP = 1.5
# The shares of a step that are tried in turn, until one gains.
_STEP_LENGTHS = (1.0, 0.4, 0.1)
# The search has converged when a step promises, or gains, less than this in the log posterior.
_TOLERANCE = 0.15


class Point(NamedTuple):
    """Hyperparameters, with their ``run`` of the filter and their ``log_posterior`` density up to a constant."""

    hyper: Hyperparameters
    run: Filtered
    log_posterior: float

    @classmethod
    def of(cls, case_filter: CaseFilter, hyper: Hyperparameters) -> "Point":
        """Run the filter."""
        run = case_filter.run(hyper)
        standardised = (hyper.coordinates() - PRIOR_MEDIANS.coordinates()) / PRIOR_DEVIATIONS
        return cls(hyper, run, run.log_likelihood - float(standardised @ standardised) / 2)


class Quadratic(NamedTuple):
    """The ``gradient`` and Fisher ``information`` of the log posterior, by the ``free`` ones of the ``coordinates``."""

    coordinates: Floats
    free: Ints
    gradient: Floats
    information: Floats


class Mode(NamedTuple):
    """The best ``point`` found, the last ``quadratic`` approximation, and whether the search ``converged``."""

    point: Point
    quadratic: Quadratic
    converged: bool


def maximise(
    case_filter: CaseFilter,
    guess: Hyperparameters,
    free: Collection[str],
    max_steps: int,
    progress: Callable[[str], None] | None = None,
) -> Mode:
    """Improve the hyperparameters named as ``free``."""
    positions = np.flatnonzero([name in free for name in Hyperparameters._fields])
    point = Point.of(case_filter, guess)
    for count in range(1, max_steps + 1):
        if progress:
            progress(f"fitting, step {count}")
        quadratic = _quadratic(case_filter, point, positions)
        step = _bounded_step(quadratic)
        promised = step @ quadratic.gradient - step @ quadratic.information @ step / 2
        if promised < _TOLERANCE:
            return Mode(point, quadratic, converged=True)
        better = _line_search(case_filter, point, positions, step)
        if better.log_posterior - point.log_posterior < _TOLERANCE:
            return Mode(better, quadratic, converged=True)
        point = better
    return Mode(point, quadratic, converged=False)


def _moved(case_filter: CaseFilter, point: Point, positions: Ints | int, step: Floats | float) -> Point:
    coordinates = point.hyper.coordinates()
    coordinates[positions] += step
    return Point.of(case_filter, Hyperparameters.at(coordinates))


def _quadratic(case_filter: CaseFilter, point: Point, free: Ints) -> Quadratic:
    neighbours = [_moved(case_filter, point, position, _DIFFERENCE_STEP) for position in free]
    gradient = np.array([neighbour.log_posterior - point.log_posterior for neighbour in neighbours]) / _DIFFERENCE_STEP
    predictions = point.run.predictions
    log_ratios = np.log([np.divide(neighbour.run.predictions, predictions) for neighbour in neighbours])
    # The mean and the size of a negative binomial distribution are orthogonal parameters.
    weights = np.sqrt([predictions.log_mean_information(), predictions.log_size_information()])
    jacobian = (weights * log_ratios / _DIFFERENCE_STEP).reshape(len(free), -1)
    information = jacobian @ jacobian.T + np.diag(PRIOR_DEVIATIONS[free] ** -2)
    return Quadratic(point.hyper.coordinates(), free, gradient, information)


def _bounded_step(quadratic: Quadratic) -> Floats:
    """The best step under the quadratic, within the bounds and the limits on a step."""
    coordinates, free, gradient, information = quadratic
    longest = np.full(len(coordinates), _MAX_LOG_STEP)
    longest[LOCAL_FRACTION] = _MAX_LOCAL_STEP
    lower = np.maximum(LOWER_BOUNDS.coordinates() - coordinates, -longest)
    upper = np.minimum(UPPER_BOUNDS.coordinates() - coordinates, longest)
    root = np.linalg.cholesky(information)
    found = lsq_linear(root.T, np.linalg.solve(root, gradient), (lower[free], upper[free]), method="bvls")
    return np.asarray(found.x)


def _line_search(case_filter: CaseFilter, point: Point, free: Ints, step: Floats) -> Point:
    """The first point along the step that is better, or else the given one."""
    for length in _STEP_LENGTHS:
        trial = _moved(case_filter, point, free, length * step)
        if trial.log_posterior > point.log_posterior:
            return trial
    return point
