"""The trade-off plot: infections against trips kept."""

from collections.abc import Iterable, Mapping, Sequence
from string import ascii_uppercase
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from regionopt.model import Evaluation
from regionopt.report import style
from regionopt.report.labels import label_points
from regionopt.results.result import Result
from regionopt.studies.frontier.result import Frontier
from regionopt.studies.sweep import Sweep
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, counted

Plottable: TypeAlias = Evaluation | Frontier | Sweep | Mapping[str, Evaluation]

_LONGEST_NAME = 20
_MOST_DOTS = 60
_SWEEP_LOOKS = {"mobility": ("s", style.GREEN), "adaptive": ("^", style.ORANGE)}


def plot_trade_off(
    answers: Plottable | Sequence[Plottable],
    ax: Axes | None = None,
    *,
    arrows: Iterable[tuple[Evaluation, Evaluation]] = (),
) -> Axes:
    """Infections against the share of trips kept; lower and further right is better.

    Args:
        answers: one or a list of: a frontier (with its benchmarks and η and ζ curves), a result (with its benchmarks),
            a sweep, an evaluation, or a mapping from name to evaluation (shown as benchmarks).
        ax: where to draw; by default a new figure.
        arrows: pairs of a start and the result that was reached from it.
    """
    parts = [part for answer in _listed(answers) for part in _parts(answer)]
    benchmarks = {name: one for part in parts if isinstance(part, Mapping) for name, one in part.items()}
    chosen = [part for part in parts if isinstance(part, Evaluation)]
    curves = [part for part in parts if isinstance(part, Frontier | Sweep)]
    journeys = list(arrows)
    everything = [*benchmarks.values(), *chosen, *(point for curve in curves for point in curve.points)]
    everything += [end for journey in journeys for end in journey]
    if not everything or not all(isinstance(one, Evaluation) for one in everything):
        raise InputError("a trade-off plot needs one or more evaluations, as from problem.evaluate()")

    ax = style.chart(ax, "Trips kept", f"Infections in {counted(everything[0].problem.horizon, 'day')}")
    ax.set(xlim=(-0.03, 1.03), ylim=(0, 1.1 * max(one.infections for one in everything) or 1))
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.yaxis.set_major_formatter(style.thousands())
    for curve in curves:
        _curve(ax, curve)
    if journeys:
        _arrows(ax, journeys)
    if chosen:
        _chosen(ax, chosen)
    if benchmarks:
        ax.plot(*places(benchmarks.values()).T, "x", color=style.INK, ms=6, mew=1.6, label="Benchmarks", zorder=6)
    # A long name would lie across the curves, so it gets a letter, which the legend explains.
    letters = dict(zip((name for name in benchmarks if len(name) > _LONGEST_NAME), ascii_uppercase, strict=False))
    marks, names = ax.get_legend_handles_labels()
    marks += [Line2D([], [], linestyle="") for _ in letters]
    names += [f"{letter}: {name}" for name, letter in letters.items()]
    legend = style.legend(ax, marks, names, "upper left")
    obstacles = np.vstack([places(everything), *(_traced(places(curve.points)) for curve in curves)])
    _make_room(ax, legend, obstacles)
    label_points(ax, places(benchmarks.values()), [letters.get(name, name) for name in benchmarks], obstacles, legend)
    return ax


def places(evaluations: Iterable[Evaluation]) -> Floats:
    """Where evaluations lie in the plot: a row (share of trips kept, infections) for each."""
    return np.array([(one.mobility_share, one.infections) for one in evaluations]).reshape(-1, 2)


def _listed(answers: Plottable | Sequence[Plottable]) -> Sequence[Plottable]:
    return answers if isinstance(answers, Sequence) else [answers]


def _parts(answer: Plottable) -> list[Plottable]:
    if isinstance(answer, Frontier):
        return [answer, *answer.sweeps, {match.name: match.benchmark for match in answer.benchmarks}]
    if isinstance(answer, Result):
        return [answer, {name: other.evaluation for name, other in answer.compared.items()}]
    if isinstance(answer, Evaluation | Sweep | Mapping):
        return [answer]
    raise InputError(f"a trade-off plot shows results, frontiers, sweeps and evaluations, got {type(answer).__name__}")


def _curve(ax: Axes, curve: Frontier | Sweep) -> None:
    x, y = places(curve.points).T
    if isinstance(curve, Frontier):
        dots = "o" if len(x) <= _MOST_DOTS else ""
        ax.plot(x, y, marker=dots, color=style.BLUE, linewidth=2.4, ms=4.5, label="Best divisions found", zorder=3)
    else:
        marker, colour = _SWEEP_LOOKS[curve.family]
        ax.plot(x, y, marker=marker, color=colour, linewidth=0.9, ms=4, label=f"{curve.name} ({curve.symbol})")


def _arrows(ax: Axes, journeys: list[tuple[Evaluation, Evaluation]]) -> None:
    looks = {"arrowstyle": "-|>", "color": style.PURPLE, "linewidth": 1.1, "shrinkA": 2, "shrinkB": 3}
    for journey in journeys:
        start, end = places(journey)
        ax.annotate("", tuple(end), tuple(start), arrowprops=looks, zorder=4)
    ends = places(end for _, end in journeys)
    ax.plot(*ends.T, "D", color=style.PURPLE, ms=4, label="Optimised from a start", zorder=4)


def _chosen(ax: Axes, chosen: list[Evaluation]) -> None:
    label = "This division" if len(chosen) == 1 else "Results"
    ax.plot(*places(chosen).T, "o", color=style.VERMILION, ms=10, mec="white", label=label, zorder=5)
    one = chosen[0]
    if len(chosen) == 1 and one.given_weights is not None and one.weights.goal == "trade-off":
        slope = one.weights.mobility_weight * one.problem.open_mobility / one.gamma
        ends = np.array(ax.get_xlim())
        level = one.infections + slope * (ends - one.mobility_share)
        ax.plot(ends, level, "--", color=style.VERMILION, linewidth=1, label="Same cost; above it costs more")


def _make_room(ax: Axes, legend: Legend, points: Floats) -> None:
    """Settle the axes' size, and raise their top until the legend hides none of ``points``."""
    figure = ax.figure.figure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    box, top = legend.get_window_extent(), ax.get_ylim()[1]
    beneath = points[ax.transData.transform(points)[:, 0] < box.x1, 1]
    free_share = max(box.transformed(ax.transAxes.inverted()).y0 - 0.04, 0.5)
    ax.set_ylim(top=max(top, beneath.max(initial=0) / free_share))


def _traced(points: Floats) -> Floats:
    """Points all along the line through ``points``."""
    steps = np.linspace(0, len(points) - 1, 300)
    return np.column_stack([np.interp(steps, np.arange(len(points)), along) for along in points.T])
