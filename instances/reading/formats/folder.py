"""The files of a country folder."""

import json
from pathlib import Path
from typing import NamedTuple

from regionopt.instances.reading.formats.load import SUFFIXES
from regionopt.instances.reading.options import option
from regionopt.support.errors import InputError, listing

ABOUT = "about.json"


class About(NamedTuple):
    """What a country's tables do not say."""

    name: str = "country"
    credit: str = ""
    notes: tuple[str, ...] = ()
    case_notes: tuple[str, ...] = ()


def stem(path: Path) -> str:
    """A file's name without the suffixes of its format: ``flows`` for ``flows.csv.gz``."""
    while path.suffix.lower() in SUFFIXES:
        path = path.with_suffix("")
    return path.name


def find_file(folder: Path, what: str) -> Path | None:
    """The file called ``what``, in any format and letter case."""
    found = [path for path in _tables_in(folder) if stem(path).casefold() == what]
    if len(found) > 1:
        raise InputError(f"{folder} holds {listing(path.name for path in found)}; choose one with {option(what)}")
    return next(iter(found), None)


def state_files(folder: Path) -> dict[str, Path]:
    """The files in the sub-folder ``states``, by name."""
    states: dict[str, Path] = {}
    for inner in (path for path in sorted(folder.iterdir()) if path.name.casefold() == "states" and path.is_dir()):
        for path in _tables_in(inner):
            if states.setdefault(stem(path), path) != path:
                raise InputError(f"{inner} holds both {states[stem(path)].name} and {path.name}; keep one")
    return states


def read_about(folder: Path) -> About:
    """What ``write_country`` left about the country, or else the folder's name."""
    try:
        about = json.loads((folder / ABOUT).read_bytes()) if (folder / ABOUT).is_file() else {}
        notes, case_notes = (tuple(map(str, about.get(key, ()))) for key in ("notes", "case_notes"))
        return About(str(about.get("name", folder.resolve().name)), str(about.get("credit", "")), notes, case_notes)
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"{folder / ABOUT} must be a JSON object with any of {listing(About._fields)}") from None


def _tables_in(folder: Path) -> list[Path]:
    # Excel's lock files and macOS's resource forks lie beside the real ones.
    paths = (path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$")))
    return [path for path in paths if path.suffix.lower() in SUFFIXES and path.is_file()]
