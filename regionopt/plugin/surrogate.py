"""What other solvers see of a block: a MILP over sub-regions, tied to the public variables, with linear infections."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from regionopt.constraints import Constraint, Rules
from regionopt.formulations.milp.coarse import CoarseProblem, pair_values
from regionopt.formulations.milp.linear import Affine
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.heuristics.subregions.coarsening import subregions_for
from regionopt.model import Division, Evaluation, Objective
from regionopt.plugin.partition_model import PyomoPartition, Terms
from regionopt.plugin.quantities import Quantity, QuantityTable
from regionopt.plugin.variables import PublicVariables
from regionopt.support.arrays import Floats, common_refinement
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, InputError, RegionoptError

_logger = logging.getLogger("regionopt")


@dataclass(frozen=True)
class SurrogateParams:
    """About so many ``subregions`` are grown, and at most ``splits`` named areas are split off: rows grow as a cube."""

    subregions: int = 16
    splits: int = 16


PARAMS = SurrogateParams()


class Surrogate:
    """Holds the MILP on ``block``, and the division that was loaded last.

    A division of single areas, with simulated infections, is no solution of this MILP. It is loaded beside it: the MILP
    is *bypassed*, ``region`` holds the labels, and ``simulated`` holds the quantities. Every row then holds.
    """

    def __init__(
        self, block: Any, public: PublicVariables, constraints: Sequence[Constraint], subregions: Division | None
    ) -> None:
        self._block, self._public, problem = block, public, public.problem
        try:
            rules, self._impossible = Rules.of(problem, constraints), False
        except InfeasibleError:  # Pyomo users expect to hear this from the solver.
            rules, self._impossible = Rules.of(problem), True
        if subregions is None:
            subregions = subregions_for(problem, rules, PARAMS.subregions)
        else:
            subregions = Division(problem.country, common_refinement(subregions.labels, rules.zone))
        self.coarse = CoarseProblem(problem, Objective.most_mobility(), rules, subregions)
        self._numbers = self.coarse.subregions.labels  # Each area's sub-region, under a name that outlasts splits.
        self._named: list[int] = []
        self._splits = 0
        self._labels = block.region = pyo.Var(range(len(problem.country)), bounds=(0, None))
        self._partition = PyomoPartition(block)
        self._restate(self.coarse, _typical_point(self.coarse))

    def division(self) -> Division | None:
        """The division that the variables' values describe, if they have any."""
        coarse, regions = self.coarse, self._partition.regions.value
        if regions is None:
            return None
        if regions == 0:
            return Division(coarse.problem.country, [label.value for label in self._labels.values()])
        # Solvers give no value to a variable that occurs in no row.
        point = np.array([variable.value or 0.0 for variable in self._partition.columns[: coarse.pair_count]])
        labels = (coarse.square(point) > 0.5).argmax(axis=1)
        if not np.allclose(coarse.point(labels), point, atol=1e-4):
            raise RegionoptError(f"the values in {self._block.name} are not a division; were its binaries relaxed?")
        return coarse.division(labels)

    def replaced(self) -> Iterator[Any]:
        """The public variables that a transformation has substituted out of the model."""
        for variable, link in zip(self._public.variables, self._links, strict=True):
            if not (variable.fixed or any(variable is other for other in identify_variables(link.body))):
                yield variable

    def forget(self) -> None:
        """Hold no division."""
        self._partition.regions.value = None

    def values_for(self, evaluation: Evaluation) -> list[tuple[Any, float]]:
        """Every variable of the block, with its value under a simulated division."""
        values = self._public.table().values(evaluation)
        public = zip(self._public.variables, (values * self._public.scales()).tolist(), strict=True)
        return [*public, *self._bypassing(evaluation.division, values.tolist())]

    def linearise(self, division: Division) -> None:
        """Make infections exact at a division."""
        self._restate(self.coarse, pair_values(division))

    def separate(self, areas: Iterable[int]) -> None:
        """Split each newly named area off its sub-region if that holds another named area, so that the two can part."""
        block, numbers = self.coarse.rules.block, self._numbers
        for area in (area for area in areas if area not in self._named):
            crowded = numbers[area] in numbers[self._named] and block[area] not in block[self._named]
            self._named.append(area)
            self._splits += crowded
            if crowded and self._splits <= PARAMS.splits:
                numbers = np.where(block == block[area], numbers.max() + 1, numbers)
            elif crowded and self._splits == PARAMS.splits + 1:
                _logger.warning(
                    "%s has split off %d named areas and keeps any more in their sub-regions. "
                    "This restricts every solver but 'regionopt'.",
                    self._block.parent_block().name,
                    PARAMS.splits,
                )
        if numbers is not self._numbers:
            self._numbers, problem = numbers, self.coarse.problem
            self._restate(
                CoarseProblem(
                    problem, Objective.most_mobility(), self.coarse.rules, Division(problem.country, numbers)
                ),
                self._reference,
            )

    def link_last(self) -> None:
        """Tie the newest public variable to the MILP. If a division is loaded, it gets its value under that."""
        loaded, public = self.division(), self._public
        self._link(len(public.variables) - 1)
        if loaded is not None:
            (value,) = QuantityTable(public.problem, public.quantities[-1:]).values(public.problem.evaluate(loaded))
            public.variables[-1].set_value(float(value), skip_validation=True)
            self._keep(loaded)

    def _restate(self, coarse: CoarseProblem, reference: Floats) -> None:
        loaded, partition = self.division(), self._partition
        self.coarse, self._reference = coarse, reference
        self._simulated: list[Any] = []
        self._links: list[Any] = []
        partition.state(coarse, self._numbers[coarse.leaders], reference)
        # Tools that copy a solution take only the variables that are in some row.
        partition.add_row([(1.0, label) for label in self._labels.values()], lower=0.0)
        if self._impossible:
            partition.add_row([(1.0, partition.regions)], upper=-1.0)
        for number in range(len(self._public.variables)):
            self._link(number)
        if loaded is not None:
            self._keep(loaded)

    def _link(self, number: int) -> None:
        """The public variable is its quantity over the sub-regions, or else ``simulated``."""
        partition, quantity = self._partition, self._public.quantities[number]
        self._simulated.append(simulated := partition.helper(0))
        partition.add_row([(1.0, simulated), (-2 * quantity.upper, partition.bypassed)], upper=0.0)
        terms = [(1 / self._public.scale(number), self._public.variables[number]), (-1.0, simulated)]
        if quantity.infections or len(quantity.areas):
            importance = np.full(len(self._labels), quantity.infections)
            importance[quantity.areas] += 1.0
            tangent = self.coarse.tangent(self._reference, importance)
            self._links.append(partition.equate([*terms, *self._clipping(terms, tangent, quantity)], tangent))
            return
        coarse, (first, second, weights) = self.coarse, quantity.pairs
        pairs, slopes = coarse.pair_map(first, second), np.zeros(coarse.columns.total)
        slopes[: coarse.pair_count] = weights @ pairs.matrix
        slopes[[coarse.columns.mobility, coarse.columns.regions]] = quantity.mobility, quantity.regions
        self._links.append(partition.equate(terms, Affine(quantity.constant + float(weights @ pairs.inside), slopes)))

    def _clipping(self, terms: Terms, tangent: Affine, quantity: Quantity) -> Terms:
        """What ``terms`` lack to be the tangent where it passes a bound. Otherwise bounds would rule divisions out."""
        partition, slopes = self._partition, tangent.slopes[~self.coarse.forbidden]
        ends = tangent.constant + np.array([slopes.clip(max=0).sum(), slopes.clip(min=0).sum()])
        limits, corrections = np.array([quantity.lower, quantity.upper]), []
        width = float(np.ptp(ends.clip(*limits)))
        for sign, end, limit in zip((1.0, -1.0), ends.tolist(), limits.tolist(), strict=True):
            if (beyond := sign * (limit - end)) > 0:
                passed, correction = partition.helper(domain=pyo.Binary), partition.helper(0)
                inwards = [(sign * coefficient, variable) for coefficient, variable in terms]
                partition.add_row([(1.0, correction), (-beyond, passed)], upper=0.0)
                partition.add_row(inwards, sign * limit, math.inf)
                partition.add_row([*inwards, (width, passed)], upper=sign * limit + width)
                corrections.append((-sign, correction))
        return corrections

    def _keep(self, division: Division) -> None:
        """Hold on to a loaded solution although the MILP has changed."""
        values = [variable.value or 0.0 for variable in self._public.variables] / self._public.scales()
        for variable, value in self._bypassing(division, values.tolist()):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)

    def _bypassing(self, division: Division, values: list[float]) -> list[tuple[Any, float]]:
        self._partition.regions.unfix()  # Preprocessing may have fixed it, and its 0 says where the division is.
        simulated = {id(variable): value for variable, value in zip(self._simulated, values, strict=True)}
        return [
            (self._partition.bypassed, 1.0),
            *((variable, simulated.get(id(variable), 0.0)) for variable in self._partition.variables()),
            *zip(self._labels.values(), division.labels.tolist(), strict=True),
        ]


def _typical_point(coarse: CoarseProblem) -> Floats:
    """Where to linearise before the objective is known: amid the surrogate's solutions at γ*."""
    problem = coarse.problem
    try:
        solutions = solve_surrogate(problem, Objective(problem.gamma_star), coarse.rules, coarse.subregions, Clock())
    except InputError:  # γ* is undefined.
        solutions = []
    if not solutions:
        return coarse.half_open
    return np.asarray(np.mean([pair_values(solution.division) for solution in solutions], axis=0))
