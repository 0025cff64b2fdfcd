"""The words that tables usually use, in the main European languages."""

import re
import unicodedata
from functools import lru_cache

_IDS = (
    "id areaid areacode code fips geoid statcode gemeentecode municipalitycode gwbcode ags insee dico nuts lau key "
    "codgeo codigo codice cod kod kode koodi gkz nis refnis ine istat teryt bfs ars schlussel kennziffer kennzahl "
    "kommunenummer kommunenr geo"
)
_NAMES = (
    "name areaname naam nome nom nombre statnaam gemeentenaam municipalityname countyname gmnaam area municipality "
    "county town city gemeente municipio concelho commune comune gemeinde place location item navn namn nimi nazwa "
    "nazev libelle libgeo denominazione bezeichnung gen kommune kommun kunta gmina powiat obec kreis landkreis "
    "bezirk woonplaats municipios geography"
)
_SPELLINGS = {
    "id": _IDS,
    "name": _NAMES,
    "population": "population pop inhabitants inhabitant residents people persons inwoners aantalinwoners ainw "
    "bevolking einwohner populacao poblacion popolazione habitants habitantes bevolkerung ewz residenti abitanti "
    "residentes pmun ptot pob befolkning folketal folketall folkemengde folkmangd indbyggere innbyggere invanare "
    "vaesto vakiluku asukasluku ludnosc obyvatel obyvatele nepesseg populatie popest popestimate allages",
    "longitude": "longitude lon long lng longitud longitudine langengrad lengtegraad",
    "latitude": "latitude lat latitud latitudine breitengrad breedtegraad",
    "x": "x easting",
    "y": "y northing",
    "origin": "origin from source src orig o ofips home residence start van herkomst origem origen origine von "
    "wohnort wohngemeinde wohnkreis quelle herkunft woongemeente woonregio domicile depart residencia residenza "
    "partenza fra fran bopael bopæl bosted bostad asuinkunta zamieszkania hgeocode "
    "vyjizdky de da desde",
    "destination": "destination to target dest dst d dfips work workplace end naar bestemming destino nach "
    "arbeitsort arbeitsgemeinde arbeitskreis ziel werkgemeente werkregio travail dclt arrivee trabajo trabalho "
    "destinazione lavoro arrivo til till arbejdssted arbeidssted arbetsstalle tyopaikka pracy wgeocode "
    "dojizdky vers a hasta",
    "trips": "trips flow flows count commuters journeys travellers travelers weight volume value n number total "
    "people persons workers movements amount aantal anzahl viagens viajes pendler pendlere pendlare auspendler "
    "einpendler fahrten wege beschaftigte pendelaars forenzen banen reizen verplaatsingen flux nbflux navetteurs "
    "deplacements trajets flujo flujos desplazamientos personas fluxo deslocacoes pendolari spostamenti flusso "
    "viaggi resor reiser rejser antal antall liczba "
    "pocet effectif nombre numero insgesamt totaal totale obsvalue observation",
    "date": "date day dateofstatistics dateofpublication dateofreport reportdate datum data fecha dag time timestamp "
    "meldedatum jour tag dia giorno dato paivamaara pvm dzien",
    "year": "year yr jaar jahr annee an ano anno ar aar vuosi rok isoyear",
    "month": "month maand monat mois mes mese maned manad kuukausi miesiac",
    "week": "week yearweek isoweek epiweek mmwrweek woche kw kalenderwoche meldewoche semaine semana settimana "
    "vecka veckonummer weeknummer uge uke viikko tydzien",
    "area": f"{_IDS} {_NAMES}",
    "cases": "cases cumulativecases cumcases totalcases totalreported confirmed cumulative newcases dailycases "
    "positive positives infections infected reported cum count aantal casos faelle falle anzahlfall fall gevallen "
    "besmettingen cas confirmes positifs casi positivi confirmados contagios tilfaelde tilfælde tilfeller smittede "
    "tapaukset przypadki przypadkow value n number total new daily anzahl antal antall",
    "region": "region cluster group division community zone label part regio regione regiao gruppe groep groupe grupo",
    "share": "share fraction frac weight proportion ratio factor afact percent percentage pct anteil aandeel",
    "stay": "",
    "worth": "",
    "length": "km lengthkm borderkm borderlengthkm boundarykm boundarylengthkm sharedkm sharedlengthkm sharedborderkm "
    "kmborder kmofborder lengthinkm lenkm lengtekm langekm laengekm longueurkm longitudkm lunghezzakm comprimentokm "
    "lengthm borderlengthm boundarylengthm sharedlengthm lengthmetres lengthmeters lengthmiles",
    "crosswalk_from": "from source old",
    "crosswalk_to": "to target new",
    "susceptible": "susceptible s",
    "exposed": "exposed e",
    "infectious_tested": "infectioustested infectedtested it",
    "infectious_untested": "infectiousuntested infecteduntested infectednottested infectiousnottested iu",
    "removed_tested": "removedtested recoveredtested rt",
    "removed_untested": "removeduntested removednottested recovereduntested ru",
}


