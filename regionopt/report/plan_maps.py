"""The maps of a plan: one for each run of periods with the same division."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby

from regionopt.report.geography.maps import plot_map
from regionopt.report.pictures import Picture, picture
from regionopt.results.map_words import map_in_words
from regionopt.studies.plan import Plan
from regionopt.support.errors import counted

# Each map adds up to half a megabyte to the page.
MAX_MAPS = 24


def plan_maps(plan: Plan, size: tuple[float, float]) -> Iterator[Picture]:
    """The first ``MAX_MAPS`` divisions, with the areas that change region. The last says what is left out."""
    days = plan.problem.horizon
    positions = range(len(plan.periods))
    runs = [list(run) for _, run in groupby(positions, lambda position: plan.periods[position].division)]
    for count, run in enumerate(runs[:MAX_MAPS], start=1):
        period = plan.periods[run[0]]
        last_day = (run[-1] + 1) * days
        sentences = [map_in_words(period, advice=False)]
        change = plan.changes[run[0]]
        if change is not None:
            sentences.append(f"At its start, {change.in_words()}.")
        if count == MAX_MAPS and len(runs) > MAX_MAPS:
            omitted = counted(len(runs) - MAX_MAPS, "later division")
            sentences.append(f"Not drawn: {omitted}, from day {last_day + 1:,}. divisions.csv has them all.")
        title = f"Days {run[0] * days + 1:,} to {last_day:,}"
        yield picture(title, " ".join(sentences), partial(plot_map, period, change=change), size)
