"""How a division differs from another."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from regionopt.model.borders import known_borders
from regionopt.model.division import Division, DivisionLike
from regionopt.support.arrays import Bools, Floats, Ints, renumber
from regionopt.support.errors import counted, require_type


@dataclass(frozen=True, eq=False)
class Change:
    """What changes from one division to another.

    Each new region continues at most one old region, matched so that the fewest people change region. An area also
    changes when it is closed or reopened, and never when it stays closed.

    Attributes:
        before: the earlier division.
        after: the later division.
        moved: for each area, whether it changes region.
        border_km: the border that appears or disappears; ``None`` if it is not known which areas touch.
    """

    before: Division
    after: Division
    moved: Bools
    border_km: float | None

    @classmethod
    def between(cls, before: DivisionLike, after: Division, *, closed_areas: bool = False) -> Change:
        """With ``closed_areas``, a border between two closed areas has no length."""
        require_type(after, Division, "the later division must be a Division, such as result.division")
        country = after.country
        old = Division.of(country, before)
        moved = old.is_closed != after.is_closed
        stays_open = ~old.is_closed & ~after.is_closed
        if stays_open.any():
            people = country.population[stays_open]
            moved[stays_open] = _unmatched(old.labels[stays_open], after.labels[stays_open], people)
        borders = known_borders(country)
        if borders is None:
            return cls(old, after, moved, None)
        outlines = [division.outline_labels(closed_areas=closed_areas) for division in (old, after)]
        return cls(old, after, moved, borders.change(*outlines))

    @property
    def areas(self) -> int:
        """How many areas change region."""
        return int(self.moved.sum())

    @property
    def people(self) -> float:
        """How many people live in them."""
        return float(self.after.country.population[self.moved].sum())

    def in_words(self) -> str:
        """Such as ``12 areas with 300,000 people change region, and 80 km of border appear or disappear``."""
        if not self.areas:
            return "no area changes region"
        verb = "changes" if self.areas == 1 else "change"
        moving = f"{counted(self.areas, 'area')} with {self.people:,.0f} people {verb} region"
        borders = known_borders(self.after.country)
        if borders is None or self.border_km is None:
            return moving
        sentence = f"{moving}, and {borders.in_words(self.border_km)} appear or disappear"
        if self.border_km == 0:
            return f"{sentence}, since only areas with no border in common are joined or parted"
        return sentence

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {"areas": self.areas, "people": self.people, "border_km": self.border_km}


def _unmatched(before: Ints, after: Ints, people: Floats) -> Bools:
    """Which areas lie outside a matching of old to new regions that has the most people."""
    old = renumber(before)
    new = renumber(after)
    overlap = sparse.csr_array((people, (old, new)))
    # A column of its own lets each old region stay unmatched. Every choice gains 1, as a weight of 0 is no edge.
    overlap.data += 1
    choices = sparse.hstack([overlap, sparse.eye_array(overlap.shape[0])], format="csr")
    _, successor = min_weight_full_bipartite_matching(choices, maximize=True)
    return np.asarray(successor[old] != new)