def _set(spellings: str) -> frozenset[str]:
    return frozenset(spellings.split())


# For each role, its usual headers as ``normalised`` spells them, the most specific first.
HEADERS = {role: tuple(spellings.split()) for role, spellings in _SPELLINGS.items()}
# Words that identify a row as the header. Single letters are excluded, since they may be names of areas.
KNOWN_HEADERS = frozenset(
    header for role, headers in HEADERS.items() for header in headers if len(header) > 1 and role != "length"
)
# Words that mark a column as one of codes,
CODES = frozenset(HEADERS["id"])
# and as one of codes or coordinates.
POSITIONS = CODES | frozenset(HEADERS["longitude"] + HEADERS["latitude"])
# Columns that describe an area, beside what a state or a division says of it.
DESCRIPTIVE = frozenset({"", *HEADERS["area"], *HEADERS["population"]})
# Columns that hold shapes or coordinates.
SPATIAL = frozenset({"geometry", *HEADERS["longitude"], *HEADERS["latitude"], *HEADERS["x"], *HEADERS["y"]})
# Headers that are too unspecific to count as one word of a longer header.
VAGUE = _set(
    "area d daily data day e end it iu key n new number o part rt ru s start time total value x y a an da de geo gen "
    "tag dia jour insgesamt totaal totale anzahl antal antall"
)

# Words that mark a column as a rate,
RATES = _set(
    "per pro par por pr rate rates ratio pct percent percentage perc share density dichte dichtheid densite densidad "
    "densidade densita taux tasa taxa tasso anteil aandeel prozent procent incidence inzidenz incidencia"
)
# or as another derived figure.
FIGURES = _set("km sqkm change growth mean median average avg index rank")
# Categories that summarise people, and do not count them.
STATISTICS = _set("median mean average rate ratio percent percentage")
# After "per", these still describe a count: "trips per day".
PERIODS = _set("day dag tag jour dia giorno week woche semaine weekday")
# Words that make a count a mean per day.
MEANS = _set("mean average avg smoothed")
# Headers of numbers that describe a pair or an area, and count nobody.
MEASUREMENTS = _set(
    "distance dist length duration time minutes hours cost speed area hectares afstand entfernung dauer distancia "
    "distanza duree"
)
# Words for only some of those who travel.
TRAVELLERS = _set("commuters workers pendler pendlere pendlare beschaftigte pendelaars forenzen navetteurs pendolari")
# Words that say how, when or where people were counted, and leave nobody out.
NEUTRAL = _set(
    "number num of per de estimate estimates estimated est estimada estimee stimata census censo projected projection "
    "resident residente usual usually permanent standige legal legale municipale municipal official registered "
    "mid year end as at on the in size county district region area january januari januar janvier enero gennaio "
    "april june july september october december dezember stand zahl measures thousand thousands ths tsd million "
    "millions lakhs and any combined sum sexes"
)
# What is reported beside cases,
OUTCOMES = _set(
    "death deaths deceased died dead recovered hospital hospitalised hospitalized icu tests tested vaccinated "
    "tote todesfall todesfalle genesen overleden deces fallecidos defunciones obitos deceduti decessi avlidna "
    "ziekenhuisopname"
)
# words for those who work, or who are still ill,
WORKING = _set("actifs activos ativos")
# and all counts of something other than people, trips or cases.
OTHER_COUNTS = OUTCOMES | WORKING | _set("births households dwellings error moe active aktiv aktive attualmente")

