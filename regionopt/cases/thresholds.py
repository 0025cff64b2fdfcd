"""All the divisions that a threshold on incidence can give."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from itertools import count

import numpy as np

from regionopt.cases.incidence import closing, closure_units, incidence
from regionopt.model import ROUNDING, Country, Division, Problem
from regionopt.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Thresholds:
    """The steps of lowering a threshold on incidence. Step 0 closes nothing, and each further one the next highest.

    Areas or groups of equal incidence close together, and those with none never do, since no threshold parts them.

    Attributes:
        by: the grouping column, or ``None`` for areas.
        incidence: that of each area, or of its group.
        closing_step: for each area, the first step that closes it, or one beyond the last step.
        mobility: for each step, the trips kept over the horizon. It never rises.
    """

    country: Country
    by: str | None
    incidence: Floats
    closing_step: Ints
    mobility: Floats

    @classmethod
    def of(cls, problem: Problem, by: str | None = None) -> Thresholds:
        """The steps for a problem's start. This needs no simulation."""
        country = problem.country
        levels = incidence(problem, by)
        closing_step = _dense_ranks(levels)
        last_step = int(closing_step[levels > 0].max(initial=0))
        first, second, _ = country.pairs
        units = closure_units(country, by)
        cut_at = np.minimum(closing_step[first], closing_step[second])
        cut_at[units[first] == units[second]] = last_step + 1
        lost_at = np.bincount(cut_at, problem.pair_mobility, minlength=last_step + 2)
        lost_from = np.cumsum(lost_at[::-1])[::-1]
        return cls(country, by, levels, closing_step, np.asarray(lost_from[1:], dtype=np.float64))

    def division(self, step: int) -> Division:
        """The division of a step."""
        return closing(self.country, self.closing_step <= step, self.by)

    def closed_count(self, step: int) -> int:
        """How many areas or groups lie above a step's threshold."""
        return len(np.unique(closure_units(self.country, self.by)[self.closing_step <= step]))

    def threshold(self, step: int) -> float:
        """A number with few digits for which ``close_above`` gives the step's division."""
        closed = self.closing_step <= step
        highest_open = float(self.incidence[~closed].max(initial=0.0))
        lowest_closed = float(self.incidence[closed].min(initial=math.inf))
        rounded_up = (float(Context(digits, ROUND_CEILING).create_decimal(repr(highest_open))) for digits in count(1))
        return next(number for number in rounded_up if number < lowest_closed)

    def last_step_keeping(self, mobility: float) -> int:
        """The step that closes the most and still keeps so many trips, or 0 if none does."""
        keeps_enough = self.mobility >= mobility - ROUNDING * self.mobility[0]
        return max(0, int(keeps_enough.sum()) - 1)


def _dense_ranks(levels: Floats) -> Ints:
    """1 for the highest level, 2 for the next, and so on. Levels that differ only by rounding share a rank."""
    order = np.argsort(-levels, kind="stable")
    descending = levels[order]
    is_lower = descending[1:] < (1 - ROUNDING) * descending[:-1]
    ranks = np.ones(len(levels), dtype=np.int64)
    ranks[order[1:]] += np.cumsum(is_lower)
    return ranks
