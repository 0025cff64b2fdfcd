"""Constraints on a division: one class a rule, and all of them together as plain data."""

from regionopt.constraints.border_limits import MaxBorder, MaxChange
from regionopt.constraints.closed_areas import ClosedAreas
from regionopt.constraints.contiguity import Contiguous
from regionopt.constraints.group_infections import MaxGroupInfections
from regionopt.constraints.membership import Apart, FixedRegion, KeepWhole, Together, Within
from regionopt.constraints.outcomes import MaxInfections, MaxTripLoss, MinMobility
from regionopt.constraints.protocol import Constraint, ConstraintLike
from regionopt.constraints.rules import Rules
from regionopt.constraints.sizes import MaxPopulation, MaxRegions, MinPopulation, MinRegions
from regionopt.model.rows import Row, RowTable

__all__ = [
    "Apart",
    "ClosedAreas",
    "Constraint",
    "ConstraintLike",
    "Contiguous",
    "FixedRegion",
    "KeepWhole",
    "MaxBorder",
    "MaxChange",
    "MaxGroupInfections",
    "MaxInfections",
    "MaxPopulation",
    "MaxRegions",
    "MaxTripLoss",
    "MinMobility",
    "MinPopulation",
    "MinRegions",
    "Row",
    "RowTable",
    "Rules",
    "Together",
    "Within",
]