# Headers of columns that split a count into parts, which are added.
PARTS = _set(
    "age ages aged agegroup agegrp ageband leeftijd leeftijdsgroep alter altersgruppe edad idade eta alder ika wiek "
    "birth geboortejaar geburtsjahr sex gender geslacht geschlecht sexe sexo sesso kon køn kjønn sukupuoli plec mode "
    "transport vervoerwijze verkehrsmittel modo mezzo method purpose motive motief motif motivo zweck hour uur "
    "stunde heure hora ora nationality nationalite nationalitat nacionalidad ethnicity race marital civil sector "
    "industry occupation income"
)
# Headers of columns of times, of which one is chosen.
TIMES = frozenset(HEADERS["year"] + HEADERS["month"] + HEADERS["week"]) | _set("quarter weekday stichtag")
# Words that mark the columns of a period's first and last day.
STARTS = _set("start begin beginning from debut inicio inizio von")
ENDS = _set("end ending to fin fim fine bis ende")
# These may be years, which are chosen, or hours, which are added.
SPANS = _set("period periode perioden periodo tid zeit")
# Words that declare case counts to be daily or cumulative.
DAILY = _set("new daily incidence incident nieuw nieuwe neu neue novos nuevos nouveaux nuovi nya nye")
CUMULATIVE = _set("cum cumulative cumulatief cumul cumule cumules kumulativ kumuliert acumulado acumulados")
# These may also mean a day's total over all ages.
RUNNING_TOTALS = _set("total totals totaal totale totali totales totalt tot gesamt")
# Headers of columns that give the unit of the counts.
UNIT_HEADERS = _set("unit units uom scalar measure eenheid einheit unite unidad unidade unita enhet enhed")
# Kinds of area. Distinct numbers under such a header are codes.
PLACES = _set(
    "state county district province provincia provincie department departement dep canton kanton prefecture "
    "tract ward parish borough land bundesland"
)
# Headers of the weeks that run from Sunday to Saturday.
MMWR = _set("mmwr epiweek cdcweek semanaepi semanaepidemiologica")
# Headers of columns that hold alternative counts, of which one is chosen.
ALTERNATIVES = _set(
    "indicator indicateur indicador indikator variable measure metric statistic unit source scenario "
    "series version level niveau nivel livello ebene granularite granularity"
)
# Headers whose values are levels in a table of areas, but mostly parts elsewhere.
TYPES = _set("type status")
# Categories that are known to be parts.
MALE = _set(
    "m male males men man mannen mannlich manner hommes homme hombres homens maschi maend mænd menn miehet h "
    "mezczyzni muzi ferfi barbati uomini varones masculino"
)
FEMALE = _set("f female females women woman vrouwen weiblich frauen femmes femme mujeres mulheres femmine kvinder "
              "kvinner kvinnor naiset w v kobiety zeny femei donne feminino")  # fmt: skip
MODES = _set("car bus train rail tram metro bike bicycle walk foot auto fiets trein voiture velo coche pkw bahn")

# Headers in a table of neighbours: of columns of neighbours, of weights that are 0 for other pairs, and of lengths.
NEIGHBOURS = _set(
    "neighbour neighbours neighbor neighbors nb nbr adjacent adjacency adj contiguous contiguity touches border "
    "borders queen rook buur nachbar voisin vecino vizinho"
)
WEIGHTS = _set("weight weights w wij value freq gewicht poids peso")
LENGTHS = _set("length len km perimeter perim lengte lange laenge longueur lunghezza comprimento")
# Cells that stand for 1 and 0.
TRUTH_VALUES = {"true": "1", "false": "0", "yes": "1", "no": "0"}
PERCENT = _set("pct percent percentage perc prozent procent")

