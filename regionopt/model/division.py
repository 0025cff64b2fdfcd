"""A division of a country's areas into regions."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from regionopt.model.borders import known_borders
from regionopt.model.country import Country, require_country
from regionopt.model.pieces import connected_pieces
from regionopt.support.arrays import Bools, Floats, Ints, read_only
from regionopt.support.errors import InputError, counted
from regionopt.support.notes import warn_caller

EXTREME_DIVISIONS = ("open", "closed")


class Division:
    """Which region each area is in. Immutable, and equal to any division that groups the areas alike.

    ``labels`` counts the regions from 0, the most populous first. Tables and files count them from 1.
    """

    def __init__(self, country: Country, labels: ArrayLike) -> None:
        require_country("Division", country)
        numbered = _numbered(country, _one_label_per_area(country, labels))
        by_size = np.argsort(-np.bincount(numbered, country.population), kind="stable")
        self._country = country
        self._labels: Ints = read_only(np.argsort(by_size)[numbered])

    @classmethod
    def of(cls, country: Country, division: DivisionLike) -> Division:
        """Read a grouping column's name, ``"open"``, ``"closed"``, a mapping from area to region, or labels.

        A column called ``open`` or ``closed`` takes precedence over the word, with a warning.
        """
        require_country("Division.of", country)
        if isinstance(division, Division):
            if division.country is country:
                return division
            division = division.to_series()
        if isinstance(division, str):
            return cls._named(country, division)
        if isinstance(division, Mapping | pd.Series):
            division = _labels_from_mapping(country, division)
        labels = _one_label_per_area(country, division)
        _warn_of_region_called_closed(country, labels)
        return cls(country, labels)

    @classmethod
    def _named(cls, country: Country, name: str) -> Division:
        if name in EXTREME_DIVISIONS:
            if name not in country.groups:
                return cls.open(country) if name == "open" else cls.closed(country)
            warn_caller(f"{shadowed_word(name)}; for that, give Division.{name}(country)")
        return cls.by_column(country, name)

    @classmethod
    def by_column(cls, country: Country, column: str) -> Division:
        """One region for each group of a grouping column."""
        return cls(country, country.grouping(column))

    @classmethod
    def open(cls, country: Country) -> Division:
        """One region: no restrictions."""
        return cls(country, np.zeros(len(country), dtype=np.int64))

    @classmethod
    def closed(cls, country: Country) -> Division:
        """Every area by itself: no travel."""
        return cls(country, np.arange(len(country)))

    @property
    def country(self) -> Country:
        """The country that is divided."""
        return self._country

    @property
    def labels(self) -> Ints:
        """Each area's region, from 0."""
        return self._labels

    @cached_property
    def region_count(self) -> int:
        """How many regions there are."""
        return int(self.labels.max()) + 1

    @cached_property
    def is_closed(self) -> Bools:
        """For each area, whether it is *closed*: alone in its region, so that its people stay in it."""
        return read_only(np.asarray(np.bincount(self.labels)[self.labels] == 1))

    @property
    def closed_areas(self) -> tuple[str, ...]:
        """The ids of the closed areas."""
        return tuple(self.country.ids[area] for area in np.flatnonzero(self.is_closed))

    @property
    def open_region_count(self) -> int:
        """How many regions there are beside the closed areas."""
        return self.region_count - int(self.is_closed.sum())

    @cached_property
    def closed_zones(self) -> tuple[Ints, ...]:
        """The positions of the areas in each connected set of closed areas. Sets and areas are in order of population.

        If it is not known which areas touch, every closed area is a zone by itself.
        """
        country = self.country
        zone = self.labels
        if country.adjacency is not None:
            zone = connected_pieces(country.adjacency, self.outline_labels(closed_areas=True))
        return tuple(areas for areas in Division(country, zone).members if self.is_closed[areas[0]])

    def outline_labels(self, *, closed_areas: bool) -> Ints:
        """Labels that differ wherever there is a border. With ``closed_areas``, all closed areas share one."""
        return np.where(self.is_closed, self.region_count, self.labels) if closed_areas else self.labels

    def border_km(self, *, closed_areas: bool = False) -> float | None:
        """The length of the borders between regions; with ``closed_areas``, but for those between two closed areas.

        Where lengths are unknown each border counts as one. ``None`` if it is not known which areas touch.
        """
        borders = known_borders(self.country)
        return None if borders is None else borders.length(self.outline_labels(closed_areas=closed_areas))

    @cached_property
    def populations(self) -> Floats:
        """The people in each region."""
        return read_only(np.bincount(self.labels, self.country.population).astype(np.float64))

    @cached_property
    def members(self) -> tuple[Ints, ...]:
        """The positions of each region's areas, the most populous first."""
        order = read_only(np.lexsort((-self.country.population, self.labels)))
        ends = np.cumsum(np.bincount(self.labels))
        return tuple(np.split(order, ends[:-1]))

    @cached_property
    def daily_trips(self) -> float:
        """The trips a day that stay inside a region."""
        first, second, trips = self.country.pairs
        together = self.labels[first] == self.labels[second]
        return self.country.daily_trips if together.all() else float(trips[together].sum())

    def together(self, first: object, second: object) -> bool:
        """Whether two areas, given by id or name, share a region."""
        position = self.country.areas.position
        return bool(self.labels[position(first)] == self.labels[position(second)])

    def trips_lost(self) -> pd.Series:
        """For each area, the share of the trips to and from it that the division forbids, whatever their worth."""
        first, second, trips = self.country.pairs
        forbidden = np.where(self.labels[first] != self.labels[second], trips, 0.0)
        ends = np.concatenate([first, second])
        lost = np.bincount(ends, np.tile(forbidden, 2), len(self.country))
        total = np.bincount(ends, np.tile(trips, 2), len(self.country))
        return self._series(lost / np.where(total > 0, total, 1.0), "trips_lost")

    def to_series(self) -> pd.Series:
        """Each area's region, from 1, indexed by area id."""
        return self._series(self.labels + 1, "region")

    def to_dict(self) -> dict[str, int]:
        """Each area id's region, from 1."""
        return dict(zip(self.country.ids, (self.labels + 1).tolist(), strict=True))

    def regions(self, towns: int = 3) -> pd.DataFrame:
        """A row for each region: its ``areas``, ``population`` and ``largest_towns``."""
        names = self.country.names
        columns = {
            "areas": [len(areas) for areas in self.members],
            "population": self.populations,
            "largest_towns": [", ".join(names[area] for area in areas[:towns]) for areas in self.members],
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(1, self.region_count + 1, name="region"))

    def _series(self, values: NDArray[Any], name: str) -> pd.Series:
        return pd.Series(values, index=pd.Index(self.country.ids, name="id"), name=name)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Division):
            return NotImplemented
        return self.country.ids == other.country.ids and np.array_equal(self.labels, other.labels)

    def __hash__(self) -> int:
        return hash(self.labels.tobytes())

    def __repr__(self) -> str:
        return f"<Division of {len(self.country):,} areas into {counted(self.region_count, 'region')}>"


