"""Totals that go down."""

import numpy as np

from regionopt.cases.cleaning.flaws import Flaw
from regionopt.cases.cleaning.noise import usual_count
from regionopt.cases.cleaning.params import CleaningParams
from regionopt.support.arrays import Floats


def lowered(totals: Floats) -> Floats:
    """Cumulative counts (a row a day) in which a downward correction also lowers the days before it."""
    return np.minimum.accumulate(totals[::-1], axis=0)[::-1]


def repair_corrections(daily: Floats, undated: Floats, params: CleaningParams) -> list[Flaw]:
    """Give each day of a large fall its usual count, in place, where lowering would erase ordinary days.

    If a jump nearby mirrors the fall, the totals in between were wrong and the two cancel. Otherwise the fall
    revises cases of unknown days, which go to ``undated``.
    """
    days, areas = np.nonzero(daily < 0)
    falls, usual = -daily[days, areas], usual_count(daily, days, areas)
    displaced = (falls - daily[days - 1, areas].clip(0) * (days > 1)).clip(0) + usual
    to_zero = np.isclose(daily.cumsum(axis=0)[days, areas], 0) & (falls >= params.fall_to_zero)
    large = np.flatnonzero((displaced >= params.large_fall) | to_zero)
    # The largest first, so that a small fall cannot claim its jump.
    large = large[np.argsort(-falls[large], kind="stable")]
    flaws = []
    for day, area, normal in zip(days[large].tolist(), areas[large].tolist(), usual[large], strict=True):
        counts = daily[:, area]
        fall = float(-counts[day])
        jump = _mirroring_jump(counts, day, normal + params.matching_share * (fall + normal), params.matching_days)
        if jump is None:
            undated[day, area] -= fall + normal
            counts[day] = normal
            flaws.append(Flaw("revision", area, day, day, fall))
        else:
            both = counts[jump] - fall if counts[jump] >= fall else 2 * normal
            counts[day] = both / 2 if normal and abs(jump - day) == 1 else min(normal, both / 2)
            counts[jump] = both - counts[day]
            flaws.append(Flaw("wrong total", area, min(day, jump), max(day, jump) - 1, fall))
    return flaws


def _mirroring_jump(counts: Floats, day: int, least: float, reach: int) -> int | None:
    """The nearest day with ``least`` cases or more. Silent days do not count towards the distance."""
    reports = np.flatnonzero(counts[1:]) + 1
    distance = np.abs(np.arange(len(reports)) - np.searchsorted(reports, day))
    distance[reports < day] = day - reports[reports < day]
    jumps = np.flatnonzero((counts[reports] >= least) & (distance <= reach))
    return int(reports[jumps[np.argmin(distance[jumps])]]) if len(jumps) else None
