"""The epidemic model: countries, divisions, starts, the simulator and its gradient."""

from regionopt.model.cases import ReportedCases
from regionopt.model.country import Country
from regionopt.model.division import Division, DivisionLike
from regionopt.model.errors import InfeasibleError, InputError, RegionoptError
from regionopt.model.evaluation import Evaluation
from regionopt.model.objective import Objective
from regionopt.model.parameters import Parameters
from regionopt.model.problem import Problem
from regionopt.model.reproduction import next_generation_matrix, reproduction_number
from regionopt.model.starts import Outbreak, Spread, Start
from regionopt.model.state import State

__all__ = [
    "Country",
    "Division",
    "DivisionLike",
    "Evaluation",
    "InfeasibleError",
    "InputError",
    "Objective",
    "Outbreak",
    "Parameters",
    "Problem",
    "RegionoptError",
    "ReportedCases",
    "Spread",
    "Start",
    "State",
    "next_generation_matrix",
    "reproduction_number",
]
