"""A family of heuristic divisions, as one curve of the trade-off plot."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from regionopt.model import Evaluation, Problem
from regionopt.studies.study import Study, heading, records

# Each family's name in words, and the letter of its resolution.
FAMILIES = {"mobility": ("Mobility regions", "η"), "adaptive": ("Adaptive mobility regions", "ζ")}


@dataclass(frozen=True, repr=False)
class Sweep(Study):
    """The divisions of one ``family``, ``"mobility"`` or ``"adaptive"``, at each of the rising ``values`` of η or ζ."""

    problem: Problem
    family: str
    values: tuple[float, ...]
    points: tuple[Evaluation, ...]
    seed: int = 0

    @property
    def name(self) -> str:
        """The family's name in words."""
        return FAMILIES[self.family][0]

    @property
    def symbol(self) -> str:
        """η or ζ."""
        return FAMILIES[self.family][1]

    def to_frame(self) -> pd.DataFrame:
        """A row for each value."""
        rows = [(one.mobility, one.mobility_share, one.infections, one.division.region_count) for one in self.points]
        columns = ["mobility", "mobility_share", "infections", "regions"]
        return pd.DataFrame(rows, index=pd.Index(self.values, name="value"), columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """Plain data."""
        rows = records(self.to_frame().reset_index())
        points = [{**row, "division": one.division.to_dict()} for row, one in zip(rows, self.points, strict=True)]
        return {**heading("sweep", self.problem), "family": self.family, "seed": self.seed, "points": points}

    def summary(self) -> list[str]:
        """What was swept."""
        return [f"{self.name} for {self.symbol} from {self.values[0]:g} to {self.values[-1]:g}."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every point."""
        rows = [
            (f"{value:g}", f"{one.mobility_share:.1%}", f"{one.infections:,.0f}", f"{one.division.region_count:,}")
            for value, one in zip(self.values, self.points, strict=True)
        ]
        return {self.name: pd.DataFrame(rows, columns=[self.symbol, "trips kept", "infections", "regions"])}
