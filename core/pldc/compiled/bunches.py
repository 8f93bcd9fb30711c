"""Arithmetic on BUNCH scenarios at once, in vector instructions, on pointers such as those of a `Struct`.

A *table* has a row of BUNCH numbers for each quantity. A *recipe* makes one row from others: recipe i has the
entries e from `starts[i]` up to `starts[i + 1]`, each `factors[e]` times the row at `table[sources[e]:]`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

BUNCH = 16

_INTEGER, _LANE, _ROW = ir.IntType(64), ir.IntType(32), ir.VectorType(ir.DoubleType(), BUNCH)
_FUSED = ("contract",)
_NUMBERS, _INDICES = types.CPointer(types.float64), types.CPointer(types.int64)


def _spread(builder: Any, number: Any) -> Any:
    single = builder.insert_element(_ROW(ir.Undefined), number, _LANE(0))
    return builder.shuffle_vector(single, single, ir.VectorType(_LANE, BUNCH)([0] * BUNCH))


def _load(builder: Any, pointer: Any) -> Any:
    return builder.load(builder.bitcast(pointer, _ROW.as_pointer()), align=8)


def _store(builder: Any, row: Any, pointer: Any) -> None:
    builder.store(row, builder.bitcast(pointer, _ROW.as_pointer()), align=8)


def _emit_combine(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    starts, sources, factors, recipe, table, constant, target = arguments
    total = cgutils.alloca_once(builder, _ROW)
    builder.store(_spread(builder, constant), total)
    first, last = (builder.load(builder.gep(starts, [builder.add(recipe, _INTEGER(k))])) for k in (0, 1))
    with cgutils.for_range_slice(builder, first, last, _INTEGER(1)) as (e, _):
        source = _load(builder, builder.gep(table, [builder.load(builder.gep(sources, [e]))]))
        term = builder.fmul(source, _spread(builder, builder.load(builder.gep(factors, [e]))), flags=_FUSED)
        builder.store(builder.fadd(builder.load(total), term, flags=_FUSED), total)
    _store(builder, builder.load(total), target)
    return context.get_dummy_value()


def _emit_outside(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row, lower, upper = _load(builder, arguments[0]), *(_spread(builder, end) for end in arguments[1:])
    missed = builder.or_(builder.fcmp_unordered("<", row, lower), builder.fcmp_unordered(">", row, upper))
    return builder.zext(builder.bitcast(missed, ir.IntType(BUNCH)), _INTEGER)


def _emit_keep_higher(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row, best, labels = (_load(builder, pointer) for pointer in arguments[:3])
    is_higher = builder.fcmp_ordered(">", row, best)
    _store(builder, builder.select(is_higher, row, best), arguments[1])
    _store(builder, builder.select(is_higher, _spread(builder, arguments[3]), labels), arguments[2])
    return context.get_dummy_value()


def _combine(
    _: Any, starts: Any, sources: Any, factors: Any, recipe: Any, table: Any, constant: Any, target: Any
) -> Any:
    """target ← constant + the recipe."""
    return types.void(
        _INDICES, _INDICES, _NUMBERS, types.int64, _NUMBERS, types.float64, _NUMBERS
    ), _emit_combine


def _outside(_: Any, row: Any, lower: Any, upper: Any) -> Any:
    """A bit for each of the row's numbers that does not lie within the bounds."""
    return types.int64(_NUMBERS, types.float64, types.float64), _emit_outside


def _keep_higher(_: Any, row: Any, best: Any, labels: Any, label: Any) -> Any:
    """Where the row is above `best`, it takes its place, and `label` goes into `labels`."""
    return types.void(_NUMBERS, _NUMBERS, _NUMBERS, types.float64), _emit_keep_higher


combine, outside, keep_higher = intrinsic(_combine), intrinsic(_outside), intrinsic(_keep_higher)
