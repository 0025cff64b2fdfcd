"""Every threshold by which the readers decide. Hard limits on size are in ``support/limits.py``."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LayoutParams:
    """Finding a table in a file.

    Attributes:
        sample_lines: lines of text from which the separator and the width are told.
        sniffed_characters: of those lines, for the dialect detector, which is slow.
        sample_bytes: from which an encoding is told.
        many_rows: above this, text is stored as categories, which is quicker.
        top_rows: among which the header is sought.
        header_rows: the most that one header has.
        sample_rows: from which a column is told to hold numbers or dates.
        numeric_share: of a column's filled cells are numbers, if it is one of numbers.
        block_share: of a column's cells are empty, if a key stands once per block.
    """

    sample_lines: int = 60
    sniffed_characters: int = 30_000
    sample_bytes: int = 200_000
    many_rows: int = 10_000
    top_rows: int = 50
    header_rows: int = 4
    sample_rows: int = 200
    numeric_share: float = 0.7
    block_share: float = 0.25


@dataclass(frozen=True)
class ParsingParams:
    """Reading headers, numbers, dates and counts.

    Attributes:
        stem_letters: a usual header of this length also counts as the start or the end of a compound word.
        grouped_numbers: such as 1.234, beside short numbers without a mark, show a thousands mark.
        grouped_numbers_with_commas: the same where commas separate cells, so that a point is usually decimal.
        longest_step: days between successive dates, beyond which day and year were mistaken for each other.
        undated_share: of the rows may have no date, and are left out without asking.
        rare_falls: share of their changes in which cumulative counts may fall.
        common_falls: daily counts fall in this share of their changes, and by this share of their rises.
        few_corrections: falls that say nothing against cumulative counts.
        telling_rises: without one fall, these speak against counts that are said to be daily.
        offered_parts: the most columns of unknown meaning for which a message offers their sum.
        oldest_band: age bands cover everybody if the last is open or reaches this age.
    """

    stem_letters: int = 7
    grouped_numbers: int = 3
    grouped_numbers_with_commas: int = 12
    longest_step: int = 300
    undated_share: float = 0.1
    rare_falls: float = 0.15
    common_falls: float = 0.3
    few_corrections: int = 2
    telling_rises: int = 100
    offered_parts: int = 4
    oldest_band: int = 99


@dataclass(frozen=True)
class MatchingParams:
    """Linking one file's keys to another's.

    Attributes:
        most: share of keys that must match for a row or a column to be one of areas.
        nearly_all: the same where a match may be an accident, as with numbers under an unknown header.
        share_tolerance: by which a crosswalk's rounded shares may miss 1.
        numbered_groups: a table with more columns of numbers is one of statistics, none of which groups areas.
        few_areas: below this, even a true grouping may give nearly each area its own group.
    """

    most: float = 0.5
    nearly_all: float = 0.9
    share_tolerance: float = 0.02
    numbered_groups: int = 12
    few_areas: int = 30


@dataclass(frozen=True)
class TotalsParams:
    """Recognising totals beside their parts.

    Attributes:
        tolerance: relative difference at which a population still equals a sum; offices perturb their counts.
        count_tolerance: the same for trips and cases, whose parts are rounded or lack the unclassified.
        incomplete_parts: a row may still be a total if the others add up to this share of it.
        agreement: share of a file's counts in which a sum must hold for the whole file.
        nested_share: subtotals that cover this share of the people are searched for totals above them.
        evidence: separate sums that must hold before chance is ruled out.
        repeats: counts that must be listed twice before chance is ruled out.
        telling_count: smaller counts equal a sum of others too often to prove anything.
        telling_units: populations are too round to prove a sum if the typical one has fewer of their common unit.
        active_areas: with trips, from which the lack of trips says something about another row.
        categories: the most values that a column of numbers has, if it splits counts as age codes do.
        grouping_columns: the most that are searched for totals of their groups.
    """

    tolerance: float = 1e-4
    count_tolerance: float = 0.02
    incomplete_parts: float = 0.8
    agreement: float = 0.9
    nested_share: float = 0.25
    evidence: int = 2
    repeats: int = 5
    telling_count: float = 20
    telling_units: int = 100
    active_areas: int = 10
    categories: int = 200
    grouping_columns: int = 5


@dataclass(frozen=True)
class CheckParams:
    """Checking what was read against itself.

    Attributes:
        dropped_warning: share of a file's cases or trips left out, or of the people without any, that is warned of.
        dropped_stop: share of the cases left out, and of the people without a report, at which reading stops.
        unexplained_parts: share of the counts that is warned of, in added rows that nothing tells apart.
        areas_without_trips: share of the areas that is warned of, however small they are.
        fewest_trips: a person and day between areas. Commuting gives 0.1 to 0.3.
        most_trips: a person and day between areas. People make about three trips of any kind.
        smallest_population: a median population below this, with fractions, is a rate or in thousands.
    """

    dropped_warning: float = 0.05
    dropped_stop: float = 0.5
    unexplained_parts: float = 0.01
    areas_without_trips: float = 0.2
    fewest_trips: float = 0.002
    most_trips: float = 3.0
    smallest_population: float = 500


@dataclass(frozen=True)
class ShapeParams:
    """Deriving borders and flows from shapes.

    Attributes:
        rounding: share of a typical area's width within which shapes touch.
        gap: the share by which the edges of neighbours that were drawn separately may miss each other.
        edge: a shared edge is longer than this many such gaps; a shorter one is a corner.
        estimated_flows: the most that a flow model gives, which is every pair up to about 1,400 areas.
        fewest_destinations: that a flow model gives an area in a country of any size.
    """

    rounding: float = 1e-4
    gap: float = 1e-3
    edge: float = 10
    estimated_flows: int = 2_000_000
    fewest_destinations: int = 20


@dataclass(frozen=True)
class DownloadParams:
    """Fetching a data set.

    Attributes:
        timeout: seconds without an answer.
        pauses: seconds before each further try.
    """

    timeout: float = 30
    pauses: tuple[float, ...] = (0.5, 1, 3)


LAYOUT = LayoutParams()
PARSING = ParsingParams()
MATCHING = MatchingParams()
TOTALS = TotalsParams()
CHECKS = CheckParams()
SHAPES = ShapeParams()
DOWNLOADS = DownloadParams()
