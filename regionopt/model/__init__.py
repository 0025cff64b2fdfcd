"""The question: a country, a start, a division of the country, and what that division scores."""

from regionopt.model.country import Country, Start
from regionopt.model.division import Division, DivisionLike
from regionopt.model.objective import Objective
from regionopt.model.problem import ROUNDING, Evaluation, Problem
from regionopt.model.reproduction import next_generation_matrix, reproduction_number
from regionopt.model.starts import Outbreak, Spread
from regionopt.model.state import State

__all__ = [
    "ROUNDING",
    "Country",
    "Division",
    "DivisionLike",
    "Evaluation",
    "Objective",
    "Outbreak",
    "Problem",
    "Spread",
    "Start",
    "State",
    "next_generation_matrix",
    "reproduction_number",
]
