"""A warm start, read from the values that a model's variables hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from regionopt.model import Country, Division
from regionopt.plugin.variables import BINARY_THRESHOLD, PublicVariables
from regionopt.support.arrays import Floats, Ints


def starting_division(public: PublicVariables, loaded: Division | None) -> Division | None:
    """The ``loaded`` division, changed to suit the values of ``together`` and ``closed``.

    With none loaded, it is the closed country if ``together`` has values, and the open one if only ``closed`` has.
    """
    country = public.problem.country
    together = _binary_values(public, "together")
    closed = _binary_values(public, "closed")
    if loaded is None and not together and not closed:
        return None
    if loaded is None:
        loaded = Division.closed(country) if together else Division.open(country)
    labels = loaded.labels.copy()
    _follow_pairs(labels, together, country)
    _follow_closed(labels, closed, country)
    return Division(country, labels)


def starting_values(own_variables: Sequence[Any]) -> Floats | None:
    """The own variables' values, with 0 for those that have none, unless none has one."""
    values = np.array([variable.value for variable in own_variables], dtype=np.float64)
    if np.isnan(values).all():
        return None
    return np.nan_to_num(values, posinf=0.0, neginf=0.0)


def _binary_values(public: PublicVariables, kind: str) -> dict[Any, bool]:
    """The values that the binaries of one kind hold, by their index: the position of an area, or those of two."""
    return {
        variable.index(): variable.value > BINARY_THRESHOLD
        for variable, quantity in zip(public.variables, public.quantities, strict=True)
        if quantity.kind == kind and variable.value is not None
    }


def _follow_pairs(labels: Ints, together: dict[tuple[int, int], bool], country: Country) -> None:
    """Part and join pairs in ``labels``. Parting comes first, so that it cannot undo the joining of another pair."""
    for first, second in sorted(together, key=together.__getitem__):
        if together[first, second]:
            labels[labels == labels[second]] = labels[first]
        elif labels[first] == labels[second]:
            smaller = min(first, second, key=lambda area: country.population[area])
            labels[smaller] = labels.max() + 1


def _follow_closed(labels: Ints, closed: dict[int, bool], country: Country) -> None:
    """Close and reopen areas in ``labels``. One that reopens joins the area with which it has the most trips."""
    to_close = [area for area, is_closed in closed.items() if is_closed]
    labels[to_close] = labels.max() + 1 + np.arange(len(to_close))
    for area, is_closed in closed.items():
        if is_closed or (labels == labels[area]).sum() > 1:
            continue
        trips = country.links[[area]].toarray()[0]
        trips[to_close] = 0.0
        if trips.any():
            labels[area] = labels[trips.argmax()]
