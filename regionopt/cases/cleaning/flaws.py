"""The flaws that were found, and how notes name them."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import pandas as pd

from regionopt.support.errors import counted

Kind = Literal["wrong total", "revision", "late report", "missing report", "backlog"]

_REPAIRS: dict[Kind, str] = {
    "wrong total": "totals that jump and come back were replaced",
    "revision": "large downward revisions were kept from erasing the days before them",
    "late report": "weekly or late reports were spread over the days that they cover",
    "missing report": "missing reports were estimated from the area's last week",
    "backlog": "backlogs reported on one day were moved to earlier days",
}
_MAX_NAMED_AREAS = 5


class Flaw(NamedTuple):
    """A flaw in one ``area``, on the rows ``first`` to ``last`` of a series. ``cases`` is its size."""

    kind: Kind
    area: int
    first: int
    last: int
    cases: float


def repairs_in_words(flaws: Sequence[Flaw], names: Sequence[str], days: pd.DatetimeIndex) -> list[str]:
    """A sentence for each kind of flaw, in the order of the ``flaws``."""
    by_kind: dict[Kind, list[Flaw]] = {}
    for flaw in flaws:
        by_kind.setdefault(flaw.kind, []).append(flaw)
    return [f"{_REPAIRS[kind]}: {flaws_in_words(of_kind, names, days)}" for kind, of_kind in by_kind.items()]


def flaws_in_words(flaws: Iterable[Flaw], names: Sequence[str], days: pd.DatetimeIndex) -> str:
    """The first areas, each with the days and the size of its first flaw."""
    by_area: dict[int, Flaw] = {}
    for flaw in flaws:
        by_area.setdefault(flaw.area, flaw)
    named = []
    for _, area, first, last, cases in list(by_area.values())[:_MAX_NAMED_AREAS]:
        when = " to ".join(f"{days[day]:%Y-%m-%d}" for day in sorted({first, last}))
        named.append(f"{names[area]} ({when}, {counted(round(cases), 'case')})")
    text = ", ".join(named)
    if len(by_area) > len(named):
        text += f" and {counted(len(by_area) - len(named), 'more area')}"
    return text
