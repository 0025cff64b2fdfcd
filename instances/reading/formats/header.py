"""Finding the header among a sheet's first rows. It may take several, with cells that span columns."""

import re
from collections import Counter
from typing import NamedTuple

from regionopt.instances.reading.cells import is_placeholder
from regionopt.instances.reading.parsing.numbers import is_numeric, mostly_numeric
from regionopt.instances.reading.vocabulary import DASHES, YEAR, normalised

# The maximum number of rows in a header, from its main row down.
_MAX_HEADER_ROWS = 4
# The number of rows, the last that are given, from which a column is judged to hold counts.
_BODY_SAMPLE_ROWS = 25
# A header fills more than this share of as many cells as the fullest row.
_MIN_HEADER_FILL = 0.5
# A title above the table fills at most this many cells.
_MAX_TITLE_CELLS = 2
# This many known headers mark a row as the header.
_MIN_KNOWN_HEADERS = 2
# A header that names only the columns of counts leaves at least this many columns of labels empty.
_MIN_UNHEADED_COLUMNS = 2
# In fewer columns than this, a row 1, 2, 3 may be data.
_MIN_NUMBERED_COLUMNS = 4

_DOTTED_DATE = re.compile(r"\d\d\.\d\d\.\d{4}")
_MATRIX_AXES = ("origin", "from", "destination", "to")

_Row = list[str]


class Header(NamedTuple):
    """A header among some rows.

    Attributes:
        start: the position of its first row.
        end: the position after its last row.
        names: a name for each column.
        levels: each column's texts from the top down; empty if the header has one row.
    """

    start: int
    end: int
    names: list[str]
    levels: list[list[str]]


def find_header(top: list[_Row], row_numbers: list[int], known_headers: frozenset[str]) -> Header:
    """The header among the ``top`` non-empty rows, which have these ``row_numbers`` on the sheet."""
    is_filled = [any(cells) for cells in zip(*top, strict=True)]
    rows = [[text for text, filled in zip(row, is_filled, strict=True) if filled] for row in top]
    main = _main_row(rows, known_headers)
    end = _end_of_header(rows, main, known_headers)
    start = main
    adjoins_row_above = main > 0 and row_numbers[main - 1] == row_numbers[main] - 1
    if adjoins_row_above and _spans_columns(rows[main - 1], rows[main]):
        start = main - 1
    if end - start > 1:
        levels = _levels(top[start:end], is_filled)
        names = column_names(levels)
    else:
        levels = []
        names = top[start]
    if end < len(rows) - 1 and _numbers_the_columns(rows[end]):
        end += 1
    return Header(start, end, names, levels)


def _main_row(rows: list[_Row], known_headers: frozenset[str]) -> int:
    """The first row that has several known headers and no number, or else the first that is about as full as any."""
    fullest = max(map(_filled_cells, rows))
    full = next(at for at, row in enumerate(rows) if _is_full(row, fullest))
    full_row_is_known = not known_headers.isdisjoint(map(normalised, rows[full]))
    for at, row in enumerate(rows):
        if _is_known_header(row, fullest, known_headers):
            is_second_level = at == full + 1 and rows[full][0] and not row[0]
            return full if is_second_level else at
        data_has_begun = full_row_is_known and at > full and any(map(is_numeric, row))
        if data_has_begun:
            break
    if full > 0 and _is_data(rows[full]) and _heads_part_of_the_columns(rows[full - 1]):
        return full - 1
    return full


def _filled_cells(row: _Row) -> int:
    return sum(1 for text in row if text)


def _is_full(row: _Row, fullest: int) -> bool:
    """Whether a row fills too many cells to be a title, given the number in the ``fullest`` row."""
    filled = _filled_cells(row)
    # A matrix may leave its corner empty.
    with_corner = filled if row[0] else filled + 1
    return with_corner >= fullest or filled > max(_MAX_TITLE_CELLS, _MIN_HEADER_FILL * fullest)


def _is_known_header(row: _Row, fullest: int, known_headers: frozenset[str]) -> bool:
    if _filled_cells(row) <= _MIN_HEADER_FILL * fullest or any(map(str.isdigit, row)):
        return False
    return len(known_headers.intersection(map(normalised, row))) >= _MIN_KNOWN_HEADERS


