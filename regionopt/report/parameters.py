"""Figures on the parameters: the reproduction number, and the sensitivity of a division."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.ticker import PercentFormatter

from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, DivisionLike, reproduction_number
from regionopt.model.country import require_country
from regionopt.model.reproduction import transmission_probability
from regionopt.report import style
from regionopt.studies.sensitivity.result import Sensitivity
from regionopt.support.arrays import Floats
from regionopt.support.errors import require_type

_SURFACE_SAMPLES = 101
# With contact factors, the number of local fractions between which R is interpolated.
_CONVEX_KNOTS = 41
_MAX_CONTOUR_BANDS = 18


def plot_reproduction_number(
    country: Country,
    ax: Axes | None = None,
    *,
    parameters: Parameters | None = None,
    division: DivisionLike | None = None,
    one_way: bool = False,
) -> Axes:
    """R over the tested fraction a and the local fraction p, with ε held at its value for ``parameters``.

    ``one_way`` uses the preprint's matrix, which counts one direction of travel only.
    """
    require_country("plot_reproduction_number", country)
    given = parameters or Parameters()
    fixed = replace(given, transmission_probability=transmission_probability(country, given))

    def reproduction_at(tested: float, local: float) -> float:
        changed = replace(fixed, tested_fraction=tested, local_fraction=local)
        return reproduction_number(country, changed, division, one_way=one_way)

    shares = np.linspace(0, 1, _SURFACE_SAMPLES)
    surface = _reproduction_surface(reproduction_at, shares, is_linear=country.contact_factor is None)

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


def _reproduction_surface(
    reproduction_at: Callable[[float, float], float], shares: Floats, *, is_linear: bool
) -> Floats:
    """R by the local fraction p (rows) and the tested fraction a (columns), from a few eigenvalue problems.

    The next-generation matrix is p A + (1 − p)(1 − a) B. Its spectral radius is homogeneous in those two weights, so
    the values at a = 0 give all others. They are linear in p if A is a multiple of the identity, and convex otherwise.
    """
    knots = np.linspace(0, 1, 2 if is_linear else _CONVEX_KNOTS)
    at_knots = [reproduction_at(0.0, local) for local in knots]
    tested, local = np.meshgrid(shares, shares)
    total_weight = local + (1 - local) * (1 - tested)
    local_share = np.divide(local, total_weight, out=np.zeros_like(local), where=total_weight > 0)
    return np.asarray(total_weight * np.interp(local_share, knots, at_knots))


def plot_sensitivity(study: Sensitivity, ax: Axes | None = None) -> Axes:
    """The share of infections that the base division prevents in each scenario, against that at the given parameters.

    Counts of infections would not compare, since scenarios differ in their horizon.
    """
    require_type(study, Sensitivity, "plot_sensitivity takes what sensitivity gives")
    ax = style.chart(ax, "Infections prevented", "")
    rows = np.arange(len(study.scenarios))
    base = study.base.prevented_share
    shares = np.array([scenario.kept.prevented_share for scenario in study.scenarios])
    ax.hlines(rows, base, shares, color=style.BLUE, linewidth=2)
    base_line = ax.axvline(base, color=style.INK, linewidth=1)
    (markers,) = ax.plot(shares, rows, "o", color=style.BLUE)
    ax.set_yticks(rows, [style.plain(scenario.name) for scenario in study.scenarios], size=style.SMALL_TEXT)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.xaxis.set(major_locator=style.round_ticks(5), major_formatter=PercentFormatter(1))
    # Inside the axes, the legend's marker would be read as a scenario's.
    legend = style.legend(ax, [base_line, markers], ["As given", "One changed"], "lower right")
    legend.set_bbox_to_anchor((1, 1))
    return ax
