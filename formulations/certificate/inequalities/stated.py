"""The rules' own rows and bonuses, in the bound's variables."""

import math
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy import sparse

from regionopt.formulations.certificate.variables import PairVariables
from regionopt.model import ROUNDING
from regionopt.model.rows import Row, RowTable
from regionopt.support.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class StatedRows:
    """``matrix`` @ x + ``mobility`` · mobility + ``infections`` · I + ``by_area`` @ each area's I ≤ ``limits``.

    A feasible division's cost is at least its cost without bonuses, less the sum of ``rewards``, plus each row's excess
    times any multiplier from ``least`` to ``most``. A condition has the range 0 to ∞ and no reward. A bonus has 0 to 1.
    """

    matrix: sparse.csr_array
    mobility: Floats
    infections: Floats
    by_area: sparse.csr_array
    limits: Floats
    least: Floats
    most: Floats
    rewards: Floats

    def __len__(self) -> int:
        return len(self.limits)

    def __getitem__(self, chosen: Bools) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    @property
    def on_variables(self) -> Bools:
        """Which rows have no term in mobility or infections, and a multiplier that may be chosen."""
        outcomes = (self.mobility != 0) | (self.infections != 0) | (np.diff(self.by_area.indptr) > 0)
        return np.asarray(~outcomes & (self.least < self.most))


def stated_rows(variables: PairVariables) -> StatedRows:
    """One row for each finite limit of the rules, and one for each bonus."""
    rules = variables.rules
    totals = [Row(infections=1, upper=rules.max_infections)]
    if rules.min_mobility > 0:
        totals.append(Row(mobility=1, lower=rules.min_mobility))
    if rules.min_regions > 1:
        totals.append(Row(regions=1, lower=rules.min_regions))
    if rules.max_regions < variables.blocks:
        totals.append(Row(regions=1, upper=rules.max_regions))
    hard, soft = rules.rows + RowTable.of(variables.problem.country, totals), variables.term_rows
    # The constraints' own checks forgive rounding, so the rows must too.
    slack = 2 * hard.tolerance
    # A bonus is min(value, upper) − lower. That is at most upper − lower + α (value − upper), for α from 0 to 1.
    linear = np.isinf(soft.upper)
    peak = np.where(linear, soft.lower, soft.upper)
    table, conditions = hard + hard + soft, np.zeros(2 * len(hard))
    signs = np.repeat([1.0, -1.0], [len(hard), len(hard) + len(soft)])
    matrix, inside = _in_variables(variables, table)
    limits = np.concatenate([hard.upper + slack, hard.lower - slack, peak]) - inside
    flip = sparse.diags_array(signs, format="csr")
    rows = StatedRows(
        flip @ matrix,
        signs * table.mobility,
        signs * table.infections,
        flip @ table.area_infections,
        signs * limits + ROUNDING * np.abs(inside),
        least=np.append(conditions, linear),
        most=np.append(conditions + math.inf, np.ones(len(soft))),
        rewards=np.append(conditions, peak - soft.lower),
    )
    return rows[np.isfinite(limits)]


def _in_variables(variables: PairVariables, table: RowTable) -> tuple[sparse.csr_array, Floats]:
    """The table's terms in pairs and in the number of regions, and the constant that pairs inside a block give."""
    first, second = variables.rules.block[table.first], variables.rules.block[table.second]
    between = np.flatnonzero(first != second)
    entries = np.ones(len(between)), (between, variables.find(first[between], second[between]))
    matrix = table.matrix @ sparse.csr_array(entries, shape=(len(first), len(variables)))
    count = np.zeros((1, len(variables)))
    count[0, variables.representatives] = 1
    matrix += sparse.csr_array(table.regions[:, None]) @ sparse.csr_array(count)
    return matrix, table.matrix @ (first == second).astype(np.float64)
