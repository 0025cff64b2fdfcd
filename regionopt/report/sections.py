"""What a page shows for each kind of answer."""

from collections.abc import Iterator
from functools import partial

from regionopt.heuristics import benchmark_divisions
from regionopt.model import Evaluation, Problem
from regionopt.printable import Printable, counted
from regionopt.report.atlas import why_no_map
from regionopt.report.maps import plot_infection_density, plot_trips_lost
from regionopt.report.pictures import Picture, picture
from regionopt.report.trade_off import Plottable, plot_trade_off
from regionopt.result import Result
from regionopt.score import Score
from regionopt.studies.frontier import Frontier
from regionopt.studies.simulation import Simulation
from regionopt.studies.sweep import Sweep

_MAP_SIZE = (5.6, 5.2)


def evaluation_of(answer: Printable) -> Evaluation | None:
    """The one division that an answer is about, if there is one."""
    if isinstance(answer, Simulation):
        return answer.deterministic
    return answer if isinstance(answer, Evaluation) else None


def trade_off(answer: Printable) -> Picture | None:
    """The trade-off plot, for answers that have one."""
    if not isinstance(answer, Score | Frontier | Sweep):
        return None
    shown: list[Plottable] = [answer]
    if not isinstance(answer, Result | Frontier):
        problem, leakage = answer.problem, getattr(answer, "leakage", 0.0)
        divisions = benchmark_divisions(problem)
        shown.append({name: problem.evaluate(division, leakage=leakage) for name, division in divisions.items()})
    caption = "Lower and further right is better. The benchmarks are divisions that need no optimising."
    return picture("Trips against infections", caption, partial(plot_trade_off, shown))


def maps(answer: Printable) -> Iterator[Picture]:
    """The maps that explain a division or a frontier."""
    if not isinstance(answer, Score | Frontier) or why_no_map(answer.problem.country):
        return
    division = answer.division if isinstance(answer, Score) else None
    yield picture(
        "Where the infections are",
        "People who are exposed or infectious on the first day.",
        partial(plot_infection_density, answer.problem, division=division),
        _MAP_SIZE,
    )
    if isinstance(answer, Score):
        caption = "The share of the trips to and from each area that the borders stop."
        yield picture("Who loses trips", caption, partial(plot_trips_lost, answer), _MAP_SIZE)


def inputs(problem: Problem) -> dict[str, str]:
    """What the model was given, in words."""
    country, parameters = problem.country, problem.parameters
    calibrated = f", set so that R is {parameters.reproduction_number:g} without restrictions"
    return {
        "Country": f"{counted(len(country), 'area')}, {country.population.sum():,.0f} people, "
        f"{country.daily_trips:,.0f} trips a day between areas",
        "Start": f"{problem.state.name}: {problem.state.infected.sum():,.0f} people exposed or infectious",
        "Horizon": counted(problem.horizon, "day"),
        "Contacts": f"{parameters.contact_rate:g} a day, {parameters.local_fraction:.0%} of them in one's own area",
        "Chance that a contact infects": f"{100 * problem.transmission_probability:.3g}%"
        + (calibrated if parameters.transmission_probability is None else ""),
        "Course of an infection": f"{parameters.latent_period:g} days latent, "
        f"then {parameters.infectious_period:g} days infectious",
        "Tested, and then staying home": f"{parameters.tested_fraction:.1%} of infectious people",
    }
