"""A division as a decision, in words that need no knowledge of the model."""

from dataclasses import replace

from regionopt.model import ROUNDING, Division, DivisionLike, Evaluation, Problem
from regionopt.model.borders import known_borders
from regionopt.model.reproduction import open_reproduction_number
from regionopt.results.benefit import Benefit
from regionopt.results.groupings import column_noun, province_column
from regionopt.results.setting import assumed_tested_fraction, share_with_internal_trips
from regionopt.support.errors import InputError, counted, listing

_MAX_DECIMALS = 3
_FRACTIONS = {0: "none", 1 / 4: "a quarter", 1 / 2: "half", 3 / 4: "three quarters"}
# An answer that assumes no substitution also gives its benefit at this share.
_DOUBTED_SUBSTITUTION = 0.5


def share_text(share: float, decimals: int = 0) -> str:
    """A percentage, with more ``decimals`` where rounding would make it look like none or all."""
    while decimals < _MAX_DECIMALS and 0 < share < 1 and round(100 * share, decimals) in (0, 100):
        decimals += 1
    return f"{share:z.{decimals}%}"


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
    trips = f"keeps {share_text(evaluation.mobility_share, 1)} of trips between areas{by_worth}"
    if evaluation.leakage and evaluation.division.is_closed.all():
        trips = "forbids all trips between areas"
    effect = f"prevents {prevented_text(benefit)} of"
    if benefit.low is None and benefit.prevented < -ROUNDING:
        effect = f"adds {share_text(-benefit.prevented)} to"
    days = counted(evaluation.problem.horizon, "day")
    return f"This {trips} and {effect} infections in {days}{_conditions_text(evaluation)}."


def trips_counted_in_words(evaluation: Evaluation) -> str:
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
        return "is the range that the reported cases allow"
    part = "" if benefit.travel_share == 1 else f"{_fraction_text(benefit.travel_share)} of "
    return f"assumes {part}all contacts come from travel"


def assumptions_in_words(evaluation: Evaluation, benefit: Benefit) -> str:
    """What the share prevented assumes, and what is left of it under full substitution."""
    assumed = f"That {basis(benefit)}"
    if evaluation.substitution == 1:
        return f"{assumed}, with all lost contacts made at home."
    doubt = "lost contacts are made at home"
    if evaluation.substitution:
        assumed += f", with {_fraction_text(evaluation.substitution)} of lost contacts made at home"
        doubt = "all are"
    if not evaluation.prevented_share > 0:
        return f"{assumed}."
    at_best_fit = "" if benefit.low is None else " at the best fit"
    return f"{assumed}; if {doubt}, it prevents {_prevented_at_substitution(evaluation, 1.0)}{at_best_fit}."


def infections_in_words(evaluation: Evaluation, benefit: Benefit) -> str:
    """The infections against those of the open country. After a fit, also the share prevented with and without it."""
    counts = f"{evaluation.infections:,.0f} infections instead of {evaluation.problem.open_infections:,.0f}"
    tested_fraction = assumed_tested_fraction(evaluation.problem)
    if tested_fraction is not None:
        counts += f", at a tested fraction of {100 * tested_fraction:.3g}%"
    if benefit.default is None:
        return f"The division leads to {counts}."
    return (
        f"The division prevents {share_text(benefit.prevented)} at the best fit ({counts}), "
        f"against {share_text(benefit.default)} under the paper's defaults."
    )


def uncertainty_in_words(evaluation: Evaluation, benefit: Benefit) -> list[str]:
    """The share prevented under other assumptions than those of the headline."""
    if not evaluation.prevented_share > 0:
        return []
    sentences = []
    if benefit.default is None:
        sentences += _less_travel_contact_in_words(evaluation, benefit)
    substitution = 0.0 if evaluation.substitution else _DOUBTED_SUBSTITUTION
    opening = "If" if evaluation.substitution else "A forbidden trip's contacts are taken to vanish. If"
    sentences.append(
        f"{opening} {_fraction_text(substitution)} of the lost contacts are made at home instead "
        f"(--substitution), the division prevents {_prevented_at_substitution(evaluation, substitution)}."
    )
    return sentences


def alternative_in_words(evaluation: Evaluation) -> list[str]:
    """The outcome of closing the provinces instead, or else of forbidding all travel. Nothing if neither differs."""
    country = evaluation.problem.country
    column = province_column(country)
    if column and Division.by_column(country, column) != evaluation.division:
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
    other = evaluated_alike(evaluation, Division.by_column(evaluation.problem.country, column))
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


def _fraction_text(share: float) -> str:
    return _FRACTIONS.get(share) or share_text(share)
