"""What a user wrote around a ``DivisionBlock``, read into arrays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from scipy import sparse

from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.model import ROUNDING, Division
from regionopt.plugin.block import DivisionBlockData
from regionopt.plugin.columns import ColumnIndex, variable_limits
from regionopt.plugin.decomposition.program import Box, Program
from regionopt.plugin.quantities import QuantityTable
from regionopt.support.arrays import Floats
from regionopt.support.errors import InputError, listing

_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}


@dataclass(frozen=True, eq=False)
class UserModel:
    """A linear ``program`` over the block's quantities in ``table``, followed by the user's ``own`` variables.

    Attributes:
        names: each row's name in the user's model.
        objective: the Pyomo component, if there is one.
        sign: the programme's gain is the objective times this, so that more is better.
    """

    block: DivisionBlockData
    table: QuantityTable
    own: list[Any]
    program: Program
    names: list[str]
    objective: Any
    sign: float

    @classmethod
    def read(cls, model: Any) -> UserModel:
        """Read the active components. Raises ``InputError``, with its name, for one that cannot be honoured."""
        block = _division_block(model)
        private = {id(part) for part in block.formulation.block_data_objects()}
        parts = [part for part in model.block_data_objects(active=True) if id(part) not in private]
        _refuse_other_kinds(parts)
        _refuse_changed_meanings(block)
        constraints, objectives = (
            [item for part in parts for item in part.component_data_objects(kind, active=True, descend_into=False)]
            for kind in (pyo.Constraint, pyo.Objective)
        )
        # A Reference shows a component a second time.
        constraints, objectives = (list({id(c): c for c in kind}.values()) for kind in (constraints, objectives))
        constraints = [row for row in constraints if id(row.parent_block()) not in private]
        if len(objectives) > 1:
            raise InputError(f"{listing(goal.name for goal in objectives)} are all active; keep one objective")
        objective = objectives[0] if objectives else None
        table, columns = block.public.table(), ColumnIndex(block.public.variables)
        constant, used, coefficients = columns.terms(0.0 if objective is None else objective.expr, objective)
        written = columns.rows(constraints)
        own = columns.variables[len(table) :]
        _refuse_unusable(own, private)

        scales = np.append(block.public.scales(), np.ones(len(own)))
        limits, limited = _tightened_bounds(block, table, scales)
        rows = LinearRows.of(written.matrix @ sparse.diags_array(scales), written.lower, written.upper) + limits
        names = [row.name for row in constraints] + [f"the bounds of {variable.name}" for variable in limited]
        sign, slopes = 1.0 if objective is None or objective.sense == pyo.maximize else -1.0, np.zeros(len(columns))
        slopes[used] = coefficients
        integer = np.array([False] * len(table) + [variable.is_integer() for variable in own])
        lower, upper = map(np.append, (table.lower, table.upper), variable_limits(own))
        box = Box(
            np.where(integer, np.ceil(lower - ROUNDING), lower), np.where(integer, np.floor(upper + ROUNDING), upper)
        )
        program = Program(rows, Affine(sign * constant, sign * slopes * scales), box, integer)
        return cls(block, table, own, program, names, objective, sign)

    def start(self) -> tuple[Division | None, Floats | None]:
        """The division and the own variables that the present values suggest, where there are any."""
        country, loaded = self.block.problem.country, self.block.surrogate.division()
        labels = np.arange(len(country)) if loaded is None else loaded.labels.copy()
        named = (variable for variable in self.block.public.variables if isinstance(variable.index(), tuple))
        hints = [(variable.index(), variable.value > 0.5) for variable in named if variable.value is not None]
        for (first, second), together in sorted(hints, key=lambda hint: hint[1]):
            if together:
                labels[labels == labels[second]] = labels[first]
            elif labels[first] == labels[second]:
                labels[min(first, second, key=country.population.__getitem__)] = labels.max() + 1
        own = np.array([variable.value for variable in self.own], dtype=np.float64)
        division = Division(country, labels) if loaded is not None or hints else None
        return division, None if np.isnan(own).all() else np.nan_to_num(own, posinf=0.0, neginf=0.0)


def _tightened_bounds(block: DivisionBlockData, table: QuantityTable, scales: Floats) -> tuple[LinearRows, list[Any]]:
    """Rows for the block's variables that the user has bounded or fixed, and those variables."""
    lower, upper = np.array(variable_limits(block.public.variables)) / scales[: len(table)]
    lower, upper = np.where(scales[: len(table)] > 0, [lower, upper], [upper, lower])
    lower = np.where(lower > table.lower * (1 + ROUNDING / 10), lower, -math.inf)
    upper = np.where(upper < table.upper * (1 - ROUNDING / 10), upper, math.inf)
    limited = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    rows = LinearRows.of(sparse.eye_array(len(scales), format="csr")[limited], lower[limited], upper[limited])
    return rows, [block.public.variables[column] for column in limited]


def _division_block(model: Any) -> DivisionBlockData:
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError("the solver needs a ConcreteModel, or an instance made by create_instance()")
    blocks = [part for part in model.block_data_objects(active=True) if isinstance(part, DivisionBlockData)]
    if len(blocks) != 1:
        found = listing(block.name for block in blocks) or "none"
        raise InputError(f"the solver 'regionopt' needs a model with one active DivisionBlock; this one has {found}")
    return blocks[0]


def _refuse_other_kinds(parts: list[Any]) -> None:
    for part in parts:
        for component in part.component_objects(active=True, descend_into=False):
            if hasattr(component, "activate") and component.ctype not in _UNDERSTOOD:
                raise InputError(
                    f"{component.name} is a {component.ctype.__name__}; transform it into linear constraints first"
                )


def _refuse_changed_meanings(block: DivisionBlockData) -> None:
    if replaced := [variable.name for variable in block.surrogate.replaced()]:
        raise InputError(f"a transformation has replaced {listing(replaced)}; solve the model without it")
    for variable, quantity in zip(block.public.variables, block.public.quantities, strict=True):
        if variable.is_integer() and not quantity.is_whole:
            raise InputError(f"{variable.name} cannot be made an integer; bound it by an integer variable of your own")


def _refuse_unusable(own: list[Any], private: set[int]) -> None:
    for variable in own:
        if id(parent := variable.parent_block()) in private:
            raise InputError(f"{variable.name} is not a public variable; use those that the block's methods give")
        if isinstance(parent, DivisionBlockData) and any(variable is other for other in parent.public.variables):
            raise InputError(f"{variable.name} belongs to a DivisionBlock that is not an active part of the model")
        if not (variable.is_continuous() or variable.is_integer()):
            raise InputError(f"{variable.name} is neither continuous nor integer")
