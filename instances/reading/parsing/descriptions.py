"""What a table says of its counts: that they are thousands, rates, sums over a week, or only a subgroup.

It may say so in the counts' header, in a title, in its sheet's name, or in a column that has one value throughout.
"""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from regionopt.instances.reading.cells import as_text, is_missing
from regionopt.instances.reading.parsing.categories import age_band, lacks_ages, names_a_part, names_a_total, sex
from regionopt.instances.reading.parsing.count_headers import may_name_a_subgroup
from regionopt.instances.reading.parsing.dates import is_date
from regionopt.instances.reading.parsing.numbers import is_numeric
from regionopt.instances.reading.table import Table
from regionopt.instances.reading.vocabulary import (
    CUMULATIVE,
    HEADERS,
    OUTCOMES,
    PARTS,
    UNIT_HEADERS,
    VAGUE,
    mentions,
    normalised,
    words,
)

_THOUSAND = r"1[ .,'’\xa0]?000(?![ .,]?\d)"
_MULTIPLES = {
    1000: re.compile(
        rf"(?i)(?<![^\W\d_])(thousands?|ths|tsd|milliers|tausend|miles de|en miles|migliaia|milhares|duizend|tusen\w*|"
        rf"tusind\w*|tys|mil (pessoas|habitantes))(?![^\W\d_])|千人|['’]000|\(000s?\)|(\b(in|en|x)|[(×*]) ?{_THOUSAND}|"
        rf"(^|[:;,\t] ?){_THOUSAND} ?[^\W\d]"
    ),
    10_000: re.compile(r"\(10[ ,]?000 (persons|people)\)|万人"),
    100_000: re.compile(r"(?i)\blakhs?\b"),
    1_000_000: re.compile(r"(?i)(?<![^\W\d_])(millions?|millionen|millones|milioni|miljoen|mio|mln)(?![^\W\d_])"),
}
# After these words, as in "per thousand" and "over 2 million", a multiple is not the unit of a count.
_RATE_OR_LIMIT = re.compile(r"(?i)(?<![^\W_])(per|pro|par|por|pour|je|over|than|ab)[ _]([\d.,]+ ?|a |one )?$")
_RATE = re.compile(r"(?i)%|\b(per ?cent(age)?|pc|rate|ratio|index|per \d.*|per (thousand|million).*)\b")
# SDMX states the power of ten in this column.
_EXPONENT_HEADER = "unitmult"
# Under any header, a column with at most this many distinct cells describes the counts.
_MAX_DESCRIPTIONS = 2

# By the days in a period. "Annual" by itself may say how often the table is published.
_TRAVEL = "(trips|journeys|flows|passengers|movements)"
_PERIODS = {
    7: re.compile(rf"\b(per|pro|par|por) (week|woche|semaine|semana)\b|\bweekly {_TRAVEL}"),
    30: re.compile(rf"\b(per|pro|par|por) (month|maand|monat|mois|mes)\b|\bmonthly {_TRAVEL}"),
    365: re.compile(rf"\b(per|pro|par|por) (year|annum|jaar|jahr|an|ano)\b|\b(annual|yearly) {_TRAVEL}"),
}
_PER_DAY = frozenset({"day", "daily", "weekday"})
_ONE_DAY = re.compile(rf"\b(per|average) (week)?day\b|\bdaily ({_TRAVEL}|average|mean)\b")

# Shorter words for a sex, such as "m" and "man", may mean something else in a title.
_MIN_SEX_LETTERS = 4
_LETTER = re.compile(r"[^\W\d_]")
_ADULTS = re.compile(r"\b(adults?|working age|voting age)\b")
_AGES = re.compile(r"\baged\b|\d years\b")
# Words that mean cases, and could not be said of deaths or tests.
_CASE_WORDS = frozenset(HEADERS["cases"]) - VAGUE - CUMULATIVE - {"count", "aantal", "reported", "confirmed"}


class Statement(NamedTuple):
    """The factor that a table's counts need, and the text that says so."""

    factor: float
    text: str


def descriptions(table: Table, header: str, keys: Collection[int | None] = ()) -> list[str]:
    """The texts that may describe the counts under a ``header``. Columns of ``keys`` do not."""
    texts = [header]
    for column, first_cell in enumerate(table.cells.iloc[0]):
        if column in keys or is_numeric(as_text(first_cell)):
            continue
        if mentions(table.header[column], UNIT_HEADERS):
            texts += table.text(column).values
        elif len(set(table.sample(column))) <= _MAX_DESCRIPTIONS:
            texts += dict.fromkeys(table.sample(column))
    return [*texts, *table.caption]


