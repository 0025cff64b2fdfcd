"""What constraints require, as the plain data that every solver reads."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from regionopt.model import Evaluation
from regionopt.model.country import Country
from regionopt.model.rows import Row, RowTable
from regionopt.support.arrays import Bools, Ints, common_coarsening, common_refinement


@dataclass(frozen=True, eq=False, kw_only=True)
class ConstraintData:
    """What one or more constraints require. ``Rules`` adds the constraints themselves. Areas are given by position.

    Attributes:
        block: areas with the same block share a region. Blocks are numbered from 0 without gaps.
        zone: areas in different zones never share a region. Numbered likewise.
        apart: k × 2 areas that never share a region.
        adjacency: if given, the borders over which every region must be connected, with the links assumed for islands.
        land_mass: beside ``adjacency``, each area's piece of land. Assumed links are those between two pieces, and
            a region's part on one piece must be connected without them.
        closed_areas: whether areas that are alone in their region are exempt from the limits on populations, and are
            left out of the number of regions, here and in all rows.
        max_infections: judged by the simulator.
        min_mobility: in trips over the horizon.
        floors_mobility: whether a floor on mobility was given, even one of 0. It sets the aim when there is no γ.
        rows: all other linear constraints.
        predicates: users' own checks, about which nothing else is known.
        notes: what was assumed on the way, for the user.
    """

    block: Ints
    zone: Ints
    apart: Ints
    rows: RowTable
    adjacency: sparse.csr_array | None = None
    land_mass: Ints | None = None
    closed_areas: bool = False
    min_population: float = 0.0
    max_population: float = math.inf
    min_regions: int = 0
    max_regions: float = math.inf
    max_infections: float = math.inf
    min_mobility: float = 0.0
    floors_mobility: bool = False
    predicates: tuple[Callable[[Evaluation], object], ...] = ()
    notes: tuple[str, ...] = ()

    @staticmethod
    def none(country: Country) -> ConstraintData:
        """The data of no constraint, which every division meets."""
        return ConstraintData(
            block=np.arange(len(country)),
            zone=np.zeros(len(country), dtype=np.int64),
            apart=np.empty((0, 2), dtype=np.int64),
            rows=RowTable.of(country),
        )

    def __and__(self, other: ConstraintData) -> Self:
        return replace(
            self,
            block=common_coarsening(self.block, other.block),
            zone=common_refinement(self.zone, other.zone),
            apart=np.concatenate([self.apart, other.apart]),
            rows=self.rows + other.rows,
            adjacency=other.adjacency if self.adjacency is None else self.adjacency,
            land_mass=other.land_mass if self.land_mass is None else self.land_mass,
            closed_areas=self.closed_areas or other.closed_areas,
            min_population=max(self.min_population, other.min_population),
            max_population=min(self.max_population, other.max_population),
            min_regions=max(self.min_regions, other.min_regions),
            max_regions=min(self.max_regions, other.max_regions),
            max_infections=min(self.max_infections, other.max_infections),
            min_mobility=max(self.min_mobility, other.min_mobility),
            floors_mobility=self.floors_mobility or other.floors_mobility,
            predicates=self.predicates + other.predicates,
            notes=tuple(dict.fromkeys(self.notes + other.notes)),
        )

    def with_notes(self, verdict: str) -> str:
        """A verdict on these constraints, followed by the assumptions that it rests on."""
        return " ".join([f"{verdict}.", *self.notes]) if self.notes else verdict

    @property
    def region_range(self) -> tuple[float, float]:
        """No division has fewer or more regions than these."""
        zones = 0 if self.closed_areas else int(self.zone.max()) + 1
        return max(self.min_regions, zones), min(self.max_regions, self.block_count)

    @property
    def has_min_regions(self) -> bool:
        """Whether ``min_regions`` rules anything out. With closed areas, a division may have no region at all."""
        return self.min_regions > (0 if self.closed_areas else 1)

    @property
    def closable(self) -> Bools:
        """Which areas can be closed: those that no block ties to another."""
        return np.asarray(np.bincount(self.block)[self.block] == 1)

    def tracks_closed(self, term_rows: RowTable) -> bool:
        """Whether it matters which areas are closed: to limits on sizes, to a row, or to the objective's rows."""
        in_rows = self.rows.on_closed.any() or term_rows.on_closed.any()
        return bool(in_rows or (self.closed_areas and self.limits_sizes(term_rows)))

    @property
    def caps_infections(self) -> bool:
        """Whether there is a cap on all infections, or on those of some areas."""
        return self.max_infections < math.inf or bool(self.rows.caps.any())

    def counts_regions(self, term_rows: RowTable) -> bool:
        """Whether a row, or one of the objective's ``term_rows``, has a term in the number of regions."""
        return bool(self.rows.regions.any() or term_rows.regions.any())

    def limits_sizes(self, term_rows: RowTable) -> bool:
        """Whether the regions' populations or their number are limited, or priced by the objective's ``term_rows``."""
        on_people = self.min_population > 0 or self.max_population < math.inf
        on_count = self.has_min_regions or self.max_regions < math.inf
        return on_people or on_count or self.counts_regions(term_rows)

    def outcome_rows(self) -> list[Row]:
        """The cap on infections and the floor on mobility as rows, in that order, where they are set."""
        rows = []
        if self.max_infections < math.inf:
            rows.append(Row(infections=1.0, upper=self.max_infections))
        if self.min_mobility > 0:
            rows.append(Row(mobility=1.0, lower=self.min_mobility))
        return rows

    @property
    def block_count(self) -> int:
        """The number of blocks, which are the units that a solver assigns to regions."""
        return int(self.block.max()) + 1
