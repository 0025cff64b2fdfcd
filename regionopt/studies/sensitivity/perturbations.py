"""The scenarios of a sensitivity analysis: the problem, or people's response, with one quantity changed."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from regionopt.model import Problem
from regionopt.model.reproduction import open_reproduction_number
from regionopt.model.response import Response
from regionopt.support.errors import InputError, require_choice, require_number, require_whole

PAPER_RANGES = MappingProxyType(
    {
        "reproduction_number": (1.0, 2.5),
        "local_fraction": (0.1, 0.9),
        "tested_fraction": (0.01, 1.0),
        "infectious_period": (3.0, 7.5),
        "latent_period": (3.0, 7.5),
    }
)
_RESPONSE_RANGES = MappingProxyType({"leakage": (0.1, 0.3), "substitution": (0.5, 1.0)})
_DEFAULT_HORIZONS = (90.0, 365.0)
# Where the problem has days to a test, these multiples of them are tried by default.
_DAYS_TO_TEST_FACTORS = (0.5, 2.0)
_VARIABLES = (*PAPER_RANGES, "contact_rate", "transmission_probability", "days_to_test", "horizon", *_RESPONSE_RANGES)


class Perturbation(NamedTuple):
    """The ``problem`` and the ``response`` with one ``parameter`` set to ``value``."""

    parameter: str
    value: float
    problem: Problem
    response: Response


def given_perturbations(problem: Problem, ranges: Mapping[str, Iterable[float]]) -> list[Perturbation]:
    """A perturbation for each distinct value of each parameter. One number may stand for a list."""
    if not hasattr(ranges, "items"):  # A Series or a DataFrame will do, though neither is a Mapping.
        raise InputError(
            f'ranges maps each parameter to its values, as in {{"horizon": [60, 90]}}; got {type(ranges).__name__}'
        )
    changes = []
    for parameter, given in ranges.items():
        require_choice("a parameter to vary", parameter, _VARIABLES)
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        values = given if is_list else [given]
        changes += [(parameter, require_number(parameter, value)) for value in values]
    if not changes:
        raise InputError("give at least one value of one parameter to vary")
    return [_perturbation(problem, parameter, value) for parameter, value in dict.fromkeys(changes)]


def default_perturbations(problem: Problem, notes: list[str]) -> list[Perturbation]:
    """The paper's ranges, other horizons, leakage and substitution. ``notes`` gains those that cannot be tried."""
    ranges: dict[str, Iterable[float]] = dict(PAPER_RANGES)
    if days := problem.parameters.days_to_test:
        ranges["days_to_test"] = [factor * days for factor in _DAYS_TO_TEST_FACTORS]
    ranges["horizon"] = [horizon for horizon in _DEFAULT_HORIZONS if horizon != problem.horizon]
    ranges |= _RESPONSE_RANGES
    perturbations = []
    for parameter, values in ranges.items():
        for value in values:
            try:
                perturbations.append(_perturbation(problem, parameter, value))
            except InputError as error:
                notes.append(f"A default scenario is left out; {error}.")
    return perturbations


def _perturbation(problem: Problem, parameter: str, value: float) -> Perturbation:
    try:
        if parameter in _RESPONSE_RANGES:
            return Perturbation(parameter, value, problem, Response(**{parameter: value}))
        return Perturbation(parameter, value, _changed_problem(problem, parameter, value), Response())
    except InputError as error:
        raise InputError(f"cannot try {parameter} {value:g}: {error}") from None


def _changed_problem(problem: Problem, parameter: str, value: float) -> Problem:
    """The country keeps its stays, worths and contact factors, and the state any immunity."""
    changed: dict[str, Any] = {"transmission_probability": problem.transmission_probability}
    horizon = problem.horizon
    if parameter == "horizon":
        horizon = require_whole("horizon", value, 1)
    else:
        changed[parameter] = value
    if parameter == "reproduction_number":
        changed["transmission_probability"] *= value / _base_reproduction_number(problem)
    return Problem(problem.country, problem.state, replace(problem.parameters, **changed), horizon)


def _base_reproduction_number(problem: Problem) -> float:
    number = open_reproduction_number(problem.country, problem.parameters)
    if number == 0:
        raise InputError("nobody infects anybody under these parameters, whatever the transmission probability")
    return number
