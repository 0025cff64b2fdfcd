"""What ``solve`` returns."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import pandas as pd

from regionopt.model import Evaluation
from regionopt.model.gap import relative_gap
from regionopt.results import map_words
from regionopt.results.benchmarks import Benchmark as Benchmark, benchmark_frame, benchmark_table, benchmarks_in_words
from regionopt.results.benefit import Benefit
from regionopt.results.compaction import Compaction
from regionopt.results.convergence import Convergence
from regionopt.results.decision import response_noun, share_text
from regionopt.results.printable import long_entries_last, records
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.results.proof import proof_in_words
from regionopt.results.shadow_prices import ShadowPrice, shadow_price_tables, shadow_prices_in_words
from regionopt.results.terms import cost_noun, cost_text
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
        convergence: how the best division and the bound approached each other, if a ``gap`` was asked for. With
            ``compact`` it refers to the cheapest division.
        shadow_prices: estimates of what loosening each cap, floor and row would save. They come from the bound, so
            there are none without it. With ``compact`` they refer to the cheapest division.
        without_response: with leakage or substitution, the division's figures without them. ``upper_bound``, ``gap``,
            ``stages``, ``compaction``, ``convergence`` and ``shadow_prices`` refer to these.
        broken: what is wrong under each constraint that the division meets only without leakage and substitution.
    """

    upper_bound: float | None
    compared: Mapping[str, Benchmark]
    stages: tuple[Stage, ...]
    stopped: StopReason
    seed: int
    compaction: Compaction | None = None
    without_response: Evaluation | None = None
    convergence: Convergence | None = None
    shadow_prices: tuple[ShadowPrice, ...] = ()

    _IS_ADVICE: ClassVar[bool] = True

    @property
    def gap(self) -> float | None:
        """The largest share of the total cost that any better division could save, without any response."""
        if self.upper_bound is None:
            return None
        return relative_gap(self.upper_bound, self._searched)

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

    def amended(self, **changes: Any) -> Self:
        """A copy with some attributes changed. Unlike ``dataclasses.replace``, it runs no check for the notes."""
        changes.setdefault("notes", self.run_notes)
        return replace(self, **changes)

    def with_figures(self, evaluation: Evaluation, **changes: Any) -> Self:
        """The record of this run, with the division and the figures of ``evaluation`` and any other ``changes``."""
        figures = {field.name: getattr(evaluation, field.name) for field in fields(Evaluation)}
        return self.amended(**figures, **changes)

    def headline(self) -> list[str]:
        """The decision; what shorter borders cost and what changes, if asked; and whether the run was cut short."""
        sentences = super().headline()
        if self.compaction is not None:
            sentences.append(map_words.compaction_in_words(self.compaction, self))
        if self.stopped != "finished":
            cause = "You interrupted the run" if self.stopped == "interrupted" else "The time limit was reached"
            sentences.append(f"{cause}; this is the best division found so far.")
        return sentences

    def details(self) -> list[str]:
        """An evaluation's details, the proof, and how the benchmarks compare."""
        return [
            *super().details(),
            *self._response_in_words(),
            *self._proofs_in_words(),
            *shadow_prices_in_words(self.shadow_prices, self._searched, compact=self._gave_up_cost),
            *benchmarks_in_words(self, self.compared),
            *self._robust_dominance_in_words(),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """An evaluation's tables, any shadow prices, the benchmarks, and how the gap closed if that was asked for."""
        tables = super().tables() | shadow_price_tables(self.shadow_prices, self._searched)
        tables["Benchmarks"] = benchmark_table(self, self.compared)
        if self.convergence is not None:
            tables |= self.convergence.tables()
        return tables

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        data = super().to_dict()
        data |= {
            "kind": "result",
            "upper_bound": self.upper_bound,
            "gap": self.gap,
            "stopped": self.stopped,
            "seed": self.seed,
            "without_response": None if self.without_response is None else _figures(self.without_response),
            "compaction": None if self.compaction is None else self.compaction.to_dict(),
            "convergence": None if self.convergence is None else self.convergence.to_dict(),
            "shadow_prices": [asdict(price) for price in self.shadow_prices],
            "benchmarks": records(self.benchmarks),
            "stages": [asdict(stage) for stage in self.stages],
        }
        return long_entries_last(data)

    def plot_map(self, ax: Axes | None = None) -> Axes:
        """Draw the regions."""
        return cast("Axes", self._report().plot_map(self, ax=ax))

    def save(self, folder: str | os.PathLike[str], *, editable: bool = False) -> None:
        """Write ``result.json``, ``division.csv``, the tables of ``losses`` and ``report.html``.

        ``editable`` puts an editor in the page, and with it all flows between areas, which are often confidential.
        """
        self._report().save(self, folder, editable=editable)

    @staticmethod
    def _report() -> Any:
        """The report imports results, and is slow to load, so it is imported on first use."""
        from regionopt import report

        return report

    @property
    def _searched(self) -> Evaluation:
        """The figures that the search and the proof worked with."""
        return self if self.without_response is None else self.without_response

    @property
    def _gave_up_cost(self) -> bool:
        """Whether the division is dearer than the cheapest, for the sake of shorter borders."""
        return self.compaction is not None and self.compaction.extra_cost > 0

    def _response_in_words(self) -> list[str]:
        searched = self.without_response
        if searched is None:
            return []
        also = ", the price of shorter borders" if self.compaction else ""
        return [
            f"The search{also} and any proof leave out {response_noun(self)}. They refer to the division as it is "
            f"without: {share_text(searched.mobility_share, 1)} of trips, {searched.infections:,.0f} infections and a "
            f"{cost_noun(searched)} of {cost_text(searched.total_cost)}."
        ]

    def _proofs_in_words(self) -> list[str]:
        sentences = []
        constrained = bool(self.constraints)
        if self.upper_bound is not None and self.gap is not None:
            proof = proof_in_words(self._searched, self.upper_bound, self.gap, constrained=constrained)
            if self._gave_up_cost and 0 < self.gap < 1:
                proof += " That includes what was given up on purpose for shorter borders."
            sentences.append(proof)
        if self.compaction is not None:
            sentences += map_words.shortest_borders_in_words(
                self.compaction, self.problem.country, constrained=constrained
            )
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


def _figures(evaluation: Evaluation) -> dict[str, float]:
    names = ("mobility", "infections", "objective", "cost", "total_objective", "total_cost")
    return {name: getattr(evaluation, name) for name in names}
