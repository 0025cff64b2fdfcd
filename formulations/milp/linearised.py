"""A coarse problem with tangents in place of the simulator."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.epidemic.simulator import area_infections
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linear import Affine, LinearRows
from regionopt.formulations.milp.params import MilpParams
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock

# A floor on the sum by which a row's excess is divided.
_MIN_SUM = 1e-300


def tangents(
    coarse: CoarseProblem, together: Floats, max_weighted: int = MilpParams.tangents, clock: Clock | None = None
) -> list[Affine]:
    """Infections and then each weighted sum of them, linearised where ``country.pairs`` have the values ``together``.

    Each tangent takes an adjoint pass. Only the ``max_weighted`` sums nearest to their limits get one, and the others
    stay constant. So do those that are left when ``clock`` expires.
    """
    weighted = coarse.weighted
    sums = np.zeros(len(weighted))
    chosen = np.arange(len(weighted))
    if len(weighted) > max_weighted:
        by_area = area_infections(coarse.problem.dynamics_keeping(together))
        sums = weighted.matrix @ by_area
        relative_excess = weighted.excess(by_area) / np.abs(sums).clip(min=_MIN_SUM)
        chosen = np.argsort(-relative_excess, kind="stable")[:max_weighted]
    functions = [Affine(float(value), np.zeros(coarse.point_size)) for value in sums]
    for row in chosen:
        if clock is not None and clock.expired:
            break
        importance = weighted.matrix[[row]].toarray()[0]
        functions[row] = coarse.tangent(together, importance)
    return [coarse.tangent(together), *functions]


class Linearised(NamedTuple):
    """Maximise ``gain`` less the shortfalls of the ``soft`` rows, subject to ``rows``.

    All three run over a *counted point*: the pairs, any columns for closed areas, and then the number of regions.
    """

    gain: Affine
    rows: LinearRows
    soft: LinearRows

    @classmethod
    def of(cls, coarse: CoarseProblem, infections: Sequence[Affine]) -> Linearised:
        """Substitute mobility, and the functions ``infections`` that stand in for the simulator."""
        columns = coarse.columns
        functions = [coarse.mobility, *infections]
        counted = [*range(columns.closed.stop), columns.regions]
        slopes = np.zeros((len(functions), len(counted)))
        slopes[:, : coarse.point_size] = [function.slopes for function in functions]
        constants = np.array([function.constant for function in functions])
        # The coarse problem's columns are substitution @ counted point + offset.
        identity = sparse.eye_array(columns.total, format="csc")
        kept = identity[:, counted]
        replaced = identity[:, [columns.mobility, *columns.simulated]]
        substitution = kept + replaced @ sparse.csr_array(slopes)
        offset = replaced @ constants

        def substituted(rows: LinearRows) -> LinearRows:
            shift = rows.matrix @ offset
            return LinearRows.of(rows.matrix @ substitution, rows.lower - shift, rows.upper - shift)

        gain = coarse.gain()
        return cls(
            gain=Affine(gain.at(offset), gain.slopes @ substitution),
            rows=substituted(coarse.side_constraints),
            soft=substituted(coarse.soft_constraints),
        )

    def value(self, counted_point: Floats) -> float:
        """The total objective at ``counted_point``."""
        shortfalls = self.soft.excess(counted_point).clip(min=0)
        return self.gain.at(counted_point) - float(shortfalls.sum())
