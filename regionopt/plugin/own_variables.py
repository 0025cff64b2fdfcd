"""The user's own variables: chosen by the MILP, and then taken out of the model for the search.

Whole numbers keep their values. A continuous variable cannot, since it may be tied to the infections, which the
search changes. It follows the shared columns along the optimal basis of the LP that is left when those are fixed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from regionopt.formulations.milp.highs import Answer, HighsModel
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.formulations.milp.linearised import tangents
from regionopt.formulations.milp.partition import PartitionModel
from regionopt.formulations.milp.rounding import nearest_labels
from regionopt.model.division import Division
from regionopt.model.objective import Objective
from regionopt.plugin.columns import variable_limits
from regionopt.plugin.user_model import UserModel
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

_LINEARISATIONS, _ROUNDS, _NODES = 4, 20, 500
# With more sub-regions only the named pairs stay whole: the aim is the own variables, and the search does the rest.
_BRANCHED_SUBREGIONS = 8
# The MILP ends on a kink, where the basis may pin a shared column. This much more mobility and fewer infections do not.
_NUDGE = 1e-4
# A sum that is this much smaller than its terms is a rounded zero.
_CANCELLED = 1e-10


@dataclass(frozen=True, eq=False)
class Reduced:
    """The model over the shared columns alone, with own variables at ``offset`` + ``follow`` @ shared columns."""

    rows: LinearRows
    names: list[str]
    gain: Affine
    offset: Floats
    follow: sparse.csr_array

    def same_as(self, other: Reduced) -> bool:
        """Whether the own variables follow the shared columns alike."""
        return np.allclose(self.offset, other.offset) and np.allclose(
            self.follow.toarray(), other.follow.toarray(), atol=0
        )


def without_own(user: UserModel) -> Reduced:
    """The rows in which no own variable occurs, and the objective's other terms. The rows are a relaxation."""
    count, kept = user.shared_count, np.setdiff1d(np.arange(len(user.rows)), _rows_with_own(user))
    rows = LinearRows(user.rows.matrix[:, :count], user.rows.lower, user.rows.upper)[kept]
    gain, follow = Affine(user.gain.constant, user.gain.slopes[:count]), sparse.csr_array((len(user.own), count))
    return Reduced(rows, [user.names[row] for row in kept], gain, np.zeros(len(user.own)), follow)


def relaxed_status(user: UserModel, clock: Clock) -> str:
    """How HiGHS ends when the shared columns may take any value. ``"infeasible"`` is a proof."""
    problem, named = user.block.problem, np.arange(user.shared_count) >= 2
    model = HighsModel()
    most = np.append([problem.open_mobility, problem.state.susceptible.sum()], np.ones(user.shared_count - 2))
    model.add_columns(np.zeros(len(most)), most, named, _shared_units(user))
    model.add_columns(*variable_limits(user.own), _whole(user), _own_units(user))
    model.add_rows(user.rows)
    if model.branch(clock, _NODES).status == "infeasible":
        return "infeasible"
    model.maximise(user.gain.slopes)
    return model.relax(clock).status


def propose(user: UserModel, clock: Clock) -> list[tuple[Floats, Division | None]]:
    """Values for the shared columns at which the own variables can meet the rows, the most promising first.

    Those that the simulator confirms come with their division. Then follow the surrogate's own.
    """
    coarse, count = user.block.coarse, user.shared_count
    model = PartitionModel(coarse, Objective(0.0, 0.0))
    named_pairs = coarse.pair_map(*user.pairs)
    one = model.highs.add_columns(np.ones(1), np.ones(1), np.zeros(1, dtype=bool))
    own = model.highs.add_columns(*variable_limits(user.own), _whole(user), _own_units(user))
    pair = np.repeat(one, count - 2)
    pair[~named_pairs.inside] = named_pairs.matrix.indices
    column = np.concatenate([coarse.pair_count + np.arange(2), pair, own])
    placed = sparse.eye_array(model.highs.column_count, format="csr")[column]
    model.highs.add_rows(LinearRows(user.rows.matrix @ placed, user.rows.lower, user.rows.upper))
    model.highs.maximise(user.gain.slopes @ placed)
    if coarse.size > _BRANCHED_SUBREGIONS:
        model.highs.loosen(np.setdiff1d(np.arange(coarse.pair_count), pair))

    predicted: list[Floats] = []
    confirmed, average = {}, user.block.reference
    for done in range(_LINEARISATIONS):
        model.predict_infections(*tangents(coarse, average))
        outcome = model.solve(clock, rounds=_ROUNDS, nodes=_NODES)
        if outcome.status == "infeasible" and not predicted:
            # Single areas can do better than the sub-regions, so hope for as few infections as with no travel.
            model.predict_infections(
                Affine(coarse.problem.closed_infections, np.zeros(coarse.pair_count)), room=math.inf
            )
            outcome = model.solve(clock, rounds=_ROUNDS, nodes=_NODES)
        if outcome.values is None or outcome.point is None:
            break
        totals, named = np.split(outcome.values[column[:count]], [2])
        predicted[:0] = [np.append(totals * [1 + nudge, 1 - nudge], named.round()) for nudge in (_NUDGE, 0.0)]
        evaluation = coarse.problem.evaluate(coarse.division(nearest_labels(coarse, outcome.point)))
        shared = user.shared_values(evaluation)
        if (values := best_values(user, shared, clock)) is not None:
            point = np.append(shared, values)
            if (user.rows.excess(point) <= _CANCELLED * (1 + abs(user.rows.matrix) @ abs(point))).all():
                confirmed[evaluation.division] = user.gain.at(point), shared
        average = average + (coarse.spread(outcome.point) - average) / (done + 2)
    ranked = sorted(confirmed, key=lambda division: -confirmed[division][0])
    return [*((confirmed[division][1], division) for division in ranked), *((shared, None) for shared in predicted)]


