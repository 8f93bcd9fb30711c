"""Dot products and sums of rows, in vector instructions, on pointers such as those of a `Struct`.

Numbers are read in *chunks* of CHUNK, so every vector must have room up to a whole chunk, and hold finite
numbers there. A sparse row keeps only its chunks that are not all zero, which suits a row of two entries and
a dense one alike. Row i has the chunks c from `starts[i]` up to `starts[i + 1]`; each holds the numbers at
`entries[CHUNK * c:]`, for the columns from `places[c]` on. A dense row is `table[start : start + size]`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from pldc.arrays import Indices, Sparse, Vector

CHUNK = 8

_INTEGER, _LANE, _DOUBLES = ir.IntType(64), ir.IntType(32), ir.VectorType(ir.DoubleType(), CHUNK)
_FUSED = ("contract",)
_NUMBERS, _INDICES = types.CPointer(types.float64), types.CPointer(types.int64)
_SPARSE_ROW, _DENSE_ROW = (_NUMBERS, _INDICES, _INDICES, types.int64), (_NUMBERS, types.int64, types.int64)


def padded(size: int) -> int:
    """The size, rounded up to whole chunks."""
    return size + -size % CHUNK


def in_chunks(matrix: Sparse) -> tuple[Vector, Indices, Indices]:
    """The `entries`, `places` and `starts` of a matrix's rows."""
    columns, opens = matrix.indices, np.ones(matrix.nnz + 1, bool)
    within = columns % CHUNK
    opens[1:-1] = np.diff(columns - within) != 0
    opens[matrix.indptr] = True
    chunks = np.cumsum(opens) - 1
    entries = np.bincount(CHUNK * chunks[:-1] + within, matrix.data, CHUNK * chunks[-1]).astype(
        float, copy=False
    )
    return entries, (columns - within)[opens[:-1]].astype(np.int64), chunks[matrix.indptr]


@contextmanager
def _each_chunk(builder: Any, row: Any, vector: Any) -> Iterator[tuple[Any, Any]]:
    """The body of a loop, which gets a chunk of the row, and the address of the vector's matching one."""
    if is_sparse := len(row) == len(_SPARSE_ROW):
        table, places, starts, index = row
        first, last = (
            builder.mul(builder.load(builder.gep(starts, [builder.add(index, _INTEGER(k))])), _INTEGER(CHUNK))
            for k in (0, 1)
        )
    else:
        table, first, last = row[0], row[1], builder.add(row[1], row[2])
    with cgutils.for_range_slice(builder, first, last, _INTEGER(CHUNK)) as (at, _):
        if is_sparse:
            place = builder.load(builder.gep(places, [builder.udiv(at, _INTEGER(CHUNK))]))
        else:
            place = builder.sub(at, first)
        chunk, matching = (
            builder.bitcast(builder.gep(pointer, [offset]), _DOUBLES.as_pointer())
            for pointer, offset in ((table, at), (vector, place))
        )
        yield builder.load(chunk, align=8), matching


def _call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{CHUNK}f64")
    return builder.call(function, arguments, **options)


def _emit_dot(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    total = cgutils.alloca_once(builder, _DOUBLES)
    builder.store(_DOUBLES([0.0] * CHUNK), total)
    with _each_chunk(builder, arguments[:-1], arguments[-1]) as (chunk, matching):
        product = builder.fmul(chunk, builder.load(matching, align=8), flags=_FUSED)
        builder.store(builder.fadd(builder.load(total), product, flags=_FUSED), total)
    zero = ir.DoubleType()(-0.0)
    return _call(builder, "vector.reduce.fadd", zero.type, zero, builder.load(total), fastmath=("reassoc",))


def _adding(*, sizes: bool) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        single = builder.insert_element(_DOUBLES(ir.Undefined), arguments[-2], _LANE(0))
        factor = builder.shuffle_vector(single, single, ir.VectorType(_LANE, CHUNK)([0] * CHUNK))
        with _each_chunk(builder, arguments[:-2], arguments[-1]) as (chunk, matching):
            product = builder.fmul(chunk, factor, flags=_FUSED)
            term = _call(builder, "fabs", _DOUBLES, product) if sizes else product
            total = builder.fadd(builder.load(matching, align=8), term, flags=_FUSED)
            builder.store(total, matching, align=8)
        return context.get_dummy_value()

    return emit


def _emit_clear(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, start, size = arguments
    cgutils.memset(builder, builder.gep(table, [start]), builder.mul(size, _INTEGER(8)), 0)
    return context.get_dummy_value()


def _sparse_dot(_: Any, entries: Any, places: Any, starts: Any, row: Any, vector: Any) -> Any:
    """row · vector."""
    return types.float64(*_SPARSE_ROW, _NUMBERS), _emit_dot


def _sparse_add(_: Any, entries: Any, places: Any, starts: Any, row: Any, factor: Any, vector: Any) -> Any:
    """vector += row × factor."""
    return types.void(*_SPARSE_ROW, types.float64, _NUMBERS), _adding(sizes=False)


def _add_sizes(_: Any, entries: Any, places: Any, starts: Any, row: Any, factor: Any, vector: Any) -> Any:
    """vector += |row × factor|, for a sparse row."""
    return types.void(*_SPARSE_ROW, types.float64, _NUMBERS), _adding(sizes=True)


def _dense_dot(_: Any, table: Any, start: Any, size: Any, vector: Any) -> Any:
    """row · vector."""
    return types.float64(*_DENSE_ROW, _NUMBERS), _emit_dot


def _dense_add(_: Any, table: Any, start: Any, size: Any, factor: Any, vector: Any) -> Any:
    """vector += row × factor."""
    return types.void(*_DENSE_ROW, types.float64, _NUMBERS), _adding(sizes=False)


def _clear(_: Any, table: Any, start: Any, size: Any) -> Any:
    """Set a dense row to zero, and nothing past its size."""
    return types.void(*_DENSE_ROW), _emit_clear


def _from_place(_: Any, table: Any, start: Any) -> Any:
    """table[start:]."""
    return _NUMBERS(_NUMBERS, types.int64), lambda _, builder, __, given: builder.gep(given[0], [given[1]])


def _emit_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), context.get_value_type(signature.return_type))


def _numbers_at(_: Any, array: Any, start: Any) -> Any:
    """A pointer to array[start:]."""
    return _NUMBERS(array, types.int64), _emit_pointer


def _indices_at(_: Any, array: Any, start: Any) -> Any:
    """The same, where the array's words hold integers."""
    return _INDICES(array, types.int64), _emit_pointer


numbers_at, indices_at = intrinsic(_numbers_at), intrinsic(_indices_at)
sparse_dot, sparse_add, add_sizes = intrinsic(_sparse_dot), intrinsic(_sparse_add), intrinsic(_add_sizes)
dense_dot, dense_add = intrinsic(_dense_dot), intrinsic(_dense_add)
clear, from_place = intrinsic(_clear), intrinsic(_from_place)
