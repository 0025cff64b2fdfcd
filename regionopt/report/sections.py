"""What a page shows for each kind of answer.

A new table belongs in the answer's ``tables()``, a new map in ``maps`` and a new figure in ``charts``. The template
places them all.
"""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from regionopt.constraints.protocol import in_words
from regionopt.heuristics import benchmark_divisions
from regionopt.model import Change, Country, Division, Evaluation
from regionopt.model.response import Response
from regionopt.report import bounds_page
from regionopt.report.bounds_figure import plot_bounds
from regionopt.report.curves import plot_concentration, plot_epidemic
from regionopt.report.explanation_maps import plot_area_trips, plot_firmness
from regionopt.report.fit_figures import plot_fit, plot_fit_by_area, plot_reporting_rates
from regionopt.report.geography.atlas import Atlas, why_no_map
from regionopt.report.geography.maps import plot_infection_density, plot_map, plot_trips_lost
from regionopt.report.parameters import plot_reproduction_number, plot_sensitivity
from regionopt.report.pictures import Picture, picture
from regionopt.report.plan_maps import plan_maps
from regionopt.report.trade_off import Plottable, plot_trade_off
from regionopt.results.map_words import map_in_words
from regionopt.results.printable import Printable
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.results.result import Result
from regionopt.studies.compare_bounds.result import BoundsComparison
from regionopt.studies.concentration import Concentration
from regionopt.studies.explain.area_explanation import AreaExplanation
from regionopt.studies.explain.explanation import Explanation
from regionopt.studies.explain.firmness import Firmness
from regionopt.studies.fit.result import Fit
from regionopt.studies.frontier.result import Frontier
from regionopt.studies.plan import Plan
from regionopt.studies.sensitivity.result import Sensitivity
from regionopt.studies.simulate.result import Simulation
from regionopt.studies.sweep import Sweep
from regionopt.support.errors import require_type

# In inches.
_SQUARE = (5.6, 5.4)
_COLOUR_BAR_HEIGHT = 0.8


def as_printable(answer: Printable | Evaluation) -> Printable:
    """The answer itself, or a plain evaluation made printable."""
    require_type(answer, Printable | Evaluation, "a report needs a result, an evaluation or a study")
    return answer if isinstance(answer, Printable) else PrintableEvaluation.of(answer, seconds=0.0)


def evaluation_of(answer: Printable) -> Evaluation | None:
    """The one division that an answer is about, if there is one."""
    if isinstance(answer, Simulation):
        return answer.deterministic
    if isinstance(answer, Sensitivity | Explanation):
        return answer.base
    return answer if isinstance(answer, Evaluation) else None


def change_of(answer: Printable) -> Change | None:
    """How an answer's one division differs from the division in force, if it was given one."""
    return getattr(answer, "change", None)


def response_of(answer: Printable) -> Response:
    """The response under which an answer's figures were computed."""
    evaluation = evaluation_of(answer)
    if isinstance(answer, Frontier | Sweep):
        evaluation = answer.points[0]
    if isinstance(answer, Plan):
        evaluation = answer.periods[0]
    return Response() if evaluation is None else Response(**evaluation.response)


def lead(answer: Printable) -> list[str]:
    """The sentences that open the page. Those of the headline that can wait come below the map."""
    if isinstance(answer, BoundsComparison):
        return bounds_page.finding(answer)
    if isinstance(answer, Frontier):
        on_constraints = in_words(answer.constraints, answer.problem.country)
        return [sentence for sentence in answer.headline() if sentence != on_constraints]
    return answer.headline()


def tables(answer: Printable) -> dict[str, pd.DataFrame]:
    """The answer's tables of text, by title."""
    if isinstance(answer, BoundsComparison):
        return {**answer.tables(), "Sub-regions": bounds_page.subregion_table(answer)}
    return answer.tables()


def loss_tables(answer: Printable) -> dict[str, pd.DataFrame]:
    """Who loses under a result or an evaluation. These tables are too long for the printed answer."""
    return answer.losses.tables() if isinstance(answer, PrintableEvaluation) else {}


def trade_off(answer: Printable) -> Picture | None:
    """The trade-off plot, for answers that have one."""
    if not isinstance(answer, PrintableEvaluation | Frontier | Sweep):
        return None
    shown: list[Plottable] = [answer]
    if not isinstance(answer, Result | Frontier):
        # These answers bring no benchmarks of their own.
        problem = answer.problem
        response = vars(response_of(answer))
        divisions = benchmark_divisions(problem)
        shown.append({name: problem.evaluate(division, **response) for name, division in divisions.items()})
    caption = "Lower and further right is better. The benchmarks and rival rules need no optimising."
    return picture("Trips against infections", caption, partial(plot_trade_off, shown), _SQUARE)


