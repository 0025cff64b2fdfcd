"""Which infections the model reports, and when: at onset with the tested fraction, or later if a test finds them."""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.compartments import REMOVED, REMOVED_TESTED, TESTED
from regionopt.epidemic.parameters import Parameters
from regionopt.epidemic.simulator import history
from regionopt.model.country import Country
from regionopt.model.dynamics_of import dynamics_of
from regionopt.model.state import State
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError


class Reporting(NamedTuple):
    """What becomes of a cohort of newly infectious people.

    Attributes:
        share: The share that is ever reported.
        found: Of those who are not tested at onset, the share that a later test finds.
        lag: The mean days from onset to report, among the reported.
    """

    share: float
    found: float
    lag: float

    @classmethod
    def of(cls, parameters: Parameters) -> "Reporting":
        """Refuses parameters under which no infection is ever reported."""
        share = reported_share(parameters)
        if share == 0:
            raise InputError(
                "tested_fraction is 0 and there is no days_to_test, so reported cases say nothing about the infections"
            )
        found = _found_share(parameters)
        found_later = (1 - parameters.tested_fraction) * found
        return cls(share, found, parameters.untested_period * found_later / share)


def reported_share(parameters: Parameters) -> float:
    """The share of all infections that is ever reported, which may be 0."""
    return parameters.tested_fraction + (1 - parameters.tested_fraction) * _found_share(parameters)


def _found_share(parameters: Parameters) -> float:
    """The probability that a test finds an untested infectious person before they recover."""
    return parameters.detection_rate * parameters.untested_period


def expected_reports(country: Country, state: State, parameters: Parameters, days: int) -> Floats:
    """The people of each area (the columns) who are tested by each day from 0, with no restrictions."""
    dynamics = dynamics_of(country, state, parameters, days)
    counts = history(dynamics, state.counts[REMOVED], parameters.steps_per_day)
    ever_tested = counts[:, TESTED] + counts[:, REMOVED_TESTED]
    return np.asarray((ever_tested - ever_tested[0]).clip(0))
