"""The trade-off plot: infections against trips kept."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import NamedTuple, TypeAlias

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
from regionopt.support.errors import InputError, counted, listing

Plottable: TypeAlias = Evaluation | Frontier | Sweep | Mapping[str, Evaluation]

# A longer name would lie across the curves, so it gets a letter, which the legend explains.
_MAX_NAME_LENGTH = 20
# A frontier with more points is drawn without markers.
_MAX_MARKERS = 60
_SWEEP_MARKERS = {"mobility": "s", "adaptive": "^"}
_SWEEP_COLOURS = {"mobility": style.GREEN, "adaptive": style.ORANGE}
# The y axis ends at this multiple of the most infections.
_AXIS_HEADROOM = 1.1
# As shares of the axes' height: the gap below the legend, and the least that is left for the data below it.
_LEGEND_GAP = 0.04
_MIN_DATA_HEIGHT = 0.5
_CURVE_SAMPLES = 300


class _Arrow(NamedTuple):
    start: Evaluation
    end: Evaluation


@dataclass
class _Contents:
    """What a plot shows, by the way in which it is drawn."""

    benchmarks: dict[str, Evaluation] = field(default_factory=dict)
    results: list[Evaluation] = field(default_factory=list)
    curves: list[Frontier | Sweep] = field(default_factory=list)
    arrows: list[_Arrow] = field(default_factory=list)

    def add(self, answer: Plottable) -> None:
        """Add an answer, with the benchmarks and sweeps that it brings."""
        if isinstance(answer, Frontier):
            self.curves += [answer, *answer.sweeps]
            self.benchmarks |= {match.name: match.benchmark for match in answer.benchmarks}
        elif isinstance(answer, Sweep):
            self.curves.append(answer)
        elif isinstance(answer, Result):
            self.results.append(answer)
            self.benchmarks |= {name: other.evaluation for name, other in answer.compared.items()}
        elif isinstance(answer, Evaluation):
            self.results.append(answer)
        elif isinstance(answer, Mapping):
            self.benchmarks.update(answer)
        else:
            kind = type(answer).__name__
            raise InputError(f"a trade-off plot shows results, frontiers, sweeps and evaluations, got {kind}")

    def evaluations(self) -> list[Evaluation]:
        """Every point of the plot."""
        evaluations = [*self.benchmarks.values(), *self.results]
        for curve in self.curves:
            evaluations += curve.points
        for arrow in self.arrows:
            evaluations += arrow
        return evaluations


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
    contents = _Contents(arrows=[_Arrow(start, end) for start, end in arrows])
    for answer in answers if isinstance(answers, Sequence) else [answers]:
        contents.add(answer)
    evaluations = contents.evaluations()
    if not evaluations or not all(isinstance(evaluation, Evaluation) for evaluation in evaluations):
        raise InputError("a trade-off plot needs one or more evaluations, as from problem.evaluate()")

    ax = _chart(ax, evaluations)
    for curve in contents.curves:
        _draw_curve(ax, curve)
    if contents.arrows:
        _draw_arrows(ax, contents.arrows)
    if contents.results:
        _draw_results(ax, contents.results)
    benchmark_points = coordinates_of(contents.benchmarks.values())
    if contents.benchmarks:
        ax.plot(*benchmark_points.T, "x", color=style.INK, ms=6, mew=1.6, label="Benchmarks", zorder=6)

    long_names = [name for name in contents.benchmarks if len(name) > _MAX_NAME_LENGTH]
    letters = dict(zip(long_names, ascii_uppercase, strict=False))
    legend = _draw_legend(ax, letters)
    obstacles = np.vstack([coordinates_of(evaluations), *map(_samples_along, contents.curves)])
    _make_room_for(legend, ax, obstacles)
    labels = [letters.get(name, name) for name in contents.benchmarks]
    label_points(ax, benchmark_points, labels, obstacles, legend)
    return ax


def coordinates_of(evaluations: Iterable[Evaluation]) -> Floats:
    """Where evaluations lie in the plot: a row (share of trips kept, infections) for each."""
    rows = [(evaluation.mobility_share, evaluation.infections) for evaluation in evaluations]
    return np.array(rows).reshape(-1, 2)


def _chart(ax: Axes | None, evaluations: list[Evaluation]) -> Axes:
    ax = style.chart(ax, "Trips kept", f"Infections in {counted(evaluations[0].problem.horizon, 'day')}")
    top = _AXIS_HEADROOM * max(evaluation.infections for evaluation in evaluations)
    ax.set(xlim=(-0.03, 1.03), ylim=(0, top or 1))
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.yaxis.set_major_formatter(style.thousands())
    return ax


def _draw_curve(ax: Axes, curve: Frontier | Sweep) -> None:
    x, y = coordinates_of(curve.points).T
    if isinstance(curve, Frontier):
        marker = "o" if len(x) <= _MAX_MARKERS else ""
        ax.plot(x, y, marker=marker, color=style.BLUE, linewidth=2.4, ms=4.5, label="Best divisions found", zorder=3)
    else:
        marker = _SWEEP_MARKERS[curve.family]
        colour = _SWEEP_COLOURS[curve.family]
        ax.plot(x, y, marker=marker, color=colour, linewidth=0.9, ms=4, label=f"{curve.name} ({curve.symbol})")


def _draw_arrows(ax: Axes, arrows: list[_Arrow]) -> None:
    properties = {"arrowstyle": "-|>", "color": style.PURPLE, "linewidth": 1.1, "shrinkA": 2, "shrinkB": 3}
    for arrow in arrows:
        start, end = coordinates_of(arrow)
        ax.annotate("", tuple(end), tuple(start), arrowprops=properties, zorder=4)
    ends = coordinates_of(arrow.end for arrow in arrows)
    ax.plot(*ends.T, "D", color=style.PURPLE, ms=4, label="Optimised from a start", zorder=4)


def _draw_results(ax: Axes, results: list[Evaluation]) -> None:
    single = len(results) == 1
    label = "This division" if single else "Results"
    ax.plot(*coordinates_of(results).T, "o", color=style.VERMILION, ms=10, mec="white", label=label, zorder=5)
    first = results[0]
    if single and first.given_weights is not None and first.weights.goal == "trade-off":
        _draw_isocost_line(ax, first)


def _draw_isocost_line(ax: Axes, result: Evaluation) -> None:
    """The outcomes whose trips lost and infections cost as much as the result's."""
    slope = result.weights.mobility_weight * result.problem.open_mobility / result.gamma
    shares = np.array(ax.get_xlim())
    infections = result.infections + slope * (shares - result.mobility_share)
    label = "Same cost; above it costs more"
    if result.term_costs:
        # The terms depend on more than the two axes, so a point above the line may have a lower total cost.
        label = f"Same cost, not counting {listing(result.term_costs)}"
    ax.plot(shares, infections, "--", color=style.VERMILION, linewidth=1, label=label)


