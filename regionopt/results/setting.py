"""What an answer was computed for: the start, the extensions of the model in force, and how trips are counted."""

from typing import Any

import numpy as np
from scipy import sparse

from regionopt.cases.incidence import start_from_cases
from regionopt.model import Country, Division, Evaluation, Problem
from regionopt.model.starts import immune_shares
from regionopt.support.errors import counted, listing
from regionopt.support.notes import warning

# With fewer infected people, chance moves the outcome by tens of percent.
_MIN_INFECTED = 100


def setting_in_words(evaluation: Evaluation) -> str:
    """The country, start and horizon, any extensions in force, and the infections without any travel."""
    problem = evaluation.problem
    extensions = _extensions_in_words(evaluation)
    in_force = f", with {listing(extensions, len(extensions))}" if extensions else ""
    no_travel = problem.evaluate(Division.closed(problem.country), substitution=evaluation.substitution)
    return (
        f"Computed for {problem.country.name}: {counted(len(problem.country), 'area')}, "
        f"starting from {problem.state.name}, over {counted(problem.horizon, 'day')}{in_force}. "
        f"With no travel at all there would be {no_travel.infections:,.0f} infections."
    )


def setting_to_dict(problem: Problem) -> dict[str, Any]:
    """The extensions in force, beside ``days_to_test`` among the parameters. Each is ``None`` if it is not used."""
    country = problem.country
    return {
        "mean_stay_days": _mean_per_trip(country, country.stay_days),
        "mean_trip_worth": _mean_per_trip(country, country.trip_worth),
        "contact_factors": _contact_factors_to_dict(country),
        "immune_share": _immune_share(problem) or None,
        "assumed_tested_fraction": assumed_tested_fraction(problem),
    }


def assumed_tested_fraction(problem: Problem) -> float | None:
    """The tested fraction that turned reported cases into infections; ``None`` if the start is not from cases."""
    start = start_from_cases(problem)
    return None if start is None else start.assumed_tested_fraction(problem.parameters)


def share_with_internal_trips(evaluation: Evaluation) -> float | None:
    """The share of all trips that is kept, by count, with those inside areas; ``None`` if they are unknown."""
    country = evaluation.problem.country
    if country.internal_trips is None:
        return None
    lost = (1 - evaluation.leakage) * (country.daily_trips - evaluation.division.daily_trips)
    return 1 - lost / (country.daily_trips + country.internal_trips)


def few_infected_warnings(problem: Problem) -> tuple[str, ...]:
    """A warning if chance matters more than the averages that the equations give."""
    infected = problem.state.infected.sum()
    if infected >= _MIN_INFECTED:
        return ()
    if infected == 0:
        return (warning("Nobody is infected at the start, so no division prevents anything."),)
    count = f"{infected:.3g}"
    people = "1 person is" if count == "1" else f"{count} people are"
    return (
        warning(
            f"Only {people} infected at the start, so chance dominates "
            "and these averages may mislead. `simulate` shows the spread and the chance of dying out."
        ),
    )


def contact_factors_text(factors: dict[str, Any]) -> str:
    """Such as "0.5 to 0.8 in 12 areas", from the entry ``contact_factors`` of ``setting_to_dict``."""
    ends = dict.fromkeys(f"{factors[end]:.3g}" for end in ("min", "max"))
    return f"{' to '.join(ends)} in {counted(factors['areas'], 'area')}"


def _mean_per_trip(country: Country, weighted_flows: sparse.csr_array | None) -> float | None:
    return None if weighted_flows is None else float(weighted_flows.sum()) / country.daily_trips


def _extensions_in_words(evaluation: Evaluation) -> list[str]:
    setting = setting_to_dict(evaluation.problem)
    days_to_test = evaluation.problem.parameters.days_to_test
    phrases = []
    if setting["mean_stay_days"] is not None:
        phrases.append(f"stays of {setting['mean_stay_days']:.3g} days on average")
    if setting["mean_trip_worth"] is not None:
        phrases.append(f"a worth for each trip ({setting['mean_trip_worth']:.3g} on average)")
    if factors := setting["contact_factors"]:
        phrases.append(f"contact factors of {contact_factors_text(factors)}")
    if days_to_test is not None:
        phrases.append(f"later testing ({days_to_test:.3g} days to a test)")
    # Most starts name their immunity themselves.
    if setting["immune_share"] and "immune" not in evaluation.problem.state.name:
        phrases.append(f"{100 * setting['immune_share']:.3g}% immune beforehand")
    if evaluation.closed_factor != 1:
        phrases.append(f"a red zone (a contact factor of {evaluation.closed_factor:.3g} in closed areas)")
    return phrases


def _contact_factors_to_dict(country: Country) -> dict[str, float] | None:
    """The number of areas whose factor is not 1, and the range of those factors."""
    factors = country.contact_factors[country.contact_factors != 1]
    if not len(factors):
        return None
    return {"areas": len(factors), "min": float(factors.min()), "max": float(factors.max())}


def _immune_share(problem: Problem) -> float:
    immune = getattr(problem.start, "immune", None)
    if immune is None:
        return 0.0
    return float(np.average(immune_shares(problem.country, immune), weights=problem.country.population))
