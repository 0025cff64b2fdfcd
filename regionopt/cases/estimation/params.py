"""What the estimation assumes before it sees the cases."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FitParams:
    """The window, the priors and the limits of a fit. A *spread* is the standard deviation of a logarithm.

    Attributes:
        weeks: how many weeks are fitted, after one that sets the first state.
        least_weeks, least_cases: fewer fitted weeks, or cases in them, are refused.
        first_cases: the window opens in the first week with this many cases.
        reporting_spread, first_spread: of the areas' reporting rates, and of their infected shares at first.
        spread_weight: those two are learnt from the cases, and their defaults count as so many areas.
        spread_rounds, spread_tolerance: they are updated so often, or until they change by less than this share.
        local_fractions: where the likelihood of the local fraction is computed; the middle one first.
        local_error: the standard deviation that the approximations add to the local fraction.
        drift_allowance: how much further its interval reaches down, since drifting transmission looks local.
        transmission_step: the spread of the change in transmission from one week to the next.
        week_spread: of the whole country's reporting in one week, such as a holiday's.
        sharpest_turn: the most that a forecast allows for the spread of next week's growth in the whole country.
        lasting_shares: the shares of the noise that may be in the infections and not the reports; the likelier wins.
        memory: the share of the squared error in an area's state that is left a week later.
        most_infected, likely_infected: if the cases imply that more than the first share of the people were infected,
            the tested fraction is raised until they imply the second.
        least_susceptible: the share of an area's people below which its susceptible ones fall only slowly.
        iterations, tolerance: L-BFGS-B stops after so many steps, or when the scaled gradient is this small.
        probe_areas, most_probes: traces take ``probe_areas`` / areas random probes, and at most so many.
        area_probes: so many give the uncertainty of each area's reporting rate.
        lanczos_steps, solver_steps: the steps of a Lanczos quadrature, and of conjugate gradients.
    """

    weeks: int = 8
    least_weeks: int = 2
    least_cases: float = 100.0
    first_cases: float = 10.0
    reporting_spread: float = 0.35
    first_spread: float = 0.6
    spread_weight: float = 2.0
    spread_rounds: int = 4
    spread_tolerance: float = 0.1
    local_fractions: tuple[float, ...] = (0.02, 0.2, 0.4, 0.6, 0.75, 0.88, 0.98)
    local_error: float = 0.05
    drift_allowance: float = 0.05
    transmission_step: float = 0.12
    week_spread: float = 0.04
    sharpest_turn: float = 0.3
    lasting_shares: tuple[float, ...] = (0.85, 0.15)
    memory: float = 0.7
    most_infected: float = 0.5
    likely_infected: float = 1 / 3
    least_susceptible: float = 0.05
    iterations: int = 300
    tolerance: float = 0.1
    probe_areas: int = 1000
    most_probes: int = 8
    area_probes: int = 24
    lanczos_steps: int = 18
    solver_steps: int = 20
