"""Redraw the figures of Gösgens et al. (2021) on public Dutch data, and compare with their published results.

python docs/reproduce_paper.py [COUNTRY_FOLDER] [--published FOLDER] [--out paper] [--quick]
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import regionopt as ro
from regionopt import report
from regionopt.studies.sensitivity.perturbations import PAPER_RANGES

STARTS = ("even", "uden", "2020-03-10", "2020-04-21")
# The transmission probability ε of the published results, and that of the preprint's figure of R.
AUTHORS_EPSILON = 0.017386977403004238
PREPRINT_EPSILON = 0.0238
# The R that the published ε gives on the authors' flows.
AUTHORS_R = 1.25
# The resolutions of the two kinds of sub-regions. The paper's ζ of 75,000 is in trips, of which commuting has a third.
ETA = 2
ZETA = 25_000
# Infections that differ by less than this share count as equal.
TOLERANCE = 1e-9


class Effort(NamedTuple):
    """The figures' resolution, the number of random runs, and each frontier's time limit in seconds."""

    dpi: int
    runs: int
    time_limit: float | None


FULL = Effort(dpi=130, runs=256, time_limit=None)
QUICK = Effort(dpi=50, runs=16, time_limit=2)


class RandomCase(NamedTuple):
    """A panel of the figure on chance."""

    exposed: int
    days: int
    method: str


RANDOM_CASES = (
    RandomCase(2000, 30, "poisson"),
    RandomCase(2000, 100, "poisson"),
    RandomCase(1, 30, "poisson"),
    RandomCase(1, 100, "poisson"),
    RandomCase(1, 30, "events"),
    RandomCase(10, 30, "events"),
)


def sheet(titles: list[str], columns: int, size: tuple[float, float] = (5.6, 5.0)) -> tuple[Figure, list[Axes]]:
    """A figure with a titled panel for each of ``titles``. ``size`` is that of a panel, in inches."""
    rows = math.ceil(len(titles) / columns)
    width, height = size
    figure = Figure(figsize=(columns * width, rows * height), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1, title=title) for place, title in enumerate(titles)]


def maps(problems: dict[str, ro.Problem]) -> Iterator[tuple[str, Figure]]:
    """The four starts, the trips that two divisions stop, and the two kinds of sub-regions."""
    titles = [f"{name}: concentration {problem.state.concentration:.2f}" for name, problem in problems.items()]
    figure, panels = sheet(titles, 4, (3.8, 5.0))
    for problem, ax in zip(problems.values(), panels, strict=True):
        report.plot_infection_density(problem, ax)
    yield "starts", figure

    uden = problems["uden"]
    mobility = ro.mobility_regions(uden.country, ETA)
    figure, (left, right) = sheet(["Provinces", f"Mobility regions, η = {ETA}"], 2)
    report.plot_trips_lost(uden.evaluate("province"), left)
    report.plot_trips_lost(mobility, right)
    yield "trips-lost", figure

    figure, (left, right) = sheet([f"Mobility regions, η = {ETA}", f"Adaptive mobility regions, ζ = {ZETA:,}"], 2)
    report.plot_infection_density(uden, left, division=mobility)
    report.plot_infection_density(uden, right, division=ro.adaptive_regions(uden, ZETA))
    yield "subregions", figure


def concentration(problems: dict[str, ro.Problem]) -> Figure:
    """The concentration of the reported cases, between those of the two synthetic starts."""
    figure, (ax,) = sheet([""], 1, (7, 4))
    levels = {name: problems[name].state.concentration for name in ("even", "uden")}
    report.plot_concentration(ro.concentration(problems["uden"].country), ax, levels=levels)
    return figure


def trade_offs(frontiers: dict[str, ro.Frontier]) -> Figure:
    """Each start's frontier. The arrows are the paper's optimiser at γ*, from three sets of sub-regions."""
    figure, panels = sheet(list(frontiers), 2, (6.4, 5.6))
    for frontier, ax in zip(frontiers.values(), panels, strict=True):
        starts = [frontier.problem.evaluate("security_region")]
        starts += [sweep.points[-2] for sweep in frontier.sweeps]  # At each sweep's second highest resolution.
        arrows = [(start, ro.louvain(frontier.problem, start.division)) for start in starts]
        report.plot_trade_off(frontier, ax, arrows=arrows)
    return figure


def robustness(frontier: ro.Frontier) -> Figure:
    """The same divisions under each of the paper's changes to one parameter."""
    best = frontier.best_for(frontier.problem.gamma_star)
    scenarios = ro.sensitivity(frontier.problem, division=best.division, ranges=PAPER_RANGES, regret=False).scenarios
    figure, panels = sheet([scenario.name for scenario in scenarios], 2)
    for scenario, ax in zip(scenarios, panels, strict=True):
        evaluate = scenario.kept.problem.evaluate
        sweeps = []
        for sweep in frontier.sweeps:
            points = tuple(evaluate(point.division) for point in sweep.points)
            sweeps.append(replace(sweep, points=points))
        report.plot_trade_off([*sweeps, scenario.benchmarks, evaluate(best.division)], ax)
    return figure


