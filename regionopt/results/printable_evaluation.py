"""One division's figures, ready to print and to save."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from regionopt.model import Division, Evaluation
from regionopt.results import decision
from regionopt.results.benefit import Benefit
from regionopt.results.printable import Printable, gamma_text, heading
from regionopt.results.saved_objective import objective_to_dict
from regionopt.results.terms import gamma_star_or_none, terms_in_words
from regionopt.support.errors import counted

_REGIONS_SHOWN = 10
# Towns that are named in the row for all further regions.
_FURTHER_TOWNS_SHOWN = 3


@dataclass(frozen=True, repr=False, kw_only=True)
class PrintableEvaluation(Printable, Evaluation):
    """An evaluation that prints and saves, with the ``seconds`` that it took and ``notes`` on how far to trust it."""

    seconds: float
    notes: tuple[str, ...] = ()

    _VERB: ClassVar[str] = "This divides"

    @cached_property
    def benefit(self) -> Benefit:
        """The share of infections prevented; a range if the problem comes from a fit."""
        return Benefit.of(self, {})

    def summary(self) -> list[str]:
        """The ``headline`` and then the ``details``."""
        return [*self.headline(), *self.details()]

    def headline(self) -> list[str]:
        """Which regions, what they keep and prevent, its uncertainty, and what closing the provinces would do."""
        return list(self._decision)

    def details(self) -> list[str]:
        """The setting, and the cost with its γ and any terms."""
        return [self._setting_in_words(), *self._costs_in_words()]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The largest regions."""
        return {"Regions": _region_table(self.division)}

    def to_frame(self) -> pd.DataFrame:
        """A row for each area: its ``name`` and ``region``, indexed by id."""
        return self.problem.country.to_frame()[["name"]].assign(region=self.division.to_series())

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        return heading("evaluation", self.problem) | {
            "transmission_probability": self.problem.transmission_probability,
            "goal": self.weights.goal,
            **objective_to_dict(self),
            "gamma_star": gamma_star_or_none(self.problem),
            "mobility": self.mobility,
            "mobility_share": self.mobility_share,
            "infections": self.infections,
            "benefit": self.benefit.to_dict(),
            "objective": self.objective,
            "cost": self.cost,
            "total_objective": self.total_objective,
            "total_cost": self.total_cost,
            "leakage": self.leakage,
            "regions": self.division.region_count,
            "seconds": self.seconds,
            "notes": list(self.notes),
            "division": self.division.to_dict(),
        }

    @cached_property
    def _decision(self) -> tuple[str, ...]:
        sentences = [
            *decision.regions_in_words(self.division, self._VERB),
            decision.outcome_in_words(self, self.benefit),
            decision.uncertainty_in_words(self, self.benefit),
            decision.alternative_in_words(self),
        ]
        return tuple(sentence for sentence in sentences if sentence)

    def _setting_in_words(self) -> str:
        problem = self.problem
        setting = (
            f"{problem.country.name}: {counted(len(problem.country), 'area')}, starting from {problem.state.name}, "
            f"over {counted(problem.horizon, 'day')}. With no travel at all there would be "
            f"{problem.closed_infections:,.0f} infections."
        )
        if self.benefit.low is not None:
            return setting
        return f"{setting} From reported cases, --fit (ro.fit) gives the share prevented as a range."

    def _costs_in_words(self) -> list[str]:
        sentences = [self._cost_in_words()]
        if self.term_costs:
            sentences.append(terms_in_words(self.term_costs, self.total_cost))
        return sentences

    def _cost_in_words(self) -> str:
        """The cost without the terms."""
        weight = self.weights.mobility_weight
        if weight == 0 and self.gamma == 1:
            return "The aim is the fewest infections, so they are the division's cost."
        if weight != 1:
            return (
                f"The division's cost, {weight:g} × trips lost + γ × infections, is {self.cost:,.0f} at "
                f"γ = {gamma_text(self.gamma)}."
            )
        if self.gamma == 0:
            return f"The aim is the most mobility, so the division's cost is the {self.cost:,.0f} trips lost."
        return (
            f"The division's cost, trips lost + γ × infections, is {self.cost:,.0f} at "
            f"γ = {gamma_text(self.gamma)} trips per infection. γ is a policy choice{self._gamma_star_clause()}."
        )

    def _gamma_star_clause(self) -> str:
        gamma_star = gamma_star_or_none(self.problem)
        if gamma_star is None:
            return ""
        multiple = "γ*" if self.gamma == gamma_star else f"{self.gamma / gamma_star:.3g} times γ*"
        return f"; this is {multiple}, at which open and closed cost the same, and which only illustrates"


def _region_table(division: Division) -> pd.DataFrame:
    """A row for each of the largest regions, and one for all the others if there are several."""
    regions = division.regions()
    shown = len(regions) if len(regions) <= _REGIONS_SHOWN + 1 else _REGIONS_SHOWN
    rows = [
        _region_cells(str(number), areas, people, towns)
        for number, areas, people, towns in regions[:shown].itertuples()
    ]
    further = regions[shown:]
    if len(further):
        named = division.members[shown : shown + _FURTHER_TOWNS_SHOWN]
        towns = ", ".join(division.country.names[members[0]] for members in named)
        rows.append(_region_cells(f"{len(further):,} more", further["areas"].sum(), further["population"].sum(), towns))
    return pd.DataFrame(rows)


def _region_cells(name: str, areas: int, people: float, towns: str) -> dict[str, str]:
    return {"region": name, "areas": f"{areas:,}", "people": f"{people:,.0f}", "largest towns": towns}
