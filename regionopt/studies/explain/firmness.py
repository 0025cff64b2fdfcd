"""Which borders are firm: each area's cheapest move."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from regionopt.model import ROUNDING
from regionopt.model.gap import cost_magnitude, cost_scale
from regionopt.results.decision import response_noun
from regionopt.results.difference import cost_change_text, percent_text
from regionopt.results.groupings import region_columns, region_of
from regionopt.results.terms import cost_noun
from regionopt.studies.explain.explanation import Explanation
from regionopt.studies.explain.moves import Move
from regionopt.support.arrays import Ints
from regionopt.support.errors import counted

# The upper ends of the classes of a move's cost, as shares of the division's cost. Below the first it is negligible.
COST_CLASSES = (1e-4, 3e-4, 1e-3, 3e-3, 1e-2)
CLASS_NAMES = (
    "lowers the cost",
    *(f"costs up to {percent_text(share)}" for share in COST_CLASSES),
    f"costs over {percent_text(COST_CLASSES[-1])}",
    "no allowed move",
)
AREAS_SHOWN = 20

_LOWERS = 0
_NEGLIGIBLE = 1
_HELD = len(CLASS_NAMES) - 1


@dataclass(frozen=True, repr=False, kw_only=True)
class Firmness(Explanation):
    """In ``moves``, the cheapest allowed move of each area that has one, the cheapest first."""

    @property
    def exact(self) -> bool:
        """Whether every move was simulated. If not, each ``Move`` says whether it was."""
        return all(move.exact for move in self.moves)

    @property
    def classes(self) -> Ints:
        """For each area, the class of its cheapest move, as a position in ``CLASS_NAMES``."""
        country = self.problem.country
        classes = np.full(len(country), _HELD)
        shares = np.array([move.cost_change for move in self.moves]) / self._cost_scale
        lowers = np.array([self._lowers_cost(move) for move in self.moves], dtype=bool)
        movable = [country.areas.position(move.area) for move in self.moves]
        classes[movable] = np.where(lowers, _LOWERS, _NEGLIGIBLE + np.searchsorted(COST_CLASSES, shares))
        return classes

    def headline(self) -> list[str]:
        """How many areas can move at a negligible cost, whether a move improves the division, and what is estimated."""
        classes = self.classes
        population = self.problem.country.population
        if not self.moves:
            return ["No area can move by itself: each has no neighbouring region, or its moves break a rule."]
        cheap = classes <= _NEGLIGIBLE
        sentences = [
            f"{cheap.sum():,} of the {len(classes):,} areas, with {population[cheap].sum():,.0f} people, can each "
            f"change region or be closed for at most {percent_text(COST_CLASSES[0])} of the {cost_noun(self.base)}.",
            self._improvement_in_words(int((classes == _LOWERS).sum())),
        ]
        if held_count := int((classes == _HELD).sum()):
            sentences.append(f"There is no allowed move for {counted(held_count, 'area')}.")
        sentences.append("Each area moves by itself, so the costs of several moves need not add up.")
        if not self.exact:
            simulated = sum(move.exact for move in self.moves)
            sentences.append(
                f"The moves of {counted(simulated, 'area')} were simulated, the cheapest first. The costs and "
                "infections of the rest are estimates; --exact (exact=True) simulates them all."
            )
        return sentences

    def tables(self) -> dict[str, pd.DataFrame]:
        """How many areas lie in each class, and the cheapest moves."""
        classes = self.classes
        population = self.problem.country.population
        counts = pd.DataFrame(
            {
                "cheapest move": name,
                "areas": f"{(classes == number).sum():,}",
                "people": f"{population[classes == number].sum():,.0f}",
            }
            for number, name in enumerate(CLASS_NAMES)
        )
        tables = {"How firm the areas are": counts}
        if self.moves:
            tables["The cheapest moves"] = pd.DataFrame(map(self._move_cells, self.moves[:AREAS_SHOWN]))
        return tables

    def to_frame(self) -> pd.DataFrame:
        """A row for each area, indexed by id: ``name``, ``population``, ``region``, ``region_name`` and ``firmness``.

        Its move follows, with the attributes of ``Move``, its region as ``to_region``, and the ``cost_share`` of the
        division's cost. They are missing if the area has no allowed move.
        """
        areas = self.problem.country.to_frame()[["name", "population"]]
        areas = areas.join(region_columns(self.base.division))
        areas = areas.assign(firmness=np.take(CLASS_NAMES, self.classes))
        moves = self._move_frame().set_index("area").drop(columns="allowed").rename(columns={"region": "to_region"})
        return areas.join(moves.assign(cost_share=moves["cost_change"] / self._cost_scale))

    def to_files(self) -> dict[str, pd.DataFrame]:
        """Each area's cheapest move."""
        return {"cheapest_moves.csv": self.to_frame()}

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""
        ids = self.problem.country.ids
        held = [ids[area] for area in np.flatnonzero(self.classes == _HELD)]
        return self._to_dict("firmness", {"exact": self.exact, "held": held})

    @property
    def _cost_scale(self) -> float:
        return cost_scale(self.base) or 1.0

    def _lowers_cost(self, move: Move) -> bool:
        return move.cost_change < -ROUNDING * cost_magnitude(self.base)

    def _name(self, move: Move) -> str:
        areas = self.problem.country.areas
        return areas.label(areas.position(move.area))

    def _improvement_in_words(self, improving_count: int) -> str:
        noun = cost_noun(self.base)
        if not improving_count:
            verb = "lowers" if self.exact else "was found to lower"
            return f"No allowed move of one area {verb} the {noun}."
        best = self.moves[0]
        sentence = (
            f"For {counted(improving_count, 'area')} a move lowers the {noun}. The best is for {self._name(best)} "
            f"to {best.description}, which {cost_change_text(best.cost_change, self.base)}."
        )
        if response := response_noun(self.base):
            sentence += f" A search leaves out {response}, so it may miss such moves."
        if getattr(self.base, "compaction", None) is not None:
            sentence += " Some cost was given up on purpose for shorter borders."
        return sentence

    def _move_cells(self, move: Move) -> dict[str, str]:
        division = self.base.division
        area = division.country.areas.position(move.area)
        now = region_of(division, area)
        cells = {"area": self._name(move), "now": now, "move": move.description, **self._change_cells(move)}
        if not self.exact:
            cells["figures"] = "simulated" if move.exact else "estimated"
        return cells
