"""The length of a division's borders, and of their change, as linear rows and as terms of the objective."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regionopt.model.borders import required_borders
from regionopt.model.country import Country
from regionopt.model.division import Division, DivisionLike
from regionopt.model.rows import Row
from regionopt.model.terms import Term
from regionopt.support.errors import require_number


class BorderSum(NamedTuple):
    """A length that is linear in the division: ``constant`` plus the coefficient of each pair that has no border.

    That is so when the two share a region, and with ``closed_areas`` also when both are closed.
    """

    constant: float
    coefficients: dict[tuple[str, str], float]
    closed_areas: bool

    @classmethod
    def of(cls, country: Country, reference: DivisionLike, *, closed_areas: bool) -> BorderSum:
        """The border that differs from that of ``reference``. Against ``"open"``, that is all border."""
        borders = required_borders(country)
        drawn = borders.cut(Division.of(country, reference).outline_labels(closed_areas=closed_areas))
        signed = np.where(drawn, borders.lengths, -borders.lengths)
        coefficients = {
            (country.ids[first], country.ids[second]): float(length)
            for first, second, length in zip(borders.first, borders.second, signed, strict=True)
            if length
        }
        return cls(float(borders.lengths[~drawn].sum()), coefficients, closed_areas)

    def at_most(self, length: float) -> Row:
        """The constraint that the length is at most ``length``."""
        return Row(self.coefficients, upper=length - self.constant, closed=self._when_closed(self.coefficients))

    def priced(self, price: float) -> Row:
        """The row of a term that costs ``price`` times the length."""
        gains = {pair: -price * length for pair, length in self.coefficients.items()}
        return Row(gains, lower=price * self.constant, closed=self._when_closed(gains))

    def _when_closed(self, coefficients: dict[tuple[str, str], float]) -> dict[tuple[str, str], float]:
        return coefficients if self.closed_areas else {}


class _PriceOnBorders(Term):
    price: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "price", require_number(f"{type(self).__name__}'s price", self.price))

    @abstractmethod
    def _reference(self, country: Country) -> DivisionLike:
        """The division whose borders cost nothing."""

    def rows(self, country: Country) -> Iterable[Row]:
        """One linear row over the pairs of areas that touch."""
        return [BorderSum.of(country, self._reference(country), closed_areas=False).priced(self.price)]

    def rows_with_closed_areas(self, country: Country) -> Iterable[Row]:
        """The same, where a border between two closed areas has no length."""
        return [BorderSum.of(country, self._reference(country), closed_areas=True).priced(self.price)]


@dataclass(frozen=True)
class BorderPrice(_PriceOnBorders):
    """Every km of border costs ``price`` trips over the horizon, which gives regions that are easier to enforce.

    Where lengths are unknown, each border between two areas counts as one km.
    """

    price: float
    name = "border"

    def _reference(self, country: Country) -> DivisionLike:
        return Division.open(country)


@dataclass(frozen=True, eq=False, repr=False)
class ChangePrice(_PriceOnBorders):
    """Every km of border that appears or disappears, against ``division``, costs ``price`` trips over the horizon."""

    division: DivisionLike
    price: float
    name = "border change"

    def _reference(self, country: Country) -> DivisionLike:
        return self.division
