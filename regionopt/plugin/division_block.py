"""``DivisionBlock``, with the sub-regions that it chooses when the user gives none."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pyomo.core.base.block import declare_custom_block
from pyomo.core.base.component import ModelComponentFactory

from regionopt.constraints import ConstraintLike, Rules
from regionopt.heuristics.subregions.coarsening import subregions_for
from regionopt.model import Division, DivisionLike, Problem
from regionopt.plugin.block import DivisionModel
from regionopt.support.arrays import common_refinement
from regionopt.support.errors import InputError

_SUBREGIONS = 16


@declare_custom_block(name="DivisionBlock", rule="build")
class DivisionBlockData(DivisionModel):
    """A division of a country as a Pyomo block, with ``together(a, b)``, ``mobility`` and ``infections``.

    Args:
        problem: the country, the start and the disease.
        subregions: what the surrogate MILP divides. By default about 16 are grown to suit the outbreak.
        constraints: as for ``solve``.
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
        given = self.given_subregions = None if subregions is None else Division.of(problem.country, subregions)
        self.state(problem, constraints, lambda rules: _subregions(problem, rules, given))


DivisionBlock: Any = globals()["DivisionBlock"]  # The decorator defines it.
DivisionBlock.__doc__ = DivisionBlockData.__doc__
ModelComponentFactory.register("A division of a country into travel regions.")(DivisionBlock)


def _subregions(problem: Problem, rules: Rules, given: Division | None) -> Division:
    if given is None:
        return subregions_for(problem, rules, _SUBREGIONS)
    return Division(problem.country, common_refinement(given.labels, rules.zone))
