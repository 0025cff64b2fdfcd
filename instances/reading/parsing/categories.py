"""Recognising ages, sexes and totals, in headers and in cells."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from regionopt.instances.reading.cells import without_point
from regionopt.instances.reading.vocabulary import (
    ADDITIONAL,
    ALL,
    FEMALE,
    MALE,
    MODES,
    NUMERIC_DATE,
    OTHER,
    PARTS,
    mentions,
    words,
)

# Age bands that reach this age, in years, include the oldest people.
OLDEST_AGE = 99
# Those that reach this age include nearly everybody.
MIN_LAST_AGE = 75
# Fewer single numbers than this may be the codes of bands, and not years of age.
_MIN_SINGLE_AGES = 30

# The start of 20,000 or of 100k is no age.
_AGE = re.compile(r"(?<!\d)(\d\d?|1[0-2]\d)(?!\d|[ ,.]000\b|(?<=100) ?[kK]\b)")
_OPEN_END = re.compile(
    r"\+|>|≥|plus|over|older|ouder|meer|mehr|älter|más|mas\b|oltre|più|(?<![a-z])g[et](?![a-z])", re.IGNORECASE
)
_UP_TO = re.compile(r"≤|<=|\b(and|or) (under|less|younger)", re.IGNORECASE)
_OPEN_START = re.compile(r"<|under|unter|jonger|moins|menos|less|(?<![a-z])(lt(?![a-z])|u(?=\d))", re.IGNORECASE)
_SUBSET = re.compile(r"\b(of which|thereof|darunter|dont|di cui|de los cuales|waarvan|any race|in combination)\b")

_Key = TypeVar("_Key")


class AgeBand(NamedTuple):
    """A range of ages in years. ``last`` is infinite for an open band; publishers may or may not include it."""

    first: float
    last: float

    @property
    def is_range(self) -> bool:
        """Whether the band has more than one age."""
        return self.first < self.last

    def overlaps(self, other: "AgeBand") -> bool:
        """Whether two bands share an age, other than that at which one ends and the other starts."""
        earlier, later = sorted([self, other])
        return later.first <= earlier.last and not later.follows(earlier)

    def follows(self, previous: "AgeBand") -> bool:
        """Whether the band starts where another ends: both ``15-25`` and ``16-25`` follow ``0-15``."""
        return self.first == previous.last + 1 or (previous.is_range and self.first == previous.last)


def age_band(text: str) -> AgeBand | None:
    """The ages in a text such as ``0-14``, ``Y_LT5``, ``65+`` or ``age 7``. A date holds none."""
    match [int(age) for age in _AGE.findall(NUMERIC_DATE.sub("", text))]:
        case [first, last] if first < last:
            return AgeBand(first, last)
        case [age] if _UP_TO.search(text):
            return AgeBand(0, age)
        case [age] if _OPEN_START.search(text):
            return AgeBand(0, age - 1)
        case [age] if _OPEN_END.search(text):
            return AgeBand(age, math.inf)
        case [age]:
            return AgeBand(age, age)
        case _:
            return None


def covering(bands: Mapping[_Key, AgeBand], last_age: float = OLDEST_AGE) -> list[_Key]:
    """The finest partition of all ages, up to at least ``last_age``, youngest first; empty if the bands have none."""
    # For each band, the longest chain of adjoining bands that starts at age 0 and ends with it.
    chains: dict[_Key, list[_Key]] = {}
    for key in sorted(bands, key=lambda key: bands[key]):
        band = bands[key]
        extendable = [chain for end, chain in chains.items() if band.follows(bands[end])]
        if band.first == 0 or extendable:
            longest = max(extendable, key=len, default=[])
            chains[key] = [*longest, key]
    required_age = max([last_age, *(band.last for band in bands.values())])
    complete = [chain for end, chain in chains.items() if bands[end].last >= required_age]
    return max(complete, key=len, default=[])


def lacks_ages(texts: list[str]) -> bool:
    """Whether some categories are all ages, and leave out the young, the old or any between."""
    bands = {text: band for text in texts if (band := age_band(text))}
    if len(bands) < len(texts):
        return False
    if all(band.is_range for band in bands.values()):
        return not covering(bands, MIN_LAST_AGE)
    # Codes for single years of age may start at 1.
    spans_all_ages = min(bands.values()).first <= 1 and max(bands.values()).last >= MIN_LAST_AGE
    return len(bands) >= _MIN_SINGLE_AGES and not spans_all_ages


def partition_fault(texts: list[str], exhaustive: bool) -> str | None:
    """How some categories overlap or, if they must be ``exhaustive``, leave anybody out; as their names show."""
    if subsets := [text for text in texts if _SUBSET.search(" ".join(words(text)))]:
        return f"{subsets[0]!r} may be among the others, and count twice"
    if not exhaustive:
        return None
    if lacks_ages(texts):
        return "its bands leave out some ages"
    # One letter may be a code for either sex, and any unknown word the other sex.
    stated = [text for text in texts if not mentions(text, ADDITIONAL)]
    if len(stated) == 1 and sex(stated[0], letters=False):
        return f"it has {stated[0]!r}, but not the other sex"
    return None


def sex(text: str, letters: bool = True) -> str | None:
    """``"male"`` or ``"female"``, if a text names exactly one of them, which with ``letters`` may be by one letter."""
    text_words = [word for word in words(text) if letters or len(word) > 1]
    male = not MALE.isdisjoint(text_words)
    female = not FEMALE.isdisjoint(text_words)
    if male == female:
        return None
    return "male" if male else "female"


def group_names(texts: list[str]) -> tuple[str, ...]:
    """Each text in its first spelling, where spellings differ only in case, spacing or a final point."""
    first_spelling: dict[str, str] = {}
    names = []
    for text in map(without_point, texts):
        folded = unicodedata.normalize("NFKC", text).casefold()
        normalised = " ".join(folded.split()).removesuffix(".")
        first_spelling.setdefault(normalised, text)
        names.append(first_spelling[normalised])
    return tuple(names)


def names_a_total(text: str) -> bool:
    """Whether a category is called ``Total``, ``All ages`` or the like, but not ``All other``."""
    text_words = words(text)
    if not text_words or not OTHER.isdisjoint(text_words):
        return False
    return text_words[0] in ALL or text_words[-1] in ALL or "".join(text_words[-2:]) in ALL


def names_everybody(text: str) -> bool:
    """Whether a total's name has no word that may restrict it, as ``All ages`` has none."""
    return all(word in ALL or word.removesuffix("s") in PARTS for word in words(text))


def names_a_part(text: str) -> bool:
    """Whether a category is a sex, a mode of travel, or a range of ages that leaves some out."""
    band = age_band(text)
    if band is not None and band.is_range and (band.first > 0 or band.last < OLDEST_AGE):
        return True
    return sex(text) is not None or not MODES.isdisjoint(words(text))
