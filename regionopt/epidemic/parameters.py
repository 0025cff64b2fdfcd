"""The disease and contact parameters."""

import math
from dataclasses import dataclass

from regionopt.support.errors import InputError, require_number, require_whole
from regionopt.support.limits import MAX_STEPS_PER_DAY


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The SEI2R2 model's parameters. The defaults are the paper's, for COVID-19 under mild measures.

    Attributes:
        reproduction_number: R of the open country; it sets ε unless that is given.
        transmission_probability: ε, the chance that one contact infects.
        tested_fraction: a, the share of infectious people who are tested and then stop travelling.
        local_fraction: p, the share of contacts made in one's own area.
        contact_rate: c, contacts per person per day.
        latent_period: ν, days from infection to being infectious.
        infectious_period: ω, days of being infectious.
        steps_per_day: Euler steps a day. No period may be shorter than one step.
    """

    reproduction_number: float = 1.25
    transmission_probability: float | None = None
    tested_fraction: float = 1 / 15
    local_fraction: float = 0.5
    contact_rate: float = 13.85
    latent_period: float = 4.0
    infectious_period: float = 5.0
    steps_per_day: int = 1

    def __post_init__(self) -> None:
        def settle(name: str, most: float = math.inf, above: bool = False) -> None:
            object.__setattr__(self, name, require_number(name, getattr(self, name), 0, most, above=above))

        settle("reproduction_number", above=True)
        if self.transmission_probability is not None:
            settle("transmission_probability", 1, above=True)
        settle("tested_fraction", 1)
        settle("local_fraction", 1)
        settle("contact_rate", above=True)
        steps = require_whole("steps_per_day", self.steps_per_day, 1, MAX_STEPS_PER_DAY)
        object.__setattr__(self, "steps_per_day", steps)
        for name in ("latent_period", "infectious_period"):
            settle(name, above=True)
            period = getattr(self, name)
            if period * steps < 1:
                raise InputError(
                    f"{name} of {period:g} days is shorter than one step, which would make counts negative; "
                    f"set steps_per_day to {math.ceil(1 / period)} or more"
                )