def _heads_part_of_the_columns(row: _Row) -> bool:
    """Whether a row heads only the columns of counts, or all but the last, as statistics banks do."""
    filled = _filled_cells(row)
    heads_counts = not any(row[:_MIN_UNHEADED_COLUMNS]) and all(row[-filled:])
    heads_labels = filled >= _MIN_UNHEADED_COLUMNS and all(row[:-1]) and not row[0].endswith(":")
    return heads_counts or (heads_labels and not any(map(is_numeric, row)))


def _is_data(row: _Row) -> bool:
    """Whether a row starts with a label and ends with a number that is not a year."""
    return bool(row[0]) and is_numeric(row[-1]) and not YEAR.fullmatch(row[-1])


def _spans_columns(above: _Row, row: _Row) -> bool:
    """Whether the row ``above`` is an upper level: it tells repeated headers apart, or has an empty first cell."""
    headers = [text for text in row if text]
    has_repeats = len(set(headers)) < len(headers)
    if has_repeats and _filled_cells(above) > 1 and not any(map(is_numeric, row)):
        return True
    return not above[0] and not _is_data(row)


def _end_of_header(rows: list[_Row], main: int, known_headers: frozenset[str]) -> int:
    """The position after the header's last row. At least one row is left for the data."""
    end = main + 1
    body_sample = rows[end:][-_BODY_SAMPLE_ROWS:]
    count_columns = [at for at, cells in enumerate(zip(*body_sample, strict=True)) if _holds_counts(cells)]
    limit = min(len(rows) - 1, main + _MAX_HEADER_ROWS)
    while end < limit and _continues_header(rows[end - 1], rows[end], count_columns, known_headers):
        end += 1
    return end


def _holds_counts(cells: tuple[str, ...]) -> bool:
    """A short table's sample still holds the rest of its header, so its last cell decides."""
    return mostly_numeric(cells) or (len(cells) < _BODY_SAMPLE_ROWS and is_numeric(cells[-1]))


def _continues_header(above: _Row, row: _Row, count_columns: list[int], known_headers: frozenset[str]) -> bool:
    """Whether a row is a lower level of the header: it has words or years where the rows below have counts."""
    label = row[0]
    corner = above[0]
    texts = [text for text in row if not is_placeholder(text)]
    has_own_label = label not in ("", corner)
    if row == above or any(_is_count(text, has_own_label) for text in texts):
        return False
    names_matrix_axis = not corner and texts == [label] and normalised(label) in _MATRIX_AXES
    if names_matrix_axis:
        return True
    over_counts = [row[at] for at in count_columns if at > 0]
    # The columns of labels may be headed a row below those of counts. In a matrix that row would be an area's.
    labels_are_unheaded = not corner or normalised(corner) == "time"
    if labels_are_unheaded and count_columns and not any(over_counts):
        return bool(label) and label not in above and len(count_columns) < len(row)
    label_fits_header = (
        not label or not corner or label in DASHES or label == corner or normalised(label) in known_headers
    )
    return label_fits_header and any(text in texts for text in over_counts)


def _is_count(text: str, has_own_label: bool) -> bool:
    """Whether a cell is a number, other than a date, or a year in a row without a label of its own."""
    if not is_numeric(text) or _DOTTED_DATE.fullmatch(text):
        return False
    return has_own_label or not YEAR.fullmatch(text)


def _numbers_the_columns(row: _Row) -> bool:
    """Whether a row is 1, 2, 3 and so on, which some offices put under the header."""
    return len(row) >= _MIN_NUMBERED_COLUMNS and row == [str(at + 1) for at in range(len(row))]


def _levels(rows: list[_Row], is_filled: list[bool]) -> list[list[str]]:
    """Each column's distinct texts. An empty cell above a filled one belongs to the cell on its left."""
    levels: list[list[str]] = [[] for _ in is_filled]
    for depth, row in enumerate(rows):
        lower_rows = rows[depth + 1 :]
        spanning_text = ""
        for at, text in enumerate(row):
            is_spanned = not text and any(lower[at] for lower in lower_rows)
            if not is_spanned:
                spanning_text = text
            if is_filled[at] and spanning_text and spanning_text not in levels[at]:
                levels[at].append(spanning_text)
    return levels


def column_names(levels: list[list[str]]) -> list[str]:
    """A column's name is its first text that no other column has, or else all its texts."""
    occurrences = Counter(text for texts in levels for text in texts)
    names = []
    for texts in levels:
        unique = [text for text in texts if occurrences[text] == 1]
        names.append(unique[0] if unique else " ".join(texts))
    return names
