"""The reference of the commands, written from their parsers. Flags that several commands share are listed once."""

import argparse
from collections import Counter
from typing import NamedTuple

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from regionopt.cli.app import build_parser


class Group(NamedTuple):
    """A titled group of flags, each with its help."""

    title: str
    flags: tuple[tuple[str, str], ...]

    @property
    def name(self) -> str:
        """The title without its remark in brackets."""
        return self.title.partition(" (")[0]

    def table(self) -> list[str]:
        """Lines of Markdown."""
        rows = (f"| `{flag}` | {_escaped(meaning)} |" for flag, meaning in self.flags)
        return [f"| {self.name} | {self.title.removeprefix(self.name).strip(' ()')} |", "|---|---|", *rows, ""]


class Commands(SphinxDirective):
    """A section for each command, and one for each group of flags that several of them have."""

    def run(self) -> list[nodes.Node]:
        """Write Markdown, and parse it."""
        (parsers,) = (one.choices for one in build_parser()._actions if isinstance(one, argparse._SubParsersAction))
        groups = {command: _groups(parser) for command, parser in parsers.items()}
        shared: dict[str, Group] = {}
        for group, uses in Counter(group for own in groups.values() for group in own).most_common():
            if uses > 1:
                shared.setdefault(group.name, group)
        lines = []
        for command, own in groups.items():
            lines += [f"## regionopt {command}", "", _escaped(parsers[command].description), ""]
            links = [f"[{group.name}](#flags-{_slug(group.name)})" for group in own if group in shared.values()]
            lines += [f"It takes the shared flags: {', '.join(links)}.", ""]
            lines += [line for group in own if group not in shared.values() for line in group.table()]
        for name, group in shared.items():
            lines += [f"(flags-{_slug(name)})=", f"## Shared flags: {name}", "", *group.table()]
        sections = self.parse_text_to_nodes("\n".join(lines), allow_section_headings=True)
        for section in sections:
            section["support_smartquotes"] = False  # They would turn the hyphens of a flag into a dash.
        return sections


def _groups(parser: argparse.ArgumentParser) -> list[Group]:
    """argparse has no public way to list a parser's flags."""
    formatter, groups = argparse.HelpFormatter(parser.prog), []
    for group in parser._action_groups:
        shown = [one for one in group._group_actions if one.dest != "help" and one.help != argparse.SUPPRESS]
        flags = tuple((formatter._format_action_invocation(one), formatter._expand_help(one)) for one in shown)
        if flags:
            groups.append(Group(group.title or "", tuple((flag.replace("|", r"\|"), text) for flag, text in flags)))
    return groups


def _escaped(text: str) -> str:
    return "".join(f"\\{letter}" if letter in "\\`*_<>[]|$" else letter for letter in text)


def _slug(name: str) -> str:
    return name.replace(" ", "-")


def setup(app: Sphinx) -> None:
    """Register the directive."""
    app.add_directive("commands", Commands)
