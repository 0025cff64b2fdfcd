"""What rows and objective terms read of an ``Evaluation``, which in turn holds an objective."""

from typing import Protocol

from regionopt.model.division import Division
from regionopt.support.arrays import Floats


class ScoredDivision(Protocol):
    """A division with its simulated outcome over the horizon."""

    @property
    def division(self) -> Division: ...

    @property
    def exempts_closed_areas(self) -> bool: ...

    @property
    def mobility(self) -> float: ...

    @property
    def infections(self) -> float: ...

    @property
    def area_infections(self) -> Floats: ...
