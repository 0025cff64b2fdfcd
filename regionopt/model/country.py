"""A country: its areas, who lives there, and who travels where."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.epidemic.parameters import Parameters
from regionopt.model.areas import AreaIndex
from regionopt.model.boundaries import Boundaries
from regionopt.model.state import State
from regionopt.support.arrays import Floats, Ints, read_only
from regionopt.support.errors import InputError, listing, suggestion
from regionopt.support.limits import MAX_AREAS

_COLUMNS_LISTED = 12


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

    def __post_init__(self) -> None:
        if len(self) > MAX_AREAS:
            raise InputError(f"the country has {len(self):,} areas; the limit is {MAX_AREAS:,}")
        object.__setattr__(self, "population", self._checked_population())
        object.__setattr__(self, "flows", self._checked_flows())
        if self.adjacency is not None:
            borders = _off_diagonal(sparse.coo_array(self.adjacency, dtype=np.float64))
            object.__setattr__(self, "adjacency", (borders + borders.T).astype(bool).tocsr())

    @classmethod
    def from_frames(
        cls,
        areas: pd.DataFrame,
        flows: pd.DataFrame,
        adjacency: pd.DataFrame | None = None,
        *,
        name: str = "country",
    ) -> Country:
        """Build a country from tidy tables; ``read_country`` takes tables in any other shape.

        ``areas`` has ``id``, ``population``, optionally ``name``, and any grouping columns. ``flows`` has
        ``origin``, ``destination`` and ``trips``, and ``adjacency`` has ``a`` and ``b``.
        """
        _require_columns(areas, "areas", "id", "population")
        _require_columns(flows, "flows", "origin", "destination", "trips")
        ids = [str(area) for area in areas["id"]]
        index = AreaIndex(ids, [str(area) for area in areas.get("name", ids)])
        borders = None
        if adjacency is not None:
            _require_columns(adjacency, "adjacency", "a", "b")
            borders = _pair_matrix(index, adjacency["a"], adjacency["b"], np.ones(len(adjacency)))
        groups = {
            str(column): tuple("" if pd.isna(group) else str(group) for group in areas[column])
            for column in areas.columns
            if column not in ("id", "name", "population")
        }
        trips = _pair_matrix(index, flows["origin"], flows["destination"], _numbers(flows["trips"]))
        return cls(index, _numbers(areas["population"]), trips, groups, borders, name=name)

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
        """Daily trips between each pair of areas, both directions added: W = M + Mᵀ."""
        both_ways = (self.flows + self.flows.T).tocsr()
        both_ways.sort_indices()
        return both_ways

    @cached_property
    def pairs(self) -> tuple[Ints, Ints, Floats]:
        """Every pair i < j that has trips, as three arrays: i, j and W_ij."""
        upper = sparse.triu(self.links, format="coo")
        return upper.row.astype(np.int64), upper.col.astype(np.int64), upper.data

    def group_names(self, column: str) -> tuple[str, ...]:
        """Each area's group in a grouping column."""
        for known, groups in self.groups.items():
            if known.casefold() == str(column).strip().casefold():
                return groups
        choices = f"; the country has {listing(self.groups, _COLUMNS_LISTED) or 'none'}"
        raise InputError(f"unknown grouping column {column!r}{suggestion(str(column), self.groups) or choices}")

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

    def _checked_flows(self) -> sparse.csr_array:
        flows = sparse.coo_array(self.flows, dtype=np.float64)
        if flows.shape != (len(self), len(self)):
            raise InputError(f"there are {len(self):,} areas but the flow matrix has shape {flows.shape}")
        invalid = ~np.isfinite(flows.data) | (flows.data < 0)
        if invalid.any():
            entry = invalid.argmax()
            raise InputError(
                f"the flow from {self.names[flows.row[entry]]} to {self.names[flows.col[entry]]} "
                f"is {flows.data[entry]:g}; trips cannot be negative or missing"
            )
        between = _off_diagonal(flows)
        if between.nnz == 0:
            raise InputError("there are no flows between different areas, so there is no travel to restrict")
        return between


def _off_diagonal(matrix: sparse.coo_array) -> sparse.csr_array:
    keep = (matrix.row != matrix.col) & (matrix.data != 0)
    return sparse.csr_array((matrix.data[keep], (matrix.row[keep], matrix.col[keep])), shape=matrix.shape)


def _require_columns(table: pd.DataFrame, what: str, *columns: str) -> None:
    missing = [column for column in columns if column not in table.columns]
    if missing:
        raise InputError(
            f"the {what} table has no column {listing(map(repr, missing))}; "
            "read_country(areas=..., flows=...) understands other headers and shapes"
        )


def _numbers(column: pd.Series) -> Floats:
    numbers: Floats = pd.to_numeric(column, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    if np.isnan(numbers).any():
        row = np.isnan(numbers).argmax()
        raise InputError(f"{column.name} in row {column.index[row]} is not a number: {column.iloc[row]!r}")
    return numbers


def _pair_matrix(index: AreaIndex, rows: pd.Series, columns: pd.Series, values: Floats) -> sparse.coo_array:
    def positions(keys: pd.Series) -> Ints:
        codes, distinct = pd.factorize(keys, use_na_sentinel=False)
        return np.take(index.positions(distinct), np.asarray(codes))

    return sparse.coo_array((values, (positions(rows), positions(columns))), shape=(len(index), len(index)))
