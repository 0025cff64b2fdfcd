"""Evaluations as answers, without a search."""

from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.results.result import Result


def printed(evaluation):
    return PrintableEvaluation.of(evaluation, seconds=0.0)


def result_of(evaluation, **compared):
    details = {"upper_bound": None, "constraints": (), "stages": (), "stopped": "finished", "seed": 0, "seconds": 0.0}
    return Result.of(evaluation, compared=compared, **details)
