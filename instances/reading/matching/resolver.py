"""Joining a table's rows to the country's areas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.instances.reading.matching.crosswalk import Crosswalk
from regionopt.instances.reading.matching.matcher import AMBIGUOUS, UNKNOWN, Matcher
from regionopt.instances.reading.options import Setting
from regionopt.instances.reading.table import Table, TextColumn
from regionopt.instances.reading.vocabulary import plain
from regionopt.support.arrays import Bools, Ints
from regionopt.support.errors import counted, listing, suggestion

# Share of the unambiguous rows in which a column must agree with a grouping.
_MIN_GROUP_AGREEMENT = 0.9

# A row of the table of areas that is no area of the country, such as a total.
LEFT_OUT = -3


class Resolved(NamedTuple):
    """Where cells go. A target is an area or, beyond those, a source of the crosswalk.

    ``targets`` holds an array for each of the ``keys``, with ``UNKNOWN`` or ``LEFT_OUT`` where there is none.
    ``shares`` spreads each target over the areas.
    """

    keys: Sequence[TextColumn]
    targets: list[Ints]
    shares: sparse.csr_array

    def unmatched(self, reason: int = UNKNOWN) -> list[str]:
        """The distinct keys that have no target."""
        pairs = zip(self.keys, self.targets, strict=True)
        return list(dict.fromkeys(key for keys, targets in pairs for key in keys.among(targets == reason)))

    def examples(self, reason: int = UNKNOWN) -> str:
        """Some of the keys that have no target, for a message."""
        return listing((repr(key) if key else "none given" for key in self.unmatched(reason)), 3)


@dataclass(frozen=True)
class AreaResolver:
    """The country's areas, with all that helps to find them.

    Attributes:
        groups: grouping columns, by which areas with one name are told apart.
        orders: the areas, other than all of them, that a matrix without labels may follow.
    """

    matcher: Matcher
    crosswalk: Crosswalk | None = None
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    orders: Sequence[Ints] = ()

    def __len__(self) -> int:
        return len(self.matcher.areas)

    @property
    def matchers(self) -> list[Matcher]:
        """Everything that can recognise a key."""
        return [self.matcher, *(self.crosswalk.matchers.values() if self.crosswalk else ())]

    def match_rate(self, keys: Sequence[str]) -> float:
        """The share of the keys that are recognised."""
        return max(matcher.match_rate(keys) for matcher in self.matchers)

    def order_of(self, size: int) -> Ints | None:
        """The areas that so many rows without labels stand for, if any do."""
        return next((order for order in (np.arange(len(self)), *self.orders) if len(order) == size), None)

    def resolve(self, table: Table, *columns: TextColumn, always_cross: bool = False) -> Resolved:
        """Find each cell's target. The crosswalk serves if it knows keys that the country does not, or ``always``."""
        keys = list(dict.fromkeys(value for column in columns for value in column.values))
        targets, resembling, alias = self.matcher.match(keys)
        shares = sparse.eye_array(len(self), format="csr")
        if self.crosswalk and (always_cross or self._crosswalk_helps(keys, targets)):
            translation = self.crosswalk.translate(keys)
            crossed = translation.sources >= 0
            targets = np.where(crossed, len(self) + translation.sources, targets)
            shares = sparse.vstack([shares, translation.shares], format="csr")
            resembling = [at for at in resembling if not crossed[at]]
            table.note(f"mapped {crossed.sum():,} of its areas through {self.crosswalk.table.name}")
        if self.matcher.left_out is not None:
            dropped = self.matcher.left_out.match(keys)
            # "Utrecht (province)" is rather the total of that name than the town that it resembles.
            closer = np.isin(np.arange(len(keys)), list(set(resembling) - set(dropped.resembling)))
            targets[((targets == UNKNOWN) | closer) & (dropped.positions != UNKNOWN)] = LEFT_OUT
            resembling = [at for at in resembling if targets[at] >= 0]
        if alias:
            table.note(f"linked to the areas by their column {alias!r}")
        if resembling:
            area = int(targets[resembling[0]])
            table.note(
                f"matched {counted(len(resembling), 'key')} spelt otherwise, such as {keys[resembling[0]]!r} "
                f"to {self.matcher.areas.names[area]} ({self.matcher.areas.ids[area]})"
            )
        target_of = dict(zip(keys, targets.tolist(), strict=True))
        found = [np.array([target_of[key] for key in each.values], dtype=np.int64)[each.codes] for each in columns]
        return Resolved(columns, [self._unambiguous(table, *pair) for pair in zip(columns, found, strict=True)], shares)

    def resolve_unique(self, table: Table, column: int, needs_all: bool = False) -> Ints:
        """The area of each row, in a table that may name an area only once; negative for a dropped row."""
        keys = table.text(column)
        resolved = replace(self, crosswalk=None).resolve(table, keys)
        areas = resolved.targets[0]
        for row in np.flatnonzero(pd.Series(areas).duplicated() & (areas >= 0))[:1]:
            earlier = keys.rows[np.argmax(areas == areas[row])]
            raise table.error(f"{keys.each()[row]!r} is also in row {earlier}", keys.rows[row])
        if needs_all and (areas >= 0).sum() < len(self) and (areas == UNKNOWN).any():
            row = int(np.argmax(areas == UNKNOWN))  # Leaving it out would not help.
            raise table.error(self._unknown(keys.each()[row]), keys.rows[row])
        self.require_known(table, resolved)
        for reason in (UNKNOWN, LEFT_OUT):
            note_unmatched(table, areas == reason, resolved, reason=reason)
        return areas

    def require_known(self, table: Table, resolved: Resolved, content: str = "") -> None:
        """Ask before unknown areas are left out; ``content`` says what their rows hold."""
        for keys, targets in zip(resolved.keys, resolved.targets, strict=True):
            for cell in np.flatnonzero(targets == UNKNOWN)[:1]:
                if table.options.drop_unknown:
                    return table.context.use("drop_unknown")
                problem, count = self._unknown(keys.values[keys.codes[cell]]), len(resolved.unmatched())
                size = f"The {count:,} unknown areas, {resolved.examples()}," if count > 1 else "Its rows"
                problem = f"{problem}{'.' * (problem[-1] != '?')} {size} can be left out{content}"
                return table.ask(problem, Setting("drop_unknown", True), row=int(keys.rows[cell]))
        return None

    def _unknown(self, key: str) -> str:
        areas = self.matcher.areas
        return f"unknown area {key!r}{suggestion(key, areas.names + areas.ids)}" if key else "the area is empty"

    def _crosswalk_helps(self, keys: list[str], targets: Ints) -> bool:
        unmatched = [key for key, target in zip(keys, targets, strict=True) if target < 0]
        return any(matcher.match_rate(unmatched) for matcher in self.matchers[1:])

    def _unambiguous(self, table: Table, keys: TextColumn, targets: Ints) -> Ints:
        """Tell areas with one name apart by a column that gives their group, such as the province."""
        if not (unclear := targets == AMBIGUOUS).any():
            return targets
        for groups, column in self._group_columns(table, targets) if len(targets) == len(table) else ():
            cells, before = table.text(column), unclear.sum()
            for key, group in set(zip(keys.codes[unclear].tolist(), cells.codes[unclear].tolist(), strict=True)):
                areas = [
                    at for at in self.matcher.meanings(keys.values[key]) if groups[at] == plain(cells.values[group])
                ]
                if len(areas) == 1:
                    targets[unclear & (keys.codes == key) & (cells.codes == group)] = areas[0]
            if (unclear := targets == AMBIGUOUS).sum() < before:
                table.note(f"told areas with one name apart by {table.describe([column])}")
        for cell in np.flatnonzero(unclear)[:1]:
            key = keys.values[keys.codes[cell]]
            ids = listing(self.matcher.areas.ids[area] for area in self.matcher.meanings(key)) or "spelt almost alike"
            raise table.error(
                f"{key!r} is the name of several areas ({ids}); give ids instead, "
                "and if need be name their column with --column (columns=)",
                int(keys.rows[cell]),
            )
        return targets

    def _group_columns(self, table: Table, targets: Ints) -> list[tuple[list[str], int]]:
        """Each grouping with the one column that agrees with it in the rows whose area is clear."""
        clear: Bools = (targets >= 0) & (targets < len(self))
        found = []
        for names in self.groups.values() if clear.any() else ():
            groups = list(map(plain, names))
            expected = np.array(groups, dtype=object)[targets[clear]]
            agreement = {}
            for at in table.columns:
                if set(groups).intersection(map(plain, filter(None, table.sample(at)))):
                    cells = table.text(at)
                    given = np.array(list(map(plain, cells.values)), dtype=object)[cells.codes[clear]]
                    agreement[at] = float((given == expected).mean())
            best = [at for at, share in agreement.items() if share == max(agreement.values()) >= _MIN_GROUP_AGREEMENT]
            found += [(groups, best[0])] if len(best) == 1 else []
        return found


def note_unmatched(
    table: Table, rows: Bools, resolved: Resolved, content: str = "", reason: int = UNKNOWN, serious: bool = False
) -> None:
    """Count the rows that belong to no area; ``content`` says what they held."""
    if rows.any():
        why = "of no known area" if reason == UNKNOWN else "of totals or empty areas"
        table.warn(f"left out {counted(int(rows.sum()), 'row')}{content} {why}: {resolved.examples(reason)}", serious)
