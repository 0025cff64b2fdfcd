"""Figures over time: epidemic curves, and the concentration of the infections."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from regionopt.model import Evaluation
from regionopt.report import style
from regionopt.studies.concentration import Concentration
from regionopt.studies.plan import Plan
from regionopt.studies.simulate.result import METHODS, QUANTILES, SERIES, Simulation
from regionopt.studies.simulate.simulate import simulate
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, require_choice, require_type

_DASHES = ("-", "--", "-.", ":")
_SERIES_IN_WORDS = {"infections": "Infections so far", "new_infections": "New infections a day"}
# A series with this many days is drawn without markers.
_MARKER_THRESHOLD = 40
# The name of a level this high goes below its line, to stay inside the axes.
_HIGH_LEVEL = 0.9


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
    require_choice("series", series, [*SERIES, "new_infections"])
    if series == "new_infections":
        first_day = 1
        cumulative = _curves(courses, "infections")
        curves = {name: np.diff(runs) for name, runs in cumulative.items()}
    else:
        first_day = 0
        curves = _curves(courses, series)
    ax = style.chart(ax, "Day", _series_label(series))
    line_styles = zip(itertools.cycle(style.SERIES), itertools.cycle(_DASHES))
    lines = [
        _draw_runs(ax, runs, first_day, colour, dashes)
        for runs, (colour, dashes) in zip(curves.values(), line_styles, strict=False)
    ]
    if isinstance(courses, Plan):
        for period in range(1, len(courses.periods)):
            ax.axvline(period * courses.problem.horizon, color=style.GREY, linewidth=0.6, linestyle=":")
    ax.margins(x=0)
    if series != "susceptible":
        ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(style.round_ticks(7, integer=True))
    ax.yaxis.set_major_formatter(style.thousands())
    style.legend(ax, lines, list(curves))
    return ax


def plot_concentration(
    values: Concentration | pd.Series, ax: Axes | None = None, *, levels: Mapping[str, float] | None = None
) -> Axes:
    """The concentration by date, from 0 (spread like the population) to 1, with dotted ``levels`` to compare with."""
    require_type(values, Concentration | pd.Series, "plot_concentration takes what concentration gives, or a Series")
    series = values.series if isinstance(values, Concentration) else values
    ax = style.chart(ax, "", "Concentration of the infections")
    days = pd.to_datetime(series.index).to_numpy()
    marker = "o" if len(series) < _MARKER_THRESHOLD else ""
    ax.plot(days, series.to_numpy(), color=style.BLUE, linewidth=2, marker=marker, ms=4)
    for name, level in (levels or {}).items():
        _draw_level(ax, name, level)
    ax.set_ylim(-0.02, 1.02)
    style.set_date_ticks(ax, min_ticks=2, max_ticks=9)
    return ax


def _series_label(series: str) -> str:
    if series in _SERIES_IN_WORDS:
        return _SERIES_IN_WORDS[series]
    compartment = series.replace("_", ", ").capitalize()
    return f"{compartment} people"


def _draw_runs(ax: Axes, runs: Floats, first_day: int, colour: str, dashes: str) -> Line2D:
    """Draw the median by day, with bands if there are several runs. Returns the median's line."""
    lowest, low, median, high, highest = np.quantile(runs, QUANTILES, axis=0)
    days = first_day + np.arange(len(median))
    marker = "o" if len(days) == 1 else ""
    (line,) = ax.plot(days, median, marker=marker, color=colour, linestyle=dashes, linewidth=2)
    if len(runs) > 1:
        ax.fill_between(days, lowest, highest, color=colour, alpha=0.16, linewidth=0)
        ax.fill_between(days, low, high, color=colour, alpha=0.16, linewidth=0)
    return line


def _draw_level(ax: Axes, name: str, level: float) -> None:
    """A dotted horizontal line, with its name at the right edge."""
    ax.axhline(level, color=style.INK, linewidth=1, linestyle=":")
    above = level < _HIGH_LEVEL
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


def _curves(
    courses: Simulation | Evaluation | Plan | Mapping[str, Simulation | Evaluation], series: str
) -> dict[str, Floats]:
    """People by run and day, under each name of the legend."""
    if isinstance(courses, Plan):
        return {
            "Choosing again": _consecutive_runs(courses.periods, series),
            "Keeping the first division": _consecutive_runs(courses.unchanged, series),
        }
    if isinstance(courses, Mapping) and courses:
        return {str(name): _runs(course, series) for name, course in courses.items()}
    if isinstance(courses, Simulation) and courses.method != "deterministic":
        name = f"With {METHODS[courses.method]}: median, 50% and 90% of runs"
        return {name: courses.curves(series), "Deterministic": _runs(courses.deterministic, series)}
    return {"Deterministic": _runs(courses, series)}


def _runs(course: object, series: str) -> Floats:
    """People by run and day. An evaluation gives one deterministic run."""
    if isinstance(course, Evaluation):
        response: dict[str, Any] = course.response
        course = simulate(course.problem, course.division, **response)
    if not isinstance(course, Simulation):
        raise InputError(f"epidemic curves need simulations, evaluations or a plan, got {type(course).__name__}")
    return course.curves(series)


def _consecutive_runs(periods: Sequence[Evaluation], series: str) -> Floats:
    """The runs of consecutive periods as one curve."""
    joined = _runs(periods[0], series)
    for period in periods[1:]:
        # A period's day 0 is the last day of the one before, and its infections count from 0 again.
        later_days = _runs(period, series)[:, 1:]
        if series == "infections":
            later_days = later_days + joined[:, -1:]
        joined = np.hstack([joined, later_days])
    return joined