def stated_multiple(table: Table, texts: Iterable[str]) -> Statement | None:
    """1,000 or another multiple, if a column of exponents or one of the ``texts`` states it."""
    for column in table.columns:
        if normalised(table.header[column]) == _EXPONENT_HEADER:
            exponents = [text for text in table.text(column).values if re.fullmatch("[1-9]", text)]
            if exponents:
                return Statement(10 ** int(exponents[0]), f"{table.header[column]} {exponents[0]}")
    for text in texts:
        for multiple, pattern in _MULTIPLES.items():
            found = pattern.search(text)
            if found and not _RATE_OR_LIMIT.search(text[: found.start()]):
                return Statement(multiple, text)
    return None


def stated_period(texts: Iterable[str]) -> Statement | None:
    """One over the number of days, if a text says that trips are those of a week, a month or a year."""
    for text in texts:
        for days, pattern in _PERIODS.items():
            if pattern.search(" ".join(words(text))) and _PER_DAY.isdisjoint(words(text)):
                return Statement(1 / days, text)
    return None


def states_one_day(texts: Iterable[str]) -> bool:
    """Whether a text says that trips are those of one day."""
    return any(_ONE_DAY.search(" ".join(words(text))) for text in texts)


def report_scope(table: Table, keys: Collection[int], headers: Iterable[str] = ()) -> None:
    """Name the constant columns, and warn if one, a title or one of the ``headers`` says that only some are counted."""
    # Selecting some trips or cases may be deliberate, but the model needs all people.
    selected = [] if table.kind == "areas" else list(map(table.column_called, table.applicable(table.options.where)))
    unused = {at: text for at, text in _constants(table).items() if at not in (*keys, *selected)}
    constants = {table.header[at] or f"column {at + 1}": text for at, text in unused.items()}
    _name_constants(table, constants)
    said = [
        f"{header} {category}"
        for header, category in constants.items()
        if mentions(header, PARTS) and _is_subgroup(table, category)
    ]
    said += [text for text in (*headers, *table.caption) if _speaks_of_subgroup(table, text)]
    if said:
        table.warn(f"it says {said[0]!r}, so it may count only some of the {table.balance.unit}")


def _name_constants(table: Table, constants: dict[str, str]) -> None:
    """No vocabulary knows every subgroup, so the user is shown each constant that has a letter, and is no total."""
    balance = table.balance
    if len(table) <= 1:
        return
    for header, text in constants.items():
        # A unit has checks of its own.
        says_nothing = is_missing(text) or is_date(text) or names_a_total(text) or mentions(header, UNIT_HEADERS)
        if _LETTER.search(text) and not says_nothing:
            balance.constants[header] = text
    if balance.constants:
        table.note(f"every row has {balance.describe_constants()}; make sure that it counts all {balance.unit}")


def warn_of_outcomes(table: Table, header: str) -> None:
    """Warn if the counts' ``header`` does not call them cases, and the file calls them deaths or the like."""
    if mentions(header, _CASE_WORDS):
        return
    for text in (*_constants(table).values(), *table.caption, table.name):
        if mentions(text, OUTCOMES) and not mentions(text, _CASE_WORDS):
            table.warn(f"it says {text!r}, so its numbers may not be cases")
            return


def warn_of_rates(table: Table) -> None:
    """Warn if a column of units says that the numbers are no counts."""
    for column in table.columns:
        if mentions(table.header[column], UNIT_HEADERS):
            cells = table.text(column)
            units = cells.among(cells.mask(_RATE.fullmatch))
            if units:
                table.warn(f"its numbers were read as counts, but {table.describe([column])} says {units[0]!r}")


def _constants(table: Table) -> dict[int, str]:
    """The text of each column that has one throughout. A sample spares reading the other columns."""
    likely = [at for at in table.columns if len(set(table.sample(at))) == 1]
    return {at: table.text(at).at(0) for at in likely if len(table.text(at).values) == 1}


def _is_subgroup(table: Table, category: str) -> bool:
    """Whether the only sex, age, nationality or the like in a table leaves anybody out. Codes say nothing."""
    if age_band(category) is not None:
        return lacks_ages([category])
    if names_a_part(category):
        return True
    # Flows and cases often have one purpose or method, such as work or PCR, and are still all that there is.
    is_unknown = may_name_a_subgroup(" ".join(word for word in words(category) if sex(word) is None))
    return table.kind == "areas" and is_unknown and not names_a_total(category)


def _speaks_of_subgroup(table: Table, text: str) -> bool:
    if sex(text) and any(sex(word) for word in words(text) if len(word) >= _MIN_SEX_LETTERS):
        return True
    phrase = " ".join(words(text))
    has_some_ages = _ADULTS.search(phrase) or (_AGES.search(phrase) and lacks_ages([text]))
    # Every census counts the commuters among those of working age.
    return bool(has_some_ages) and table.kind != "flows"
