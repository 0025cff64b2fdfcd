"""The reference of the commands, written from their parsers. Flags that several commands share are listed once."""

import argparse
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from regionopt.cli.app import build_parser

_MARKDOWN_SYNTAX = "\\`*_<>[]|$"


class Flag(NamedTuple):
    """A flag as it is written, with its metavar, and its help."""

    usage: str
    help: str


class Group(NamedTuple):
    """A titled group of flags."""

    title: str
    flags: tuple[Flag, ...]

    @property
    def name(self) -> str:
        """The title without its remark in brackets."""
        return self.title.partition(" (")[0]

    @property
    def anchor(self) -> str:
        """The target of links to the group, if it is shared."""
        return f"flags-{self.name.replace(' ', '-')}"

    def table(self) -> list[str]:
        """Lines of Markdown."""
        remark = self.title.removeprefix(self.name).strip(" ()")
        lines = [f"| {self.name} | {remark} |", "|---|---|"]
        for flag in self.flags:
            usage = flag.usage.replace("|", r"\|")
            lines.append(f"| `{usage}` | {_escaped(flag.help)} |")
        return [*lines, ""]


class Commands(SphinxDirective):
    """A section for each command, and one for each group of flags that several of them have."""

    def run(self) -> list[nodes.Node]:
        """Write Markdown, and parse it."""
        sections = self.parse_text_to_nodes(_markdown(), allow_section_headings=True)
        for section in sections:
            section["support_smartquotes"] = False  # They would turn the hyphens of a flag into a dash.
        return sections


def _markdown() -> str:
    parsers = _command_parsers()
    shared = _shared_groups(parsers.values())
    lines = []
    for command, parser in parsers.items():
        groups = _groups(parser)
        links = [f"[{group.name}](#{group.anchor})" for group in groups if group in shared]
        lines += [f"## regionopt {command}", "", _escaped(parser.description), ""]
        lines += [f"It takes the shared flags: {', '.join(links)}.", ""]
        for group in groups:
            if group not in shared:
                lines += group.table()
    for group in shared:
        lines += [f"({group.anchor})=", f"## Shared flags: {group.name}", "", *group.table()]
    return "\n".join(lines)


def _command_parsers() -> dict[str, argparse.ArgumentParser]:
    """argparse has no public way to list a parser's commands."""
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    return commands.choices


def _shared_groups(parsers: Iterable[argparse.ArgumentParser]) -> list[Group]:
    """The groups that several commands have. Of different groups with one name, only the most used is shared."""
    uses = Counter(group for parser in parsers for group in _groups(parser))
    by_name: dict[str, Group] = {}
    for group, count in uses.most_common():
        if count > 1:
            by_name.setdefault(group.name, group)
    return list(by_name.values())


def _groups(parser: argparse.ArgumentParser) -> list[Group]:
    """argparse has no public way to list a parser's flags."""
    formatter = argparse.HelpFormatter(parser.prog)
    groups = []
    for group in parser._action_groups:
        flags = tuple(
            Flag(formatter._format_action_invocation(action), formatter._expand_help(action))
            for action in group._group_actions
            if action.dest != "help" and action.help != argparse.SUPPRESS
        )
        if flags:
            groups.append(Group(group.title or "", flags))
    return groups


def _escaped(text: str) -> str:
    return "".join(f"\\{letter}" if letter in _MARKDOWN_SYNTAX else letter for letter in text)


def setup(app: Sphinx) -> None:
    """Register the directive."""
    app.add_directive("commands", Commands)
