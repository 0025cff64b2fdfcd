"""The Gaussian approximation around a mode, by products with the information matrix, which is never stored."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse.linalg import LinearOperator, cg

from regionopt.cases.estimation.posterior import Posterior, Spreads, random_signs
from regionopt.cases.estimation.unknowns import Unknowns
from regionopt.support.arrays import Floats

_MatrixProduct = Callable[[Floats], Floats]

# The largest change of an unknown in a finite difference.
_DIFFERENCE_STEP = 1e-6
# A trace is estimated from (this number / areas) random probes, but from at least one and at most the second number.
_PROBES_TIMES_AREAS = 1000
_MAX_PROBES = 8
_LANCZOS_STEPS = 18
# Random probes for the uncertainty of each area's reporting rate.
_REPORTING_PROBES = 24
# In the update of a prior's spread, its present value counts as this many areas.
_SPREAD_PRIOR_AREAS = 2.0
# The relative residual and the iterations at which conjugate gradients stop, for each of their two uses.
_SPREADS_TOLERANCE = 0.03
_SPREADS_ITERATIONS = 20
_TRANSMISSION_TOLERANCE = 0.01
_TRANSMISSION_ITERATIONS = 60


class Laplace:
    """The Gauss–Newton information at the ``mode``. The *area unknowns* are those with an entry for each area."""

    def __init__(self, posterior: Posterior, mode: Unknowns) -> None:
        self._posterior = posterior
        self._mode = mode
        self._run = posterior.filter.forward(mode)
        noise = posterior.filter.noise(mode)
        self._count_precision = 1 / noise.variance(self._run.expected, self._run.state_variance[:-1])
        self._area_count = len(mode.reporting)
        self._area_spreads = np.repeat(posterior.spreads, self._area_count)

    def log_determinant(self) -> float:
        """That of the area unknowns' information, in units of their priors, by stochastic Lanczos quadrature.

        Half of it is the penalty for integrating them out. Without it, a high local fraction wins because it lets
        the initial state follow more of the noise.
        """
        total = 0.0
        for probe in self._probes():
            eigenvalues, eigenvectors = eigh_tridiagonal(*_lanczos(self._times_area_information, probe))
            weights = (probe @ probe) * eigenvectors[0] ** 2
            total += weights @ np.log(eigenvalues.clip(1))  # The prior alone makes every eigenvalue at least 1.
        return total

    def spreads(self) -> Spreads:
        """The priors' spreads that the cases support, by MacKay's update: squares over degrees of freedom."""
        posterior_variances = np.zeros(len(self._area_spreads))
        for probe in self._probes():
            solution = _solve(self._times_area_information, probe, _SPREADS_TOLERANCE, _SPREADS_ITERATIONS)
            posterior_variances += probe * solution
        determined = 1 - posterior_variances.reshape(-1, self._area_count)
        freedom = determined.sum(axis=1).clip(0)
        squares = np.square([self._mode.reporting, self._mode.initial_own, self._mode.initial_shared]).sum(axis=1)
        present = np.array(self._posterior.spreads)
        variances = (squares + _SPREAD_PRIOR_AREAS * present**2) / (freedom + _SPREAD_PRIOR_AREAS)
        return Spreads(*np.sqrt(variances))

    def transmission_spread(self) -> float:
        """The posterior's standard deviation of the last week's log transmission, with mixing and noise held fixed."""
        is_free = self._mode.full_like(1.0)
        is_free.mixing[:] = 0
        is_free.noise[:] = 0
        scale = is_free.vector() / np.sqrt(self._posterior.curvature(self._mode))

        def times_scaled_information(vector: Floats) -> Floats:
            step = scale * vector
            return scale * (self._times_case_information(step) + self._posterior.times_prior_precision(step))

        unit = self._mode.full_like(0.0)
        unit.transmission[-1] = 1
        right_side = scale * unit.vector()
        solution = _solve(times_scaled_information, right_side, _TRANSMISSION_TOLERANCE, _TRANSMISSION_ITERATIONS)
        return float(np.sqrt(right_side @ solution))

    def reporting_spreads(self) -> Floats:
        """The standard deviation of each area's log reporting rate, when its own initial state is unknown too."""
        signs = random_signs((_REPORTING_PROBES, *self._count_precision.shape))
        scores = [self._backward(np.sqrt(self._count_precision) * sign) for sign in signs]
        rate_scores = np.array([score.reporting for score in scores])
        initial_scores = np.array([score.initial_own for score in scores])
        spreads = self._posterior.spreads
        initial_spread = np.hypot(spreads.initial_own, spreads.initial_shared)

        # Each area's 2 × 2 information matrix. The Schur complement is the precision of the rate alone.
        rate_information = (rate_scores**2).mean(axis=0) + spreads.reporting**-2
        initial_information = (initial_scores**2).mean(axis=0) + initial_spread**-2
        cross_information = (rate_scores * initial_scores).mean(axis=0)
        return np.asarray((rate_information - cross_information**2 / initial_information) ** -0.5)

    def _probes(self) -> Floats:
        """Rows whose outer products add up to the identity: on average, and exactly for a few areas."""
        size = len(self._area_spreads)
        count = int(np.clip(_PROBES_TIMES_AREAS // self._area_count, 1, _MAX_PROBES))
        if size <= count:
            return np.eye(size)
        return np.asarray(random_signs((count, size)) / np.sqrt(count))

    def _times_area_information(self, vector: Floats) -> Floats:
        """The area unknowns' posterior information, in units of their priors, times a vector."""
        area_unknowns = slice(-len(vector), None)
        step = self._mode.full_like(0.0).vector()
        step[area_unknowns] = self._area_spreads * vector
        return np.asarray(vector + self._area_spreads * self._times_case_information(step)[area_unknowns])

    def _times_case_information(self, step: Floats) -> Floats:
        """Jᵀ V⁻¹ J ``step``, where J is the Jacobian of the expected cases and V holds their variances."""
        length = _DIFFERENCE_STEP / (np.abs(step).max() or 1.0)
        moved = self._posterior.filter.forward(self._mode.like(self._mode.vector() + length * step))
        return self._backward(self._count_precision * (moved.expected - self._run.expected) / length).vector()

    def _backward(self, by_expected: Floats) -> Unknowns:
        return self._posterior.filter.backward(self._mode, self._run, by_expected, np.zeros_like(by_expected))


def _lanczos(product: _MatrixProduct, start: Floats) -> tuple[list[float], list[float]]:
    """The diagonal and the off-diagonal of a symmetric matrix's tridiagonal form, on the Krylov space of ``start``."""
    vector = start / np.linalg.norm(start)
    previous = np.zeros_like(start)
    norm = 0.0
    diagonal = []
    norms = []
    for _ in range(min(_LANCZOS_STEPS, len(start))):
        residual = product(vector) - norm * previous
        projection = float(residual @ vector)
        residual -= projection * vector
        norm = float(np.linalg.norm(residual))
        diagonal.append(projection)
        norms.append(norm)
        previous = vector
        vector = residual / (norm or 1.0)
    return diagonal, norms[:-1]


def _solve(product: _MatrixProduct, right_side: Floats, tolerance: float, iterations: int) -> Floats:
    """An approximate solution of a positive definite system, by conjugate gradients."""
    size = len(right_side)
    operator = LinearOperator((size, size), product, dtype=float)
    solution, _ = cg(operator, right_side, rtol=tolerance, maxiter=iterations)
    return np.asarray(solution)
