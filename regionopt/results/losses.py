"""Who loses trips and who is spared infections: by area, by province, and the largest links that are cut."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regionopt.model import Division, Evaluation
from regionopt.results.decision import share_text
from regionopt.results.groupings import column_noun, division_frame, province_column
from regionopt.support.arrays import Floats, Ints, renumber

# Flows are often confidential, so no more links than these are given.
_LINKS_LISTED = 100
_ROWS_SHOWN = 10
_GROUPS_SHOWN = 60


@dataclass(frozen=True, eq=False, repr=False)
class Losses:
    """Trips are counted by number, a day, in both directions. Infections are those of residents over the horizon.

    ``areas`` and ``provinces`` have the columns ``population``, ``daily_trips``, ``daily_trips_lost``, ``lost_share``,
    ``open_infections``, ``infections``, ``infections_prevented`` and ``prevented_share``. A trip counts once for each
    area, and once for each province, in which it has an end.

    Attributes:
        areas: a row for each area, indexed by id, with its ``name``, ``region``, ``region_name`` and whether it is
            ``closed``.
        provinces: a row for each group of ``column``; ``None`` without one. An area with no group stands by itself.
        column: the grouping column that stands for the provinces.
        links: the 100 pairs of areas that lose the most trips: ids ``a`` and ``b``, ``a_name``, ``b_name``,
            ``daily_trips`` and ``daily_trips_lost``.
    """

    areas: pd.DataFrame
    provinces: pd.DataFrame | None
    column: str | None
    links: pd.DataFrame

    @classmethod
    def of(cls, evaluation: Evaluation) -> Losses:
        """Set an evaluated division against the open country."""
        country = evaluation.problem.country
        division = evaluation.division
        lost = _pair_trips_lost(evaluation)
        unrestricted = evaluation.problem.evaluate(Division.open(country)).area_infections
        areas = division_frame(division).assign(closed=division.is_closed)
        areas = areas.assign(**_totals(evaluation, np.arange(len(country)), lost, unrestricted))
        links = _largest_links(evaluation, lost)
        column = province_column(country)
        if column is None:
            return cls(areas, None, None, links)
        groups = renumber(country.grouping(column))
        _, examples = np.unique(groups, return_index=True)
        names = [country.groups[column][area] or country.names[area] for area in examples]
        provinces = pd.DataFrame(_totals(evaluation, groups, lost, unrestricted), pd.Index(names, name="name"))
        return cls(areas, provinces.sort_index(), column, links)

    def tables(self) -> dict[str, pd.DataFrame]:
        """By title, the provinces, areas and links that lose the most, as text. Empty if no trip is lost."""
        if self.links.empty:
            return {}
        tables = {}
        if self.provinces is not None and self.column is not None:
            noun = column_noun(self.column)
            groups = self.provinces.nlargest(_GROUPS_SHOWN, "lost_share")
            title = f"Who loses, by {noun}"
            if len(groups) < len(self.provinces):
                title += f": the {len(groups)} of {len(self.provinces):,} that lose the largest share"
            tables[title] = _as_text(noun, groups)
        losers = self.areas[self.areas["daily_trips_lost"] > 0].set_index("name")
        tables["The areas that lose the most trips"] = _as_text(
            "area", losers.nlargest(_ROWS_SHOWN, "daily_trips_lost")
        )
        tables["The largest links that are cut"] = pd.DataFrame(
            {"between": link.a_name, "and": link.b_name, "trips lost a day": f"{link.daily_trips_lost:,.0f}"}
            for link in self.links.head(_ROWS_SHOWN).itertuples()
        )
        return tables

    def to_files(self) -> dict[str, pd.DataFrame]:
        """The tables to save, by file name."""
        files = {"losses_by_area.csv": self.areas, "cut_links.csv": self.links}
        if self.provinces is not None:
            files["losses_by_province.csv"] = self.provinces
        return files

    def __repr__(self) -> str:
        losers = int((self.areas["daily_trips_lost"] > 0).sum())
        return f"<Losses: {losers:,} of {len(self.areas):,} areas lose trips; see areas, provinces and links>"


def _pair_trips_lost(evaluation: Evaluation) -> Floats:
    """For each of ``country.pairs``, the daily trips that do not happen."""
    first, second, trips = evaluation.problem.country.pairs
    labels = evaluation.division.labels
    return np.where(labels[first] != labels[second], (1 - evaluation.leakage) * trips, 0.0)


def _totals(evaluation: Evaluation, groups: Ints, lost: Floats, unrestricted: Floats) -> dict[str, Floats]:
    """The columns of figures, for groups of areas that are numbered from 0."""
    country = evaluation.problem.country
    first, second, trips = country.pairs
    crosses = groups[first] != groups[second]
    ends = np.concatenate([groups[first], groups[second[crosses]]])

    def by_group(by_pair: Floats) -> Floats:
        by_end = np.concatenate([by_pair, by_pair[crosses]])
        return np.bincount(ends, by_end, groups.max() + 1).astype(np.float64)

    daily_trips = by_group(trips)
    daily_trips_lost = by_group(lost)
    open_infections = np.bincount(groups, unrestricted).astype(np.float64)
    infections = np.bincount(groups, evaluation.area_infections).astype(np.float64)
    return {
        "population": np.bincount(groups, country.population).astype(np.float64),
        "daily_trips": daily_trips,
        "daily_trips_lost": daily_trips_lost,
        "lost_share": _share(daily_trips_lost, daily_trips),
        "open_infections": open_infections,
        "infections": infections,
        "infections_prevented": open_infections - infections,
        "prevented_share": _share(open_infections - infections, open_infections),
    }


def _share(part: Floats, whole: Floats) -> Floats:
    """0 where the whole is 0."""
    return np.asarray(np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0))


def _largest_links(evaluation: Evaluation, lost: Floats) -> pd.DataFrame:
    country = evaluation.problem.country
    first, second, trips = country.pairs
    cut = np.flatnonzero(lost)
    largest = cut[np.argsort(-lost[cut], kind="stable")[:_LINKS_LISTED]]
    return pd.DataFrame(
        {
            "a": [country.ids[area] for area in first[largest]],
            "b": [country.ids[area] for area in second[largest]],
            "a_name": [country.areas.label(area) for area in first[largest]],
            "b_name": [country.areas.label(area) for area in second[largest]],
            "daily_trips": trips[largest],
            "daily_trips_lost": lost[largest],
        }
    )


def _as_text(noun: str, figures: pd.DataFrame) -> pd.DataFrame:
    """``figures`` is indexed by name."""
    return pd.DataFrame(
        {
            noun: row.Index,
            "trips lost a day": f"{row.daily_trips_lost:,.0f} ({share_text(row.lost_share)})",
            "infections prevented": f"{row.infections_prevented:z,.0f} ({share_text(row.prevented_share)})",
        }
        for row in figures.itertuples()
    )
