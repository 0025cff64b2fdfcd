"""What ``solve`` returns."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, cast

import pandas as pd

from regionopt.constraints.protocol import Constraint, in_words
from regionopt.model import Change
from regionopt.model.gap import relative_gap
from regionopt.results import map_words
from regionopt.results.benchmarks import Benchmark as Benchmark, benchmark_frame, benchmark_table, benchmarks_in_words
from regionopt.results.benefit import Benefit
from regionopt.results.compaction import Compaction
from regionopt.results.group_caps import group_cap_tables, group_caps
from regionopt.results.printable import long_entries_last, records
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.results.proof import proof_in_words
from regionopt.support.clock import StopReason
from regionopt.support.errors import listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_BENCHMARKS_NAMED = 20


@dataclass(frozen=True)
class Stage:
    """One step of a run: the best total ``objective`` that it reached by itself, if any, and the time that it took."""

    name: str
    objective: float | None
    seconds: float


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

    _IS_ADVICE: ClassVar[bool] = True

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
        """A row for each benchmark division.

        ``regions`` counts closed areas too, and ``open_regions`` does not. ``dominated`` refers to trips and
        infections, whatever the terms. ``broken`` names the constraints that the division breaks.
        """
        return benchmark_frame(self, self.compared)

    @property
    def group_infections(self) -> pd.DataFrame:
        """A row for each group with a cap: its ``column``, and then as in ``MaxGroupInfections.to_frame``."""
        return group_caps(self, self.constraints)

    def headline(self) -> list[str]:
        """The decision; what shorter borders cost and what changes, if asked; and whether the run was cut short."""
        sentences = super().headline()
        if self.compaction is not None:
            sentences.append(map_words.compaction_in_words(self.compaction, self))
        if self.change is not None:
            sentences.append(f"Against the division in force, {self.change.in_words()}.")
        if self.stopped != "finished":
            cause = "You interrupted the run" if self.stopped == "interrupted" else "The time limit was reached"
            sentences.append(f"{cause}; this is the best division found so far.")
        return sentences

    def details(self) -> list[str]:
        """Those of an evaluation, and the constraints, the proof, and how the benchmarks compare."""
        return [
            *self._description(),
            *self._constraints_in_words(),
            *self._costs_in_words(),
            *self._proofs_in_words(),
            *benchmarks_in_words(self, self.compared),
            *self._robust_dominance_in_words(),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those of an evaluation, any capped groups, and the comparison with the benchmarks."""
        caps = group_cap_tables(self.group_infections)
        return {**super().tables(), **caps, "Benchmarks": benchmark_table(self, self.compared)}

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
            "change": None if self.change is None else self.change.to_dict(),
            "compaction": None if self.compaction is None else self.compaction.to_dict(),
            "benchmarks": records(self.benchmarks),
        }
        if len(self.group_infections):
            data["group_infections"] = records(self.group_infections)
        data["stages"] = [asdict(stage) for stage in self.stages]
        return long_entries_last(data)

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

    def _constraints_in_words(self) -> list[str]:
        return [in_words(self.constraints, self.problem.country)] if self.constraints else []

    def _proofs_in_words(self) -> list[str]:
        sentences = []
        if self.upper_bound is not None and self.gap is not None:
            sentences.append(proof_in_words(self, self.upper_bound, self.gap))
            if self.compaction is not None and self.compaction.extra_cost > 0 and self.gap < 1:
                sentences.append("That includes what was given up on purpose for shorter borders.")
        if self.compaction is not None:
            sentences += map_words.shortest_borders_in_words(self.compaction, self.problem.country)
        return sentences

    def _robust_dominance_in_words(self) -> list[str]:
        """After a fit: which benchmarks are dominated under all the parameters that it allows, and under some."""
        throughout = self.benefit.dominated_throughout
        in_part = self.benefit.dominated_in_part
        if not throughout and not in_part:
            return []
        names = listing(throughout, _MAX_BENCHMARKS_NAMED) if throughout else "no benchmark"
        rest = f"; only in part of it, {listing(in_part, _MAX_BENCHMARKS_NAMED)}" if in_part else ""
        return [f"Throughout the range that the cases allow it dominates {names}{rest}."]
