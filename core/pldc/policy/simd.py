"""The maximum of many affine functions, in vector instructions.

φ, the cuts and the dual bounds are all such maxima, and they are nearly all of the kernel's work. The
functions are stored in blocks of LANES with the function's index innermost, so one fused multiply-add
advances a whole block. LLVM will not vectorise that loop nest by itself, so it is emitted here; on a
processor with narrower registers LLVM splits the vectors.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from pldc.arrays import Matrix, Vector

LANES = 16


def in_blocks(functions: Matrix) -> Vector:
    """Lay out rows of coefficients for `highest`. The last row is repeated to fill its block."""
    padded = np.vstack([functions, functions[-1:].repeat(-len(functions) % LANES, axis=0)])
    return padded.reshape(-1, LANES, functions.shape[1]).transpose(0, 2, 1).ravel()


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, start, blocks, point, first, width = arguments
    double, integer, lane = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
    doubles, integers = ir.VectorType(double, LANES), ir.VectorType(integer, LANES)

    def address(position: int, array: Any, offset: Any) -> Any:
        return builder.gep(
            context.make_array(signature.args[position])(context, builder, array).data, [offset]
        )

    def spread(value: Any, kind: Any) -> Any:
        single = builder.insert_element(kind(ir.Undefined), value, lane(0))
        return builder.shuffle_vector(single, single, ir.VectorType(lane, LANES)([0] * LANES))

    def reduce(name: str, values: Any) -> Any:
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(values.type.element, [values.type]), f"llvm.vector.reduce.{name}"
        )
        return builder.call(function, [values], fastmath=("nnan",) if name.startswith("f") else ())

    coefficients, coordinates = address(0, table, start), address(3, point, first)
    best = cgutils.alloca_once_value(builder, doubles([-np.inf] * LANES))
    best_block = cgutils.alloca_once_value(builder, integers([0] * LANES))
    total = cgutils.alloca_once(builder, doubles)
    with cgutils.for_range(builder, blocks) as block:
        builder.store(doubles([0.0] * LANES), total)
        with cgutils.for_range(builder, width) as term:
            row = builder.add(builder.mul(block.index, width), term.index)
            pointer = builder.gep(coefficients, [builder.mul(row, integer(LANES))])
            loaded = builder.load(builder.bitcast(pointer, doubles.as_pointer()), align=8)
            coordinate = spread(builder.load(builder.gep(coordinates, [term.index])), doubles)
            product = builder.fmul(loaded, coordinate, flags=("contract",))
            builder.store(builder.fadd(builder.load(total), product, flags=("contract",)), total)
        better = builder.fcmp_ordered(">", builder.load(total), builder.load(best))
        builder.store(builder.select(better, builder.load(total), builder.load(best)), best)
        here = spread(builder.mul(block.index, integer(LANES)), integers)
        builder.store(builder.select(better, here, builder.load(best_block)), best_block)
    value = reduce(f"fmax.v{LANES}f64", builder.load(best))
    winners = builder.fcmp_ordered("==", builder.load(best), spread(value, doubles))
    indices = builder.add(builder.load(best_block), integers(list(range(LANES))))
    index = reduce(f"smin.v{LANES}i64", builder.select(winners, indices, integers([2**62] * LANES)))
    return context.make_tuple(builder, signature.return_type, [value, index])


def _typed(_: Any, table: Any, start: Any, blocks: Any, point: Any, first: Any, width: Any) -> Any:
    """The highest of the functions at `table[start:]`, at `point[first : first + width]`, and its index."""
    result = types.Tuple([types.float64, types.int64])
    return result(table, types.int64, types.int64, point, types.int64, types.int64), _emit


highest = intrinsic(_typed)
