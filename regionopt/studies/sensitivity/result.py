"""How a division fares when the parameters are not what was assumed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from regionopt.model import Evaluation, Problem
from regionopt.model.gap import cost_scale
from regionopt.results.printable import records
from regionopt.results.saved_objective import objective_to_dict
from regionopt.results.terms import cost_noun, cost_text, costs_more, terms_in_words, total_cost_columns
from regionopt.studies.formatting import opening_sentence, outcome_cells
from regionopt.studies.study_result import StudyResult
from regionopt.support.clock import StopReason
from regionopt.support.errors import counted, listing


@dataclass(frozen=True)
class Scenario:
    """The outcomes with one ``parameter`` set to ``value``.

    Attributes:
        kept: the base division.
        benchmarks: the benchmark divisions, by name.
        best: the best division found for this scenario; ``None`` if none was sought or none meets the constraints.
        feasible: whether the base division meets the constraints here, which matters for a cap on infections.
    """

    parameter: str
    value: float
    kept: Evaluation
    benchmarks: Mapping[str, Evaluation]
    best: Evaluation | None
    feasible: bool

    @property
    def name(self) -> str:
        """The parameter and its value, in words."""
        return f"{self.parameter.replace('_', ' ')} {self.value:g}"

    @property
    def regret(self) -> float | None:
        """The base division's total cost less that of the best one found; ``None`` unless both are feasible."""
        if self.best is None or not self.feasible:
            return None
        if not costs_more(self.kept, self.best):
            return 0.0
        return self.kept.total_cost - self.best.total_cost

    @property
    def regret_share(self) -> float | None:
        """The regret as a share of the base division's total cost in this scenario, scaled as a gap is."""
        if self.regret is None:
            return None
        return self.regret / (cost_scale(self.kept) or 1.0)

    def dominates(self, benchmark: str) -> bool:
        """Whether the base division dominates the named benchmark here, on trips and infections."""
        return self.kept.dominates(self.benchmarks[benchmark])


