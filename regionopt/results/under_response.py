"""A result's figures under leakage and substitution, which the search and the proof leave out."""

from regionopt.constraints.violations import Violation, violations
from regionopt.model import Evaluation
from regionopt.model.response import Response
from regionopt.results.benchmarks import Benchmark
from regionopt.results.decision import response_noun, share_text
from regionopt.results.result import Result
from regionopt.support.errors import listing
from regionopt.support.notes import warning


def under_response(result: Result, response: Response) -> Result:
    """The result of a search, with its division and its benchmarks simulated again under a response."""
    if response == Response():
        return result

    def again(evaluation: Evaluation) -> Evaluation:
        return result.problem.evaluate(evaluation.division, evaluation.given_weights, **vars(response))

    evaluation = again(result)
    broken = violations(evaluation, result.constraints)
    compared = {
        name: Benchmark.checked(again(other.evaluation), result.constraints) for name, other in result.compared.items()
    }
    return result.with_figures(
        evaluation,
        compared=compared,
        notes=(*result.run_notes, *_broken_warnings(evaluation, broken)),
        without_response=Evaluation.of(result),
        broken=broken,
    )


def _broken_warnings(evaluation: Evaluation, broken: tuple[Violation, ...]) -> list[str]:
    if not broken:
        return []
    rules = listing(violation.rule for violation in broken)
    return [
        warning(
            f"With {response_noun(evaluation)} the division breaks {rules}: it has "
            f"{evaluation.infections:,.0f} infections and keeps {share_text(evaluation.mobility_share, 1)} of trips. "
            f"The search meets the constraints only without {response_noun(evaluation)}, so set them with a margin."
        )
    ]
