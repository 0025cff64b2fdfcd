"""Reading flows that are a NumPy or SciPy matrix, or nested lists."""

from typing import Any

import numpy as np
from scipy import sparse

from regionopt.instances.reading.matching.resolver import AreaResolver
from regionopt.support import limits
from regionopt.support.arrays import Floats, Ints
from regionopt.support.errors import InputError


def read_flow_array(source: Any, resolver: AreaResolver) -> sparse.csr_array:
    """The flows in a matrix whose rows and columns follow the areas. NaN and masked entries are 0."""
    matrix: Any = source if sparse.issparse(source) else _dense(source)
    order = _area_order(matrix.shape, resolver)
    count = matrix.nnz if sparse.issparse(matrix) else np.count_nonzero(matrix)
    if count > limits.MAX_FLOW_ROWS:
        raise InputError(f"the flow matrix has {count:,} flows; the limit is {limits.MAX_FLOW_ROWS:,}")
    flows = sparse.coo_array(matrix, dtype=np.float64, copy=True)
    flows.data[np.isnan(flows.data)] = 0
    invalid = (flows.data < 0) | np.isinf(flows.data)
    if invalid.any():
        at = invalid.argmax()
        place = f"row {flows.row[at]}, column {flows.col[at]}"
        raise InputError(f"the flow matrix, {place}: {flows.data[at]:g} trips is negative or infinite")
    return among_all_areas(flows, order, len(resolver))


def among_all_areas(flows: sparse.coo_array, order: Ints, area_count: int) -> sparse.csr_array:
    """The matrix over all areas, from one whose row and column i are the area ``order[i]``."""
    return sparse.csr_array((flows.data, (order[flows.row], order[flows.col])), shape=(area_count, area_count))


def _dense(source: Any) -> Floats:
    try:
        masked = np.ma.asarray(source, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the flow matrix must hold numbers only: {error}") from None
    return np.asarray(np.ma.filled(masked, 0))


def _area_order(shape: tuple[int, ...], resolver: AreaResolver) -> Ints:
    """The areas that the rows and columns of a square matrix stand for."""
    match shape:
        case (rows, columns) if rows == columns:
            order = resolver.order_of(rows)
            if order is not None:
                return order
    raise InputError(f"there are {len(resolver):,} areas but the flow matrix has shape {shape}")
