"""What ``compare_bounds`` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, cast

import pandas as pd

from regionopt.formulations.exact.solution import SubregionSolution
from regionopt.model import Division, Evaluation
from regionopt.model.gap import cost_scale
from regionopt.results.printable import records
from regionopt.results.proof import max_saving_text
from regionopt.results.result import Result
from regionopt.results.rival_words import rival_table
from regionopt.results.terms import cost_noun, cost_text
from regionopt.studies.layout import layout_cells, layout_columns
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
        objective: the total objective, terms included. None if the method found no division that meets the
            constraints, or its bound was withheld.
        seconds: None if the number comes with that of a neighbouring entry, or with the search.
    """

    name: str
    scope: Scope
    kind: Literal["division", "estimate", "bound"]
    objective: float | None
    seconds: float | None
    evaluation: Evaluation | None = None

    @classmethod
    def simulated(cls, name: str, scope: Scope, evaluation: Evaluation | None, seconds: float | None) -> Entry:
        """The entry of a method that gives a division, or fails to."""
        objective = evaluation.total_objective if evaluation else None
        return cls(name, scope, "division", objective, seconds, evaluation)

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
        """A row for each entry. ``objective`` and ``cost`` include the objective's terms.

        ``extra_cost`` is the difference from the area-level search, as a share of its total cost. The counts of
        regions and closed areas and ``border_km`` are missing where an entry has no division.
        """
        columns = ["name", "scope", "kind", "objective", "seconds"]
        rows = [[getattr(entry, column) for column in columns] for entry in self.entries]
        frame = pd.DataFrame(rows, columns=columns)
        shortfall = self.total_objective - frame["objective"]
        frame = frame.assign(cost=self.total_cost + shortfall, extra_cost=shortfall / (cost_scale(self) or math.nan))
        layouts = [layout_columns(entry.evaluation) if entry.evaluation else {} for entry in self.entries]
        return frame.join(pd.DataFrame(layouts).convert_dtypes())

    def details(self) -> list[str]:
        """The area-level cost and proof, and what keeping the sub-regions whole costs."""
        return [*super().details(), self.subregions_in_words()]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The methods side by side, and the rivals of the best division."""
        methods = self.methods
        total = "total " if self.term_costs else ""

        def formatted(column: str, spec: str) -> list[str]:
            return ["" if math.isnan(value) else format(value, spec) for value in methods[column]]

        table = {
            "method": methods["name"],
            "what the number is": [entry.meaning for entry in self.entries],
            f"{total}objective": formatted("objective", ",.0f"),
            f"{total}cost": formatted("cost", ",.0f"),
            "cost vs search": formatted("extra_cost", "+z.2%"),
            "seconds": formatted("seconds", ".2f"),
        }
        layouts = [layout_cells(entry.evaluation) if entry.evaluation else {} for entry in self.entries]
        joined = pd.DataFrame(table).join(pd.DataFrame(layouts).fillna(""))
        return {
            "Methods and bounds (a higher objective is a lower cost)": joined,
            "Rivals": rival_table(self, self.rivals),
        }

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        solution = self.subregion_solution
        bounded = solution is not None and math.isfinite(solution.upper_bound)
        return super().to_dict() | {
            "subregions": self.subregions.region_count,
            "subregion_objective": solution.evaluation.objective if solution else None,
            "subregion_total_objective": solution.evaluation.total_objective if solution else None,
            "subregion_upper_bound": solution.upper_bound if solution and bounded else None,
            "subregion_gap": solution.gap if solution and bounded else None,
            "subregion_optimal": bool(solution and solution.optimal),
            "subregion_status": solution.status if solution else "none found",
            "subregion_division": solution.evaluation.division.to_dict() if solution else None,
            "methods": records(self.methods),
        }

    def plot_bounds(self, ax: Axes | None = None) -> Axes:
        """Draw the methods against the bounds."""
        return cast("Axes", self._report().plot_bounds(self, ax))

    def subregions_in_words(self) -> str:
        """What keeping the sub-regions whole costs, and what is proved of that."""
        whole = f"the {counted(self.subregions.region_count, 'sub-region')} whole"
        solution = self.subregion_solution
        if solution is None:
            return f"No division was found that keeps {whole} and meets the constraints."
        extra_cost = solution.evaluation.total_cost - self.total_cost
        extra = f"{extra_cost / self.total_cost:z.2%}" if self.total_cost > 0 else cost_text(extra_cost)
        return f"The best division found that keeps {whole} costs {extra} more. {_subregion_proof(solution)}"


def _subregion_proof(solution: SubregionSolution) -> str:
    if solution.optimal:
        return "Proved: no such division does better."
    gap = solution.gap
    if gap is None or math.isinf(solution.upper_bound):
        return "Its bound is withheld."
    saving = max_saving_text(solution.evaluation, solution.upper_bound, gap)
    cost = cost_noun(solution.evaluation)
    return f"Proved: no such division can lower its {cost} by more than {saving} ({solution.status})."
