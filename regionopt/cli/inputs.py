"""The flags that name a country, say how to read its files, and name a start."""

import argparse
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from regionopt import instances
from regionopt.cli.output import note, notes
from regionopt.instances.datasets.download import CACHE_SETTING, URL_SETTING
from regionopt.instances.reading.context import Context
from regionopt.instances.reading.options import CHOICES, Options
from regionopt.instances.reading.tables.estimated_flows import MODELS
from regionopt.model import Country, Division, Outbreak, Spread, Start
from regionopt.support.errors import InputError, listing, suggestion
from regionopt.support.notes import is_warning

_DATA_SETS = ("netherlands", "united_states")
_FILES = {
    "areas": "ids or names, populations and grouping columns",
    "flows": "trips a day, as a list of pairs or a matrix",
    "boundaries": "GeoJSON, TopoJSON or a shapefile, for maps and for borders",
    "adjacency": "pairs of areas that share a border",
}
_CHOICE_FLAGS = {
    "counts": "what the cases are",
    "date_order": "for dates such as 01/02/2020",
    "decimal": "the decimal mark, for numbers such as 1.234",
    "repeats": "whether rows that are alike in every cell are added or count once",
    "totals": "for rows that look like sums of others",
    "flow_unit": "whether flows count trips, or shares of their origin's people",
    "borders": "what two shapes must share to be neighbours (point)",
}
# Flags that may name a file which is read after the country.
_LATER_FILES = ("state", "division", "subregions", "benchmark")


def add_country_arguments(parser: argparse.ArgumentParser) -> None:
    """COUNTRY, its files one by one, and the options that say how to read them."""
    parser.add_argument(
        "country",
        nargs="?",
        metavar="COUNTRY",
        help=f"a folder, {' or '.join(_DATA_SETS)}; by default a synthetic demo",
    )
    files = parser.add_argument_group("files (CSV, workbooks or Parquet, also packed; each replaces that of COUNTRY)")
    for name, meaning in _FILES.items():
        files.add_argument(f"--{name}", metavar="FILE", help=meaning)
    files.add_argument("--cases", metavar="FILE", help="reported cases, long or wide; they give the start")
    files.add_argument("--crosswalk", metavar="FILE", help="maps another year's areas to the country's, with shares")
    files.add_argument("--flow-model", choices=MODELS, help="estimate the flows from population and coordinates")
    files.add_argument("--data-url", metavar="URL", help=f"where data sets come from (${URL_SETTING})")
    files.add_argument("--cache", metavar="DIR", help=f"where data sets are kept (${CACHE_SETTING})")
    _add_reading_arguments(parser.add_argument_group("reading (needed only when a message asks for it)"))


