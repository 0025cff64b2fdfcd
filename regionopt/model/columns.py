"""Finding a column of the areas by its name."""

from collections.abc import Collection

from regionopt.support.errors import listing, suggestion

_COLUMNS_LISTED = 12


def matching_column(name: str, columns: Collection[str]) -> str | None:
    """The column that is spelt exactly as ``name``, or else the first that differs only in case."""
    if name in columns:
        return name
    wanted = name.strip().casefold()
    return next((column for column in columns if column.casefold() == wanted), None)


def column_hint(name: str, columns: Collection[str]) -> str:
    """The end of a message on an unknown column: the nearest of the ``columns``, or else a list of them."""
    return suggestion(name, columns) or f"; the country has {listing(columns, _COLUMNS_LISTED) or 'none'}"
