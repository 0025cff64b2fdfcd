"""The question: a country, a start, a division of the country, and what that division scores."""

from regionopt.model.border_terms import BorderPrice, ChangePrice
from regionopt.model.change import Change
from regionopt.model.country import Country, Start
from regionopt.model.division import Division, DivisionLike
from regionopt.model.objective import Objective
from regionopt.model.problem import Evaluation, Problem
from regionopt.model.reproduction import next_generation_matrix, reproduction_number
from regionopt.model.starts import Outbreak, Spread
from regionopt.model.state import State
from regionopt.model.terms import Bonus, Term
from regionopt.support.tolerances import ROUNDING

__all__ = [
    "ROUNDING",
    "Bonus",
    "BorderPrice",
    "Change",
    "ChangePrice",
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
    "Term",
    "next_generation_matrix",
    "reproduction_number",
]
