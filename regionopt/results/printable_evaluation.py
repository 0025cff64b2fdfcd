"""One division's figures, ready to print and to save."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from regionopt.model import Evaluation
from regionopt.model.borders import known_borders
from regionopt.results import decision, map_words
from regionopt.results.benefit import Benefit
from regionopt.results.printable import Printable, gamma_text, heading, long_entries_last
from regionopt.results.region_tables import region_tables
from regionopt.results.saved_objective import objective_to_dict
from regionopt.results.terms import gamma_star_or_none, terms_in_words
from regionopt.support.errors import counted


@dataclass(frozen=True, repr=False, kw_only=True)
class PrintableEvaluation(Printable, Evaluation):
    """An evaluation that prints and saves, with the ``seconds`` that it took and ``notes`` on how far to trust it."""

    seconds: float
    notes: tuple[str, ...] = ()

    _IS_ADVICE: ClassVar[bool] = False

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
        """The regions and borders, the setting, and the cost with its γ and any terms."""
        return [*self._description(), *self._costs_in_words()]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The largest open regions, and the closed areas by zone."""
        return region_tables(self.division)

    def to_frame(self) -> pd.DataFrame:
        """A row for each area: its ``name`` and ``region``, indexed by id."""
        return self.problem.country.to_frame()[["name"]].assign(region=self.division.to_series())

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        data = heading("evaluation", self.problem) | {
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
            "term_costs": dict(self.term_costs),
            **self.response,
            "regions": self.division.region_count,
            "open_regions": self.division.open_region_count,
            "closed_areas": list(self.division.closed_areas),
            "border_km": self.border_km,
            "province_border_km": map_words.province_border_km(self),
            "border_unit": map_words.border_unit(self.problem.country),
            "seconds": self.seconds,
            "notes": list(dict.fromkeys([*self.warnings, *self.notes, *self._notes_from_checks()])),
            "division": self.division.to_dict(),
        }
        return long_entries_last(data)

    def _notes_from_checks(self) -> tuple[str, ...]:
        borders = known_borders(self.problem.country)
        return () if borders is None else borders.notes

    def _description(self) -> list[str]:
        """The details that come before the cost."""
        return [
            *map_words.regions_in_words(self.division),
            *map_words.borders_in_words(self),
            self._setting_in_words(),
        ]

    @cached_property
    def _decision(self) -> tuple[str, ...]:
        sentences = [
            map_words.map_in_words(self, advice=self._IS_ADVICE),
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
