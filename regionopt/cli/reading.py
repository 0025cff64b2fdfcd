"""The flags that say how to read files, and the reading of all the files of one command."""

import argparse
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from regionopt.cli.parser import StoreUnlessEmpty, flag_of, share
from regionopt.instances.reading.context import Context
from regionopt.instances.reading.options import CHOICES, ReadingOptions

_CHOICE_FLAGS = {
    "counts": "what the cases are",
    "date_order": "for dates such as 01/02/2020",
    "decimal": "the decimal mark, for numbers such as 1.234",
    "repeats": "whether rows that are alike in every cell are added or count once",
    "totals": "for rows that look like sums of others",
    "flow_unit": "whether flows count trips, or shares of their origin's people",
    "borders": "what two shapes must share to be neighbours (point)",
}
# Flags that may name a file which is read after the country. Only some commands have them.
_LATER_FILE_FLAGS = ("state", "division", "subregions", "near", "against")


@dataclass
class Reading:
    """The state of a command's reading. An option is known to have had no effect only after the last file.

    Attributes:
        context: the options, and a record of those that were used.
        pending: the files that will be read after the country, and have not been read yet.
    """

    context: Context
    pending: list[str]

    @classmethod
    def of(cls, args: argparse.Namespace) -> "Reading":
        """The state before the first file is read."""
        return cls(Context(ReadingOptions.of(_given_options(args))), _later_files(args))

    def notes_on_unused_options(self) -> list[str]:
        """A note for each option that had no effect; none while a file is pending."""
        return [] if self.pending else list(self.context.unused_options())


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """A flag for each field of ``ReadingOptions``."""
    add = parser.add_argument_group("reading (needed only when a message asks for it)").add_argument
    add("--column", dest="columns", action="append", type=_role, metavar="ROLE=HEADER", help="such as trips=commuters")
    add("--where", action="append", type=_selection, metavar="COLUMN=VALUE", help="keep only these rows; repeatable")
    add("--add", action="append", metavar="COLUMN", help="add the rows that differ only in this column")
    add("--groups", type=_headers, metavar="A,B", help="the grouping columns of the areas")
    add("--skip", action=StoreUnlessEmpty, metavar="REGEX", help="leave out rows whose area matches")
    add("--drop-unknown", action="store_true", help="leave out rows of unknown area, date or population")
    add("--flow-scale", type=float, metavar="F", help="turns the flows' unit into trips a day (1)")
    add("--population-scale", type=float, metavar="F", help="turns the populations' unit into persons (1)")
    add(
        "--censored",
        type=share,
        metavar="SHARE",
        help="of its limit, that a count such as <5 stands for (0.5, with a warning)",
    )
    for name, meaning in _CHOICE_FLAGS.items():
        add(flag_of(name), choices=CHOICES[name], metavar="|".join(CHOICES[name]), help=meaning)
    add("--encoding", action=StoreUnlessEmpty, metavar="NAME", help="of text that is not Unicode, such as cp1250")
    add("--separator", type=_separator, metavar="CHAR", help="between cells")
    add("--sheet", action="append", metavar="NAME", help="of a workbook, or the layer of a map")


def path_exists(source: str) -> bool:
    """Whether a flag's value is a file or a folder, and not the name of a data set, a state or a column."""
    return Path(source).expanduser().exists()


def _later_files(args: argparse.Namespace) -> list[str]:
    sources = [getattr(args, flag, None) for flag in _LATER_FILE_FLAGS]
    sources += getattr(args, "benchmark", [])
    return [source for source in sources if source and path_exists(source)]


def _given_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as keywords of the readers."""
    options = {option.name: getattr(args, option.name) for option in fields(ReadingOptions)}
    options["columns"] = dict(args.columns or ())
    options["where"] = {}
    for header, value in args.where or ():
        options["where"].setdefault(header, []).append(value)
    return {name: value for name, value in options.items() if value is not None}


def _selection(text: str) -> tuple[str, str]:
    return _assignment(text, "COLUMN=VALUE, such as year=2020")


def _role(text: str) -> tuple[str, str]:
    role, header = _assignment(text, "ROLE=HEADER, such as trips=commuters")
    return role.casefold(), header


def _assignment(text: str, form: str) -> tuple[str, str]:
    """The two sides of ``NAME=VALUE``. ``form`` describes them in the error message."""
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write {form}; got {text!r}")
    return name.strip(), value.strip()


def _headers(text: str) -> list[str]:
    return [header.strip() for header in text.split(",") if header.strip()]


def _separator(text: str) -> str:
    return "\t" if text in ("tab", r"\t") else text
