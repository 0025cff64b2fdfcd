"""Closing the gap on request: the search and the bound take turns, and the one that closes it faster gets more."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from regionopt.formulations.certificate import Certificate
from regionopt.results.convergence import target_text
from regionopt.results.proof import gap_text
from regionopt.solver.searching import ResumableSearch
from regionopt.solver.state import SolveState
from regionopt.support.clock import Clock
from regionopt.support.notes import warning

# The turns at effort 1 if there is no time limit. Each is about the work of a default solve.
MAX_TURNS = 60
# The splits in one turn of branching, which then takes about as long as the search's usual budget.
_SPLITS_PER_TURN = 2
# Neither side gets less than this share of the turns, since progress comes in jumps.
_MIN_TURN_SHARE = 0.2


@dataclass
class _Side:
    """A way to close the gap. ``gains`` has what each of its turns took off the gap."""

    take_turn: Callable[[Clock], None]
    gains: list[float] = field(default_factory=list)

    @property
    def rate(self) -> float:
        """The mean gain of the later half of its turns."""
        recent = self.gains[len(self.gains) // 2 :]
        return sum(recent) / len(recent) if recent else math.inf


def close_gap(
    state: SolveState,
    search: ResumableSearch,
    certificate: Certificate,
    effort: float,
    clock: Clock,
    max_turns: float | None = None,
) -> None:
    """Go on until the gap is small enough or the time is up. Without a time limit, the turns are limited by default."""

    def search_further(part: Clock) -> None:
        budget = replace(search.budget.after(search.work), patience=math.inf)
        state.offer(search.resume(budget, part), "search")

    def branch(part: Clock) -> None:
        splits = max(1, math.ceil(effort * _SPLITS_PER_TURN))
        state.prove(certificate.tighten(state.best, state.aimed_gap, splits, part).value, "branching")

    searching = _Side(search_further)
    branching = _Side(branch)
    if max_turns is None:
        max_turns = math.inf if clock.limited else MAX_TURNS
    turns = 0
    while turns < max_turns and not state.done and not clock.expired:
        side = searching if certificate.exhausted else _next_side([branching, searching], turns)
        gap_before = state.gap
        side.take_turn(clock)
        side.gains.append(gap_before - state.gap)
        turns += 1


def gap_warnings(state: SolveState) -> list[str]:
    """A warning if the gap that was asked for was missed, or was probably meant as a percentage."""
    if state.target is None:
        return []
    target = state.target(state.best)
    if state.done:
        asks_nothing = target >= 1 and state.gap > 0
        return [warning("A gap of 1 is 100%, so any division will do. For 1%, give 0.01.")] if asks_nothing else []
    remedy = "Without a time limit the work is limited; give one to go on for longer."
    if state.clock.limited or state.clock.interrupted:
        remedy = "More time may narrow it."
    missed = f"The gap is {gap_text(state.gap)}, and not the {target_text(target)} that was asked for."
    return [warning(f"{missed} {remedy}")]


def _next_side(sides: list[_Side], turns: int) -> _Side:
    """The side that is short of its share, and else the faster one. The first wins a tie."""
    for side in sides:
        if len(side.gains) < math.floor(_MIN_TURN_SHARE * turns):
            return side
    return max(sides, key=lambda side: side.rate)
