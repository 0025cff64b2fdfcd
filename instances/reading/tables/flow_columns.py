"""Finding the columns of origins, destinations, trips and dates in a list of flows."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from regionopt.instances.reading.matching.key_columns import area_column, columns_of_areas, with_joined_keys
from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.instances.reading.parsing.columns import ask_for_column, candidates, named_column
from regionopt.instances.reading.parsing.count_columns import count_columns
from regionopt.instances.reading.parsing.date_columns import with_dates
from regionopt.instances.reading.parsing.numbers import is_numeric, mostly_numeric
from regionopt.instances.reading.row_filters import with_blocks_filled
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.tables.flow_weights import WeightColumn, weight_columns
from regionopt.instances.reading.vocabulary import CODES, mentions

_ENDS = ("origin", "destination")
# Numbers under any other header are labels, and not counts, if more than this share of them name an area.
_NUMERIC_LABEL_THRESHOLD = 0.9


class ListColumns(NamedTuple):
    """The columns of a list of flows. Several columns of trips are added."""

    origin: int
    destination: int
    trips: list[int]
    date: int | None = None
    weights: Sequence[WeightColumn] = ()


# A list that holds origin, destination and trips, in that order, and nothing else.
PLAIN_LIST = ListColumns(origin=0, destination=1, trips=[2])
PLAIN_LIST_WIDTH = 3


def list_columns(table: Table, resolver: AreaResolver) -> tuple[Table, ListColumns]:
    """The table with its dates in one column, and its columns, found by their headers or else by their content."""
    if _is_plain_list_without_header(table, resolver):
        table.note("it has no header, so its columns were taken for origin, destination and trips")
        return table.headerless(), PLAIN_LIST
    table = with_joined_keys(table, resolver.matcher)
    weights = weight_columns(table)
    weighting = {weight.column for weight in weights}
    origins = set(candidates(table, "origin", weighting))
    destinations = set(candidates(table, "destination", weighting))
    starts_unheaded = len(table.header) >= PLAIN_LIST_WIDTH and not any(table.header[:2])
    if starts_unheaded and not origins and not destinations:
        table.note("its first two columns have no header, so they were taken for origin and destination")
        origin = PLAIN_LIST.origin
        destination = PLAIN_LIST.destination
    else:
        if not origins or not destinations:
            table = with_blocks_filled(table)
        origin, destination = _end_columns(table, resolver, origins, destinations)

    # "home_to_work" and "workers" name the count, but "work_name" is a further label of one end.
    about_one_end = (origins ^ destinations) - {origin, destination, *candidates(table, "trips")}
    labels = {origin, destination} | {at for at in about_one_end if _holds_labels(table, at, resolver)}
    table, date = with_dates(table, labels | weighting)
    trips = count_columns(table, "trips", {*labels, *weighting, date}, keys=[origin, destination])
    return table, ListColumns(origin, destination, trips, date, weights)


def _is_plain_list_without_header(table: Table, resolver: AreaResolver) -> bool:
    if len(table.header) != PLAIN_LIST_WIDTH:
        return False
    *ends, trips = table.header
    return is_numeric(trips) and resolver.match_rate(ends) > 0


def _holds_labels(table: Table, column: int, resolver: AreaResolver) -> bool:
    sample = table.sample(column)
    if mentions(table.title(column), CODES) or not mostly_numeric(sample):
        return True
    return resolver.match_rate(sample) > _NUMERIC_LABEL_THRESHOLD


def _end_columns(table: Table, resolver: AreaResolver, origins: set[int], destinations: set[int]) -> tuple[int, int]:
    """The columns of origins and of destinations: by option, else by header, else by content.

    ``origins`` and ``destinations`` are the columns whose headers suggest each end.
    """
    named = {role: named_column(table, role) for role in _ENDS}
    found = {role: column for role, column in named.items() if column is not None}
    ambiguous = origins & destinations
    for role, headed in zip(_ENDS, (origins, destinations), strict=True):
        if role not in found:
            column = _end_by_header(table, resolver, role, headed, ambiguous, set(found.values()))
            if column is not None:
                found[role] = column
    other_is_known = len(found) == 1
    for role in _ENDS:
        if role not in found:
            found[role] = _end_by_content(table, resolver, role, found.values(), other_is_known)
    return found["origin"], found["destination"]


def _end_by_header(
    table: Table, resolver: AreaResolver, role: str, headed: set[int], ambiguous: set[int], taken: set[int]
) -> int | None:
    """The best of the ``headed`` columns, unless it names no area while another column does."""
    # A header that names both ends, such as "home_to_work", is for neither if another will do.
    has_unambiguous = bool(headed - ambiguous - taken)
    excluded = taken | ambiguous if has_unambiguous else taken
    if not headed - excluded:
        return None
    column = area_column(table, resolver.matchers, role, excluded)
    if resolver.match_rate(table.sample(column)) or not columns_of_areas(table, resolver.matchers, taken):
        return column
    return None


def _end_by_content(
    table: Table, resolver: AreaResolver, role: str, taken: Collection[int], other_is_known: bool
) -> int:
    """A column of areas for an end that no header names. Asks unless there is only one possibility."""
    likely = columns_of_areas(table, resolver.matchers, taken)
    if other_is_known and len(likely) == 1 and _holds_labels(table, likely[0], resolver):
        table.note(f"took {table.describe(likely)} for the {role}, as the only other column of areas")
        return likely[0]
    return ask_for_column(table, role, likely)
