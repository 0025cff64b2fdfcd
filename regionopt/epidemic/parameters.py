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
        transmission_probability: ε, the probability that one contact infects.
        tested_fraction: a, the share of infectious people who are tested and then stop travelling.
        local_fraction: p, the share of contacts made in one's own area.
        contact_rate: c, contacts per person per day.
        latent_period: ν, days from infection to being infectious.
        infectious_period: ω, days of being infectious.
        steps_per_day: Euler steps a day. No period may be shorter than one step.
        days_to_test: 1/δ, the mean days until a test finds an untested infectious person, unless they recover first.
            By default nobody is found later.
    """

    reproduction_number: float = 1.25
    transmission_probability: float | None = None
    tested_fraction: float = 1 / 15
    local_fraction: float = 0.5
    contact_rate: float = 13.85
    latent_period: float = 4.0
    infectious_period: float = 5.0
    steps_per_day: int = 1
    days_to_test: float | None = None

    def __post_init__(self) -> None:
        self._check_number("reproduction_number", above=True)
        if self.transmission_probability is not None:
            self._check_number("transmission_probability", most=1, above=True)
        self._check_number("tested_fraction", most=1)
        self._check_number("local_fraction", most=1)
        self._check_number("contact_rate", above=True)
        steps = require_whole("steps_per_day", self.steps_per_day, 1, MAX_STEPS_PER_DAY)
        object.__setattr__(self, "steps_per_day", steps)
        self._check_period("latent_period")
        self._check_period("infectious_period")
        if self.days_to_test is not None:
            self._check_days_to_test()

    @property
    def detection_rate(self) -> float:
        """δ, the share of the untested infectious people who are found in a day."""
        return 0.0 if self.days_to_test is None else 1 / self.days_to_test

    @property
    def untested_period(self) -> float:
        """The mean days for which an untested infectious person travels, until a test or recovery."""
        return self.infectious_period / (1 + self.detection_rate * self.infectious_period)

    def _check_days_to_test(self) -> None:
        self._check_number("days_to_test", above=True)
        if self.untested_period * self.steps_per_day < 1:
            raise InputError(
                f"with days_to_test of {self.days_to_test:g}, people stay untested for {self.untested_period:.3g} "
                "days, which is less than one step and would make counts negative; "
                f"set steps_per_day to {math.ceil(1 / self.untested_period)} or more"
            )

    def _check_number(self, name: str, most: float = math.inf, *, above: bool = False) -> None:
        """Require a field to lie from 0, or from just ``above`` it, to ``most``, and store it as a float."""
        number = require_number(name, getattr(self, name), 0, most, above=above)
        object.__setattr__(self, name, number)

    def _check_period(self, name: str) -> None:
        self._check_number(name, above=True)
        days = getattr(self, name)
        if days * self.steps_per_day < 1:
            raise InputError(
                f"{name} of {days:g} days is shorter than one step, which would make counts negative; "
                f"set steps_per_day to {math.ceil(1 / days)} or more"
            )
