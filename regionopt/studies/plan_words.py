"""The sentences on a plan's rivals, changes and broken constraints."""

from collections.abc import Sequence

from regionopt.constraints import Constraint
from regionopt.model import Change, Evaluation
from regionopt.results.rival_words import beats, rival_noun
from regionopt.results.rivals import Rival
from regionopt.studies.formatting import constraint_names
from regionopt.support.errors import listing


def rivals_by_period_in_words(periods: Sequence[Evaluation], rivals: Sequence[Sequence[Rival]]) -> list[str]:
    """Each rival's infections, summed over the periods, and the periods in which it does about as well or better."""
    courses = list(zip(*rivals, strict=True))
    totals = listing(
        f"{sum(rival.infections for rival in course):,.0f} under {rival_noun(course[0])}" for course in courses
    )
    planned = sum(period.infections for period in periods)
    sentences = [
        f"Taking each period from the plan's own state, with at least its trips, its {planned:,.0f} infections "
        f"would be {totals}."
    ]
    for course in courses:
        unbeaten = {
            number: rival
            for number, (period, rival) in enumerate(zip(periods, course, strict=True), 1)
            if period.division.region_count > 1 and not beats(period, rival.evaluation)
        }
        if unbeaten:
            caveat = ", but breaks your constraints" if any(rival.broken for rival in unbeaten.values()) else ""
            when = _periods_text(list(unbeaten))
            sentences.append(f"In {when}, {rival_noun(course[0])} does about as well or better{caveat}.")
    return sentences


def breaches_in_words(subject: str, by_period: Sequence[Sequence[Constraint]]) -> str | None:
    """Which constraints a course breaks, and in which periods; ``None`` if it breaks none."""
    numbers = [number for number, broken in enumerate(by_period, 1) if broken]
    if not numbers:
        return None
    names = constraint_names(constraint for broken in by_period for constraint in broken)
    return f"{subject} breaks {names} in {_periods_text(numbers)}."


def changes_in_words(by_period: Sequence[Change | None]) -> str | None:
    """How many areas and people change region at the start of each period that follows a division."""
    changes = [change for change in by_period if change is not None]
    if not changes:
        return None
    if not any(change.areas for change in changes):
        return "No area ever changes region."
    when = "from one period to the next" if by_period[0] is None else "at the start of each period"
    areas = listing((f"{change.areas:,}" for change in changes), len(changes))
    people = listing((f"{change.people:,.0f}" for change in changes), len(changes))
    return f"Areas that change region {when}: {areas}, with {people} people."


def _periods_text(numbers: Sequence[int]) -> str:
    """Such as ``periods 2 and 3``."""
    return f"{'period' if len(numbers) == 1 else 'periods'} {listing(numbers)}"
