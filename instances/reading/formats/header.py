"""Finding the header among a sheet's first rows. It may take several, with cells that span columns."""

import re
from collections import Counter
from typing import NamedTuple

from regionopt.instances.reading.parsing.numbers import is_numeric, mostly_numeric
from regionopt.instances.reading.vocabulary import DASHES, MISSING, plain

# Rows from which a column is judged to hold counts.
_BODY_SAMPLE_ROWS = 25
# The most rows that one header takes.
_MAX_HEADER_ROWS = 4

_PERIOD = re.compile(r"(19|20)\d\d")


class Header(NamedTuple):
    """The rows from ``start`` up to ``end``, a name for each column, and its texts if there are several rows."""

    start: int
    end: int
    names: list[str]
    levels: list[list[str]]


def find_header(top: list[list[str]], numbers: list[int], known: frozenset[str]) -> Header:
    """The header among the first rows that hold anything, which have these row ``numbers``."""
    used = [at for at, cells in enumerate(zip(*top, strict=True)) if any(cells)]
    rows = [[row[at] for at in used] for row in top]
    start = _main_row(rows, known)
    end = start + 1
    counts = [at for at, cells in enumerate(zip(*rows[end:][-_BODY_SAMPLE_ROWS:], strict=True)) if _counts(cells)]
    while end < min(len(rows) - 1, start + _MAX_HEADER_ROWS) and _continues(rows[end - 1], rows[end], counts, known):
        end += 1
    if start and numbers[start - 1] == numbers[start] - 1 and _spans(rows[start - 1], rows[start]):
        start -= 1
    levels = _levels(top[start:end], [at in used for at in range(len(top[0]))]) if end - start > 1 else []
    names = _names(levels) if levels else top[start]
    # Some offices number the columns under the header.
    if end < len(rows) - 1 and len(used) > 3 and rows[end] == [str(at + 1) for at in range(len(used))]:
        end += 1
    return Header(start, end, names, levels)


def _main_row(rows: list[list[str]], known: frozenset[str]) -> int:
    """The first row that has several known headers and no number, or else the first that is about as full as any."""
    counts = [sum(map(bool, row)) for row in rows]
    fullest = max(counts)
    found = next(
        # A matrix may leave its corner empty.
        at for at, row in enumerate(rows) if counts[at] + (not row[0]) >= fullest or counts[at] > max(2, fullest / 2)
    )  # fmt: skip
    for at, row in enumerate(rows):
        if 2 * counts[at] > fullest and len(known & set(map(plain, row))) >= 2 and not any(map(str.isdigit, row)):
            return found if at == found + 1 and rows[found][0] and not row[0] else at
        if at > found and any(map(is_numeric, row)) and len(known & set(map(plain, rows[found]))) >= 1:
            break
    # A statistics bank heads only the columns of counts.
    above = rows[found - 1]
    if found and _is_data(rows[found]) and not any(above[:2]) and all(above[-counts[found - 1] :]):
        return found - 1
    return found


def _spans(above: list[str], row: list[str]) -> bool:
    """Cells that span columns leave the first column to the row below, or tell its repeated headers apart."""
    headers = list(filter(None, row))
    repeated = len(set(headers)) < len(headers) and sum(map(bool, above)) > 1 and not any(map(is_numeric, row))
    return repeated or not (above[0] or _is_data(row))


def _is_count(text: str) -> bool:
    return is_numeric(text) and not re.fullmatch(r"\d\d\.\d\d\.\d{4}", text)


def _is_data(row: list[str]) -> bool:
    return bool(row[0]) and is_numeric(row[-1]) and not _PERIOD.fullmatch(row[-1])


def _counts(cells: tuple[str, ...]) -> bool:
    """A short table's sample still holds the rest of its header."""
    return mostly_numeric(cells) or (len(cells) < _BODY_SAMPLE_ROWS and is_numeric(cells[-1]))


def _continues(above: list[str], row: list[str], counts: list[int], known: frozenset[str]) -> bool:
    """Whether a row is more of the header: it has words or years where the rows below have counts."""
    texts = [text for text in row if text.casefold() not in MISSING | DASHES]
    if row == above or any(_is_count(text) and (row[0] or not _PERIOD.fullmatch(text)) for text in texts):
        return False
    if not above[0] and texts == row[:1] and plain(row[0]) in ("origin", "from", "destination", "to"):
        return True
    # The columns of labels may be headed a row below those of counts. In a matrix that row would be an area's.
    if (not above[0] or plain(above[0]) == "time") and counts and not any(row[at] for at in counts if at):
        return bool(row[0]) and row[0] not in above and len(counts) < len(row)
    spanning = not row[0] or row[0] in DASHES or not above[0] or row[0] == above[0] or plain(row[0]) in known
    return spanning and any(row[at] in texts for at in counts if at)


def _levels(rows: list[list[str]], used: list[bool]) -> list[list[str]]:
    """Each column's texts. An empty cell above a filled one belongs to the cell on its left."""
    levels: list[list[str]] = [[] for _ in used]
    for depth, row in enumerate(rows):
        spanning = ""
        for at, text in enumerate(row):
            if text or not any(lower[at] for lower in rows[depth + 1 :]):
                spanning = text
            if used[at] and spanning and spanning not in levels[at]:
                levels[at].append(spanning)
    return levels


def _names(levels: list[list[str]]) -> list[str]:
    """A column goes by its first text that no other column has, or else by all its texts."""
    times = Counter(text for texts in levels for text in texts)
    return [next((text for text in texts if times[text] == 1), " ".join(texts)) for texts in levels]
