"""An objective as plain data for JSON, and back.

A term of any class is saved as its rows, and comes back as a ``Bonus`` of the same name. A row is saved as those
fields of ``Row`` that differ from their defaults. A field that maps areas to coefficients becomes a list of entries
``[id, coefficient]`` or ``[id, id, coefficient]``, so a new field of that kind, or a new number, needs no change here.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from regionopt.model import Bonus, Country, Evaluation, Objective, Problem, Term
from regionopt.model.objective import as_terms
from regionopt.model.rows import Row
from regionopt.results.terms import default_objective
from regionopt.support.errors import InputError

_DEFAULT_ROW = Row()


def objective_to_dict(evaluation: Evaluation) -> dict[str, Any]:
    """The keys from which ``objective_from_dict`` rebuilds the objective, with each term's cost in ``evaluation``."""
    objective = evaluation.weights
    country = evaluation.problem.country
    return {
        "gamma": objective.gamma,
        "mobility_weight": objective.mobility_weight,
        "exempts_closed_areas": objective.closed_areas,
        "terms": terms_to_list(objective.terms, country, evaluation.term_costs, closed_areas=objective.closed_areas),
    }


def terms_to_list(
    terms: Iterable[Term], country: Country, costs: Mapping[str, float] | None = None, *, closed_areas: bool = False
) -> list[dict[str, Any]]:
    """Each term's ``name``, ``cost`` and ``rows``. The cost is ``None`` in a study with no single division.

    Under ``ClosedAreas``, give ``closed_areas``, and save the key ``exempts_closed_areas`` as true beside the list.
    """
    saved = []
    for term in terms:
        rows = term.rows_with_closed_areas(country) if closed_areas else term.rows(country)
        cost = None if costs is None else costs[term.name]
        saved.append({"name": term.name, "cost": cost, "rows": [_row_to_dict(row, country) for row in rows]})
    return saved


def objective_from_dict(data: Mapping[str, Any], problem: Problem) -> Objective | None:
    """The objective of a saved result, as ``problem.evaluate`` takes it."""
    terms = terms_from_dict(data)
    closed_areas = bool(data.get("exempts_closed_areas"))
    if data.get("gamma") is None:
        return default_objective(problem, terms, closed_areas=closed_areas)
    if "mobility_weight" in data:
        return Objective(data["gamma"], data["mobility_weight"], terms, closed_areas)
    # Files of release 0.1.0 give the goal in place of the weight.
    if data.get("goal") == "fewest infections":
        return Objective.fewest_infections()
    return Objective(data["gamma"])


def terms_from_dict(data: Mapping[str, Any]) -> tuple[Term, ...]:
    """The terms of a saved result."""
    try:
        return as_terms([_term_from_dict(term) for term in data.get("terms", [])])
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError("'terms' is not a list of terms, each with a name and valid rows") from error


def _term_from_dict(term: Mapping[str, Any]) -> Bonus:
    return Bonus([_row_from_dict(row) for row in term["rows"]], term["name"])


def _row_to_dict(row: Row, country: Country) -> dict[str, Any]:
    saved: dict[str, Any] = {}
    for field in fields(Row):
        value = getattr(row, field.name)
        if not field.compare or value == getattr(_DEFAULT_ROW, field.name):
            continue  # This leaves out infinite limits, which JSON cannot hold.
        if isinstance(value, Mapping):
            saved[field.name] = _entries(value, country)
        else:
            saved[field.name] = value if isinstance(value, str) else float(value)
    return saved


def _row_from_dict(row: Mapping[str, Any]) -> Row:
    arguments: dict[str, Any] = {
        name: _coefficients(value) if isinstance(value, list) else value for name, value in row.items()
    }
    return Row(**arguments)


def _entries(coefficients: Mapping[Any, float], country: Country) -> list[list[Any]]:
    """The areas go by id. Keys that spell the same areas in different ways are added up."""
    by_ids: dict[tuple[str, ...], float] = defaultdict(float)
    for key, coefficient in coefficients.items():
        areas = key if isinstance(key, tuple) else (key,)
        ids = tuple(country.ids[position] for position in country.areas.positions(areas))
        by_ids[ids] += float(coefficient)
    return [[*ids, coefficient] for ids, coefficient in by_ids.items()]


def _coefficients(entries: list[list[Any]]) -> dict[Any, float]:
    coefficients = {}
    for *ids, coefficient in entries:
        key = ids[0] if len(ids) == 1 else tuple(ids)
        coefficients[key] = coefficient
    return coefficients
