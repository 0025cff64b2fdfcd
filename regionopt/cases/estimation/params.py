"""What the estimation assumes before it sees the cases."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FitParams:
    """The window, the priors and the limits of a fit. A *spread* is the standard deviation of a logarithm.

    Attributes:
        weeks: how many weeks are fitted, after one that sets the first state.
        least_weeks, least_cases: fewer fitted weeks, or cases in them, are refused.
        first_cases: the window opens in the first week with this many cases.
        reporting_spread: of the areas' reporting rates.
        transmission_step: the spread of the change in transmission from one week to the next.
        week_spread: of the whole country's reporting in one week, such as a holiday's.
        half_gain: the weekly count at which the filter's gain is halfway from that of small to that of large areas.
        most_infected: if the cases imply more infections than this share of the people, the tested fraction is fitted.
        tested_spread: of the tested fraction then, around the value that implies ``most_infected``.
        least_susceptible: the share of an area's people below which its susceptible ones fall only slowly.
        iterations, tolerance: L-BFGS-B stops after so many steps, or when the scaled gradient is this small.
    """

    weeks: int = 8
    least_weeks: int = 2
    least_cases: float = 100.0
    first_cases: float = 10.0
    reporting_spread: float = 0.35
    transmission_step: float = 0.08
    week_spread: float = 0.07
    half_gain: float = 10.0
    most_infected: float = 1 / 3
    tested_spread: float = 0.2
    least_susceptible: float = 0.05
    iterations: int = 300
    tolerance: float = 0.05
