"""The borders between areas, their lengths, and those that a division draws."""

from __future__ import annotations

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from regionopt.model.boundaries import Boundaries
from regionopt.model.country import Country
from regionopt.model.shared_edges import has_polygons, lie_apart, overlap, shared_edges
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.errors import InputError, counted, listing

_COUNTED = (
    "The lengths of the borders are unknown, so each border between two areas counts as one. "
    "Give boundaries, or a column km in the adjacency."
)


@dataclass(frozen=True, eq=False)
class Borders:
    """Every two areas that touch. Links that are assumed for islands are no borders.

    Attributes:
        first, second: the positions of the two areas, the lower first.
        lengths: in km, or 1 for each border unless ``in_km``.
        notes: what was assumed about the lengths.
    """

    first: Ints
    second: Ints
    lengths: Floats
    in_km: bool
    notes: tuple[str, ...] = ()

    def cut(self, labels: Ints) -> Bools:
        """Which borders lie between different labels."""
        return np.asarray(labels[self.first] != labels[self.second])

    def length(self, labels: Ints) -> float:
        """The total length of the borders between different labels."""
        return float(self.lengths[self.cut(labels)].sum())

    def change(self, labels: Ints, other: Ints) -> float:
        """The total length of the borders that only one of two labellings draws."""
        return float(self.lengths[self.cut(labels) != self.cut(other)].sum())

    def in_words(self, length: float) -> str:
        """``1,054 km of border``, or ``87 borders between areas``."""
        return f"{length:,.0f} km of border" if self.in_km else f"{counted(round(length), 'border')} between areas"


_measured: WeakKeyDictionary[Country, Borders] = WeakKeyDictionary()


def known_borders(country: Country) -> Borders | None:
    """The country's borders, measured once; ``None`` if it is not known which areas touch."""
    if country.adjacency is None:
        return None
    if country not in _measured:
        _measured[country] = _measure(country)
    return _measured[country]


def required_borders(country: Country) -> Borders:
    """The country's borders, or an ``InputError``."""
    borders = known_borders(country)
    if borders is None:
        raise InputError("the length of borders needs to know which areas touch: give adjacency.csv or boundaries")
    return borders


def _measure(country: Country) -> Borders:
    upper = sparse.triu(country.adjacency, format="coo")
    first = upper.row.astype(np.int64)
    second = upper.col.astype(np.int64)
    if not len(first):
        return Borders(first, second, np.zeros(0), in_km=True)
    if country.border_lengths is not None:
        return Borders(first, second, np.asarray(country.border_lengths[first, second]), in_km=True)
    counting = Borders(first, second, np.ones(len(first)), in_km=False, notes=(_COUNTED,))
    if country.boundaries is None or not has_polygons(country.boundaries):
        return counting
    km, notes = shared_edges(country.boundaries)
    lengths = np.array(km[first, second])
    if not lengths.any():
        return counting
    return _with_unmeasured(country, country.boundaries, Borders(first, second, lengths, in_km=True, notes=notes))


def _with_unmeasured(country: Country, boundaries: Boundaries, measured: Borders) -> Borders:
    """Estimate or name the borders that the shapes give no length, unless they meet at a corner."""
    undrawn = np.array([shape is None or shape.area == 0 for shape in boundaries.shapes])
    lacks_shape = undrawn[measured.first] | undrawn[measured.second]
    edgeless = np.flatnonzero((measured.lengths == 0) & ~lacks_shape)
    ends = (measured.first[edgeless], measured.second[edgeless])
    overlapping = edgeless[overlap(boundaries, *ends)]
    apart = edgeless[lie_apart(boundaries, *ends)]

    median = float(np.median(measured.lengths[measured.lengths > 0]))
    lengths = np.where(lacks_shape, median, measured.lengths)
    lengths[overlapping] = median
    at_median = f"at the median length, {median:,.3g} km each"
    notes = list(measured.notes)
    if lacks_shape.any():
        names = country.areas.describe(np.flatnonzero(undrawn))
        verb = "counts" if lacks_shape.sum() == 1 else "count"
        notes.append(f"With no shape for {names}, {counted(int(lacks_shape.sum()), 'border')} {verb} {at_median}.")
    if len(overlapping):
        pairs = _pairs_in_words(country, measured, overlapping)
        notes.append(f"The shapes overlap at {pairs}. Such borders count {at_median}.")
    if len(apart):
        pairs = _pairs_in_words(country, measured, apart)
        notes.append(
            f"The shapes do not touch at {pairs}. Such borders have no length, unless a column km in the adjacency "
            "gives one."
        )
    return replace(measured, lengths=lengths, notes=tuple(notes))


def _pairs_in_words(country: Country, borders: Borders, chosen: Ints) -> str:
    """Such as ``2 of 87 borders (Elm to Oak and Ash to Yew)``."""
    label = country.areas.label
    pairs = listing(f"{label(borders.first[border])} to {label(borders.second[border])}" for border in chosen)
    return f"{len(chosen):,} of {counted(len(borders.first), 'border')} ({pairs})"
