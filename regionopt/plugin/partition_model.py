"""The clique-partitioning MILP over sub-regions, stated in full on a Pyomo block."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from regionopt.formulations.milp.coarse import CoarseProblem, Land
from regionopt.formulations.milp.formulation import formulate
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.support.arrays import Floats, Ints

Terms = Sequence[tuple[float, Any]]


class PyomoPartition:
    """The MILP on ``block``, which can be stated again for finer sub-regions or another linearisation.

    Every row also holds when ``bypassed`` is 1 and all other variables are 0. Solvers must keep it at 0.

    Attributes:
        columns: the variables of the coarse problem's columns: the pairs, and then the totals.
        regions: the one for the number of regions, which stays when the MILP is stated again.
    """

    def __init__(self, block: Any) -> None:
        self._block = block
        self.bypassed = block.bypassed = pyo.Var(bounds=(0, 0))
        self.regions = block.regions = pyo.Var(bounds=(0, None))
        self._joined = block.joined = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        self._transitive = block.transitive = pyo.Constraint(pyo.Any)
        self.columns: list[Any] = []

    def state(self, coarse: CoarseProblem, numbers: Ints, reference: Floats) -> None:
        """State every row, with infections linearised where ``country.pairs`` have the values ``reference``.

        ``numbers`` are the sub-regions' lasting names. Under them the triangle rows, which are nearly all, are kept.
        """
        self._block.del_component("stated")
        self._block.stated = stated = pyo.Block(concrete=True)
        self._rows = stated.rows = pyo.ConstraintList()
        self._helpers = stated.helpers = pyo.VarList()
        arrays, at = formulate(coarse, exact_leaders=True), coarse.columns
        pairs = np.sort(numbers[[coarse.first, coarse.second]], axis=0).T.tolist()
        self.columns = [self._joined[first, second] for first, second in pairs]
        for variable, forbidden in zip(self.columns, coarse.forbidden, strict=True):
            variable.setub(0 if forbidden else 1)
        self.columns += [self.regions if c == at.regions else self.helper() for c in range(len(pairs), at.total)]
        leaders = [self.helper(0, 1) for _ in arrays.leaders]

        self._add_rows(arrays.rows, self.columns + leaders)
        self._add_rows(coarse.side_constraints, self.columns)
        for column, importance in zip(at.simulated, [None, *coarse.weighted.matrix.toarray()], strict=True):
            self.equate([(1.0, self.columns[column])], coarse.tangent(reference, importance))
        self._state_transitivity(coarse, numbers)
        if coarse.land is not None:
            self._state_contiguity(coarse, coarse.land, leaders)

    def helper(self, lower: float | None = None, upper: float | None = None, domain: Any = pyo.Reals) -> Any:
        """A variable that lasts until the MILP is stated again. Its bounds must allow 0."""
        variable = self._helpers.add()
        variable.domain, variable.bounds = domain, (lower, upper)
        return variable

    def add_row(self, terms: Terms, lower: float = -math.inf, upper: float = math.inf) -> Any:
        """A row that lasts until the MILP is stated again."""
        terms = [*terms, (min(max(0.0, lower), upper), self.bypassed)]
        body = LinearExpression([MonomialTermExpression((float(c), v)) for c, v in terms if c or len(terms) == 1])
        return self._rows.add(body == float(lower) if lower == upper else (float(lower), body, float(upper)))

    def equate(self, terms: Terms, function: Affine) -> Any:
        """The row ``terms`` = ``function`` of the first columns."""
        others = [(-function.slopes[column], self.columns[column]) for column in np.flatnonzero(function.slopes)]
        return self.add_row([*terms, *others], function.constant, function.constant)

    def variables(self) -> Iterable[Any]:
        """All variables but ``bypassed``."""
        return [self.regions, *self._joined.values(), *self._helpers.values()]

    def _add_rows(self, rows: LinearRows, variables: list[Any]) -> None:
        matrix = rows.matrix
        for start, end, lower, upper in zip(matrix.indptr, matrix.indptr[1:], rows.lower, rows.upper, strict=False):
            terms = [(matrix.data[entry], variables[matrix.indices[entry]]) for entry in range(start, end)]
            self.add_row(terms, lower, upper)

    def _state_transitivity(self, coarse: CoarseProblem, numbers: Ints) -> None:
        """Two sub-regions that are joined to a third are joined to each other."""
        may_join, rows = coarse.square(np.where(coarse.forbidden, 0.0, 1.0), 0.0), self._transitive
        joined, stated = dict(self._joined.items()), set(rows)
        joined |= {(second, first): variable for (first, second), variable in joined.items()}
        for i, partners in zip(numbers.tolist(), may_join, strict=True):
            for j, k in combinations(sorted(numbers[partners > 0].tolist()), 2):
                if (i, j, k) not in stated:
                    terms = [joined[i, j], joined[i, k], MonomialTermExpression((-1, joined[j, k]))]
                    rows[i, j, k] = LinearExpression(terms) <= 1

    def _state_contiguity(self, coarse: CoarseProblem, land: Land, leaders: list[Any]) -> None:
        """Each region's leader sends one unit of flow to every piece of its land, over borders inside the region."""
        pieces = len(land.owner)
        received: list[list[tuple[float, Any]]] = [[] for _ in range(pieces)]
        for start, end in np.transpose(land.borders.nonzero()).tolist():
            flow, joined = self.helper(0, pieces - 1), self.columns[coarse.pair[land.owner[start], land.owner[end]]]
            self.add_row([(1.0, flow), (1.0 - pieces, joined)], upper=0.0)
            received[start].append((-1.0, flow))
            received[end].append((1.0, flow))
        for owner, source in enumerate(np.unique(land.owner, return_index=True)[1].tolist()):
            received[source].append((pieces, leaders[owner]))
        for terms in received:
            self.add_row(terms, lower=1.0)
