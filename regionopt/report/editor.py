"""What a page needs to score a division that its reader edits: the model, the objective and the rules, as data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from regionopt.constraints import ClosedAreas, Constraint
from regionopt.constraints.closed_areas import has_closed_areas
from regionopt.constraints.rules import as_constraints
from regionopt.epidemic.compartments import EXPOSED, SUSCEPTIBLE, TESTED, UNTESTED
from regionopt.model import Country, Evaluation, Problem
from regionopt.model.borders import known_borders
from regionopt.report.editor_rules import rows_data, rule_data
from regionopt.report.scripts import packed
from regionopt.results.groupings import column_noun
from regionopt.results.printable import Printable
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.support.errors import InputError


@dataclass(frozen=True)
class Editor:
    """What the template needs to show the editor.

    Attributes:
        groupings: in words, the kinds of group that can be moved as a whole.
        unchecked: the rules that are Python code, which the page cannot run.
        packed: the script's data, which holds the flows. templates/editor.js lists its keys.
    """

    groupings: list[str]
    unchecked: list[str]
    packed: str

    @classmethod
    def of(cls, answer: Printable) -> Editor:
        """The editor whose proposal is the answer's division."""
        proposal = require_editable(answer)
        problem = proposal.problem
        constraints = _constraints_of(proposal)
        closed_areas = has_closed_areas(constraints)
        rules = [rule_data(constraint, problem, closed_areas=closed_areas) for constraint in constraints]
        groupings = _groupings(problem.country)
        borders = known_borders(problem.country)
        data = {
            "epidemic": _epidemic_data(problem),
            "pairs": _pair_data(problem),
            "response": proposal.response,
            "objective": _objective_data(proposal),
            "openMobility": problem.open_mobility,
            "openInfections": problem.open_infections,
            "closedAreas": closed_areas,
            "borders": None if borders is None else {"lengths": borders.lengths.tolist(), "inKm": borders.in_km},
            "groupings": list(groupings.values()),
            "rules": rules,
        }
        unchecked = [str(constraint) for constraint, rule in zip(constraints, rules, strict=True) if rule["hasCode"]]
        return cls([column_noun(column) for column in groupings], unchecked, packed(data))


def require_editable(answer: Printable) -> PrintableEvaluation:
    """The answer, if it proposes one division."""
    if not isinstance(answer, PrintableEvaluation):
        raise InputError(
            f"only the page of a result or an evaluation can be editable, not that of a {type(answer).__name__}; "
            "evaluate one of its divisions first"
        )
    return answer


def _constraints_of(proposal: Evaluation) -> tuple[Constraint, ...]:
    constraints = list(getattr(proposal, "constraints", ()))
    if proposal.exempts_closed_areas:
        constraints.append(ClosedAreas())
    return as_constraints(constraints)


def _groupings(country: Country) -> dict[str, dict[str, list[Any]]]:
    """By column, each area's group and its name. Columns that group nothing, or everything, are left out."""
    groupings = {}
    for column, names in country.groups.items():
        labels = country.grouping(column)
        if 1 < len(np.unique(labels)) < len(country):
            groupings[column] = {"labels": labels.tolist(), "names": list(names)}
    return groupings


def _epidemic_data(problem: Problem) -> dict[str, Any]:
    dynamics = problem.dynamics
    compartments = {"susceptible": SUSCEPTIBLE, "exposed": EXPOSED, "tested": TESTED, "untested": UNTESTED}
    return {
        "start": {name: dynamics.start[compartment].tolist() for name, compartment in compartments.items()},
        "rates": {name: float(rate) for name, rate in dynamics.rates._asdict().items()},
        "steps": int(dynamics.steps),
        "contactFactors": dynamics.contact_factor.tolist(),
    }


def _pair_data(problem: Problem) -> dict[str, list[Any]]:
    first, second, _ = problem.country.pairs
    visits = problem.country.visits
    return {
        "first": first.tolist(),
        "second": second.tolist(),
        "mobility": problem.pair_mobility.tolist(),
        "visitsToSecond": visits[first, second].tolist(),
        "visitsToFirst": visits[second, first].tolist(),
    }


def _objective_data(proposal: Evaluation) -> dict[str, Any]:
    country = proposal.problem.country
    objective = proposal.weights
    return {
        "gamma": objective.gamma,
        "mobilityWeight": objective.mobility_weight,
        "termRows": rows_data(objective.term_rows(country), country),
    }
