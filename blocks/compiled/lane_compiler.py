"""Teaches Numba the steps of `lanes`, as LLVM's vector instructions. LLVM fits those to any processor."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from blocks.compiled import lanes


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.llvm = ir.VectorType(element, lanes.LANES)
        super().__init__(f"lanes of {element}")


@extending.register_model(Vector)
class _InRegisters(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


NUMBERS, TRUTHS = Vector(ir.FloatType()), Vector(ir.IntType(1))


def _teach(function: Any, operands: tuple[Vector, ...], result: Any, emit: Callable[..., Any]) -> None:
    """`emit(builder, *operands)` writes the instructions. A plain number stands for itself in every lane."""

    def typer(*given: Any) -> Any:
        is_ours = function.__module__ == lanes.__name__ or any(isinstance(kind, Vector) for kind in given)
        return (
            result
            if is_ours and operands == tuple(NUMBERS if isinstance(k, types.Number) else k for k in given)
            else None
        )

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(
            builder, *(v if isinstance(kind, Vector) else _spread(context, builder, v, kind) for v, kind in pairs)
        )

    # Numba reads the number of arguments from the typer's signature.
    typers = (lambda a: typer(a), lambda a, b: typer(a, b), lambda a, b, c: typer(a, b, c))
    extending.type_callable(function)(lambda context: typers[len(operands) - 1])
    if function.__module__ == lanes.__name__:
        extending.lower_builtin(function, types.VarArg(types.Any))(lower)
    elif len(operands) == 1:
        extending.lower_builtin(function, Vector)(lower)
    else:
        for pair in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
            extending.lower_builtin(function, *pair)(lower)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(NUMBERS.llvm(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes.LANES)(None))


def _less(builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered("<", a, b)


def _absolute(builder: Any, a: Any) -> Any:
    integers = ir.VectorType(ir.IntType(32), lanes.LANES)
    return builder.bitcast(builder.and_(builder.bitcast(a, integers), integers([0x7FFFFFFF] * lanes.LANES)), a.type)


_ONE, _TWO = (NUMBERS,), (NUMBERS, NUMBERS)
for _name, _emit in {"add": ir.IRBuilder.fadd, "sub": ir.IRBuilder.fsub, "mul": ir.IRBuilder.fmul}.items():
    _teach(getattr(operator, _name), _TWO, NUMBERS, _emit)
_teach(operator.truediv, _TWO, NUMBERS, ir.IRBuilder.fdiv)
_teach(operator.neg, _ONE, NUMBERS, ir.IRBuilder.fneg)
_teach(abs, _ONE, NUMBERS, _absolute)
_teach(operator.lt, _TWO, TRUTHS, _less)
_teach(operator.xor, (TRUTHS, TRUTHS), TRUTHS, ir.IRBuilder.xor)
_teach(operator.or_, (TRUTHS, TRUTHS), TRUTHS, ir.IRBuilder.or_)
_teach(lanes.spread, _ONE, NUMBERS, lambda builder, a: a)
_teach(lanes.minimum, _TWO, NUMBERS, lambda builder, a, b: builder.select(_less(builder, a, b), a, b))
_teach(lanes.maximum, _TWO, NUMBERS, lambda builder, a, b: builder.select(_less(builder, b, a), a, b))
_teach(lanes.where, (TRUTHS, *_TWO), NUMBERS, ir.IRBuilder.select)
_teach(lanes.as_integer, (TRUTHS,), types.uint16, lambda builder, a: builder.bitcast(a, ir.IntType(lanes.LANES)))


def _holds_rows(array: Any, indexes: int) -> bool:
    return isinstance(array, types.Array) and (array.dtype, array.layout, array.ndim) == (
        types.float32,
        "C",
        indexes + 1,
    )


def _row_pointer(context: Any, builder: Any, kind: Any, value: Any, indexes: Any) -> Any:
    array = context.make_array(kind)(context, builder, value)
    row = context.get_constant(types.intp, 0)
    for size, (index, index_kind) in zip(cgutils.unpack_tuple(builder, array.shape), indexes, strict=False):
        row = builder.add(builder.mul(row, size), context.cast(builder, index, index_kind, types.intp))
    return builder.gep(builder.bitcast(array.data, NUMBERS.llvm.as_pointer()), [row])


@extending.type_callable(lanes.load)  # type: ignore[untyped-decorator]
def _type_load(context: Any) -> Any:
    return lambda array, i, j=None: NUMBERS if _holds_rows(array, 1 if j is None else 2) else None


@extending.lower_builtin(lanes.load, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _lower_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    indexes = zip(values[1:], signature.args[1:], strict=True)
    return builder.load(_row_pointer(context, builder, signature.args[0], values[0], indexes), align=4)


@extending.type_callable(operator.setitem)  # type: ignore[untyped-decorator]
def _type_store(context: Any) -> Any:
    def typer(array: Any, index: Any, value: Any) -> Any:
        count = len(index) if isinstance(index, types.BaseTuple) else 1
        return types.none if value == NUMBERS and _holds_rows(array, count) else None

    return typer


@extending.lower_builtin(operator.setitem, types.Array, types.Any, Vector)  # type: ignore[untyped-decorator]
def _lower_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (array_kind, kind, _), (array, index, value) = signature.args, values
    is_tuple = isinstance(kind, types.BaseTuple)
    indexes = zip(cgutils.unpack_tuple(builder, index), kind, strict=True) if is_tuple else [(index, kind)]
    builder.store(value, _row_pointer(context, builder, array_kind, array, indexes), align=4)
    return context.get_dummy_value()
