"""The Pyomo block that users constrain: a complete surrogate MILP behind three public components."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from regionopt.constraints.protocol import ConstraintLike
from regionopt.constraints.rules import Rules, as_constraints, blame
from regionopt.formulations.milp.coarse import CoarseProblem, pair_values
from regionopt.formulations.milp.pyomo_model import expression, state_partition
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.model.division import Division, DivisionLike
from regionopt.model.evaluation import Evaluation
from regionopt.model.objective import Objective
from regionopt.model.problem import Problem
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, InputError, RegionoptError

# Triangle rows grow with the cube of the sub-regions, and each split states them all again.
_MOST_SPLITS = 16
_logger = logging.getLogger("regionopt")


class DivisionModel(BlockData):
    """A division of a country into regions.

    Attributes:
        mobility: the trips kept over the horizon.
        infections: the infections over the horizon. The solver ``"regionopt"`` uses the simulator, and any other
            solver a linearisation of it.
        named: the variables of ``together``, by the two areas' positions.
        formulation: the MILP over sub-regions. It is stated anew whenever they change, so keep nothing from it.
    """

    def state(
        self,
        problem: Problem,
        constraints: Iterable[ConstraintLike],
        choose_subregions: Callable[[Rules], Division],
    ) -> None:
        """Declare the components."""
        self.problem = problem
        self.constraints = as_constraints(constraints)
        try:
            rules, self._impossible = Rules.of(problem, self.constraints), False
        except InfeasibleError:  # Pyomo users expect to hear this from the solver.
            rules, self._impossible = Rules.of(problem), True
        self.coarse = CoarseProblem(problem, rules, choose_subregions(rules))
        self.reference = _typical_point(self.coarse)
        self._named_areas: list[int] = []
        self._splits = 0
        self.mobility = pyo.Var()
        self.infections = pyo.Var()
        self.named = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        # A division of single areas does not fit the formulation's variables, so the solver "regionopt" loads it here.
        self._region = pyo.Var(range(len(problem.country)))
        self._restate()

    def together(self, first: object, second: object) -> Any:
        """The binary variable that is 1 when two areas, given by id or name, share a region."""
        key = tuple(sorted(self.problem.country.areas.positions([first, second]).tolist()))
        if key not in self.named:
            solved = self._loaded()
            for area in key:
                self._separate(area)
            if self.coarse is not self._stated:
                self._restate()
            self._tie(key)
            if solved is not None:
                self.named[key].set_value(int(solved.labels[key[0]] == solved.labels[key[1]]))
        return self.named[key]

    def division(self) -> Division:
        """The division of the last solve. It meets the block's ``constraints``, or else this raises."""
        division = self._solved()
        evaluation = self.problem.evaluate(division)
        if broken := [constraint for constraint in self.constraints if not constraint.allows(evaluation)]:
            raise InfeasibleError(
                f"by the surrogate alone, {blame(broken)}; SolverFactory('regionopt') asks the simulator", proved=False
            )
        return division

    def linearise(self, division: DivisionLike | None = None) -> None:
        """Make the surrogate's infections exact at a division, by default that of the last solve."""
        chosen = self._solved() if division is None else Division.of(self.problem.country, division)
        self.reference = pair_values(chosen)
        self._restate()

    def values_of(self, evaluation: Evaluation) -> list[tuple[Any, float | None]]:
        """Each of the block's variables with its value under a simulated division of single areas."""
        labels = evaluation.division.labels.tolist()
        return [
            (self.mobility, evaluation.mobility),
            (self.infections, evaluation.infections),
            *((variable, int(labels[first] == labels[second])) for (first, second), variable in self.named.items()),
            *zip(self._region.values(), labels, strict=True),
            *((variable, None) for variable in self.formulation.component_data_objects(pyo.Var)),
        ]

    def _solved(self) -> Division:
        if (division := self._loaded()) is None:
            raise RegionoptError(f"{self.name} has no division yet: solve the model first")
        return division

    def _loaded(self) -> Division | None:
        formulation = self.component("formulation")
        if formulation is not None and formulation.predicted_infections.value is not None:
            # Solvers give no value to a variable that occurs in no row.
            point = np.array([variable.value or 0.0 for variable in formulation.joined.values()])
            labels = (self._stated.square(point) > 0.5).argmax(axis=1)
            if not np.allclose(self._stated.point(labels), point, atol=1e-4):
                raise RegionoptError(f"the values in {self.name} are not a division; were its binaries relaxed?")
            return self._stated.division(labels)
        if self._region[0].value is None:
            return None
        return Division(self.problem.country, [variable.value for variable in self._region.values()])

    def _separate(self, area: int) -> None:
        """Split a newly named area off its sub-region if that holds another named area."""
        if area in self._named_areas:
            return
        subregion, block, others = self.coarse.subregions.labels, self.coarse.rules.block, self._named_areas
        crowded = (subregion[others] == subregion[area]).any() and not (block[others] == block[area]).any()
        others.append(area)
        self._splits += bool(crowded)
        if crowded and self._splits == _MOST_SPLITS + 1:
            _logger.warning(
                "%s has split off %d named areas and keeps any more in their sub-regions. "
                "This restricts every solver but 'regionopt'.",
                self.name,
                _MOST_SPLITS,
            )
        if crowded and self._splits <= _MOST_SPLITS:
            split = Division(self.problem.country, np.where(block == block[area], -1, subregion))
            self.coarse = CoarseProblem(self.problem, self.coarse.rules, split)

    def _restate(self) -> None:
        if (solved := self._loaded()) is not None:
            self._region.set_values(dict(enumerate(solved.labels.tolist())))
        self.del_component("formulation")
        self.formulation = inner = pyo.Block(concrete=True)
        self._stated = coarse = self.coarse
        state_partition(inner, coarse, self.mobility, self.infections, self.reference)
        if self._impossible:
            inner.constraints_collide = pyo.Constraint(expr=self.mobility <= -self.problem.open_mobility)
        joined = list(inner.joined.values())
        inner.predicted_infections = pyo.Var()
        inner.tangent = pyo.Constraint(
            expr=inner.predicted_infections == expression(coarse.tangent(self.reference), joined)
        )
        inner.stand_in = pyo.Constraint(expr=self.infections == inner.predicted_infections)
        inner.ties = pyo.ConstraintList()
        for key in list(self.named):
            self._tie(key)

    def _tie(self, key: tuple[int, ...]) -> None:
        first, second = sorted(self.coarse.subregions.labels[list(key)].tolist())
        self.formulation.ties.add(self.named[key] == (1 if first == second else self.formulation.joined[first, second]))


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
