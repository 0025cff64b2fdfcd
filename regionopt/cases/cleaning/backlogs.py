"""Days that hold the cases of many earlier days."""

from functools import cache

import numpy as np

from regionopt.cases.cleaning.flaws import Flaw
from regionopt.cases.cleaning.noise import around, likely_count, negative_binomial_size, surprise, usual_count
from regionopt.cases.cleaning.params import CleaningParams
from regionopt.cases.trend import WEEK
from regionopt.support.arrays import Floats, Ints


def repair_backlogs(daily: Floats, undated: Floats, labels: Ints, sums: Floats, params: CleaningParams) -> list[Flaw]:
    """Give a day that towers over its neighbours its usual count, in place.

    ``sums`` holds the counts of the groups of areas that share one of the ``labels``. The excess returns to the
    days before it if they were too low by as much, and otherwise goes to ``undated``.
    """
    size = max(negative_binomial_size(sums, params, lag) for lag in (1, WEEK))
    days, groups = np.nonzero(sums[2:] >= np.maximum(2 * sums[1:-1], params.surprise))
    days += 2
    counts, usual = sums[days, groups], usual_count(sums, days, groups)
    # An outbreak lasts more than a day, and a weekday's habit comes back each week.
    highest = np.fmax.reduce(around(sums, days, groups, WEEK)[:, [0, WEEK - 1, WEEK + 1]], axis=1).clip(usual.clip(1))
    has_past = (usual >= params.active_rate) | (sums.cumsum(axis=0)[days - 1, groups] >= counts)
    found = has_past & (counts > highest) & (surprise(counts, highest, size) >= params.surprise)
    days, groups, flaws = days[found], groups[found], []
    for day, group, normal in zip(days.tolist(), groups, likely_count(sums, days, groups), strict=True):
        areas, series = np.flatnonzero(labels == group), sums[:, group].copy()
        if len(areas) > 1 and not _widespread(daily[max(day - WEEK, 1) : day + 1, areas]):
            continue
        excess = daily[day, areas] * (1 - normal / series[day])
        daily[day, areas] -= excess
        series[day] = normal
        first = day - _days_held_back(series, day, excess.sum(), params)
        if first < day:
            daily[first:day, areas] += np.outer(series[first:day] / series[first:day].sum(), excess)
        else:
            undated[day, areas] += excess
        flaws += [Flaw("backlog", int(area), day, day, float(cases)) for area, cases in zip(areas, excess, strict=True)]
    return [flaw for flaw in flaws if flaw.cases > 0]


def _widespread(daily: Floats) -> bool:
    """Whether the last day doubles in the areas that had most of the cases before it."""
    before = daily[:-1].mean(axis=0)
    return bool(before[daily[-1] > 2 * before].sum() >= before.sum() / 2)


def _days_held_back(series: Floats, day: int, excess: float, params: CleaningParams) -> int:
    """Over how many days before ``day`` the excess makes the series smoothest; 0 if it fits on none."""
    first = max(1, day - params.backlog_days - WEEK)
    window = series[first : day + WEEK + 1]
    back = day - first - np.arange(len(window))
    # A shortfall shows only against some ordinary days before it.
    lengths = np.arange(max(day - first - WEEK, 0) + 1)
    held = window * ((back > 0) & (back <= lengths[:, None]))
    trials = window + excess * held / held.sum(axis=1, keepdims=True).clip(1e-9)
    roughness = ((np.log1p(trials) @ _off_trend(len(window))) ** 2).sum(axis=1)
    roughness[0] *= params.smoother
    return int(np.argmin(np.where(held.any(axis=1) | (lengths == 0), roughness, np.inf)))


@cache
def _off_trend(days: int) -> Floats:
    """The projection that takes the best parabola, and the weekdays' habits, out of a series."""
    weekdays = np.eye(WEEK)[np.arange(days) % WEEK] * (days >= 3 * WEEK)
    powers = np.hstack([np.vander(np.linspace(-1, 1, days), 3), weekdays])
    return np.asarray(np.eye(days) - powers @ np.linalg.pinv(powers))
