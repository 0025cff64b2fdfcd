"""What every start from reported cases can tell. This module is light, so any answer may import it."""

from typing import Protocol, runtime_checkable

from regionopt.epidemic.parameters import Parameters
from regionopt.model.country import Country
from regionopt.support.arrays import Floats


@runtime_checkable
class FromCases(Protocol):
    """A start that is derived from reported cases."""

    def recent_cases(self, country: Country) -> Floats:
        """The cases reported in the seven days up to the start, in the country's order of areas."""

    def assumed_tested_fraction(self, parameters: Parameters) -> float:
        """The tested fraction that turned cases into infections, in a problem with these ``parameters``."""
