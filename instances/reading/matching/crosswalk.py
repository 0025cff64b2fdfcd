"""Mapping the areas of one year, or of one publisher, to the country's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.instances.reading.cells import TextColumn
from regionopt.instances.reading.matching.key_columns import area_count, areas_in
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.options import column_option
from regionopt.instances.reading.parsing.categories import group_names
from regionopt.instances.reading.parsing.columns import candidates, column_choices, find_column, named_column
from regionopt.instances.reading.parsing.numbers import read_numbers
from regionopt.instances.reading.table import Table
from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import listing, suggestion

# One column to map from, and one to map to.
_MIN_KEY_COLUMNS = 2
# Shares are percentages if the median source's add up to 100, within this relative tolerance.
_PERCENT_TOLERANCE = 0.02
# By how much one source's rounded shares may miss a sum of 1.
_SHARE_TOLERANCE = 0.02


class Translation(NamedTuple):
    """How the keys of another table map to the country's areas.

    Attributes:
        sources: for each key its row of ``shares``; negative if the crosswalk does not have it.
        shares: the share of each source (a row) that goes to each area (a column).
    """

    sources: Ints
    shares: sparse.csr_array


class _Direction(NamedTuple):
    """The column to map from, and the column to map to."""

    source: int
    target: int


class Crosswalk:
    """A table of rows (source area, target area, share). Which column is which follows from their content.

    Attributes:
        matcher: for the country's areas, which are the targets.
        matchers: for the distinct keys of each column that may hold the sources, by column.
        population: of the country's areas; without a column of shares, a source is split in proportion to it.
    """

    def __init__(self, table: Table, matcher: Matcher, population: Floats) -> None:
        table = table.without(table.text(0).mask(table.skips), "that are totals or were to be skipped")
        self.share_column = find_column(table, "share")
        key_columns = [at for at in table.columns if at != self.share_column]
        if len(key_columns) < _MIN_KEY_COLUMNS or not len(table):
            raise table.error("a crosswalk needs rows with an area to map from, an area to map to, and maybe a share")
        self.table = _with_uniform_spelling(table, key_columns, set(matcher.areas.ids))
        self.matcher = matcher
        self.population = population
        self.matchers = {}
        for column in key_columns:
            keys = self.table.text(column).values
            self.matchers[column] = Matcher(AreaIndex(keys, keys))

    def translate(self, keys: Sequence[str]) -> Translation:
        """Map the distinct keys of another table, in the direction that matches the most keys and areas."""
        sources = {at: self.matchers[at].match(keys).positions for at in self._columns_for("crosswalk_from")}
        targets = {at: areas_in(self.table, at, [self.matcher]) for at in self._columns_for("crosswalk_to")}
        scores = {
            _Direction(source, target): area_count(sources[source]) + area_count(targets[target])
            for source in sources
            for target in targets
            if source != target
        }
        if not scores:
            raise self.table.error("crosswalk_from and crosswalk_to must be different columns")
        maximum = max(scores.values())
        best = [direction for direction, score in scores.items() if score == maximum]
        source, target = self._break_tie(best, sources, targets)
        self._require_known_targets(target, targets[target])
        return Translation(sources[source], self._share_matrix(source, targets[target]))

    def _columns_for(self, role: str) -> list[int]:
        """The column that the user named for a role, or else all columns of keys."""
        named = named_column(self.table, role)
        return [at for at in self.matchers if named is None or at == named]

    def _break_tie(self, tied: list[_Direction], sources: dict[int, Ints], targets: dict[int, Ints]) -> _Direction:
        """Tied directions are usually codes and names that give the same mapping; otherwise the headers decide."""

        def mapping(direction: _Direction) -> set[tuple[int, int]]:
            """The pairs (key, area) that a direction gives."""
            key_of_source = {source: key for key, source in enumerate(sources[direction.source].tolist())}
            row_sources = self.table.text(direction.source).codes.tolist()
            rows = zip(row_sources, targets[direction.target].tolist(), strict=True)
            return {(key_of_source[source], area) for source, area in rows if source in key_of_source}

        first, *others = tied
        if all(mapping(other) == mapping(first) for other in others):
            return first
        source_columns = candidates(self.table, "crosswalk_from")
        target_columns = candidates(self.table, "crosswalk_to")
        headed = [each for each in tied if each.source in source_columns and each.target in target_columns]
        chosen = headed[0] if headed else first
        if len(headed) != 1:
            choices = column_choices(self.table, "crosswalk_from", [each.source for each in tied])
            self.table.ask_which("it can be read in either direction", choices)
        return chosen

    def _require_known_targets(self, column: int, areas: Ints) -> None:
        """Refuse a target that is neither an area nor a row that was left out of the table of areas."""
        keys = self.table.text(column)
        unknown = areas < 0
        if self.matcher.left_out is not None:
            left_out = self.matcher.left_out.match(keys.values).positions >= 0
            unknown &= ~left_out[keys.codes]
        if unknown.any():
            row = int(unknown.argmax())
            key = keys.at(row)
            hint = suggestion(key, self.matcher.areas.names + self.matcher.areas.ids)
            raise self.table.error(f"{key!r} is not one area of the country{hint}", self.table.cells.index[row])

    def _share_matrix(self, source_column: int, areas: Ints) -> sparse.csr_array:
        """The share of each source that goes to each area, given each row's target area."""
        keys = self.table.text(source_column)
        known = areas >= 0
        if self.share_column is None:
            shares = self._shares_by_population(keys, areas)
        else:
            given = read_numbers(self.table, [self.share_column], integers=False)[:, 0]
            shares = np.where(known, given, 0.0)
        totals = np.bincount(keys.codes, shares).astype(np.float64)
        in_percent = abs(np.median(totals) / 100 - 1) <= _PERCENT_TOLERANCE
        if in_percent:
            shares = shares / 100
            totals = totals / 100
        self._check_totals(keys, totals)
        shape = (len(keys.values), len(self.population))
        return sparse.csr_array((shares[known], (keys.codes[known], areas[known])), shape=shape)

    def _shares_by_population(self, keys: TextColumn, areas: Ints) -> Floats:
        """Each row's share of the people in all targets of its source."""
        people = np.where(areas >= 0, self.population[areas], 0)
        people_of_source = np.bincount(keys.codes, people)[keys.codes]
        shares: Floats = people / np.maximum(people_of_source, np.finfo(float).tiny)
        if ((shares > 0) & (shares < 1)).any():
            self.table.note(f"found no {column_option('share')}, so areas that split are shared by population")
        return shares

    def _check_totals(self, keys: TextColumn, totals: Floats) -> None:
        """Refuse a source whose shares add up to more than 1, and warn of those that add up to less."""
        filled = np.array([bool(key) for key in keys.values])
        excessive = filled & (totals > 1 + _SHARE_TOLERANCE)
        if excessive.any():
            source = int(excessive.argmax())
            problem = f"the shares of {keys.values[source]!r} add up to {totals[source]:g}, which is more than 1"
            raise self.table.error(problem, keys.first_row(source))
        incomplete = filled & (totals < 1 - _SHARE_TOLERANCE)
        if incomplete.any():
            examples = listing((repr(keys.values[at]) for at in np.flatnonzero(incomplete)), most=3)
            self.table.warn(f"the shares of {examples} add up to less than 1; the rest is left out")


def _with_uniform_spelling(table: Table, columns: list[int], ids: set[str]) -> Table:
    """The table with one spelling of each key, since the rows of one area may differ. Exact ids stay as they are."""
    for column in columns:
        keys = table.text(column).each()
        uniform = [key if key in ids else spelling for key, spelling in zip(keys, group_names(keys), strict=True)]
        table = table.with_column(column, uniform)
    return table