def by_day(answer: Printable) -> Picture | None:
    """New infections under an answer's one division, beside the open and the closed country."""
    if not isinstance(answer, PrintableEvaluation):
        return None
    problem = answer.problem
    courses = {
        "This division": answer,
        "No restrictions": problem.evaluate(Division.open(problem.country)),
        "No travel at all": problem.evaluate(Division.closed(problem.country), substitution=answer.substitution),
    }
    caption = "What lies between “No restrictions” and “This division” is prevented."
    return picture("Infections by day", caption, partial(plot_epidemic, courses, series="new_infections"), _SQUARE)


def charts(answer: Printable) -> Iterator[Picture]:
    """The figures that open the page of a study."""
    if isinstance(answer, Simulation | Plan):
        yield picture("Infectious people", "Tested or not, on each day.", partial(plot_epidemic, answer))
        yield picture("Infections", "Added up from the first day.", partial(plot_epidemic, answer, series="infections"))
    if isinstance(answer, BoundsComparison):
        caption = "What each method reaches, and what is proved to be out of reach."
        yield picture("Methods and bounds", caption, partial(plot_bounds, answer), _SQUARE)
        country = answer.problem.country
        if answer.subregion_solution and not why_no_map(country):
            yield _region_map("The exact solver's division", answer.subregion_solution.evaluation, _map_size(country))
    if isinstance(answer, Explanation) and not why_no_map(answer.problem.country):
        yield from _explanation_maps(answer)
    if isinstance(answer, Concentration):
        caption = "Of the exposed and infectious people that the reported cases imply."
        yield picture("Concentration over time", caption, partial(plot_concentration, answer))
    if isinstance(answer, Fit):
        yield picture("Cases by week", "The forecast assumes no new restrictions.", partial(plot_fit, answer))
        caption = "Each week is predicted from the state that the weeks before it left."
        yield picture("Fitted against reported", caption, partial(plot_fit_by_area, answer))
    if isinstance(answer, Sensitivity):
        caption = "The base division, with one assumption changed at a time."
        yield picture("The benefit in each scenario", caption, partial(plot_sensitivity, answer), _SQUARE)
        draw = partial(plot_reproduction_number, answer.problem.country, parameters=answer.problem.parameters)
        yield picture("Reproduction number", "Without restrictions. Below 1 the epidemic shrinks.", draw, _SQUARE)


def maps(answer: Printable, country: Country) -> Iterator[Picture]:
    """The maps that explain an answer. The country must have boundaries."""
    size = _map_size(country)
    evaluation = evaluation_of(answer)
    if isinstance(answer, Fit):
        caption = "A high rate may also be transmission that the flows do not explain."
        yield picture("Reporting rates", caption, partial(plot_reporting_rates, answer), size)
    if isinstance(answer, Plan):
        yield from plan_maps(answer, size)
    if isinstance(answer, PrintableEvaluation | Frontier):
        # The explorer shows their regions.
        division = None if evaluation is None else evaluation.division
        draw = partial(plot_infection_density, answer.problem, division=division)
        yield picture("Where the infections are", "People who are exposed or infectious on the first day.", draw, size)
    elif evaluation is not None and not isinstance(answer, Explanation):
        yield _region_map("Map", evaluation, size, change_of(answer))
    if evaluation is not None:
        caption = "The share of the trips to and from each area that the borders stop."
        yield picture("Who loses trips", caption, partial(plot_trips_lost, evaluation), size)


def _explanation_maps(answer: Explanation) -> Iterator[Picture]:
    """The map of the finding, and beside it that of the division."""
    size = _map_size(answer.problem.country)
    if isinstance(answer, Firmness):
        estimated = "" if answer.exact else " Most costs are estimates."
        caption = (
            "Each area's cheapest allowed move, as a share of the division's cost. "
            f"There is room to bargain where it is dark blue, and a move pays where it is orange.{estimated}"
        )
        yield picture("What it costs to move an area", caption, partial(plot_firmness, answer), size)
    if isinstance(answer, AreaExplanation):
        caption = "In both directions, without restrictions. The lines are the division's borders."
        yield picture("Its trips", caption, partial(plot_area_trips, answer), size)
    yield _region_map("The division", answer.base, size)


def _map_size(country: Country) -> tuple[float, float]:
    """The size of a map's figure in inches: a wide country needs less height than a chart."""
    map_width, map_height = Atlas.of(country).extent
    width, max_height = _SQUARE
    return width, min(max_height, width * map_height / map_width + _COLOUR_BAR_HEIGHT)


def _region_map(title: str, evaluation: Evaluation, size: tuple[float, float], change: Change | None = None) -> Picture:
    return picture(title, map_in_words(evaluation, advice=False), partial(plot_map, evaluation, change=change), size)
