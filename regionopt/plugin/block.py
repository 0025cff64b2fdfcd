"""``DivisionBlock``: a division of a country as a part of a Pyomo model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.component import ModelComponentFactory

from regionopt.constraints.closed_areas import has_closed_areas
from regionopt.constraints.protocol import Constraint, ConstraintLike
from regionopt.constraints.rules import as_constraints, blame
from regionopt.model import Country, Division, DivisionLike, Problem
from regionopt.plugin.quantities import InfectionLimits, PairWeights, Quantity
from regionopt.plugin.surrogate import Surrogate
from regionopt.plugin.variables import PublicVariables, assign_unfixed
from regionopt.support.arrays import Bools
from regionopt.support.errors import InfeasibleError, InputError, RegionoptError, listing, suggestion

_MAX_GROUPS_NAMED = 12


@declare_custom_block(name="DivisionBlock", rule="build")
class DivisionBlockData(BlockData):
    """A division of a country into regions, as a Pyomo block.

    Its attributes and methods give variables with valid bounds, for use in constraints and in the objective. The solver
    ``"regionopt"`` takes infections from the simulator, and any other solver from a linearisation of it.

    Args:
        problem: the country, the start and the disease.
        subregions: what other solvers divide. By default about 16 are grown to suit the outbreak.
        constraints: as for ``solve``. ``ClosedAreas`` changes what ``region_count`` and the lengths of border mean.

    Attributes:
        mobility: the trips kept over the horizon.
        infections: the infections over the horizon.
        region_count: the number of regions. Under ``ClosedAreas``, closed areas do not count.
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
        self._problem = problem
        self._constraints = as_constraints(constraints)
        self.given_subregions = None if subregions is None else Division.of(problem.country, subregions)
        self._infection_limits = InfectionLimits.of(problem)

        self.mobility = pyo.Var()
        self.infections = pyo.Var()
        self.region_count = pyo.Var()
        # Only the methods add to these index sets. Under ``Any``, a user's index would make a variable with no meaning.
        self.named = pyo.Var(pyo.Set(dimen=2), dense=False, domain=pyo.Binary)
        self.area_infections = pyo.Var(pyo.Set(dimen=1), dense=False)
        self.population = pyo.Var(pyo.Set(dimen=1), dense=False)
        self.trips = pyo.Var(pyo.Set(dimen=1), dense=False)
        self.alone = pyo.Var(pyo.Set(dimen=1), dense=False, domain=pyo.Binary)
        self.border = pyo.Var(pyo.Set(dimen=1), dense=False)
        self.formulation = pyo.Block(concrete=True)
        self.public = PublicVariables(problem, self.formulation, closed_areas=has_closed_areas(self.constraints))
        self.surrogate = Surrogate(self.formulation, self.public, self.constraints, self.given_subregions)

        lower, upper = self._infection_limits
        area_count = len(problem.country)
        region_range = (0, area_count // 2) if self.public.closed_areas else (1, area_count)
        for variable, quantity in (
            (self.mobility, Quantity("mobility", 0.0, problem.open_mobility, mobility=1.0)),
            (self.infections, Quantity("infections", lower.sum(), upper.sum(), infections=1.0)),
            (self.region_count, Quantity("region_count", *region_range, regions=1.0)),
        ):
            self.public.add(quantity.kind, variable, quantity)
            self.surrogate.link_last()

    @property
    def problem(self) -> Problem:
        """The country, the start and the disease. It is read-only, since the bounds and rows are derived from it."""
        return self._problem

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The block's constraints. Replacing them states the MILP anew, and undoes ``linearise``."""
        return self._constraints

    @constraints.setter
    def constraints(self, constraints: Iterable[ConstraintLike]) -> None:
        replacement = as_constraints(constraints)
        if has_closed_areas(replacement) != self.public.closed_areas:
            raise InputError(f"ClosedAreas changes what the variables of {self.name} mean; make another block")
        self.surrogate.constrain(replacement)
        self._constraints = replacement

    def together(self, first: object, second: object) -> Any:
        """The binary variable that is 1 when two areas, given by id or name, share a region."""
        one, other = sorted(self.problem.country.areas.positions([first, second]).tolist())
        key = (one, other)
        if key not in self.public:
            self.surrogate.separate(key)
            if one == other:
                quantity = Quantity("together", 0.0, 1.0, constant=1.0)
            else:
                quantity = Quantity("together", 0.0, 1.0, pairs=PairWeights.of([one], [other], [1.0]))
            self._declare(key, quantity, self.named, key)
        return self.public[key]

    def closed(self, area: object) -> Any:
        """The binary variable that is 1 when an area, given by id or name, is alone in its region."""
        position = self.problem.country.areas.position(area)
        key = ("closed", position)
        if key not in self.public:
            self.surrogate.isolate(position)
            quantity = Quantity("closed", 0.0, 1.0, closed=PairWeights.of([position], [position], [1.0]))
            self._declare(key, quantity, self.alone, position)
        return self.public[key]

    @property
    def border_length(self) -> Any:
        """The variable for the km of border between regions. Under ``ClosedAreas``, two closed areas have none.

        Where lengths are unknown, each border between two areas counts as one.
        """
        return self._border("border_length", Division.open(self.problem.country))

    def border_change(self, division: DivisionLike) -> Any:
        """The variable for the km of border that appears or disappears, against a division."""
        return self._border("border_change", Division.of(self.problem.country, division))

    def infections_in(self, areas: object, *, by: str | None = None) -> Any:
        """The variable for the infections over the horizon in one area or several.

        With ``by``, the ``areas`` are groups of that column, as in ``infections_in("Utrecht", by="province")``.
        """
        chosen = _select(self.problem.country, areas, by)
        key = ("infections", chosen.tobytes())
        if key not in self.public:
            lower, upper = self._infection_limits
            quantity = Quantity("infections_in", lower[chosen].sum(), upper[chosen].sum(), areas=np.flatnonzero(chosen))
            self._declare(key, quantity, self.area_infections, len(self.area_infections))
        return self.public[key]

    def population_with(self, area: object) -> Any:
        """The variable for the number of people in the region of an area, its own included."""
        position = self.problem.country.areas.position(area)
        key = ("population", position)
        if key not in self.public:
            people = self.problem.country.population
            others = np.delete(np.arange(len(people)), position)
            pairs = PairWeights(np.full(len(others), position), others, people[others])
            residents = people[position]
            quantity = Quantity("population_with", residents, people.sum(), constant=residents, pairs=pairs)
            self._declare(key, quantity, self.population, position)
        return self.public[key]

    def trips_between(self, first: object, second: object, *, by: str | None = None) -> Any:
        """The variable for the trips kept over the horizon between two sets of areas, in both directions.

        The sets are given as for ``infections_in``. They may overlap, and each trip counts once.
        """
        here = _select(self.problem.country, first, by)
        there = _select(self.problem.country, second, by)
        key = ("trips", *sorted([here.tobytes(), there.tobytes()]))
        if key not in self.public:
            one, other, _ = self.problem.country.pairs
            counted = (here[one] & there[other]) | (there[one] & here[other])
            pairs = PairWeights(one[counted], other[counted], self.problem.pair_mobility[counted])
            quantity = Quantity("trips_between", 0.0, pairs.weights.sum(), pairs=pairs)
            self._declare(key, quantity, self.trips, len(self.trips))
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
        assign_unfixed(self.surrogate.values_for(self.problem.evaluate(division)))

    def linearise(self, division: DivisionLike | None = None) -> None:
        """Make other solvers' infections exact at a division, by default the one that was loaded last."""
        self.surrogate.linearise(self._loaded() if division is None else Division.of(self.problem.country, division))

    def _border(self, kind: str, reference: Division) -> Any:
        key = (kind, reference.labels.tobytes())
        if key not in self.public:
            quantity = Quantity.of_border(kind, reference, closed_areas=self.public.closed_areas)
            self._declare(key, quantity, self.border, len(self.border))
        return self.public[key]

    def _loaded(self) -> Division:
        division = self.surrogate.division()
        if division is None:
            raise RegionoptError(
                f"{self.name} has no division: solve the model first, or see why the last solve failed"
            )
        return division

    def _declare(self, key: Hashable, quantity: Quantity, indexed: Any, index: Hashable) -> None:
        """Make ``indexed[index]`` the public variable for a quantity."""
        self.surrogate.require_unfixed()
        indexed.index_set().add(index)
        self.public.add(key, indexed[index], quantity)
        self.surrogate.link_last()


def _select(country: Country, keys: object, column: str | None) -> Bools:
    """Which areas are meant by one key or several: ids or names, or else groups of a ``column``."""
    listed = list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
    if column is not None:
        return _in_groups(country, [str(key) for key in listed], column)
    for key in listed:
        if country.areas.matches(key):
            continue
        for name, groups in country.groups.items():
            if str(key) in groups:
                raise InputError(f"{str(key)!r} is a group, not an area; add by={name!r}")
    return np.isin(np.arange(len(country)), country.areas.positions(listed))


def _in_groups(country: Country, names: list[str], column: str) -> Bools:
    """Which areas are in the named groups. An exact name wins over one that differs in case."""
    groups = country.group_names(column)
    by_spelling = {group.casefold(): group for group in groups if group}
    by_spelling |= {group: group for group in groups if group}
    wanted = []
    for name in names:
        group = by_spelling.get(name) or by_spelling.get(name.strip().casefold())
        if group is None:
            known = sorted(set(by_spelling.values()))
            hint = suggestion(name, known) or f"; it has {listing(known, _MAX_GROUPS_NAMED)}"
            raise InputError(f"the column {column!r} has no group {name!r}{hint}")
        wanted.append(group)
    return np.isin(groups, np.array(wanted, dtype=str))


DivisionBlock: Any = globals()["DivisionBlock"]  # The decorator defines it.
DivisionBlock.__doc__ = DivisionBlockData.__doc__
ModelComponentFactory.register("A division of a country into travel regions.")(DivisionBlock)
