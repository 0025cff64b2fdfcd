"""A certified upper bound on the simulator's objective. docs/bounds.md has the proof."""

from regionopt.formulations.certificate.certified_bound import Bound, Certificate, certified_bound

__all__ = ["Bound", "Certificate", "certified_bound"]