# What each kind of table counts.
COUNT_NOUNS = {"areas": "people", "flows": "trips", "cases": "cases"}
# What identifies a count in each kind of table.
KEY_NOUNS = {"areas": "area", "flows": "pair", "cases": "area and day"}
# Keys that mark a row as a total.
TOTALS = frozenset({"grand total", "i alt"}) | _set(
    "total totals subtotal totaal totale totalt gesamt insgesamt zusammen summe yhteensä ogółem razem celkem "
    "összesen ukupno skupaj spolu toplam всего итого 合計 総数 合计 합계"
)
# Words that mark a category as a total, as in "All ages".
ALL = _set(
    "total totals totaal totale totalt totaux tot gesamt insgesamt zusammen summe all alle alla both ambos tous "
    "begge beide toutes ensemble todos todas tutti tutte ialt yhteensa ogolem razem celkem"
)
# Words that mark a residual category, as in "All other modes".
OTHER = _set("other others overig overige andere sonstige autres otros outros altri")
# Words that mark a column as a count that the main one may leave out.
ADDITIONAL = OTHER | _set(
    "unknown unspecified stated divers diverse onbekend unbekannt inconnu desconocido ignorado sconosciuto "
    "probable probables suspected antigen"
)
# Weights that stand for no border, in lower case.
ZERO_WEIGHTS = _set("0 0.0 false")
# Cells that stand for zero.
DASHES = frozenset("-–—")
# Cells that stand for a missing value, in lower case. Eurostat adds a flag to its colon.
MISSING = frozenset(
    {"", ".", "..", "...", ":", ": c", ": u", ": z", "*", "x", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"}
)
# What a program writes where a calculation failed. The case matters: Nan is a province of Thailand.
FAILED = re.compile(r"NaN|nan|NAN|NaT|<NA>|NULL|null|None|-?[iI]nf|#N/[A-Z]|#NV|#[^\W\d_][\w/]*[!?]|Err:\d+|#{3,}")
YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
NUMERIC_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)")
# Stands in for a formula that a workbook stores without its value.
UNCALCULATED = "#UNCALCULATED!"
_PUNCTUATION = re.compile(r"[\W_]+")
_CAMEL_CASE_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD_OR_NUMBER = re.compile(r"[^\W\d_]+|\d+")
# A word also matches as the prefix or suffix of a compound if it has this many letters, or is one of the short stems.
_MIN_STEM_LENGTH = 7
_SHORT_STEMS = _set("code kode kod name naam navn namn datum dichte")


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """The words of a header, in lower case and without accents."""
    decomposed = unicodedata.normalize("NFKD", text)
    unaccented = "".join(character for character in decomposed if not unicodedata.combining(character))
    spaced = _CAMEL_CASE_BOUNDARY.sub(" ", unaccented)
    return tuple(_WORD_OR_NUMBER.findall(spaced.casefold()))


def normalised(text: str) -> str:
    """The normalised spelling: without case, accents, spaces and punctuation."""
    if text.isascii():  # A fast path with the same result.
        return _PUNCTUATION.sub("", text).lower()
    return "".join(words(text))


def mentions(text: str, known: frozenset[str]) -> bool:
    """Whether a text has one of the words, maybe in a compound such as ``Einwohnerzahl``."""
    found = words(text)
    if not known.isdisjoint(found):
        return True
    stems = _stems(known)
    return any(word.startswith(stems) or word.endswith(stems) for word in found)


@lru_cache
def _stems(known: frozenset[str]) -> tuple[str, ...]:
    return tuple(word for word in known if len(word) >= _MIN_STEM_LENGTH or word in _SHORT_STEMS)
