"""A plan: a division for each period, against keeping the first."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from regionopt.constraints import Constraint
from regionopt.constraints.protocol import broken_constraints
from regionopt.model import Change, Division, Evaluation, Problem
from regionopt.results.compaction import Compaction
from regionopt.results.decision import share_text
from regionopt.results.printable import gamma_text
from regionopt.results.rivals import Rival, rivals
from regionopt.results.saved_objective import terms_to_list
from regionopt.results.terms import cost_noun, cost_text, terms_in_words, total_cost_cells, total_cost_columns
from regionopt.studies.formatting import (
    breach_cell,
    divisions_by_area,
    opening_sentence,
    outcome_cells,
    records_with_divisions,
    response_in_words,
    trips_in_words,
    unsearched_response_sentence,
)
from regionopt.studies.layout import change_cells, change_columns, change_from, layout_cells, layout_columns
from regionopt.studies.plan_words import breaches_in_words, changes_in_words, rivals_by_period_in_words
from regionopt.studies.study_result import StudyResult
from regionopt.support.clock import StopReason
from regionopt.support.errors import counted, listing

Course = Sequence[Evaluation]


@dataclass(frozen=True, repr=False)
class Plan(StudyResult):
    """Two courses of the epidemic, each as one evaluation a period.

    Attributes:
        periods: a division chosen afresh from the state that the last one left.
        unchanged: the first division, kept throughout.
        stopped: ``"finished"``, ``"time limit"`` if a search was cut short, or ``"interrupted"``.
        near: the division in force before the first period, if any.
        max_change: the limit on the border that changes at the start of a period.
        change_price: the price of that change.
        compactions: what shortening the borders cost in each period; empty unless that was asked for.
    """

    periods: tuple[Evaluation, ...]
    unchanged: tuple[Evaluation, ...]
    stopped: StopReason = "finished"
    _: KW_ONLY
    near: Division | None = None
    max_change: float | None = None
    change_price: float | None = None
    compactions: tuple[Compaction, ...] = ()

    @property
    def problem(self) -> Problem:
        """The first period's problem."""
        return self.periods[0].problem

    @cached_property
    def changes(self) -> tuple[Change | None, ...]:
        """What changes at the start of each period. The first is ``None`` unless a division was in force."""
        previous = [self.near, *(period.division for period in self.periods[:-1])]
        return tuple(change_from(before, period) for before, period in zip(previous, self.periods, strict=True))

    @cached_property
    def broken(self) -> dict[str, list[tuple[Constraint, ...]]]:
        """For the courses ``replanned`` and ``unchanged``, the constraints that each period breaks."""
        return {
            name: [broken_constraints(self.constraints, period) for period in course]
            for name, course in self._courses.items()
        }

    @cached_property
    def rivals(self) -> tuple[tuple[Rival, ...], ...]:
        """For each period, the rivals for that period alone: from the same state, with at least its trips."""
        return tuple(rivals(period, self.constraints) for period in self.periods)

    @property
    def totals(self) -> pd.DataFrame:
        """Mobility, infections and cost over all periods, in the rows ``replanned`` and ``unchanged``.

        With terms, each one's cost and ``total_cost`` follow. ``feasible`` says that no period breaks a constraint.
        """
        rows = [
            {**_summed_figures(course), "feasible": not any(self.broken[name])}
            for name, course in self._courses.items()
        ]
        return pd.DataFrame(rows, index=list(self._courses))

    @property
    def saving(self) -> float:
        """The total cost that re-planning saves. It can be negative, since each choice looks one horizon ahead.

        It is a fair comparison only if both courses are ``feasible`` in ``totals``.
        """
        return _total_cost(self.unchanged) - _total_cost(self.periods)

    def to_frame(self) -> pd.DataFrame:
        """A row for each period, from 1."""
        rows = [self._period_columns(index) for index in range(len(self.periods))]
        # Only the last period is sure to have every column.
        return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="period"), columns=list(rows[-1]))

    def to_dict(self) -> dict[str, Any]:
        """Plain data; ``periods`` holds the rows of ``to_frame``, each with its division."""
        first = self.periods[0]
        terms = terms_to_list(
            first.weights.terms, self.problem.country, self._term_costs(), closed_areas=first.exempts_closed_areas
        )
        rows = records_with_divisions(self.to_frame().reset_index(), self.periods)
        return {
            **self._heading("plan", first),
            "gamma": first.weights.gamma,
            "mobility_weight": first.weights.mobility_weight,
            "terms": terms,
            "max_change": self.max_change,
            "change_price": self.change_price,
            **self.totals.to_dict("index"),
            "saving": self.saving,
            "stopped": self.stopped,
            "periods": [self._period_details(index) | row for index, row in enumerate(rows)],
        }

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        return {"periods.csv": self.to_frame(), "divisions.csv": divisions_by_area(self.periods, "period", 1)}

    def summary(self) -> list[str]:
        """Both courses in total, who changes region, and which course costs less."""
        totals = self.totals
        shares = totals.mobility / (len(self.periods) * self.problem.open_mobility)
        term_costs = self._term_costs()
        sentences = [
            opening_sentence(self.problem, len(self.periods)),
            f"Choosing again every {counted(self.problem.horizon, 'day')} keeps "
            f"{trips_in_words(shares['replanned'], self.problem)} "
            f"and leads to {totals.infections['replanned']:,.0f} infections.",
            breaches_in_words("The plan", self.broken["replanned"]),
            changes_in_words(self.changes),
            terms_in_words(term_costs, _total_cost(self.periods)) if term_costs else None,
            self._compaction_in_words(),
            f"Keeping the first division keeps {share_text(shares['unchanged'], 1)} of trips "
            f"and leads to {totals.infections['unchanged']:,.0f}.",
            breaches_in_words("That", self.broken["unchanged"]),
            self._saving_in_words() if totals.feasible.all() else "So the costs of the two are not compared.",
            *rivals_by_period_in_words(self.periods, self.rivals),
            unsearched_response_sentence(self.periods[0]),
            self._time_limit_in_words(),
        ]
        return [sentence for sentence in sentences if sentence]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Both courses, the divisions with their changes, and the rivals, period by period."""
        outcomes = []
        layouts = []
        benefits = []
        days = self.problem.horizon
        for index, (chosen, change) in enumerate(zip(self.periods, self.changes, strict=True)):
            period = {"days": f"{index * days + 1} to {(index + 1) * days}"}
            outcomes.append(period | self._outcome_cells(index))
            layouts.append(period | layout_cells(chosen) | change_cells(change))
            benefits.append(period | self._prevented_cells(index))
        benefits_title = "Infections prevented in each period, by the plan and by rivals with at least its trips"
        return {
            "Periods": pd.DataFrame(outcomes),
            "Divisions": pd.DataFrame(layouts).fillna("–"),
            benefits_title: pd.DataFrame(benefits),
        }

    @property
    def _courses(self) -> dict[str, Course]:
        return {"replanned": self.periods, "unchanged": self.unchanged}

    def _period_columns(self, index: int) -> dict[str, Any]:
        chosen = self.periods[index]
        unchanged = {**_figures(self.unchanged[index]), "feasible": not self.broken["unchanged"][index]}
        return {
            "first_day": index * self.problem.horizon,
            **layout_columns(chosen),
            **_figures(chosen),
            "feasible": not self.broken["replanned"][index],
            **{f"unchanged_{key}": value for key, value in unchanged.items()},
            **change_columns(self.changes[index]),
        }

    def _period_details(self, index: int) -> dict[str, Any]:
        """The JSON keys of a period that are not numbers."""
        change = self.changes[index]
        return {
            "change": None if change is None else change.to_dict(),
            "compaction": self.compactions[index].to_dict() if self.compactions else None,
            "rivals": [rival.to_dict() for rival in self.rivals[index]],
            "broken": list(map(str, self.broken["replanned"][index])),
            "unchanged_broken": list(map(str, self.broken["unchanged"][index])),
        }

    def _outcome_cells(self, index: int) -> dict[str, str]:
        chosen = self.periods[index]
        kept = self.unchanged[index]
        cells = {**outcome_cells(chosen), **total_cost_cells(chosen), **outcome_cells(kept, "unchanged: ")}
        if kept.term_costs:
            cells["unchanged: total cost"] = cost_text(kept.total_cost)
        for name, heading in (("replanned", "verdict"), ("unchanged", "unchanged: verdict")):
            if any(self.broken[name]):
                cells[heading] = breach_cell(self.broken[name][index])
        return cells

    def _prevented_cells(self, index: int) -> dict[str, str]:
        shares = {rival.name: rival.prevented_share for rival in self.rivals[index]}
        shares = {"the plan": self.periods[index].prevented_share} | shares
        return {name: f"{share:z.1%}" for name, share in shares.items()}

    def _term_costs(self) -> dict[str, float]:
        """Each term's cost over all re-planned periods."""
        names = self.periods[0].term_costs
        return {name: sum(period.term_costs[name] for period in self.periods) for name in names}

    def _compaction_in_words(self) -> str | None:
        if not self.compactions:
            return None
        extra_cost = max(compaction.extra_cost for compaction in self.compactions)
        return f"For shorter borders, a period costs up to {extra_cost:.1%} more than the cheapest division found."

    def _time_limit_in_words(self) -> str | None:
        if self.stopped != "time limit":
            return None
        return "The time limit cut searches short, so a period may have a better division than the one shown."

    def _saving_in_words(self) -> str:
        first = self.periods[0]
        if all(period.division == first.division for period in self.periods):
            return "The two are the same, because every period has the first division."
        goal = first.weights.goal
        opening = f"At γ = {gamma_text(first.gamma)}" if goal == "trade-off" else f"For the {goal}"
        unchanged_cost = _total_cost(self.unchanged)
        if first.term_costs and unchanged_cost <= 0:  # A share of it would mean nothing.
            change = cost_text(abs(self.saving))
        else:
            change = share_text(abs(self.saving) / (unchanged_cost or 1.0), 1)
        cost = cost_noun(first)
        if self.saving >= 0:
            return f"{opening}, re-planning lowers the {cost} by {change}."
        causes = ["looks only one period ahead"]
        if self.compactions:
            causes.append("pays for shorter borders")
        if response_in_words(first):
            causes.append("leaves out leakage and substitution")
        return f"{opening}, re-planning raises the {cost} by {change}: each choice {listing(causes)}."


def _figures(period: Evaluation) -> dict[str, float]:
    return {
        "mobility": period.mobility,
        "infections": period.infections,
        "cost": period.cost,
        **total_cost_columns(period),
    }


def _summed_figures(course: Course) -> dict[str, float]:
    by_period = [_figures(period) for period in course]
    return {key: sum(figures[key] for figures in by_period) for key in by_period[0]}


def _total_cost(course: Course) -> float:
    return float(sum(period.total_cost for period in course))
