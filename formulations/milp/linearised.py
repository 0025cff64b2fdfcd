"""A coarse problem with tangents in place of the simulator."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.epidemic.simulator import area_infections
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.support.arrays import Floats


def tangents(coarse: CoarseProblem, together: Floats) -> list[Affine]:
    """Infections and then each weighted sum of them, linearised where ``country.pairs`` have the values ``together``.

    Each tangent takes a run of the adjoint. If there are too many, those furthest from their limits stay constant.
    """
    weighted, most = coarse.weighted, coarse.params.tangents
    values, chosen = np.zeros(len(weighted)), np.arange(len(weighted))
    if len(weighted) > most:
        by_area = area_infections(coarse.problem.dynamics_keeping(together))
        values = weighted.matrix @ by_area
        chosen = np.argsort(-weighted.excess(by_area) / np.abs(values).clip(min=1e-300), kind="stable")[:most]
    found = [Affine(float(value), np.zeros(coarse.pair_count)) for value in values]
    for row in chosen:
        found[row] = coarse.tangent(together, weighted.matrix[[row]].toarray()[0])
    return [coarse.tangent(together), *found]


class Linearised(NamedTuple):
    """Maximise ``gain`` less what the ``soft`` rows miss, subject to ``rows``.

    All three run over a *counted point*: the pairs of sub-regions, and then the number of regions.
    """

    gain: Affine
    rows: LinearRows
    soft: LinearRows

    @classmethod
    def of(cls, coarse: CoarseProblem, infections: Sequence[Affine]) -> Linearised:
        """Substitute mobility, and the functions ``infections`` that stand in for the simulator."""
        columns, functions = coarse.columns, [coarse.mobility, *infections]
        replaced = [columns.mobility, *columns.simulated]
        identity = sparse.eye_array(columns.total, format="csc")
        slopes = sparse.csr_array(np.pad([function.slopes for function in functions], ((0, 0), (0, 1))))
        follow = identity[:, [*range(coarse.pair_count), columns.regions]] + identity[:, replaced] @ slopes
        offset = identity[:, replaced] @ np.array([function.constant for function in functions])

        def substituted(rows: LinearRows) -> LinearRows:
            shift = rows.matrix @ offset
            return LinearRows.of(rows.matrix @ follow, rows.lower - shift, rows.upper - shift)

        gain = coarse.gain()
        rows, soft = substituted(coarse.side_constraints), substituted(coarse.soft_constraints)
        return cls(Affine(gain.at(offset), gain.slopes @ follow), rows, soft)

    def value(self, counted_point: Floats) -> float:
        """The objective with its bonuses."""
        return self.gain.at(counted_point) - float(self.soft.excess(counted_point).clip(min=0).sum())
