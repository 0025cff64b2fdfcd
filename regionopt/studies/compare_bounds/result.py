"""What ``compare_bounds`` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, cast

import pandas as pd

from regionopt.formulations.exact.solution import SubregionSolution
from regionopt.model import Division, Evaluation
from regionopt.results.printable import records
from regionopt.results.result import Result
from regionopt.support.errors import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Scope = Literal["benchmarks", "sub-regions", "areas"]


@dataclass(frozen=True)
class Entry:
    """One number of the comparison.

    Attributes:
        scope: the divisions that the method looks at, and that a bound holds for.
        kind: a simulated ``"division"``, the surrogate's ``"estimate"`` for one, or a proved ``"bound"``.
        objective: None if the method found no division that meets the constraints, or its bound was withheld.
        seconds: None if the number comes with that of a neighbouring entry.
    """

    name: str
    scope: Scope
    kind: Literal["division", "estimate", "bound"]
    objective: float | None
    seconds: float | None
    evaluation: Evaluation | None = None

    @classmethod
    def simulated(cls, name: str, scope: Scope, evaluation: Evaluation | None, seconds: float) -> Entry:
        """The entry of a method that gives a division, or fails to."""
        return cls(name, scope, "division", evaluation.objective if evaluation else None, seconds, evaluation)

    @property
    def meaning(self) -> str:
        """What the number says."""
        if self.kind == "bound" and self.objective is None:
            return "withheld; see the notes"
        if self.kind == "bound":
            return "BOUND on all divisions" if self.scope == "areas" else "BOUND if sub-regions stay whole"
        if self.kind == "estimate":
            return "an estimate; bounds nothing"
        if self.objective is None:
            return "found no division"
        return "a division of the sub-regions" if self.scope == "sub-regions" else "a division of the areas"


@dataclass(frozen=True, repr=False, kw_only=True)
class BoundsComparison(Result):
    """The area-level ``Result``, with what the other methods reach and prove.

    Attributes:
        subregions: the sub-regions, after the constraints have split or merged them.
        subregion_solution: the best division that keeps them whole, with its bound; None if none was found.
        entries: the numbers that ``methods`` shows.
    """

    subregions: Division
    subregion_solution: SubregionSolution | None
    entries: tuple[Entry, ...]

    @property
    def methods(self) -> pd.DataFrame:
        """A row for each entry. ``extra_cost`` is relative to the area-level search, as a share of its cost."""
        columns = ["name", "scope", "kind", "objective", "seconds"]
        frame = pd.DataFrame([[getattr(entry, name) for name in columns] for entry in self.entries], columns=columns)
        behind = self.objective - frame["objective"]
        return frame.assign(cost=self.cost + behind, extra_cost=behind / (self.cost or math.nan))

    def details(self) -> list[str]:
        """The area-level cost and proof, and what keeping the sub-regions whole costs."""
        whole, solution = f"the {counted(self.subregions.region_count, 'sub-region')} whole", self.subregion_solution
        if solution is None:
            return [*super().details(), f"No division was found that keeps {whole} and meets the constraints."]
        extra = solution.evaluation.cost - self.cost
        dearer = f"{extra / self.cost:.2%}" if self.cost else f"{extra:,.0f}"
        proof = "Proved: no such division does better." if solution.optimal else "Its bound is withheld."
        if not solution.optimal and solution.gap is not None:
            at_most = math.ceil(solution.gap * 1e4) / 1e4
            proof = f"Proved: no such division can lower its cost by more than {at_most:.2%} ({solution.status})."
        return [*super().details(), f"The best division found that keeps {whole} costs {dearer} more. {proof}"]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The methods side by side."""
        methods = self.methods

        def shown(column: str, form: str) -> list[str]:
            return ["" if math.isnan(value) else format(value, form) for value in methods[column]]

        table = {
            "method": methods["name"],
            "what the number is": [entry.meaning for entry in self.entries],
            "objective": shown("objective", ",.0f"),
            "cost": shown("cost", ",.0f"),
            "cost vs search": shown("extra_cost", "+z.2%"),
            "seconds": shown("seconds", ".2f"),
        }
        return {"Methods and bounds (a higher objective is a lower cost)": pd.DataFrame(table)}

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        solution = self.subregion_solution
        return super().to_dict() | {
            "subregions": self.subregions.region_count,
            "subregion_objective": solution.evaluation.objective if solution else None,
            "subregion_upper_bound": solution.upper_bound if solution else None,
            "subregion_gap": solution.gap if solution else None,
            "subregion_optimal": bool(solution and solution.optimal),
            "subregion_status": solution.status if solution else "none found",
            "subregion_division": solution.evaluation.division.to_dict() if solution else None,
            "methods": records(self.methods),
        }

    def plot_bounds(self, ax: Axes | None = None) -> Axes:
        """Draw the methods against the bounds."""
        return cast("Axes", self._report().plot_bounds(self, ax))
