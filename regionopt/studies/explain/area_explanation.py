"""Why one area is where it is."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from regionopt.results.decision import share_text
from regionopt.results.difference import cost_change_text, outcome_change_text, signed
from regionopt.results.groupings import division_frame, region_label
from regionopt.results.losses import Losses
from regionopt.results.map_words import border_heading
from regionopt.results.printable import records
from regionopt.studies.explain.explanation import Explanation
from regionopt.studies.explain.moves import Move, trips_with
from regionopt.support.errors import counted

_PEOPLE_PER_RATE = 100_000
_ROWS_SHOWN = 10


@dataclass(frozen=True, repr=False, kw_only=True)
class AreaExplanation(Explanation):
    """One ``area``, by id: its infections, its trips, and all its ``moves``, the cheapest first."""

    area: str

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The area's row of ``Losses.areas``, with its ``id`` and the people who are ``infected_at_start``."""
        (row,) = records(Losses.of(self.base).areas.iloc[[self._position]].reset_index())
        return row | {"infected_at_start": float(self.problem.state.infected[self._position])}

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each area that it has trips with, the busiest first, indexed by id.

        It has that area's ``name``, ``region`` and ``region_name``, whether it is ``closed``, and the ``daily_trips``
        and ``daily_trips_lost`` in both directions.
        """
        division = self.base.division
        trips = trips_with(division, self._position)
        is_cut = division.labels != division.labels[self._position]
        frame = division_frame(division).assign(
            closed=division.is_closed,
            daily_trips=trips,
            daily_trips_lost=np.where(is_cut, (1 - self.base.leakage) * trips, 0.0),
        )
        return frame[trips > 0].sort_values("daily_trips", ascending=False, kind="stable")

    def headline(self) -> list[str]:
        """Where the area is, its infections and trips, and its best alternative."""
        return [self._place_in_words(), self._infections_in_words(), self._trips_in_words(), *self._verdict()]

    def tables(self) -> dict[str, pd.DataFrame]:
        """What each move would change, the area's trips by region, and its largest links."""
        tables = {}
        if self.moves:
            tables["What each move would change"] = pd.DataFrame(map(self._move_cells, self.moves))
        if len(self.links):
            tables["Where its trips go"] = self._trips_table(self._links_by_region())
            tables["Its largest links"] = self._trips_table(self.links.set_index("name"))
        return tables

    def to_frame(self) -> pd.DataFrame:
        """A row for each move, with the attributes of ``Move``."""
        return self._move_frame()

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The moves and the links."""
        return {"moves.csv": self.to_frame(), "links.csv": self.links}

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        return self._to_dict("explanation", {"area": self.figures, "links": records(self.links.reset_index())})

    @property
    def _position(self) -> int:
        return self.problem.country.areas.position(self.area)

    def _place_in_words(self) -> str:
        division = self.base.division
        name = division.country.areas.label(self._position)
        subject = f"{name}, with {self.figures['population']:,.0f} people,"
        if self.figures["closed"]:
            return f"{subject} is closed: no trip to or from it is allowed."
        region = division.labels[self._position]
        others = counted(len(division.members[region]) - 1, "other area")
        return f"{subject} is in {region_label(division, region)} with {others}."

    def _infections_in_words(self) -> str:
        figures = self.figures
        rate = _PEOPLE_PER_RATE * figures["infected_at_start"] / figures["population"]
        national_rate = _PEOPLE_PER_RATE * self.problem.state.infected.sum() / self.problem.country.population.sum()
        return (
            f"At the start {rate:,.1f} in 100,000 are infected there, against {national_rate:,.1f} in the country. "
            f"In {counted(self.problem.horizon, 'day')} it has {figures['infections']:,.0f} infections, against "
            f"{figures['open_infections']:,.0f} with no restrictions."
        )

    def _trips_in_words(self) -> str:
        figures = self.figures
        if not figures["daily_trips"]:
            return "It has no trips with other areas."
        trips = f"its {figures['daily_trips']:,.0f} daily trips with other areas"
        if not figures["daily_trips_lost"]:
            return f"It keeps all of {trips}."
        most_lost = self.links["name"].iloc[self.links["daily_trips_lost"].argmax()]
        return f"It loses {share_text(figures['lost_share'])} of {trips}; the largest link cut is to {most_lost}."

    def _verdict(self) -> list[str]:
        if not self.moves:
            return ["It has no neighbouring region to join."]
        cheapest = next((move for move in self.moves if move.allowed), None)
        if cheapest is None:
            sentences = [f"The rules hold it there: its moves break {self._newly_broken(self.moves)}."]
        else:
            verdict = "It would be better to" if cheapest.cost_change < 0 else "Its cheapest allowed move is to"
            sentences = [f"{verdict} {self._move_in_words(cheapest)}."]
        best = self.moves[0]
        if not best.allowed and best.cost_change < 0:
            sentences.append(f"But for {self._newly_broken([best])}, it could {self._move_in_words(best)}.")
        return sentences

    def _move_in_words(self, move: Move) -> str:
        outcome = outcome_change_text(move.mobility_change, move.infections_change)
        days = counted(self.problem.horizon, "day")
        cost = cost_change_text(move.cost_change, self.base)
        return f"{move.description}, which gives the country {outcome} in {days}, and {cost}"

    def _move_cells(self, move: Move) -> dict[str, str]:
        cells = {"move": move.description, **self._change_cells(move)}
        if move.border_km is not None and self.base.border_km is not None:
            cells[border_heading(self.problem.country)] = signed(round(move.border_km - self.base.border_km))
        if self.constraints:
            findings = "; ".join(f"{one.rule}: {one.message}" for one in move.broken if one not in self.broken)
            cells["would break"] = findings or ("nothing more" if move.broken else "nothing")
        return cells

    def _links_by_region(self) -> pd.DataFrame:
        """The trips with each open region, and with all closed areas together, the most first, indexed by name."""
        links = self.links
        open_regions = links.loc[~links["closed"], "region"].unique()
        names = {region: region_label(self.base.division, region - 1) for region in open_regions}
        places = [names.get(region, "closed areas") for region in links["region"]]
        totals = links[["daily_trips", "daily_trips_lost"]].groupby(np.array(places)).sum()
        return totals.sort_values("daily_trips", ascending=False, kind="stable")

    def _trips_table(self, trips: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "with": row.Index,
                "trips a day": f"{row.daily_trips:,.0f}",
                "of its trips": share_text(row.daily_trips / self.figures["daily_trips"]),
                "lost": f"{row.daily_trips_lost:,.0f}",
            }
            for row in trips.head(_ROWS_SHOWN).itertuples()
        )
