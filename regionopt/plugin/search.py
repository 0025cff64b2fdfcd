"""The pipeline, run on what a user wrote in Pyomo."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from regionopt.model import Division, Objective
from regionopt.plugin.own_variables import Reduced, best_values, propose, reduce_at, without_own
from regionopt.plugin.translation import as_constraints, as_goal, goal_scale
from regionopt.plugin.user_model import UserModel
from regionopt.results.result import Result
from regionopt.solver.solve import solve
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock
from regionopt.support.encoding import echo
from regionopt.support.errors import InfeasibleError, InputError, listing, suggestion

# How many settings of the user's own variables are searched in a row.
_SEARCHES = 3
# Pyomo's usual keywords about files, of which this solver writes none.
_IGNORED = ("keepfiles", "symbolic_solver_labels")


@dataclass(frozen=True)
class Settings:
    """The solver's options."""

    seed: int = 0
    time_limit: float | None = None
    effort: float = 1.0
    threads: int | None = None
    bound: bool = True
    tee: bool = False
    load_solutions: bool = True

    @classmethod
    def of(cls, *layers: Mapping[str, Any]) -> Settings:
        """Later layers win."""
        given = {"time_limit" if key == "timelimit" else key: value for layer in layers for key, value in layer.items()}
        known = [setting.name for setting in fields(cls)]
        for key in given.keys() - {*known, *_IGNORED}:
            hint = suggestion(key, known) or f"; it takes {listing(known, 10)}"
            raise InputError(f"the solver 'regionopt' has no option {key!r}{hint}")
        return cls(**{key: value for key, value in given.items() if key in known and value is not None})


class Found(NamedTuple):
    """A result, the ``own`` variables and the user's ``gain``, at most ``room`` below the best."""

    result: Result
    own: Floats
    gain: float
    room: float


def search(user: UserModel, settings: Settings, clock: Clock) -> Found:
    """The best solution found. Raises ``InfeasibleError`` if there is none."""
    run = _Run(user, settings, clock)
    if not user.own:
        return run.found(without_own(user), None)
    try:
        best = run.climb(propose(user, clock.portion(0.4)))
    except InfeasibleError:
        # The other rows alone are either proved impossible, or give a division that the own variables may fit.
        hint = run.pipeline(without_own(user), None)
        best = run.climb([(user.shared_values(hint), hint.division)])
    if any(variable.is_integer() for variable in user.own) and not clock.expired:
        # Sub-regions misjudge the trade-off that single areas offer. A search with fractions allowed finds it.
        with suppress(InfeasibleError):
            if relaxed := reduce_at(user, user.shared_values(best.result), Clock(), fractions=True):
                hint = run.pipeline(relaxed, best.result.division)
                best = max(best, run.climb([(user.shared_values(hint), hint.division)]), key=lambda found: found.gain)
    if clock.expired:
        return best._replace(result=replace(best.result, stopped="interrupted" if clock.interrupted else "time limit"))
    return best


class _Run:
    def __init__(self, user: UserModel, settings: Settings, clock: Clock) -> None:
        self.user, self.settings, self.clock = user, settings, clock
        self._searched: list[Reduced] = []

    def climb(self, waiting: list[tuple[Floats, Division | None]]) -> Found:
        """Search from the first proposal that works, and again while the result calls for other own variables."""
        found: list[Found] = []
        failure, last = (
            "no values of the model's own variables fit the divisions tried",
            len(self._searched) + _SEARCHES,
        )
        while waiting and len(self._searched) < last and not (found and self.clock.expired):
            shared, start = waiting.pop(0)
            reduced = reduce_at(self.user, shared, Clock())
            if reduced is None or any(map(reduced.same_as, self._searched)):
                continue
            self._searched.append(reduced)
            try:
                found.append(self.found(reduced, start))
                waiting = [(self.user.shared_values(found[-1].result), found[-1].result.division)]
            except InfeasibleError as error:
                failure = f"with the MILP's values for the model's own variables, {error.reason}"
        if not found:
            raise InfeasibleError(failure, proved=False)
        return max(found, key=lambda other: other.gain)

    def found(self, reduced: Reduced, start: Division | None) -> Found:
        """One run of the pipeline, with the best own variables for its division."""
        user, result = self.user, self.pipeline(reduced, start)
        shared = user.shared_values(result)
        own = best_values(user, shared, Clock()) if user.own else None
        own = reduced.offset + reduced.follow @ shared if own is None else own
        room = math.inf if user.gain.slopes.any() else 0.0
        if result.upper_bound is not None:
            room = goal_scale(reduced.gain) * (result.upper_bound - result.objective)
        return Found(result, own, user.gain.at(np.append(shared, own)), room)

    def pipeline(self, reduced: Reduced, start: Division | None) -> Result:
        """``solve`` under the reduced model's rows and objective."""
        user, settings = self.user, self.settings
        objective, bonuses = as_goal(user, reduced.gain)
        return solve(
            user.block.problem,
            objective or Objective.most_mobility(),
            [*user.block.constraints, *as_constraints(user, reduced.rows, reduced.names)],
            seed=settings.seed,
            time_limit=self.clock,
            effort=settings.effort,
            subregions=user.block.given_subregions,
            starts=[] if start is None else [start],
            bonuses=bonuses,
            # A certificate would cover only one setting of the own variables.
            bound=settings.bound and objective is not None and not user.own,
            threads=settings.threads,
            progress=self._tell if settings.tee else None,
        )

    def _tell(self, text: str) -> None:
        echo(f"regionopt: {self.clock.elapsed:6.2f} s  {text}")
