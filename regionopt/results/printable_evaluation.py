"""One division's figures, ready to print and to save."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from regionopt.constraints.protocol import Constraint
from regionopt.constraints.violations import Violation, met_in_words
from regionopt.model import Change, Division, Evaluation
from regionopt.results import decision, map_words, rival_words, setting
from regionopt.results.answer_notes import AnswerNotes, run_notes
from regionopt.results.benefit import Benefit
from regionopt.results.difference import Difference
from regionopt.results.group_caps import group_cap_tables, group_caps
from regionopt.results.groupings import column_noun, division_frame, province_column
from regionopt.results.longer_horizon import LongerHorizon
from regionopt.results.losses import Losses
from regionopt.results.printable import Printable, gamma_text, heading, long_entries_last, records
from regionopt.results.region_tables import region_tables
from regionopt.results.rivals import Rival, rivals
from regionopt.results.saved_objective import objective_to_dict
from regionopt.results.terms import gamma_star_or_none, terms_in_words


@dataclass(frozen=True, repr=False, kw_only=True)
class PrintableEvaluation(Printable, Evaluation):
    """An evaluation that prints and saves, with the ``seconds`` that it took.

    Attributes:
        notes: the warnings, and then the other notes on the run and from checks on the answer.
        constraints: those that the division was checked against.
        broken: what is wrong under each constraint that it breaks, with the areas at fault.
        change: how it differs from the division in force, or else from the one that it is set against.
        against: the difference from another division, if one was given.
    """

    seconds: float
    notes: AnswerNotes = AnswerNotes()  # noqa: RUF009 (a descriptor)
    constraints: tuple[Constraint, ...] = ()
    broken: tuple[Violation, ...] = ()
    change: Change | None = None
    against: Difference | None = None

    _IS_ADVICE: ClassVar[bool] = False

    @property
    def run_notes(self) -> tuple[str, ...]:
        """The ``notes`` on the run alone. Reading them runs no check."""
        return run_notes(self)

    @cached_property
    def benefit(self) -> Benefit:
        """The share of infections prevented; a range if the problem comes from a fit."""
        return Benefit.of(self, {})

    @cached_property
    def rivals(self) -> tuple[Rival, ...]:
        """What an incidence threshold, and less travel everywhere, reach with the same trips and response."""
        return rivals(self, self.constraints)

    @cached_property
    def losses(self) -> Losses:
        """Each area's and province's trips lost and infections prevented, and the largest links that are cut."""
        return Losses.of(self)

    @property
    def group_infections(self) -> pd.DataFrame:
        """A row for each group with a cap: its ``column``, and then as in ``MaxGroupInfections.to_frame``."""
        return group_caps(self, self.constraints)

    @cached_property
    def longer_horizon(self) -> LongerHorizon | None:
        """The division, the provinces and the rivals over a year or more; ``None`` if the problem is too large."""
        return LongerHorizon.of(self, self._provinces | {rival.name: rival.evaluation for rival in self.rivals})

    def summary(self) -> list[str]:
        """The ``headline`` and then the ``details``."""
        return [*self.headline(), *self.details()]

    def headline(self) -> list[str]:
        """The map, what it keeps and prevents, what that assumes, and what the best rival reaches."""
        return [*self._decision, *self._changes_in_words()]

    def details(self) -> list[str]:
        """The infections, the alternatives, the regions and borders, the setting, the constraints met, and the cost."""
        constraints = met_in_words(self.constraints, self.broken, self.problem.country)
        return [*self._description, *constraints, *self._costs_in_words()]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Any difference from another division, the regions, the closed areas, the rivals and any capped groups."""
        return {
            **({} if self.against is None else self.against.tables()),
            **region_tables(self.division),
            "Rivals": rival_words.rival_table(self, self.rivals),
            **group_cap_tables(self.group_infections),
        }

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables of ``losses``, and who moves against another division."""
        files = self.losses.to_files()
        if self.against is not None:
            files["moved.csv"] = self.against.to_frame()
        return files

    def to_frame(self) -> pd.DataFrame:
        """A row for each area: its ``name``, ``region`` and ``region_name``, indexed by id."""
        return division_frame(self.division)

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        data = heading("evaluation", self.problem) | {
            "transmission_probability": self.problem.transmission_probability,
            "goal": self.weights.goal,
            **objective_to_dict(self),
            "gamma_star": gamma_star_or_none(self.problem),
            "mobility": self.mobility,
            "mobility_share": self.mobility_share,
            "share_with_internal_trips": setting.share_with_internal_trips(self),
            "infections": self.infections,
            "benefit": self.benefit.to_dict(),
            "rivals": [rival.to_dict() for rival in self.rivals],
            "longer_horizon": None if self.longer_horizon is None else self.longer_horizon.to_dict(),
            "objective": self.objective,
            "cost": self.cost,
            "total_objective": self.total_objective,
            "total_cost": self.total_cost,
            "term_costs": dict(self.term_costs),
            **self.response,
            "regions": self.division.region_count,
            "open_regions": self.division.open_region_count,
            "closed_areas": list(self.division.closed_areas),
            "border_km": self.border_km,
            "province_border_km": map_words.province_border_km(self),
            "border_unit": map_words.border_unit(self.problem.country),
            "constraints": [str(constraint) for constraint in self.constraints],
            "broken": [violation.to_dict() for violation in self.broken],
            "change": None if self.change is None else self.change.to_dict(),
            "against": None if self.against is None else self.against.to_dict(),
            "seconds": self.seconds,
            "notes": [str(note) for note in self.notes],
            "division": self.division.to_dict(),
        }
        if len(self.group_infections):
            data["group_infections"] = records(self.group_infections)
        return long_entries_last(data)

    def _notes_from_checks(self) -> tuple[str, ...]:
        turning = () if self.longer_horizon is None else self.longer_horizon.warnings(self._alternative_nouns)
        return (*setting.few_infected_warnings(self.problem), *turning, *map_words.border_notes(self.problem.country))

    @property
    def _alternative_nouns(self) -> dict[str, str]:
        """What sentences call each rival and the provinces, by their names in ``longer_horizon``."""
        nouns = {rival.name: rival_words.rival_noun(rival) for rival in self.rivals}
        return nouns | {column: f"closing every {column_noun(column)} border" for column in self._provinces}

    @property
    def _loses_to_provinces(self) -> bool:
        return any(provinces.dominates(self) for provinces in self._provinces.values())

    @cached_property
    def _provinces(self) -> dict[str, Evaluation]:
        """The provinces under the same response, by the name of their column. Empty without such a grouping."""
        country = self.problem.country
        column = province_column(country)
        if column is None:
            return {}
        return {column: decision.evaluated_alike(self, Division.by_column(country, column))}

    @cached_property
    def _decision(self) -> tuple[str, ...]:
        return (
            map_words.map_in_words(self, advice=self._IS_ADVICE),
            decision.outcome_in_words(self, self.benefit),
            decision.assumptions_in_words(self, self.benefit),
            *rival_words.best_rival_in_words(self, self.rivals, self.benefit),
            *(decision.alternative_in_words(self) if self._loses_to_provinces else ()),
        )

    @cached_property
    def _description(self) -> tuple[str, ...]:
        """The details that come before the cost."""
        return (
            decision.infections_in_words(self, self.benefit),
            *rival_words.rivals_in_words(self, self.rivals, self.benefit),
            *(() if self._loses_to_provinces else decision.alternative_in_words(self)),
            *map_words.regions_in_words(self.division),
            *map_words.borders_in_words(self),
            setting.setting_in_words(self),
            decision.trips_counted_in_words(self),
            *decision.uncertainty_in_words(self, self.benefit),
            self._longer_horizon_in_words(),
            rival_words.thresholds_in_words(self),
        )

    def _changes_in_words(self) -> list[str]:
        sentences = []
        if self.against is not None:
            sentences.append(self.against.in_words())
        already_said = self.against is not None and self.change is self.against.change
        if self.change is not None and not already_said:
            sentences.append(f"Against the division in force, {self.change.in_words()}.")
        return sentences

    def _longer_horizon_in_words(self) -> str:
        if self.longer_horizon is None:
            return "The limits on size leave no longer horizon over which to check this answer."
        return self.longer_horizon.in_words(self._alternative_nouns)

    def _costs_in_words(self) -> list[str]:
        sentences = [self._cost_in_words()]
        if self.term_costs:
            sentences.append(terms_in_words(self.term_costs, self.total_cost))
        return sentences

    def _cost_in_words(self) -> str:
        """The cost without the terms."""
        weight = self.weights.mobility_weight
        if weight == 0 and self.gamma == 1:
            return "The aim is the fewest infections, so they are the division's cost."
        if weight != 1:
            return (
                f"The division's cost, {weight:g} × trips lost + γ × infections, is {self.cost:,.0f} at "
                f"γ = {gamma_text(self.gamma)}."
            )
        if self.gamma == 0:
            return f"The aim is the most mobility, so the division's cost is the {self.cost:,.0f} trips lost."
        return (
            f"The division's cost, trips lost + γ × infections, is {self.cost:,.0f} at "
            f"γ = {gamma_text(self.gamma)} trips per infection. γ is a policy choice{self._gamma_star_clause()}."
        )

    def _gamma_star_clause(self) -> str:
        gamma_star = gamma_star_or_none(self.problem)
        if gamma_star is None:
            return ""
        multiple = "γ*" if self.gamma == gamma_star else f"{self.gamma / gamma_star:.3g} times γ*"
        response = decision.response_noun(self)
        without = f" without {response}" if response else ""
        return f"; this is {multiple}, at which open and closed cost the same{without}, and which only illustrates"
