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
from regionopt.model import ROUNDING
from regionopt.plugin.block import DivisionBlockData
from regionopt.plugin.columns import ColumnIndex, variable_ranges
from regionopt.plugin.decomposition.program import Program, VariableRanges
from regionopt.plugin.quantities import QuantityTable
from regionopt.support.arrays import Bools, Floats
from regionopt.support.errors import InputError, listing

_SUPPORTED_COMPONENTS = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}
# A bound on one of the block's variables is the user's if it is tighter than the block's by this share.
_MIN_TIGHTENING = ROUNDING / 10


@dataclass(frozen=True, eq=False)
class UserModel:
    """A linear ``program`` over the block's quantities in ``table``, followed by the user's ``own_variables``.

    Attributes:
        row_names: each row's name in the user's model.
        objective: the Pyomo component, if there is one.
        sign: the program's gain is the objective times this, so that more is better.
    """

    block: DivisionBlockData
    table: QuantityTable
    own_variables: list[Any]
    program: Program
    row_names: list[str]
    objective: Any
    sign: float

    @classmethod
    def read(cls, model: Any) -> UserModel:
        """Read the active components. Raises ``InputError``, with its name, for one that cannot be honoured."""
        block = _division_block(model)
        parts = list(model.block_data_objects(active=True))
        _refuse_other_components(parts)
        _refuse_changed_meanings(block)
        constraints = [row for row in _active(parts, pyo.Constraint) if not block.surrogate.owns(row)]
        objective = _only_objective(parts)

        table = block.public.table()
        columns = ColumnIndex(block.public.variables)
        objective_form = columns.linear_form(0.0 if objective is None else objective.expr, objective)
        written = columns.rows(constraints)
        own_variables = columns.variables[len(table) :]
        _refuse_unusable(own_variables, block)

        # The program's first columns are the quantities themselves, whatever their variables' scaling factors.
        factors = np.append(block.public.scaling_factors(), np.ones(len(own_variables)))
        rows = LinearRows.of(written.matrix @ sparse.diags_array(factors), written.lower, written.upper)
        bound_rows, bounded = _rows_for_bounds(block, table, factors)
        row_names = [row.name for row in constraints] + [f"the bounds of {variable.name}" for variable in bounded]

        sign = 1.0 if objective is None or objective.sense == pyo.maximize else -1.0
        slopes = np.zeros(len(columns))
        slopes[objective_form.columns] = objective_form.coefficients
        gain = Affine(sign * objective_form.constant, sign * slopes * factors)

        integer = np.array([False] * len(table) + [variable.is_integer() for variable in own_variables])
        ranges = VariableRanges(table.lower, table.upper).followed_by(variable_ranges(own_variables))
        program = Program(rows + bound_rows, gain, _rounded_inwards(ranges, integer), integer)
        return cls(block, table, own_variables, program, row_names, objective, sign)

    def objective_value(self, gain: float) -> float:
        """A gain, with the sign of the user's objective."""
        return self.sign * gain + 0.0  # Turns −0 into 0.


def _division_block(model: Any) -> DivisionBlockData:
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError("the solver needs a ConcreteModel, or an instance made by create_instance()")
    blocks = [part for part in model.block_data_objects(active=True) if isinstance(part, DivisionBlockData)]
    if len(blocks) != 1:
        found = listing(block.name for block in blocks) or "none"
        raise InputError(f"the solver 'regionopt' needs a model with one active DivisionBlock; this one has {found}")
    return blocks[0]


def _active(parts: list[Any], component_type: Any) -> list[Any]:
    """The active components of one type, once each: a ``Reference`` shows a component a second time."""
    found = {}
    for part in parts:
        for component in part.component_data_objects(component_type, active=True, descend_into=False):
            found[id(component)] = component
    return list(found.values())


def _only_objective(parts: list[Any]) -> Any:
    objectives = _active(parts, pyo.Objective)
    if len(objectives) > 1:
        raise InputError(f"{listing(objective.name for objective in objectives)} are all active; keep one objective")
    return objectives[0] if objectives else None


def _rows_for_bounds(block: DivisionBlockData, table: QuantityTable, factors: Floats) -> tuple[LinearRows, list[Any]]:
    """Rows for the block's variables that the user has bounded or fixed, and those variables."""
    ranges = variable_ranges(block.public.variables)
    public_factors = factors[: len(table)]
    # A negative factor swaps a variable's bounds.
    lower = np.where(public_factors > 0, ranges.lower, ranges.upper) / public_factors
    upper = np.where(public_factors > 0, ranges.upper, ranges.lower) / public_factors
    lower = np.where(lower > table.lower * (1 + _MIN_TIGHTENING), lower, -math.inf)
    upper = np.where(upper < table.upper * (1 - _MIN_TIGHTENING), upper, math.inf)
    bounded = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    identity = sparse.eye_array(len(factors), format="csr")
    rows = LinearRows.of(identity[bounded], lower[bounded], upper[bounded])
    return rows, [block.public.variables[column] for column in bounded]


def _rounded_inwards(ranges: VariableRanges, integer: Bools) -> VariableRanges:
    """The ranges, with whole bounds for the ``integer`` variables."""
    lower = np.where(integer, np.ceil(ranges.lower - ROUNDING), ranges.lower)
    upper = np.where(integer, np.floor(ranges.upper + ROUNDING), ranges.upper)
    return VariableRanges(lower, upper)


def _refuse_other_components(parts: list[Any]) -> None:
    for part in parts:
        for component in part.component_objects(active=True, descend_into=False):
            if hasattr(component, "activate") and component.ctype not in _SUPPORTED_COMPONENTS:
                raise InputError(
                    f"{component.name} is a {component.ctype.__name__}; transform it into linear constraints first"
                )


def _refuse_changed_meanings(block: DivisionBlockData) -> None:
    if replaced := [variable.name for variable in block.surrogate.replaced()]:
        raise InputError(f"a transformation has replaced {listing(replaced)}; solve the model without it")
    for variable, quantity in zip(block.public.variables, block.public.quantities, strict=True):
        _refuse_other_domains(variable)
        if variable.is_integer() and not quantity.is_whole:
            raise InputError(f"{variable.name} cannot be made an integer; bound it by an integer variable of your own")


def _refuse_unusable(own_variables: list[Any], block: DivisionBlockData) -> None:
    private = {id(part) for part in block.formulation.block_data_objects()}
    for variable in own_variables:
        parent = variable.parent_block()
        if id(parent) in private:
            raise InputError(f"{variable.name} is not a public variable; use those that the block's methods give")
        if isinstance(parent, DivisionBlockData) and any(variable is other for other in parent.public.variables):
            raise InputError(f"{variable.name} belongs to a DivisionBlock that is not an active part of the model")
        _refuse_other_domains(variable)


def _refuse_other_domains(variable: Any) -> None:
    """Pyomo calls a range with a step of 1 integer, even if it starts at 0.5."""
    start, _, _ = variable.domain.get_interval()
    is_integer = variable.is_integer() and (start is None or start % 1 == 0)
    if not (variable.is_continuous() or is_integer):
        raise InputError(
            f"{variable.name} is neither continuous nor integer; state its domain by rows on integer variables"
        )
