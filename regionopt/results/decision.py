"""A division as a decision, in words that need no knowledge of the model."""

import math
from collections.abc import Iterable
from dataclasses import replace

from regionopt.model import ROUNDING, Country, Division, DivisionLike, Evaluation, Problem
from regionopt.model.borders import known_borders
from regionopt.model.reproduction import open_reproduction_number
from regionopt.results.benefit import Benefit
from regionopt.results.setting import assumed_tested_fraction, share_with_internal_trips
from regionopt.support.errors import InputError, counted, listing

_MAX_DECIMALS = 3
_FRACTIONS = {0: "none", 1 / 4: "a quarter", 1 / 2: "half", 3 / 4: "three quarters"}
_PROVINCE_COLUMNS = ("province", "state")
_TYPICAL_PROVINCE_COUNT = 12
# An answer that assumes no substitution also gives its benefit at this share.
_DOUBTED_SUBSTITUTION = 0.5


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


def region_label(division: Division, region: int) -> str:
    """Such as "region 2 (Eindhoven)", for a region that is counted from 0."""
    (name,) = region_names(division, division.members[region][:1])
    return f"region {region + 1} ({name})"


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


def response_noun(evaluation: Evaluation) -> str:
    """Such as "leakage and substitution": the parts of the response that are in force."""
    in_force = {
        "leakage": evaluation.leakage > 0,
        "substitution": evaluation.substitution > 0,
        "a red zone": evaluation.closed_factor != 1,
    }
    return listing(noun for noun, is_used in in_force.items() if is_used)


def outcome_in_words(evaluation: Evaluation, benefit: Benefit) -> str:
    """The shares of trips kept and of infections prevented."""
    by_worth = "" if evaluation.problem.country.trip_worth is None else ", by worth,"
    trips = f"keeps {share_text(evaluation.mobility_share, 1)} of all trips between areas{by_worth}"
    if evaluation.leakage and evaluation.division.is_closed.all():
        trips = "forbids all trips between areas"
    effect = f"prevents {prevented_text(benefit)} of"
    if benefit.low is None and benefit.prevented < -ROUNDING:
        effect = f"adds {share_text(-benefit.prevented)} to"
    counts = f" ({_infections_text(evaluation)})" if benefit.low is None else ""
    days = counted(evaluation.problem.horizon, "day")
    return f"This {trips} and {effect} infections in {days}{counts}{_conditions_text(evaluation)}."


def trips_in_words(evaluation: Evaluation) -> str:
    """Which trips the shares count, and the share of all trips if those inside areas are known."""
    by_worth = "" if evaluation.problem.country.trip_worth is None else ", each by its worth"
    sentence = f"Shares of trips count only those between areas{by_worth}"
    share = share_with_internal_trips(evaluation)
    if share is None:
        return f"{sentence}; trips inside an area are never restricted."
    return f"{sentence}. With the trips inside areas, {share_text(share, 1)} of all trips by number are kept."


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


def assumptions_in_words(evaluation: Evaluation, benefit: Benefit) -> str:
    """The two assumptions that decide the benefit, and what is left of it if every forbidden contact moves home."""
    opening = f"That {basis(benefit)}, and that"
    if benefit.low is not None:
        opening = "That is the range that the reported cases allow, if"
    if evaluation.substitution == 1:
        return f"{opening} a forbidden trip's contacts are all made at home instead."
    assumed = "a forbidden trip's contacts vanish"
    doubt = "they are made at home instead"
    if evaluation.substitution:
        assumed = f"{_fraction_text(evaluation.substitution)} of a forbidden trip's contacts are made at home instead"
        doubt = "all are"
    if not evaluation.prevented_share > 0:
        return f"{opening} {assumed}."
    at_best_fit = "" if benefit.low is None else " at the best fit"
    return f"{opening} {assumed}; if {doubt}, it prevents {_prevented_at_substitution(evaluation, 1.0)}{at_best_fit}."


def uncertainty_in_words(evaluation: Evaluation, benefit: Benefit) -> list[str]:
    """The share prevented under other assumptions than those of the headline."""
    sentences = []
    if benefit.default is not None:
        sentences.append(
            f"The division prevents {share_text(benefit.prevented)} at the best fit ({_infections_text(evaluation)}), "
            f"against {share_text(benefit.default)} under the paper's defaults."
        )
    if not evaluation.prevented_share > 0:
        return sentences
    if benefit.default is None:
        sentences += _less_travel_contact_in_words(evaluation, benefit)
    substitution = 0.0 if evaluation.substitution else _DOUBTED_SUBSTITUTION
    sentences.append(
        f"If {_fraction_text(substitution)} of a forbidden trip's contacts are made at home instead (--substitution), "
        f"it prevents {_prevented_at_substitution(evaluation, substitution)}."
    )
    return sentences


