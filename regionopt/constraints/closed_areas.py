"""Closed areas as a kind of their own, beside the regions."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

from regionopt.constraints.protocol import BuiltIn
from regionopt.model import Country, Evaluation, Problem


@dataclass(frozen=True)
class ClosedAreas(BuiltIn):
    """An area that is alone in its region is *closed*, and is then no region.

    Closed areas do not count towards ``MinRegions``, ``MaxRegions`` or a row's ``regions``. ``MinPopulation`` and
    ``MaxPopulation`` do not apply to them, and a border between two of them has no length. So with ``MaxRegions(1)``
    the question becomes which areas to close.
    """

    def allows(self, evaluation: Evaluation) -> bool:
        """It forbids nothing by itself."""
        return True

    def _in_words(self, country: Country) -> str:
        return "closed areas count as no region"

    def _asks(self, problem: Problem) -> dict[str, Any]:
        return {"closed_areas": True}


@dataclass(frozen=True)
class FollowsClosedAreas(BuiltIn):
    """A constraint whose meaning changes beside ``ClosedAreas``."""

    _closed_areas: bool = field(default=False, repr=False, compare=False, kw_only=True)

    def beside(self, constraints: Iterable[object]) -> Self:
        """This constraint as it holds together with the others."""
        if self._closed_areas or not has_closed_areas(constraints):
            return self
        return replace(self, _closed_areas=True)

    def _exempts_closed(self, evaluation: Evaluation) -> bool:
        """A result is judged beside the constraints that it was solved under."""
        return self._closed_areas or evaluation.exempts_closed_areas


def has_closed_areas(constraints: Iterable[object]) -> bool:
    """Whether ``ClosedAreas`` is among the constraints, or was beside one of them."""
    return any(isinstance(one, ClosedAreas) or getattr(one, "_closed_areas", False) for one in constraints)
