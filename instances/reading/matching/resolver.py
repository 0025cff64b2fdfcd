"""Assigning a table's rows to the country's areas."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.instances.reading.matching.crosswalk import Crosswalk
from regionopt.instances.reading.matching.matcher import AMBIGUOUS, UNKNOWN, Matcher
from regionopt.instances.reading.options import option
from regionopt.instances.reading.table import Table, TextColumn
from regionopt.support.arrays import Bools, Ints
from regionopt.support.errors import InputError, counted, listing, suggestion


class Resolved(NamedTuple):
    """Where cells go. A target is an area or, beyond those, a source of the crosswalk.

    ``targets`` holds an array for each run of cells, negative where the area is unknown. ``shares`` spreads
    each target over the areas, and ``unknown`` names the keys that have no target.
    """

    targets: list[Ints]
    shares: sparse.csr_array
    unknown: str


@dataclass(frozen=True)
class AreaResolver:
    """The country's areas, and the crosswalk that leads to them if there is one."""

    matcher: Matcher
    crosswalk: Crosswalk | None = None

    def __len__(self) -> int:
        return len(self.matcher.areas)

    @property
    def matchers(self) -> list[Matcher]:
        """Everything that can recognise a key."""
        return [self.matcher, *(self.crosswalk.matchers.values() if self.crosswalk else ())]

    def match_rate(self, keys: Sequence[str]) -> float:
        """The share of the keys that are recognised."""
        return max(matcher.match_rate(keys) for matcher in self.matchers)

    def resolve(self, table: Table, *runs: TextColumn, strict: bool = False, always_cross: bool = False) -> Resolved:
        """Find the target of every cell. With ``strict`` an unknown area is an error, unless the user drops those.

        The crosswalk is used if it knows keys that the country does not, or with ``always_cross``.
        """
        keys = list(dict.fromkeys(value for run in runs for value in run.values))
        targets, resembling = self.matcher.match(keys)
        shares = sparse.eye_array(len(self), format="csr")
        if self.crosswalk and (always_cross or self._crosswalk_helps(keys, targets)):
            translation = self.crosswalk.translate(keys)
            crossed = translation.sources >= 0
            targets = np.where(crossed, len(self) + translation.sources, targets)
            shares = sparse.vstack([shares, translation.shares], format="csr")
            resembling = [at for at in resembling if not crossed[at]]
            table.note(f"mapped {crossed.sum():,} of its areas through {self.crosswalk.table.name}")
        if resembling:
            first = resembling[0]
            table.note(
                f"matched {counted(len(resembling), 'key')} spelt otherwise, "
                f"such as {keys[first]!r} to {self._both(int(targets[first]))}"
            )
        target_of = dict(zip(keys, targets.tolist(), strict=True))
        placed = [np.array([target_of[value] for value in run.values], dtype=np.int64)[run.codes] for run in runs]
        refused = (AMBIGUOUS, UNKNOWN) if strict and not table.options.drop_unknown else (AMBIGUOUS,)
        for run, cells in zip(runs, placed, strict=True):
            for cell in np.flatnonzero(np.isin(cells, refused))[:1]:
                raise self._refusal(table, run.values[run.codes[cell]], cells[cell], int(run.rows[cell]))
        return Resolved(
            placed, shares, listing((repr(key) if key else "none given" for key in keys if target_of[key] < 0), 3)
        )

    def resolve_unique(self, table: Table, column: int) -> Ints:
        """The area of each row, in a table that may name an area only once; negative for a dropped row."""
        keys = table.text(column)
        resolved = AreaResolver(self.matcher).resolve(table, keys, strict=True)
        areas = resolved.targets[0]
        for row in np.flatnonzero(pd.Series(areas).duplicated() & (areas >= 0))[:1]:
            earlier = keys.rows[np.argmax(areas == areas[row])]
            raise table.error(f"{keys.each()[row]!r} is also in row {earlier}", keys.rows[row])
        note_unknown(table, areas < 0, resolved)
        return areas

    def _crosswalk_helps(self, keys: list[str], targets: Ints) -> bool:
        unmatched = [key for key, target in zip(keys, targets, strict=True) if target < 0]
        return any(matcher.match_rate(unmatched) for matcher in self.matchers[1:])

    def _both(self, area: int) -> str:
        return f"{self.matcher.areas.names[area]} ({self.matcher.areas.ids[area]})"

    def _refusal(self, table: Table, key: str, target: int, row: int) -> InputError:
        areas = self.matcher.areas
        if target == AMBIGUOUS:
            ids = listing(areas.ids[area] for area in areas.matches(key)) or "spelt almost alike"
            return table.error(
                f"{key!r} is the name of several areas ({ids}); give ids instead, "
                "and if need be name their column with --column (columns=)",
                row,
            )
        problem = f"unknown area {key!r}" if key else "the area is empty"
        hint = suggestion(key, areas.names + areas.ids) or "."
        return table.error(f"{problem}{hint} To leave out such rows, give {option('drop_unknown', True)}", row)


def note_unknown(table: Table, dropped: Bools, resolved: Resolved, content: str = "") -> None:
    """Count the rows that belong to no area; ``content`` says what they held."""
    if dropped.any():
        table.note(f"left out {counted(int(dropped.sum()), 'row')}{content} of no known area: {resolved.unknown}")


def repeats_to_drop(table: Table, keys: Ints, key_columns: Sequence[int | None], what: str, default: str) -> Bools:
    """Which rows to leave out as copies. Other rows with one key are parts, such as modes or ages, to be added.

    ``keys`` is negative for rows that are dropped anyway.
    """
    copies = np.zeros(len(table), dtype=bool)
    shared = np.flatnonzero(pd.Series(keys).duplicated(keep=False) & (keys >= 0))
    if not len(shared):
        return copies
    others = [at for at in table.columns if at not in key_columns and (table.header[at] or not any(table.header))]
    cells = {at: pd.factorize(table.cells.iloc[shared, at])[0] for at in others}
    copies[shared] = pd.DataFrame({-1: keys[shared], **cells}).duplicated()
    once = (table.options.repeats or default) == "once"
    if copies.any():
        table.note(
            f"{'left out' if once else 'added'} {counted(int(copies.sum()), 'row')} identical to an earlier one, "
            f"first row {table.cells.index[copies.argmax()]}; "
            f"{option('repeats', 'sum' if once else 'once')} {'adds them' if once else 'leaves them out'}"
        )
    if parts := int(pd.Series(keys[shared]).duplicated().sum() - copies.sum()):
        table.note(f"added {counted(parts, 'row')} to an earlier row of the same {what}, as parts of one count")
    return copies & once
