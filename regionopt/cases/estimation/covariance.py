"""The covariance of the filter's errors: how it moves with the epidemic, and how counts shrink it.

Each area has three errors, in the logarithms of its infected people, its reporting rate and its contact factor.
A week's cases measure the sum of the first two. Matrices are stacked, one for each block of areas.
"""

from typing import NamedTuple

import numpy as np

from regionopt.cases.estimation.blocks import Blocks
from regionopt.cases.estimation.hyperparameters import Hyperparameters
from regionopt.support.arrays import Floats


class Errors(NamedTuple):
    """A number for each area and each kind of error."""

    infected: Floats
    reporting: Floats
    contact: Floats


class ErrorTransition(NamedTuple):
    """The derivatives of the later log infected by the earlier ``Errors``: a matrix for each block."""

    by_infected: Floats
    by_reporting: Floats
    by_contact: Floats

    def twice(self) -> "ErrorTransition":
        """The transition over twice the time."""
        spread = self.by_infected
        return ErrorTransition(
            spread @ spread,
            self.by_reporting + spread @ self.by_reporting,
            self.by_contact + spread @ self.by_contact,
        )


class Covariance:
    """It starts at the prior, under which all errors are independent, and changes in place."""

    def __init__(self, blocks: Blocks, hyper: Hyperparameters) -> None:
        size = blocks.size
        self._blocks = blocks
        self._hyper = hyper
        self._infected = slice(0, size)
        self._reporting = slice(size, 2 * size)
        self._contact = slice(2 * size, 3 * size)
        variances = np.repeat([hyper.patchiness, hyper.reporting_spread**2, hyper.contact_spread**2], size)
        self._matrices = np.tile(np.diag(variances), (blocks.count, 1, 1))

    def variances(self) -> Errors:
        """The variance of each error."""
        return self._by_area(diagonals(self._matrices))

    def measured_variance(self) -> Floats:
        """The variance of the logarithm of each area's expected cases."""
        cross = diagonals(self._matrices[:, self._infected, self._reporting])
        variances = diagonals(self._matrices)
        return self._blocks.scatter(variances[:, self._infected] + variances[:, self._reporting] + 2 * cross)

    def contact_variance(self, weights: Floats) -> float:
        """The variance of a weighted sum of the log contact factors."""
        by_block = self._blocks.gather(weights)
        return float(np.einsum("bi,bij,bj", by_block, self._matrices[:, self._contact, self._contact], by_block))

    def advance(self, transition: ErrorTransition) -> None:
        """Move the errors of the infected on."""
        jacobian = np.concatenate(transition, axis=2)
        rows = jacobian @ self._matrices
        self._matrices[:, self._infected] = rows
        self._matrices[:, :, self._infected] = rows.transpose(0, 2, 1)
        self._matrices[:, self._infected, self._infected] = rows @ jacobian.transpose(0, 2, 1)

    def add_noise(self, variance: Floats, spread: Floats | None = None) -> None:
        """Add independent errors to the infected. Travel may then ``spread`` them, by a matrix for each block."""
        infected = self._matrices[:, self._infected, self._infected]
        by_block = self._blocks.gather(variance)
        if spread is None:
            diagonals(infected)[:] += by_block
        else:
            infected += (spread * by_block[:, None, :]) @ spread.transpose(0, 2, 1)

    def drift(self) -> None:
        """A week of the log contact factors' autoregression, which keeps their prior variance."""
        persistence = 1 - self._hyper.contact_drift
        self._matrices[:, self._contact] *= persistence
        self._matrices[:, :, self._contact] *= persistence
        diagonals(self._matrices)[:, self._contact] += (1 - persistence**2) * self._hyper.contact_spread**2

    def update(self, innovations: Floats, precisions: Floats) -> Errors:
        """The Kalman update by a normal measurement of each area. Returns the corrections."""
        cross = self._matrices[:, self._infected] + self._matrices[:, self._reporting]
        measured = cross[:, :, self._infected] + cross[:, :, self._reporting]
        roots = np.sqrt(self._blocks.gather(precisions))
        scale = roots[:, :, None] * roots[:, None, :]
        # (measured + 1 / precisions)⁻¹, in a form that allows a precision of 0.
        inverse = scale * np.linalg.inv(scale * measured + np.eye(self._blocks.size))
        gain = cross.transpose(0, 2, 1) @ inverse
        self._matrices -= gain @ cross
        corrections = gain @ self._blocks.gather(innovations)[:, :, None]
        return self._by_area(corrections[:, :, 0])

    def _by_area(self, stacked: Floats) -> Errors:
        parts = (self._infected, self._reporting, self._contact)
        return Errors(*(self._blocks.scatter(stacked[:, part]) for part in parts))


def diagonals(matrices: Floats) -> Floats:
    """A writable view of the diagonal of each matrix in a stack."""
    return np.asarray(np.einsum("bii->bi", matrices))
