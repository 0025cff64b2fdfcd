"""What ``solve`` returns."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, cast

import pandas as pd

from regionopt.constraints.protocol import Constraint, in_words
from regionopt.model import Change, Evaluation
from regionopt.model.gap import relative_gap
from regionopt.results.benefit import Benefit
from regionopt.results.compaction import Compaction
from regionopt.results.group_caps import group_cap_tables, group_caps
from regionopt.results.printable import records
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.results.proof import proof_in_words
from regionopt.results.terms import costs_more, total_cost_cells
from regionopt.support.clock import StopReason
from regionopt.support.errors import counted, listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_BENCHMARKS_NAMED = 20


@dataclass(frozen=True)
class Stage:
    """One step of a run: the best total ``objective`` that it reached by itself, if any, and the time that it took."""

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
        upper_bound: no division that meets the constraints has a higher ``total_objective``; ``None`` if not asked
            for, or if it failed its check, which ``notes`` then say.
        compared: the benchmark divisions by name; ``benchmarks`` shows them as a table.
        stages: what each stage reached and how long it took.
        stopped: why the run ended.
        change: how the division differs from the one that it was to stay near, if any.
        compaction: what shortening the borders cost, if that was asked for.
    """

    upper_bound: float | None
    compared: Mapping[str, Benchmark]
    constraints: tuple[Constraint, ...]
    stages: tuple[Stage, ...]
    stopped: StopReason
    seed: int
    change: Change | None = None
    compaction: Compaction | None = None

    _VERB: ClassVar[str] = "Divide"

    @property
    def gap(self) -> float | None:
        """The largest share of the total cost that any better division could save."""
        if self.upper_bound is None:
            return None
        return relative_gap(self.upper_bound, self)

    @cached_property
    def benefit(self) -> Benefit:
        """The share of infections prevented; from a fit, its range and the benchmarks dominated throughout."""
        return Benefit.of(self, {name: other.evaluation for name, other in self.compared.items()})

    @property
    def benchmarks(self) -> pd.DataFrame:
        """A row for each benchmark division; ``dominated`` refers to trips and infections, whatever the terms."""
        return pd.DataFrame(
            {
                "name": name,
                "regions": other.evaluation.division.region_count,
                "mobility": other.evaluation.mobility,
                "infections": other.evaluation.infections,
                "objective": other.evaluation.objective,
                "dominated": self.dominates(other.evaluation),
                "feasible": other.feasible,
                "total_cost": other.evaluation.total_cost,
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
        sentences = [
            self._setting_in_words(),
            in_words(self.constraints, self.problem.country) if self.constraints else None,
            *self._costs_in_words(),
            self._proof_in_words(),
            self._benchmarks_in_words(),
            self._robust_dominance_in_words(),
        ]
        return [sentence for sentence in sentences if sentence]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The largest regions, any capped groups, and the comparison with the benchmarks."""
        rows = [_benchmark_cells("this result", self, verdict="")]
        for name, benchmark in self.compared.items():
            rows.append(_benchmark_cells(name, benchmark.evaluation, self._verdict(benchmark)))
        return {**super().tables(), **group_cap_tables(self.group_infections), "Benchmarks": pd.DataFrame(rows)}

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        data = super().to_dict()
        data |= {
            "kind": "result",
            "upper_bound": self.upper_bound,
            "gap": self.gap,
            "stopped": self.stopped,
            "seed": self.seed,
            "constraints": [str(constraint) for constraint in self.constraints],
            "benchmarks": records(self.benchmarks),
        }
        if len(self.group_infections):
            data["group_infections"] = records(self.group_infections)
        data["stages"] = [asdict(stage) for stage in self.stages]
        data["division"] = data.pop("division")  # The longest entry goes last.
        return data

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
        if self.upper_bound is None or self.gap is None:
            return None
        return proof_in_words(self, self.upper_bound, self.gap)

    def _benchmarks_in_words(self) -> str | None:
        """How many of the benchmarks cost more than the result, and how many it dominates."""
        others = [other for other in self.compared.values() if other.evaluation.division != self.division]
        if not others:
            return None
        dominated = sum(self.dominates(other.evaluation) for other in others)
        costs_less = "costs less in total" if self.term_costs else "costs less"
        sentence = (
            f"The division {costs_less} than {self._costlier_in_words(others)}, and dominates {dominated or 'none'} of "
            "them: better on trips or infections, and worse on neither."
        )
        if dominated == len(others):
            return sentence
        return f"{sentence} The frontier (regionopt frontier) sets the best division found against each of the others."

    def _costlier_in_words(self, others: list[Benchmark]) -> str:
        """Those of ``others`` that cost more than the result, as in "3 of the 5 benchmarks"."""
        noun = "benchmark" if len(others) == len(self.compared) else "other benchmark"
        benchmarks = counted(len(others), noun)
        unbeaten = [other for other in others if not costs_more(other.evaluation, self)]
        beaten_count = len(others) - len(unbeaten)
        if not unbeaten:
            return f"all {benchmarks}" if beaten_count > 1 else f"the {benchmarks}"

        phrase = f"{beaten_count or 'none'} of the {benchmarks}"
        if any(other.feasible for other in unbeaten):
            return phrase
        if beaten_count:
            return f"{phrase} (the constraints rule out the rest)"
        return f"{phrase} (the constraints rule them out)"

    def _robust_dominance_in_words(self) -> str | None:
        """After a fit: which benchmarks are dominated under all the parameters that it allows, and under some."""
        throughout = self.benefit.dominated_throughout
        in_part = self.benefit.dominated_in_part
        if not throughout and not in_part:
            return None
        names = listing(throughout, _MAX_BENCHMARKS_NAMED) if throughout else "no benchmark"
        rest = f"; only in part of it, {listing(in_part, _MAX_BENCHMARKS_NAMED)}" if in_part else ""
        return f"Throughout the range that the cases allow it dominates {names}{rest}."

    def _verdict(self, benchmark: Benchmark) -> str:
        other = benchmark.evaluation
        if other.division == self.division:
            return "the same"
        # The terms can make up for fewer trips and more infections.
        saved_by_terms = bool(self.term_costs) and not costs_more(other, self)
        if self.dominates(other) and not saved_by_terms:
            return "dominated"
        if not benchmark.feasible:
            return "not allowed"
        return "costs more" if costs_more(other, self) else "costs as much"


def _benchmark_cells(name: str, evaluation: Evaluation, verdict: str) -> dict[str, str]:
    return {
        "division": name,
        "regions": f"{evaluation.division.region_count:,}",
        "trips kept": f"{evaluation.mobility_share:.1%}",
        "infections": f"{evaluation.infections:,.0f}",
        "cost": f"{evaluation.cost:,.0f}",
        **total_cost_cells(evaluation),
        "verdict": verdict,
    }
