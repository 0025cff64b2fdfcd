"""The Kalman update of each area's infected by a week's cases, and its adjoint."""

from typing import NamedTuple

from regionopt.cases.estimation.unknowns import Noise
from regionopt.support.arrays import Floats

# The share of the variance of an area's corrected state that is left a week later.
_VARIANCE_PERSISTENCE = 0.7


class UpdateDerivatives(NamedTuple):
    """The derivatives by the inputs of a ``KalmanUpdate``."""

    by_mean: Floats
    by_variance: Floats
    by_noise: Noise


class KalmanUpdate(NamedTuple):
    """By area, a week's reported ``cases``, their predicted ``mean``, and the relative ``variance`` of the state."""

    noise: Noise
    cases: Floats
    mean: Floats
    variance: Floats

    def correction(self) -> Floats:
        """The factor on the infected: 1 + gain · (cases / mean − 1)."""
        process = self.noise.process_ratio(self.mean, self.variance)
        gain = process / (process + self.noise.report_ratio(self.mean))
        return 1 + gain * (self.cases / self.mean - 1)

    def next_variance(self) -> Floats:
        """The relative variance of the state before the next week."""
        return self.noise.process_quadratic + _VARIANCE_PERSISTENCE / self._corrected_precision()

    def adjoint(
        self, by_correction: Floats, by_next_variance: Floats, *, by_mean: Floats, by_variance: Floats
    ) -> UpdateDerivatives:
        """The derivatives through both results, added to the direct ones ``by_mean`` and ``by_variance``."""
        noise, cases, mean, variance = self
        process = noise.process_ratio(mean, variance)
        report = noise.report_ratio(mean)
        total = process + report
        by_gain_over_square = by_correction * (cases / mean - 1) / total**2
        by_process = by_gain_over_square * report
        by_report = -by_gain_over_square * process
        by_precision = -by_next_variance * _VARIANCE_PERSISTENCE / self._corrected_precision() ** 2

        by_noise = Noise(
            report_linear=by_report.sum() - by_precision @ cases / (1 + noise.report_linear) ** 2,
            report_quadratic=float(by_report @ mean),
            process_linear=by_process.sum(),
            process_quadratic=by_next_variance.sum(),
        )
        by_variance = by_variance + by_process * mean - by_precision / variance**2
        by_mean = by_mean + by_process * variance + by_report * noise.report_quadratic
        by_mean -= by_correction * process / total * cases / mean**2
        return UpdateDerivatives(by_mean, by_variance, by_noise)

    def _corrected_precision(self) -> Floats:
        """The inverse of the state's relative variance, once the cases are known."""
        return 1 / self.variance + self.cases / (1 + self.noise.report_linear)
