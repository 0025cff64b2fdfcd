"""Recognising ages, sexes and totals, in headers and in cells."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from regionopt.instances.reading.table import without_point
from regionopt.instances.reading.vocabulary import ALL, FEMALE, MALE, MODES, OTHER, words

# Age bands that reach this age, in years, leave nobody out.
_OLDEST_AGE = 99

_Key = TypeVar("_Key")
_AGE = r"(?<!\d)(\d\d?|1[0-2]\d)(?!\d)"
_OPEN_END = re.compile(
    r"\+|>|≥|plus|over|older|ouder|meer|mehr|älter|más|mas\b|oltre|più|(?<![a-z])g[et](?![a-z])", re.I
)
_OPEN_START = re.compile(r"<|under|unter|jonger|moins|menos|less|(?<![a-z])lt(?![a-z])", re.IGNORECASE)


class AgeBand(NamedTuple):
    """From one age up to another, which a publisher may or may not mean to include."""

    first: float
    last: float


def age_band(text: str) -> AgeBand | None:
    """The ages in a text such as ``0-14``, ``Y_LT5``, ``65+`` or ``age 7``."""
    ages = [int(age) for age in re.findall(_AGE, text)]
    if len(ages) == 2 and ages[0] < ages[1]:
        return AgeBand(*ages)
    if len(ages) != 1:
        return None
    if _OPEN_START.search(text):
        return AgeBand(0, ages[0] - 1)
    return AgeBand(ages[0], math.inf if _OPEN_END.search(text) else ages[0])


def covering(bands: Mapping[_Key, AgeBand]) -> list[_Key]:
    """Bands that hold every age once, the narrowest first; none if there are no such bands."""
    chains: dict[_Key, list[_Key]] = {}
    for key in sorted(bands, key=lambda key: bands[key]):
        first = bands[key].first
        # "0-15" may be followed by "15-25" or by "16-25".
        before = [
            chain
            for end, chain in chains.items()
            if bands[end].last == first - 1 or bands[end].first < bands[end].last == first
        ]
        if first == 0 or before:
            chains[key] = [*max(before, key=len, default=[]), key]
    oldest = max((band.last for band in bands.values()), default=0)
    complete = [chain for end, chain in chains.items() if bands[end].last >= max(oldest, _OLDEST_AGE)]
    return max(complete, key=len, default=[])


def sex(text: str) -> str | None:
    """``"male"`` or ``"female"``, if a text names one of them."""
    male, female = (not known.isdisjoint(words(text)) for known in (MALE, FEMALE))
    return None if male == female else "male" if male else "female"


def group_names(texts: list[str]) -> tuple[str, ...]:
    """Spellings that differ only in case, spacing or a final point are one group, under the first of them."""
    spelling: dict[str, str] = {}
    return tuple(
        spelling.setdefault(" ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix("."), text)
        for text in map(without_point, texts)
    )


def names_a_total(text: str) -> bool:
    """Whether a category is called ``Total``, ``All ages`` or the like."""
    said = words(text)
    return bool(said) and (said[0] in ALL or said[-1] in ALL or "".join(said) in ALL) and OTHER.isdisjoint(said)


def names_a_part(text: str) -> bool:
    """Whether a category is a sex, a mode of travel, or a range of ages that leaves some out."""
    band = age_band(text)
    ranged = band is not None and band.first < band.last and (band.first > 0 or band.last < _OLDEST_AGE)
    return ranged or sex(text) is not None or not MODES.isdisjoint(words(text))
