"""What the installed regionopt offers and stores. To record a release: ``python -m tests.released.release``."""

import argparse
import dataclasses
import inspect
import io
import json
import re
import sys
from contextlib import redirect_stdout, suppress
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import regionopt as ro
from regionopt.cli.app import build_parser, main

HERE = Path(__file__).parent
PACKAGES = ["regionopt", "regionopt.instances", "regionopt.report"]
RUNS = [
    "check",
    "solve --spread --contiguous --effort 0.05",
    "evaluate --spread --division province",
    "explain --spread --division province",
    "bounds --spread --subregions province",
    "frontier --spread --effort 0.01 --max-regions 2",
    "simulate --spread --method poisson --runs 5",
    "sensitivity --spread --effort 0.05 --vary latent-period=3",
    "plan --spread --periods 2 --effort 0.05",
    "concentration",
    "fit",
]
CASE_DAYS = range(1, 29)


def python_interface(manual=None):
    """Public names, members and arguments. Given the ``manual``, only the constructors and members that it names."""
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            yield path
            if not inspect.isclass(thing) or manual is None or f"{name}(" in manual:
                yield from _arguments(path, thing)
            for member in _members(thing) if inspect.isclass(thing) else ():
                if manual is None or re.search(rf"[`.]{member}\b", manual):
                    yield f"{path}.{member}"
                    yield from _arguments(f"{path}.{member}", getattr(thing, member, None))


def _members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return {name for name in [*dir(kind), *fields] if not name.startswith("_") and not hasattr(Exception, name)}


def _arguments(path, function):
    with suppress(TypeError, ValueError):  # It cannot be called, or is built in.
        for position, argument in enumerate(inspect.signature(function).parameters.values()):
            if argument.name != "self" and argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
                at = f" at {position}" if argument.kind is argument.POSITIONAL_OR_KEYWORD else ""
                optional = ["", " optional"] if argument.default is not argument.empty else [""]
                yield from (f"{path}({argument.name}{place}{need})" for place in {"", at} for need in optional)


def flags():
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        yield from (f"{name} {flag}" for action in command._actions for flag in action.option_strings)


def answer(run, country, *more):
    name, *options = run.split()
    with redirect_stdout(io.StringIO()) as printed:
        assert main([name, str(country), *options, *map(str, more), "--json"]) == 0
    return json.loads(printed.getvalue())


def json_keys(value, path):
    """The path of every key, but for the ids of areas."""
    if isinstance(value, list):
        for item in value:
            yield from json_keys(item, f"{path}[]")
    elif isinstance(value, dict) and not path.endswith("division"):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from json_keys(item, f"{path}.{key}")


def record(folder, manual):
    """Write a small country, what each command stores for it, and the interface."""
    country = ro.instances.demo(areas=12)
    ro.instances.write_country(country, folder / "country")
    days = [f"2020-03-{day:02},{area},{day * size}" for day in CASE_DAYS for size, area in enumerate(country.ids, 1)]
    (folder / "country" / "cases.csv").write_text("\n".join(["date,id,cumulative cases", *days, ""]))
    lines = {*python_interface(manual), *flags()}
    for run in RUNS:
        name = run.split()[0]
        found = answer(run, folder / "country", *([] if name == "check" else ["--out", folder / name]))
        lines |= set(json_keys(found, name))
    for name in ("report.html", "regions.geojson", "zones.geojson"):  # Nothing reads these back.
        for file in folder.glob(f"*/{name}"):
            file.unlink()
    (folder / "interface.json").write_text(json.dumps({"runs": RUNS, "offered": sorted(lines)}, indent=0) + "\n")


if __name__ == "__main__":
    release = HERE / version("regionopt")
    if release.exists():
        sys.exit(f"{release} is already recorded; raise the version in pyproject.toml and install again")
    record(release, "".join(page.read_text("utf-8") for page in (HERE.parents[1] / "docs").rglob("*.md")))
