"""What all tables of one call share: the options, the notes so far, and what is still unclear."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from regionopt.instances.reading.options import FileOption, ReadingOptions, spelt
from regionopt.support.errors import InputError
from regionopt.support.notes import warning


class Question(NamedTuple):
    """Something that a file leaves open, and the settings that give its likeliest answer."""

    problem: str
    guess: tuple[FileOption, ...]


@dataclass
class Context:
    """A reader that is unsure records a question and goes on with its guess, so that one error can list them all.

    Attributes:
        effective: the options that have had an effect, each by its name and, for a column, its key.
    """

    options: ReadingOptions = field(default_factory=ReadingOptions)
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    effective: set[tuple[str, str | None]] = field(default_factory=set)

    def use(self, name: str, key: str | None = None) -> None:
        """Record that an option had an effect."""
        self.effective.add((name, key))

    def idle_options(self) -> list[str]:
        """A note for each option that was given and has had no effect."""
        notes = []
        for setting in self.options.settings():
            if (setting.name, setting.key) not in self.effective:
                why = "no file has such a column to use" if setting.key else "no file needs it"
                note = f"{setting.flag} has no effect: {why}"
                # These were meant to change what is read, and not merely to settle a doubt.
                notes.append(warning(note) if setting.name in ("where", "columns", "skip") else note)
        return notes


@contextmanager
def reading(keywords: Mapping[str, Any]) -> Iterator[Context]:
    """The context for a reader's keywords. No result gets past it while a question is open."""
    keywords = dict(keywords)
    shared = keywords.pop("context", None)
    context = (
        Context(ReadingOptions.of(keywords)) if shared is None else Context(shared.options, effective=shared.effective)
    )
    try:
        yield context
    except InputError as error:
        if not context.questions:
            raise
        raise InputError(_message(context.questions, f" Reading on with that gave: {error}.")) from None
    if context.questions:
        raise InputError(_message(context.questions))
    if shared is None:
        context.notes += context.idle_options()


def _message(questions: list[Question], then: str = "") -> str:
    problems = [text if text.endswith("?") else f"{text}." for text in dict.fromkeys(ask.problem for ask in questions)]
    guesses = spelt(*dict.fromkeys(setting for question in questions for setting in question.guess))
    if len(problems) == 1:
        return f"{problems[0]}{then} If the guess is right, add: {guesses}"
    listed = " ".join(f"[{number}] {problem}" for number, problem in enumerate(problems, 1))
    return f"{len(problems)} things are unclear. {listed}{then} If the guesses are right, add: {guesses}"
