"""The transitions between compartments, stated once. Every other form derives from these, or is tested against them.

Infection, from susceptible to exposed, is the one transition that is not linear: ``equations.risk`` gives its rate.
"""

from typing import NamedTuple

import numpy as np

from regionopt.epidemic.compartments import (
    COMPARTMENT_COUNT,
    EXPOSED,
    REMOVED_TESTED,
    REMOVED_UNTESTED,
    TESTED,
    UNTESTED,
)
from regionopt.epidemic.dynamics import Rates
from regionopt.support.arrays import Floats


class Transition(NamedTuple):
    """In one step, a share ``rate`` of the people in the compartment ``source`` moves to ``target``."""

    source: int
    target: int
    rate: float


def transitions(rates: Rates) -> tuple[Transition, ...]:
    """Every transition but infection."""
    return (
        Transition(EXPOSED, TESTED, rates.tested * rates.onset),
        Transition(EXPOSED, UNTESTED, (1.0 - rates.tested) * rates.onset),
        Transition(TESTED, REMOVED_TESTED, rates.recovery),
        Transition(UNTESTED, REMOVED_UNTESTED, rates.recovery),
    )


def transition_matrix(rates: Rates) -> Floats:
    """The matrix that takes the counts of all compartments one step on, when nobody is infected in that step."""
    matrix = np.eye(COMPARTMENT_COUNT)
    for source, target, rate in transitions(rates):
        matrix[source, source] -= rate
        matrix[target, source] += rate
    return matrix
