"""How a division fares when the parameters are not what was assumed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import pandas as pd

from regionopt.constraints.protocol import broken_constraints
from regionopt.model import Change, Division, Evaluation, Problem
from regionopt.results.benefit import Benefit
from regionopt.results.compaction import Compaction
from regionopt.results.printable import records
from regionopt.results.rival_words import beats, rival_noun, rivals_in_words
from regionopt.results.rivals import Rival
from regionopt.results.saved_objective import objective_to_dict
from regionopt.results.terms import cost_noun, cost_text, terms_in_words, total_cost_columns
from regionopt.studies.formatting import (
    breach_cell,
    constraint_names,
    division_to_dict,
    opening_sentence,
    response_in_words,
    trips_in_words,
)
from regionopt.studies.layout import change_from, layout_columns, layout_in_words
from regionopt.studies.sensitivity.scenario import Scenario
from regionopt.studies.sensitivity.scenario_rows import best_columns, best_rival_share, scenario_cells, scenario_details
from regionopt.studies.study_result import StudyResult
from regionopt.support.clock import StopReason
from regionopt.support.errors import counted, listing


@dataclass(frozen=True, repr=False)
class Sensitivity(StudyResult):
    """A ``base`` division and its ``benchmarks`` at the given parameters, and in each of the ``scenarios``.

    Attributes:
        stopped: ``"finished"``, ``"time limit"`` if a search was cut short, or ``"interrupted"``.
        rivals: what governments do without optimising, at the base division's trips.
        near: the division in force, if any.
        compaction: what shortening the base division's borders cost, if that was asked for.
    """

    base: Evaluation
    benchmarks: Mapping[str, Evaluation]
    scenarios: tuple[Scenario, ...]
    stopped: StopReason = "finished"
    _: KW_ONLY
    rivals: tuple[Rival, ...] = ()
    near: Division | None = None
    compaction: Compaction | None = None

    @property
    def change(self) -> Change | None:
        """How the base division differs from the one in force, if any."""
        return change_from(self.near, self.base)

    @property
    def problem(self) -> Problem:
        """The problem at the given parameters."""
        return self.base.problem

    @property
    def claims(self) -> dict[str, tuple[Scenario, ...]]:
        """For each benchmark that the base division dominates, the scenarios in which it no longer does."""
        return {
            name: tuple(scenario for scenario in self.scenarios if not scenario.dominates(name))
            for name, benchmark in self.benchmarks.items()
            if self.base.dominates(benchmark)
        }

    @property
    def rival_claims(self) -> dict[str, tuple[Scenario, ...]]:
        """For each rival that the base division beats on infections, the scenarios in which it no longer does."""
        return {
            rival.name: tuple(scenario for scenario in self.scenarios if not scenario.beats(rival.name))
            for rival in self.rivals
            if beats(self.base, rival.evaluation)
        }

    @property
    def outcomes(self) -> pd.DataFrame:
        """A row for each benchmark in each scenario; ``dominated`` says whether the base division dominates it."""
        rows = [
            {
                "parameter": scenario.parameter,
                "value": scenario.value,
                "benchmark": name,
                "mobility": benchmark.mobility,
                "infections": benchmark.infections,
                "dominated": scenario.dominates(name),
                "feasible": not broken_constraints(self.constraints, benchmark),
                **total_cost_columns(benchmark),
            }
            for scenario in self.scenarios
            for name, benchmark in scenario.benchmarks.items()
        ]
        return pd.DataFrame(rows)

    def to_frame(self) -> pd.DataFrame:
        """A row for each scenario: the base division's outcome, the best found, and the regret."""
        claimed = list(self.claims)
        rows = [
            {
                "parameter": scenario.parameter,
                "value": scenario.value,
                "mobility": scenario.kept.mobility,
                "infections": scenario.kept.infections,
                "prevented_share": scenario.kept.prevented_share,
                "cost": scenario.kept.cost,
                **total_cost_columns(scenario.kept),
                "feasible": scenario.feasible,
                "claims_lost": sum(not scenario.dominates(name) for name in claimed),
                "rival_prevented_share": best_rival_share(scenario),
                **best_columns(scenario),
                "regret": scenario.regret,
                "regret_share": scenario.regret_share,
            }
            for scenario in self.scenarios
        ]
        return pd.DataFrame(rows).set_index(["parameter", "value"])

    def to_dict(self) -> dict[str, Any]:
        """Plain data; ``scenarios`` holds the rows of ``to_frame``, each with its best division."""
        rows = records(self.to_frame().reset_index())
        return {
            **self._heading("sensitivity", self.base),
            **objective_to_dict(self.base),
            "mobility": self.base.mobility,
            "infections": self.base.infections,
            "total_cost": self.base.total_cost,
            **layout_columns(self.base),
            "change": None if self.change is None else self.change.to_dict(),
            "compaction": None if self.compaction is None else self.compaction.to_dict(),
            "broken": list(map(str, broken_constraints(self.constraints, self.base))),
            "stopped": self.stopped,
            "rivals": [rival.to_dict() for rival in self.rivals],
            "claims": _claims_to_list(self.claims, "benchmark"),
            "rival_claims": _claims_to_list(self.rival_claims, "rival"),
            "scenarios": [row | scenario_details(scenario) for row, scenario in zip(rows, self.scenarios, strict=True)],
            "outcomes": records(self.outcomes),
            **division_to_dict(self.base.division),
        }

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        return {"scenarios.csv": self.to_frame().reset_index(), "outcomes.csv": self.outcomes}

    def summary(self) -> list[str]:
        """How far the benefit moves, which claims survive, and the largest regret."""
        base = self.base
        sentences = [
            opening_sentence(self.problem),
            f"The base division has {layout_in_words(base)}. "
            f"It keeps {trips_in_words(base.mobility_share, self.problem)}, and leads to "
            f"{base.infections:,.0f} infections: {base.prevented_share:z.0%} are prevented.",
            None if self.change is None else f"Against the division in force, {self.change.in_words()}.",
            self._range_in_words(),
            *self._rivals_in_words(),
            self._claims_in_words(),
            self._regret_in_words(),
            self._time_limit_caveat(),
            self._response_caveat(),
            self._compaction_in_words(),
            *self._breaches_in_words(),
            self._terms_in_words(),
        ]
        return [sentence for sentence in sentences if sentence]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The scenarios, and the claims."""
        scenarios = pd.DataFrame([scenario_cells(scenario) for scenario in self.scenarios])
        if not all(scenario.feasible for scenario in self.scenarios):
            scenarios["verdict"] = [breach_cell(scenario.broken) for scenario in self.scenarios]
        tables = {"Scenarios": scenarios.fillna("–")}
        claims = [_claim_cells(f"dominates {name}", losses) for name, losses in self.claims.items()]
        claims += [_claim_cells(f"prevents more than {name}", losses) for name, losses in self.rival_claims.items()]
        if claims:
            tables["Claims"] = pd.DataFrame(claims)
        return tables

    def _range_in_words(self) -> str:
        """The share prevented, since counts of infections over different horizons do not compare."""
        by_benefit = sorted(self.scenarios, key=lambda scenario: scenario.kept.prevented_share)
        shares = [f"{scenario.kept.prevented_share:z.0%} ({scenario.name})" for scenario in by_benefit]
        least = shares[0]
        most = shares[-1]
        if len(self.scenarios) == 1:
            return f"In the one scenario, that share is {least}."
        return f"Over {len(self.scenarios):,} scenarios of one change each, that share runs from {least} to {most}."

    def _rivals_in_words(self) -> list[str]:
        if not self.rivals:
            return []
        sentences = rivals_in_words(self.base, self.rivals, Benefit.of(self.base, {}))
        nouns = {rival.name: rival_noun(rival) for rival in self.rivals}
        for name, losses in self.rival_claims.items():
            if losses:
                sentences.append(
                    f"Its lead over {nouns[name]} is lost at {listing(scenario.name for scenario in losses)}."
                )
        return sentences

    def _breaches_in_words(self) -> list[str]:
        sentences = []
        if broken := broken_constraints(self.constraints, self.base):
            sentences.append(f"At the given parameters it breaks {constraint_names(broken)}.")
        if infeasible := [scenario for scenario in self.scenarios if not scenario.feasible]:
            names = constraint_names(constraint for scenario in infeasible for constraint in scenario.broken)
            sentences.append(f"It breaks a constraint at {listing(scenario.name for scenario in infeasible)}: {names}.")
        return sentences

    def _time_limit_caveat(self) -> str | None:
        if self.stopped != "time limit":
            return None
        return "The time limit cut searches short, so better divisions may exist, and a regret may be higher."

    def _response_caveat(self) -> str | None:
        if not any(scenario.regret is not None and response_in_words(scenario.kept) for scenario in self.scenarios):
            return None
        return "The search leaves out leakage and substitution, so the regret under them may be higher than shown."

    def _compaction_in_words(self) -> str | None:
        if self.compaction is None:
            return None
        return (
            f"For its shorter borders it costs {self.compaction.extra_cost:.1%} more than the cheapest division found. "
            "Regrets refer to divisions with at most as much border."
        )

    def _claims_in_words(self) -> str:
        claims = self.claims
        if not claims:
            return "It dominates no benchmark, so there is no such claim to test."
        surviving = sum(not losses for losses in claims.values())
        return f"It dominates {counted(len(claims), 'benchmark')}, and {surviving or 'none'} of them in every scenario."

    def _regret_in_words(self) -> str | None:
        regretted = [scenario for scenario in self.scenarios if scenario.regret]
        if not regretted:
            return None
        worst = max(regretted, key=lambda scenario: scenario.regret_share or 0.0)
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


def _claims_to_list(claims: Mapping[str, tuple[Scenario, ...]], key: str) -> list[dict[str, Any]]:
    """Plain data. ``key`` holds the name of the benchmark or rival."""
    return [
        {
            key: name,
            "survives": not losses,
            "lost_in": [{"parameter": scenario.parameter, "value": scenario.value} for scenario in losses],
        }
        for name, losses in claims.items()
    ]


def _claim_cells(claim: str, losses: tuple[Scenario, ...]) -> dict[str, str]:
    survives = f"not at {listing(scenario.name for scenario in losses)}" if losses else "yes"
    return {"claim": claim, "survives": survives}
