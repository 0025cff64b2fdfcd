"""Joining a table's rows to the country's areas."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.instances.reading.cells import TextColumn
from regionopt.instances.reading.matching.ambiguity import disambiguate
from regionopt.instances.reading.matching.crosswalk import Crosswalk
from regionopt.instances.reading.matching.matcher import UNKNOWN, Matcher, Matches
from regionopt.instances.reading.parsing.grouping import first_repeat
from regionopt.instances.reading.table import Table
from regionopt.support.arrays import Bools, Ints
from regionopt.support.errors import counted, listing, suggestion

# In place of a target: the key matches a row that was left out of the table of areas, such as a total.
LEFT_OUT = -3
# Why a key has no target, in the words of a note.
UNMATCHED = {UNKNOWN: "of no known area", LEFT_OUT: "of totals or empty areas"}
# Texts are labels of areas if more than this share of them name one.
_LABEL_MATCH_THRESHOLD = 0.5


class Resolved(NamedTuple):
    """The target of each cell: an area's position or, numbered on from the areas, a source of the crosswalk.

    Attributes:
        keys: the columns that were resolved.
        targets: for each of them, each cell's target, ``UNKNOWN`` or ``LEFT_OUT``.
        shares: the share of each target (a row) that goes to each area (a column).
    """

    keys: Sequence[TextColumn]
    targets: list[Ints]
    shares: sparse.csr_array

    def unmatched(self, reason: int = UNKNOWN) -> list[str]:
        """The distinct keys that have no target for this reason, in order of appearance."""
        found = []
        for keys, targets in zip(self.keys, self.targets, strict=True):
            found += keys.among(targets == reason)
        return list(dict.fromkeys(found))

    def examples(self, reason: int = UNKNOWN) -> str:
        """Some of the keys that have no target, for a message."""
        return listing((repr(key) if key else "none given" for key in self.unmatched(reason)), most=3)


@dataclass(frozen=True)
class AreaResolver:
    """Finds the country's areas in other tables.

    Attributes:
        matcher: for the areas' ids, names and aliases.
        crosswalk: maps other areas to the country's.
        groupings: each area's group in every grouping column; these tell areas with the same name apart.
        orders: the subsets of the areas, as positions, that a matrix without labels may follow.
    """

    matcher: Matcher
    crosswalk: Crosswalk | None = None
    groupings: Collection[Sequence[str]] = ()
    orders: Sequence[Ints] = ()

    def __len__(self) -> int:
        return len(self.matcher.areas)

    @property
    def matchers(self) -> list[Matcher]:
        """The country's matcher, followed by those of the crosswalk's columns."""
        if self.crosswalk is None:
            return [self.matcher]
        return [self.matcher, *self.crosswalk.matchers.values()]

    def match_rate(self, keys: Sequence[str]) -> float:
        """The largest share of the keys that any one matcher recognises."""
        return max(matcher.match_rate(keys) for matcher in self.matchers)

    def are_areas(self, texts: Sequence[str]) -> bool:
        """Whether enough texts name areas to be labels, such as those of a matrix."""
        return self.match_rate(texts) > _LABEL_MATCH_THRESHOLD

    def order_of(self, size: int) -> Ints | None:
        """The areas that ``size`` rows without labels stand for, if any order has that length."""
        if size == len(self):
            return np.arange(size)
        return next((order for order in self.orders if len(order) == size), None)

    def resolve(self, table: Table, *columns: TextColumn, always_cross: bool = False) -> Resolved:
        """Find each cell's target.

        The crosswalk is applied if it has keys that the country lacks, or with ``always_cross``.
        """
        keys = list(dict.fromkeys(value for column in columns for value in column.values))
        matches = self.matcher.match(keys)
        shares = sparse.eye_array(len(self), format="csr")
        if self.crosswalk and (always_cross or _has_unmatched_keys(self.crosswalk, keys, matches)):
            translation = self.crosswalk.translate(keys)
            crossed = translation.sources >= 0
            matches = _reassigned(matches, crossed, len(self) + translation.sources)
            shares = sparse.vstack([shares, translation.shares], format="csr")
            table.note(f"mapped {crossed.sum():,} of its areas through {self.crosswalk.table.name}")
        if self.matcher.left_out is not None:
            matches = _with_left_out(matches, self.matcher.left_out.match(keys))
        self._note_matches(table, keys, matches)

        target_of_key = dict(zip(keys, matches.positions.tolist(), strict=True))
        targets = []
        for column in columns:
            value_targets = np.array([target_of_key[key] for key in column.values], dtype=np.int64)
            cell_targets = value_targets[column.codes]
            disambiguate(table, column, cell_targets, self.matcher, self.groupings)
            targets.append(cell_targets)
        return Resolved(columns, targets, shares)

    def resolve_unique(self, table: Table, column: int, needs_all: bool = False) -> Ints:
        """The area of each row, in a table that may name an area only once; negative for a dropped row.

        With ``needs_all`` the table must list every area, so dropping an unknown one is not offered if any is missing.
        """
        keys = table.text(column)
        resolved = replace(self, crosswalk=None).resolve(table, keys)
        areas = resolved.targets[0]
        _require_unique(table, keys, areas)
        unknown = areas == UNKNOWN
        if needs_all and unknown.any() and (areas >= 0).sum() < len(self):
            row = int(unknown.argmax())
            raise table.error(self._unknown_area(keys, row), keys.rows[row])
        self.require_known(table, resolved, share=float(unknown.mean()))
        for reason in (UNKNOWN, LEFT_OUT):
            note_unmatched(table, areas == reason, resolved, reason=reason)
        return areas

    def require_known(self, table: Table, resolved: Resolved, share: float, content: str = "") -> None:
        """Ask before unknown areas are left out, which have this ``share`` of the table and this ``content``."""
        for keys, targets in zip(resolved.keys, resolved.targets, strict=True):
            unknown = targets == UNKNOWN
            if not unknown.any():
                continue
            if table.options.drop_unknown:
                table.context.use("drop_unknown")
            else:
                cell = int(unknown.argmax())
                question = _offer_to_drop(self._unknown_area(keys, cell), resolved, content)
                table.ask_to_drop(question, share, row=int(keys.rows[cell]))
            return

    def _unknown_area(self, keys: TextColumn, cell: int) -> str:
        """The message for a cell that matches no area."""
        key = keys.at(cell)
        if not key:
            return "the area is empty"
        areas = self.matcher.areas
        return f"unknown area {key!r}{suggestion(key, areas.names + areas.ids)}"

    def _note_matches(self, table: Table, keys: list[str], matches: Matches) -> None:
        """Note the use of an alias, and the inexact matches."""
        if matches.alias:
            table.note(f"linked to the areas by their column {matches.alias!r}")
        if matches.inexact:
            example = matches.inexact[0]
            area = int(matches.positions[example])
            table.note(
                f"matched {counted(len(matches.inexact), 'key')} spelt otherwise, such as {keys[example]!r} "
                f"to {self.matcher.areas.names[area]} ({self.matcher.areas.ids[area]})"
            )


def note_unmatched(table: Table, rows: Bools, resolved: Resolved, reason: int = UNKNOWN) -> None:
    """Note the number of rows that belong to no area."""
    if rows.any():
        table.note(f"left out {counted(int(rows.sum()), 'row')} {UNMATCHED[reason]}: {resolved.examples(reason)}")


def _has_unmatched_keys(crosswalk: Crosswalk, keys: list[str], matches: Matches) -> bool:
    """Whether a crosswalk has any of the keys that match no single area."""
    unmatched = [key for key, position in zip(keys, matches.positions, strict=True) if position < 0]
    return any(matcher.match_rate(unmatched) > 0 for matcher in crosswalk.matchers.values())


def _reassigned(matches: Matches, changed: Bools, targets: Ints | int) -> Matches:
    """The matches with other targets for the ``changed`` keys, which then no longer count as inexact."""
    positions = np.where(changed, targets, matches.positions)
    inexact = [at for at in matches.inexact if not changed[at]]
    return Matches(positions, inexact, matches.alias)


def _with_left_out(matches: Matches, left_out: Matches) -> Matches:
    """Mark the keys that match a left-out row, and no area or an area less exactly."""
    replaceable = matches.positions == UNKNOWN
    # "Utrecht (province)" is the total of that name rather than the town that it resembles.
    replaceable[list(set(matches.inexact) - set(left_out.inexact))] = True
    return _reassigned(matches, replaceable & (left_out.positions != UNKNOWN), LEFT_OUT)


def _require_unique(table: Table, keys: TextColumn, areas: Ints) -> None:
    row = first_repeat(areas)
    if row is not None:
        earlier = int(np.argmax(areas == areas[row]))
        key = keys.at(row)
        raise table.error(f"{key!r} is also in row {keys.rows[earlier]}", keys.rows[row])


def _offer_to_drop(problem: str, resolved: Resolved, content: str) -> str:
    if not problem.endswith("?"):
        problem += "."
    count = len(resolved.unmatched())
    subject = f"The {count:,} unknown areas, {resolved.examples()}," if count > 1 else "Its rows"
    return f"{problem} {subject} can be left out{content}"
