"""Doing what a message says, as a user would."""

import re
import shlex

from regionopt import InputError, read_country
from regionopt.cli import inputs, output
from regionopt.cli.app import build_parser

_PARSER = build_parser(["check"])


def with_flags(folder, flags):
    with output.notes_last():
        return inputs.country_from(_PARSER.parse_args(["check", str(folder), *shlex.split(flags)]))


def advised(message):
    """The flags and the keywords that an error ends with."""
    found = re.search(r"right, add: (.*?) \((\w+=.*)\)$", message)
    assert found, message
    return found[1], eval(f"dict({found[2]})")


def in_two_tries(folder):
    """The country, and the flags that its one error asked for. Their spelling for Python must work too."""
    try:
        return read_country(folder), ""
    except InputError as error:
        flags, keywords = advised(str(error))
    country = with_flags(folder, flags)
    assert read_country(folder, **keywords).notes == country.notes
    assert not any("has no effect" in note for note in country.notes)
    return country, flags
