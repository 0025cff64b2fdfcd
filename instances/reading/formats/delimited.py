"""Splitting CSV and its relatives into cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from regionopt.instances.reading.options import option
from regionopt.support import limits
from regionopt.support.errors import InputError

# Lines from which the separator and the width are detected.
_SAMPLE_LINES = 60
# Longer tables store their text as categories.
_CATEGORICAL_ROWS = 10_000
# Sample size for the dialect detector, which is slow.
_DETECTOR_CHARACTERS = 30_000

_SEPARATORS = ",;\t|"


def split(text: bytes, name: str, separator: str | None) -> tuple[pd.DataFrame, str]:
    """Every cell of UTF-8 text, indexed by row number, and the separator."""
    if text.count(b"\r") != text.count(b"\r\n"):
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (count := text.count(b"\n") - 1) > limits.MAX_FLOW_ROWS:
        raise InputError(f"{name} has {count:,} rows; the limit is {limits.MAX_FLOW_ROWS:,}")
    text = text.rstrip(b"\x00\x1a")
    if (null := text.find(b"\x00")) >= 0:
        row = text.count(b"\n", 0, null) + 1
        raise InputError(f"{name}, row {row}: holds a NUL byte; tables are read from CSV, TSV, Excel and Parquet")
    if declared := re.match(rb'(?i)"?sep=([\t -~])"?(?=\r?\n)', text):
        separator, text = declared[1].decode(), text[declared.end() :]
    # Eurostat joins a row's labels with commas, and separates its numbers with tabs.
    if not separator and re.match(rb"\w+(,\w+)+\\\w+\t", text):
        text = re.sub(rb"\\\w+", b"", text, count=1).replace(b",", b"\t")
    lines = list(islice(filter(str.strip, _lines(text)), _SAMPLE_LINES))
    if not lines:
        raise InputError(f"{name} is empty")
    if not separator or not any(separator in line for line in lines):
        separator = _sniff(lines)
    try:
        sample = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        width = max(map(len, sample))
        cells = pd.read_csv(
            # pandas takes the width from the first line, which in the file may be a title.
            io.BytesIO(f"{separator.join('x' * width)}\n".encode() + text),
            sep=separator,
            header=None,
            dtype=_storage(sample, width) if count > _CATEGORICAL_ROWS else object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (pd.errors.ParserError, csv.Error) as error:
        raise _unparsable(str(error), name, text) from None
    return cells.iloc[1:], separator


def _lines(text: bytes) -> Iterator[str]:
    return (line.decode().rstrip("\r\n") for line in io.BytesIO(text))


def _storage(sample: list[list[str]], width: int) -> dict[int, object]:
    """Ids and dates repeat, so they are far quicker to handle as categories; fractions do not."""
    fractions = {at for row in sample for at, cell in enumerate(row) if re.fullmatch(r"[\d ]+[.,]\d*[1-9]\d*", cell)}
    return {at: object if at in fractions else "category" for at in range(width)}


def _sniff(lines: list[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]
    counts = {mark: sum(mark in line for line in bare) for mark in _SEPARATORS}
    common = [mark for mark, count in counts.items() if count and 2 * count > max(counts.values())]
    if common[:1] == [","] and len(common) == 2 and counts[common[1]] > counts[","]:
        return common[1]  # Decimal commas, which the header lacks.
    if len(common) > 1:
        import clevercsv

        sample = "\n".join(line[: _DETECTOR_CHARACTERS // len(lines)] for line in lines)
        dialect = clevercsv.Detector().detect(sample, delimiters=common)
        return str(dialect.delimiter) if dialect and dialect.delimiter else common[-1]
    if common:
        return common[0]
    return " " if all(" " in line.strip() for line in lines) else ","


def _unparsable(message: str, name: str, text: bytes) -> InputError:
    if long := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", message):
        row = int(long[2]) - 1
        line = next(islice(_lines(text), row - 1, None), "")[:80]
        return InputError(
            f"{name}, row {row}: {line!r} has {long[3]} cells where the table has {long[1]}; "
            f"put quotes round a cell that holds the separator, or give {option('separator')}"
        )
    if unclosed := re.search(r"inside string starting at row (\d+)", message):
        return InputError(f"{name}, row {unclosed[1]}: a quotation mark opens here and is never closed")
    return InputError(f"{name} cannot be read as CSV: {' '.join(message.split())}")
