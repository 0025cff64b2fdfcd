"""The words that tables usually use."""

import re
import unicodedata
from functools import lru_cache

_IDS = "id areaid areacode code fips geoid statcode gemeentecode municipalitycode gwbcode ags insee dico nuts lau key"
_NAMES = (
    "name areaname naam nome nom nombre statnaam gemeentenaam municipalityname countyname gmnaam area municipality "
    "county town city gemeente municipio concelho commune comune gemeinde place location item"
)
_SPELLINGS = {
    "id": _IDS,
    "name": _NAMES,
    "population": "population pop inhabitants inhabitant residents people persons inwoners aantalinwoners ainw "
    "bevolking einwohner populacao poblacion popolazione habitants habitantes",
    "longitude": "longitude lon long lng",
    "latitude": "latitude lat",
    "x": "x easting",
    "y": "y northing",
    "origin": "origin from source src orig o ofips home residence start van herkomst origem origen origine von",
    "destination": "destination to target dest dst d dfips work workplace end naar bestemming destino nach",
    "trips": "trips flow flows count commuters journeys travellers travelers weight volume value n number total "
    "people persons workers movements amount aantal anzahl viagens viajes",
    "date": "date day dateofstatistics dateofpublication dateofreport reportdate datum data fecha dag time timestamp",
    "area": f"{_IDS} {_NAMES}",
    "cases": "cases cumulativecases cumcases totalcases totalreported confirmed cumulative newcases dailycases "
    "positive positives infections infected reported cum count aantal casos faelle value n number total new daily",
    "region": "region cluster group division community zone label part regio",
    "share": "share fraction frac weight proportion ratio factor afact percent percentage pct",
    "crosswalk_from": "from source old",
    "crosswalk_to": "to target new",
    "susceptible": "susceptible s",
    "exposed": "exposed e",
    "infectious_tested": "infectioustested infectedtested it",
    "infectious_untested": "infectiousuntested infecteduntested infectednottested infectiousnottested iu",
    "removed_tested": "removedtested recoveredtested rt",
    "removed_untested": "removeduntested removednottested recovereduntested ru",
}
# For each role, its usual headers as ``plain`` spells them, the most telling first.
HEADERS = {role: tuple(spellings.split()) for role, spellings in _SPELLINGS.items()}
# By these a row shows that it is the header. Single letters may as well be areas.
KNOWN_HEADERS = frozenset(header for headers in HEADERS.values() for header in headers if len(header) > 1)
# These say too little to count as one word of a longer header.
VAGUE = frozenset(
    "area d daily data day e end it iu key n new number o part rt ru s start time total value x y".split()  # noqa: SIM905
)

TOTALS = frozenset({"total", "totals", "grand total", "subtotal", "totaal", "totale", "gesamt", "insgesamt"})
DASHES = frozenset("-–—")
MISSING = frozenset({"", ".", "..", "...", ":", "*", "x", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"})


def words(text: str) -> list[str]:
    """The words of a header, in lower case and without accents."""
    letters = "".join(part for part in unicodedata.normalize("NFKD", text) if not unicodedata.combining(part))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", letters).casefold())


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """The spelling that is left without case, accents, spaces and punctuation."""
    return "".join(words(text))
