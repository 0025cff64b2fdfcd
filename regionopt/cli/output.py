"""What commands print. Answers go to standard output; notes and progress go to standard error."""

from __future__ import annotations

import argparse
import json
import re
import sys
import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import filterfalse
from typing import TYPE_CHECKING

from regionopt.cli.parser import flag_of
from regionopt.support.encoding import encodable
from regionopt.support.notes import is_warning, warnings_among

if TYPE_CHECKING:
    import pandas as pd
    from rich.table import Table

    from regionopt.results.printable import Printable

# A cell that is aligned to the right: a number with an optional sign and a short unit, a dash, or nothing.
_NUMERIC_CELL = re.compile(r"[-+−≤≥<>]?=? ?[\d.,]+.{0,6}|[-–]?")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
# The width of tables, in characters, when the output is no terminal.
_PIPE_WIDTH = 120
# The characters between two columns.
_COLUMN_GAP = 2

_held_notes: ContextVar[list[str]] = ContextVar("held_notes")


def note(text: str) -> None:
    """Tell the user something beside the answer, on one line."""
    print(_sanitised(text), file=sys.stderr, flush=True)


def notes(texts: Iterable[str]) -> None:
    """Queue notes on what was dropped, assumed or estimated. Call it inside ``notes_last``, which prints them.

    Warnings come before the answer or the error, unless the answer has them at its top.
    """
    _held_notes.get().extend(texts)


def note_unused_flags(args: argparse.Namespace, attributes: Iterable[str], reason: str) -> None:
    """Queue a note for each of these flags that was given, and for the ``reason`` has no effect."""
    given = [attribute for attribute in attributes if getattr(args, attribute) is not None]
    notes(f"{flag_of(attribute)} has no effect: {reason}" for attribute in given)


@contextmanager
def notes_last() -> Iterator[None]:
    """Hold ``notes`` back until the answer is out, or until it is clear that there will be none."""
    token = _held_notes.set([])
    try:
        yield
    finally:
        _release_notes()
        _held_notes.reset(token)


def deliver(answer: Printable, args: argparse.Namespace) -> None:
    """Print an answer as ``--json`` asks, and save it where ``--out`` asks."""
    notes(answer.remarks)
    try:
        _release_warnings(in_answer=answer.warnings)
        if args.json:
            for text in answer.warnings:
                note(text)
            print(json.dumps(answer.to_dict(), allow_nan=False))
        else:
            show(answer)
        sys.stdout.flush()
        _release_notes()
    finally:
        if getattr(args, "out", None):
            from regionopt import report

            editable = getattr(args, "editable", False)
            report.save(answer, args.out, editable=editable)
            note(f"Saved in {args.out}; open {args.out / 'report.html'}")
            if editable:
                note("The page holds the trips between all areas, so share it only with those who may see them.")


def show(answer: Printable) -> None:
    """Print an answer's warnings, sentences and tables."""
    from rich.console import Console

    width = None if sys.stdout.isatty() else _PIPE_WIDTH
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    soft_wrap = not console.is_terminal  # In a pipe, each sentence stays on one line.
    for text in answer.warnings:
        console.print(_sanitised(text), style="bold", soft_wrap=soft_wrap, end="\n\n")
    for sentence in answer.headline():
        console.print(_sanitised(sentence), soft_wrap=soft_wrap)
    for title, frame in answer.tables().items():
        console.print()
        console.print(_sanitised(title), style="bold")
        console.print(_table(frame, console.width), crop=False)
    if details := answer.details():
        console.print()
        console.print("\n".join(map(_sanitised, details)), soft_wrap=soft_wrap)


@contextmanager
def progress() -> Iterator[Callable[[str], None] | None]:
    """A function that shows what is being done on a terminal; ``None`` in a pipe."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task("starting")
        yield lambda text: display.update(task, description=text)


def _release_warnings(*, in_answer: Collection[str] = ()) -> None:
    """Take the warnings out of the queue, and print those that the answer lacks."""
    held = _held_notes.get()
    for text in warnings_among(held):
        if text not in in_answer:
            note(text)
    held[:] = filterfalse(is_warning, held)


def _release_notes() -> None:
    """Print each queued note once, the warnings first, and empty the queue."""
    _release_warnings()
    held = _held_notes.get()
    for text in dict.fromkeys(held):
        note(f"Note: {text}")
    held.clear()


def _table(frame: pd.DataFrame, width: int) -> Table:
    """In a table that exceeds the ``width``, headings and text wrap. A number is never cut, even if it overflows."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    cells = frame.astype(str).map(_sanitised).map(encodable)  # Spelled out first, so that the columns line up.
    headers = {name: encodable(_sanitised(str(name))) for name in cells}
    natural_width = sum(_longest([header, *cells[name]]) + _COLUMN_GAP for name, header in headers.items())
    for name, header in headers.items():
        if not all(map(_NUMERIC_CELL.fullmatch, cells[name])):
            table.add_column(header, overflow="fold", min_width=_longest(header.split()))
            continue
        min_width = _longest([*header.split(), *cells[name]])
        heading = header if natural_width <= width else textwrap.fill(header, min_width)
        table.add_column(heading, justify="right", no_wrap=True, min_width=min_width)
    needed_width = sum((column.min_width or 0) + _COLUMN_GAP for column in table.columns)
    if needed_width > width:
        table.width = needed_width
    for row in cells.itertuples(index=False):
        table.add_row(*row)
    return table


def _longest(texts: Iterable[str]) -> int:
    """The length of the longest text, and at least 1."""
    return max([1, *map(len, texts)])


def _sanitised(text: str) -> str:
    """``text`` without control characters: names come from users' files, and could hold escape sequences."""
    return _CONTROL_CHARACTERS.sub(" ", text)
