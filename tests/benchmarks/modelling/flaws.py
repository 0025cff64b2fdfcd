"""How well flaws are repaired: real series are damaged on purpose, in their busiest area or in all areas.

A second table shows how often the last days are found to be incomplete, when they are thinned and when they are not.
"""

import numpy as np

import regionopt as ro
from regionopt.cases.incomplete import incomplete_days
from tests.benchmarks.harness import print_table
from tests.benchmarks.series import real_series
from tests.cases.epidemics import DAMAGES, damaged

ORIGINS = {"netherlands": ("2020-04-10", "2020-05-20", "10D"), "germany": ("2020-09-01", "2021-04-15", "23D")}
TOLERANCE = 0.2
DAYS_BEFORE = 70
# The shares of their cases that the last days hold.
COMPLETENESS = ((1,), (0.95, 0.8, 0.5, 0.1), (0.9, 0.8, 0.6), (0.5,))
# The series are cut off after so many days, and then at this interval, which passes through all weekdays.
FIRST_CUT = 45
CUT_INTERVAL = 6


def infections(country, cases, date, repair=True):
    problem = ro.Problem(country, ro.ReportedCases(cases, date, repair=repair))
    return problem.open_infections, problem.state.infected


def errors(damage):
    """For each trial, the errors of the country's infections as reported and repaired, and of the area's infected."""
    for name, (first, last, step) in ORIGINS.items():
        country, whole = real_series(name)
        for date in whole[first:last].asfreq(step).index:
            for days_after in (0, 10):
                row = whole.index.get_loc(date)
                cases = whole.iloc[max(row - DAYS_BEFORE, 0) : row + days_after + 1]
                day = cases.index.get_loc(date)
                clean, infected = infections(country, cases, date)
                busiest = int(infected.argmax())
                for areas in ([country.ids[busiest]], list(cases)):
                    flawed = damaged(cases, damage, areas, day)
                    repaired, found = infections(country, flawed, date)
                    raw = infections(country, flawed, date, repair=False)[0]
                    yield len(areas) > 1, raw / clean - 1, repaired / clean - 1, found[busiest] / infected[busiest] - 1


def rows():
    for damage in DAMAGES:
        everywhere, raw, repaired, area = np.abs(np.array(list(errors(damage)))).T
        everywhere = everywhere > 0
        yield {
            "flaw": damage.__name__.replace("_", " "),
            "one area: its infected, median error": f"{np.median(area[~everywhere]):.0%}",
            "infections, worst": f"{repaired[~everywhere].max():.1%}",
            "all areas: infections as reported, median": f"{np.median(raw[everywhere]):.0%}",
            "repaired": f"{np.median(repaired[everywhere]):.0%}",
            "worst": f"{repaired[everywhere].max():.0%}",
            "within 20%": f"{(repaired[everywhere] <= TOLERANCE).sum()} of {everywhere.sum()}",
        }


def detections():
    for name in ("netherlands", "germany", "united_states"):
        _, cases = real_series(name)
        daily = np.diff(cases.sum(axis=1)).clip(0)
        cuts = range(FIRST_CUT, len(daily), CUT_INTERVAL)
        row = {"series": name, "dates": len(cuts)}
        for shares in COMPLETENESS:
            found = sum(
                incomplete_days(daily[:cut] * np.append(np.ones(cut - len(shares)), shares)) > 0 for cut in cuts
            )
            row[", ".join(f"{share:.0%}" for share in shares)] = found
        yield row


if __name__ == "__main__":
    print_table(rows())
    print_table(detections())
