"""Divide a country into travel regions that keep the most trips for the fewest infections."""

from pkgutil import extend_path

# Inside a checkout this folder shadows the installed package, which holds the three mapped sub-packages.
__path__ = extend_path(__path__, __name__)

from regionopt import instances
from regionopt.constraints import (
    Apart,
    Constraint,
    Contiguous,
    FixedRegion,
    KeepWhole,
    MaxInfections,
    MaxPopulation,
    MaxRegions,
    MaxTripLoss,
    MinMobility,
    MinPopulation,
    MinRegions,
    Row,
    Together,
    Within,
)
from regionopt.heuristics import adaptive_regions, benchmark_divisions, mobility_regions
from regionopt.instances import read_country
from regionopt.model import (
    Country,
    Division,
    Evaluation,
    InfeasibleError,
    InputError,
    Objective,
    Outbreak,
    Parameters,
    Problem,
    RegionoptError,
    Spread,
    Start,
    State,
    next_generation_matrix,
    reproduction_number,
)
from regionopt.pipeline import solve
from regionopt.result import Result
from regionopt.saved import SavedResult, load_result

__all__ = [
    "Apart",
    "Constraint",
    "Contiguous",
    "Country",
    "Division",
    "Evaluation",
    "FixedRegion",
    "InfeasibleError",
    "InputError",
    "KeepWhole",
    "MaxInfections",
    "MaxPopulation",
    "MaxRegions",
    "MaxTripLoss",
    "MinMobility",
    "MinPopulation",
    "MinRegions",
    "Objective",
    "Outbreak",
    "Parameters",
    "Problem",
    "RegionoptError",
    "Result",
    "Row",
    "SavedResult",
    "Spread",
    "Start",
    "State",
    "Together",
    "Within",
    "adaptive_regions",
    "benchmark_divisions",
    "instances",
    "load_result",
    "mobility_regions",
    "next_generation_matrix",
    "read_country",
    "reproduction_number",
    "solve",
]
