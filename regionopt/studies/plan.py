"""Choosing a division again at the end of every horizon, against keeping the first."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from regionopt.constraints import ConstraintLike, Rules
from regionopt.model import Evaluation, Objective, Problem, Term
from regionopt.results.printable import gamma_text
from regionopt.results.result import Result
from regionopt.results.saved_objective import terms_to_list
from regionopt.results.terms import cost_noun, cost_text, terms_in_words, total_cost_cells, total_cost_columns
from regionopt.studies.formatting import divisions_by_area, opening_sentence, outcome_cells, records_with_divisions
from regionopt.studies.policy import Policy
from regionopt.studies.study_clock import study_clock
from regionopt.studies.study_result import StudyResult, overall_stop_reason
from regionopt.support.clock import Clock, StopReason
from regionopt.support.errors import InfeasibleError, counted, require_whole
from regionopt.support.notes import warning

MAX_PERIODS = 1_000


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
        """Mobility, infections and cost over all periods, in the rows ``replanned`` and ``unchanged``.

        With terms, each one's cost and ``total_cost`` follow.
        """
        sums = [_summed_figures(self.periods), _summed_figures(self.unchanged)]
        return pd.DataFrame(sums, index=["replanned", "unchanged"])

    @property
    def saving(self) -> float:
        """The total cost that re-planning saves. It can be negative, since each choice looks one horizon ahead."""
        return _total_cost(self.unchanged) - _total_cost(self.periods)

    def to_frame(self) -> pd.DataFrame:
        """A row for each period, from 1."""
        rows = [
            {
                "first_day": index * self.problem.horizon,
                "regions": chosen.division.region_count,
                **_figures(chosen),
                **{f"unchanged_{key}": value for key, value in _figures(kept).items()},
            }
            for index, (chosen, kept) in enumerate(zip(self.periods, self.unchanged, strict=True))
        ]
        return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="period"))

    def to_dict(self) -> dict[str, Any]:
        """Plain data; ``periods`` holds the rows of ``to_frame``, each with its division."""
        objective = self.periods[0].weights
        return {
            **self._heading("plan", self.problem),
            "gamma": objective.gamma,
            "mobility_weight": objective.mobility_weight,
            "terms": terms_to_list(objective.terms, self.problem.country, self._term_costs()),
            **self.totals.to_dict("index"),
            "saving": self.saving,
            "stopped": self.stopped,
            "periods": records_with_divisions(self.to_frame().reset_index(), self.periods),
        }

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        return {"periods.csv": self.to_frame(), "divisions.csv": divisions_by_area(self.periods, "period", 1)}

    def summary(self) -> list[str]:
        """Both courses in total, and which costs less."""
        totals = self.totals
        shares = totals.mobility / (len(self.periods) * self.problem.open_mobility)
        sentences = [
            opening_sentence(self.problem, len(self.periods)),
            f"Choosing again every {counted(self.problem.horizon, 'day')} keeps {shares['replanned']:.1%} of trips "
            f"and leads to {totals.infections['replanned']:,.0f} infections.",
        ]
        if term_costs := self._term_costs():
            sentences.append(terms_in_words(term_costs, _total_cost(self.periods)))
        return [
            *sentences,
            f"Keeping the first division keeps {shares['unchanged']:.1%} of trips "
            f"and leads to {totals.infections['unchanged']:,.0f}.",
            self._saving_in_words(),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Both courses, period by period."""
        days = self.problem.horizon
        rows = []
        for index, (chosen, kept) in enumerate(zip(self.periods, self.unchanged, strict=True)):
            cells = {
                "days": f"{index * days + 1} to {(index + 1) * days}",
                "regions": f"{chosen.division.region_count:,}",
                **outcome_cells(chosen),
                **total_cost_cells(chosen),
                **outcome_cells(kept, "unchanged: "),
            }
            if kept.term_costs:
                cells["unchanged: total cost"] = cost_text(kept.total_cost)
            rows.append(cells)
        return {"Periods": pd.DataFrame(rows)}

    def _term_costs(self) -> dict[str, float]:
        """Each term's cost over all re-planned periods."""
        names = self.periods[0].term_costs
        return {name: sum(period.term_costs[name] for period in self.periods) for name in names}

    def _saving_in_words(self) -> str:
        first = self.periods[0]
        goal = first.weights.goal
        opening = f"At γ = {gamma_text(first.gamma)}" if goal == "trade-off" else f"For the {goal}"
        unchanged_cost = _total_cost(self.unchanged)
        if first.term_costs and unchanged_cost <= 0:  # A share of it would mean nothing.
            change = cost_text(abs(self.saving))
        else:
            change = f"{abs(self.saving) / (unchanged_cost or 1.0):.1%}"
        cost = cost_noun(first)
        if self.saving >= 0:
            return f"{opening}, re-planning lowers the {cost} by {change}."
        return f"{opening}, re-planning raises the {cost} by {change}: each choice looks only one period ahead."


