"""A start that remembers the fit that it came from."""

from dataclasses import dataclass
from typing import NamedTuple

from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.model.state import State
from regionopt.support.arrays import Floats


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
        last_week: the cases reported in the seven days up to the start, in the order of ``ids``.
    """

    parameters: Parameters
    estimated: tuple[str, ...]
    allowed: tuple[ParametersAndState, ...]
    unfitted: ParametersAndState
    last_week: Floats

    def recent_cases(self, country: Country) -> Floats:
        """The cases reported in the seven days up to the start, in the country's order of areas."""
        return self.last_week[country.areas.order(self.ids, self.name)]

    def assumed_tested_fraction(self, parameters: Parameters) -> float:
        """That of the fit, whatever the problem's ``parameters`` are."""
        return self.parameters.tested_fraction
