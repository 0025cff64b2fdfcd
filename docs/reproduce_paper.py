"""Redraw the figures of Gösgens et al. (2021) on public Dutch data, and compare with their published results.

python docs/reproduce_paper.py [COUNTRY_FOLDER] [--published FOLDER] [--out paper] [--quick]
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import regionopt as ro
from regionopt import report

STARTS = ("even", "uden", "2020-03-10", "2020-04-21")
AUTHORS_EPSILON = 0.017386977403004238
# The paper's ζ of 75,000 is in trips, of which commuting has a third.
ETA, ZETA = 2, 25_000


def sheet(titles: list[str], columns: int, size: tuple[float, float] = (5.6, 5.0)) -> tuple[Figure, list[Axes]]:
    """A figure with a titled panel for each of ``titles``."""
    rows = -(-len(titles) // columns)
    figure = Figure(figsize=(columns * size[0], rows * size[1]), layout="constrained")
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
        starts = [frontier.problem.evaluate("security_region"), *(sweep.points[-2] for sweep in frontier.sweeps)]
        arrows = [(start, ro.louvain(frontier.problem, start.division)) for start in starts]
        report.plot_trade_off(frontier, ax, arrows=arrows)
    return figure


def robustness(frontier: ro.Frontier) -> Figure:
    """The same divisions under each of the paper's changes to one parameter."""
    best = frontier.best_for(frontier.problem.gamma_star)
    scenarios = ro.sensitivity(frontier.problem, division=best.division, regret=False).scenarios
    figure, panels = sheet([scenario.name for scenario in scenarios], 2)
    for scenario, ax in zip(scenarios, panels, strict=True):
        evaluate = scenario.kept.problem.evaluate
        sweeps = [replace(one, points=tuple(evaluate(p.division) for p in one.points)) for one in frontier.sweeps]
        report.plot_trade_off([*sweeps, scenario.benchmarks, evaluate(best.division)], ax)
    return figure


def chance(country: ro.Country, runs: int) -> Figure:
    """Both random models beside the deterministic one, from few and from many exposed people."""
    cases = [(2000, 30, "poisson"), (2000, 100, "poisson"), (1, 30, "poisson"), (1, 100, "poisson")]
    cases += [(1, 30, "events"), (10, 30, "events")]
    figure, panels = sheet([f"{exposed:,} exposed in Uden" for exposed, _, _ in cases], 2, (5.6, 3.6))
    for (exposed, days, method), ax in zip(cases, panels, strict=True):
        problem = ro.Problem(country, ro.Outbreak("Uden", exposed, days=0), horizon=days)
        report.plot_epidemic(ro.simulate(problem, method=method, runs=runs), ax)
    return figure


def reproduction(country: ro.Country) -> Figure:
    """R from the model's own matrix, and from the preprint's at the preprint's ε."""
    figure, (left, right) = sheet(["Both directions of travel", "One direction, ε = 0.0238"], 2, (5.6, 4.6))
    report.plot_reproduction_number(country, left)
    preprint = ro.Parameters(transmission_probability=0.0238)
    report.plot_reproduction_number(country, right, parameters=preprint, one_way=True)
    return figure


def per_100k(evaluation: ro.Evaluation) -> float:
    """Infections per 100,000 people, the authors' unit."""
    return 1e5 * evaluation.infections / float(evaluation.problem.country.population.sum())


def comparisons(frontiers: dict[str, ro.Frontier], published: Path) -> Iterator[pd.DataFrame]:
    """The authors' divisions scored on our flows, beside their own scores and our frontiers."""
    divisions = pd.read_csv(published / "divisions.csv", index_col="id")
    results = pd.read_csv(published / "results.csv")
    benchmarks, agreement = [], []
    for start, frontier in frontiers.items():
        theirs = results[results["state"] == start]
        ours = [frontier.problem.evaluate(divisions[name]) for name in theirs["division"]]
        matches = [frontier.keeping(one.mobility_share) for one in ours]
        benchmarks += [
            {
                "start": start,
                "benchmark": row.name,
                "trips kept: published": f"{row.mobility_percent / 100:.1%}",
                "ours": f"{one.mobility_share:.1%}",
                "infections: published": f"{row.infections_per_100k:,.1f}",
                "ours ": f"{per_100k(one):,.1f}",
                "our frontier": f"{per_100k(match):,.1f}",
            }
            for row, one, match in zip(theirs.itertuples(), ours, matches, strict=True)
            if row.kind == "benchmark"
        ]
        trips = np.corrcoef(theirs["mobility_percent"], [one.mobility for one in ours])[0, 1]
        infections = np.corrcoef(theirs["infections_per_100k"], [one.infections for one in ours])[0, 1]
        matched = sum(per_100k(match) <= per_100k(one) * (1 + 1e-9) for one, match in zip(ours, matches, strict=True))
        excess = min(one.cost for one in ours) / frontier.best_for(frontier.problem.gamma_star).cost - 1
        agreement.append(
            {
                "start": start,
                "divisions": f"{len(ours)}",
                "correlation: trips": f"{trips:.4f}",
                "infections": f"{infections:.4f}",
                "matched or dominated": f"{matched}",
                "their best cost at γ* over ours": f"{excess:+.1%}",
            }
        )
    yield from map(pd.DataFrame, (benchmarks, agreement))


