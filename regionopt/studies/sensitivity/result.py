"""How a division fares when the parameters are not what was assumed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from regionopt.model import ROUNDING, Evaluation, Problem
from regionopt.results.printable import records
from regionopt.studies.formatting import setting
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
        """How much more the base division costs than the best one found; ``None`` unless both are allowed."""
        if self.best is None or not self.feasible:
            return None
        saved = self.kept.cost - self.best.cost
        return saved if saved > ROUNDING * self.kept.cost else 0.0

    @property
    def regret_share(self) -> float | None:
        """The regret as a share of the base division's cost in this scenario."""
        return None if self.regret is None else self.regret / (self.kept.cost or 1.0)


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
            name: tuple(case for case in self.scenarios if not case.kept.dominates(case.benchmarks[name]))
            for name, benchmark in self.benchmarks.items()
            if self.base.dominates(benchmark)
        }

    @property
    def outcomes(self) -> pd.DataFrame:
        """A row for each benchmark in each scenario; ``dominated`` says whether the base division dominates it."""
        rows = [
            (case.parameter, case.value, name, other.mobility, other.infections, case.kept.dominates(other))
            for case in self.scenarios
            for name, other in case.benchmarks.items()
        ]
        return pd.DataFrame(rows, columns=["parameter", "value", "benchmark", "mobility", "infections", "dominated"])

    def to_frame(self) -> pd.DataFrame:
        """A row for each scenario: the base division's outcome, the best found, and the regret."""
        rows = [
            {
                "parameter": case.parameter,
                "value": case.value,
                "mobility": case.kept.mobility,
                "infections": case.kept.infections,
                "cost": case.kept.cost,
                "feasible": case.feasible,
                "claims_lost": sum(any(lost is case for lost in losses) for losses in self.claims.values()),
                **{f"best_{key}": getattr(case.best, key, None) for key in ("mobility", "infections", "cost")},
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
            "gamma": self.base.gamma,
            "mobility": self.base.mobility,
            "infections": self.base.infections,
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
                {**row, "best_division": case.best and case.best.division.to_dict()}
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
        infections, claims = [case.kept.infections for case in self.scenarios], self.claims
        surviving = sum(not losses for losses in claims.values())
        sentences = [
            setting(self.problem),
            f"The base division has {counted(self.base.division.region_count, 'region')}, keeps "
            f"{self.base.mobility_share:.1%} of trips and leads to {self.base.infections:,.0f} infections.",
            f"Over {counted(len(self.scenarios), 'scenario')}, each with one parameter changed, "
            f"that runs from {min(infections):,.0f} to {max(infections):,.0f}.",
            f"It dominates {counted(len(claims), 'benchmark')}, and {surviving} of them in every scenario."
            if claims
            else "It dominates no benchmark, so there is no such claim to test.",
        ]
        if regretted := [case for case in self.scenarios if case.regret]:
            worst = max(regretted, key=lambda case: case.regret_share or 0.0)
            sentences.append(
                f"The regret of keeping it is largest at {worst.name}, "
                f"where another division saves {worst.regret_share:.1%} of its cost."
            )
        if broken := [case.name for case in self.scenarios if not case.feasible]:
            sentences.append(f"It breaks a constraint at {listing(broken)}.")
        return sentences

    def tables(self) -> dict[str, pd.DataFrame]:
        """The scenarios, and the dominance claims."""
        scenarios = pd.DataFrame([_scenario_text(case) for case in self.scenarios]).fillna("–")
        claims = [
            {"claim": f"dominates {name}", "survives": f"not at {listing(c.name for c in losses)}" if losses else "yes"}
            for name, losses in self.claims.items()
        ]
        return {"Scenarios": scenarios, **({"Dominance": pd.DataFrame(claims)} if claims else {})}


def _scenario_text(case: Scenario) -> dict[str, str]:
    row = {"scenario": case.name, "infections": f"{case.kept.infections:,.0f}"}
    if case.best is not None:
        row |= {
            "best: trips kept": f"{case.best.mobility_share:.1%}",
            "best: infections": f"{case.best.infections:,.0f}",
        }
    if case.regret is not None:
        row |= {"regret": f"{case.regret:,.0f}", "of the cost": f"{case.regret_share:.1%}"}
    return row
