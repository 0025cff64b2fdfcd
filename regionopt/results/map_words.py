"""A division's map in words: its closed areas, regions and borders."""

import math

import numpy as np

from regionopt.model import Country, Division, Evaluation
from regionopt.model.borders import known_borders, required_borders
from regionopt.results.compaction import Compaction
from regionopt.results.decision import share_text
from regionopt.results.groupings import column_noun, grouping_column, province_column, region_names
from regionopt.results.proof import feasible_noun
from regionopt.support.errors import counted, listing

# With up to this many regions all are named; with more, only the largest few.
_MAX_REGIONS_ALL_NAMED = 8
_LARGEST_REGIONS_NAMED = 3


def map_in_words(evaluation: Evaluation, *, advice: bool) -> str:
    """Such as "Close 54 areas, and divide the rest into 2 regions". Unless it is ``advice``: "This closes ..."."""
    division = evaluation.division
    action = _action(division, ending="" if advice else "s")
    opening = action[0].upper() + action[1:] if advice else f"This {action}"
    if division.region_count == 1:
        return f"{opening}: travel stays free everywhere."
    borders = known_borders(division.country)
    if borders is not None and borders.in_km and evaluation.border_km:
        return f"{opening}, with no travel across {borders.in_words(evaluation.border_km)}."
    return f"{opening}, with no travel between them."


def regions_in_words(division: Division) -> list[str]:
    """The names of the open regions, or of the largest, and what the closed areas come to."""
    sentences = []
    if division.open_region_count > 1:
        sentences.append(_open_regions_in_words(division))
    if division.is_closed.any():
        sentences.append(_closed_areas_in_words(division))
    return sentences


def province_border_km(evaluation: Evaluation) -> float | None:
    """The length of the provinces' borders, measured like the evaluation's own; ``None`` if either is unknown."""
    country = evaluation.problem.country
    column = province_column(country)
    if column is None:
        return None
    return Division.by_column(country, column).border_km(closed_areas=evaluation.exempts_closed_areas)


def border_unit(country: Country) -> str | None:
    """``"km"``, or ``"borders"`` if each counts as one; ``None`` if it is not known which areas touch."""
    borders = known_borders(country)
    if borders is None:
        return None
    return "km" if borders.in_km else "borders"


def border_notes(country: Country) -> tuple[str, ...]:
    """What was assumed about the lengths of the borders."""
    borders = known_borders(country)
    return () if borders is None else borders.notes


def border_heading(country: Country) -> str:
    """What tables call the length of the borders."""
    return "border km" if border_unit(country) == "km" else "borders"


def borders_in_words(evaluation: Evaluation) -> list[str]:
    """The length of the borders beside that of the provinces, if it is known which areas touch."""
    country = evaluation.problem.country
    if evaluation.border_km is None:
        return []
    borders = required_borders(country)
    sentence = f"The division has {borders.in_words(evaluation.border_km)}"
    if evaluation.exempts_closed_areas and evaluation.division.is_closed.any():
        sentence += ", leaving out borders between two closed areas"
    column = province_column(country)
    province_length = province_border_km(evaluation)
    if (
        column is not None
        and province_length is not None
        and evaluation.division != Division.by_column(country, column)
    ):
        sentence += f"; the division by {column_noun(column)} has {borders.in_words(province_length)}"
    return [f"{sentence}."]


def compaction_in_words(compaction: Compaction, evaluation: Evaluation) -> str:
    """What the shorter borders cost."""
    before = required_borders(evaluation.problem.country).in_words(compaction.cheapest_border_km)
    if evaluation.border_km == compaction.cheapest_border_km:
        return f"No shorter borders were found that cost at most {100 * compaction.allowance:.3g}% more."
    if compaction.extra_cost <= 0:
        return f"The shorter borders cost nothing: the cheapest division found before had {before}."
    parts = "trips, infections and the objective's terms" if evaluation.term_costs else "trips and infections"
    return (
        f"The shorter borders cost {share_text(compaction.extra_cost, 1)} more, in {parts}, than the "
        f"cheapest division, which has {before}."
    )


def shortest_borders_in_words(compaction: Compaction, country: Country, *, constrained: bool) -> list[str]:
    """What is proved about the shortest borders within the allowance, rounded down so that it stays true."""
    length = math.floor(compaction.min_border_km or 0.0)
    if not length:
        return []
    return [
        f"Proved: no {feasible_noun(constrained)} that costs at most {100 * compaction.allowance:.3g}% more than the "
        f"cheapest found has under {required_borders(country).in_words(length)}."
    ]


def _action(division: Division, ending: str) -> str:
    """What the division does. Each verb gets the ``ending``."""
    area_count = len(division.country)
    closed_count = len(division.closed_areas)
    if closed_count == area_count:
        return f"close{ending} all {area_count:,} areas"
    if division.region_count == 1:
        return f"leave{ending} the {area_count:,} areas as 1 region"
    regions = counted(division.open_region_count, "region")
    column = grouping_column(division)
    if column:
        regions += f" along the {column_noun(column)} borders"
    if not closed_count:
        return f"divide{ending} the {area_count:,} areas into {regions}"
    closing = f"close{ending} {counted(closed_count, 'area')}"
    if division.open_region_count == 1:
        return f"{closing}, and keep{ending} the rest as {regions}"
    return f"{closing}, and divide{ending} the rest into {regions}"


def _open_regions_in_words(division: Division) -> str:
    heads = [int(members[0]) for members in division.members if len(members) > 1]
    if len(heads) <= _MAX_REGIONS_ALL_NAMED:
        return f"The regions are those of {listing(region_names(division, heads), len(heads))}."
    largest = heads[:_LARGEST_REGIONS_NAMED]
    people = division.populations[division.labels[largest]]
    shares = [share_text(share) for share in people / division.populations.sum()]
    shares[0] += " of the people"
    named = (f"{name} ({share})" for name, share in zip(region_names(division, largest), shares, strict=True))
    return f"The largest regions are those of {listing(named)}."


def _closed_areas_in_words(division: Division) -> str:
    country = division.country
    people = country.population[division.is_closed].sum()
    sentence = (
        "An area is closed when it is alone in its region, so that no trip to or from it is allowed. "
        f"Closed areas hold {people:,.0f} people, {share_text(people / country.population.sum())} of all"
    )
    without_trips = np.flatnonzero(division.is_closed & (np.diff(country.links.indptr) == 0))
    if len(without_trips):
        sentence += f"; there are no such trips anyway for {listing(country.names[area] for area in without_trips)}"
    return f"{sentence}."