DivisionLike: TypeAlias = Division | str | Mapping[Any, Hashable] | pd.Series | NDArray[Any]


def division_or_open(country: Country, division: DivisionLike | None) -> Division:
    """``Division.of``, where ``None`` is the open country whatever its columns are called."""
    return Division.open(country) if division is None else Division.of(country, division)


def shadowed_word(name: str) -> str:
    """The warning that "open" or "closed" has been read as the name of a column."""
    return f"{name!r} is taken for the column of that name, not for the {name} country"


def _warn_of_region_called_closed(country: Country, labels: NDArray[Any]) -> None:
    """Answers name every closed area's region "closed", but as a label that word joins the areas."""
    if np.issubdtype(labels.dtype, np.number):
        return
    areas = [area for area, label in enumerate(labels) if isinstance(label, str) and label == "closed"]
    if len(areas) > 1:
        warn_caller(
            f"{country.areas.describe(areas)} are taken as one region called 'closed', with free travel between them. "
            "To close each, give each a region of its own"
        )


def _labels_from_mapping(country: Country, mapping: Mapping[Any, Hashable] | pd.Series) -> NDArray[Any]:
    """The regions of a mapping from areas, in the country's order."""
    regions = pd.Series(mapping)
    if regions.dtype == object and not all(map(pd.api.types.is_hashable, regions)):
        raise InputError("a division must map each area to its region, and not each region to its areas")
    labels = np.asarray(regions.to_numpy()[country.areas.order(regions.index, "the division")])
    unlabelled = np.flatnonzero(pd.isna(labels))
    if len(unlabelled):
        raise InputError(f"the division gives no region for {country.areas.describe(unlabelled)}")
    return labels


def _one_label_per_area(country: Country, labels: object) -> NDArray[Any]:
    # A list becomes an array of objects, since NumPy would turn a NaN among names into the name "nan".
    array = labels if isinstance(labels, np.ndarray) else np.array(labels, dtype=object)
    if array.shape == (len(country),):
        return array
    given = type(labels).__name__
    if array.ndim == 1:
        given = f"{len(array):,}"
    elif array.ndim > 1:
        given += f" of shape {array.shape}"
    raise InputError(f"a division needs a label for each of {len(country):,} areas, got {given}")


def _numbered(country: Country, labels: NDArray[Any]) -> Ints:
    """The labels as 0, 1, ... in order of first appearance. The areas without a label share one, with a warning."""
    try:
        numbered, _ = pd.factorize(labels, use_na_sentinel=False)
    except TypeError:
        raise InputError("each label of a division must be one number or name") from None
    unlabelled = np.flatnonzero(pd.isna(labels))
    if len(unlabelled):
        warn_caller(
            f"the division has no label for {country.areas.describe(unlabelled)}. Areas without one form one region"
        )
    return np.asarray(numbered, dtype=np.int64)
