"""One division's figures, ready to print and to save."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from regionopt.model import Evaluation
from regionopt.results import decision
from regionopt.results.benefit import Benefit
from regionopt.results.printable import Printable, gamma_text, heading
from regionopt.support.errors import InputError, counted

_REGIONS_SHOWN = 10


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
        """Which regions, what they keep and prevent, how sure that is, and what closing the provinces would do."""
        return list(self._decision)

    def details(self) -> list[str]:
        """The setting, and the cost with its γ."""
        problem, fitted = self.problem, self.benefit.low is not None
        remedy = "" if fitted else " From reported cases, --fit (ro.fit) gives the share prevented as a range."
        return [
            f"{problem.country.name}: {counted(len(problem.country), 'area')}, starting from {problem.state.name}, "
            f"over {counted(problem.horizon, 'day')}. With no travel at all there would be "
            f"{problem.closed_infections:,.0f} infections.{remedy}",
            self._cost_in_words(),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The largest regions."""
        regions = self.division.regions()
        shown = len(regions) if len(regions) <= _REGIONS_SHOWN + 1 else _REGIONS_SHOWN
        rows = [[str(number), *region] for number, *region in regions[:shown].itertuples()]
        if len(rest := regions[shown:]):
            towns = ", ".join(self.problem.country.names[areas[0]] for areas in self.division.members[shown:][:3])
            rows.append([f"{len(rest):,} more", rest["areas"].sum(), rest["population"].sum(), towns])
        text = [(name, f"{areas:,}", f"{people:,.0f}", towns) for name, areas, people, towns in rows]
        return {"Regions": pd.DataFrame(text, columns=["region", "areas", "people", "largest towns"])}

    def to_frame(self) -> pd.DataFrame:
        """A row for each area: its ``name`` and ``region``, indexed by id."""
        return self.problem.country.to_frame()[["name"]].assign(region=self.division.to_series())

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        return heading("evaluation", self.problem) | {
            "transmission_probability": self.problem.transmission_probability,
            "goal": self.weights.goal,
            "gamma": self.gamma,
            "gamma_star": self._gamma_star(),
            "mobility": self.mobility,
            "mobility_share": self.mobility_share,
            "infections": self.infections,
            "benefit": self.benefit.to_dict(),
            "objective": self.objective,
            "cost": self.cost,
            "leakage": self.leakage,
            "regions": self.division.region_count,
            "seconds": self.seconds,
            "notes": list(self.notes),
            "division": self.division.to_dict(),
        }

    @cached_property
    def _decision(self) -> tuple[str, ...]:
        sentences = [
            *decision.which_regions(self.division, self._VERB),
            decision.what_it_brings(self, self.benefit),
            decision.how_sure(self, self.benefit),
            decision.against_provinces(self),
        ]
        return tuple(filter(None, sentences))

    def _gamma_star(self) -> float | None:
        try:
            return self.problem.gamma_star
        except InputError:
            return None

    def _cost_in_words(self) -> str:
        if self.weights.goal == "most mobility":
            return f"The aim is the most mobility, so the division's cost is the {self.cost:,.0f} trips lost."
        if self.weights.goal == "fewest infections":
            return "The aim is the fewest infections, so they are the division's cost."
        star = self._gamma_star()
        scale = ""
        if star is not None:
            multiple = "this is γ*" if self.gamma == star else f"this is {self.gamma / star:.3g} times γ*"
            scale = f"; {multiple}, at which open and closed cost the same, and which only illustrates"
        return (
            f"The division's cost, trips lost + γ × infections, is {self.cost:,.0f} at "
            f"γ = {gamma_text(self.gamma)} trips per infection. γ is a policy choice{scale}."
        )
