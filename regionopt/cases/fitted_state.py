"""A start that remembers the fit that it came from."""

from dataclasses import dataclass
from typing import NamedTuple

from regionopt.epidemic.parameters import Parameters
from regionopt.model.state import State


class ParametersAndState(NamedTuple):
    """Parameters, and the state that the cases imply under them."""

    parameters: Parameters
    state: State


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FittedState(State):
    """The state under the fitted ``parameters``. With those, an answer gives its benefit as a range.

    Attributes:
        estimated: the names of the parameters that the cases set.
        allowed: the estimates and the ends of their intervals, in every combination.
        unfitted: the same cases without a fit.
    """

    parameters: Parameters
    estimated: tuple[str, ...]
    allowed: tuple[ParametersAndState, ...]
    unfitted: ParametersAndState
