"""Mapping the areas of one year, or of one publisher, to the country's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.instances.reading.matching.key_columns import area_count, areas_in
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.options import column_option
from regionopt.instances.reading.parsing.categories import group_names
from regionopt.instances.reading.parsing.columns import candidates, find_column, named_column, naming
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table
from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import listing, suggestion

# Relative tolerance at which shares that add up to 100 are percentages.
_PERCENT_TOLERANCE = 0.02
# By how much rounded shares may miss a sum of 1.
_SHARE_TOLERANCE = 0.02


class Translation(NamedTuple):
    """For each key its row of ``shares`` (negative if it has none), and how each row is spread over the areas."""

    sources: Ints
    shares: sparse.csr_array


class Crosswalk:
    """A table of rows (their area, our area, share). Which column is which follows from what the columns hold."""

    def __init__(self, table: Table, matcher: Matcher, population: Floats) -> None:
        first = table.text(0)
        table = table.without(first.where(map(table.skips, first.values)), "that are totals or were to be skipped")
        self.share_column, ids = find_column(table, "share"), set(matcher.areas.ids)
        # The rows of one area may spell it in several ways.
        for column in (at for at in table.columns if at != self.share_column):
            keys = table.text(column).each()
            table = table.with_column(
                column, [key if key in ids else alike for key, alike in zip(keys, group_names(keys), strict=True)]
            )
        self.table, self.matcher, self.population = table, matcher, population
        self.matchers = {}
        for column in table.columns:
            if column != self.share_column:
                keys = table.text(column).values
                self.matchers[column] = Matcher(AreaIndex(keys, keys))
        if len(self.matchers) < 2 or not len(table):
            raise table.error("a crosswalk needs rows with an area to map from, an area to map to, and maybe a share")

    def translate(self, keys: Sequence[str]) -> Translation:
        """Map the distinct keys of another table."""
        sources = {at: self.matchers[at].match(keys).positions for at in self._allowed("crosswalk_from")}
        targets = {at: areas_in(self.table, at, [self.matcher]) for at in self._allowed("crosswalk_to")}
        fits = {
            (source, target): area_count(sources[source]) + area_count(targets[target])
            for source in sources
            for target in targets
            if source != target
        }
        if not fits:
            raise self.table.error("crosswalk_from and crosswalk_to must be different columns")
        best = [pair for pair, fit in fits.items() if fit == max(fits.values())]
        source, target = self._settle(best, sources, targets)
        ends = self.table.text(target)
        gone = self.matcher.left_out
        empty = ends.where(gone.match(ends.values).positions >= 0 if gone else [False] * len(ends.values))
        for row in np.flatnonzero((targets[target] < 0) & ~empty)[:1]:
            key = ends.each()[row]
            hint = suggestion(key, self.matcher.areas.names + self.matcher.areas.ids)
            raise self.table.error(f"{key!r} is not one area of the country{hint}", self.table.cells.index[row])
        return Translation(sources[source], self._shares(source, targets[target]))

    def _allowed(self, role: str) -> list[int]:
        named = named_column(self.table, role)
        return [at for at in self.matchers if named in (None, at)]

    def _settle(
        self, pairs: list[tuple[int, int]], sources: dict[int, Ints], targets: dict[int, Ints]
    ) -> tuple[int, int]:
        """Pairs that fit equally well are usually codes and names that say the same; else the headers decide."""

        def links(source: int, target: int) -> set[tuple[int, int]]:
            key_of = {value: key for key, value in enumerate(sources[source].tolist())}
            rows = zip(self.table.text(source).codes.tolist(), targets[target].tolist(), strict=True)
            return {(key_of[value], area) for value, area in rows if value in key_of}

        if all(links(*pair) == links(*pairs[0]) for pair in pairs[1:]):
            return pairs[0]
        starts, ends = candidates(self.table, "crosswalk_from"), candidates(self.table, "crosswalk_to")
        headed = [(source, target) for source, target in pairs if source in starts and target in ends]
        if len(headed) != 1:
            self.table.ask(
                "it can be read in either direction", naming(self.table, "crosswalk_from", (headed or pairs)[0][0])
            )
        return (headed or pairs)[0]

    def _shares(self, source: int, areas: Ints) -> sparse.csr_array:
        keys, known = self.table.text(source), areas >= 0
        if self.share_column is None:
            people = np.where(known, self.population[areas], 0)
            shares = people / np.maximum(np.bincount(keys.codes, people)[keys.codes], np.finfo(float).tiny)
            if ((shares > 0) & (shares < 1)).any():
                self.table.note(f"found no {column_option('share')}, so areas that split are shared by population")
        else:
            shares = read_numbers(self.table, [self.share_column], whole=False)[:, 0] * known
        totals = np.bincount(keys.codes, shares).astype(np.float64)
        if abs(np.median(totals) / 100 - 1) <= _PERCENT_TOLERANCE:
            shares, totals = shares / 100, totals / 100
        named = np.array([bool(value) for value in keys.values])
        for value in np.flatnonzero((totals > 1 + _SHARE_TOLERANCE) & named)[:1]:
            problem = f"the shares of {keys.values[value]!r} add up to {totals[value]:g}, which is more than 1"
            raise self.table.error(problem, keys.first_row(value))
        if short := [repr(keys.values[at]) for at in np.flatnonzero((totals < 1 - _SHARE_TOLERANCE) & named)]:
            self.table.warn(f"the shares of {listing(short, 3)} add up to less than 1; the rest is left out")
        return sparse.csr_array(
            (shares[known], (keys.codes[known], areas[known])), shape=(len(keys.values), len(self.population))
        )
