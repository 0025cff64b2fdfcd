"""The clique-partitioning model, stated in Pyomo."""

import math
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from regionopt.formulations.milp.coarse import CoarseProblem, Land
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.support.arrays import Floats


def state_partition(block: Any, coarse: CoarseProblem, mobility: Any) -> None:
    """Give ``block`` the variables ``joined[i, j]`` for sub-regions i < j, and the rows on mobility and sizes.

    Transitivity, contiguity and the rules' own rows are left out. They are many, so a solver either adds those
    that are violated, or has ``state_transitivity``, ``state_contiguity`` and ``state_rows`` write them all.
    """
    pairs, rules = list(combinations(range(coarse.size), 2)), coarse.rules
    block.joined = pyo.Var(pairs, domain=pyo.Binary)
    joined = list(block.joined.values())
    for pair in np.flatnonzero(coarse.forbidden):
        joined[pair].setub(0)
    block.trips_kept = pyo.Constraint(expr=mobility == expression(coarse.mobility, joined))
    block.sizes = pyo.ConstraintList()
    if coarse.hopeless or (coarse.size == 1 and coarse.population[0] < rules.min_population):
        block.sizes.add(mobility <= -coarse.problem.open_mobility)
    elif coarse.size > 1 and (rules.min_population > 0 or rules.max_population < math.inf):
        for own in range(coarse.size):
            others = np.delete(np.arange(coarse.size), own)
            people = _sum(coarse.population[others], [joined[pair] for pair in coarse.pair[own, others]])
            least, most = np.array([rules.min_population, rules.max_population]) - coarse.population[own]
            block.sizes.add((float(least), people, float(most)))
    if rules.min_regions > 1 or rules.max_regions < math.inf:
        _state_leaders(block, coarse, exact=rules.min_regions > 1)
        block.sizes.add((rules.min_regions, pyo.quicksum(block.leads.values()), rules.max_regions))


def state_rows(target: Any, rows: LinearRows, variables: list[Any]) -> None:
    """Add ``rows`` over ``variables`` to the ``ConstraintList`` ``target``."""
    matrix = rows.matrix
    for start, end, lower, upper in zip(matrix.indptr, matrix.indptr[1:], rows.lower, rows.upper, strict=False):
        # A row with no terms still says whether the model is feasible, and Pyomo wants a variable in it.
        terms = (matrix.data[start:end], matrix.indices[start:end]) if end > start else (np.zeros(1), [-1])
        target.add((float(lower), _sum(terms[0], [variables[column] for column in terms[1]]), float(upper)))


def state_transitivity(block: Any, coarse: CoarseProblem) -> None:
    """Every triangle row: two sub-regions that are joined to a third are joined to each other."""
    joined, pair = list(block.joined.values()), coarse.pair.tolist()
    may_join = coarse.square(np.where(coarse.forbidden, 0.0, 1.0), 0.0)
    block.transitive = pyo.ConstraintList()
    for i in range(coarse.size):
        for j, k in combinations(np.flatnonzero(may_join[i]).tolist(), 2):
            block.transitive.add(joined[pair[i][j]] + joined[pair[i][k]] - joined[pair[j][k]] <= 1)


def state_contiguity(block: Any, coarse: CoarseProblem, land: Land) -> None:
    """Each region's leader sends one unit of flow to every piece of its land, over borders inside the region."""
    _state_leaders(block, coarse, exact=True)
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


def _state_leaders(block: Any, coarse: CoarseProblem, *, exact: bool) -> None:
    """``leads[j]`` is 1 if j is the first sub-region of its region. Unless ``exact`` it may be 1 elsewhere too."""
    if block.component("leads") is None:
        block.leads = pyo.Var(range(coarse.size), bounds=(0, 1))
        block.leads_if_first = pyo.Constraint(
            range(coarse.size), rule=lambda b, j: b.leads[j] + pyo.quicksum(b.joined[i, j] for i in range(j)) >= 1
        )
    if exact and block.component("leads_only_if_first") is None:
        block.leads_only_if_first = pyo.Constraint(
            block.joined.index_set(), rule=lambda b, i, j: b.leads[j] + b.joined[i, j] <= 1
        )


def _sum(coefficients: Floats, variables: list[Any]) -> Any:
    return LinearExpression(
        [MonomialTermExpression(term) for term in zip(coefficients.tolist(), variables, strict=True)]
    )
