"""The public readers. Each takes the keywords of ``ReadingOptions``."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from regionopt.instances.reading.assembly import Sources, assemble
from regionopt.instances.reading.context import Context, reading
from regionopt.instances.reading.formats import folder as folders
from regionopt.instances.reading.formats.load import is_path, load
from regionopt.instances.reading.matching.crosswalk import Crosswalk
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.options import option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.cases import read_case_table
from regionopt.instances.reading.tables.division import read_division_table, saved_division
from regionopt.instances.reading.tables.saved_columns import with_saved_columns
from regionopt.instances.reading.tables.state import read_state_table
from regionopt.model.country import Country
from regionopt.model.division import EXTREME_DIVISIONS, Division, shadowed_word
from regionopt.model.state import State
from regionopt.support.errors import InputError, listing, suggestion
from regionopt.support.notes import warning


def read_country(
    folder: str | os.PathLike[str] | None = None,
    *,
    areas: Any = None,
    flows: Any = None,
    boundaries: Any = None,
    adjacency: Any = None,
    cases: Any = None,
    crosswalk: Any = None,
    flow_model: str | None = None,
    name: str | None = None,
    **options: Any,
) -> Country:
    """Read a country from a folder, from sources named one by one, or from both. See docs/data.md.

    A source is a file (CSV, a workbook, Parquet, R data, a map) or a DataFrame. What was dropped, assumed or
    estimated is in the country's ``notes``. One ``InputError`` lists all that is unclear, with the options to add.

    Args:
        folder: holds files named like the sources below, and maybe ``states/``. A named source replaces its file.
        areas: ids or names, populations, and any grouping columns.
        flows: a list of pairs or a matrix; also a NumPy or SciPy matrix, or an igraph or NetworkX graph.
        boundaries: GeoJSON, TopoJSON, a shapefile (also zipped), a GeoPackage or a GeoDataFrame.
        adjacency: pairs of neighbours, maybe with their ``km``, or a matrix; by default from the boundaries.
        cases: reported cases, as for ``read_cases``.
        crosswalk: maps the cases' areas to the country's, and those of any other source that needs it.
        flow_model: ``"gravity"`` or ``"radiation"``, to estimate flows instead of reading them.
        name: by default the folder's.
        options: settle what the files leave open, such as ``columns={"trips": "commuters"}``.
    """
    if flow_model is not None and flows is not None:
        raise InputError("give flows or a flow model, not both: the model is an estimate for when there are none")
    root = None if folder is None else _folder(folder)
    about = folders.read_about(root) if root else folders.About()
    has_own_flows = flows is None and flow_model is None
    areas = _required_source(root, "areas", areas, advice=option("areas"))
    if flow_model is None:
        advice = f"{option('flows')}, or estimate them with {option('flow_model', 'gravity')}"
        flows = _required_source(root, "flows", flows, advice)
    with reading(options) as context:
        crosswalk_table = _crosswalk(_source(root, "crosswalk", crosswalk), context)
        sources = Sources(
            areas=areas,
            flows=flows,
            boundaries=_source(root, "boundaries", boundaries),
            adjacency=_source(root, "adjacency", adjacency),
            crosswalk=crosswalk_table,
            flow_model=flow_model,
        )
        country = assemble(sources, context)
        if root:
            country = with_saved_columns(country, root, about)
        if has_own_flows and about.internal_trips is not None:
            inside = about.internal_trips * context.options.flow_scale + (country.internal_trips or 0)
            country = replace(country, internal_trips=inside)
        if has_own_flows and about.stay_shares:
            country = replace(country, stay_shares=dict(about.stay_shares))
        states = _folder_states(root, country, context) if root else {}
        reported = _country_cases(_source(root, "cases", cases), country, crosswalk_table, context)
    if reported is not None and cases is None and about.case_notes:
        reported.attrs["notes"] = about.case_notes
    name = f"{name or about.name}"
    if flow_model:
        name += " (estimated flows)"
    notes = _distinct([*about.notes, *context.notes])
    return replace(country, name=name, credit=about.credit, notes=notes, states=states, cases=reported)


def read_cases(source: Any, country: Country, *, crosswalk: Any = None, **options: Any) -> pd.DataFrame:
    """Read reported cases, long or wide and cumulative or daily, for ``ReportedCases``.

    The result holds cumulative counts, with a row for every day and a column for every area id. What was
    dropped or assumed is in its ``attrs["notes"]``. ``crosswalk`` maps the file's areas to the country's.
    """
    with reading(options) as context:
        cases = _cases(source, country, _crosswalk(crosswalk, context), context)
    cases.attrs["notes"] = _distinct(context.notes)
    return cases


def read_state(source: Any, country: Country, **options: Any) -> State:
    """Read a table with a row for each area and a column for each compartment."""
    with reading(options) as context:
        state = _state(source, country, context)
    return replace(state, notes=tuple(context.notes))


def read_division(source: Any, country: Country, *, notes: list[str] | None = None, **options: Any) -> Division:
    """Read a division: a table of areas and regions, a saved result, a grouping column, ``open`` or ``closed``.

    What was dropped or assumed is added to ``notes``, if that list is given.
    """
    with reading(options) as context:
        division = _division(source, country, context)
    if notes is not None:
        notes += context.notes
    return division


def _division(source: Any, country: Country, context: Context) -> Division:
    if isinstance(source, Division):
        return Division.of(country, source)
    if isinstance(source, str) and (name := _division_name(source, country)) is not None:
        if name not in country.groups:
            return Division.of(country, name)
        if name in EXTREME_DIVISIONS:
            context.notes.append(warning(f"{shadowed_word(name)}; for that, rename the column"))
        return Division.by_column(country, name)
    return read_division_table(_division_table(source, context), country)


def _division_name(text: str, country: Country) -> str | None:
    """The grouping column, ``open`` or ``closed`` that a text names; ``None`` if it is a path."""
    choices = [*country.groups, *EXTREME_DIVISIONS]
    if text in choices:
        return text
    for choice in choices:
        if choice.casefold() == text.strip().casefold():
            return choice
    if Path(text).suffix or os.path.exists(text):
        return None
    hint = suggestion(text, choices) or f"; there are {listing(choices, most=12)}"
    raise InputError(f"{text!r} is neither a file nor a grouping column{hint}")


def _division_table(source: Any, context: Context) -> Table:
    """The table in a source, which may also be a JSON file or the folder of a saved result."""
    if is_path(source):
        saved_result = Path(source, "result.json")
        path = saved_result if saved_result.is_file() else Path(source)
        if path.suffix.lower() == ".json":
            return load(saved_division(path, context), "division", context, path.name)
    return load(source, "division", context)


def _folder(folder: Any) -> Path:
    """The path of an existing folder."""
    if not is_path(folder):
        kind = type(folder).__name__
        raise InputError(f"a folder must be a path, got {kind}; name tables as in areas=..., flows=...")
    root = Path(folder).expanduser()
    if root.is_file():
        raise InputError(f"{root} is a file, not a folder; name files with {option('areas')} and {option('flows')}")
    if not root.is_dir():
        siblings = [path.name for path in root.parent.glob("*/")]
        raise InputError(f"there is no folder {root}{suggestion(root.name, siblings)}")
    return root


def _source(root: Path | None, kind: str, given: Any) -> Any:
    """The given source, else the folder's file of that kind, else ``None``."""
    if given is None and root:
        return folders.find_file(root, kind)
    return given


