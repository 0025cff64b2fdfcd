"""Figures on the parameters: the reproduction number, and the sensitivity of a division."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from regionopt.epidemic.parameters import Parameters
from regionopt.model import Country, DivisionLike, reproduction_number
from regionopt.model.reproduction import transmission_probability
from regionopt.report import style
from regionopt.studies.sensitivity.result import Sensitivity
from regionopt.support.errors import counted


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

    def at(tested: float, local: float) -> float:
        changed = replace(fixed, tested_fraction=tested, local_fraction=local)
        return reproduction_number(country, changed, division, one_way=one_way)

    # R is linear in a and in p, so the four corners give the whole surface.
    shares = np.linspace(0, 1, 101)
    blend = np.column_stack([1 - shares, shares])
    surface = blend @ np.array([[at(tested, local) for tested in (0, 1)] for local in (0, 1)]) @ blend.T

    ax = style.chart(ax, "Tested fraction a", "Local fraction p")
    ax.grid(False)
    levels = MaxNLocator(18, steps=[1, 2, 5, 10]).tick_values(surface.min(), surface.max())
    bands = ax.contourf(shares, shares, surface, levels=levels, cmap="RdBu_r", norm=CenteredNorm(1))
    ax.figure.colorbar(bands, ax=ax, label="Reproduction number R").ax.spines[:].set_visible(False)
    marks = ax.plot(
        given.tested_fraction, given.local_fraction, "o", color=style.BLUE, mec="white", ms=9, clip_on=False
    )
    names = [f"The given a and p: R = {at(given.tested_fraction, given.local_fraction):.2f}"]
    if surface.min() < 1 < surface.max():
        marks += ax.contour(shares, shares, surface, levels=[1], colors=style.INK).legend_elements()[0]  # type: ignore[arg-type]
        names.append("R = 1")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    style.legend(ax, marks, names, "lower right")
    return ax


def plot_sensitivity(study: Sensitivity, ax: Axes | None = None) -> Axes:
    """The base division's infections in each scenario, as steps away from those at the given parameters."""
    ax = style.chart(ax, f"Infections in {counted(study.problem.horizon, 'day')}", "")
    rows, base = np.arange(len(study.scenarios)), study.base.infections
    infections = np.array([case.kept.infections for case in study.scenarios])
    ax.hlines(rows, base, infections, color=style.BLUE, linewidth=2)
    marks = [ax.axvline(base, color=style.INK, linewidth=1), *ax.plot(infections, rows, "o", color=style.BLUE)]
    ax.set_yticks(rows, [style.plain(case.name) for case in study.scenarios], size=style.SMALL_TEXT)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    spread = infections.max() / infections.min() if infections.min() > 0 else 1.0
    if spread > 10:
        ax.set_xscale("log")
        ax.xaxis.set(
            major_locator=LogLocator(subs=(1, 3) if spread < 100 else (1,), numticks=5), minor_formatter=NullFormatter()
        )
    else:
        ax.locator_params("x", nbins=4)
    ax.xaxis.set_major_formatter(style.thousands())
    style.legend(ax, marks, ["As given", "One changed"])
    return ax
