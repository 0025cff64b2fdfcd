"""Rows that clip a linearised sum of infections at its bounds, which would otherwise rule divisions out."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from regionopt.formulations.milp.linear import Affine
from regionopt.plugin.partition_model import LinearSum, PyomoPartition
from regionopt.plugin.quantities import Quantity
from regionopt.support.arrays import Bools


def clipping_terms(
    partition: PyomoPartition, modelled: LinearSum, tangent: Affine, quantity: Quantity, forbidden: Bools
) -> LinearSum:
    """Terms for the row ``modelled`` = ``tangent``, which take up what the tangent has beyond the quantity's bounds.

    The ``forbidden`` pairs are never joined, so their slopes do not count.
    """
    slopes = tangent.slopes[~forbidden]
    lowest = float(tangent.constant + slopes.clip(max=0).sum())
    highest = float(tangent.constant + slopes.clip(min=0).sum())
    width = float(np.ptp(np.clip([lowest, highest], quantity.lower, quantity.upper)))
    terms = []
    if lowest < quantity.lower:
        terms.append((-1.0, _shortfall(partition, modelled, quantity.lower, quantity.lower - lowest, width)))
    if highest > quantity.upper:
        negated = [(-coefficient, variable) for coefficient, variable in modelled]
        terms.append((1.0, _shortfall(partition, negated, -quantity.upper, highest - quantity.upper, width)))
    return terms


def _shortfall(partition: PyomoPartition, modelled: LinearSum, floor: float, maximum: float, width: float) -> Any:
    """A variable from 0 to ``maximum`` that is positive only if ``modelled`` is at its ``floor``.

    ``modelled`` lies at most ``width`` above that.
    """
    at_floor = partition.auxiliary(domain=pyo.Binary)
    shortfall = partition.auxiliary(lower=0)
    partition.add_row([(1.0, shortfall), (-maximum, at_floor)], upper=0.0)
    partition.add_row(modelled, lower=floor)
    partition.add_row([*modelled, (width, at_floor)], upper=floor + width)
    return shortfall
