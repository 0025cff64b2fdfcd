"""Going away: import these from ``regionopt.model``."""

from regionopt.model.problem import ROUNDING, Evaluation

__all__ = ["ROUNDING", "Evaluation"]
