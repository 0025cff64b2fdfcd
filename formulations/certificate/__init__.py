"""A certified upper bound on the simulator's objective. docs/bounds.md has the proof."""

from regionopt.formulations.certificate.certified_bound import Bound, Certificate, certified_bound
from regionopt.formulations.certificate.lagrangian import LimitMultipliers
from regionopt.formulations.certificate.params import BoundParams

__all__ = ["Bound", "BoundParams", "Certificate", "LimitMultipliers", "certified_bound"]
