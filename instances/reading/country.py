"""Reading a country."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from regionopt.model import Country, Division, InputError, State
from regionopt.model.boundaries import Boundaries


def _table(source: Any) -> pd.DataFrame:
    return source if isinstance(source, pd.DataFrame) else pd.read_csv(source, dtype=str, keep_default_na=False)


def read_state(source: Any, country: Country) -> State:
    """A state file."""
    return State.from_frame(country, _table(source), Path(source).stem)


def read_division(source: Any, country: Country) -> Division:
    """A division file."""
    table = _table(source)
    return Division.of(country, table.set_index(table.columns[0])[table.columns[-1]])


def read_country(folder: str | Path) -> Country:
    """A country folder."""
    folder = Path(folder)
    if not (folder / "areas.csv").exists():
        raise InputError(f"{folder} holds no areas.csv")
    adjacency = _table(folder / "adjacency.csv") if (folder / "adjacency.csv").exists() else None
    country = Country.from_frames(
        _table(folder / "areas.csv"), _table(folder / "flows.csv"), adjacency, name=folder.name
    )
    boundaries = None
    if (folder / "boundaries.geojson").exists():
        from shapely.geometry import shape

        features = json.loads((folder / "boundaries.geojson").read_bytes())["features"]
        shapes = {feature["id"]: shape(feature["geometry"]) for feature in features}
        boundaries = Boundaries(tuple(map(shapes.get, country.ids)), in_degrees=False)
    states = {path.stem: read_state(path, country) for path in sorted(folder.glob("states/*.csv"))}
    return replace(country, states=states, boundaries=boundaries)
