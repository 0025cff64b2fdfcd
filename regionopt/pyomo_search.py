"""The pipeline, run on what a user wrote in Pyomo."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from regionopt.formulations.own_variables import Reduced, best_values, propose, reduce_at
from regionopt.formulations.translation import as_constraints, as_goal
from regionopt.formulations.user_model import UserModel
from regionopt.model import Division, InfeasibleError, InputError, Objective
from regionopt.model.arrays import Floats
from regionopt.model.clock import Clock
from regionopt.model.errors import listing, suggestion
from regionopt.pipeline import solve
from regionopt.result import Result

# How many settings of the user's own variables are searched at most.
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
    """Search with the own variables taken out, and again while the result calls for other values of them."""
    if not user.own:
        whole = Reduced(user.rows, user.names, user.gain, np.empty(0), sparse.csr_array((0, user.shared_count)))
        return _search_once(user, whole, [], settings, clock)
    waiting, best = propose(user, clock.portion(0.4)), None
    failure = "no values of the model's own variables fit the sub-regions"
    searched: list[Reduced] = []
    while waiting and len(searched) < _SEARCHES:
        shared, start = waiting.pop(0)
        reduced = reduce_at(user, shared, Clock())
        if reduced is None or any(reduced.same_as(other) for other in searched):
            continue
        searched.append(reduced)
        try:
            found = _search_once(user, reduced, [] if start is None else [start], settings, clock)
        except InfeasibleError as error:
            failure = f"with the MILP's values for the model's own variables, {error.reason}"
            continue
        if best is None or found.gain >= best.gain:
            best = found
        if found.result.stopped != "finished":
            return best._replace(result=replace(best.result, stopped=found.result.stopped))
        waiting = [(user.shared_values(found.result), found.result.division)]
    if best is None:
        raise InfeasibleError(failure, proved=False)
    return best


def _search_once(user: UserModel, reduced: Reduced, starts: list[Division], settings: Settings, clock: Clock) -> Found:
    block, goal = user.block, as_goal(user, reduced.gain)
    # The certificate covers the weights on mobility and infections, and only one setting of the own variables.
    bounded = settings.bound and goal.objective is not None and not (user.own or goal.bonuses)
    result = solve(
        block.problem,
        goal.objective or Objective.most_mobility(),
        [*block.constraints, *as_constraints(user, reduced.rows, reduced.names)],
        seed=settings.seed,
        time_limit=clock.remaining if clock.limited else None,
        subregions=block.given_subregions,
        starts=starts,
        bonuses=goal.bonuses,
        effort=settings.effort,
        bound=bounded,
        threads=settings.threads,
        progress=(lambda text: print(f"regionopt: {clock.elapsed:6.2f} s  {text}", flush=True))
        if settings.tee
        else None,
    )
    shared = user.shared_values(result)
    own = best_values(user, shared, Clock()) if user.own else None
    own = reduced.offset + reduced.follow @ shared if own is None else own
    room = math.inf if result.upper_bound is None else goal.scale * (result.upper_bound - result.objective)
    return Found(result, own, user.gain.at(np.append(shared, own)), room if user.gain.slopes.any() else 0.0)
