"""The clique-partitioning model, stated in full in Pyomo. Only the plugin imports this."""

from itertools import combinations
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from regionopt.formulations.milp.coarse import CoarseProblem, Land
from regionopt.formulations.milp.formulation import formulate
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.support.arrays import Floats


def state_partition(
    block: Any, coarse: CoarseProblem, mobility: Any, infections: Any, reference: Floats, *, count: bool = False
) -> None:
    """Give ``block`` the variables ``joined[i, j]`` for sub-regions i < j, and every row but one on ``infections``.

    The weighted sums of infections in the rules are linearised where ``country.pairs`` have the values ``reference``.
    With ``count``, the variable ``regions`` is the number of regions.
    """
    arrays = formulate(coarse, exact_leaders=count or coarse.land is not None)
    block.joined = pyo.Var(list(combinations(range(coarse.size), 2)), domain=pyo.Binary)
    block.regions = pyo.Var(bounds=(1, coarse.size))
    block.weighted = pyo.Var(range(len(coarse.weighted)))
    block.leads = pyo.Var(range(len(arrays.leaders)), bounds=(0, 1))
    totals = [mobility, infections, block.regions, *block.weighted.values()]
    variables = [*block.joined.values(), *totals, *block.leads.values()]
    block.weighted_tangents = pyo.ConstraintList()
    for row, variable in block.weighted.items():
        tangent = coarse.tangent(reference, coarse.weighted.matrix[[row]].toarray()[0])
        block.weighted_tangents.add(variable == expression(tangent, variables))
    for pair in np.flatnonzero(coarse.forbidden):
        variables[pair].setub(0)
    block.compact, block.side_constraints = pyo.ConstraintList(), pyo.ConstraintList()
    state_rows(block.compact, arrays.rows, variables)
    state_rows(block.side_constraints, coarse.side_constraints, variables)
    _state_transitivity(block, coarse)
    if coarse.land is not None:
        _state_contiguity(block, coarse.land)


def state_rows(target: Any, rows: LinearRows, variables: list[Any]) -> None:
    """Add ``rows`` over ``variables`` to the ``ConstraintList`` ``target``."""
    matrix = rows.matrix
    for start, end, lower, upper in zip(matrix.indptr, matrix.indptr[1:], rows.lower, rows.upper, strict=False):
        # A row with no terms still says whether the model is feasible, and Pyomo wants a variable in it.
        terms = (matrix.data[start:end], matrix.indices[start:end]) if end > start else (np.zeros(1), [0])
        target.add((float(lower), _sum(terms[0], [variables[column] for column in terms[1]]), float(upper)))


def _state_transitivity(block: Any, coarse: CoarseProblem) -> None:
    """Every triangle row: two sub-regions that are joined to a third are joined to each other."""
    joined, pair = list(block.joined.values()), coarse.pair.tolist()
    may_join = coarse.square(np.where(coarse.forbidden, 0.0, 1.0), 0.0)
    block.transitive = pyo.ConstraintList()
    for i in range(coarse.size):
        for j, k in combinations(np.flatnonzero(may_join[i]).tolist(), 2):
            block.transitive.add(joined[pair[i][j]] + joined[pair[i][k]] - joined[pair[j][k]] <= 1)


def _state_contiguity(block: Any, land: Land) -> None:
    """Each region's leader sends one unit of flow to every piece of its land, over borders inside the region."""
    pieces, arcs = len(land.owner), [(int(start), int(end)) for start, end in np.transpose(land.borders.nonzero())]
    block.flow = pyo.Var(arcs, bounds=(0, pieces - 1))
    block.connected = pyo.ConstraintList()
    received: list[Any] = [0] * pieces
    for start, end in arcs:
        flow = block.flow[start, end]
        block.connected.add(flow <= (pieces - 1) * block.joined[tuple(sorted(land.owner[[start, end]].tolist()))])
        received[start], received[end] = received[start] - flow, received[end] + flow
    sources = set(np.unique(land.owner, return_index=True)[1].tolist())
    for piece, owner in enumerate(land.owner.tolist()):
        block.connected.add(received[piece] + (pieces * (piece in sources)) * block.leads[owner] >= 1)


def expression(function: Affine, variables: list[Any]) -> Any:
    """``function`` of ``variables`` as a Pyomo expression."""
    used = np.flatnonzero(function.slopes)
    return function.constant + _sum(function.slopes[used], [variables[column] for column in used])


def _sum(coefficients: Floats, variables: list[Any]) -> Any:
    return LinearExpression(
        [MonomialTermExpression(term) for term in zip(coefficients.tolist(), variables, strict=True)]
    )
