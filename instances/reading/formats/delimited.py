"""Splitting CSV and other delimited text into cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from regionopt.instances.reading.formats.files import require_rows
from regionopt.instances.reading.options import option
from regionopt.support.errors import InputError

_SEPARATORS = ",;\t|"
# The number of non-empty lines from which the separator and the number of columns are detected.
_SAMPLE_LINES = 60
# A separator is a candidate if it occurs in more than this share of as many lines as the commonest does.
_CANDIDATE_FREQUENCY = 0.5
# The sample size for the dialect detector, which is slow.
_DETECTOR_CHARACTERS = 30_000
# Tables with more rows than this store their text as categories.
_CATEGORICAL_ROWS = 10_000
# How much of a faulty line a message quotes.
_QUOTED_CHARACTERS = 80

# NUL padding, and the end-of-file mark of DOS.
_TRAILING_BYTES = b"\x00\x1a"
# Excel's first line "sep=;".
_DECLARED_SEPARATOR = re.compile(rb'(?i)"?sep=([\t -~])"?(?=\r?\n)')
# Eurostat joins a row's labels with commas and separates its numbers with tabs, under a header like unit,geo\time.
_EUROSTAT_HEADER = re.compile(rb"\w+(,\w+)+\\\w+\t")
_FRACTION = re.compile(r"[\d ]+[.,]\d*[1-9]\d*")


def split(text: bytes, name: str, separator: str | None) -> tuple[pd.DataFrame, str]:
    """The cells of UTF-8 text, indexed by row number, and the separator. One that does not occur is replaced."""
    text = _without_lone_returns(text)
    row_count = text.count(b"\n") - 1
    require_rows(name, row_count)
    text = text.rstrip(_TRAILING_BYTES)
    _require_text(text, name)
    if declared := _DECLARED_SEPARATOR.match(text):
        separator = declared[1].decode()
        text = text[declared.end() :]
    if not separator and _EUROSTAT_HEADER.match(text):
        text = re.sub(rb"\\\w+", b"", text, count=1)
        text = text.replace(b",", b"\t")
    filled_lines = (line for line in _lines(text) if line.strip())
    sample = list(islice(filled_lines, _SAMPLE_LINES))
    if not sample:
        raise InputError(f"{name} is empty")
    if not separator or not any(separator in line for line in sample):
        separator = _detect_separator(sample)
    try:
        return _cells(text, separator, sample, row_count), separator
    except (pd.errors.ParserError, csv.Error) as error:
        raise _parse_error(str(error), name, text) from None


def _without_lone_returns(text: bytes) -> bytes:
    """Text in which every line ends with a line feed, so that rows can be counted."""
    if text.count(b"\r") == text.count(b"\r\n"):
        return text
    for line_end in (b"\r\r\n", b"\r\n", b"\r"):
        text = text.replace(line_end, b"\n")
    return text


def _require_text(text: bytes, name: str) -> None:
    position = text.find(b"\x00")
    if position >= 0:
        row = text.count(b"\n", 0, position) + 1
        raise InputError(f"{name}, row {row}: holds a NUL byte; tables are read from CSV, TSV, Excel and Parquet")


def _lines(text: bytes) -> Iterator[str]:
    return (line.decode().rstrip("\r\n") for line in io.BytesIO(text))


def _detect_separator(lines: list[str]) -> str:
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    lines_with = {mark: sum(mark in line for line in unquoted) for mark in _SEPARATORS}
    threshold = _CANDIDATE_FREQUENCY * max(lines_with.values())
    candidates = [mark for mark in _SEPARATORS if lines_with[mark] > threshold]
    match candidates:
        case []:
            return " " if all(" " in line.strip() for line in lines) else ","
        case [only]:
            return only
        case [",", other] if lines_with[other] > lines_with[","]:
            return other  # The commas are decimal marks, which the header lacks.
        case _:
            return _detect_dialect(lines, candidates)


def _detect_dialect(lines: list[str], candidates: list[str]) -> str:
    """The separator that splits the lines most consistently, according to CleverCSV."""
    import clevercsv

    line_length = _DETECTOR_CHARACTERS // len(lines)
    sample = "\n".join(line[:line_length] for line in lines)
    dialect = clevercsv.Detector().detect(sample, delimiters=candidates)
    if dialect and dialect.delimiter:
        return str(dialect.delimiter)
    return candidates[-1]


def _cells(text: bytes, separator: str, sample: list[str], row_count: int) -> pd.DataFrame:
    sample_rows = list(csv.reader(sample, delimiter=separator, skipinitialspace=True))
    width = max(map(len, sample_rows))
    # pandas takes the width from the first line, which in the file may be a title. This one is dropped again.
    full_line = separator.join(["x"] * width) + "\n"
    cells = pd.read_csv(
        io.BytesIO(full_line.encode() + text),
        sep=separator,
        header=None,
        dtype=_column_types(sample_rows, width) if row_count > _CATEGORICAL_ROWS else object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    return cells.iloc[1:]


def _column_types(sample_rows: list[list[str]], width: int) -> dict[int, object]:
    """Ids and dates repeat, so they are far quicker to handle as categories; fractions do not."""
    fractional = {at for row in sample_rows for at, cell in enumerate(row) if _FRACTION.fullmatch(cell)}
    return {at: object if at in fractional else "category" for at in range(width)}


def _parse_error(message: str, name: str, text: bytes) -> InputError:
    """The parser's message in terms of the user's file."""
    if too_wide := re.search(r"Expected (?P<width>\d+) fields in line (?P<line>\d+), saw (?P<cells>\d+)", message):
        row = int(too_wide["line"]) - 1  # Less the line that was put in front.
        line = next(islice(_lines(text), row - 1, None), "")
        return InputError(
            f"{name}, row {row}: {line[:_QUOTED_CHARACTERS]!r} has {too_wide['cells']} cells "
            f"where the table has {too_wide['width']}; "
            f"put quotes round a cell that holds the separator, or give {option('separator')}"
        )
    if unclosed := re.search(r"inside string starting at row (?P<row>\d+)", message):
        return InputError(f"{name}, row {unclosed['row']}: a quotation mark opens here and is never closed")
    return InputError(f"{name} cannot be read as CSV: {' '.join(message.split())}")
