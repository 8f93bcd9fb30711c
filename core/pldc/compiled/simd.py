"""Maxima of many affine functions, in vector instructions.

φ, the cuts and the dual bounds are all such maxima, and they are nearly all of the kernel's work. The
functions are stored in blocks of LANES with the function's index innermost, so one fused multiply-add
advances a whole block. LLVM will not vectorise that loop nest by itself, so it is emitted here; on a
processor with narrower registers LLVM splits the vectors.

The intrinsics take the functions as `blocks` blocks at `table[start:]`, and evaluate them at
`point[first : first + width]`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from pldc.arrays import Matrix, Vector

LANES = 16

_INTEGER, _LANE = ir.IntType(64), ir.IntType(32)
_DOUBLES, _INTEGERS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(_INTEGER, LANES)


def in_blocks(functions: Matrix) -> Vector:
    """Lay out rows of coefficients for the intrinsics. The last row is repeated to fill its block."""
    padded = np.vstack([functions, functions[-1:].repeat(-len(functions) % LANES, axis=0)])
    return padded.reshape(-1, LANES, functions.shape[1]).transpose(0, 2, 1).ravel()


def _spread(builder: Any, value: Any, kind: Any) -> Any:
    single = builder.insert_element(kind(ir.Undefined), value, _LANE(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_LANE, LANES)([0] * LANES))


def _reduce(builder: Any, name: str, values: Any) -> Any:
    function = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(values.type.element, [values.type]), f"llvm.vector.reduce.{name}"
    )
    return builder.call(function, [values], fastmath=("nnan",) if name.startswith("f") else ())


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [offset])


def _as_vector(builder: Any, address: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(address, [offset]), _DOUBLES.as_pointer())


@contextmanager
def _each_block(context: Any, builder: Any, signature: Any, arguments: Any) -> Iterator[tuple[Any, Any]]:
    """The body of a loop, which gets the index of the block's first function and the block's values."""
    table, start, blocks, point, first, width = arguments[:6]
    coefficients = _address(context, builder, signature.args[0], table, start)
    coordinates = _address(context, builder, signature.args[3], point, first)
    total = cgutils.alloca_once(builder, _DOUBLES)
    with cgutils.for_range(builder, blocks) as block:
        builder.store(_DOUBLES([0.0] * LANES), total)
        with cgutils.for_range(builder, width) as term:
            row = builder.add(builder.mul(block.index, width), term.index)
            loaded = builder.load(
                _as_vector(builder, coefficients, builder.mul(row, _INTEGER(LANES))), align=8
            )
            coordinate = _spread(builder, builder.load(builder.gep(coordinates, [term.index])), _DOUBLES)
            product = builder.fmul(loaded, coordinate, flags=("contract",))
            builder.store(builder.fadd(builder.load(total), product, flags=("contract",)), total)
        yield builder.mul(block.index, _INTEGER(LANES)), builder.load(total)


def _emit_highest(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    best = cgutils.alloca_once_value(builder, _DOUBLES([-np.inf] * LANES))
    best_block = cgutils.alloca_once_value(builder, _INTEGERS([0] * LANES))
    with _each_block(context, builder, signature, arguments) as (index, values):
        better = builder.fcmp_ordered(">", values, builder.load(best))
        builder.store(builder.select(better, values, builder.load(best)), best)
        here = _spread(builder, index, _INTEGERS)
        builder.store(builder.select(better, here, builder.load(best_block)), best_block)
    value = _reduce(builder, f"fmax.v{LANES}f64", builder.load(best))
    winners = builder.fcmp_ordered("==", builder.load(best), _spread(builder, value, _DOUBLES))
    indices = builder.add(builder.load(best_block), _INTEGERS(list(range(LANES))))
    index = _reduce(
        builder, f"smin.v{LANES}i64", builder.select(winners, indices, _INTEGERS([2**62] * LANES))
    )
    return context.make_tuple(builder, signature.return_type, [value, index])


def _emit_raise_to(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    targets = _address(context, builder, signature.args[3], arguments[3], arguments[6])
    with _each_block(context, builder, signature, arguments) as (index, values):
        target = _as_vector(builder, targets, index)
        held = builder.load(target, align=8)
        builder.store(builder.select(builder.fcmp_ordered(">", values, held), values, held), target, align=8)
    return context.get_dummy_value()


def _emit_evaluate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    targets = _address(context, builder, signature.args[3], arguments[3], arguments[6])
    with _each_block(context, builder, signature, arguments) as (index, values):
        builder.store(values, _as_vector(builder, targets, index), align=8)
    return context.get_dummy_value()


def _highest(_: Any, table: Any, start: Any, blocks: Any, point: Any, first: Any, width: Any) -> Any:
    """The highest of the functions, and its index."""
    result = types.Tuple([types.float64, types.int64])
    return result(table, types.int64, types.int64, point, types.int64, types.int64), _emit_highest


def _raise_to(
    _: Any, table: Any, start: Any, blocks: Any, point: Any, first: Any, width: Any, at: Any
) -> Any:
    """Raise each `point[at + k]` to the value of function k, where that is higher."""
    integer = types.int64
    return types.void(table, integer, integer, point, integer, integer, integer), _emit_raise_to


def _evaluate(
    _: Any, table: Any, start: Any, blocks: Any, point: Any, first: Any, width: Any, at: Any
) -> Any:
    """Set each `point[at + k]` to the value of function k."""
    integer = types.int64
    return types.void(table, integer, integer, point, integer, integer, integer), _emit_evaluate


highest, raise_to, evaluate = intrinsic(_highest), intrinsic(_raise_to), intrinsic(_evaluate)
