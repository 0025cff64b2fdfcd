"""What a page shows for each kind of answer."""

from collections.abc import Iterator
from functools import partial

from regionopt.heuristics import benchmark_divisions
from regionopt.model import Country, Division, Evaluation, Problem
from regionopt.report.bounds_figure import plot_bounds
from regionopt.report.curves import plot_concentration, plot_epidemic
from regionopt.report.fit_figures import plot_fit, plot_fit_by_area, plot_reporting_rates
from regionopt.report.geography.atlas import Atlas
from regionopt.report.geography.maps import plot_infection_density, plot_map, plot_trips_lost
from regionopt.report.parameters import plot_reproduction_number, plot_sensitivity
from regionopt.report.pictures import Picture, picture
from regionopt.report.trade_off import Plottable, plot_trade_off
from regionopt.results.printable import Printable
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.results.result import Result
from regionopt.studies.compare_bounds.result import BoundsComparison
from regionopt.studies.concentration import Concentration
from regionopt.studies.fit.result import Fit
from regionopt.studies.frontier.result import Frontier
from regionopt.studies.plan import Plan
from regionopt.studies.sensitivity.result import Sensitivity
from regionopt.studies.simulate.result import Simulation
from regionopt.studies.sweep import Sweep
from regionopt.support.errors import InputError, counted

# In inches.
_SQUARE = (5.6, 5.4)
_COLOUR_BAR_HEIGHT = 0.8

_MAX_PERIODS_MAPPED = 6


def as_printable(answer: Printable | Evaluation) -> Printable:
    """The answer itself, or a plain evaluation made printable."""
    if not isinstance(answer, Printable | Evaluation):
        raise InputError(f"a report needs a result, an evaluation or a study, got {type(answer).__name__}")
    return answer if isinstance(answer, Printable) else PrintableEvaluation.of(answer, seconds=0.0)


def evaluation_of(answer: Printable) -> Evaluation | None:
    """The one division that an answer is about, if there is one."""
    if isinstance(answer, Simulation):
        return answer.deterministic
    if isinstance(answer, Sensitivity):
        return answer.base
    return answer if isinstance(answer, Evaluation) else None


def trade_off(answer: Printable) -> Picture | None:
    """The trade-off plot, for answers that have one."""
    if not isinstance(answer, PrintableEvaluation | Frontier | Sweep):
        return None
    shown: list[Plottable] = [answer]
    if not isinstance(answer, Result | Frontier):
        # These answers bring no benchmarks of their own.
        problem = answer.problem
        leakage = answer.leakage if isinstance(answer, Evaluation) else 0.0
        divisions = benchmark_divisions(problem)
        shown.append({name: problem.evaluate(division, leakage=leakage) for name, division in divisions.items()})
    caption = "Lower and further right is better. The benchmarks are divisions that need no optimising."
    return picture("Trips against infections", caption, partial(plot_trade_off, shown), _SQUARE)


def by_day(answer: Printable) -> Picture | None:
    """New infections under an answer's one division, beside the open and the closed country."""
    if not isinstance(answer, PrintableEvaluation):
        return None
    problem = answer.problem
    courses = {
        "These regions": answer,
        "No restrictions": problem.evaluate(Division.open(problem.country)),
        "No travel at all": problem.evaluate(Division.closed(problem.country)),
    }
    caption = "What lies between “No restrictions” and “These regions” is prevented."
    return picture("Infections by day", caption, partial(plot_epidemic, courses, series="new_infections"), _SQUARE)


