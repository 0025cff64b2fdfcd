"""The product of the links with one vector for each of ``LANES`` simulations that lie side by side."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from regionopt.epidemic.dynamics import Graph
from regionopt.support.arrays import Floats
from regionopt.support.compiling import kernel

# Measured against 32 and 64: with 16, the vectors of a few thousand areas stay in the second-level cache.
LANES = 16
_CACHE_LINE = 64


def lane_array(rows: int) -> Floats:
    """Zeros of shape (rows, LANES). Rows start on a cache line, since a load that straddles two takes twice as long."""
    room = np.zeros(rows * LANES + _CACHE_LINE // 8)
    first = -room.ctypes.data % _CACHE_LINE // 8
    return room[first : first + rows * LANES].reshape(rows, LANES)


@kernel
def multiply_lanes(graph: Graph, vectors: Floats, products: Floats) -> None:
    """``products = W @ vectors``, where both come from ``lane_array``."""
    starts, neighbours, weights = graph
    for area in range(len(starts) - 1):
        _sum_rows(vectors, neighbours, weights, np.int64(starts[area]), np.int64(starts[area + 1]), products, area)


@intrinsic
def _sum_rows(_: Any, vectors: Any, rows: Any, weights: Any, first: Any, end: Any, sums: Any, target: Any) -> Any:
    """``sums[target] = weights[first:end] @ vectors[rows[first:end]]``.

    Written with LLVM's vector type, which keeps the sum in registers on any processor. From a plain loop numba
    keeps it in memory, at under half the speed.
    """
    signature = types.void(vectors, rows, weights, first, end, sums, target)
    row_type = ir.VectorType(ir.DoubleType(), LANES)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        def data(position: int) -> Any:
            return context.make_array(signature.args[position])(context, builder, arguments[position]).data

        def row(position: int, index: Any) -> Any:
            offset = builder.mul(index, index.type(LANES))
            return builder.bitcast(builder.gep(data(position), [offset]), row_type.as_pointer())

        total = cgutils.alloca_once(builder, row_type)
        builder.store(row_type(None), total)
        with cgutils.for_range(builder, arguments[4], start=arguments[3]) as link:
            source = builder.zext(builder.load(builder.gep(data(1), [link.index])), link.index.type)
            weight = builder.load(builder.gep(data(2), [link.index]))
            in_first_lane = builder.insert_element(row_type(None), weight, ir.IntType(32)(0))
            in_all = builder.shuffle_vector(in_first_lane, in_first_lane, ir.VectorType(ir.IntType(32), LANES)(None))
            term = builder.fmul(in_all, builder.load(row(0, source), align=8), flags=["contract"])
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        builder.store(builder.load(total), row(5, arguments[6]), align=8)

    return signature, generate
