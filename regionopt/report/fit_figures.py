"""Figures of a fit: fitted against reported cases, and the reporting rates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FixedLocator, FuncFormatter

from regionopt.cases.reporting import Reporting
from regionopt.cases.trend import WEEK
from regionopt.model import Division
from regionopt.report import style
from regionopt.report.geography.maps import choropleth
from regionopt.studies.fit.result import Fit
from regionopt.support.errors import require_type

_WEEKS_AHEAD = 2
# A scatter plot with more points is rasterised, which keeps its file small.
_MAX_VECTOR_POINTS = 2000
# The axes of the scatter plot end at this multiple of its largest count.
_AXIS_HEADROOM = 1.3
# Multiples of the usual reporting rate. The first and the last are the ends of the colour scale.
_RATE_TICKS = (0.25, 0.5, 1, 2, 4)


def plot_fit(fit: Fit, ax: Axes | None = None) -> Axes:
    """The country's reported and fitted cases by week, and the mean of the forecast for two more weeks."""
    require_type(fit, Fit, "plot_fit takes what fit gives")
    ax = style.chart(ax, "", "Reported cases a week")
    totals = fit.weeks.groupby("week").sum()
    dates = totals.index.to_numpy()

    # The forecast's line starts at the last fitted week.
    days_ahead = WEEK * np.arange(_WEEKS_AHEAD + 1)
    forecast_dates = dates[-1] + days_ahead.astype("timedelta64[D]")
    cumulative = [fit.expected(int(days)).sum() for days in days_ahead[1:]]
    forecast = [totals["fitted"].iloc[-1], *np.diff(cumulative, prepend=0)]

    lines = [
        *ax.plot(dates, totals["reported"], "o", color=style.INK, ms=5, zorder=3),
        *ax.plot(dates, totals["fitted"], color=style.BLUE, linewidth=2),
        *ax.plot(forecast_dates, forecast, "--", color=style.VERMILION),
    ]
    ax.set_ylim(bottom=0)
    style.set_date_ticks(ax, min_ticks=3, max_ticks=7)
    ax.yaxis.set_major_formatter(style.thousands())
    style.legend(ax, lines, ["Reported", "Fitted", "Forecast"])
    return ax


def plot_fit_by_area(fit: Fit, ax: Axes | None = None) -> Axes:
    """Each area's reported against its fitted cases, a point for each week after the first."""
    require_type(fit, Fit, "plot_fit_by_area takes what fit gives")
    ax = style.chart(ax, "Fitted cases in an area and week", "Reported cases")
    first_week_rows = len(fit.country)
    weeks = fit.weeks[first_week_rows:]
    rasterised = len(weeks) > _MAX_VECTOR_POINTS
    limit = _AXIS_HEADROOM * weeks.to_numpy().max()
    ax.plot(weeks["fitted"], weeks["reported"], "o", color=style.BLUE, ms=3, mew=0, alpha=0.3, rasterized=rasterised)
    ax.plot([0, limit], [0, limit], color=style.INK, linewidth=1)
    ax.set(xscale="symlog", yscale="symlog", xlim=(-0.2, limit), ylim=(-0.2, limit))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(style.thousands())
    return ax


def plot_reporting_rates(fit: Fit, ax: Axes | None = None) -> Axes:
    """A map of each area's reporting rate, as a multiple of the usual one."""
    require_type(fit, Fit, "plot_reporting_rates takes what fit gives")
    return choropleth(
        ax,
        Division.open(fit.country),
        fit.reporting_rates.to_numpy() / Reporting.of(fit.parameters).share,
        norm=LogNorm(_RATE_TICKS[0], _RATE_TICKS[-1]),
        colour_map="PuOr_r",
        label="Reporting rate, against the usual one",
        formatter=FuncFormatter(lambda value, _: f"× {value:g}"),
        locator=FixedLocator(_RATE_TICKS),
    )
