"""Figures of a fit: fitted against reported cases, and the reporting rates."""

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FixedLocator, FuncFormatter

from regionopt.cases.trend import WEEK
from regionopt.model import Division
from regionopt.report import style
from regionopt.report.geography.atlas import Atlas
from regionopt.report.geography.maps import shade
from regionopt.studies.fit.result import Fit

_WEEKS_AHEAD = 2
_MOST_VECTOR_POINTS = 2000


def plot_fit(fit: Fit, ax: Axes | None = None) -> Axes:
    """The country's reported and fitted cases by week, and the mean of the forecast for two more weeks."""
    ax, totals = style.chart(ax, "", "Reported cases a week"), fit.weeks.groupby("week").sum()
    days = totals.index.to_numpy()
    ahead = WEEK * np.arange(_WEEKS_AHEAD + 1)
    expected = np.diff([0, *(fit.expected(int(length)).sum() for length in ahead[1:])])
    marks = [
        *ax.plot(days, totals["reported"], "o", color=style.INK, ms=5, zorder=3),
        *ax.plot(days, totals["fitted"], color=style.BLUE, linewidth=2),
        *ax.plot(days[-1] + ahead.astype("m8[D]"), [totals["fitted"].iloc[-1], *expected], "--", color=style.VERMILION),
    ]
    ax.set_ylim(bottom=0)
    ticks = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    ax.xaxis.set(major_locator=ticks, major_formatter=dates.ConciseDateFormatter(ticks))  # type: ignore[no-untyped-call]
    ax.yaxis.set_major_formatter(style.thousands())
    style.legend(ax, marks, ["Reported", "Fitted", "Forecast"])
    return ax


def plot_fit_by_area(fit: Fit, ax: Axes | None = None) -> Axes:
    """Each area's reported against its fitted cases, a point for each week after the first."""
    ax, weeks = style.chart(ax, "Fitted cases in an area and week", "Reported cases"), fit.weeks[len(fit.country) :]
    many, most = len(weeks) > _MOST_VECTOR_POINTS, 1.3 * weeks.to_numpy().max()
    ax.plot(weeks["fitted"], weeks["reported"], "o", color=style.BLUE, ms=3, mew=0, alpha=0.3, rasterized=many)
    ax.plot([0, most], [0, most], color=style.INK, linewidth=1)
    ax.set(xscale="symlog", yscale="symlog", xlim=(-0.2, most), ylim=(-0.2, most))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(style.thousands())
    return ax


def plot_reporting_rates(fit: Fit, ax: Axes | None = None) -> Axes:
    """A map of each area's reporting rate, as a multiple of the usual one."""
    relative, regions = fit.reporting_rates.to_numpy() / fit.parameters.tested_fraction, Division.open(fit.country)
    label, ticks = "Reporting rate, against the usual one", FuncFormatter(lambda value, _: f"× {value:g}")
    ax = shade(ax, Atlas.of(fit.country), regions, relative, LogNorm(1 / 4, 4), "PuOr_r", label, ticks)
    if bar := ax.collections[0].colorbar:
        bar.locator = FixedLocator([0.25, 0.5, 1, 2, 4])
    return ax