def charts(answer: Printable) -> Iterator[Picture]:
    """The figures that open the page of a study."""
    if isinstance(answer, Simulation | Plan):
        yield picture("Infectious people", "Tested or not, on each day.", partial(plot_epidemic, answer))
        yield picture("Infections", "Added up from the first day.", partial(plot_epidemic, answer, series="infections"))
    if isinstance(answer, BoundsComparison):
        caption = "What each method reaches, and what is proved to be out of reach."
        yield picture("Methods and bounds", caption, partial(plot_bounds, answer), _SQUARE)
    if isinstance(answer, Concentration):
        caption = "Of the exposed and infectious people that the reported cases imply."
        yield picture("Concentration over time", caption, partial(plot_concentration, answer))
    if isinstance(answer, Fit):
        yield picture("Cases by week", "The forecast assumes no new restrictions.", partial(plot_fit, answer))
        caption = "Each week is predicted from the state that the weeks before it left."
        yield picture("Fitted against reported", caption, partial(plot_fit_by_area, answer))
    if isinstance(answer, Sensitivity):
        caption = "The base division, with one parameter changed at a time."
        yield picture("Infections in each scenario", caption, partial(plot_sensitivity, answer))
        draw = partial(plot_reproduction_number, answer.problem.country, parameters=answer.problem.parameters)
        yield picture("Reproduction number", "Without restrictions. Below 1 the epidemic shrinks.", draw)


def maps(answer: Printable, country: Country) -> Iterator[Picture]:
    """The maps that explain an answer. The country must have boundaries."""
    size = _map_size(country)
    evaluation = evaluation_of(answer)
    if isinstance(answer, Fit):
        caption = "A high rate may also be transmission that the flows do not explain."
        yield picture("Reporting rates", caption, partial(plot_reporting_rates, answer), size)
    if isinstance(answer, Plan):
        days = answer.problem.horizon
        for number, period in enumerate(answer.periods[:_MAX_PERIODS_MAPPED]):
            yield _region_map(f"Days {number * days + 1} to {(number + 1) * days}", period, size)
    if isinstance(answer, PrintableEvaluation | Frontier):
        # The explorer shows their regions.
        division = None if evaluation is None else evaluation.division
        draw = partial(plot_infection_density, answer.problem, division=division)
        yield picture("Where the infections are", "People who are exposed or infectious on the first day.", draw, size)
    elif evaluation is not None:
        yield _region_map("Map", evaluation, size)
    if evaluation is not None:
        caption = "The share of the trips to and from each area that the borders stop."
        yield picture("Who loses trips", caption, partial(plot_trips_lost, evaluation), size)


def _map_size(country: Country) -> tuple[float, float]:
    """The size of a map's figure in inches: a wide country needs less height than a chart."""
    map_width, map_height = Atlas.of(country).extent
    width, max_height = _SQUARE
    return width, min(max_height, width * map_height / map_width + _COLOUR_BAR_HEIGHT)


def _region_map(title: str, evaluation: Evaluation, size: tuple[float, float]) -> Picture:
    caption = f"{counted(evaluation.division.region_count, 'region')}. Dotted lines join the pieces of one region."
    return picture(title, caption, partial(plot_map, evaluation), size)


def inputs(problem: Problem) -> dict[str, str]:
    """What the model was given, in words."""
    country = problem.country
    parameters = problem.parameters
    transmission = f"{100 * problem.transmission_probability:.3g}%"
    if parameters.transmission_probability is None:
        transmission += f", set so that R is {parameters.reproduction_number:g} without restrictions"
    return {
        "Country": f"{counted(len(country), 'area')}, {country.population.sum():,.0f} people, "
        f"{country.daily_trips:,.0f} trips a day between areas",
        "Start": f"{problem.state.name}: {problem.state.infected.sum():,.0f} people exposed or infectious",
        "Horizon": counted(problem.horizon, "day"),
        "Contacts": f"{parameters.contact_rate:g} a day, {parameters.local_fraction:.0%} of them in one's own area",
        "Chance that a contact infects": transmission,
        "Course of an infection": f"{parameters.latent_period:g} days latent, "
        f"then {parameters.infectious_period:g} days infectious",
        "Tested, and then staying home": f"{parameters.tested_fraction:.1%} of infectious people",
    }
