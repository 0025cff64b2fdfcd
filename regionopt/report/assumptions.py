"""What a page says about the model: its inputs, and the limits that hold under the options in use."""

from typing import NamedTuple

from regionopt.cases.fitted_state import FittedState
from regionopt.cases.incidence import start_from_cases
from regionopt.model import Country, Problem
from regionopt.model.response import Response
from regionopt.results.decision import share_text
from regionopt.results.setting import contact_factors_text, setting_to_dict
from regionopt.support.errors import counted, listing


class Limit(NamedTuple):
    """A ``claim`` in bold, and its ``explanation``."""

    claim: str
    explanation: str


def is_fitted(problem: Problem) -> bool:
    """Whether the start was fitted to reported cases."""
    return isinstance(start_from_cases(problem), FittedState)


def inputs(problem: Problem, response: Response) -> dict[str, str]:
    """What the model was given, in words. Extensions and responses appear only if they are used."""
    country = problem.country
    parameters = problem.parameters
    transmission = f"{100 * problem.transmission_probability:.3g}%"
    if parameters.transmission_probability is None:
        baseline = "restrictions" if country.contact_factor is None else "restrictions or contact factors"
        transmission += f", set so that R is {parameters.reproduction_number:.3g} without {baseline}"
    return {
        "Country": f"{counted(len(country), 'area')}, {country.population.sum():,.0f} people, "
        f"{country.daily_trips:,.0f} trips a day between areas",
        "Start": f"{problem.state.name}: {problem.state.infected.sum():,.0f} people exposed or infectious",
        "Horizon": counted(problem.horizon, "day"),
        "Contacts": f"{parameters.contact_rate:g} a day, "
        f"{share_text(parameters.local_fraction)} of them in one's own area",
        "Chance that a contact infects": transmission,
        "Course of an infection": f"{parameters.latent_period:g} days latent, "
        f"then {parameters.infectious_period:g} days infectious",
        "Tested, and then not travelling": f"{parameters.tested_fraction:.1%} of infectious people",
        **_extensions(problem),
        **_responses(response),
    }


def limits(problem: Problem, response: Response) -> list[Limit]:
    """What the figures leave out."""
    origin = "partly fitted to the last weeks of cases" if is_fitted(problem) else "given, not fitted"
    obedience = "Everyone obeys them"
    if response.leakage:
        obedience = f"{share_text(response.leakage, 1)} of the forbidden trips happen anyway"
    return [
        Limit(
            "The figures compare options; they are not a forecast.",
            f"The disease's parameters are {origin}, and do not change from day to day.",
        ),
        _forbidden_trips_limit(problem, response),
        Limit("Borders hold from the first day.", f"{obedience}, and no infections arrive from abroad."),
        _trips_limit(problem.country),
        Limit(
            "Nothing after the horizon counts.", "An infection that is only postponed looks like one that is prevented."
        ),
        Limit(
            "Divisions are scored on average behaviour.",
            "When only a handful of people are infected, chance matters more than borders do.",
        ),
    ]


def _extensions(problem: Problem) -> dict[str, str]:
    setting = setting_to_dict(problem)
    rows = {}
    if problem.parameters.days_to_test is not None:
        rows["Later testing"] = f"a test finds the others after {problem.parameters.days_to_test:g} days on average"
    if setting["mean_stay_days"] is not None:
        rows["Stays"] = f"as given for each flow; {setting['mean_stay_days']:.3g} days on average"
    if setting["mean_trip_worth"] is not None:
        rows["Worth of a trip"] = f"as given for each flow; {setting['mean_trip_worth']:.3g} on average"
    if factors := setting["contact_factors"]:
        rows["Contact factors"] = f"{contact_factors_text(factors)}, with or without borders"
    if setting["immune_share"]:
        rows["Immunity"] = f"{100 * setting['immune_share']:.3g}% of the people, beforehand"
    return rows


def _responses(response: Response) -> dict[str, str]:
    rows = {}
    if response.leakage:
        rows["Leakage"] = f"{share_text(response.leakage, 1)} of the forbidden trips happen anyway"
    if response.substitution:
        rows["Substitution"] = f"{share_text(response.substitution, 1)} of a dropped trip's contacts are made at home"
    if response.closed_factor != 1:
        rows["Red zone"] = f"contacts in closed areas are {100 * response.closed_factor:.3g}% of normal"
    return rows


def _forbidden_trips_limit(problem: Problem, response: Response) -> Limit:
    setting = setting_to_dict(problem)
    claim = "Only travel changes."
    if response.closed_factor != 1:
        claim = "Only travel, and contacts in closed areas, change."
    contacts = "along with its contacts"
    if response.substitution:
        contacts = f"but {share_text(response.substitution, 1)} of its contacts are made at home"
    left_out = []
    if setting["contact_factors"] is None:
        left_out.append("other measures")
    if setting["immune_share"] is None:
        left_out.append("vaccination")
    omissions = listing([*left_out, "age"])
    dropped = f"A forbidden trip is dropped, {contacts}. Nobody makes another trip instead."
    return Limit(claim, f"{dropped} The model leaves out {omissions}.")


def _trips_limit(country: Country) -> Limit:
    claim = "Every trip counts the same, whatever its purpose."
    if country.trip_worth is not None:
        claim = "Each trip counts at the worth that it was given."
    stays = "Travellers are home by night."
    if country.stay_days is not None:
        stays = "A stay of several days is taken to carry the contagion of as many day trips."
    return Limit(claim, f"{stays} What an infection is worth in trips (γ) is for policy to decide.")
