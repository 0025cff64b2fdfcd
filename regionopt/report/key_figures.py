"""The text of the panel above a page's map."""

import math
from typing import NamedTuple

from regionopt.model import Evaluation
from regionopt.model.borders import known_borders
from regionopt.results.benefit import Benefit
from regionopt.results.decision import basis, prevented_text, share_text
from regionopt.results.printable import gamma_text
from regionopt.studies.frontier.result import FrontierPoint
from regionopt.support.errors import counted, listing


class KeyFigure(NamedTuple):
    """A number in the panel, and the words below it."""

    value: str
    meaning: str


def key_figures(point: Evaluation) -> list[KeyFigure]:
    """The closed areas, regions, trips, share prevented, infections and, if known, border, in that order."""
    closed_count = int(point.division.is_closed.sum())
    region_count = point.division.open_region_count
    # A range is written with one per cent sign, to fit the panel.
    prevented = prevented_text(Benefit.of(point, {}), "–").replace("%–", "–")
    figures = [
        KeyFigure(f"{closed_count:,}", "closed area" if closed_count == 1 else "closed areas"),
        KeyFigure(f"{region_count:,}", "open region" if region_count == 1 else "open regions"),
        KeyFigure(share_text(point.mobility_share, 1), "of trips kept"),
        KeyFigure(prevented, "of infections prevented"),
        KeyFigure(f"{point.infections:,.0f}", f"infections in {counted(point.problem.horizon, 'day')}"),
    ]
    if borders := known_borders(point.problem.country):
        unit = "km of border" if borders.in_km else "borders between areas"
        figures.append(KeyFigure(f"{point.border_km:,.0f}", unit))
    return figures


def caveat(point: Evaluation) -> str:
    """Which trips count, and what the share prevented assumes."""
    contacts = "a forbidden trip's contacts vanish"
    if point.substitution:
        contacts = f"{share_text(point.substitution)} of a forbidden trip's contacts are made at home"
    by_worth = "" if point.problem.country.trip_worth is None else ", each by its worth"
    return f"Trips are those between areas{by_worth}. The share prevented {basis(Benefit.of(point, {}))}; {contacts}."


def advice(point: Evaluation) -> str:
    """When a frontier's division is the one to choose, and what the objective's terms cost under it."""
    if not isinstance(point, FrontierPoint):
        return ""
    if not point.term_costs:
        return _when_best(point)
    costs = [f"{cost:z,.0f} for {name}" for name, cost in point.term_costs.items()]
    return f"{_when_best(point)} The objective's terms add {listing(costs, len(costs))} to its cost."


def _when_best(point: FrontierPoint) -> str:
    if point.gamma_range is None:
        floor = "this share of trips"
        if point.term_costs:
            floor = "this many trips, less the costs of the terms,"
        return f"The best found if at least {floor} must be kept; for any one γ, another is better."
    low, high = point.gamma_range
    worth = f"{gamma_text(low)} or more" if high == math.inf else f"{gamma_text(low)} to {gamma_text(high)}"
    return f"The best found if preventing one infection is worth {worth} trips (γ)."
