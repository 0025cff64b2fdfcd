"""Divide a country into travel regions that keep the most trips for the fewest infections."""

from pkgutil import extend_path

# Inside a checkout this folder shadows the installed package, which holds the three mapped sub-packages.
__path__ = extend_path(__path__, __name__)

from regionopt import instances
from regionopt.cases.reported import ReportedCases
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
from regionopt.epidemic.parameters import Parameters
from regionopt.heuristics import adaptive_regions, benchmark_divisions, louvain, mobility_regions
from regionopt.instances import read_cases, read_country, read_division, read_state
from regionopt.model import (
    Country,
    Division,
    Evaluation,
    Objective,
    Outbreak,
    Problem,
    Spread,
    Start,
    State,
    next_generation_matrix,
    reproduction_number,
)
from regionopt.plugin.division_block import DivisionBlock
from regionopt.plugin.solver import RegionoptSolver
from regionopt.results.load_result import SavedResult, load_result
from regionopt.results.result import Result
from regionopt.solver.solve import solve
from regionopt.studies.compare_bounds.compare_bounds import compare_bounds
from regionopt.studies.compare_bounds.result import BoundsComparison
from regionopt.studies.concentration import Concentration, concentration
from regionopt.studies.frontier.frontier import frontier
from regionopt.studies.frontier.result import Frontier
from regionopt.studies.plan import Plan, plan
from regionopt.studies.sensitivity.result import Sensitivity
from regionopt.studies.sensitivity.sensitivity import sensitivity
from regionopt.studies.simulate.result import Simulation
from regionopt.studies.simulate.simulate import simulate
from regionopt.studies.sweep import Sweep, sweep
from regionopt.support.errors import InfeasibleError, InputError, RegionoptError

__all__ = [
    "Apart",
    "BoundsComparison",
    "Concentration",
    "Constraint",
    "Contiguous",
    "Country",
    "Division",
    "DivisionBlock",
    "Evaluation",
    "FixedRegion",
    "Frontier",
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
    "Plan",
    "Problem",
    "RegionoptError",
    "RegionoptSolver",
    "ReportedCases",
    "Result",
    "Row",
    "SavedResult",
    "Sensitivity",
    "Simulation",
    "Spread",
    "Start",
    "State",
    "Sweep",
    "Together",
    "Within",
    "adaptive_regions",
    "benchmark_divisions",
    "compare_bounds",
    "concentration",
    "frontier",
    "instances",
    "load_result",
    "louvain",
    "mobility_regions",
    "next_generation_matrix",
    "plan",
    "read_cases",
    "read_country",
    "read_division",
    "read_state",
    "reproduction_number",
    "sensitivity",
    "simulate",
    "solve",
    "sweep",
]
