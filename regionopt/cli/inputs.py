"""The flags that name a country and a start, and the reading of the files that they name."""

import argparse
from dataclasses import replace
from pathlib import Path

from regionopt import instances
from regionopt.cli.case_starts import add_case_arguments, case_flags
from regionopt.cli.output import note_unused_flags, notes
from regionopt.cli.parser import StoreUnlessEmpty, flag_of, number_or_column
from regionopt.cli.reading import Reading, add_reading_arguments, path_exists
from regionopt.instances.datasets.download import CACHE_SETTING, URL_SETTING
from regionopt.instances.reading.tables.estimated_flows import MODELS
from regionopt.model import Country, Division, Outbreak, Spread, Start
from regionopt.support.errors import InputError, listing, suggestion

_DATA_SETS = ("netherlands", "united_states")
_FILES = {
    "areas": "ids or names, populations and grouping columns",
    "flows": "trips a day, as a list of pairs or a matrix",
    "boundaries": "GeoJSON, TopoJSON or a shapefile, for maps and for borders",
    "adjacency": "pairs of areas that share a border",
}


def add_country_arguments(parser: argparse.ArgumentParser, *, contact_factor: bool = True) -> None:
    """COUNTRY, its files one by one, how to read them, and perhaps its contact factors."""
    parser.add_argument(
        "country",
        nargs="?",
        metavar="COUNTRY",
        help=f"a folder, {' or '.join(_DATA_SETS)}; by default a synthetic demo",
    )
    files = parser.add_argument_group(
        "files (CSV, workbooks or Parquet, also compressed; each replaces that of COUNTRY)"
    )
    for name, meaning in _FILES.items():
        files.add_argument(f"--{name}", metavar="FILE", help=meaning)
    files.add_argument("--cases", metavar="FILE", help="reported cases, long or wide; they give the start")
    files.add_argument("--crosswalk", metavar="FILE", help="maps another year's areas to the country's, with shares")
    files.add_argument("--flow-model", choices=MODELS, help="estimate the flows from population and coordinates")
    files.add_argument(
        "--data-url", action=StoreUnlessEmpty, metavar="URL", help=f"where data sets come from (${URL_SETTING})"
    )
    files.add_argument(
        "--cache", action=StoreUnlessEmpty, metavar="DIR", help=f"where data sets are kept (${CACHE_SETTING})"
    )
    add_reading_arguments(parser)
    if not contact_factor:
        parser.set_defaults(contact_factor=None)
        return
    parser.add_argument_group("other measures").add_argument(
        "--contact-factor",
        type=number_or_column,
        metavar="F|COLUMN",
        help="a column of the areas, or one number, that scales the contacts made in each area",
    )


def country_from(args: argparse.Namespace) -> Country:
    """Read the country, with the cases of ``--cases`` as its own, and print its notes.

    This sets ``args.reading``, which ``start_from`` and ``division_from`` need in order to read further files.
    """
    _refuse_repeated_roles(args.columns or [])
    args.reading = Reading.of(args)
    parts = {name: getattr(args, name) for name in (*_FILES, "flow_model") if getattr(args, name) is not None}
    from_files = bool(parts) if args.country is None else path_exists(args.country)
    if from_files or args.country is None:
        note_unused_flags(args, ("data_url", "cache"), "the country is not a data set")
    if from_files:
        country = instances.read_country(
            args.country, cases=args.cases, crosswalk=args.crosswalk, context=args.reading.context, **parts
        )
    else:
        country = _with_given_cases(_built_in_country(args, parts), args)
    if args.contact_factor is not None:
        country = country.with_contact_factor(args.contact_factor)
    if unused := args.reading.notes_on_unused_options():
        country = replace(country, notes=(*unused, *country.notes))
    notes(country.notes)
    return country


def _refuse_repeated_roles(columns: list[tuple[str, str]]) -> None:
    """``--column`` may be repeated, but gives each role one header."""
    headers: dict[str, str] = {}
    for role, header in columns:
        if headers.setdefault(role, header) != header:
            raise InputError(f"--column {role} takes one header, and was given twice: {headers[role]} and {header}")


