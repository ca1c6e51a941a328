"""Teaches Numba to load and store the rows of `lanes`."""

import operator
from typing import Any

from llvmlite import ir
from numba import config, extending, types

from blocks.compiled import lanes
from blocks.compiled.lane_compiler import ROWS, Vector, call_llvm


def items_of(builder: Any, values: Any) -> list[Any]:
    """The items of a tuple."""
    return [builder.extract_value(values, i) for i in range(len(values.type))]


def _row_of(array: Any, indexes: int) -> Vector | None:
    """The type of an array's rows, if that many indexes lead to one."""
    fits = isinstance(array, types.Array) and array.layout == "C" and array.ndim - indexes in (0, 1)
    return ROWS.get(array.dtype) if fits else None


def _check_bounds(context: Any, builder: Any, shape: list[Any], places: list[Any], count: int) -> None:
    """Numba's own checks do not see these loads and stores. A row must end inside the last axis, or else fill it."""
    width = shape[-1]
    ends = list(zip(places, shape, strict=False))
    if len(places) == len(shape):
        ends.append((builder.add(places[-1], width.type(count - 1)), width))
    else:
        ends.append((builder.sub(width, width.type(count)), width.type(1)))
    for place, size in ends:
        with builder.if_then(builder.icmp_unsigned(">=", place, size), likely=False):
            context.call_conv.return_user_exc(builder, IndexError, ("a row of lanes is out of bounds",))


def _row_pointer(context: Any, builder: Any, kind: Any, value: Any, indexes: Any, is_reached: bool = True) -> Any:
    array = context.make_array(kind)(context, builder, value)
    shape = items_of(builder, array.shape)
    places = [context.cast(builder, index, index_kind, types.intp) for index, index_kind in indexes]
    if is_reached and getattr(config, "BOUNDSCHECK", False):
        _check_bounds(context, builder, shape, places, ROWS[kind.dtype].llvm.count)
    row = shape[0].type(0)
    for size, place in zip(shape, places, strict=False):
        row = builder.add(builder.mul(row, size), place)
    pointer = ROWS[kind.dtype].llvm.as_pointer()
    if len(indexes) == kind.ndim:
        return builder.bitcast(builder.gep(array.data, [row]), pointer)
    return builder.gep(builder.bitcast(array.data, pointer), [row])


@extending.type_callable(lanes.load)  # type: ignore[untyped-decorator]
def _type_load(context: Any) -> Any:
    return lambda array, i, j=None: _row_of(array, 1 if j is None else 2)


@extending.lower_builtin(lanes.load, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _lower_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    indexes = list(zip(values[1:], signature.args[1:], strict=True))
    return builder.load(_row_pointer(context, builder, signature.args[0], values[0], indexes), align=2)


@extending.type_callable(lanes.prefetch)  # type: ignore[untyped-decorator]
def _type_prefetch(context: Any) -> Any:
    return lambda array, i: _row_of(array, 1) and types.none


@extending.lower_builtin(lanes.prefetch, types.Array, types.Integer)  # type: ignore[untyped-decorator]
def _lower_prefetch(context: Any, builder: Any, signature: Any, values: Any) -> None:
    row = _row_pointer(
        context, builder, signature.args[0], values[0], [(values[1], signature.args[1])], is_reached=False
    )
    manner = map(ir.IntType(32), (0, 3, 1))  # to read, soon, as data
    call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), builder.bitcast(row, ir.IntType(8).as_pointer()), *manner)


@extending.type_callable(operator.setitem)  # type: ignore[untyped-decorator]
def _type_store(context: Any) -> Any:
    def typer(array: Any, index: Any, value: Any) -> Any:
        count = len(index) if isinstance(index, types.BaseTuple) else 1
        return types.none if value == _row_of(array, count) else None

    return typer


@extending.lower_builtin(operator.setitem, types.Array, types.Any, Vector)  # type: ignore[untyped-decorator]
def _lower_store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    (array_kind, kind, _), (array, index, value) = signature.args, values
    is_tuple = isinstance(kind, types.BaseTuple)
    indexes = list(zip(items_of(builder, index), kind, strict=True)) if is_tuple else [(index, kind)]
    builder.store(value, _row_pointer(context, builder, array_kind, array, indexes), align=2)
