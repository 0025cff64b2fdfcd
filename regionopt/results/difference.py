"""One evaluated division against another: who moves, and what that changes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from regionopt.constraints import Constraint, MaxChange
from regionopt.constraints.violations import Violation
from regionopt.model import Change, ChangePrice, Country, Division, DivisionLike, Evaluation, Term
from regionopt.results.groupings import region_columns, region_of
from regionopt.results.map_words import border_heading
from regionopt.results.printable import records
from regionopt.results.terms import cost_noun
from regionopt.support.errors import listing

_AREAS_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """What changes from the division ``before`` to the one ``after``, under one objective and response.

    Attributes:
        broken_before: the constraints that ``before`` breaks.
    """

    before: Evaluation
    after: Evaluation
    broken_before: tuple[Violation, ...] = ()

    @cached_property
    def change(self) -> Change:
        """Who changes region."""
        return Change.between(self.before.division, self.after.division, closed_areas=self.after.exempts_closed_areas)

    @property
    def mobility_change(self) -> float:
        """The further trips that are kept over the horizon."""
        return self.after.mobility - self.before.mobility

    @property
    def infections_change(self) -> float:
        """The further infections over the horizon."""
        return self.after.infections - self.before.infections

    @property
    def cost_change(self) -> float:
        """The rise in the total cost."""
        return self.after.total_cost - self.before.total_cost

    def in_words(self) -> str:
        """Who moves, and what that changes."""
        sentence = f"Against the other division, {self.change.in_words()}."
        if not self.change.areas:
            return sentence
        sentence += (
            f" That gives {outcome_change_text(self.mobility_change, self.infections_change)}, and "
            f"{cost_change_text(self.cost_change, self.before)}."
        )
        if self.broken_before:
            sentence += f" The other breaks {listing(violation.rule for violation in self.broken_before)}."
        return sentence

    def to_frame(self) -> pd.DataFrame:
        """A row for each area that changes region, the most populous first, indexed by id.

        Regions have the numbers and names of their own division. The infections are those of the area's residents.
        """
        frame = self.after.problem.country.to_frame()[["name", "population"]]
        for side, evaluation in (("before", self.before), ("after", self.after)):
            frame = frame.join(region_columns(evaluation.division).add_suffix(f"_{side}"))
            frame[f"closed_{side}"] = evaluation.division.is_closed
            frame[f"infections_{side}"] = evaluation.area_infections
        return frame.iloc[self._moved]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The two divisions' figures, and the most populous areas that move, as text."""
        tables = {"Against the other division": self._figures_table()}
        if not self.change.areas:
            return tables
        shown = self._moved[:_AREAS_SHOWN]
        title = "Who moves"
        if len(shown) < self.change.areas:
            title += f": the {len(shown)} most populous of {self.change.areas:,} areas"
        country = self.after.problem.country
        tables[title] = pd.DataFrame(
            {
                "area": country.areas.label(area),
                "people": f"{country.population[area]:,.0f}",
                "in the other division": region_of(self.before.division, area),
                "in this one": region_of(self.after.division, area),
            }
            for area in shown
        )
        return tables

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON: the other division's figures, and the changes from it."""
        figures = ("mobility", "infections", "cost", "total_cost", "border_km")
        return {
            **{name: getattr(self.before, name) for name in figures},
            "broken": [violation.to_dict() for violation in self.broken_before],
            "mobility_change": self.mobility_change,
            "infections_change": self.infections_change,
            "cost_change": self.cost_change,
            "change": self.change.to_dict(),
            "moved": records(self.to_frame().reset_index()),
        }

    def __repr__(self) -> str:
        return f"<Difference: {self.change.in_words()}>"

    @property
    def _moved(self) -> list[int]:
        """The positions of the areas that change region, the most populous first."""
        population = self.after.problem.country.population
        return sorted(np.flatnonzero(self.change.moved).tolist(), key=lambda area: -population[area])

    def _figures_table(self) -> pd.DataFrame:
        attributes = {"trips kept": "mobility", "infections": "infections", cost_noun(self.after): "total_cost"}
        if self.after.border_km is not None:
            attributes[border_heading(self.after.problem.country)] = "border_km"
        rows = []
        for heading, name in attributes.items():
            before = getattr(self.before, name)
            after = getattr(self.after, name)
            cells = {"the other": f"{before:z,.0f}", "this one": f"{after:z,.0f}", "change": signed(after - before)}
            rows.append({"figure": heading, **cells})
        return pd.DataFrame(rows)


def reference_division(
    country: Country, near: DivisionLike | None, parts: Iterable[Constraint | Term]
) -> Division | None:
    """The division that changes are reported against: ``near``, or else that of a limit or a price on change."""
    if near is not None:
        return Division.of(country, near)
    for part in parts:
        if isinstance(part, MaxChange | ChangePrice):
            return Division.of(country, part.division)
    return None


def signed(change: float) -> str:
    """A change with its sign: a whole number, or two significant digits if it is less than 1."""
    if change == 0:
        return "0"
    return f"{change:+,.0f}" if abs(change) >= 1 else f"{change:+.2g}"


def outcome_change_text(mobility_change: float, infections_change: float) -> str:
    """Such as "1,200 more trips and 35 fewer infections"."""
    return f"{_more_or_fewer(mobility_change)} trips and {_more_or_fewer(infections_change)} infections"


def cost_change_text(change: float, before: Evaluation) -> str:
    """Such as "raises the cost by 52,000 (0.03%)"."""
    noun = cost_noun(before)
    if change == 0:
        return f"leaves the {noun} as it is"
    text = f"{'raises' if change > 0 else 'lowers'} the {noun} by {_size(change)}"
    if before.total_cost <= 0:
        return text
    return f"{text} ({percent_text(abs(change) / before.total_cost)})"


def percent_text(share: float) -> str:
    """A share as a percentage with two significant digits, and no exponent."""
    return f"{np.format_float_positional(100 * share, precision=2, fractional=False, trim='-')}%"


def _size(change: float) -> str:
    return signed(change).lstrip("+-")


def _more_or_fewer(change: float) -> str:
    if change == 0:
        return "as many"
    return f"{_size(change)} {'more' if change > 0 else 'fewer'}"
