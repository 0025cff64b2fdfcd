"""Bringing a DataFrame's index and its levels of headers into the plain form of a table."""

import math

import pandas as pd

from regionopt.instances.reading.cells import as_text
from regionopt.instances.reading.formats.header import column_names

# The header for an unnamed level. Its values are alternatives, unless they show themselves to be parts.
_LEVEL_HEADER = "variable"
# What pandas calls an empty cell of a header.
_UNNAMED = "Unnamed: "


def flattened(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with one level of headers, and with its index among the columns unless that is the default one."""
    if frame.columns.nlevels > 1:
        frame = _stacked(frame) if _is_pivot(frame) else _with_joined_headers(frame)
    index = frame.index
    if isinstance(index, pd.RangeIndex) and index.name is None:
        return frame
    names = ["" if name is None else name for name in index.names]
    flat = frame.rename_axis(names).reset_index(allow_duplicates=True)
    # An unnamed index of integers is what the user sees as row numbers.
    if names == [""] and index.dtype.kind in "iu":
        return flat.set_axis(index.to_numpy())
    return flat


def numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """The flattened frame, indexed by a file's row numbers, which count from 1."""
    frame = flattened(frame)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _is_pivot(frame: pd.DataFrame) -> bool:
    """Whether the columns are every combination of the values of their levels."""
    sizes = [frame.columns.get_level_values(level).nunique() for level in range(frame.columns.nlevels)]
    return frame.columns.is_unique and math.prod(sizes) == len(frame.columns)


def _stacked(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its upper levels of headers as further labels of the rows."""
    upper = list(range(frame.columns.nlevels - 1))
    names = [_LEVEL_HEADER if name is None else name for name in frame.columns.names[:-1]]
    stacked = pd.DataFrame(frame.stack(upper, future_stack=True))
    return stacked.rename_axis([*frame.index.names, *names])


def _with_joined_headers(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with the headers that a file with these rows of headers would get."""
    texts = [[as_text(cell) for cell in column] for column in frame.columns]
    levels = [[text for text in column if text and not text.startswith(_UNNAMED)] for column in texts]
    return frame.set_axis(column_names(levels), axis=1)
