"""What other solvers see of a block: a MILP over sub-regions, tied to the public variables, with linear infections."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from regionopt.constraints import Constraint, Rules
from regionopt.formulations.milp.coarse import CoarseProblem, pair_values
from regionopt.formulations.milp.linear import Affine
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.heuristics.subregions.coarsening import subregions_for
from regionopt.model import Division, Evaluation, Objective, Problem
from regionopt.plugin.clipping import clipping_terms
from regionopt.plugin.fixed_point import FixedPoint
from regionopt.plugin.partition_model import PyomoPartition
from regionopt.plugin.quantities import PairWeights, Quantity, QuantityTable
from regionopt.plugin.subregion_splits import SubregionSplits
from regionopt.plugin.variables import BINARY_THRESHOLD, Assignment, PublicVariables, assign_unfixed
from regionopt.support.arrays import Floats, common_refinement
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, InputError, RegionoptError

# About this many sub-regions are grown. The MILP's rows grow with the cube of their number.
_SUBREGION_COUNT = 16
# How far from 0 or 1 another solver may leave a pair's variable.
_INTEGRALITY_TOLERANCE = 1e-4
# The big M that lets a quantity take its simulated value, as a multiple of its upper bound.
_BYPASS_FACTOR = 2


class Surrogate:
    """Holds the MILP on ``block``, and the division that was loaded last.

    A division of single areas, with simulated infections, is no solution of this MILP. It is loaded beside it: the MILP
    is *bypassed*, ``region`` holds the labels, and further variables hold the simulated quantities. Every row then
    holds. All of these are integers, so that fixing a model's integers fixes its division and its quantities.
    """

    def __init__(
        self, block: Any, public: PublicVariables, constraints: Sequence[Constraint], subregions: Division | None
    ) -> None:
        self._block = block
        self._public = public
        self._given_subregions = subregions
        problem = public.problem
        rules, self._infeasible = _rules_of(problem, constraints)
        self.coarse = self._coarse_problem(rules, self._subregions_under(rules))
        self._splits = SubregionSplits(block, rules, self.coarse.subregions.labels)
        block.region = pyo.Var(range(len(problem.country)), domain=pyo.Integers, bounds=(0, len(problem.country)))
        self._labels = block.region
        self._partition = PyomoPartition(block)
        self._restate(self.coarse, _typical_point(self.coarse))

    def division(self) -> Division | None:
        """The division that the variables' values describe, if they have any."""
        coarse = self.coarse
        in_use = self._partition.in_use.value
        if in_use is None:
            return None
        if in_use < BINARY_THRESHOLD:
            return Division(coarse.problem.country, [label.value for label in self._labels.values()])
        # Solvers give no value to a variable that occurs in no row.
        point = np.array([variable.value or 0.0 for variable in self._partition.columns[: coarse.pair_count]])
        labels = (coarse.square(point) > BINARY_THRESHOLD).argmax(axis=1)
        if not np.allclose(coarse.point(labels), point, atol=_INTEGRALITY_TOLERANCE):
            raise RegionoptError(f"the values in {self._block.name} are not a division; were its binaries relaxed?")
        return coarse.division(labels)

    def fixed_division(self) -> Division | None:
        """The loaded division, if its integers have been fixed."""
        if not self._is_fixed:
            return None
        division = self.division()
        if division is None:
            raise InputError(f"the integers of {self._block.parent_block().name} are fixed, but it has no division")
        return division

    def require_unfixed(self) -> None:
        """Refuse to change the MILP while its integers are fixed, since new ones would leave the quantities free."""
        if self._is_fixed:
            raise InputError(
                f"the integers of {self._block.parent_block().name} are fixed; "
                "ask for its variables and call linearise() before fixing them"
            )

    def owns(self, constraint: Any) -> bool:
        """Whether a Pyomo constraint is a row of the MILP."""
        return self._partition.owns(constraint)

    def replaced(self) -> Iterator[Any]:
        """The public variables that a transformation has substituted out of the model."""
        for variable, link in zip(self._public.variables, self._links, strict=True):
            if not (variable.fixed or any(variable is other for other in identify_variables(link.body))):
                yield variable

    def forget(self) -> None:
        """Hold no division, unless it is fixed."""
        if not self._is_fixed:
            self._partition.in_use.value = None

    def values_for(self, evaluation: Evaluation) -> list[Assignment]:
        """Every variable of the block, with its value under a simulated division."""
        quantities = self._public.table().values(evaluation)
        scaled = quantities * self._public.scaling_factors()
        public = map(Assignment, self._public.variables, scaled.tolist())
        return [*public, *self._bypassing(evaluation.division, quantities.tolist())]

    def linearise(self, division: Division) -> None:
        """Make infections exact at a division."""
        self.require_unfixed()
        self._restate(self.coarse, pair_values(division))

    def constrain(self, constraints: Sequence[Constraint]) -> None:
        """State the MILP anew under other constraints, with its own sub-regions and linearisation."""
        self.require_unfixed()
        problem = self._public.problem
        rules, infeasible = _rules_of(problem, constraints)
        unsplit = self._coarse_problem(rules, self._subregions_under(rules))
        splits = self._splits.repeated(rules, unsplit.subregions.labels)
        coarse = self._coarse_problem(rules, Division(problem.country, splits.ids))
        reference = _typical_point(unsplit)
        self.division()  # Values that are no division are refused before anything has changed.
        self._infeasible = infeasible
        self._splits = splits
        self._partition.discard_pairs()
        self._restate(coarse, reference)

    def separate(self, areas: Iterable[int]) -> None:
        """Let these areas part from each other, and from those that were named before."""
        self.require_unfixed()
        if self._splits.separate(areas):
            self._refine()

    def isolate(self, area: int) -> None:
        """Let an area be closed."""
        self.require_unfixed()
        if self._splits.isolate(area):
            self._refine()

    def link_last(self) -> None:
        """Tie the newest public variable to the MILP. If a division is loaded, it gets its value under that."""
        loaded = self.division()
        public = self._public
        if self._lacks_columns_for(public.quantities[-1].closed):
            self._refine()
        else:
            self._link(len(public.variables) - 1)
        if loaded is not None:
            table = QuantityTable(public.problem, public.quantities[-1:], closed_areas=public.closed_areas)
            (value,) = table.values(public.problem.evaluate(loaded))
            public.variables[-1].set_value(float(value), skip_validation=True)
            self._keep(loaded)

    @property
    def _is_fixed(self) -> bool:
        return any(label.fixed for label in self._labels.values())

    def _refine(self) -> None:
        """State the MILP anew, for the present sub-regions and public variables."""
        subregions = Division(self._public.problem.country, self._splits.ids)
        self._restate(self._coarse_problem(self.coarse.rules, subregions), self._reference)

    def _subregions_under(self, rules: Rules) -> Division:
        problem = self._public.problem
        if self._given_subregions is None:
            return subregions_for(problem, rules, _SUBREGION_COUNT)
        return Division(problem.country, common_refinement(self._given_subregions.labels, rules.zone))

    def _coarse_problem(self, rules: Rules, subregions: Division) -> CoarseProblem:
        """It has columns for all closed areas, and pairs of them, that the public variables count."""
        closed = [PairWeights.of(), *(quantity.closed for quantity in self._public.quantities)]
        first = np.concatenate([terms.first for terms in closed])
        second = np.concatenate([terms.second for terms in closed])
        problem = self._public.problem
        return CoarseProblem(problem, Objective.most_mobility(), rules, subregions, closed_pairs=(first, second))

    def _lacks_columns_for(self, closed: PairWeights) -> bool:
        """Whether the MILP may need further columns for these weights on closed areas."""
        if not len(closed.weights):
            return False
        return not len(self.coarse.closed) or bool((closed.first != closed.second).any())

    def _restate(self, coarse: CoarseProblem, reference: Floats) -> None:
        """State the MILP anew, with infections linearised where ``country.pairs`` have the values ``reference``."""
        loaded = self.division()
        partition = self._partition
        self.coarse = coarse
        self._reference = reference
        self._simulated: list[FixedPoint] = []
        self._links: list[Any] = []
        partition.state(coarse, self._splits.ids[coarse.first_areas], reference)
        # Tools that copy a solution take only the variables that are in some row.
        partition.add_row([(1.0, label) for label in self._labels.values()], lower=0.0)
        if self._infeasible:
            partition.add_row([(1.0, partition.in_use)], upper=-1.0)
        for number in range(len(self._public.variables)):
            self._link(number)
        if loaded is not None:
            self._keep(loaded)

    def _link(self, number: int) -> None:
        """Equate a public variable to its quantity over the sub-regions, or to ``simulated`` if those are bypassed."""
        partition = self._partition
        quantity = self._public.quantities[number]
        simulated = FixedPoint.on(partition, _BYPASS_FACTOR * quantity.upper)
        self._simulated.append(simulated)
        modelled = [(1 / self._public.scaling_factor(number), self._public.variables[number]), *simulated.terms(-1.0)]
        if quantity.counts_infections:
            tangent = self._tangent(quantity)
            clipping = clipping_terms(partition, modelled, tangent, quantity, self.coarse.forbidden)
            link = partition.equate([*modelled, *clipping], tangent)
        else:
            link = partition.equate(modelled, self._exact_function(quantity))
        self._links.append(link)

    def _tangent(self, quantity: Quantity) -> Affine:
        """A sum of infections, linearised in the MILP's pairs."""
        importance = np.full(len(self._labels), quantity.infections)
        importance[quantity.areas] += 1.0
        return self.coarse.tangent(self._reference, importance)

    def _exact_function(self, quantity: Quantity) -> Affine:
        """A quantity without infections, as a function of the MILP's columns."""
        coarse = self.coarse
        first, second, weights = quantity.pairs
        pairs = coarse.pair_map(first, second)
        slopes = np.zeros(coarse.columns.total)
        slopes[: coarse.pair_count] = weights @ pairs.matrix
        closed = quantity.closed
        slopes[coarse.columns.closed] = closed.weights @ coarse.closed.both_closed(closed.first, closed.second)
        slopes[coarse.columns.mobility] = quantity.mobility
        slopes[coarse.columns.regions] = quantity.regions
        return Affine(quantity.constant + float(weights @ pairs.inside), slopes)

    def _keep(self, division: Division) -> None:
        """Keep a solution loaded although the MILP has changed."""
        values = np.array([variable.value or 0.0 for variable in self._public.variables])
        assign_unfixed(self._bypassing(division, (values / self._public.scaling_factors()).tolist()))

    def _bypassing(self, division: Division, quantities: list[float]) -> list[Assignment]:
        """The values of the private variables that bypass the MILP, and hold a division and its quantities."""
        if not self._is_fixed:
            self._partition.in_use.unfix()  # Preprocessing may have fixed it, and its 0 says where the division is.
        held: dict[int, float] = {}
        for simulated, quantity in zip(self._simulated, quantities, strict=True):
            held |= {id(variable): value for variable, value in simulated.assignments(quantity)}
        return [
            Assignment(self._partition.bypassed, 1.0),
            *(Assignment(variable, held.get(id(variable), 0.0)) for variable in self._partition.variables()),
            *map(Assignment, self._labels.values(), division.labels.tolist()),
        ]


def _rules_of(problem: Problem, constraints: Sequence[Constraint]) -> tuple[Rules, bool]:
    """The rules, and whether they conflict. Pyomo users expect to hear of a conflict from the solver."""
    try:
        return Rules.of(problem, constraints), False
    except InfeasibleError:
        return Rules.of(problem), True


def _typical_point(coarse: CoarseProblem) -> Floats:
    """Where to linearise before the objective is known: the mean of the surrogate's solutions at γ*."""
    problem = coarse.problem
    try:
        solutions = solve_surrogate(problem, Objective(problem.gamma_star), coarse.rules, coarse.subregions, Clock())
    except InputError:  # γ* is undefined.
        solutions = []
    if not solutions:
        return coarse.half_open
    return np.asarray(np.mean([pair_values(solution.division) for solution in solutions], axis=0))
