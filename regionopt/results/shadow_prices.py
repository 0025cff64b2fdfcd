"""What loosening each cap and floor would be worth."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from regionopt.model import Evaluation
from regionopt.results.proof import gap_text

_MAX_ROWS_SHOWN = 12
# The estimates are good to a few percent at best.
_SIGNIFICANT_DIGITS = 2
# Beyond this gap the bound's slope may be far from that of the best divisions.
_ROUGH_GAP = 0.05
# From this magnitude on, a limit is printed as a whole number.
_MIN_WHOLE = 1000


@dataclass(frozen=True)
class ShadowPrice:
    """An estimate of what one limit costs at the margin.

    The best division changes in steps as a limit moves, so this is an average over steps. It is the limit's Lagrange
    multiplier in the certified bound.

    Attributes:
        subject: what is limited, such as "the infections in province Utrecht".
        kind: whether the limit is an upper or a lower one.
        limit: its value.
        reached: the division's own value.
        price: by how much the total cost falls for each unit by which the limit is loosened.
    """

    subject: str
    kind: Literal["cap", "floor"]
    limit: float
    reached: float
    price: float


def shadow_price_tables(prices: Sequence[ShadowPrice], evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    """The limits whose loosening by the same share would save most, as text."""
    if not prices:
        return {}
    shown = sorted(prices, key=lambda one: -one.price * abs(one.limit))[:_MAX_ROWS_SHOWN]
    title = "Estimated shadow prices"
    if len(shown) < len(prices):
        title += f": the {len(shown)} of {len(prices):,} limits that cost most"
    table = pd.DataFrame(
        {
            "limit on": one.subject,
            "kind": one.kind,
            "limit": _amount_text(one.limit),
            "reached": _amount_text(one.reached),
            f"{_cost_unit(evaluation)} saved per unit loosened": _price_text(one.price),
        }
        for one in shown
    )
    return {title: table}


def shadow_prices_in_words(prices: Sequence[ShadowPrice], gap: float | None) -> list[str]:
    """How far the estimates can be trusted."""
    if not prices:
        return []
    sentence = (
        "The shadow prices are estimates. They are averages, since the best division changes in steps: "
        "a small change of a limit may save nothing. Solve again to check one."
    )
    if gap is not None and gap > _ROUGH_GAP:
        sentence += f" At a gap of {gap_text(gap)} they are rough."
    return [sentence]


def _cost_unit(evaluation: Evaluation) -> str:
    weights = evaluation.weights
    if weights.mobility_weight == 1:
        return "trips" if weights.gamma == 0 and not weights.terms else "cost in trips"
    if weights.mobility_weight == 0 and weights.gamma == 1 and not weights.terms:
        return "infections"
    return "cost"


def _amount_text(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= _MIN_WHOLE else f"{amount:z.4g}"


def _price_text(price: float) -> str:
    rounded = float(f"{price:.{_SIGNIFICANT_DIGITS}g}")
    return f"{rounded:z,.12f}".rstrip("0").rstrip(".")
