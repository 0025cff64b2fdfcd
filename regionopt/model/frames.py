"""Arrays from tidy tables, such as those that ``Country.from_frames`` takes."""

import numpy as np
import pandas as pd
from scipy import sparse

from regionopt.model.areas import AreaIndex
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError, listing
from regionopt.support.notes import warning


def require_columns(table: pd.DataFrame, what: str, *columns: str) -> None:
    """Refuse anything but a DataFrame with all the ``columns``."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"the {what} table must be a DataFrame, got {type(table).__name__}; read_country reads files")
    missing = [column for column in columns if column not in table.columns]
    if missing:
        raise InputError(
            f"the {what} table has no column {listing(map(repr, missing))}; "
            "read_country(areas=..., flows=...) understands other headers and shapes"
        )


def area_index(areas: pd.DataFrame) -> AreaIndex:
    """The ids and names in a table of areas. An area with no name goes by its id."""
    ids = [str(area) for area in areas["id"]]
    names = [area if pd.isna(name) else str(name) for area, name in zip(ids, areas.get("name", ids), strict=True)]
    return AreaIndex(ids, names)


def missing_id_warnings(areas: pd.DataFrame) -> tuple[str, ...]:
    """A warning for each row of a table of areas that has no id. Such an area goes by the text of its empty cell."""
    missing = areas["id"][areas["id"].isna()]
    return tuple(
        warning(
            f"the areas table has no id in row {row}, so that area is called {str(cell)!r}. "
            "pandas reads an id such as NA as missing, unless it is given keep_default_na=False"
        )
        for row, cell in missing.items()
    )


def numbers_in(column: pd.Series) -> Floats:
    """A column's cells, which must all be numbers."""
    numbers: Floats = pd.to_numeric(column, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    if np.isnan(numbers).any():
        row = np.isnan(numbers).argmax()
        raise InputError(f"{column.name} in row {column.index[row]} is not a number: {column.iloc[row]!r}")
    return numbers


def weighted_flows(index: AreaIndex, flows: pd.DataFrame, column: str | None) -> sparse.coo_array | None:
    """The trips, each row's times its number in ``column``; ``None`` without one."""
    if column is None:
        return None
    require_columns(flows, "flows", column)
    weighted = numbers_in(flows["trips"]) * numbers_in(flows[column])
    return pair_matrix(index, flows["origin"], flows["destination"], weighted)


def shares_by_stay(trips: Floats, stay_days: Floats) -> dict[float, float]:
    """The share of all visitors' days by the length of the stay, to a tenth of a day, from each row's totals."""
    visited = (stay_days > 0) & (trips > 0)
    lengths, length_of_row = np.unique((stay_days[visited] / trips[visited]).round(1), return_inverse=True)
    days = np.bincount(length_of_row, stay_days[visited])
    return {float(length): float(total / days.sum()) for length, total in zip(lengths, days, strict=True)}


def stay_shares(flows: pd.DataFrame, column: str | None) -> dict[float, float]:
    """``shares_by_stay`` of the rows between different areas, whose stays are in ``column``; empty without one."""
    if column is None:
        return {}
    between = flows[flows["origin"].astype(str) != flows["destination"].astype(str)]
    trips = numbers_in(between["trips"])
    return shares_by_stay(trips, trips * numbers_in(between[column]))


def pair_matrix(index: AreaIndex, rows: pd.Series, columns: pd.Series, values: Floats) -> sparse.coo_array:
    """``values`` by the two areas that each row names."""

    def positions(keys: pd.Series) -> Ints:
        codes, distinct = pd.factorize(keys, use_na_sentinel=False)
        return np.take(index.positions(distinct), np.asarray(codes))

    return sparse.coo_array((values, (positions(rows), positions(columns))), shape=(len(index), len(index)))
