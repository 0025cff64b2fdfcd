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

# In place of a compartment, for an outflow with a single target.
NO_BRANCH = -1


class Outflow(NamedTuple):
    """In one step, a share ``rate`` of the people in the compartment ``source`` leaves it.

    A share ``branch_share`` of those who leave enters ``branch``, and the rest enter ``target``.
    """

    source: int
    rate: float
    target: int
    branch: int = NO_BRANCH
    branch_share: float = 0.0


class Transition(NamedTuple):
    """In one step, a share ``rate`` of the people in the compartment ``source`` moves to ``target``."""

    source: int
    target: int
    rate: float


def outflows(rates: Rates) -> tuple[Outflow, ...]:
    """Every transition but infection, by its source. The stochastic simulators draw in this order."""
    leaving_untested = float(rates.recovery + rates.detection)
    untested = Outflow(UNTESTED, leaving_untested, REMOVED_UNTESTED)
    if rates.detection:
        untested = untested._replace(branch=TESTED, branch_share=rates.detection / leaving_untested)
    return (
        Outflow(EXPOSED, float(rates.onset), UNTESTED, branch=TESTED, branch_share=float(rates.tested)),
        Outflow(TESTED, float(rates.recovery), REMOVED_TESTED),
        untested,
    )


def transitions(rates: Rates) -> tuple[Transition, ...]:
    """The outflows, with one entry for each pair of compartments."""
    found = []
    for source, rate, target, branch, branch_share in outflows(rates):
        if branch != NO_BRANCH:
            found.append(Transition(source, branch, branch_share * rate))
        found.append(Transition(source, target, (1.0 - branch_share) * rate))
    return tuple(found)


def transition_matrix(rates: Rates) -> Floats:
    """The matrix that takes the counts of all compartments one step on, when nobody is infected in that step."""
    matrix = np.eye(COMPARTMENT_COUNT)
    for source, target, rate in transitions(rates):
        matrix[source, source] -= rate
        matrix[target, source] += rate
    return matrix
