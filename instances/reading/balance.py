"""The balance of a file's people, trips or cases: what it holds, what was read, and every change in between."""

import math
import warnings
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from regionopt.support.errors import listing
from regionopt.support.notes import warning

# A loss of this share of the counts is a warning, and too much for an option that causes it to be recommended.
MAX_MINOR_LOSS = 0.05
# The label for what a crosswalk maps to no area.
CROSSWALK = "by the shares of the crosswalk"
# The error of floating-point sums, relative to the largest amount in the balance.
_TOLERANCE = 1e-9
# No reading takes more steps than this, each of which may leave such an error.
_MAX_STEPS = 100
# The maximum number of constant columns that a message names, and of characters that it shows of each.
_MAX_NAMED_CONSTANTS = 12
_MAX_CONSTANT_LENGTH = 60


class Basis(Enum):
    """How sure a change is, which decides between a note and a warning."""

    STATED = auto()  # A label, an option or an exact sum shows it: a note.
    LOST = auto()  # The counts may belong to the country, but cannot be placed: a warning unless they are few.
    GUESSED = auto()  # Always a warning.


class Reason(NamedTuple):
    """Why an amount changes.

    Attributes:
        label: the words after the amount, such as ``"of no known area"``. The balance has one entry for each.
        detail: the rest of the note, with examples and a remedy.
    """

    label: str
    detail: str = ""
    basis: Basis = Basis.STATED


UNDATED = Reason("without a date", basis=Basis.LOST)


@dataclass
class Balance:
    """Every step that drops, adds or rescales a count records that here, and ``close`` checks that none forgot.

    Attributes:
        source: the file's name.
        notes: the list to which notes are added.
        changes: the amount that is added for each reason; negative if it is left out.
        constants: the text of each column that has one throughout, by header. It may say who is counted.
    """

    source: str
    unit: str
    notes: list[str] = field(repr=False)
    in_file: float = 0.0
    changes: dict[str, float] = field(default_factory=dict)
    read: float = 0.0
    constants: dict[str, str] = field(default_factory=dict)

    @property
    def remaining(self) -> float:
        """The amount after the changes so far."""
        return self.in_file + sum(self.changes.values())

    def enter(self, amount: float) -> None:
        """Count what was found in the file."""
        self.in_file += float(amount)

    def change(self, amount: float, label: str) -> None:
        """Record a change that the user asked for, or that has a note of its own."""
        if abs(amount) > _TOLERANCE * abs(self.in_file):
            self.changes[label] = self.changes.get(label, 0.0) + float(amount)

    def leave_out(self, what: str, amount: float, reason: Reason, share: float | None = None) -> None:
        """Record and note that ``what``, such as ``"3 rows"``, is left out: by default a ``share`` of the rest."""
        if share is None:
            share = amount / self.remaining if self.remaining > 0 else 0.0
        text = f"{self.source}: left out {what}"
        if round(amount):
            text += f" with {amount:,.0f} {self.unit}"
            if reason.basis is not Basis.STATED:
                text += f" ({share:.1%})"
        text += f" {reason.label}{reason.detail}"
        is_serious = reason.basis is Basis.GUESSED or (reason.basis is Basis.LOST and share >= MAX_MINOR_LOSS)
        self.notes.append(warning(text) if is_serious and amount else text)
        self.change(-amount, reason.label)

    def close(self, read: float) -> None:
        """Record the amount in the result. A difference from the changes is a fault of regionopt, and is shown."""
        self.read = float(read)
        scale = max([1.0, abs(self.in_file), *map(abs, self.changes.values())])
        difference = self.read - self.remaining
        if not math.isclose(difference, 0, abs_tol=_TOLERANCE * scale * _MAX_STEPS):
            text = f"{self.source}: {abs(difference):,.6g} {self.unit} are unaccounted for; please report this"
            self.change(difference, "unaccounted for")
            self.notes.append(warning(text))
            warnings.warn(text, RuntimeWarning, stacklevel=2)

    def in_words(self) -> str:
        """``Trips: 1,450 read, from 2,250 in flows.csv: -800 inside one area.``, and the constant columns."""
        if not self.constants:
            return self._amounts_in_words()
        return f"{self._amounts_in_words()} Every row has {self.describe_constants()}."

    def describe_constants(self) -> str:
        """``'urban' under 'type' and 'ES' under 'country'``."""
        texts = [f"{text[:_MAX_CONSTANT_LENGTH]!r} under {header!r}" for header, text in self.constants.items()]
        return listing(texts, _MAX_NAMED_CONSTANTS)

    def _amounts_in_words(self) -> str:
        start = f"{self.unit.capitalize()}: {self.read:,.0f} read"
        if not self.changes:
            return f"{start}, all that {self.source} has."
        changes = "; ".join(f"{amount:+,.0f} {label}" for label, amount in self.changes.items())
        if not self.in_file:
            return f"{self.unit.capitalize()}: {changes.removeprefix('+')}."
        return f"{start}, from {self.in_file:,.0f} in {self.source}: {changes}."

    def to_dict(self) -> dict[str, Any]:
        """The amounts as plain data."""
        changes = [{"reason": label, "amount": amount} for label, amount in self.changes.items()]
        return {"source": self.source, "in_file": self.in_file, "changes": changes, "read": self.read}