def _add_reading_arguments(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--column", dest="columns", action="append", type=_role, metavar="ROLE=HEADER", help="such as trips=commuters")
    add("--where", action="append", type=_selection, metavar="COLUMN=VALUE", help="keep only these rows; repeatable")
    add("--add", action="append", metavar="COLUMN", help="add the rows that differ only in this column")
    add("--groups", type=_headers, metavar="A,B", help="the grouping columns of the areas")
    add("--skip", metavar="REGEX", help="leave out rows whose area matches")
    add("--drop-unknown", action="store_true", help="leave out rows of unknown area, date or population")
    add("--flow-scale", type=float, metavar="F", help="turns the flows' unit into trips a day (1)")
    add("--population-scale", type=float, metavar="F", help="turns the populations' unit into persons (1)")
    add("--censored", type=float, metavar="SHARE", help="of its limit, that a count such as <5 stands for (0.5)")
    for name, meaning in _CHOICE_FLAGS.items():
        add(f"--{name.replace('_', '-')}", choices=CHOICES[name], metavar="|".join(CHOICES[name]), help=meaning)
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp1250")
    add("--separator", type=lambda text: "\t" if text in ("tab", r"\t") else text, metavar="CHAR", help="between cells")
    add("--sheet", action="append", metavar="NAME", help="of a workbook, or the layer of a map")


def country_from(args: argparse.Namespace) -> Country:
    """Read the country, with the cases of ``--cases`` as its own, and print its notes."""
    given = {name: getattr(args, name) for name in (*_FILES, "flow_model") if getattr(args, name) is not None}
    args.reading = Context(Options.of(_reading_options(args)))
    options: dict[str, Any] = {"context": args.reading}
    if (args.country is None and given) or (args.country is not None and Path(args.country).expanduser().exists()):
        country = instances.read_country(args.country, cases=args.cases, crosswalk=args.crosswalk, **given, **options)
    else:
        country = _built_in(args, given)
        if args.cases is not None:
            cases = instances.read_cases(args.cases, country, crosswalk=args.crosswalk, **options)
            country = replace(country, cases=cases)
        elif args.crosswalk is not None:
            raise InputError("--crosswalk maps the areas of your own files; give it with --cases")
    later = (getattr(args, name, None) or [] for name in _LATER_FILES)
    sources = [source for each in later for source in ([each] if isinstance(each, str) else each)]
    args.unread = [source for source in sources if Path(source).expanduser().exists()]
    if not args.unread and (idle := args.reading.idle_options()):
        country = replace(country, notes=(*idle, *country.notes))
    notes(country.notes)
    return country


def _built_in(args: argparse.Namespace, given: dict[str, str]) -> Country:
    if args.country is None:
        return instances.demo()
    name = args.country.casefold().replace("-", "_").replace(" ", "_")
    if name not in _DATA_SETS:
        beside = [str(path) for path in Path(args.country).parent.glob("*/")]
        hint = suggestion(args.country, [*_DATA_SETS, *beside]) or f"; the data sets are {listing(_DATA_SETS)}"
        raise InputError(f"there is no folder or data set {args.country!r}{hint}")
    if given:
        flag = next(iter(given)).replace("_", "-")
        raise InputError(f"--{flag} cannot change a data set; save {name} with check --save DIR, and name that folder")
    country: Country = getattr(instances, name)(base_url=args.data_url, cache=args.cache)
    return country


def add_start_arguments(parser: argparse.ArgumentParser) -> None:
    """Where the infections are."""
    group = parser.add_argument_group("start")
    choice = group.add_mutually_exclusive_group()
    choice.add_argument("--state", metavar="NAME|FILE", help="one of the country's states, or a state file")
    choice.add_argument("--outbreak", metavar="AREA", help="an outbreak in one area, unnoticed for 10 days")
    choice.add_argument("--spread", action="store_true", help="infections spread evenly, unnoticed for 10 days")
    choice.add_argument("--date", metavar="YYYY-MM-DD", help="start from reported cases on this day, or on the last")
    group.add_argument("--exposed", type=float, metavar="N", help="people first exposed in those 10 days (1000)")
    group.add_argument("--fit", action="store_true", help="fit R, the local fraction and the start to the cases")
    group.add_argument("--no-repair", action="store_true", help="take the cases as reported, flaws and all")


def start_from(args: argparse.Namespace, country: Country) -> Start | str | None:
    """The start that the flags name, if any."""
    synthetic = args.outbreak is not None or args.spread
    if args.cases is not None and (synthetic or args.state is not None):
        raise InputError("--cases is a start of its own; give it with --date, not with --state, --outbreak or --spread")
    from_cases = args.cases is not None or args.date is not None
    size = {} if args.exposed is None else {"exposed": args.exposed}
    if synthetic:
        return Spread(**size) if args.spread else Outbreak(args.outbreak, **size)
    if size:
        if from_cases or args.state is not None or not isinstance(country.default_start, Outbreak):
            raise InputError("--exposed goes with --outbreak or --spread")
        return replace(country.default_start, **size)
    if from_cases or (args.fit and args.state is None):
        from regionopt.cases.reported import ReportedCases  # Its statistics take long to import.

        return ReportedCases(date=args.date, repair=not args.no_repair)
    state: str | None = args.state
    if state is None or state in country.states or not (Path(state).suffix or Path(state).is_file()):
        return state
    start = instances.read_state(state, country, context=args.reading)
    _finish_reading(state, args)
    return start


def division_from(source: str, args: argparse.Namespace, country: Country) -> Division:
    """Read a division from a file or a grouping column as the flags say, and print its notes."""
    remarks: list[str] = []
    division = instances.read_division(source, country, notes=remarks, context=args.reading)
    notes(remarks)
    _finish_reading(source, args)
    return division


def _finish_reading(source: str, args: argparse.Namespace) -> None:
    """Only after the last file is it known which options had no effect."""
    if source in args.unread:
        args.unread.remove(source)
        idle = [] if args.unread else args.reading.idle_options()
        notes(idle)
        for text in filter(is_warning, idle):
            note(text)


def _reading_options(args: argparse.Namespace) -> dict[str, Any]:
    given = {option.name: getattr(args, option.name) for option in fields(Options)}
    where: dict[str, list[str]] = {}
    for header, value in args.where or ():
        where.setdefault(header, []).append(value)
    given |= {"columns": dict(args.columns or ()), "where": where}
    return {name: value for name, value in given.items() if value is not None}


def _selection(text: str) -> tuple[str, str]:
    header, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write COLUMN=VALUE, such as year=2020; got {text!r}")
    return header.strip(), value.strip()


def _role(text: str) -> tuple[str, str]:
    role, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write ROLE=HEADER, such as trips=commuters; got {text!r}")
    return role.strip().casefold(), header.strip()


def _headers(text: str) -> list[str]:
    return [header.strip() for header in text.split(",") if header.strip()]
