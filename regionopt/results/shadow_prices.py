"""What loosening each cap and floor would be worth."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from regionopt.model import Evaluation
from regionopt.model.gap import cost_scale
from regionopt.results.proof import gap_text
from regionopt.support.errors import counted

_MAX_ROWS_SHOWN = 12
# The estimates are good to a few percent at best.
_SIGNIFICANT_DIGITS = 2
# Beyond this gap the bound's slope may be far from that of the best divisions.
_ROUGH_GAP = 0.05
# A limit is not shown if doubling it, at its price, would save less than this share of the cost.
_NEGLIGIBLE_SHARE = 1e-4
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
        root_gap: the gap that the bound with this multiplier leaves, before any branching or exact solver. The wider
            it is, the rougher the price.
    """

    subject: str
    kind: Literal["cap", "floor"]
    limit: float
    reached: float
    price: float
    root_gap: float


def shadow_price_tables(prices: Sequence[ShadowPrice], evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    """The limits whose loosening by the same share would save most, as text."""
    binding = _binding(prices, evaluation)
    if not binding:
        return {}
    shown = sorted(binding, key=lambda one: -_worth(one))[:_MAX_ROWS_SHOWN]
    title = "Estimated shadow prices"
    if len(shown) < len(binding):
        title += f": the {len(shown)} of {len(binding):,} limits that cost most"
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


def shadow_prices_in_words(prices: Sequence[ShadowPrice], evaluation: Evaluation, *, compact: bool) -> list[str]:
    """How far the estimates can be trusted, and how many limits cost next to nothing."""
    if not prices:
        return []
    binding = _binding(prices, evaluation)
    sentences = []
    if binding:
        sentences.append(
            "The shadow prices are estimates. They are averages, since the best division changes in steps: "
            "a small change of a limit may save nothing. Solve again to check one."
        )
    if len(binding) < len(prices):
        free = counted(len(prices) - len(binding), "other limit" if binding else "limit")
        sentences.append(f"By the estimated shadow prices, loosening {free} would save next to nothing.")
    root_gap = prices[0].root_gap
    if root_gap > _ROUGH_GAP:
        sentences.append(f"They are rough: they come from a bound that leaves a gap of {gap_text(root_gap)}.")
    if compact:
        sentences.append("They and the values reached are those of the cheapest division, with its longer borders.")
    return [" ".join(sentences)]


def _binding(prices: Sequence[ShadowPrice], evaluation: Evaluation) -> list[ShadowPrice]:
    return [one for one in prices if _worth(one) > _NEGLIGIBLE_SHARE * cost_scale(evaluation)]


def _worth(one: ShadowPrice) -> float:
    """The price times the size of the limit, which makes limits in different units comparable."""
    return one.price * (abs(one.limit) or 1.0)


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
