"""The state that all tables of one call share: options, notes and open questions."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from regionopt.instances.reading.balance import Balance
from regionopt.instances.reading.options import FileOption, ReadingOptions, format_options
from regionopt.support.errors import InputError
from regionopt.support.notes import warning

# Options that change what is read, and do not merely resolve an ambiguity. If one has no effect, that is a warning.
_SELECTING_OPTIONS = ("where", "columns", "skip")


class Question(NamedTuple):
    """Something in a file that only the user can settle, and the option to add if just one reading fits."""

    problem: str
    remedy: FileOption | None = None


@dataclass
class Context:
    """A reader that is unsure records a question and goes on with any reading, so that one error can list them all.

    Attributes:
        effective: the options that have had an effect, each by its name and, for a column, its key.
        balances: for each kind of table that has been read, the balance of its people, trips or cases.
    """

    options: ReadingOptions = field(default_factory=ReadingOptions)
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    effective: set[tuple[str, str | None]] = field(default_factory=set)
    balances: dict[str, Balance] = field(default_factory=dict)

    @property
    def has_open_choice(self) -> bool:
        """Whether reading goes on with one of several readings, so that whatever follows may be wrong."""
        return any(question.remedy is None for question in self.questions)

    def use(self, name: str, key: str | None = None) -> None:
        """Record that an option had an effect."""
        self.effective.add((name, key))

    def unused_options(self) -> list[str]:
        """A note for each option that was given and has had no effect."""
        notes = []
        for given in self.options.given():
            if (given.name, given.key) in self.effective:
                continue
            reason = "no file has such a column to use" if given.key else "no file needs it"
            note = f"{given.flag} has no effect: {reason}"
            notes.append(warning(note) if given.name in _SELECTING_OPTIONS else note)
        return notes


@contextmanager
def reading(keywords: Mapping[str, Any]) -> Iterator[Context]:
    """The context for a reader's keywords. On exit it raises one ``InputError`` for all open questions.

    The keyword ``context`` shares options and balances between calls. Its owner reports options without effect.
    """
    keywords = dict(keywords)
    shared = keywords.pop("context", None)
    if shared is None:
        context = Context(ReadingOptions.of(keywords))
    else:
        context = Context(shared.options, effective=shared.effective)
    try:
        yield context
    except InputError as error:
        if not context.questions:
            raise
        consequence = "" if context.has_open_choice else f" Reading on with that gave: {error}."
        raise InputError(_message(context.questions, consequence)) from None
    if context.questions:
        raise InputError(_message(context.questions))
    if shared is None:
        context.notes += context.unused_options()
    else:
        shared.balances.update(context.balances)


def _message(questions: list[Question], consequence: str = "") -> str:
    """The distinct problems, followed by the options for those that have one remedy."""
    distinct = dict.fromkeys(question.problem for question in questions)
    problems = [text if text.endswith("?") else f"{text}." for text in distinct]
    text = problems[0]
    if len(problems) > 1:
        numbered = " ".join(f"[{number}] {problem}" for number, problem in enumerate(problems, 1))
        text = f"{len(problems)} things are unclear. {numbered}"
    remedies = dict.fromkeys(question.remedy for question in questions if question.remedy)
    if not remedies:
        return text
    return f"{text}{consequence} If that is right, add: {format_options(*remedies)}"
