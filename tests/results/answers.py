"""Evaluations as answers, without a search, and answers as they are saved."""

import json

import regionopt as ro
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.results.result import Result


def printed(evaluation):
    return PrintableEvaluation.of(evaluation, seconds=0.0)


def result_of(evaluation, **compared):
    details = {"upper_bound": None, "constraints": (), "stages": (), "stopped": "finished", "seed": 0, "seconds": 0.0}
    return Result.of(evaluation, compared=compared, **details)


def saved(answer):
    """What a reader of strict JSON gets."""
    return json.loads(json.dumps(answer.to_dict(), allow_nan=False))


def reloaded(data, problem, folder):
    (folder / "result.json").write_text(json.dumps(data, allow_nan=False))
    return ro.load_result(folder, problem)
