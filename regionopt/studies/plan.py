"""Choosing a division again at the end of every horizon, against keeping the first."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from regionopt.constraints import ConstraintLike, Rules
from regionopt.model import Evaluation, Objective, Problem
from regionopt.results.printable import gamma_text, records
from regionopt.studies.formatting import outcome, setting, side_by_side
from regionopt.studies.policy import Policy
from regionopt.studies.study_clock import study_clock
from regionopt.studies.study_result import StudyResult
from regionopt.support.clock import StopReason
from regionopt.support.errors import InfeasibleError, counted, require_whole
from regionopt.support.notes import warning

MAX_PERIODS = 1_000
_TOTALS = ("mobility", "infections", "cost")


@dataclass(frozen=True, repr=False)
class Plan(StudyResult):
    """Two courses of the epidemic, each as one evaluation a period.

    Attributes:
        periods: a division chosen afresh from the state that the last one left.
        unchanged: the first division, kept throughout.
        stopped: ``"finished"``, ``"time limit"`` if a search was cut short, or ``"interrupted"``.
    """

    periods: tuple[Evaluation, ...]
    unchanged: tuple[Evaluation, ...]
    stopped: StopReason = "finished"

    @property
    def problem(self) -> Problem:
        """The first period's problem."""
        return self.periods[0].problem

    @property
    def totals(self) -> pd.DataFrame:
        """Mobility, infections and cost over all periods, in the rows ``replanned`` and ``unchanged``."""
        courses = {"replanned": self.periods, "unchanged": self.unchanged}
        sums = [[sum(getattr(period, key) for period in course) for key in _TOTALS] for course in courses.values()]
        return pd.DataFrame(sums, index=list(courses), columns=list(_TOTALS))

    @property
    def saving(self) -> float:
        """The cost that re-planning saves. It can be negative, since each choice looks one horizon ahead."""
        return float(self.totals.cost["unchanged"] - self.totals.cost["replanned"])

    def to_frame(self) -> pd.DataFrame:
        """A row for each period, from 1."""
        rows = [
            {
                "first_day": index * self.problem.horizon,
                "regions": chosen.division.region_count,
                **{key: getattr(chosen, key) for key in _TOTALS},
                **{f"unchanged_{key}": getattr(kept, key) for key in _TOTALS},
            }
            for index, (chosen, kept) in enumerate(zip(self.periods, self.unchanged, strict=True))
        ]
        return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="period"))

    def to_dict(self) -> dict[str, Any]:
        """Plain data; ``periods`` holds the rows of ``to_frame``, each with its division."""
        rows = records(self.to_frame().reset_index())
        return {
            **self._heading("plan", self.problem),
            "gamma": self.periods[0].gamma,
            **self.totals.to_dict("index"),
            "saving": self.saving,
            "stopped": self.stopped,
            "periods": [
                {**row, "division": one.division.to_dict()} for row, one in zip(rows, self.periods, strict=True)
            ],
        }

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        return {"periods.csv": self.to_frame(), "divisions.csv": side_by_side(self.periods, "period", 1)}

    def summary(self) -> list[str]:
        """Both courses in total, and which costs less."""
        totals, first = self.totals, self.periods[0]
        shares = totals.mobility / (len(self.periods) * self.problem.open_mobility)
        saved = self.saving / (totals.cost["unchanged"] or 1.0)
        goal = first.weights.goal
        weighed = f"At γ = {gamma_text(first.gamma)}" if goal == "trade-off" else f"For the {goal}"
        return [
            setting(self.problem, len(self.periods)),
            f"Choosing again every {counted(self.problem.horizon, 'day')} keeps {shares['replanned']:.1%} of trips "
            f"and leads to {totals.infections['replanned']:,.0f} infections.",
            f"Keeping the first division keeps {shares['unchanged']:.1%} of trips "
            f"and leads to {totals.infections['unchanged']:,.0f}.",
            f"{weighed}, re-planning lowers the cost by {saved:.1%}."
            if saved >= 0
            else f"{weighed}, re-planning raises the cost by {-saved:.1%}: each choice looks only one period ahead.",
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Both courses, period by period."""
        days = self.problem.horizon
        rows = [
            (
                f"{index * days + 1} to {(index + 1) * days}",
                f"{one.division.region_count:,}",
                *outcome(one),
                *outcome(kept),
            )
            for index, (one, kept) in enumerate(zip(self.periods, self.unchanged, strict=True))
        ]
        columns = ["days", "regions", "trips kept", "infections", "unchanged: trips kept", "unchanged: infections"]
        return {"Periods": pd.DataFrame(rows, columns=columns)}


def plan(
    problem: Problem,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
    periods: int = 3,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """Choose a division, run the horizon, and choose again from the new state, ``periods`` times.

    γ stays that of the first period, and the constraints hold in each period by itself. ``time_limit`` is
    shared equally among the periods. Ctrl-C returns the periods that are finished, or else the first one's best so far.
    """
    rules = Rules.of(problem, constraints)
    periods, tell = require_whole("periods", periods, 1, MAX_PERIODS), progress or (lambda _: None)
    policy = Policy.of(problem, gamma, rules, seed, effort)
    chosen: list[Evaluation] = []
    stops: list[StopReason] = []
    with study_clock(time_limit, rules, progress) as clock:
        for period in range(periods):
            tell(f"period {period + 1} of {periods}")
            now = _after(chosen[-1]) if chosen else problem
            starts = [earlier.division for earlier in chosen[:1] + chosen[1:][-1:]]
            try:
                result = policy.choose(now, starts, clock.portion(1 / (periods - period)))
            except InfeasibleError as error:
                if chosen and clock.interrupted:
                    break
                raise InfeasibleError(f"in period {period + 1}, {error.reason}", error.proved) from None
            if not chosen or result.stopped != "interrupted":
                chosen.append(now.evaluate(result.division, policy.weights))
                stops.append(result.stopped)
            if clock.interrupted:
                break
    if not chosen:
        raise KeyboardInterrupt

    unchanged = chosen[:1]
    while len(unchanged) < len(chosen):
        unchanged.append(_after(unchanged[-1]).evaluate(chosen[0].division, policy.weights))
    notes = []
    if "interrupted" in stops:
        notes.append("You interrupted the first period's search. This is its best division so far, and no more.")
    elif len(chosen) < periods:
        notes.append(f"You interrupted the run, so the plan covers {len(chosen):,} of {periods:,} periods.")
    return Plan(
        tuple(chosen),
        tuple(unchanged),
        "interrupted" if notes else "time limit" if "time limit" in stops else "finished",
        constraints=policy.constraints,
        seed=policy.seed,
        seconds=clock.elapsed,
        notes=(*map(warning, notes), *rules.notes),
    )


def _after(period: Evaluation) -> Problem:
    problem = period.problem
    return Problem(problem.country, problem.final_state(period.division), problem.parameters, problem.horizon)
