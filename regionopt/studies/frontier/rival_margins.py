"""How a frontier stands against the curves of the rivals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regionopt.model import ROUNDING, Evaluation
from regionopt.results.rival_words import NEGLIGIBLE_SHARE, rival_noun
from regionopt.results.rivals import Rival
from regionopt.studies.frontier.pareto import reaches
from regionopt.support.errors import listing

Curves = Mapping[str, Sequence[Rival]]

# The frontier is hardly better than a rival if its median lead is below this share of the open country's infections.
_SMALL_LEAD = 0.03


@dataclass(frozen=True)
class RivalMargin:
    """The frontier's ``leads`` over one rival, at each of its settings whose trips a point keeps.

    A lead is a difference in the share of the open country's infections that is prevented.
    """

    name: str
    noun: str
    leads: tuple[float, ...]

    @property
    def median(self) -> float:
        """The median lead."""
        return float(np.median(self.leads))

    @property
    def losses(self) -> int:
        """At how many settings the rival does better."""
        return sum(lead <= -NEGLIGIBLE_SHARE for lead in self.leads)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "name": self.name,
            "settings": len(self.leads),
            "min_lead": min(self.leads),
            "median_lead": self.median,
            "max_lead": max(self.leads),
            "losses": self.losses,
        }


def curve_frame(curves: Curves) -> pd.DataFrame:
    """A row for each setting of each rival."""
    columns = ["name", "mobility", "mobility_share", "infections", "threshold"]
    rows = [rival.to_dict() for curve in curves.values() for rival in curve]
    return pd.DataFrame(rows, columns=columns)


def rival_margins(points: Sequence[Evaluation], curves: Curves) -> list[RivalMargin]:
    """The margin over each rival that can be compared with a point."""
    margins = []
    for name, curve in curves.items():
        leads = [_lead(points, rival) for rival in curve if _restricts_in_part(rival, curve)]
        known = tuple(lead for lead in leads if lead is not None)
        if known:
            margins.append(RivalMargin(name, rival_noun(curve[0]), known))
    return margins


def margins_in_words(margins: Sequence[RivalMargin], ignored: Sequence[str]) -> list[str]:
    """The median leads, and which rivals come close or do better. ``ignored`` names what they leave out."""
    if not margins:
        return []
    leads = listing(f"{100 * margin.median:z.1f} over {margin.noun}" for margin in margins)
    sentences = [
        f"With at least a rival's trips, its median lead in percentage points of infections prevented is {leads}."
    ]
    for margin in margins:
        if margin.losses:
            verdict = f"does better at {margin.losses} of its {len(margin.leads)} settings"
        elif margin.median < _SMALL_LEAD:
            verdict = "mostly does about as well"
        else:
            continue
        caveat = f", but ignores your {listing(ignored)}" if ignored else ""
        sentences.append(f"{margin.noun[0].upper()}{margin.noun[1:]} {verdict}{caveat}.")
    return sentences


def margin_table(margins: Sequence[RivalMargin]) -> pd.DataFrame:
    """The leads as text, in percentage points."""
    return pd.DataFrame(
        {
            "rival": margin.name,
            "settings": f"{len(margin.leads):,}",
            "least": f"{100 * min(margin.leads):z.1f}",
            "median": f"{100 * margin.median:z.1f}",
            "most": f"{100 * max(margin.leads):z.1f}",
        }
        for margin in margins
    )


def _restricts_in_part(rival: Rival, curve: Sequence[Rival]) -> bool:
    """Every rule is alike in the open country, and in the closed one."""
    stops_all_travel = rival is curve[-1] and bool(rival.evaluation.division.is_closed.all())
    return rival.mobility_share < 1 - ROUNDING and not stops_all_travel


def _lead(points: Sequence[Evaluation], rival: Rival) -> float | None:
    shares = [point.prevented_share for point in points if reaches(point.mobility, rival.mobility)]
    return max(shares) - rival.prevented_share if shares else None
