"""Figures over time: epidemic curves, and the concentration of the infections."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from regionopt.model import Evaluation
from regionopt.report import style
from regionopt.studies.concentration import Concentration
from regionopt.studies.plan import Plan
from regionopt.studies.simulate.result import METHODS, Simulation
from regionopt.studies.simulate.simulate import simulate
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError

_DASHES = ("-", "--", "-.", ":")
_SERIES_IN_WORDS = {"infections": "Infections so far", "new_infections": "New infections a day"}


def plot_epidemic(
    courses: Simulation | Evaluation | Plan | Mapping[str, Simulation | Evaluation],
    ax: Axes | None = None,
    *,
    series: str = "infectious",
) -> Axes:
    """The national total of a ``series`` by day: ``"infectious"``, ``"new_infections"`` or a compartment.

    ``"infections"`` adds the new ones up. Random runs show their median and middle 50% and 90% beside the deterministic
    curve. A mapping compares several divisions by name, and a plan is compared with keeping its first division.
    """
    first_day = int(series == "new_infections")
    curves = _curves(courses, "infections" if first_day else series)
    curves = {name: np.diff(runs, first_day) for name, runs in curves.items()}
    ax = style.chart(ax, "Day", _SERIES_IN_WORDS.get(series, f"{series.replace('_', ', ').capitalize()} people"))
    lines: list[Line2D] = []
    for runs, colour, dashes in zip(curves.values(), itertools.cycle(style.SERIES), itertools.cycle(_DASHES)):
        lowest, low, median, high, highest = np.quantile(runs, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
        days = first_day + np.arange(len(median))
        lines += ax.plot(
            days, median, marker="o" if len(days) == 1 else "", color=colour, linestyle=dashes, linewidth=2
        )
        if len(runs) > 1:
            for band in ((lowest, highest), (low, high)):
                ax.fill_between(days, *band, color=colour, alpha=0.16, linewidth=0)
    if isinstance(courses, Plan):
        for period in range(1, len(courses.periods)):
            ax.axvline(period * courses.problem.horizon, color=style.GREY, linewidth=0.6, linestyle=":")
    ax.margins(x=0)
    if series != "susceptible":
        ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(style.thousands())
    style.legend(ax, lines, list(curves))
    return ax


def plot_concentration(
    values: Concentration | pd.Series, ax: Axes | None = None, *, levels: Mapping[str, float] | None = None
) -> Axes:
    """The concentration by date, from 0 (spread like the population) to 1, with dotted ``levels`` to compare with."""
    series = values.series if isinstance(values, Concentration) else values
    ax = style.chart(ax, "", "Concentration of the infections")
    days = pd.to_datetime(series.index).to_numpy()
    ax.plot(days, series.to_numpy(), color=style.BLUE, linewidth=2, marker="o" if len(series) < 40 else "", ms=4)
    for name, level in (levels or {}).items():
        ax.axhline(level, color=style.INK, linewidth=1, linestyle=":")
        above = level < 0.9
        ax.annotate(
            style.plain(name),
            (1, level),
            (0, 3 if above else -3),
            xycoords=ax.get_yaxis_transform(),
            textcoords="offset points",
            ha="right",
            va="bottom" if above else "top",
            size=style.SMALL_TEXT,
            color=style.INK,
        )
    ax.set_ylim(-0.02, 1.02)
    ticks = dates.AutoDateLocator(minticks=2, maxticks=9)  # type: ignore[no-untyped-call]
    ax.xaxis.set(major_locator=ticks, major_formatter=dates.ConciseDateFormatter(ticks))  # type: ignore[no-untyped-call]
    return ax


def _curves(
    courses: Simulation | Evaluation | Plan | Mapping[str, Simulation | Evaluation], series: str
) -> dict[str, Floats]:
    """People by run and day, under each name of the legend."""
    if isinstance(courses, Plan):
        both = {"Choosing again": courses.periods, "Keeping the first division": courses.unchanged}
        return {name: _joined([_runs(period, series) for period in periods], series) for name, periods in both.items()}
    if isinstance(courses, Mapping) and courses:
        return {str(name): _runs(course, series) for name, course in courses.items()}
    if isinstance(courses, Simulation) and courses.method != "deterministic":
        random = f"With {METHODS[courses.method]}: median, 50% and 90% of runs"
        return {random: courses.curves(series), "Deterministic": _runs(courses.deterministic, series)}
    return {"Deterministic": _runs(courses, series)}


def _runs(course: object, series: str) -> Floats:
    if isinstance(course, Evaluation):
        course = simulate(course.problem, course.division, leakage=course.leakage)
    if not isinstance(course, Simulation):
        raise InputError(f"epidemic curves need simulations, evaluations or a plan, got {type(course).__name__}")
    return course.curves(series)


def _joined(periods: list[Floats], series: str) -> Floats:
    whole = periods[0]
    for period in periods[1:]:
        whole = np.hstack([whole, period[:, 1:] + (whole[:, -1:] if series == "infections" else 0)])
    return whole
