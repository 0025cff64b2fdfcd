"""Writing tables that open safely in a spreadsheet and read back unchanged."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from regionopt.model.errors import InputError

# A spreadsheet would run text that starts like this. Leading apostrophes are matched so that escaping can be undone.
FORMULA = re.compile(r"^(?='*[\s]*[=+\-@])")


def write_table(frame: pd.DataFrame | pd.Series, path: str | Path) -> Path:
    """Write CSV, whole or not at all. A named index becomes the first columns.

    Text that a spreadsheet would run as a formula gets an apostrophe in front, which the readers take off again.
    """
    table = pd.DataFrame(frame)
    table = table.reset_index(drop=all(name is None for name in table.index.names))
    for position, kind in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            table.isetitem(position, table.iloc[:, position].map(_as_text))
    with replacing(path) as partial:
        # Without the byte-order mark Excel garbles accents.
        table.rename(columns=_as_text).to_csv(partial, index=False, encoding="utf-8-sig", lineterminator="\n")
    return Path(path)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A temporary path that takes the place of ``path`` if the block succeeds."""
    target = Path(path)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error


def _as_text(value: object) -> object:
    return FORMULA.sub("'", value) if isinstance(value, str) else value
