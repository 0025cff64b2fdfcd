"""The clique-partitioning MILP over sub-regions, stated in full on a Pyomo block."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.formulation import formulate
from regionopt.formulations.milp.land import Land
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.support.arrays import Floats, Ints

# Coefficients, each with its Pyomo variable.
LinearSum = Sequence[tuple[float, Any]]


class PyomoPartition:
    """The MILP on ``block``, which can be stated again for finer sub-regions or another linearisation.

    Every row also holds when ``bypassed`` is 1 and all other variables are 0. Solvers must keep it at 0. Once the
    integers are fixed at those values, so is every column.

    Attributes:
        columns: the variables of the coarse problem's columns: the pairs, those for closed areas, and the totals.
        in_use: 1 − ``bypassed``. Unlike that, it has no bounds for which a preprocessor would leave it out.
    """

    def __init__(self, block: Any) -> None:
        block.bypassed = pyo.Var(domain=pyo.Integers, bounds=(0, 0))
        block.in_use = pyo.Var(domain=pyo.Binary)
        block.joined = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        block.transitive = pyo.Constraint(pyo.Any)
        # Components are held by reference, since Pyomo's transformations may rename them.
        self.bypassed = block.bypassed
        self.in_use = block.in_use
        self.columns: list[Any] = []
        self._block = block
        self._joined = block.joined
        self._transitive = block.transitive

    def state(self, coarse: CoarseProblem, ids: Ints, reference: Floats) -> None:
        """State every row, with infections linearised where ``country.pairs`` have the values ``reference``.

        ``ids`` name the sub-regions from one statement to the next, so that the triangle rows, nearly all, are kept.
        """
        self._clear()
        formulation = formulate(coarse, exact_leaders=True)
        self.columns = self._pair_variables(coarse, ids)
        is_whole = np.zeros(coarse.columns.total, dtype=bool)
        is_whole[coarse.columns.closed] = True
        is_whole[coarse.columns.regions] = True
        for column in range(coarse.pair_count, coarse.columns.total):
            self.columns.append(
                self.whole_auxiliary(coarse.column_max[column]) if is_whole[column] else self.auxiliary()
            )
        leaders = [self.auxiliary(0, 1) for _ in formulation.leaders]

        self.add_row([(1.0, self.in_use)], 1.0, 1.0)
        self._add_rows(formulation.rows, self.columns + leaders)
        self._add_rows(coarse.side_constraints, self.columns)
        importances = [None, *coarse.weighted.matrix.toarray()]  # All infections, and then each weighted sum.
        for column, importance in zip(coarse.columns.simulated, importances, strict=True):
            self.equate([(1.0, self.columns[column])], coarse.tangent(reference, importance))
        self._state_transitivity(coarse, ids)
        for land in coarse.lands:
            self._state_contiguity(coarse, land)

    def discard_pairs(self) -> None:
        """Let the next statement make its own pairs and triangle rows, since preprocessing may have changed these."""
        self._joined.clear()
        self._transitive.clear()

    def auxiliary(self, lower: float | None = None, upper: float | None = None, domain: Any = pyo.Reals) -> Any:
        """A variable that lasts until the MILP is stated again. Its bounds must allow 0."""
        variable = self._auxiliaries.add()
        variable.domain = domain
        variable.bounds = (lower, upper)
        return variable

    def whole_auxiliary(self, maximum: float) -> Any:
        """An integer ``auxiliary`` from 0. Some of Pyomo's tools and file formats need its finite ``maximum``."""
        return self.auxiliary(0, math.ceil(maximum), pyo.Integers)

    def add_row(self, terms: LinearSum, lower: float = -math.inf, upper: float = math.inf) -> Any:
        """A row that lasts until the MILP is stated again."""
        nearest_to_zero = min(max(0.0, lower), upper)
        summands = [(nearest_to_zero, self.bypassed)]
        if terms:  # Otherwise that summand stays even if it is 0, since Pyomo refuses a row with no variable.
            summands = [(coefficient, variable) for coefficient, variable in (*terms, *summands) if coefficient]
        monomials = [MonomialTermExpression((float(coefficient), variable)) for coefficient, variable in summands]
        body = LinearExpression(monomials)
        if lower == upper:
            return self._rows.add(body == float(lower))
        return self._rows.add((float(lower), body, float(upper)))

    def equate(self, terms: LinearSum, function: Affine) -> Any:
        """The row ``terms`` = ``function`` of the first columns."""
        others = [(-function.slopes[column], self.columns[column]) for column in np.flatnonzero(function.slopes)]
        return self.add_row([*terms, *others], function.constant, function.constant)

    def variables(self) -> Iterable[Any]:
        """All variables but ``bypassed``."""
        return [self.in_use, *self._joined.values(), *self._auxiliaries.values()]

    def owns(self, constraint: Any) -> bool:
        """Whether a Pyomo constraint is one of these rows."""
        component = constraint.parent_component()
        return component is self._rows or component is self._transitive

    def _clear(self) -> None:
        """Remove the rows and variables that last for one statement."""
        self._block.del_component("stated")
        stated = pyo.Block(concrete=True)
        self._block.stated = stated
        stated.rows = pyo.ConstraintList()
        stated.helpers = pyo.VarList()
        self._rows = stated.rows
        self._auxiliaries = stated.helpers

    def _pair_variables(self, coarse: CoarseProblem, ids: Ints) -> list[Any]:
        """``joined`` for each pair of sub-regions, with an upper bound of 0 where the rules forbid it."""
        variables = []
        pairs = zip(ids[coarse.first].tolist(), ids[coarse.second].tolist(), strict=True)
        for pair, forbidden in zip(pairs, coarse.forbidden, strict=True):
            variable = self._joined[min(pair), max(pair)]
            variable.setub(0 if forbidden else 1)
            variables.append(variable)
        return variables

    def _add_rows(self, rows: LinearRows, variables: list[Any]) -> None:
        matrix = rows.matrix
        for row in range(len(rows)):
            entries = range(matrix.indptr[row], matrix.indptr[row + 1])
            terms = [(matrix.data[entry], variables[matrix.indices[entry]]) for entry in entries]
            self.add_row(terms, rows.lower[row], rows.upper[row])

    def _state_transitivity(self, coarse: CoarseProblem, ids: Ints) -> None:
        """Two sub-regions that are joined to a third are joined to each other."""
        may_join = coarse.square(np.where(coarse.forbidden, 0.0, 1.0), 0.0) > 0
        already_stated = set(self._transitive)
        joined = dict(self._joined.items())
        joined |= {(second, first): variable for (first, second), variable in joined.items()}
        for apex, partners in zip(ids.tolist(), may_join, strict=True):
            for first, second in combinations(sorted(ids[partners].tolist()), 2):
                if (apex, first, second) not in already_stated:
                    opposite = MonomialTermExpression((-1, joined[first, second]))
                    body = LinearExpression([joined[apex, first], joined[apex, second], opposite])
                    self._transitive[apex, first, second] = body <= 1

    def _state_contiguity(self, coarse: CoarseProblem, land: Land) -> None:
        """Each region's first sub-region on this land sends one unit of flow to every piece that the region has there.

        The flow crosses only borders inside the region.
        """
        piece_count = len(land.owner)
        max_flow = piece_count - 1
        net_inflows: list[list[tuple[float, Any]]] = [[] for _ in range(piece_count)]
        for start, end in np.transpose(land.borders.nonzero()).tolist():
            flow = self.auxiliary(0, max_flow)
            joined = self.columns[coarse.pair[land.owner[start], land.owner[end]]]
            self.add_row([(1.0, flow), (-max_flow, joined)], upper=0.0)
            net_inflows[start].append((-1.0, flow))
            net_inflows[end].append((1.0, flow))
        owners, first_pieces = land.homes
        for owner, piece in zip(owners.tolist(), first_pieces.tolist(), strict=True):
            is_source = self.auxiliary(0, 1)
            for pair in coarse.pair[owner, owners[owners < owner]].tolist():
                self.add_row([(1.0, is_source), (1.0, self.columns[pair])], upper=1.0)
            net_inflows[piece].append((piece_count, is_source))
        for net_inflow in net_inflows:
            self.add_row(net_inflow, lower=1.0)
