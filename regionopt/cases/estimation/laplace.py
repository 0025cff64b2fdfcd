"""The Gaussian approximation around a mode, by products with the information matrix, which is never stored."""

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse.linalg import LinearOperator, cg

from regionopt.cases.estimation.posterior import Posterior, Spreads
from regionopt.cases.estimation.unknowns import Unknowns
from regionopt.support.arrays import Floats

_DIFFERENCE = 1e-6


class Laplace:
    """The Gauss–Newton information at the ``mode``. Random probes are the same at every mode, so errors cancel."""

    def __init__(self, posterior: Posterior, mode: Unknowns) -> None:
        self._posterior, self._mode, self._params = posterior, mode, posterior.params
        self._run = run = posterior.filter.forward(mode)
        self._weights = 1 / (
            run.expected + run.expected**2 / posterior.filter.noise(mode).size(run.expected, run.error[:-1])
        )
        self._areas = len(mode.reporting)
        self._prior = np.repeat(posterior.spreads, self._areas)

    def log_determinant(self) -> float:
        """That of the areas' unknowns, in units of their priors, by stochastic Lanczos quadrature.

        Half of it is the price of integrating them out. Without it, a high local fraction wins because it lets the
        first state follow more of the noise.
        """
        total = 0.0
        for probe in self._probes():
            vector, earlier = probe / np.linalg.norm(probe), np.zeros_like(probe)
            diagonal: list[float] = []
            beside = [0.0]
            while len(diagonal) < min(self._params.lanczos_steps, len(probe)):
                rest = self._of_areas(vector) - beside[-1] * earlier
                diagonal.append(float(rest @ vector))
                rest -= diagonal[-1] * vector
                beside.append(float(np.linalg.norm(rest)))
                earlier, vector = vector, rest / (beside[-1] or 1.0)
            values, vectors = eigh_tridiagonal(diagonal, beside[1:-1])
            total += (probe @ probe) * vectors[0] ** 2 @ np.log(values.clip(1))
        return total

    def spreads(self) -> Spreads:
        """The priors' spreads that the cases support, by MacKay's update: squares over degrees of freedom."""
        operator = LinearOperator((len(self._prior),) * 2, self._of_areas, dtype=float)
        left = sum(
            probe * cg(operator, probe, rtol=0.03, maxiter=self._params.solver_steps)[0] for probe in self._probes()
        )
        freedom = (1 - np.reshape(left, (-1, self._areas))).sum(axis=1).clip(0)
        squares = np.square(self._mode[-len(Spreads._fields) :]).sum(axis=1)
        weight, usual = self._params.spread_weight, np.array(self._posterior.spreads)
        return Spreads(*np.sqrt((squares + weight * usual**2) / (freedom + weight)))

    def transmission_spread(self) -> float:
        """The posterior's standard deviation of the last week's log transmission."""
        mode, free = self._mode, self._mode.like(np.ones(len(self._mode.vector())))
        for part in (free.scatter, free.noise):
            part[:] = 0
        scale = free.vector() / np.sqrt(self._posterior.curvature(mode))
        wanted = mode.like(np.zeros(len(scale)))
        wanted.transmission[-1] = 1

        def product(vector: Floats) -> Floats:
            return scale * (self._of_cases(scale * vector) + self._posterior.prior_pull(scale * vector))

        side, operator = scale * wanted.vector(), LinearOperator((len(scale),) * 2, product, dtype=float)
        return float(np.sqrt(side @ cg(operator, side, rtol=0.01, maxiter=3 * self._params.solver_steps)[0]))

    def reporting_spreads(self) -> Floats:
        """That of each area's log reporting rate, when its own first state is unknown too."""
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (self._params.area_probes, *self._weights.shape))
        scores = [self._backward(np.sqrt(self._weights) * sign) for sign in signs]
        rate, first = (np.array([score[part] for score in scores]) for part in (-3, -2))
        own = self._posterior.spreads
        of_rate, of_first = (
            (part**2).mean(axis=0) + s**-2
            for part, s in zip((rate, first), (own.reporting, np.hypot(*own[1:])), strict=True)
        )
        return np.asarray((of_rate - (rate * first).mean(axis=0) ** 2 / of_first) ** -0.5)

    def _probes(self) -> Floats:
        """Rows whose outer products add up to the identity: on average, and exactly for a few areas."""
        size = len(self._prior)
        count = int(np.clip(self._params.probe_areas // self._areas, 1, self._params.most_probes))
        if size <= count:
            return np.eye(size)
        return np.asarray(np.random.default_rng(0).choice([-1.0, 1.0], (count, size)) / np.sqrt(count))

    def _of_areas(self, vector: Floats) -> Floats:
        step = np.zeros(len(self._mode.vector()))
        step[-len(vector) :] = self._prior * vector
        return np.asarray(vector + self._prior * self._of_cases(step)[-len(vector) :])

    def _of_cases(self, step: Floats) -> Floats:
        length = _DIFFERENCE / (np.abs(step).max() or 1.0)
        moved = self._posterior.filter.forward(self._mode.like(self._mode.vector() + length * step))
        return self._backward(self._weights * (moved.expected - self._run.expected) / length).vector()

    def _backward(self, by_expected: Floats) -> Unknowns:
        return self._posterior.filter.backward(self._mode, self._run, by_expected, np.zeros_like(by_expected))
