"""What a division breaks, by how much, and where."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from regionopt.constraints.protocol import BuiltIn, Constraint, Finding, broken_constraints, in_words
from regionopt.model import Country, Evaluation


@dataclass(frozen=True)
class Violation:
    """A constraint that a division breaks.

    Attributes:
        rule: the constraint, as it is written in Python.
        message: what is wrong, in words.
        areas: the ids of the areas at fault, the most populous first. Empty if the rule concerns the whole country.
    """

    rule: str
    message: str
    areas: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {"rule": self.rule, "message": self.message, "areas": list(self.areas)}


def violations(evaluation: Evaluation, constraints: Iterable[Constraint]) -> tuple[Violation, ...]:
    """One for each constraint whose own check fails. Pass ``Rules.constraints``, which know of each other."""
    return tuple(_violation(evaluation, rule) for rule in broken_constraints(constraints, evaluation))


def met_in_words(constraints: Iterable[Constraint], broken: Iterable[Violation], country: Country) -> list[str]:
    """A sentence on those of the ``constraints`` that are not ``broken``, if there are any."""
    broken_rules = {violation.rule for violation in broken}
    met = [constraint for constraint in constraints if str(constraint) not in broken_rules]
    return [in_words(met, country)] if met else []


def _violation(evaluation: Evaluation, constraint: Constraint) -> Violation:
    country = evaluation.problem.country
    finding = constraint._finding(evaluation) if isinstance(constraint, BuiltIn) else Finding("it does not hold")
    positions = np.array(finding.areas, dtype=np.int64)
    ranked = positions[np.argsort(-country.population[positions], kind="stable")]
    where = f": {country.areas.describe(ranked)}" if len(ranked) else ""
    return Violation(str(constraint), finding.text + where, tuple(country.ids[area] for area in ranked))
