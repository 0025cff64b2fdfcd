"""A division as a decision, in words that need no knowledge of the model."""

import math
from collections.abc import Iterable
from dataclasses import replace

from regionopt.model import Country, Division, Evaluation, Problem
from regionopt.results.benefit import Benefit
from regionopt.support.errors import InputError, counted, listing

_MOST_NAMED, _LARGEST_NAMED = 8, 3
_FRACTIONS = {0: "none", 1 / 4: "a quarter", 1 / 2: "half", 3 / 4: "three quarters"}
_PROVINCE_COLUMNS = ("province", "state")
_USUAL_PROVINCES = 12


def share_text(share: float, decimals: int = 0) -> str:
    """A percentage, with more ``decimals`` where rounding would make it look like none or all."""
    while decimals < 3 and 0 < share < 1 and round(100 * share, decimals) in (0, 100):
        decimals += 1
    return f"{share:z.{decimals}%}"


def region_names(division: Division, heads: Iterable[int]) -> list[str]:
    """Names for the regions with these most populous areas: their own, or their groups' if the regions are groups."""
    column = _column_of(division)
    names = division.country.groups[column] if column else division.country.names
    return [names[head] for head in heads]


def province_column(country: Country) -> str | None:
    """The grouping that a government would close first: provinces or states, or else the nearest to a dozen groups."""
    counts = {column: Division.of(country, column).region_count for column in country.groups}
    return min(
        (column for column, count in counts.items() if 1 < count < len(country)),
        key=lambda column: (column.lower() not in _PROVINCE_COLUMNS, abs(math.log(counts[column] / _USUAL_PROVINCES))),
        default=None,
    )


def which_regions(division: Division, verb: str) -> list[str]:
    """How many regions, and their names or those of the largest. The first word is ``verb``, as in "Divide"."""
    count, areas = division.region_count, counted(len(division.country), "area")
    if count == 1:
        return [f"{verb} the {areas} into just 1 region: travel stays free everywhere."]
    along = f" along the {column.replace('_', ' ')} borders" if (column := _column_of(division)) else ""
    opening = f"{verb} the {areas} into {count:,} regions{along}, with no travel between them."
    if count == len(division.country):
        return [opening, "Every area is closed off."]
    named = count if count <= _MOST_NAMED else _LARGEST_NAMED
    names = region_names(division, (members[0] for members in division.members[:named]))
    if named == count:
        return [opening, f"They are the regions of {listing(names, count)}."]
    shares = [share_text(people / division.populations.sum()) for people in division.populations[:named]]
    shares[0] += " of the people"
    largest = listing(f"{name} ({share})" for name, share in zip(names, shares, strict=True))
    alone = sum(len(members) == 1 for members in division.members)
    return [opening, f"The largest are those of {largest}{f'; {alone:,} are a single area' if alone > 1 else ''}."]


def what_it_brings(scored: Evaluation, benefit: Benefit) -> str:
    """The shares of trips kept and of infections prevented."""
    counts = f" ({_infections_text(scored)})" if benefit.low is None else ""
    leaks = f", if {share_text(scored.leakage, 1)} of the forbidden trips happen anyway" if scored.leakage else ""
    return (
        f"This keeps {share_text(scored.mobility_share, 1)} of all trips and prevents {prevented_text(benefit)} "
        f"of infections in {counted(scored.problem.horizon, 'day')}{counts}{leaks}."
    )


def prevented_text(benefit: Benefit, between: str = " to ") -> str:
    """The share of infections prevented, or its range after a fit."""
    ends = [benefit.prevented] if benefit.low is None or benefit.high is None else [benefit.low, benefit.high]
    return between.join(dict.fromkeys(map(share_text, ends)))


def basis(benefit: Benefit) -> str:
    """What the share of infections prevented rests on, as the rest of a sentence about it."""
    if benefit.low is not None:
        return "is given over the range of parameters that the reported cases allow"
    part = "" if benefit.travel_share == 1 else f"{_fraction_text(benefit.travel_share)} of "
    return f"assumes that {part}all contacts come from travel"


def how_sure(scored: Evaluation, benefit: Benefit) -> str:
    """The best fit beside the paper's defaults. Without a fit: the assumption, and the share if that is half wrong."""
    if benefit.default is not None:
        return (
            f"That is the range that the reported cases allow: {share_text(benefit.prevented)} at the best fit "
            f"({_infections_text(scored)}), against {share_text(benefit.default)} under the paper's defaults."
        )
    problem, parameters = scored.problem, scored.problem.parameters
    assumed = f"That share {basis(benefit)}"
    if not scored.prevented_share > 0:
        return f"{assumed}."
    from_travel = benefit.travel_share / 2
    try:
        # R stays as it is, since it is the better known of the two.
        given = parameters.transmission_probability is not None
        held = problem.reproduction_number() if given else parameters.reproduction_number
        other = replace(
            parameters, local_fraction=1 - from_travel, reproduction_number=held, transmission_probability=None
        )
        doubted = Problem(problem.country, problem.state, other, problem.horizon)
    except InputError:  # No chance of infection gives that R.
        return f"{assumed}."
    share = doubted.evaluate(scored.division, leakage=scored.leakage).prevented_share
    return f"{assumed}; if only {_fraction_text(from_travel)} do, it is {share_text(share)}."


def against_provinces(scored: Evaluation) -> str | None:
    """What closing the provinces would bring instead; or stopping all travel, if that is no alternative."""
    country = scored.problem.country
    options = {"Stopping all travel": Division.closed(country)}
    if column := province_column(country):
        provinces = Division.of(country, column)
        options = {f"Closing every {column.replace('_', ' ')} border": provinces, **options}
    for action, division in options.items():
        if division != scored.division:
            other = scored.problem.evaluate(division, leakage=scored.leakage)
            benefit = Benefit.of(other, {})
            # Ranges that overlap must not read as a sure win.
            better = benefit.low is None and scored.mobility > other.mobility and scored.infections < other.infections
            return (
                f"{action} would keep {share_text(other.mobility_share, 1)} of trips and prevent "
                f"{prevented_text(benefit)} of infections{': less of both' if better else ''}."
            )
    return None


def _column_of(division: Division) -> str | None:
    """The grouping column whose groups are the regions, if there is one."""
    country = division.country
    for column, groups in country.groups.items():
        if len(set(groups)) == division.region_count and all(groups) and Division.of(country, column) == division:
            return column
    return None


def _infections_text(scored: Evaluation) -> str:
    return f"{scored.infections:,.0f} instead of {scored.problem.open_infections:,.0f}"


def _fraction_text(share: float) -> str:
    return _FRACTIONS.get(share) or share_text(share)