def chance(country: ro.Country, runs: int) -> Figure:
    """Both random models beside the deterministic one, from few and from many exposed people."""
    figure, panels = sheet([f"{case.exposed:,} exposed in Uden" for case in RANDOM_CASES], 2, (5.6, 3.6))
    for case, ax in zip(RANDOM_CASES, panels, strict=True):
        problem = ro.Problem(country, ro.Outbreak("Uden", case.exposed, days=0), horizon=case.days)
        report.plot_epidemic(ro.simulate(problem, method=case.method, runs=runs), ax)
    return figure


def reproduction(country: ro.Country) -> Figure:
    """R from the model's own matrix, and from the preprint's at the preprint's ε."""
    figure, (left, right) = sheet(
        ["Both directions of travel", f"One direction, ε = {PREPRINT_EPSILON}"], 2, (5.6, 4.6)
    )
    report.plot_reproduction_number(country, left)
    preprint = ro.Parameters(transmission_probability=PREPRINT_EPSILON)
    report.plot_reproduction_number(country, right, parameters=preprint, one_way=True)
    return figure


def per_100k(evaluation: ro.Evaluation) -> float:
    """Infections per 100,000 people, the authors' unit."""
    return 1e5 * evaluation.infections / float(evaluation.problem.country.population.sum())


def comparisons(frontiers: dict[str, ro.Frontier], published: Path) -> list[pd.DataFrame]:
    """The authors' divisions scored on our flows, beside their own scores and our frontiers."""
    divisions = pd.read_csv(published / "divisions.csv", index_col="id")
    results = pd.read_csv(published / "results.csv")
    benchmarks = []
    agreements = []
    for start, frontier in frontiers.items():
        theirs = results[results["state"] == start]
        ours = [frontier.problem.evaluate(divisions[name]) for name in theirs["division"]]
        benchmarks += benchmark_rows(start, frontier, theirs, ours)
        agreements.append(agreement_row(start, frontier, theirs, ours))
    return [pd.DataFrame(benchmarks), pd.DataFrame(agreements)]


def benchmark_rows(
    start: str, frontier: ro.Frontier, theirs: pd.DataFrame, ours: list[ro.Evaluation]
) -> Iterator[dict[str, str]]:
    """Each published benchmark's figures, beside ours for the same division and for our frontier at its trips."""
    for row, evaluation in zip(theirs.itertuples(), ours, strict=True):
        if row.kind == "benchmark":
            yield {
                "start": start,
                "benchmark": row.name,
                "trips kept: published": f"{row.mobility_percent / 100:.1%}",
                "ours": f"{evaluation.mobility_share:.1%}",
                "infections: published": f"{row.infections_per_100k:,.1f}",
                "ours ": f"{per_100k(evaluation):,.1f}",
                "our frontier": f"{per_100k(frontier.keeping(evaluation.mobility_share)):,.1f}",
            }


def agreement_row(start: str, frontier: ro.Frontier, theirs: pd.DataFrame, ours: list[ro.Evaluation]) -> dict[str, str]:
    """How the published figures correlate with ours for the same divisions, and how our frontier compares."""
    trips = correlation(theirs["mobility_percent"], [evaluation.mobility for evaluation in ours])
    infections = correlation(theirs["infections_per_100k"], [evaluation.infections for evaluation in ours])
    matched = 0
    for evaluation in ours:
        match = frontier.keeping(evaluation.mobility_share)
        if per_100k(match) <= per_100k(evaluation) * (1 + TOLERANCE):
            matched += 1
    their_best = min(evaluation.total_cost for evaluation in ours)
    our_best = frontier.best_for(frontier.problem.gamma_star).total_cost
    return {
        "start": start,
        "divisions": f"{len(ours)}",
        "correlation: trips": f"{trips:.4f}",
        "infections": f"{infections:.4f}",
        "matched or dominated": f"{matched}",
        "their best cost at γ* over ours": f"{their_best / our_best - 1:+.1%}",
    }


def correlation(published: pd.Series, ours: list[float]) -> float:
    """Pearson's correlation coefficient."""
    return np.corrcoef(published, ours)[0, 1]


