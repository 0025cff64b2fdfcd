"""Telling which column plays which role, by the headers."""

from collections.abc import Collection, Sequence

from regionopt.instances.reading.options import Setting, column_option, table_and_name
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import HEADERS, VAGUE, mentions, plain
from regionopt.support.errors import InputError, suggestion

# Several kinds of table have these, so a header named for one table need not be in the others.
_SHARED_ROLES = ("area", "date", "year", "month", "week")
# One column can play several of these.
_COMPATIBLE_ROLES = ({"id", "name", "area"}, {"date", "week"})
_TELLING = {role: frozenset(headers) - VAGUE for role, headers in HEADERS.items()}


def named_column(table: Table, role: str) -> int | None:
    """The column that the user named for a role."""
    return next(iter(named_columns(table, role)), None)


def named_columns(table: Table, role: str) -> list[int]:
    """The columns that the user named for a role, by header or by number from 1; several as in ``men+women``."""
    key = table.own(table.options.columns).get(role)
    if key is None:
        return []
    header = str(table.options.columns[key])
    for parts in ([header], header.split("+")):
        columns = [at for part in parts if (at := table.column_called(part.strip())) is not None]
        if len(columns) == len(parts):
            table.context.use("columns", key)
            return columns
    if key not in _SHARED_ROLES:
        raise no_such_column(table, header)
    return []


def no_such_column(table: Table, header: str) -> InputError:
    """The error for a header that the user named and the table lacks."""
    hint = suggestion(header, table.header) or f"; it has {table.describe(table.columns)}"
    return table.error(f"there is no column {header!r}{hint}")


def naming(table: Table, role: str, column: int) -> Setting:
    """The setting that gives a column a role."""
    return Setting("columns", table.reference(column), f"{table.kind}:{role}" if role in _SHARED_ROLES else role)


def candidates(table: Table, role: str, taken: Collection[int | None] = ()) -> list[int]:
    """The columns that may play a role: the named one, or else those with a usual header or word, the best first."""
    if named := named_columns(table, role):
        return named
    free = [at for at in _free(table, role) if at not in taken]
    usual = sorted((at for at in free if is_usual(table, role, at)), key=lambda at: _rank(table, role, at))
    return usual + [at for at in free if at not in usual and mentions(table.title(at), _TELLING[role])]


def is_usual(table: Table, role: str, column: int) -> bool:
    """Whether a column's whole header is a usual one for a role."""
    return _rank(table, role, column) < len(HEADERS[role])


def choose(table: Table, role: str, found: Sequence[int]) -> int:
    """One of a role's candidates. Where their headers do not rank them, the user is asked about the first."""
    usual = [at for at in found if is_usual(table, role, at)]
    best, *others = usual or found
    if others and _rank(table, role, best) == _rank(table, role, others[0]):
        table.ask(f"{table.describe([best, *others])} could each be the {role}", naming(table, role, best))
    elif others and plain(table.header[best]) != role:
        table.note(
            f"took {table.describe([best])} for the {role}, not {table.describe(others)}; "
            f"{column_option(role)} changes that"
        )
    return best


def find_column(table: Table, role: str, taken: Collection[int | None] = ()) -> int | None:
    """The one column that plays a role, if any does."""
    found = candidates(table, role, taken)
    return choose(table, role, found) if found else None


def guess_column(table: Table, role: str, likely: Sequence[int], remark: str = "") -> int:
    """For a role that no header names: ask, and go on with the first of the columns whose content is ``likely``."""
    if not likely:
        raise missing_column(table, role)
    rest = f", or else {table.describe(likely[1:4])}" if likely[1:] else ""
    problem = f"found no {role} column among {table.describe(table.columns)}"
    table.ask(f"{problem}; it may be {table.describe(likely[:1])}{rest}{remark}", naming(table, role, likely[0]))
    return likely[0]


def missing_column(table: Table, role: str) -> InputError:
    """The error for a role that no column plays."""
    return table.error(
        f"found no {role} column among {table.describe(table.columns)}; name it with {column_option(role)}"
    )


def _free(table: Table, role: str) -> list[int]:
    """The columns that the user has not given another role."""
    alike = next((roles for roles in _COMPATIBLE_ROLES if role in roles), {role})
    keys = [key for key in table.own(table.options.columns).values() if table_and_name(key)[1] not in alike]
    others = {str(table.options.columns[key]) for key in keys}
    # A header that was named for another table's column may well be this table's, for this role.
    return [at for at in table.columns if table.header[at] not in others or is_usual(table, role, at)]


def _rank(table: Table, role: str, column: int) -> int:
    headers = HEADERS[role]
    texts = {plain(table.header[column]), plain(table.title(column))}
    return min((headers.index(text) for text in texts if text in headers), default=len(headers))
