"""Why an area is where it is, and which borders are firm."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any, overload

from regionopt.constraints import Rules
from regionopt.model import Evaluation
from regionopt.results.setting import few_infected_warnings
from regionopt.studies.explain.area_explanation import AreaExplanation
from regionopt.studies.explain.estimate import estimated_infection_changes
from regionopt.studies.explain.evaluate import broken_warnings
from regionopt.studies.explain.firmness import AREAS_SHOWN, Firmness
from regionopt.studies.explain.moves import Candidate, Move, Neighbourhood
from regionopt.studies.progress import Progress, progress_callback
from regionopt.support.clock import Clock
from regionopt.support.errors import require_type

# The maximum work, in moves × links × steps, for which all moves are simulated. It takes about ten seconds.
_MAX_LINK_STEPS = 10**10
# Above it, the maximum number of areas whose moves are simulated to make the printed table exact.
_MAX_AREAS_SIMULATED = 3 * AREAS_SHOWN

_COST = attrgetter("cost_change")


@overload
def explain(
    answer: Evaluation, area: None = None, *, exact: bool | None = None, progress: Progress | None = None
) -> Firmness: ...
@overload
def explain(
    answer: Evaluation, area: str | int, *, exact: bool | None = None, progress: Progress | None = None
) -> AreaExplanation: ...
def explain(
    answer: Evaluation, area: str | int | None = None, *, exact: bool | None = None, progress: Progress | None = None
) -> AreaExplanation | Firmness:
    """Why an area is where it is; or, without one, each area's cheapest move.

    A move puts one area in a neighbouring region, or closes it. It is scored under the answer's objective, terms and
    response, and checked against its constraints.

    Args:
        answer: what ``solve`` or ``evaluate`` returns, or any other evaluation.
        area: an id or a name. Its moves are always simulated.
        exact: without an area, whether to simulate every move or to estimate most. By default all are simulated if
            that takes seconds. With a red zone they always are.
        progress: called with a line of text as the run goes on.
    """
    require_type(answer, Evaluation, "explain takes a result, or evaluate(problem, division)")
    clock = Clock()
    rules = Rules.merged(answer.problem, getattr(answer, "constraints", ()))
    neighbourhood = Neighbourhood(answer, rules)
    shared: dict[str, Any] = {
        "base": answer,
        "constraints": rules.constraints,
        "broken": neighbourhood.broken,
        "notes": (*few_infected_warnings(answer.problem), *broken_warnings(neighbourhood.broken), *rules.notes),
    }
    if area is None:
        moves = _cheapest_moves(neighbourhood, exact, progress_callback(progress))
        return Firmness(moves=tuple(moves), seconds=clock.elapsed, **shared)
    country = answer.problem.country
    position = country.areas.position(area)
    moves = sorted(map(neighbourhood.simulated, neighbourhood.candidates(position)), key=_COST)
    return AreaExplanation(area=country.ids[position], moves=tuple(moves), seconds=clock.elapsed, **shared)


def _cheapest_moves(neighbourhood: Neighbourhood, exact: bool | None, progress: Progress) -> list[Move]:
    """The cheapest allowed move of each area that has one, the cheapest first."""
    base = neighbourhood.base
    country = base.problem.country
    by_area = [neighbourhood.candidates(area) for area in range(len(country))]
    candidates = [candidate for own in by_area for candidate in own]
    if exact is None:
        exact = len(candidates) * country.links.nnz * base.problem.dynamics.steps <= _MAX_LINK_STEPS

    def scan(score: Callable[[Candidate], Move]) -> list[Move]:
        moves = []
        for area, own in enumerate(by_area):
            progress(f"moving area {area + 1:,} of {len(country):,}")
            if cheapest := _cheapest_allowed(map(score, own)):
                moves.append(cheapest)
        return sorted(moves, key=_COST)

    if exact or base.closed_factor != 1:
        return scan(neighbourhood.simulated)
    estimates = dict(zip(candidates, estimated_infection_changes(base, candidates).tolist(), strict=True))
    moves = scan(lambda candidate: neighbourhood.estimated(candidate, estimates[candidate]))
    progress("simulating the cheapest moves")
    return _with_cheapest_simulated(neighbourhood, moves)


def _with_cheapest_simulated(neighbourhood: Neighbourhood, moves: list[Move]) -> list[Move]:
    """The sorted ``moves``, with the simulator's in place of the estimates at their head."""
    areas = neighbourhood.base.problem.country.areas
    for _ in range(_MAX_AREAS_SIMULATED):
        estimate = next((move for move in moves[:AREAS_SHOWN] if not move.exact), None)
        if estimate is None:
            break
        candidates = neighbourhood.candidates(areas.position(estimate.area))
        moves = [move for move in moves if move is not estimate]
        if cheapest := _cheapest_allowed(map(neighbourhood.simulated, candidates)):
            moves = sorted([*moves, cheapest], key=_COST)
    return moves


def _cheapest_allowed(moves: Iterable[Move]) -> Move | None:
    return min((move for move in moves if move.allowed), key=_COST, default=None)