def _draw_legend(ax: Axes, letters: dict[str, str]) -> Legend:
    """The legend of all that is drawn, followed by the names for which ``letters`` stand."""
    handles, names = ax.get_legend_handles_labels()
    for name, letter in letters.items():
        handles.append(Line2D([], [], linestyle=""))
        names.append(f"{letter}: {name}")
    return style.legend(ax, handles, names, "upper left")


def _make_room_for(legend: Legend, ax: Axes, points: Floats) -> None:
    """Raise the top of the y axis until the legend hides none of ``points``."""
    style.apply_layout(ax)
    legend_box = legend.get_window_extent()
    pixel_x, _ = ax.transData.transform(points).T
    _, infections = points.T
    highest_below_legend = infections[pixel_x < legend_box.x1].max(initial=0)
    legend_bottom = legend_box.transformed(ax.transAxes.inverted()).y0
    data_height = max(legend_bottom - _LEGEND_GAP, _MIN_DATA_HEIGHT)
    _, top = ax.get_ylim()
    ax.set_ylim(top=max(top, highest_below_legend / data_height))


def _samples_along(curve: Frontier | Sweep) -> Floats:
    """Points interpolated along a curve's line."""
    vertices = coordinates_of(curve.points)
    positions = np.arange(len(vertices))
    samples = np.linspace(0, len(vertices) - 1, _CURVE_SAMPLES)
    return np.column_stack([np.interp(samples, positions, coordinate) for coordinate in vertices.T])
