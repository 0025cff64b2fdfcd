"""How sure the cleaning must be before it changes a count."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CleaningParams:
    """The thresholds of the cleaning.

    Attributes:
        surprise: a count is a flaw when its log-likelihood ratio against the usual count is this high.
        least_size, most_size: limits on the negative binomial's size, which is estimated from the series.
        large_fall: a downward correction that would displace this many ordinary cases is not just lowered.
        fall_to_zero: nor is a total that falls to 0 from this many.
        matching_days: how far from a fall the jump that it undoes may lie.
        matching_share: the part of the fall that this jump must explain.
        longest_weekend: after so few silent days, no case is taken to be lost.
        backlog_days: over how many days a backlog may have been held back.
        smoother: it returns to those days if that leaves at most this share of their roughness.
        active_rate: in an area with this many cases a day, a jump of any size may be a backlog.
        area_share: a start takes an area's repairs if they move this share of its infected, and enough cases.
        enough_cases, enough_share: this many reported cases are enough, and so is this share of the country's.
        country_share: it takes all repairs, and warns, if they move this share of the country's infected.
    """

    surprise: float = 12.0
    least_size: float = 1.0
    most_size: float = 20.0
    large_fall: float = 10.0
    fall_to_zero: float = 3.0
    matching_days: int = 14
    matching_share: float = 0.75
    longest_weekend: int = 2
    backlog_days: int = 21
    smoother: float = 0.8
    active_rate: float = 3.0
    area_share: float = 0.15
    enough_cases: float = 50.0
    enough_share: float = 0.001
    country_share: float = 0.05
