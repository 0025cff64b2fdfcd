"""``DivisionBlock``: a division of a country as a part of a Pyomo model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.component import ModelComponentFactory

from regionopt.constraints.protocol import ConstraintLike
from regionopt.constraints.rules import as_constraints, blame
from regionopt.model import Division, DivisionLike, Problem
from regionopt.plugin.quantities import PairWeights, Quantity, infection_limits
from regionopt.plugin.surrogate import Surrogate
from regionopt.plugin.variables import PublicVariables
from regionopt.support.arrays import Bools
from regionopt.support.errors import InfeasibleError, InputError, RegionoptError, listing, suggestion


@declare_custom_block(name="DivisionBlock", rule="build")
class DivisionBlockData(BlockData):
    """A division of a country into regions, as a Pyomo block.

    Its attributes and methods give variables with valid bounds, for use in constraints and in the objective. The solver
    ``"regionopt"`` takes infections from the simulator, and any other solver from a linearisation of it.

    Args:
        problem: the country, the start and the disease.
        subregions: what other solvers divide. By default about 16 are grown to suit the outbreak.
        constraints: as for ``solve``.

    Attributes:
        mobility: the trips kept over the horizon.
        infections: the infections over the horizon.
        region_count: the number of regions.
    """

    def build(
        self,
        *_: object,
        problem: Problem | None = None,
        subregions: DivisionLike | None = None,
        constraints: Iterable[ConstraintLike] = (),
    ) -> None:
        """Pyomo calls this when the block joins a model."""
        if not isinstance(problem, Problem):
            raise InputError(f"DivisionBlock needs problem=Problem(...), got {type(problem).__name__}")
        self.problem, self.constraints = problem, as_constraints(constraints)
        self.given_subregions = None if subregions is None else Division.of(problem.country, subregions)
        self._fewest, self._most = infection_limits(problem)

        self.mobility, self.infections, self.region_count = pyo.Var(), pyo.Var(), pyo.Var()
        self.named = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        self.area_infections, self.population, self.trips = (pyo.Var(pyo.Any, dense=False) for _ in range(3))
        self.formulation = pyo.Block(concrete=True)
        self.public = PublicVariables(problem, self.formulation)
        self.surrogate = Surrogate(self.formulation, self.public, self.constraints, self.given_subregions)
        self._declare("mobility", self.mobility, Quantity(0.0, problem.open_mobility, mobility=1.0))
        self._declare("infections", self.infections, Quantity(self._fewest.sum(), self._most.sum(), infections=1.0))
        self._declare("region_count", self.region_count, Quantity(1.0, len(problem.country), regions=1.0))

    def together(self, first: object, second: object) -> Any:
        """The binary variable that is 1 when two areas, given by id or name, share a region."""
        one, other = key = tuple(sorted(self.problem.country.areas.positions([first, second]).tolist()))
        if key not in self.public:
            self.surrogate.separate(key)
            pair = Quantity(0.0, 1.0, pairs=PairWeights.of([one], [other], [1.0]))
            self._declare(key, self.named[key], Quantity(0.0, 1.0, constant=1.0) if one == other else pair)
        return self.public[key]

    def infections_in(self, areas: object, *, by: str | None = None) -> Any:
        """The variable for the infections over the horizon in one area or several.

        With ``by``, the ``areas`` are groups of that column, as in ``infections_in("Utrecht", by="province")``.
        """
        chosen = self._select(areas, by)
        if (key := ("infections", chosen.tobytes())) not in self.public:
            quantity = Quantity(self._fewest[chosen].sum(), self._most[chosen].sum(), areas=np.flatnonzero(chosen))
            self._declare(key, self.area_infections[len(self.area_infections)], quantity)
        return self.public[key]

    def population_with(self, area: object) -> Any:
        """The variable for the number of people in the region of an area, its own included."""
        position, people = self.problem.country.areas.position(area), self.problem.country.population
        if (key := ("population", position)) not in self.public:
            others = np.delete(np.arange(len(people)), position)
            pairs = PairWeights(np.full(len(others), position), others, people[others])
            quantity = Quantity(people[position], people.sum(), constant=people[position], pairs=pairs)
            self._declare(key, self.population[position], quantity)
        return self.public[key]

    def trips_between(self, first: object, second: object, *, by: str | None = None) -> Any:
        """The variable for the trips kept over the horizon between two sets of areas, in both directions.

        The sets are given as for ``infections_in``. They may overlap, and each trip counts once.
        """
        here, there = self._select(first, by), self._select(second, by)
        if (key := ("trips", *sorted([here.tobytes(), there.tobytes()]))) not in self.public:
            one, other, trips = self.problem.country.pairs
            counted = (here[one] & there[other]) | (there[one] & here[other])
            pairs = PairWeights(one[counted], other[counted], self.problem.horizon * trips[counted])
            self._declare(key, self.trips[len(self.trips)], Quantity(0.0, pairs.weights.sum(), pairs=pairs))
        return self.public[key]

    def division(self) -> Division:
        """The division that was loaded last. It meets the block's ``constraints``, or else this raises."""
        evaluation = self.problem.evaluate(self._loaded())
        if broken := [constraint for constraint in self.constraints if not constraint.allows(evaluation)]:
            raise InfeasibleError(
                f"by the surrogate alone, {blame(broken)}; SolverFactory('regionopt') asks the simulator", proved=False
            )
        return evaluation.division

    def set_division(self, division: DivisionLike) -> None:
        """Give the block's variables their simulated values under a division, as a start for ``warmstart=True``."""
        for variable, value in self.surrogate.values_for(self.problem.evaluate(division)):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)

    def linearise(self, division: DivisionLike | None = None) -> None:
        """Make other solvers' infections exact at a division, by default the one that was loaded last."""
        self.surrogate.linearise(self._loaded() if division is None else Division.of(self.problem.country, division))

    def _loaded(self) -> Division:
        if (division := self.surrogate.division()) is None:
            raise RegionoptError(
                f"{self.name} has no division: solve the model first, or see why the last solve failed"
            )
        return division

    def _declare(self, key: Hashable, variable: Any, quantity: Quantity) -> None:
        self.public.add(key, variable, quantity)
        self.surrogate.link_last()

    def _select(self, keys: object, column: str | None) -> Bools:
        country = self.problem.country
        listed = list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
        if column is None:
            for key in (key for key in listed if not country.areas.matches(key)):
                if name := next((name for name, groups in country.groups.items() if str(key) in groups), None):
                    raise InputError(f"{str(key)!r} is a group, not an area; add by={name!r}")
            return np.isin(np.arange(len(country)), country.areas.positions(listed))
        groups = country.group_names(column)
        spelling = {group.casefold(): group for group in groups if group} | {group: group for group in groups if group}
        wanted = [spelling.get(str(key)) or spelling.get(str(key).strip().casefold()) for key in listed]
        if None in wanted:
            unknown, known = str(listed[wanted.index(None)]), sorted(set(spelling.values()))
            hint = suggestion(unknown, known) or f"; it has {listing(known, 12)}"
            raise InputError(f"the column {column!r} has no group {unknown!r}{hint}")
        return np.isin(groups, np.array(wanted, dtype=str))


DivisionBlock: Any = globals()["DivisionBlock"]  # The decorator defines it.
DivisionBlock.__doc__ = DivisionBlockData.__doc__
ModelComponentFactory.register("A division of a country into travel regions.")(DivisionBlock)