def plan(
    problem: Problem,
    gamma: float | Objective | None = None,
    constraints: Iterable[ConstraintLike] = (),
    *,
    terms: Iterable[Term] = (),
    periods: int = 3,
    seed: int = 0,
    effort: float = 1.0,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Plan:
    """Choose a division, run the horizon, and choose again from the new state, ``periods`` times.

    γ stays that of the first period. The constraints hold, and the objective's ``terms`` count, in each period by
    itself. ``time_limit`` is shared equally among the periods. Ctrl-C returns the periods that are finished, or else
    the first one's best so far.
    """
    rules = Rules.of(problem, constraints)
    periods = require_whole("periods", periods, 1, MAX_PERIODS)
    policy = Policy.of(problem, gamma, terms, rules, seed, effort)
    chosen: list[Evaluation] = []
    stop_reasons: list[StopReason] = []
    with study_clock(time_limit, rules, policy.objective.term_rows(problem.country), progress) as clock:
        for result in _period_results(problem, policy, periods, clock, progress or (lambda _: None)):
            chosen.append(result.problem.evaluate(result.division, policy.objective))
            stop_reasons.append(result.stopped)
    if not chosen:
        raise KeyboardInterrupt

    warnings = []
    if "interrupted" in stop_reasons:
        warnings.append("You interrupted the first period's search. This is its best division so far, and no more.")
    elif len(chosen) < periods:
        warnings.append(f"You interrupted the run, so the plan covers {len(chosen):,} of {periods:,} periods.")
    return Plan(
        periods=tuple(chosen),
        unchanged=_kept_throughout(chosen[0], len(chosen)),
        stopped=overall_stop_reason(stop_reasons, incomplete=len(chosen) < periods),
        constraints=policy.constraints,
        seed=policy.seed,
        seconds=clock.elapsed,
        notes=(*map(warning, warnings), *rules.notes),
    )


def _period_results(
    problem: Problem, policy: Policy, periods: int, clock: Clock, progress: Callable[[str], None]
) -> Iterator[Result]:
    """Each period's result, until Ctrl-C. An interrupted search counts only in the first period."""
    results: list[Result] = []
    for index in range(periods):
        progress(f"period {index + 1} of {periods}")
        starts = []
        if results:
            problem = _next_problem(results[-1])
            starts.append(results[0].division)
        if len(results) > 1:
            starts.append(results[-1].division)
        try:
            result = policy.choose(problem, starts, clock.portion(1 / (periods - index)))
        except InfeasibleError as error:
            if results and clock.interrupted:
                return
            raise InfeasibleError(f"in period {index + 1}, {error.reason}", error.proved) from None
        if results and result.stopped == "interrupted":
            return
        results.append(result)
        yield result
        if clock.interrupted:
            return


def _kept_throughout(first: Evaluation, periods: int) -> tuple[Evaluation, ...]:
    """The course of the epidemic if the first period's division stays in force."""
    course = [first]
    while len(course) < periods:
        course.append(_next_problem(course[-1]).evaluate(first.division, first.weights))
    return tuple(course)


def _next_problem(period: Evaluation) -> Problem:
    """The problem that starts from the state at the end of ``period``."""
    problem = period.problem
    return Problem(problem.country, problem.final_state(period.division), problem.parameters, problem.horizon)


def _figures(period: Evaluation) -> dict[str, float]:
    return {
        "mobility": period.mobility,
        "infections": period.infections,
        "cost": period.cost,
        **total_cost_columns(period),
    }


def _summed_figures(course: Sequence[Evaluation]) -> dict[str, float]:
    by_period = [_figures(period) for period in course]
    return {key: sum(figures[key] for figures in by_period) for key in by_period[0]}


def _total_cost(course: Sequence[Evaluation]) -> float:
    return float(sum(period.total_cost for period in course))
