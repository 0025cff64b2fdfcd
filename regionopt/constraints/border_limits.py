"""Limits on the length of the borders, and on their change."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from regionopt.constraints.closed_areas import FollowsClosedAreas
from regionopt.constraints.protocol import Finding
from regionopt.model import ROUNDING, Country, Division, DivisionLike, Evaluation, Problem
from regionopt.model.border_terms import BorderSum
from regionopt.model.borders import required_borders
from regionopt.model.rows import RowTable
from regionopt.support.errors import require_number


class _LimitOnBorders(FollowsClosedAreas):
    km: float
    _SUBJECT: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "km", require_number(f"{type(self).__name__}'s km", self.km))

    def __str__(self) -> str:
        return f"{type(self).__name__}({self.km:,.12g})"

    @abstractmethod
    def _reference(self, country: Country) -> Division:
        """The division whose borders do not count."""

    def allows(self, evaluation: Evaluation) -> bool:
        """Whether the length stays within the limit."""
        tolerance = ROUNDING * required_borders(evaluation.problem.country).lengths.sum()
        return bool(self._length(evaluation) <= self.km + tolerance)

    def _length(self, evaluation: Evaluation) -> float:
        country = evaluation.problem.country
        closed_areas = self._exempts_closed(evaluation)
        drawn = evaluation.division.outline_labels(closed_areas=closed_areas)
        reference = self._reference(country).outline_labels(closed_areas=closed_areas)
        return required_borders(country).change(drawn, reference)

    def _finding(self, evaluation: Evaluation) -> Finding:
        return Finding(f"{self._SUBJECT} is {self._length(evaluation):,.1f}, against a limit of {self.km:,.1f}")

    def _asks(self, problem: Problem) -> dict[str, Any]:
        country = problem.country
        length = BorderSum.of(country, self._reference(country), closed_areas=self._closed_areas)
        rows = RowTable.of(country, [length.at_most(self.km)])
        return {"rows": replace(rows, subjects={0: self._SUBJECT}, offsets={0: length.constant})}


@dataclass(frozen=True)
class MaxBorder(_LimitOnBorders):
    """The borders between regions are at most ``km`` long. Where lengths are unknown, each border counts as one."""

    km: float
    _SUBJECT = "the length of the borders"

    def _reference(self, country: Country) -> Division:
        return Division.open(country)

    def _in_words(self, country: Country) -> str:
        return f"the division has at most {required_borders(country).in_words(self.km)}"


@dataclass(frozen=True, eq=False)
class MaxChange(_LimitOnBorders):
    """At most ``km`` of border appears or disappears, against ``division``."""

    division: DivisionLike
    km: float
    _SUBJECT = "the length of the borders that change"

    # A division may be an array, so two of these are equal only if they are the same.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def _reference(self, country: Country) -> Division:
        return Division.of(country, self.division)

    def _in_words(self, country: Country) -> str:
        return f"at most {required_borders(country).in_words(self.km)} appear or disappear"