def _built_in_country(args: argparse.Namespace, parts: dict[str, str]) -> Country:
    """The demo or a data set. ``parts`` are the flags that would replace one of its files."""
    if args.country is None:
        return instances.demo()
    name = args.country.casefold().replace("-", "_").replace(" ", "_")
    if name not in _DATA_SETS:
        sibling_folders = [str(path) for path in Path(args.country).parent.glob("*/")]
        hint = suggestion(args.country, [*_DATA_SETS, *sibling_folders]) or f"; the data sets are {listing(_DATA_SETS)}"
        raise InputError(f"there is no folder or data set {args.country!r}{hint}")
    if parts:
        flag = flag_of(next(iter(parts)))
        raise InputError(f"{flag} cannot change a data set; save {name} with check --save DIR, and name that folder")
    load_data_set = getattr(instances, name)
    country: Country = load_data_set(base_url=args.data_url, cache=args.cache)
    return country


def _with_given_cases(country: Country, args: argparse.Namespace) -> Country:
    if args.cases is not None:
        cases = instances.read_cases(args.cases, country, crosswalk=args.crosswalk, context=args.reading.context)
        return replace(country, cases=cases)
    if args.crosswalk is not None:
        raise InputError("--crosswalk maps the areas of your own files; give it with --cases")
    return country


def add_start_arguments(parser: argparse.ArgumentParser) -> None:
    """Where the infections are."""
    group = parser.add_argument_group("start")
    choice = group.add_mutually_exclusive_group()
    choice.add_argument("--state", metavar="NAME|FILE", help="one of the country's states, or a state file")
    choice.add_argument(
        "--outbreak", action="append", metavar="AREA", help="an outbreak there, unnoticed for 10 days; repeatable"
    )
    choice.add_argument("--spread", action="store_true", help="infections spread evenly, unnoticed for 10 days")
    group.add_argument("--exposed", type=float, metavar="N", help="people first exposed, in each outbreak (1000)")
    group.add_argument(
        "--immune", type=number_or_column, metavar="SHARE|COLUMN", help="prior immunity or vaccination (0)"
    )
    add_case_arguments(parser)


def check_start_flags(args: argparse.Namespace) -> None:
    """Refuse flags that belong to different starts."""
    given = {"--state": args.state is not None, "--outbreak": args.outbreak is not None, "--spread": args.spread}
    others = [flag for flag, is_given in given.items() if is_given]
    from_cases = case_flags(args)
    if from_cases and others:
        raise InputError(f"{from_cases[0]} gives a start of its own, from reported cases; leave out {others[0]}")
    if args.no_repair and not from_cases:
        raise InputError("--no-repair goes with a start from reported cases: --cases, --date or --fit")
    if args.exposed is not None and (from_cases or args.state is not None):
        raise InputError("--exposed goes with --outbreak or --spread")


def start_from(args: argparse.Namespace, country: Country) -> Start | str | None:
    """A start that is not from cases, or the name of one of the country's states, or ``None`` for its default."""
    if args.state is not None:
        return _state_from(args.state, args, country)
    start = country.default_start
    if args.spread:
        start = Spread()
    elif args.outbreak is not None:
        start = Outbreak(args.outbreak)
    if args.exposed is None:
        return start
    if not isinstance(start, Outbreak | Spread):
        raise InputError("--exposed goes with --outbreak or --spread")
    return replace(start, exposed=args.exposed)


def _state_from(source: str, args: argparse.Namespace, country: Country) -> Start | str:
    """The state in a file. A name is passed on, for ``Problem`` to look up or refuse."""
    looks_like_file = bool(Path(source).suffix) or Path(source).is_file()
    if source in country.states or not looks_like_file:
        return source
    state = instances.read_state(source, country, context=args.reading.context)
    _finish_reading(source, args.reading)
    return state


def division_from(source: str, args: argparse.Namespace, country: Country) -> Division:
    """Read a division from a file or a grouping column as the flags say, and print its notes."""
    division_notes: list[str] = []
    division = instances.read_division(source, country, notes=division_notes, context=args.reading.context)
    notes(division_notes)
    _finish_reading(source, args.reading)
    return division


def _finish_reading(source: str, reading: Reading) -> None:
    """Mark a file as read. After the last one, report the options that had no effect."""
    if source not in reading.pending:
        return
    reading.pending.remove(source)
    notes(reading.notes_on_unused_options())
