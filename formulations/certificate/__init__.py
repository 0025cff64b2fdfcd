"""A certified upper bound on the simulator's objective. docs/bounds.md has the proof."""

from regionopt.formulations.certificate.certified_bound import Bound, certified_bound

__all__ = ["Bound", "certified_bound"]
