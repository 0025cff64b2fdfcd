"""A number for each area, from any of the forms in which users give one."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regionopt.model.areas import AreaIndex
from regionopt.model.columns import column_hint, matching_column
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError, listing, require_number, suggestion

# One number for all areas, the name of a column, a mapping or Series by area or by group, or an array by area.
AreaValues: TypeAlias = float | str | Mapping[Any, float] | pd.Series | NDArray[Any]

_BY_AREA = "area"


class AreaTable(Protocol):
    """What is needed of a ``Country``, which in turn is built from such values."""

    @property
    def areas(self) -> AreaIndex: ...

    @property
    def groups(self) -> Mapping[str, tuple[str, ...]]: ...

    @property
    def quantities(self) -> Mapping[str, Floats]: ...


def area_values(
    country: AreaTable, given: AreaValues, what: str, *, default: float, most: float, by: str | None = None
) -> Floats:
    """A number from 0 to ``most`` for each area. Areas that a mapping leaves out get the ``default``.

    ``by`` says what the keys of a mapping are: ``"area"`` or a grouping column. It is needed only if they could be
    either, as Utrecht is a town and a province.
    """
    size = len(country.areas)
    if isinstance(given, Real):
        return np.full(size, require_number(what, given, 0, most))
    if isinstance(given, str):
        values = _column(country, given, what)
    elif isinstance(given, Mapping | pd.Series):
        values = _mapped(country, given, what, default, by)
    else:
        values = _listed(given, what)
    if values.shape != (size,):
        raise InputError(f"{what} needs a number for each of {size:,} areas, got {values.size:,}")
    if np.isnan(values).any():
        raise InputError(f"{what} has no number for {country.areas.describe(np.flatnonzero(np.isnan(values)))}")
    for area in (values.argmin(), values.argmax()):
        require_number(f"{what} of {country.areas.label(area)}", values[area], 0, most)
    return values


def _listed(given: Any, what: str) -> Floats:
    """The entries of an array or a list, with NaN for each that is no number."""
    try:
        entries = np.ravel(given)
    except ValueError:
        raise InputError(f"{what} needs one number for each area, got lists of unequal length") from None
    return np.array(pd.to_numeric(entries, errors="coerce"), dtype=np.float64)


def _column(country: AreaTable, name: str, what: str) -> Floats:
    """A column with few distinct numbers may have been read as a grouping."""
    columns: dict[str, Any] = {**country.groups, **country.quantities}
    column = matching_column(name, columns)
    if column is None:
        raise InputError(f"unknown column {name!r} for {what}{column_hint(name, columns)}")
    return np.array(pd.to_numeric(pd.Series(columns[column]), errors="coerce"), dtype=np.float64)


def _mapped(country: AreaTable, given: Any, what: str, default: float, by: str | None) -> Floats:
    keys = [key for key, _ in given.items()]
    values = np.full(len(country.areas), default)
    assigned = np.zeros(len(values), dtype=bool)
    for areas, (key, value) in zip(_areas_of_keys(country, keys, what, by), given.items(), strict=True):
        if assigned[areas].any():
            raise InputError(f"{what} is given twice for {country.areas.describe(areas[assigned[areas]])}")
        assigned[areas] = True
        values[areas] = require_number(f"{what} of {key}", value)
    return values


def _areas_of_keys(country: AreaTable, keys: list[object], what: str, by: str | None) -> list[Ints]:
    """The areas that each key names. All keys are areas, or all are groups of one column."""
    kinds = [_BY_AREA, *country.groups]
    if by is not None and by not in kinds:
        raise InputError(f"by must be one of {', '.join(kinds)}; got {by!r}")
    readings = {kind: [_named_by(country, kind, key) for key in keys] for kind in ([by] if by else kinds)}
    complete = {kind: found for kind, found in readings.items() if all(len(areas) for areas in found)}
    if not complete:
        kind = max(readings, key=lambda kind: sum(len(areas) > 0 for areas in readings[kind]))
        unknown = next(str(key) for key, areas in zip(keys, readings[kind], strict=True) if not len(areas))
        known = country.areas.names if kind == _BY_AREA else country.groups[kind]
        raise InputError(f"{what}: no {kind} is called {unknown!r}{suggestion(unknown, known)}")
    kind, found = next(iter(complete.items()))
    if any(not all(map(np.array_equal, found, other)) for other in complete.values()):
        raise InputError(
            f"{what}: {listing(keys)} may name {listing(complete)}; say which by giving the areas' ids, "
            "or with by= in with_contact_factor"
        )
    return [country.areas.positions([key]) for key in keys] if kind == _BY_AREA else found


def _named_by(country: AreaTable, kind: str, key: object) -> Ints:
    if kind == _BY_AREA:
        return np.array(country.areas.matches(key), dtype=np.int64)
    wanted = str(key).strip().casefold()
    return np.flatnonzero([bool(group) and group.casefold() == wanted for group in country.groups[kind]])
