"""Doing what a message says, as a user would."""

import re
import shlex

from regionopt import InputError, read_country
from regionopt.cli import inputs, output
from regionopt.cli.app import build_parser

_PARSER = build_parser(["check"])
_FLAG = r"--[\w-]+(?: '[^']*'| [^\s\[(]+(?= \[| \(| or ))?"


def with_flags(folder, flags):
    with output.notes_last():
        return inputs.country_from(_PARSER.parse_args(["check", str(folder), *shlex.split(flags)]))


def recommended(message):
    """The flags and the keywords that an error ends with, if it recommends any."""
    found = re.search(r"right, add: (.*?) \((\w+=.*)\)$", message)
    return (found[1], eval(f"dict({found[2]})")) if found else ("", {})


def choices(message):
    """For each choice that an error leaves to the user, its flags."""
    offers = re.findall(r": give (--.*?) \(in Python", message)
    return [re.findall(rf"(?:^| or )({_FLAG})", f"{offer} (") for offer in offers]


def answered(folder, *answers):
    """The country for a user who follows every recommendation, and of the choices takes those among the answers."""
    flags = []
    while True:
        try:
            country = with_flags(folder, " ".join(flags)) if flags else read_country(folder)
        except InputError as error:
            offered = [flag for choice in choices(str(error)) for flag in choice if flag in answers]
            new = [flag for flag in (recommended(str(error))[0], *offered) if flag and flag not in flags]
            if not new:
                raise
            flags += new
        else:
            assert not any("has no effect" in note for note in country.notes)
            return country, " ".join(flags)
