"""The manual's examples run, and its links and lists of names are true."""

import argparse
import re
import shlex
from pathlib import Path

import matplotlib
import pytest

import regionopt as ro
from regionopt.cli import main
from regionopt.cli.app import build_parser
from tests.report.cases import blank_figures

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]}
TEXT = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}
EXAMPLE = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture
def without_figures():
    """tests/report draws the figures of every kind of page. Those that an example plots itself are still drawn."""
    with blank_figures():
        yield


@pytest.mark.parametrize("name", [name for name in PAGES if EXAMPLE.search(TEXT[name])])
def test_examples_run(name, tmp_path, monkeypatch, without_figures):
    """Python blocks share a namespace. Of a console block, the ``$ regionopt`` lines run."""
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code in EXAMPLE.findall(TEXT[name]):
        if language == "python":
            exec(compile(code, name, "exec"), namespace)
        else:
            for command in re.findall(r"^\$ regionopt (.*)", code, re.MULTILINE):
                assert main(shlex.split(command, comments=True)) == 0, command


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", TEXT[name]):
        assert (PAGES[name].parent / target).exists(), target
    assert name in ("README.md", "index.md", "contributing.md") or f"{name})" in TEXT["README.md"]


def test_every_public_name_is_documented():
    assert [name for name in ro.__all__ if not re.search(rf"`{name}\b", TEXT["python.md"])] == []
    assert [name for name in ro.__all__ if not getattr(ro, name).__doc__] == []


def test_every_flag_is_documented():
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    flags = {flag for command in commands.choices.values() for flag in re.findall(r"--[a-z-]+", command.format_help())}
    manual = "\n".join(TEXT.values())
    assert sorted(flag for flag in flags if not re.search(rf"{flag}(?![a-z-])", manual)) == []
