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

from regionopt.model import Evaluation, Problem
from regionopt.report import style
from regionopt.report.labels import label_points
from regionopt.results.groupings import column_noun
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.results.result import Result
from regionopt.results.rivals import INCIDENCE_THRESHOLD, LESS_TRAVEL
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
# Benchmarks whose names start like this crowd one corner, so they share an entry of the legend and get no labels.
_ISOLATION_PREFIX = "isolate "
# The y axis ends at this multiple of the most infections.
_AXIS_HEADROOM = 1.1
# As shares of the axes' height: the gap below the legend, and the least that is left for the data below it.
_LEGEND_GAP = 0.04
_MIN_DATA_HEIGHT = 0.5
_CURVE_SAMPLES = 300


class _RivalStyle(NamedTuple):
    colour: str
    dashes: str
    marker: str


_RIVAL_STYLES = {
    INCIDENCE_THRESHOLD: _RivalStyle(style.PURPLE, "-", "v"),
    LESS_TRAVEL: _RivalStyle(style.GREY, ":", "d"),
}
# For a threshold by province, or by another column.
_GROUP_THRESHOLD_STYLE = _RivalStyle(style.SKY, "-.", "P")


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
    rival_points: dict[str, list[Evaluation]] = field(default_factory=dict)
    rival_curves: dict[str, Floats] = field(default_factory=dict)

    def add(self, answer: Plottable) -> None:
        """Add an answer, with the benchmarks, sweeps and rivals that it brings."""
        if isinstance(answer, Frontier):
            self.curves += [answer, *answer.sweeps]
            self.benchmarks |= {match.name: match.benchmark for match in answer.benchmarks}
            for name, curve in answer.rival_curves.groupby("name", sort=False):
                self.rival_curves[str(name)] = curve[["mobility_share", "infections"]].to_numpy()
        elif isinstance(answer, Sweep):
            self.curves.append(answer)
        elif isinstance(answer, Evaluation):
            self._add_result(answer)
        elif isinstance(answer, Mapping):
            self.benchmarks.update(answer)
        else:
            kind = type(answer).__name__
            raise InputError(f"a trade-off plot shows results, frontiers, sweeps and evaluations, got {kind}")

    def _add_result(self, answer: Evaluation) -> None:
        self.results.append(answer)
        if isinstance(answer, Result):
            self.benchmarks |= {name: other.evaluation for name, other in answer.compared.items()}
        if isinstance(answer, PrintableEvaluation):
            for rival in answer.rivals:
                self.rival_points.setdefault(rival.name, []).append(rival.evaluation)

    def lines(self) -> list[Floats]:
        """The vertices of each curve."""
        return [*(coordinates_of(curve.points) for curve in self.curves), *self.rival_curves.values()]

    def evaluations(self) -> list[Evaluation]:
        """Every point of the plot, but for those on the rivals' curves."""
        evaluations = [*self.benchmarks.values(), *self.results]
        for curve in self.curves:
            evaluations += curve.points
        for rivals in self.rival_points.values():
            evaluations += rivals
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
        answers: one or a list of: a frontier (with its benchmarks, and the η, ζ and rivals' curves), a result (with its
            benchmarks and rivals), a sweep, an evaluation, or a mapping from name to evaluation (shown as benchmarks).
        ax: where to draw; by default a new figure.
        arrows: pairs of a start and the result that was reached from it.
    """
    contents = _Contents(arrows=[_Arrow(start, end) for start, end in arrows])
    for answer in answers if isinstance(answers, Sequence) else [answers]:
        contents.add(answer)
    evaluations = contents.evaluations()
    if not evaluations or not all(isinstance(evaluation, Evaluation) for evaluation in evaluations):
        raise InputError("a trade-off plot needs one or more evaluations, as from problem.evaluate()")

    obstacles = np.vstack([coordinates_of(evaluations), *map(_samples_along, contents.lines())])
    ax = _chart(ax, obstacles, evaluations[0].problem)
    for curve in contents.curves:
        _draw_curve(ax, curve)
    if contents.arrows:
        _draw_arrows(ax, contents.arrows)
    if contents.results:
        _draw_results(ax, contents.results)
    _draw_rivals(ax, contents)
    labelled = _draw_benchmarks(ax, contents.benchmarks)

    long_names = [name for name in labelled if len(name) > _MAX_NAME_LENGTH]
    letters = dict(zip(long_names, ascii_uppercase, strict=False))
    legend = _draw_legend(ax, letters)
    _make_room_for(legend, ax, obstacles)
    labels = [letters.get(name, name) for name in labelled]
    label_points(ax, coordinates_of(labelled.values()), labels, obstacles, legend)
    return ax


def coordinates_of(evaluations: Iterable[Evaluation]) -> Floats:
    """Where evaluations lie in the plot: a row (share of trips kept, infections) for each."""
    rows = [(evaluation.mobility_share, evaluation.infections) for evaluation in evaluations]
    return np.array(rows).reshape(-1, 2)


def _chart(ax: Axes | None, points: Floats, problem: Problem) -> Axes:
    by_worth = "" if problem.country.trip_worth is None else ", by worth"
    ax = style.chart(ax, f"Trips between areas kept{by_worth}", f"Infections in {counted(problem.horizon, 'day')}")
    _, infections = points.T
    top = _AXIS_HEADROOM * infections.max()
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


def _draw_rivals(ax: Axes, contents: _Contents) -> None:
    """A line for each rival's curve, and markers at the results' trips. The legend names each rival once."""
    for name in {**contents.rival_curves, **contents.rival_points}:
        colour, dashes, marker = _RIVAL_STYLES.get(name, _GROUP_THRESHOLD_STYLE)
        label: str | None = column_noun(name[0].upper() + name[1:])
        if name in contents.rival_curves:
            x, y = contents.rival_curves[name].T
            ax.plot(x, y, color=colour, linestyle=dashes, linewidth=1.6, label=label, zorder=2.5)
            label = None
        if name in contents.rival_points:
            x, y = coordinates_of(contents.rival_points[name]).T
            ax.plot(x, y, marker, color=colour, ms=8, mec="white", mew=0.5, label=label, zorder=5.5)


def _draw_benchmarks(ax: Axes, benchmarks: Mapping[str, Evaluation]) -> dict[str, Evaluation]:
    """Mark the benchmarks, and return those that need a label."""
    isolations = [other for name, other in benchmarks.items() if name.startswith(_ISOLATION_PREFIX)]
    labelled = {name: other for name, other in benchmarks.items() if not name.startswith(_ISOLATION_PREFIX)}
    if labelled:
        ax.plot(*coordinates_of(labelled.values()).T, "x", color=style.INK, ms=6, mew=1.6, label="Benchmarks", zorder=6)
    if isolations:
        label = "Isolating one area or group"
        ax.plot(*coordinates_of(isolations).T, "o", color=style.INK, mfc="white", ms=4, label=label, zorder=6)
    return labelled


def _draw_arrows(ax: Axes, arrows: list[_Arrow]) -> None:
    properties = {"arrowstyle": "-|>", "color": style.VERMILION, "linewidth": 1.1, "shrinkA": 2, "shrinkB": 3}
    for arrow in arrows:
        start, end = coordinates_of(arrow)
        ax.annotate("", tuple(end), tuple(start), arrowprops=properties, zorder=4)
    ends = coordinates_of(arrow.end for arrow in arrows)
    ax.plot(*ends.T, "D", color=style.VERMILION, ms=4, label="Optimised from a start", zorder=4)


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


def _samples_along(vertices: Floats) -> Floats:
    """Points interpolated along a curve's line."""
    positions = np.arange(len(vertices))
    samples = np.linspace(0, len(vertices) - 1, _CURVE_SAMPLES)
    return np.column_stack([np.interp(samples, positions, coordinate) for coordinate in vertices.T])
