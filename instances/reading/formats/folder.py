"""The files of a country folder."""

import json
from pathlib import Path
from typing import NamedTuple

from regionopt.instances.reading.formats.load import SUFFIXES
from regionopt.instances.reading.options import option
from regionopt.support.errors import InputError, listing, require_number

ABOUT = "about.json"
QUANTITIES = "quantities.csv"
CONTACT_FACTORS = "contact_factors.csv"
# Hidden files, such as macOS's resource forks, and Excel's lock files.
_IGNORED_PREFIXES = (".", "~$")


class About(NamedTuple):
    """A country's metadata: its name, whom to credit, and the notes on its tables and on its cases.

    Attributes:
        internal_trips: the daily trips inside areas, which the saved flows leave out.
        area_tables: those of the files ``QUANTITIES`` and ``CONTACT_FACTORS`` that were saved.
        stay_shares: the items of ``Country.stay_shares``, since the saved flows have only a mean for each pair.
    """

    name: str = "country"
    credit: str = ""
    notes: tuple[str, ...] = ()
    case_notes: tuple[str, ...] = ()
    internal_trips: float | None = None
    area_tables: tuple[str, ...] = ()
    stay_shares: tuple[tuple[float, float], ...] = ()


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
    return found[0] if found else None


def state_files(folder: Path) -> dict[str, Path]:
    """The files in the sub-folder ``states``, by name."""
    subfolders = [path for path in sorted(folder.iterdir()) if path.name.casefold() == "states" and path.is_dir()]
    states: dict[str, Path] = {}
    for subfolder in subfolders:
        for path in _tables_in(subfolder):
            name = stem(path)
            if name in states:
                raise InputError(f"{subfolder} holds both {states[name].name} and {path.name}; keep one")
            states[name] = path
    return states


def read_about(folder: Path) -> About:
    """The metadata that ``write_country`` saved. By default a country is called after its folder."""
    path = folder / ABOUT
    try:
        about = json.loads(path.read_bytes()) if path.is_file() else {}
        internal_trips = about.get("internal_trips")
        return About(
            name=str(about.get("name", folder.resolve().name)),
            credit=str(about.get("credit", "")),
            notes=tuple(map(str, about.get("notes", ()))),
            case_notes=tuple(map(str, about.get("case_notes", ()))),
            internal_trips=None if internal_trips is None else require_number("internal_trips", internal_trips),
            area_tables=tuple(map(str, about.get("area_tables", ()))),
            stay_shares=tuple((float(days), float(share)) for days, share in about.get("stay_shares", ())),
        )
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"{path} must be a JSON object with any of {listing(About._fields)}") from None


def _tables_in(folder: Path) -> list[Path]:
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith(_IGNORED_PREFIXES)]
    return [path for path in paths if path.suffix.lower() in SUFFIXES and path.is_file()]
