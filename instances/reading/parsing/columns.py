"""Telling which column plays which role."""

from collections.abc import Collection

from regionopt.instances.reading.options import column_option
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import HEADERS, VAGUE, plain, words
from regionopt.support.errors import InputError, suggestion

# Several kinds of table have these, so a header named for one table need not be in the others.
_SHARED_ROLES = ("area", "date")


def named_column(table: Table, role: str) -> int | None:
    """The column that the user named for a role, by header or by its number from 1."""
    wanted = table.options.columns.get(role)
    if wanted is None:
        return None
    column = column_called(table, str(wanted))
    if column is None and role not in _SHARED_ROLES:
        raise no_such_column(table, str(wanted))
    return column


def column_called(table: Table, header: str) -> int | None:
    """The column with this header or number."""
    exact = [at for at in table.columns if table.header[at] == header]
    loose = [at for at in table.columns if plain(table.header[at]) == plain(header) != ""]
    numbered = [at for at in table.columns if str(at + 1) == header]
    return next(iter(exact + loose + numbered), None)


def no_such_column(table: Table, header: str) -> InputError:
    """The error for a header that the user named and the table lacks."""
    hint = suggestion(header, table.header) or f"; it has {table.describe(table.columns)}"
    return table.error(f"there is no column {header!r}{hint}")


def candidates(table: Table, role: str, taken: Collection[int | None] = ()) -> list[int]:
    """The columns that may play a role: the named one, or else those with a usual header or word."""
    named = named_column(table, role)
    if named is not None:
        return [named]
    usual = _usual(table, role, taken)
    return usual + [at for at in _worded(table, role, taken) if at not in usual]


def find_column(table: Table, role: str, taken: Collection[int | None] = ()) -> int | None:
    """The one column that plays a role, if any does."""
    named = named_column(table, role)
    if named is not None:
        return named
    usual = _usual(table, role, taken)
    found = usual or _worded(table, role, taken)
    if len(found) < 2:
        return next(iter(found), None)
    best, second = (plain(table.header[at]) for at in found[:2])
    if not usual or best == second:
        raise table.error(f"{table.describe(found)} could each be the {role}; choose with {column_option(role)}")
    if best != plain(role):
        table.note(
            f"took {table.describe(found[:1])} for the {role}, not {table.describe(found[1:])}; "
            f"{column_option(role)} changes that"
        )
    return found[0]


def require_column(table: Table, role: str, taken: Collection[int | None] = ()) -> int:
    """The one column that plays a role."""
    column = find_column(table, role, taken)
    if column is None:
        raise missing_column(table, role)
    return column


def missing_column(table: Table, role: str) -> InputError:
    """The error for a role that no column plays."""
    return table.error(
        f"found no {role} column among {table.describe(table.columns)}; name it with {column_option(role)}"
    )


def _free(table: Table, role: str, taken: Collection[int | None]) -> list[int]:
    others = {plain(str(header)) for other, header in table.options.columns.items() if other != role}
    shared = role in ("id", "name", "area")
    return [at for at in table.columns if at not in taken and (shared or plain(table.header[at]) not in others)]


def _usual(table: Table, role: str, taken: Collection[int | None]) -> list[int]:
    found = [at for at in _free(table, role, taken) if plain(table.header[at]) in HEADERS[role]]
    return sorted(found, key=lambda at: HEADERS[role].index(plain(table.header[at])))


def _worded(table: Table, role: str, taken: Collection[int | None]) -> list[int]:
    telling = set(HEADERS[role]) - VAGUE
    return [at for at in _free(table, role, taken) if telling.intersection(words(table.header[at]))]