def _required_source(root: Path | None, kind: str, given: Any, advice: str) -> Any:
    source = _source(root, kind, given)
    if source is None:
        problem = f"{root} holds no {kind}.csv" if root else f"there are no {kind}"
        raise InputError(f"{problem}; give {advice}")
    return source


def _folder_states(root: Path, country: Country, context: Context) -> dict[str, State]:
    """The states in a folder. Each keeps its own notes, which matter only when it is used."""
    paths = folders.state_files(root)
    return {name: _state(path, country, replace(context, notes=[])) for name, path in paths.items()}


def _country_cases(source: Any, country: Country, crosswalk: Table | None, context: Context) -> pd.DataFrame | None:
    """The cases that come with a country. They keep their own notes, which matter only when they are used."""
    if source is None:
        return None
    own_context = replace(context, notes=[])
    if crosswalk is not None:
        crosswalk = replace(crosswalk, context=own_context)
    cases = _cases(source, country, crosswalk, own_context)
    cases.attrs["notes"] = _distinct(own_context.notes)
    return cases


def _distinct(notes: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(notes))


def _crosswalk(source: Any, context: Context) -> Table | None:
    return None if source is None else load(source, "crosswalk", context)


def _cases(source: Any, country: Country, crosswalk: Table | None, context: Context) -> pd.DataFrame:
    matcher = Matcher(country.areas)
    mapping = None if crosswalk is None else Crosswalk(crosswalk, matcher, country.population)
    resolver = AreaResolver(matcher, mapping, country.groups.values())
    return read_case_table(load(source, "cases", context), resolver, country.population)


def _state(source: Any, country: Country, context: Context) -> State:
    name = folders.stem(Path(source)) if is_path(source) else "given state"
    state = read_state_table(load(source, "state", context), country, name)
    return replace(state, notes=tuple(context.notes))
