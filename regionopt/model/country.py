"""A country: its areas, who lives there, and who travels where."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.epidemic.parameters import Parameters
from regionopt.model.area_values import AreaValues, area_values
from regionopt.model.areas import AreaIndex
from regionopt.model.boundaries import Boundaries
from regionopt.model.columns import column_hint, matching_column
from regionopt.model.frames import (
    area_index,
    missing_id_warnings,
    numbers_in,
    pair_matrix,
    require_columns,
    stay_shares,
    weighted_flows,
)
from regionopt.model.state import State
from regionopt.support.arrays import Floats, Ints, read_only
from regionopt.support.errors import InputError, require_type
from regionopt.support.limits import MAX_AREAS, MAX_CONTACT_FACTOR


@runtime_checkable
class Start(Protocol):
    """Anything that can say where the infections are."""

    def to_state(self, country: Country, parameters: Parameters) -> State:
        """The state on the first day."""


@dataclass(frozen=True, eq=False, repr=False)
class Country:
    """Areas and the daily trips between them. Build one with ``read_country`` or ``from_frames``.

    Attributes:
        areas: ids and names; every array below follows their order.
        population: people in each area.
        flows: sparse daily trips from row to column. Trips inside one area are dropped.
        groups: for each grouping column (``province``, ...), each area's group; ``""`` for none.
        adjacency: sparse and symmetric, true where two areas share a border.
        boundaries: the areas' shapes.
        states: starts that come with the country, by name.
        cases: cumulative reported cases, a row for each day and a column for each area id.
        default_start: the start to use when the user names none.
        notes: what was dropped, assumed or estimated while reading.
        border_lengths: sparse and symmetric, the km of border between two areas. Without it, ``boundaries`` give them.
        stay_days: like ``flows``, with each trip weighted by the days that it lasts. Without it, each lasts one.
        trip_worth: like ``flows``, with each trip weighted by its worth. Without it, each is worth one.
        quantities: further numeric columns of the areas, by name; NaN where an area has no number.
        contact_factor: what the contacts made in each area are multiplied by; see ``with_contact_factor``.
        internal_trips: the daily trips inside areas, if the source has any. They are no part of ``flows``.
        stay_shares: the share of all visitors' days by the days of their stay, which ``stay_days`` averages by pair.
    """

    areas: AreaIndex
    population: Floats
    flows: sparse.csr_array
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    adjacency: sparse.csr_array | None = None
    boundaries: Boundaries | None = None
    states: Mapping[str, Start] = field(default_factory=dict)
    cases: pd.DataFrame | None = None
    default_start: Start | None = None
    name: str = "country"
    credit: str = ""
    notes: tuple[str, ...] = ()
    border_lengths: sparse.csr_array | None = None
    stay_days: sparse.csr_array | None = None
    trip_worth: sparse.csr_array | None = None
    quantities: Mapping[str, Floats] = field(default_factory=dict)
    contact_factor: Floats | None = None
    internal_trips: float | None = None
    stay_shares: Mapping[float, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self) > MAX_AREAS:
            raise InputError(f"the country has {len(self):,} areas; the limit is {MAX_AREAS:,}")
        object.__setattr__(self, "population", self._checked_population())
        given_flows = self.flows
        object.__setattr__(self, "flows", self._checked_flows())
        inside = float(sparse.coo_array(given_flows).diagonal().sum())
        if self.internal_trips is None and inside > 0:
            object.__setattr__(self, "internal_trips", inside)
        if self.adjacency is not None:
            borders = self._checked_pair_values(self.adjacency, "the adjacency")
            object.__setattr__(self, "adjacency", (borders + borders.T).astype(bool).tocsr())
        if self.border_lengths is not None:
            object.__setattr__(self, "border_lengths", self._checked_border_lengths())
        for name in ("stay_days", "trip_worth"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, self._checked_weighted_flows(name))
        if self.contact_factor is not None:
            object.__setattr__(self, "contact_factor", read_only(self._contact_factors_of(self.contact_factor)))

    @classmethod
    def from_frames(
        cls,
        areas: pd.DataFrame,
        flows: pd.DataFrame,
        adjacency: pd.DataFrame | None = None,
        *,
        name: str = "country",
        stay: str | None = None,
        worth: str | None = None,
    ) -> Country:
        """Build a country from tidy tables; ``read_country`` takes tables in any other shape.

        ``areas`` has ``id``, ``population``, optionally ``name``, and any grouping columns. ``flows`` has
        ``origin``, ``destination`` and ``trips``, and ``adjacency`` has ``a``, ``b`` and optionally ``km``.
        ``stay`` and ``worth`` name the columns of ``flows``, if any, with the days that a trip lasts and its worth.
        Rows for the same ordered pair are added up. Of a border that is given from both sides, the longer counts.
        """
        require_columns(areas, "areas", "id", "population")
        require_columns(flows, "flows", "origin", "destination", "trips")
        index = area_index(areas)
        borders = None
        lengths = None
        if adjacency is not None:
            require_columns(adjacency, "adjacency", "a", "b")
            borders = pair_matrix(index, adjacency["a"], adjacency["b"], np.ones(len(adjacency)))
            if "km" in adjacency.columns:
                lengths = pair_matrix(index, adjacency["a"], adjacency["b"], numbers_in(adjacency["km"]))
        groups = {
            str(column): tuple("" if pd.isna(group) else str(group) for group in areas[column])
            for column in areas.columns
            if column not in ("id", "name", "population")
        }
        trips = pair_matrix(index, flows["origin"], flows["destination"], numbers_in(flows["trips"]))
        return cls(
            index,
            numbers_in(areas["population"]),
            trips,
            groups,
            borders,
            name=name,
            notes=missing_id_warnings(areas),
            border_lengths=lengths,
            stay_days=weighted_flows(index, flows, stay),
            trip_worth=weighted_flows(index, flows, worth),
            stay_shares=stay_shares(flows, stay),
        )

    def with_contact_factor(self, factor: AreaValues | None, *, by: str | None = None) -> Country:
        """This country with the contacts made in each area, by residents and visitors, multiplied by a factor.

        R is that of the country with every factor at 1, so a factor acts as a measure.

        Args:
            factor: one number, the name of a numeric column, or a mapping or Series by area or by group, which leaves
                the other areas at 1. ``None`` removes the factors.
            by: ``"area"`` or a grouping column, if the keys of the mapping could be either.
        """
        return replace(self, contact_factor=None if factor is None else self._contact_factors_of(factor, by))

    def __len__(self) -> int:
        return len(self.areas)

    def __repr__(self) -> str:
        return (
            f"<Country {self.name}: {len(self):,} areas, {self.population.sum():,.0f} people, "
            f"{self.daily_trips:,.0f} trips a day{'; see its notes' if self.notes else ''}>"
        )

    @property
    def ids(self) -> tuple[str, ...]:
        """The areas' ids."""
        return self.areas.ids

    @property
    def names(self) -> tuple[str, ...]:
        """The areas' names."""
        return self.areas.names

    @cached_property
    def daily_trips(self) -> float:
        """All trips between areas on one unrestricted day."""
        return float(self.flows.sum())

    @cached_property
    def links(self) -> sparse.csr_array:
        """Daily trips between each pair of areas, both directions added: M + Mᵀ."""
        both_ways = (self.flows + self.flows.T).tocsr()
        both_ways.sort_indices()
        return both_ways

    @cached_property
    def pairs(self) -> tuple[Ints, Ints, Floats]:
        """Every pair i < j that has trips, as three arrays: i, j and their daily trips."""
        upper = sparse.triu(self.links, format="coo")
        return upper.row.astype(np.int64), upper.col.astype(np.int64), upper.data

    @property
    def contact_factors(self) -> Floats:
        """f: each area's contact factor, which is 1 unless given."""
        return np.ones(len(self)) if self.contact_factor is None else self.contact_factor

    @property
    def visits(self) -> sparse.csr_array:
        """M s: the visitors from the row's area who are in the column's area on any day."""
        return self.flows if self.stay_days is None else self.stay_days

    @cached_property
    def contagion_links(self) -> sparse.csr_array:
        """W = C + Cᵀ with C_ij = M_ij s_ij f_j: the contagion that each pair's trips carry. Entries as in ``links``."""
        if self.stay_days is None and self.contact_factor is None:
            return self.links
        return self._on_links(self.visits @ sparse.diags_array(self.contact_factors))

    @cached_property
    def worth_links(self) -> sparse.csr_array:
        """What each pair's daily trips are worth, both directions added. Entries as in ``links``."""
        return self.links if self.trip_worth is None else self._on_links(self.trip_worth)

    def by_pair(self, links: sparse.csr_array) -> Floats:
        """The entries of a matrix that is laid out like ``links``, for each of ``pairs``."""
        if links is self.links:
            return self.pairs[2]
        rows = np.repeat(np.arange(len(self)), np.diff(links.indptr))
        return np.asarray(links.data[rows < links.indices])

    def _on_links(self, one_way: sparse.csr_array) -> sparse.csr_array:
        """Both directions added, with an entry, even if 0, wherever ``links`` has one."""
        entries = self.links.tocoo()
        both_ways = (one_way + one_way.T).tocsr()
        values = np.asarray(both_ways[entries.row, entries.col])
        return sparse.csr_array((values, self.links.indices, self.links.indptr), self.links.shape)

    def group_names(self, column: str) -> tuple[str, ...]:
        """Each area's group in a grouping column."""
        known = matching_column(str(column), self.groups)
        if known is None:
            raise InputError(f"unknown grouping column {column!r}{column_hint(str(column), self.groups)}")
        return self.groups[known]

    def grouping(self, column: str) -> Ints:
        """A label for each area's group in a column. An area with no group is a group by itself."""
        groups = np.array(self.group_names(column))
        labels: Ints = np.unique(groups, return_inverse=True)[1]
        return np.where(groups == "", len(self) + np.arange(len(self)), labels)

    def to_frame(self) -> pd.DataFrame:
        """The areas as a table, indexed by id."""
        columns = {"name": self.names, "population": self.population, **self.groups}
        return pd.DataFrame(columns, index=pd.Index(self.ids, name="id"))

    def _checked_population(self) -> Floats:
        population = np.array(self.population, dtype=np.float64)
        if population.shape != (len(self),):
            raise InputError(f"there are {len(self):,} areas but {population.size:,} populations")
        invalid = ~np.isfinite(population) | (population <= 0)
        if invalid.any():
            area = invalid.argmax()
            raise InputError(f"the population of {self.names[area]} must be above 0, got {population[area]:g}")
        return read_only(population)

    def _contact_factors_of(self, factor: AreaValues, by: str | None = None) -> Floats:
        return area_values(self, factor, "the contact factor", default=1.0, most=MAX_CONTACT_FACTOR, by=by)

    def _checked_flows(self) -> sparse.csr_array:
        flows = self._checked_pair_values(self.flows, "the flow matrix")
        if flows.nnz == 0:
            raise InputError("there are no flows between different areas, so there is no travel to restrict")
        return flows

    def _checked_weighted_flows(self, name: str) -> sparse.csr_array:
        weighted = self._checked_pair_values(getattr(self, name), name)
        if weighted.nnz == 0:
            raise InputError(f"{name} is 0 for every flow between different areas")
        origins, destinations = (weighted.astype(bool) > self.flows.astype(bool)).nonzero()
        if len(origins):
            raise InputError(f"{name} is above 0 {self._pair_in_words(origins[0], destinations[0])}, with no trips")
        return weighted

    def _checked_border_lengths(self) -> sparse.csr_array:
        """A border may be given from either side, or from both."""
        if self.adjacency is None:
            raise InputError("border_lengths needs an adjacency")
        one_side = self._checked_pair_values(self.border_lengths, "border_lengths")
        return one_side.maximum(one_side.T).tocsr()

    def _checked_pair_values(self, matrix: Any, what: str) -> sparse.csr_array:
        """A matrix with a finite, non-negative entry for each pair of areas, without its diagonal."""
        entries = sparse.coo_array(matrix, dtype=np.float64)
        if entries.shape != (len(self), len(self)):
            raise InputError(f"there are {len(self):,} areas but {what} has shape {entries.shape}")
        invalid = ~np.isfinite(entries.data) | (entries.data < 0)
        if invalid.any():
            entry = invalid.argmax()
            pair = self._pair_in_words(entries.row[entry], entries.col[entry])
            raise InputError(f"in {what}, the entry {pair} is {entries.data[entry]:g}; none can be negative or missing")
        return _off_diagonal(entries)

    def _pair_in_words(self, origin: int, destination: int) -> str:
        return f"from {self.areas.label(origin)} to {self.areas.label(destination)}"


def require_country(caller: str, country: object) -> None:
    """Refuse anything but a ``Country`` as the argument of the public function ``caller``."""
    require_type(country, Country, f"{caller} takes a Country, such as problem.country")


def _off_diagonal(matrix: sparse.coo_array) -> sparse.csr_array:
    keep = (matrix.row != matrix.col) & (matrix.data != 0)
    return sparse.csr_array((matrix.data[keep], (matrix.row[keep], matrix.col[keep])), shape=matrix.shape)
