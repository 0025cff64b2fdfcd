"""What ``solve`` returns."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, cast

import pandas as pd

from regionopt.constraints.protocol import Constraint, in_words
from regionopt.model import Evaluation
from regionopt.model.gap import relative_gap
from regionopt.results.benefit import Benefit
from regionopt.results.group_caps import group_cap_tables, group_caps
from regionopt.results.printable import records
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.support.clock import StopReason
from regionopt.support.errors import counted, listing
from regionopt.support.tolerances import ROUNDING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Stage:
    """One step of a run: the best ``objective`` that it reached by itself, if any, and the time that it took."""

    name: str
    objective: float | None
    seconds: float


@dataclass(frozen=True)
class Benchmark:
    """A division to compare with. ``feasible`` says whether it meets the run's constraints."""

    evaluation: Evaluation
    feasible: bool


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(PrintableEvaluation):
    """The best division found, with its ``mobility``, ``infections``, ``objective`` and ``cost``.

    Attributes:
        upper_bound: no division that meets the constraints has a higher objective; ``None`` if not asked for,
            or if it failed its check, which ``notes`` then say.
        compared: the benchmark divisions by name; ``benchmarks`` shows them as a table.
        stages: what each stage reached and how long it took.
        stopped: why the run ended.
    """

    upper_bound: float | None
    compared: Mapping[str, Benchmark]
    constraints: tuple[Constraint, ...]
    stages: tuple[Stage, ...]
    stopped: StopReason
    seed: int

    _VERB: ClassVar[str] = "Divide"

    @property
    def gap(self) -> float | None:
        """The largest share of the cost that any better division could save."""
        if self.upper_bound is None:
            return None
        return relative_gap(self.upper_bound, self)

    @cached_property
    def benefit(self) -> Benefit:
        """The share of infections prevented; from a fit, its range and the benchmarks dominated throughout."""
        return Benefit.of(self, {name: other.evaluation for name, other in self.compared.items()})

    @property
    def benchmarks(self) -> pd.DataFrame:
        """A row for each benchmark division; ``dominated`` says whether this result dominates it."""
        return pd.DataFrame(
            {
                "name": name,
                "regions": other.evaluation.division.region_count,
                "mobility": other.evaluation.mobility,
                "infections": other.evaluation.infections,
                "objective": other.evaluation.objective,
                "dominated": self.dominates(other.evaluation),
                "feasible": other.feasible,
            }
            for name, other in self.compared.items()
        )

    @property
    def group_infections(self) -> pd.DataFrame:
        """A row for each group with a cap: its ``column``, and then as in ``MaxGroupInfections.to_frame``."""
        return group_caps(self, self.constraints)

    def headline(self) -> list[str]:
        """The decision, and whether the run was cut short."""
        if self.stopped == "finished":
            return super().headline()
        cause = "You interrupted the run" if self.stopped == "interrupted" else "The time limit was reached"
        return [*super().headline(), f"{cause}; this is the best division found so far."]

    def details(self) -> list[str]:
        """The setting, the constraints, the cost with its γ, the proof, and how the benchmarks compare."""
        setting, cost = super().details()
        required = in_words(self.constraints, self.problem.country) if self.constraints else None
        comparison = [self._standing_in_words(), self._lasting_in_words()]
        return list(filter(None, [setting, required, cost, self._proof_in_words(), *comparison]))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The largest regions, any capped groups, and the comparison with the benchmarks."""

        def row(name: str, scored: Evaluation, verdict: str) -> dict[str, str]:
            return {
                "division": name,
                "regions": f"{scored.division.region_count:,}",
                "trips kept": f"{scored.mobility_share:.1%}",
                "infections": f"{scored.infections:,.0f}",
                "cost": f"{scored.cost:,.0f}",
                "verdict": verdict,
            }

        others = [row(name, other.evaluation, self._verdict(other)) for name, other in self.compared.items()]
        benchmarks = pd.DataFrame([row("this result", self, ""), *others])
        return {**super().tables(), **group_cap_tables(self.group_infections), "Benchmarks": benchmarks}

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        scored = super().to_dict()
        division = scored.pop("division")
        return scored | {
            "kind": "result",
            "upper_bound": self.upper_bound,
            "gap": self.gap,
            "stopped": self.stopped,
            "seed": self.seed,
            "constraints": [str(constraint) for constraint in self.constraints],
            "benchmarks": records(self.benchmarks),
            **({"group_infections": records(self.group_infections)} if len(self.group_infections) else {}),
            "stages": [asdict(stage) for stage in self.stages],
            "division": division,
        }

    def plot_map(self, ax: Axes | None = None) -> Axes:
        """Draw the regions."""
        return cast("Axes", self._report().plot_map(self, ax=ax))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write ``result.json``, ``division.csv`` and ``report.html``."""
        self._report().save(self, folder)

    @staticmethod
    def _report() -> Any:
        """The report imports results, and is slow to load, so it is imported on first use."""
        from regionopt import report

        return report

    def _proof_in_words(self) -> str | None:
        if self.gap is None:
            return None
        if self.gap == 0:
            return "Proved optimal: no division does better."
        if self.gap >= 1:
            return "Nothing was proved about how much lower that cost could be."
        return f"Proved: no division can lower that cost by more than {math.ceil(self.gap * 1e4) / 1e4:.2%}."

    def _standing_in_words(self) -> str | None:
        others = [other for other in self.compared.values() if other.evaluation.division != self.division]
        if not others:
            return None
        rest = [other for other in others if other.evaluation.cost <= self.cost * (1 + ROUNDING)]
        cheaper, dominated = len(others) - len(rest), sum(self.dominates(other.evaluation) for other in others)
        benchmarks = counted(len(others), "benchmark" if len(others) == len(self.compared) else "other benchmark")
        how_many = f"{cheaper or 'none'} of the" if rest else "all" if cheaper > 1 else "the"
        excuse = ""
        if rest and not any(other.feasible for other in rest):
            excuse = f" (the constraints rule {'out the rest' if cheaper else 'them out'})"
        sentence = (
            f"The division costs less than {how_many} {benchmarks}{excuse}, and dominates {dominated or 'none'} of "
            "them: better on trips or infections, and worse on neither."
        )
        if dominated == len(others):
            return sentence
        return f"{sentence} The frontier (regionopt frontier) sets the best division found against each of the others."

    def _lasting_in_words(self) -> str | None:
        always, partly = self.benefit.dominated_throughout, self.benefit.dominated_in_part
        if not (always or partly):
            return None
        rest = f"; only in part of it, {listing(partly, 20)}" if partly else ""
        names = listing(always or ["no benchmark"], 20)
        return f"Throughout the range that the cases allow it dominates {names}{rest}."

    def _verdict(self, other: Benchmark) -> str:
        if other.evaluation.division == self.division:
            return "the same"
        if self.dominates(other.evaluation):
            return "dominated"
        if not other.feasible:
            return "not allowed"
        return "costs more" if other.evaluation.cost > self.cost * (1 + ROUNDING) else "costs as much"