def closed_country(country: ro.Country, published: Path) -> pd.DataFrame:
    """With no travel the flows do not matter, so at the authors' ε their figures must come out exactly."""
    problem = ro.Problem(country, "uden", ro.Parameters(transmission_probability=AUTHORS_EPSILON))
    theirs = pd.read_csv(published / "sensitivity.csv").query("name == 'Max restrictions'")
    infections = theirs.set_index(["parameter", "value"])["infections_per_100k"]
    rows = []
    for parameter, values in PAPER_RANGES.items():
        for value in values:
            ranges = {parameter: [value]}
            if parameter == "reproduction_number":  # Their ε gives another R on our flows, so ε is varied instead.
                ranges = {"transmission_probability": [AUTHORS_EPSILON * value / AUTHORS_R]}
            (case,) = ro.sensitivity(problem, division="closed", ranges=ranges, regret=False).scenarios
            name = f"{parameter.replace('_', ' ')} {value:g}"
            rows.append((name, f"{infections[parameter, value]:.10g}", f"{per_100k(case.kept):.10g}"))
    return pd.DataFrame(rows, columns=["scenario", "published", "ours"])


def concentrations(country: ro.Country, published: Path) -> pd.DataFrame:
    """The concentration on the first of each month, and on the day of the largest difference."""
    theirs = pd.read_csv(published / "concentration.csv", index_col="date", parse_dates=True)["concentration"]
    both = pd.DataFrame({"published": theirs, "ours": ro.concentration(country).series}).dropna()
    worst_day = (both["published"] - both["ours"]).abs().idxmax()
    shown = both[(both.index.day == 1) | (both.index == worst_day)]
    text = shown.map("{:.3f}".format)
    return text.rename(index="{:%Y-%m-%d}".format).rename_axis("date").reset_index()


def markdown(table: pd.DataFrame) -> str:
    """A table of text in Markdown."""
    header = [name.strip() for name in table.columns]  # A trailing space tells two columns of one name apart.
    rule = ["---"] * len(header)
    rows = [header, rule, *table.to_numpy()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def parse_arguments() -> argparse.Namespace:
    """The command line, with ``published`` set to the folder of the authors' results if there is one."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, help="a Dutch country folder; by default the data set")
    parser.add_argument("--published", type=Path, help="the authors' results (default: published/ in the folder)")
    parser.add_argument("--out", type=Path, default=Path("paper"), help="where to write (default: paper)")
    parser.add_argument("--quick", action="store_true", help="rough frontiers and few random runs")
    args = parser.parse_args()
    if args.published is None and args.folder and (args.folder / "published").exists():
        args.published = args.folder / "published"
    if args.published and not (args.published / "results.csv").is_file():
        parser.error(f"{args.published} holds no results.csv")
    return args


def write_numbers(country: ro.Country, frontiers: dict[str, ro.Frontier], published: Path, path: Path) -> None:
    """Write the tables that compare our results with the ``published`` ones."""
    tables = [*comparisons(frontiers, published), closed_country(country, published)]
    if country.cases is not None:
        tables.append(concentrations(country, published))
    path.write_text("\n".join(map(markdown, tables)), "utf-8")
    print(f"Wrote {path}")


def main() -> None:
    """Write the figures, and ``numbers.md`` if the authors' results are at hand."""
    args = parse_arguments()
    effort = QUICK if args.quick else FULL
    country = ro.read_country(args.folder) if args.folder else ro.instances.netherlands()
    problems = {name: ro.Problem(country, name) for name in STARTS}
    args.out.mkdir(parents=True, exist_ok=True)

    def save(name: str, figure: Figure) -> None:
        figure.savefig(args.out / f"{name}.png", dpi=effort.dpi)
        print(f"Wrote {args.out / name}.png")

    for name, figure in maps(problems):
        save(name, figure)
    if country.cases is None:
        print("Left out concentration.png: the folder has no reported cases")
    else:
        save("concentration", concentration(problems))
    save("chance", chance(country, effort.runs))
    save("reproduction-number", reproduction(country))
    frontiers = {name: ro.frontier(problem, time_limit=effort.time_limit) for name, problem in problems.items()}
    save("trade-off", trade_offs(frontiers))
    save("robustness", robustness(frontiers["uden"]))

    if args.published:
        write_numbers(country, frontiers, args.published, args.out / "numbers.md")
    else:
        print("Left out numbers.md: it needs the authors' results (--published)")


if __name__ == "__main__":
    try:
        main()
    except ro.RegionoptError as error:
        raise SystemExit(str(error)) from None
