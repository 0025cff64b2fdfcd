"""Assigning roles, such as ``"population"``, to columns by their headers.

A column is *named* for a role if the user chose it, and *usual* if its whole header is in the role's vocabulary.
"""

from collections.abc import Collection, Sequence

from regionopt.instances.reading.cells import as_text
from regionopt.instances.reading.options import FileOption, column_option, format_choices, table_and_name
from regionopt.instances.reading.parsing.numbers import counts_in
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import (
    CUMULATIVE,
    DAILY,
    HEADERS,
    RUNNING_TOTALS,
    VAGUE,
    mentions,
    normalised,
    words,
)
from regionopt.support.errors import InputError, suggestion

# Several kinds of table have these, so a header named for one table need not be in the others.
_SHARED_ROLES = ("area", "date", "year", "month", "week")
# One column can have several roles of one of these sets.
_COMPATIBLE_ROLES = ({"id", "name", "area"}, {"date", "week"})
# For each role, the words that suggest it within a longer header.
_KEYWORDS = {role: frozenset(headers) - VAGUE for role, headers in HEADERS.items()}
_COUNT_ROLES = ("population", "trips", "cases")
# How many cells of a column a message shows, and how much of each.
_PREVIEW_CELLS = 3
_PREVIEW_CHARACTERS = 20


def named_column(table: Table, role: str) -> int | None:
    """The column that the user named for a role."""
    named = named_columns(table, role)
    return named[0] if named else None


def named_columns(table: Table, role: str) -> list[int]:
    """The columns that the user named for a role, by header or by number from 1; several as in ``men+women``."""
    key = table.applicable(table.options.columns).get(role)
    if key is None:
        return []
    header = str(table.options.columns[key])
    columns = _summands(table, header.split("+"))
    if columns:
        table.context.use("columns", key)
    elif key not in _SHARED_ROLES:
        raise no_such_column(table, header)
    return columns


def _summands(table: Table, pieces: list[str]) -> list[int]:
    """The columns in a sum that was split at every plus sign, though a header such as ``65+`` may hold one."""
    columns = []
    while pieces:
        for length in range(len(pieces), 0, -1):
            if found := columns_called(table, ["+".join(pieces[:length])]):
                break
        else:
            return []
        columns += found
        pieces = pieces[length:]
    return columns


def columns_called(table: Table, headers: Sequence[str]) -> list[int]:
    """The column for each of the headers; empty if the table lacks any of them."""
    columns = []
    for header in headers:
        column = table.column_called(header.strip())
        if column is None:
            return []
        columns.append(column)
    return columns


def no_such_column(table: Table, header: str) -> InputError:
    """The error for a header that the user named and the table lacks."""
    hint = suggestion(header, table.header) or f"; it has {table.describe(table.columns)}"
    return table.error(f"there is no column {header!r}{hint}")


def _assignment(table: Table, role: str, column: int) -> FileOption:
    """The option that gives a column a role."""
    key = f"{table.kind}:{role}" if role in _SHARED_ROLES else role
    return FileOption("columns", table.reference(column), key)


def candidates(table: Table, role: str, taken: Collection[int | None] = ()) -> list[int]:
    """The columns that may have a role: the named ones, or else the usual ones by rank, then those with a keyword."""
    if named := named_columns(table, role):
        return named
    free = [at for at in _unassigned(table, role) if at not in taken]
    usual = [at for at in free if is_usual(table, role, at)]
    usual.sort(key=lambda at: _rank(table, role, at))
    with_keyword = [at for at in free if at not in usual and mentions(table.title(at), _KEYWORDS[role])]
    return usual + with_keyword


def is_usual(table: Table, role: str, column: int) -> bool:
    """Whether a column's whole header is in a role's vocabulary."""
    return _rank(table, role, column) < len(HEADERS[role])


def choose(table: Table, role: str, found: Sequence[int]) -> int:
    """The best of a role's candidates. If the first two have the same rank, the user is asked."""
    usual = [at for at in found if is_usual(table, role, at)]
    best, *others = usual or found
    if not others:
        return best
    if _rank(table, role, best) == _rank(table, role, others[0]):
        table.ask_which(f"several columns could be the {role}", column_choices(table, role, [best, *others]))
    elif normalised(table.header[best]) != role:
        text = f"took {table.describe([best])} for the {role}, not {table.describe(others)}"
        # New cases and total cases are one count in two forms.
        subjects = {frozenset(words(table.header[at])) - DAILY - CUMULATIVE - RUNNING_TOTALS for at in usual}
        is_guess = role in _COUNT_ROLES and (role != "cases" or len(subjects) > 1)
        table.warn(f"{text}; to be sure, give {format_choices(column_choices(table, role, usual))}", serious=is_guess)
    return best


def column_choices(table: Table, role: str, columns: Sequence[int]) -> dict[FileOption, str]:
    """The option for each of some columns, with its first values and, for a count, its sum."""
    return {_assignment(table, role, at): preview(table, role, [at]) for at in columns}


def preview(table: Table, role: str, columns: Sequence[int]) -> str:
    """``sum 81,830: 52310, 8427, 21093``; for several columns only their sum."""
    cells = table.cells.iloc[:_PREVIEW_CELLS, columns[0]]
    first_values = ", ".join(" ".join(as_text(cell).split())[:_PREVIEW_CHARACTERS] for cell in cells)
    if role not in _COUNT_ROLES:
        return first_values
    total = f"sum {counts_in(table, columns).sum():,.0f}"
    return total if len(columns) > 1 else f"{total}: {first_values}"


def find_column(table: Table, role: str, taken: Collection[int | None] = ()) -> int | None:
    """The column that has a role, if any does."""
    found = candidates(table, role, taken)
    return choose(table, role, found) if found else None


def ask_for_column(table: Table, role: str, possible: Sequence[int]) -> int:
    """For a role that no header suggests: ask the user, and go on with the first of the ``possible`` columns."""
    if not possible:
        raise missing_column(table, role)
    first = possible[0]
    problem = f"found no {role} column among {table.describe(table.columns)}"
    if len(possible) > 1:
        table.ask_which(problem, column_choices(table, role, possible))
    else:
        only = f"only {table.describe(possible)} [{preview(table, role, possible)}] can be it"
        table.ask(f"{problem}; {only}", _assignment(table, role, first))
    return first


def missing_column(table: Table, role: str) -> InputError:
    """The error for a role that no column has."""
    return table.error(
        f"found no {role} column among {table.describe(table.columns)}; name it with {column_option(role)}"
    )


def _unassigned(table: Table, role: str) -> list[int]:
    """The columns that the user has not named for an incompatible role."""
    compatible = next((roles for roles in _COMPATIBLE_ROLES if role in roles), {role})
    assigned_headers = set()
    for key in table.applicable(table.options.columns).values():
        _, named_role = table_and_name(key)
        if named_role not in compatible:
            assigned_headers.add(str(table.options.columns[key]))
    # A header that was named for another table's column may well be this table's, for this role.
    return [at for at in table.columns if table.header[at] not in assigned_headers or is_usual(table, role, at)]


def _rank(table: Table, role: str, column: int) -> int:
    """The position of a column's header in a role's vocabulary, or the vocabulary's length if it is not there."""
    vocabulary = HEADERS[role]
    spellings = {normalised(table.header[column]), normalised(table.title(column))}
    return min((vocabulary.index(text) for text in spellings if text in vocabulary), default=len(vocabulary))