def closed_country(country: ro.Country, published: Path) -> pd.DataFrame:
    """With no travel the flows do not matter, so at the authors' ε their figures must come out exactly."""
    problem = ro.Problem(country, "uden", ro.Parameters(transmission_probability=AUTHORS_EPSILON))
    theirs = pd.read_csv(published / "sensitivity.csv").query("name == 'Max restrictions'")
    infections = theirs.set_index(["parameter", "value"])["infections_per_100k"]
    rows = [
        (case.name, f"{infections[case.parameter, case.value]:.10g}", f"{per_100k(case.kept):.10g}")
        for case in ro.sensitivity(problem, division="closed", regret=False).scenarios
    ]
    return pd.DataFrame(rows, columns=["scenario", "published", "ours"])


def concentrations(country: ro.Country, published: Path) -> pd.DataFrame:
    """The concentration on the first of each month, and on the day of the largest difference."""
    theirs = pd.read_csv(published / "concentration.csv", index_col="date", parse_dates=True)["concentration"]
    both = pd.DataFrame({"published": theirs, "ours": ro.concentration(country).series}).dropna()
    shown = both[(both.index.day == 1) | (both.index == (both["published"] - both["ours"]).abs().idxmax())]
    return shown.map("{:.3f}".format).rename(index="{:%Y-%m-%d}".format).rename_axis("date").reset_index()


def markdown(table: pd.DataFrame) -> str:
    """A table of text in Markdown."""
    rows = [[name.strip() for name in table.columns], ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def main() -> None:
    """Write the figures, and ``numbers.md`` if the authors' results are at hand."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, help="a Dutch country folder; by default the data set")
    parser.add_argument("--published", type=Path, help="the authors' results (default: published/ in the folder)")
    parser.add_argument("--out", type=Path, default=Path("paper"), help="where to write (default: paper)")
    parser.add_argument("--quick", action="store_true", help="rough frontiers and few random runs")
    args = parser.parse_args()
    country = ro.read_country(args.folder) if args.folder else ro.instances.netherlands()
    published = args.published or (args.folder and next(args.folder.glob("published"), None))
    if published and not (published / "results.csv").is_file():
        parser.error(f"{published} holds no results.csv")
    problems = {name: ro.Problem(country, name) for name in STARTS}
    args.out.mkdir(parents=True, exist_ok=True)

    def save(name: str, figure: Figure) -> None:
        figure.savefig(args.out / f"{name}.png", dpi=50 if args.quick else 130)
        print(f"Wrote {args.out / name}.png")

    for name, figure in maps(problems):
        save(name, figure)
    if country.cases is None:
        print("Left out concentration.png: the folder has no reported cases")
    else:
        save("concentration", concentration(problems))
    save("chance", chance(country, 16 if args.quick else 256))
    save("reproduction-number", reproduction(country))
    frontiers = {name: ro.frontier(one, time_limit=2 if args.quick else None) for name, one in problems.items()}
    save("trade-off", trade_offs(frontiers))
    save("robustness", robustness(frontiers["uden"]))

    if published:
        tables = [*comparisons(frontiers, published), closed_country(country, published)]
        tables += [] if country.cases is None else [concentrations(country, published)]
        (args.out / "numbers.md").write_text("\n".join(map(markdown, tables)), "utf-8")
        print(f"Wrote {args.out / 'numbers.md'}")
    else:
        print("Left out numbers.md: it needs the authors' results (--published)")


if __name__ == "__main__":
    try:
        main()
    except ro.RegionoptError as error:
        raise SystemExit(str(error)) from None