def alternative_in_words(evaluation: Evaluation) -> list[str]:
    """The outcome of closing the provinces instead, or else of forbidding all travel. Nothing if neither differs."""
    country = evaluation.problem.country
    column = province_column(country)
    if column and Division.of(country, column) != evaluation.division:
        return [_provinces_in_words(evaluation, column)]
    if evaluation.division.region_count < len(country):
        return [_no_travel_in_words(evaluation)]
    return []


def evaluated_alike(evaluation: Evaluation, division: DivisionLike) -> Evaluation:
    """Another division, under the same objective and response."""
    return evaluation.problem.evaluate(division, evaluation.given_weights, **evaluation.response)


def _conditions_text(evaluation: Evaluation) -> str:
    """The end of a sentence, which names any leakage and red zone."""
    conditions = []
    if evaluation.leakage:
        conditions.append(f"{share_text(evaluation.leakage, 1)} of the forbidden trips happen anyway")
    if evaluation.closed_factor != 1 and evaluation.division.is_closed.any():
        conditions.append(f"contacts in closed areas are {100 * evaluation.closed_factor:.3g}% of normal")
    return f", if {listing(conditions)}" if conditions else ""


def _provinces_in_words(evaluation: Evaluation, column: str) -> str:
    other = evaluated_alike(evaluation, column)
    borders = known_borders(evaluation.problem.country)
    length = f" ({other.border_km:,.0f} km)" if borders is not None and borders.in_km else ""
    benefit = Benefit.of(other, {})
    worse_on_both = other.mobility < evaluation.mobility and other.infections > evaluation.infections
    better_on_both = other.mobility > evaluation.mobility and other.infections < evaluation.infections
    verdict = ""
    # After a fit the ranges may overlap, so no verdict is given.
    if benefit.low is None and (worse_on_both or better_on_both):
        verdict = ": less of both" if worse_on_both else ": more of both"
    return (
        f"Closing every {column_noun(column)} border{length} would keep {share_text(other.mobility_share, 1)} of "
        f"trips and prevent {prevented_text(benefit)}{verdict}."
    )


def _no_travel_in_words(evaluation: Evaluation) -> str:
    other = evaluated_alike(evaluation, Division.closed(evaluation.problem.country))
    action = "Forbidding all travel, with the same leakage," if evaluation.leakage else "Stopping all travel"
    red_zone = "" if evaluation.closed_factor == 1 else ", with a red zone everywhere"
    return f"{action} would prevent {prevented_text(Benefit.of(other, {}))} of infections{red_zone}."


def _prevented_at_substitution(evaluation: Evaluation, substitution: float) -> str:
    response = evaluation.response | {"substitution": substitution}
    prevented = evaluation.problem.evaluate(evaluation.division, **response).prevented_share
    return share_text(prevented) if prevented > 0 else "none"


def _less_travel_contact_in_words(evaluation: Evaluation, benefit: Benefit) -> list[str]:
    """The share prevented if half as many contacts come from travel."""
    travel_share = benefit.travel_share / 2
    try:
        variant = _with_travel_share(evaluation.problem, travel_share)
    except InputError:  # No transmission probability gives that R.
        return []
    prevented = variant.evaluate(evaluation.division, **evaluation.response).prevented_share
    return [
        f"If only {_fraction_text(travel_share)} of all contacts come from travel, the division prevents "
        f"{share_text(prevented)}. From reported cases, --fit (ro.fit) gives the share prevented as a range."
    ]


def _with_travel_share(problem: Problem, travel_share: float) -> Problem:
    """The problem with another share of contacts from travel. R is held, since it is better known than ε."""
    parameters = replace(
        problem.parameters,
        local_fraction=1 - travel_share,
        reproduction_number=open_reproduction_number(problem.country, problem.parameters),
        transmission_probability=None,
    )
    return Problem(problem.country, problem.state, parameters, problem.horizon)


def _infections_text(evaluation: Evaluation) -> str:
    counts = f"{evaluation.infections:,.0f} instead of {evaluation.problem.open_infections:,.0f}"
    tested_fraction = assumed_tested_fraction(evaluation.problem)
    if tested_fraction is None:
        return counts
    return f"{counts}, at a tested fraction of {100 * tested_fraction:.3g}%"


def _fraction_text(share: float) -> str:
    return _FRACTIONS.get(share) or share_text(share)
