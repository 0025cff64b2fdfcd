"""The rows of the rules and of the objective's terms, in the bound's variables."""

import math
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy import sparse

from regionopt.formulations.certificate.row_properties import row_slack
from regionopt.formulations.certificate.variables import PairVariables
from regionopt.model import ROUNDING
from regionopt.model.rows import Row, RowTable
from regionopt.support.arrays import Bools, Floats, Ints

# The source of a row of the objective's terms.
_NO_CONSTRAINT = -1


@dataclass(frozen=True, eq=False)
class StatedRows:
    """``matrix`` @ x + ``mobility`` · mobility + ``infections`` · I + ``by_area`` @ each area's I ≤ ``limits``.

    A feasible division's total cost is at least its cost without the objective's terms, less the sum of ``rewards``,
    plus each row's excess times any multiplier in its range. For a constraint that range is 0 to ∞, and there is no
    reward. For a row of a term it is 0 to 1, or just 1 if the row has no upper limit.

    ``sources`` gives each row's position among the rules' own rows, which their ``outcome_rows`` follow. ``signs`` is
    1 for an upper limit, and −1 for a row whose signs were reversed.
    """

    matrix: sparse.csr_array
    mobility: Floats
    infections: Floats
    by_area: sparse.csr_array
    limits: Floats
    min_multipliers: Floats
    max_multipliers: Floats
    rewards: Floats
    sources: Ints
    signs: Floats

    def __len__(self) -> int:
        return len(self.limits)

    def __getitem__(self, chosen: Bools) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    @property
    def is_constraint(self) -> Bools:
        """Which rows every feasible division meets. The others belong to the objective's terms."""
        return np.asarray(self.sources != _NO_CONSTRAINT)

    @property
    def on_variables(self) -> Bools:
        """Which rows have no coefficient on mobility or infections, and a multiplier that may be chosen."""
        on_outcomes = (self.mobility != 0) | (self.infections != 0) | (np.diff(self.by_area.indptr) > 0)
        return np.asarray(~on_outcomes & (self.min_multipliers < self.max_multipliers))


def stated_rows(variables: PairVariables) -> StatedRows:
    """One row for each finite limit of the rules, and one for each row of the objective's terms."""
    constraints = _constraint_rows(variables)
    slack = row_slack(constraints)
    terms = variables.term_rows
    # A term's row earns min(sum, upper) − lower. That is at most upper − lower + α (sum − upper), for α from 0 to 1.
    is_linear = np.isinf(terms.upper)
    pivots = np.where(is_linear, terms.lower, terms.upper)

    # The constraints' upper limits, their lower limits, and the terms. The last two have their signs reversed.
    table = constraints + constraints + terms
    signs = np.repeat([1.0, -1.0, -1.0], [len(constraints), len(constraints), len(terms)])
    matrix, constants = _in_variables(variables, table)
    limits = np.concatenate([constraints.upper + slack, constraints.lower - slack, pivots]) - constants
    sign_matrix = sparse.diags_array(signs, format="csr")
    limit_count = 2 * len(constraints)
    rows = StatedRows(
        matrix=sign_matrix @ matrix,
        mobility=signs * table.mobility,
        infections=signs * table.infections,
        by_area=sign_matrix @ table.area_infections,
        limits=signs * limits + ROUNDING * np.abs(constants),
        min_multipliers=np.append(np.zeros(limit_count), np.where(is_linear, 1.0, 0.0)),
        max_multipliers=np.append(np.full(limit_count, math.inf), np.ones(len(terms))),
        rewards=np.append(np.zeros(limit_count), pivots - terms.lower),
        sources=np.append(np.tile(np.arange(len(constraints)), 2), np.full(len(terms), _NO_CONSTRAINT)),
        signs=signs,
    )
    return rows[np.isfinite(limits)]


def _constraint_rows(variables: PairVariables) -> RowTable:
    """The rules' own rows, and their limits on infections, mobility and the number of regions."""
    rules = variables.rules
    on_totals = rules.outcome_rows()
    if rules.has_min_regions:
        on_totals.append(Row(regions=1, lower=rules.min_regions))
    if rules.max_regions < variables.block_count and len(variables.representatives):
        on_totals.append(Row(regions=1, upper=rules.max_regions))
    return rules.rows + RowTable.of(variables.problem.country, on_totals)


def _in_variables(variables: PairVariables, table: RowTable) -> tuple[sparse.csr_array, Floats]:
    """The table's coefficients on pairs, closed areas and the count, and the constants from pairs inside a block."""
    first = variables.rules.block[table.first]
    second = variables.rules.block[table.second]
    between = np.flatnonzero(first != second)
    positions = (between, variables.find(first[between], second[between]))
    variable_of_column = sparse.csr_array((np.ones(len(between)), positions), shape=(len(first), len(variables)))
    matrix = table.matrix @ variable_of_column

    region_count = np.zeros((1, len(variables)))
    region_count[0, variables.representatives] = 1
    if variables.rules.closed_areas:
        region_count[0, variables.closed[: variables.block_count]] = -1
    matrix += sparse.csr_array(table.regions[:, None]) @ sparse.csr_array(region_count)

    if len(variables.closed):
        terms = table.closed
        on_closed = terms.matrix @ variables.closed_columns.both_closed(terms.first, terms.second)
        matrix += on_closed @ sparse.eye_array(len(variables), format="csr")[variables.closed]
    return matrix, table.matrix @ (first == second).astype(np.float64)
