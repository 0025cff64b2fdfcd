"""The public readers. Each takes the keywords of ``Options``."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from regionopt.instances import geometry
from regionopt.instances.reading.formats import folder as folders
from regionopt.instances.reading.formats.load import is_path, load
from regionopt.instances.reading.matching.crosswalk import Crosswalk
from regionopt.instances.reading.matching.matcher import Matcher
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.options import Options, option
from regionopt.instances.reading.tables.adjacency import read_adjacency
from regionopt.instances.reading.tables.areas import read_areas
from regionopt.instances.reading.tables.assignments import read_division_table, read_state_table, saved_division
from regionopt.instances.reading.tables.boundaries import geometry_column, read_boundaries
from regionopt.instances.reading.tables.cases import read_case_table
from regionopt.instances.reading.tables.estimated_flows import estimate_flows
from regionopt.instances.reading.tables.flows import read_flows
from regionopt.model.areas import AreaIndex
from regionopt.model.country import Country
from regionopt.model.division import Division
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, listing, suggestion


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

    A source is a file (CSV, TSV, gzip, Excel, Parquet, R data, GeoJSON) or a DataFrame. What was dropped,
    assumed or estimated is in the country's ``notes``.

    Args:
        folder: holds files named like the sources below, and maybe ``states/``. A named source replaces its file.
        areas: ids or names, populations, and any grouping columns.
        flows: a list of pairs or a matrix; also a NumPy or SciPy matrix, or an igraph or NetworkX graph.
        boundaries: GeoJSON or a GeoDataFrame.
        adjacency: pairs of neighbours; by default derived from the boundaries.
        cases: reported cases, as for ``read_cases``.
        crosswalk: maps the cases' areas to the country's, and those of any other source that needs it.
        flow_model: ``"gravity"`` or ``"radiation"``, to estimate flows instead of reading them.
        name: by default the folder's.
        options: settle what the files leave open, such as ``columns={"trips": "commuters"}``.
    """
    settings = Options.of(options)
    if flow_model is not None and flows is not None:
        raise InputError("give flows or a flow model, not both: the model is an estimate for when there are none")
    home = None if folder is None else _folder(folder)
    about = folders.read_about(home) if home else folders.About()
    notes = list(about.notes)

    def source(what: str, given: Any, needed: str = "") -> Any:
        found = folders.find_file(home, what) if given is None and home else given
        if found is None and needed:
            raise InputError(f"{f'{home} holds no {what}.csv' if home else f'there are no {what}'}; give {needed}")
        return found

    listed = read_areas(load(source("areas", areas, option("areas")), "areas", settings, notes))
    resolver = _resolver(listed.lookup, listed.population, source("crosswalk", crosswalk), settings, notes)
    shapes = borders = None
    if (boundaries := source("boundaries", boundaries)) is not None:
        shapes = read_boundaries(load(boundaries, "boundaries", settings, notes), resolver)
    elif geometry_column(listed.table) is not None:
        shapes = read_boundaries(listed.table, resolver)
    if (adjacency := source("adjacency", adjacency)) is not None:
        borders = read_adjacency(load(adjacency, "adjacency", settings, notes), resolver)
    elif shapes and geometry.has_surfaces(shapes):
        borders = geometry.borders(shapes.shapes)
    if flow_model is None:
        flows = source("flows", flows, f"{option('flows')}, or estimate them with {option('flow_model', 'gravity')}")
        trips = read_flows(flows, resolver, settings, notes)
    else:
        trips = estimate_flows(flow_model, listed, shapes)
    name = name or about.name
    country = Country(
        listed.lookup,
        listed.population,
        trips,
        listed.groups,
        borders,
        shapes,
        name=f"{name} (estimated flows)" if flow_model else name,
        credit=about.credit,
        notes=tuple(dict.fromkeys(notes)),
    )
    paths = folders.state_files(home) if home else {}
    states = {state: read_state(path, country, **options) for state, path in paths.items()}
    # The cases keep their own notes, which matter only when they are used.
    notes.clear()
    if (reported := source("cases", cases)) is not None:
        reported = _cases(reported, resolver, settings, notes)
        if cases is None and about.case_notes:
            reported.attrs["notes"] = about.case_notes
    return replace(country, states=states, cases=reported)


def read_cases(source: Any, country: Country, *, crosswalk: Any = None, **options: Any) -> pd.DataFrame:
    """Read reported cases, long or wide and cumulative or daily, for ``ReportedCases``.

    The result holds cumulative counts, with a row for every day and a column for every area id. What was
    dropped or assumed is in its ``attrs["notes"]``. ``crosswalk`` maps the file's areas to the country's.
    """
    settings = Options.of(options)
    notes: list[str] = []
    return _cases(source, _resolver(country.areas, country.population, crosswalk, settings, notes), settings, notes)


def read_state(source: Any, country: Country, **options: Any) -> State:
    """Read a table with a row for each area and a column for each compartment."""
    name = folders.stem(Path(source)) if is_path(source) else "given state"
    return read_state_table(load(source, "state", Options.of(options), []), country, name)


def read_division(source: Any, country: Country, *, notes: list[str] | None = None, **options: Any) -> Division:
    """Read a division: a table of areas and regions, a saved result, a grouping column, ``open`` or ``closed``.

    What was dropped or assumed is added to ``notes``, if that list is given.
    """
    settings = Options.of(options)
    if isinstance(source, Division):
        return Division.of(country, source)
    if isinstance(source, str):
        choices = [*country.groups, "open", "closed"]
        if found := [choice for choice in choices if choice.casefold() == source.strip().casefold()]:
            return Division.of(country, found[0])
        if not Path(source).suffix and not os.path.exists(source):
            hint = suggestion(source, choices) or f"; there are {listing(choices, 12)}"
            raise InputError(f"{source!r} is neither a file nor a grouping column{hint}")
    if is_path(source) and (saved := Path(source, "result.json")).is_file():
        source = saved
    if is_path(source) and Path(source).suffix.lower() == ".json":
        table = replace(load(saved_division(Path(source)), "division", settings, []), name=Path(source).name)
    else:
        table = load(source, "division", settings, [])
    division = read_division_table(table, country)
    if notes is not None:
        notes += table.notes
    return division


def _folder(folder: Any) -> Path:
    if not is_path(folder):
        raise InputError(
            f"a folder must be a path, got {type(folder).__name__}; name tables as in areas=..., flows=..."
        )
    home = Path(folder).expanduser()
    if home.is_file():
        raise InputError(f"{home} is a file, not a folder; name files with {option('areas')} and {option('flows')}")
    if not home.is_dir():
        raise InputError(
            f"there is no folder {home}{suggestion(home.name, [path.name for path in home.parent.glob('*/')])}"
        )
    return home


def _resolver(
    areas: AreaIndex, population: Floats, crosswalk: Any, settings: Options, notes: list[str]
) -> AreaResolver:
    matcher = Matcher(areas)
    if crosswalk is None:
        return AreaResolver(matcher)
    return AreaResolver(matcher, Crosswalk(load(crosswalk, "crosswalk", settings, notes), matcher, population))


def _cases(source: Any, resolver: AreaResolver, settings: Options, notes: list[str]) -> pd.DataFrame:
    cases = read_case_table(load(source, "cases", settings, notes), resolver)
    cases.attrs["notes"] = tuple(dict.fromkeys(notes))
    return cases
