"""A division as a decision, in words that need no knowledge of the model."""

import math
from collections.abc import Iterable
from dataclasses import replace

from regionopt.model import Country, Division, Evaluation, Problem
from regionopt.results.benefit import Benefit
from regionopt.support.errors import InputError, counted

_MAX_DECIMALS = 3
_FRACTIONS = {0: "none", 1 / 4: "a quarter", 1 / 2: "half", 3 / 4: "three quarters"}
_PROVINCE_COLUMNS = ("province", "state")
_TYPICAL_PROVINCE_COUNT = 12


def share_text(share: float, decimals: int = 0) -> str:
    """A percentage, with more ``decimals`` where rounding would make it look like none or all."""
    while decimals < _MAX_DECIMALS and 0 < share < 1 and round(100 * share, decimals) in (0, 100):
        decimals += 1
    return f"{share:z.{decimals}%}"


def region_names(division: Division, heads: Iterable[int]) -> list[str]:
    """Names for regions, given as the positions of their most populous areas.

    A region has that area's name, or its group's name if the division is a grouping column.
    """
    column = grouping_column(division)
    names = division.country.groups[column] if column else division.country.names
    return [names[head] for head in heads]


def province_column(country: Country) -> str | None:
    """The grouping that a government would close first: provinces or states, or else the nearest to a dozen groups."""
    group_counts = {column: Division.of(country, column).region_count for column in country.groups}

    def rank(column: str) -> tuple[bool, float]:
        log_ratio = math.log(group_counts[column] / _TYPICAL_PROVINCE_COUNT)
        return column.lower() not in _PROVINCE_COLUMNS, abs(log_ratio)

    candidates = [column for column, count in group_counts.items() if 1 < count < len(country)]
    return min(candidates, key=rank, default=None)


def grouping_column(division: Division) -> str | None:
    """The grouping column whose groups are the regions, if there is one."""
    country = division.country
    for column, groups in country.groups.items():
        if len(set(groups)) == division.region_count and all(groups) and Division.of(country, column) == division:
            return column
    return None


def column_noun(column: str) -> str:
    """What sentences call one group of a grouping column."""
    return column.replace("_", " ")


def outcome_in_words(evaluation: Evaluation, benefit: Benefit) -> str:
    """The shares of trips kept and of infections prevented."""
    counts = f" ({_infections_text(evaluation)})" if benefit.low is None else ""
    leakage = ""
    if evaluation.leakage:
        leakage = f", if {share_text(evaluation.leakage, 1)} of the forbidden trips happen anyway"
    return (
        f"This keeps {share_text(evaluation.mobility_share, 1)} of all trips and prevents {prevented_text(benefit)} "
        f"of infections in {counted(evaluation.problem.horizon, 'day')}{counts}{leakage}."
    )


def prevented_text(benefit: Benefit, between: str = " to ") -> str:
    """The share of infections prevented, or its range after a fit."""
    if benefit.low is None or benefit.high is None:
        return share_text(benefit.prevented)
    low = share_text(benefit.low)
    high = share_text(benefit.high)
    return low if low == high else f"{low}{between}{high}"


def basis(benefit: Benefit) -> str:
    """The assumption behind the share of infections prevented, as the rest of a sentence about that share."""
    if benefit.low is not None:
        return "is given over the range of parameters that the reported cases allow"
    part = "" if benefit.travel_share == 1 else f"{_fraction_text(benefit.travel_share)} of "
    return f"assumes that {part}all contacts come from travel"


def uncertainty_in_words(evaluation: Evaluation, benefit: Benefit) -> str:
    """The share prevented at the best fit and at the paper's defaults; without a fit, at half the travel share."""
    if benefit.default is not None:
        return (
            f"That is the range that the reported cases allow: {share_text(benefit.prevented)} at the best fit "
            f"({_infections_text(evaluation)}), against {share_text(benefit.default)} under the paper's defaults."
        )
    assumption = f"That share {basis(benefit)}"
    if not evaluation.prevented_share > 0:
        return f"{assumption}."
    travel_share = benefit.travel_share / 2
    try:
        variant = _with_travel_share(evaluation.problem, travel_share)
    except InputError:  # No transmission probability gives that R.
        return f"{assumption}."
    prevented = variant.evaluate(evaluation.division, **evaluation.response).prevented_share
    return f"{assumption}; if only {_fraction_text(travel_share)} do, it is {share_text(prevented)}."


def alternative_in_words(evaluation: Evaluation) -> str | None:
    """The outcome of closing the provinces instead, or else of stopping all travel. ``None`` if neither differs."""
    country = evaluation.problem.country
    alternatives = {}
    if column := province_column(country):
        alternatives[f"Closing every {column_noun(column)} border"] = Division.of(country, column)
    alternatives["Stopping all travel"] = Division.closed(country)
    for action, division in alternatives.items():
        if division != evaluation.division:
            return _comparison_in_words(evaluation, action, division)
    return None


def _comparison_in_words(evaluation: Evaluation, action: str, division: Division) -> str:
    other = evaluation.problem.evaluate(division, **evaluation.response)
    benefit = Benefit.of(other, {})
    worse_on_both = other.mobility < evaluation.mobility and other.infections > evaluation.infections
    # After a fit the ranges may overlap, so no verdict is given.
    verdict = ": less of both" if worse_on_both and benefit.low is None else ""
    return (
        f"{action} would keep {share_text(other.mobility_share, 1)} of trips and prevent "
        f"{prevented_text(benefit)} of infections{verdict}."
    )


def _with_travel_share(problem: Problem, travel_share: float) -> Problem:
    """The problem with another share of contacts from travel. R is held, since it is better known than ε."""
    if problem.parameters.transmission_probability is None:
        reproduction_number = problem.parameters.reproduction_number
    else:
        reproduction_number = problem.reproduction_number()
    parameters = replace(
        problem.parameters,
        local_fraction=1 - travel_share,
        reproduction_number=reproduction_number,
        transmission_probability=None,
    )
    return Problem(problem.country, problem.state, parameters, problem.horizon)


def _infections_text(evaluation: Evaluation) -> str:
    return f"{evaluation.infections:,.0f} instead of {evaluation.problem.open_infections:,.0f}"


def _fraction_text(share: float) -> str:
    return _FRACTIONS.get(share) or share_text(share)
