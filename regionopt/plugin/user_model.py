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
from regionopt.model.evaluation import Evaluation
from regionopt.plugin.block import DivisionModel
from regionopt.plugin.columns import ColumnIndex, variable_limits
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError, listing

_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}


@dataclass(frozen=True, eq=False)
class UserModel:
    """Linear rows and an objective over the *shared* columns, followed by the user's ``own`` variables.

    The shared columns are mobility, infections, and whether each of ``pairs`` (two rows of area positions) is together.

    Attributes:
        names: each row's name in the user's model.
        gain: the objective times ``sign``, so that more is better.
        objective: the Pyomo component, if there is one.
    """

    block: DivisionModel
    pairs: Ints
    own: list[Any]
    rows: LinearRows
    names: list[str]
    gain: Affine
    sign: float
    objective: Any

    @classmethod
    def read(cls, model: Any) -> UserModel:
        """Read the active components. Raises ``InputError``, with its name, for one that cannot be honoured."""
        block = _division_block(model)
        parts = [part for part in model.block_data_objects(active=True) if part is not block.formulation]
        _refuse_other_kinds(parts)
        constraints, objectives = (
            [item for part in parts for item in part.component_data_objects(kind, active=True, descend_into=False)]
            for kind in (pyo.Constraint, pyo.Objective)
        )
        if len(objectives) > 1:
            raise InputError(f"{listing(goal.name for goal in objectives)} are all active; keep one objective")
        objective = objectives[0] if objectives else None
        shared = [block.mobility, block.infections, *block.named.values()]
        columns = ColumnIndex(shared)
        constant, used, coefficients = columns.terms(0.0 if objective is None else objective.expr, objective)
        written = columns.rows(constraints)
        own = columns.variables[len(shared) :]
        _refuse_unusable(own, block)

        lower, upper = variable_limits(shared)
        limited = np.flatnonzero(np.append([-math.inf] * 2, np.zeros(len(block.named))) < lower)
        limited = np.union1d(limited, np.flatnonzero(upper < np.append([math.inf] * 2, np.ones(len(block.named)))))
        limits = LinearRows.of(sparse.eye_array(len(columns), format="csr")[limited], lower[limited], upper[limited])
        names = [row.name for row in constraints] + [f"the bounds of {shared[column].name}" for column in limited]
        sign = 1.0 if objective is None or objective.sense == pyo.maximize else -1.0
        slopes = np.zeros(len(columns))
        slopes[used] = coefficients
        pairs = np.array(list(block.named), dtype=np.int64).reshape(-1, 2).T
        return cls(block, pairs, own, written + limits, names, Affine(sign * constant, sign * slopes), sign, objective)

    @property
    def shared_count(self) -> int:
        """How many columns come before the user's own."""
        return 2 + int(self.pairs.shape[1])

    def shared_values(self, evaluation: Evaluation) -> Floats:
        """The shared columns under a simulated division."""
        first, second = evaluation.division.labels[self.pairs]
        return np.append([evaluation.mobility, evaluation.infections], first == second)


def _division_block(model: Any) -> DivisionModel:
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError("the solver needs a ConcreteModel, or an instance made by create_instance()")
    blocks = [part for part in model.block_data_objects(active=True) if isinstance(part, DivisionModel)]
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


def _refuse_unusable(own: list[Any], block: DivisionModel) -> None:
    for variable in own:
        if variable.parent_block() is block.formulation:
            raise InputError(f"{variable.name} is not a public variable; use together(), mobility and infections")
        if not (variable.is_continuous() or variable.is_integer()):
            raise InputError(f"{variable.name} is neither continuous nor integer")
