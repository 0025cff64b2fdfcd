"""Figures on the parameters: the reproduction number, and the sensitivity of a division."""

from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, DivisionLike, reproduction_number
from regionopt.model.reproduction import transmission_probability
from regionopt.report import style
from regionopt.studies.sensitivity.result import Sensitivity
from regionopt.support.arrays import Floats
from regionopt.support.errors import counted

_SURFACE_SAMPLES = 101
_MAX_CONTOUR_BANDS = 18
# Ratios of the most to the fewest infections: above the first the axis is logarithmic, and from the second on it
# has one tick for each power of ten and not two.
_LOG_AXIS_RATIO = 10
_SPARSE_TICKS_RATIO = 100


def plot_reproduction_number(
    country: Country,
    ax: Axes | None = None,
    *,
    parameters: Parameters | None = None,
    division: DivisionLike = "open",
    one_way: bool = False,
) -> Axes:
    """R over the tested fraction a and the local fraction p, with ε held at its value for ``parameters``.

    ``one_way`` uses the preprint's matrix, which counts one direction of travel only.
    """
    given = parameters or Parameters()
    fixed = replace(given, transmission_probability=transmission_probability(country, given))

    def reproduction_at(tested: float, local: float) -> float:
        changed = replace(fixed, tested_fraction=tested, local_fraction=local)
        return reproduction_number(country, changed, division, one_way=one_way)

    # R is linear in a and in p, so bilinear interpolation between the four corners is exact.
    corners = np.array([[reproduction_at(tested, local) for tested in (0, 1)] for local in (0, 1)])
    shares = np.linspace(0, 1, _SURFACE_SAMPLES)
    weights = np.column_stack([1 - shares, shares])
    surface = weights @ corners @ weights.T

    ax = style.chart(ax, "Tested fraction a", "Local fraction p")
    ax.grid(False)
    levels = style.round_ticks(_MAX_CONTOUR_BANDS).tick_values(surface.min(), surface.max())
    bands = ax.contourf(shares, shares, surface, levels=levels, cmap="RdBu_r", norm=CenteredNorm(1))
    colour_bar = ax.figure.colorbar(bands, ax=ax, label="Reproduction number R")
    colour_bar.ax.spines[:].set_visible(False)
    handles: list[Artist] = []
    handles += ax.plot(
        given.tested_fraction, given.local_fraction, "o", color=style.BLUE, mec="white", ms=9, clip_on=False
    )
    names = [f"The given a and p: R = {reproduction_at(given.tested_fraction, given.local_fraction):.2f}"]
    if surface.min() < 1 < surface.max():
        threshold = ax.contour(shares, shares, surface, levels=[1], colors=style.INK)
        threshold_handles, _ = threshold.legend_elements()
        handles += threshold_handles
        names.append("R = 1")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    style.legend(ax, handles, names, "lower right")
    return ax


def plot_sensitivity(study: Sensitivity, ax: Axes | None = None) -> Axes:
    """The base division's infections in each scenario, as steps away from those at the given parameters."""
    ax = style.chart(ax, f"Infections in {counted(study.problem.horizon, 'day')}", "")
    rows = np.arange(len(study.scenarios))
    base = study.base.infections
    infections = np.array([scenario.kept.infections for scenario in study.scenarios])
    ax.hlines(rows, base, infections, color=style.BLUE, linewidth=2)
    base_line = ax.axvline(base, color=style.INK, linewidth=1)
    (markers,) = ax.plot(infections, rows, "o", color=style.BLUE)
    ax.set_yticks(rows, [style.plain(scenario.name) for scenario in study.scenarios], size=style.SMALL_TEXT)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    _set_infections_axis(ax, infections)
    style.legend(ax, [base_line, markers], ["As given", "One changed"])
    return ax


def _set_infections_axis(ax: Axes, infections: Floats) -> None:
    """Make the x axis logarithmic if the values span a wide range, and linear otherwise."""
    ratio = infections.max() / infections.min() if infections.min() > 0 else 1.0
    if ratio > _LOG_AXIS_RATIO:
        ax.set_xscale("log")
        multiples = (1, 3) if ratio < _SPARSE_TICKS_RATIO else (1,)
        ax.xaxis.set(major_locator=LogLocator(subs=multiples, numticks=5), minor_formatter=NullFormatter())
    else:
        ax.locator_params("x", nbins=4)
    ax.xaxis.set_major_formatter(style.thousands())