@dataclass(frozen=True, repr=False)
class Sensitivity(StudyResult):
    """A ``base`` division and its ``benchmarks`` at the given parameters, and in each of the ``scenarios``.

    ``stopped`` is ``"finished"``, ``"time limit"`` if a search was cut short, or ``"interrupted"``.
    """

    base: Evaluation
    benchmarks: Mapping[str, Evaluation]
    scenarios: tuple[Scenario, ...]
    stopped: StopReason = "finished"

    @property
    def problem(self) -> Problem:
        """The problem at the given parameters."""
        return self.base.problem

    @property
    def claims(self) -> dict[str, tuple[Scenario, ...]]:
        """For each benchmark that the base division dominates, the scenarios in which it no longer does."""
        return {
            name: tuple(case for case in self.scenarios if not case.dominates(name))
            for name, benchmark in self.benchmarks.items()
            if self.base.dominates(benchmark)
        }

    @property
    def outcomes(self) -> pd.DataFrame:
        """A row for each benchmark in each scenario; ``dominated`` says whether the base division dominates it."""
        rows = [
            {
                "parameter": case.parameter,
                "value": case.value,
                "benchmark": name,
                "mobility": benchmark.mobility,
                "infections": benchmark.infections,
                "dominated": case.dominates(name),
                **total_cost_columns(benchmark),
            }
            for case in self.scenarios
            for name, benchmark in case.benchmarks.items()
        ]
        return pd.DataFrame(rows)

    def to_frame(self) -> pd.DataFrame:
        """A row for each scenario: the base division's outcome, the best found, and the regret."""
        claimed = list(self.claims)
        rows = [
            {
                "parameter": case.parameter,
                "value": case.value,
                "mobility": case.kept.mobility,
                "infections": case.kept.infections,
                "cost": case.kept.cost,
                **total_cost_columns(case.kept),
                "feasible": case.feasible,
                "claims_lost": sum(not case.dominates(name) for name in claimed),
                **_best_columns(case),
                "regret": case.regret,
                "regret_share": case.regret_share,
            }
            for case in self.scenarios
        ]
        return pd.DataFrame(rows).set_index(["parameter", "value"])

    def to_dict(self) -> dict[str, Any]:
        """Plain data; ``scenarios`` holds the rows of ``to_frame``, each with its best division."""
        rows = records(self.to_frame().reset_index())
        return {
            **self._heading("sensitivity", self.problem),
            **objective_to_dict(self.base),
            "mobility": self.base.mobility,
            "infections": self.base.infections,
            "total_cost": self.base.total_cost,
            "stopped": self.stopped,
            "claims": [
                {
                    "benchmark": name,
                    "survives": not losses,
                    "lost_in": [{"parameter": case.parameter, "value": case.value} for case in losses],
                }
                for name, losses in self.claims.items()
            ],
            "scenarios": [
                {**row, "best_division": None if case.best is None else case.best.division.to_dict()}
                for row, case in zip(rows, self.scenarios, strict=True)
            ],
            "outcomes": records(self.outcomes),
            "division": self.base.division.to_dict(),
        }

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        return {"scenarios.csv": self.to_frame().reset_index(), "outcomes.csv": self.outcomes}

    def summary(self) -> list[str]:
        """How far infections move, which claims survive, and the largest regret."""
        base = self.base
        infections = [case.kept.infections for case in self.scenarios]
        infeasible = [case.name for case in self.scenarios if not case.feasible]
        sentences = [
            opening_sentence(self.problem),
            f"The base division has {counted(base.division.region_count, 'region')}, keeps "
            f"{base.mobility_share:.1%} of trips and leads to {base.infections:,.0f} infections.",
            f"Over {counted(len(self.scenarios), 'scenario')}, each with one parameter changed, "
            f"that runs from {min(infections):,.0f} to {max(infections):,.0f}.",
            self._claims_in_words(),
            self._regret_in_words(),
            f"It breaks a constraint at {listing(infeasible)}." if infeasible else None,
            self._terms_in_words(),
        ]
        return [sentence for sentence in sentences if sentence]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The scenarios, and the dominance claims."""
        scenarios = pd.DataFrame([_scenario_cells(case) for case in self.scenarios])
        tables = {"Scenarios": scenarios.fillna("–")}
        if claims := self.claims:
            tables["Dominance"] = pd.DataFrame([_claim_cells(name, losses) for name, losses in claims.items()])
        return tables

    def _claims_in_words(self) -> str:
        claims = self.claims
        if not claims:
            return "It dominates no benchmark, so there is no such claim to test."
        surviving = sum(not losses for losses in claims.values())
        return f"It dominates {counted(len(claims), 'benchmark')}, and {surviving} of them in every scenario."

    def _regret_in_words(self) -> str | None:
        regretted = [case for case in self.scenarios if case.regret]
        if not regretted:
            return None
        worst = max(regretted, key=lambda case: case.regret_share or 0.0)
        if worst.kept.total_cost > 0:
            saving = f"{worst.regret_share:.1%} of its {cost_noun(worst.kept)}"
        else:
            saving = f"{worst.regret:,.0f} in total cost"
        return f"The regret of keeping it is largest at {worst.name}, where another division saves {saving}."

    def _terms_in_words(self) -> str | None:
        base = self.base
        if not base.term_costs:
            return None
        cost = f"At the given parameters its cost is {cost_text(base.cost)}."
        return f"{cost} {terms_in_words(base.term_costs, base.total_cost)}"


def _best_columns(case: Scenario) -> dict[str, float | None]:
    """The figures of the scenario's best division; ``None`` if it has none."""
    keys = ["mobility", "infections", "cost"]
    if case.kept.term_costs:
        keys.append("total_cost")
    return {f"best_{key}": None if case.best is None else getattr(case.best, key) for key in keys}


def _scenario_cells(case: Scenario) -> dict[str, str]:
    cells = {"scenario": case.name, "infections": f"{case.kept.infections:,.0f}"}
    if case.kept.term_costs:
        cells["total cost"] = cost_text(case.kept.total_cost)
    if case.best is not None:
        cells |= outcome_cells(case.best, "best: ")
    if case.regret is not None:
        cells["regret"] = f"{case.regret:,.0f}"
        has_share = not case.kept.term_costs or case.kept.total_cost > 0
        cells[f"of the {cost_noun(case.kept)}"] = f"{case.regret_share:.1%}" if has_share else "–"
    return cells


def _claim_cells(benchmark: str, losses: tuple[Scenario, ...]) -> dict[str, str]:
    survives = f"not at {listing(case.name for case in losses)}" if losses else "yes"
    return {"claim": f"dominates {benchmark}", "survives": survives}