def best_values(user: UserModel, shared: Floats, clock: Clock) -> Floats | None:
    """The best own variables for these shared columns, if any meet the rows in which they occur."""
    values = _fixed_shared(user, shared, *variable_limits(user.own), _whole(user), clock)[1].point
    return None if values is None else np.where(_whole(user), values.round(), values) + 0.0  # No −0.


def reduce_at(user: UserModel, shared: Floats, clock: Clock, *, fractions: bool = False) -> Reduced | None:
    """Take the own variables out around these shared columns; None if no values fit them.

    With ``fractions`` the integer variables follow like the continuous ones.
    """
    count = user.shared_count
    values, whole = best_values(user, shared, clock), _whole(user)
    if values is None:
        return None
    lower, upper = (np.where(whole & (not fractions), values, limit) for limit in variable_limits(user.own))
    model, answer = _fixed_shared(user, shared, lower, upper, np.zeros_like(whole), clock)
    if answer.point is None:
        return None
    basic, slack = model.basis()
    basic_columns, tight = np.flatnonzero(basic), user.rows.matrix[_rows_with_own(user)[~slack]]
    slopes = np.zeros((len(user.own), count))
    if len(basic_columns):
        slopes[basic] = -splu(tight[:, count + basic_columns].tocsc()).solve(tight[:, :count].toarray())
    follow, offset = sparse.csr_array(slopes), answer.point - slopes @ shared

    bounds = LinearRows.of(sparse.eye_array(len(user.own), count + len(user.own), k=count), lower, upper)
    rows, names = user.rows + bounds, user.names + [f"the bounds of {variable.name}" for variable in user.own]
    matrix, shift = _substituted(rows.matrix, follow), rows.matrix[:, count:] @ offset
    # A row with own variables that now has no terms held at this point, and so holds at every other.
    kept = np.flatnonzero((np.diff(matrix.indptr) > 0) | (np.diff(rows.matrix[:, count:].indptr) == 0))
    gains = _substituted(sparse.csr_array(user.gain.slopes[None]), follow).toarray()[0]
    gain = Affine(user.gain.constant + float(user.gain.slopes[count:] @ offset), gains)
    reduced = LinearRows(matrix, rows.lower - shift, rows.upper - shift)[kept]
    return Reduced(reduced, [names[row] for row in kept], gain, offset, follow)


def _substituted(matrix: sparse.csr_array, follow: sparse.csr_array) -> sparse.csr_array:
    on_shared, on_own = matrix[:, : follow.shape[1]], matrix[:, follow.shape[1] :]
    total, size = on_shared + on_own @ follow, abs(on_shared) + abs(on_own) @ abs(follow)
    return sparse.csr_array(total.multiply(abs(total) > _CANCELLED * size))


def _fixed_shared(
    user: UserModel, shared: Floats, lower: Floats, upper: Floats, whole: Bools, clock: Clock
) -> tuple[HighsModel, Answer]:
    rows, count, model = user.rows[_rows_with_own(user)], user.shared_count, HighsModel()
    shift = rows.matrix[:, :count] @ shared
    model.add_columns(lower, upper, whole)
    model.add_rows(LinearRows(rows.matrix[:, count:], rows.lower - shift, rows.upper - shift))
    model.maximise(user.gain.slopes[count:])
    return model, model.branch(clock, _NODES)


def _rows_with_own(user: UserModel) -> Ints:
    return np.flatnonzero(np.diff(user.rows.matrix[:, user.shared_count :].indptr))


def _whole(user: UserModel) -> Bools:
    return np.array([variable.is_integer() for variable in user.own], dtype=bool)


def _shared_units(user: UserModel) -> Floats:
    problem = user.block.problem
    return np.append([problem.open_mobility, problem.open_infections or 1.0], np.ones(user.shared_count - 2))


def _own_units(user: UserModel) -> Floats:
    """A continuous variable is taken to be as large as the terms beside it, working outwards from the shared ones."""
    matrix = abs(user.rows.matrix)
    units, entries = np.append(_shared_units(user), _whole(user)), matrix.tocoo()
    while True:
        found = np.zeros(len(units))
        np.maximum.at(found, entries.col, (matrix @ units)[entries.row] / entries.data)
        new = (units == 0) & (found > 0)
        if not new.any():
            largest = np.abs(variable_limits(user.own)).max(axis=0)
            return np.asarray(np.minimum(units[user.shared_count :], largest).clip(min=1.0))
        units[new] = found[new]
