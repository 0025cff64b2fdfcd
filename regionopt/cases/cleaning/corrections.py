"""Totals that go down."""

import numpy as np

from regionopt.cases.cleaning.flaws import Flaw
from regionopt.cases.cleaning.noise import usual_count
from regionopt.support.arrays import Floats

# A fall is large if lowering the days before it would erase this many ordinary cases,
_MIN_ERASED_CASES = 10.0
# or if it takes the total to 0 from this many.
_MIN_FALL_TO_ZERO = 3.0
# A jump mirrors a fall if it lies within this many days, and explains this share of it.
_MAX_JUMP_DISTANCE = 14
_MIN_EXPLAINED_SHARE = 0.75


def lowered(totals: Floats) -> Floats:
    """Cumulative counts (a row a day) in which a downward correction also lowers the days before it."""
    return np.minimum.accumulate(totals[::-1], axis=0)[::-1]


def repair_corrections(daily: Floats, undated: Floats) -> list[Flaw]:
    """Give each day of a large fall its usual count, in place, where lowering would erase ordinary days.

    If a jump nearby mirrors the fall, the totals in between were wrong and the two cancel. Otherwise the fall
    revises cases of unknown days, which go to ``undated``.
    """
    flaws = []
    for day, area, usual in _large_falls(daily):
        counts = daily[:, area]
        fall = float(-counts[day])
        jump = _mirroring_jump(counts, day, min_cases=usual + _MIN_EXPLAINED_SHARE * (fall + usual))
        if jump is None:
            undated[day, area] -= fall + usual
            counts[day] = usual
            flaws.append(Flaw("revision", area, day, day, fall))
        else:
            _cancel(counts, day, jump, usual)
            flaws.append(Flaw("wrong total", area, min(day, jump), max(day, jump) - 1, fall))
    return flaws


def _large_falls(daily: Floats) -> list[tuple[int, int, float]]:
    """The day, area and usual count of each. The largest is first, so that a small fall cannot claim its jump."""
    days, areas = np.nonzero(daily < 0)
    falls = -daily[days, areas]
    usual = usual_count(daily, days, areas)
    day_before = np.where(days > 1, daily[days - 1, areas].clip(0), 0.0)
    erased = (falls - day_before).clip(0) + usual
    totals = daily.cumsum(axis=0)[days, areas]
    to_zero = np.isclose(totals, 0) & (falls >= _MIN_FALL_TO_ZERO)
    large = np.flatnonzero((erased >= _MIN_ERASED_CASES) | to_zero)
    large = large[np.argsort(-falls[large], kind="stable")]
    return list(zip(days[large].tolist(), areas[large].tolist(), usual[large].tolist(), strict=True))


def _mirroring_jump(counts: Floats, day: int, min_cases: float) -> int | None:
    """The nearest day with ``min_cases`` or more. After ``day``, days without a report do not add to the distance."""
    report_days = np.flatnonzero(counts[1:]) + 1
    reports_after = np.arange(len(report_days)) - np.searchsorted(report_days, day)
    distance = np.where(report_days < day, day - report_days, reports_after)
    jumps = np.flatnonzero((counts[report_days] >= min_cases) & (distance <= _MAX_JUMP_DISTANCE))
    if not len(jumps):
        return None
    nearest = jumps[np.argmin(distance[jumps])]
    return int(report_days[nearest])


def _cancel(counts: Floats, fall_day: int, jump_day: int, usual: float) -> None:
    """Share the net cases of a fall and its jump between their two days, in place."""
    net = counts[jump_day] + counts[fall_day]
    if net < 0:
        net = 2 * usual
    if usual and abs(jump_day - fall_day) == 1:
        counts[fall_day] = net / 2
    else:
        counts[fall_day] = min(usual, net / 2)
    counts[jump_day] = net - counts[fall_day]
