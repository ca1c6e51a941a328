"""Teaches Numba the arithmetic of `lanes`, as LLVM's vector instructions. LLVM fits those to any processor."""

import operator
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import config, extending, types

from blocks.compiled import lanes


def _packs_by_halves() -> bool:
    """Whether the code is for AVX2 without AVX-512. Either answer gives the same results."""
    features = getattr(config, "CPU_FEATURES", None)
    if features is None:
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on every system
            return False
    return "+avx2" in features and "+avx512bw" not in features


PACKS_BY_HALVES = _packs_by_halves()


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, count: int) -> None:
        self.llvm = ir.VectorType(element, count)
        super().__init__(f"{count} lanes of {element}")


@extending.register_model(Vector)
class _InRegisters(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


FLOATS, INTEGERS = Vector(ir.FloatType(), lanes.LANES), Vector(ir.IntType(16), 2 * lanes.LANES)
TRUTHS = {row: Vector(ir.IntType(1), row.llvm.count) for row in (FLOATS, INTEGERS)}
DOUBLES = Vector(ir.DoubleType(), lanes.LANES)
ROWS = {types.float32: FLOATS, types.int16: INTEGERS, types.float64: DOUBLES}
#: The bits of a row of floats, and the products of two rows of integers.
_PATTERNS, _PRODUCTS = (ir.VectorType(ir.IntType(32), row.llvm.count) for row in (FLOATS, INTEGERS))

#: For each step, its forms: the types of the operands, that of the result, and what writes the instructions.
_forms: dict[Any, list[tuple[tuple[Vector, ...], Any, Callable[..., Any]]]] = defaultdict(list)


def _form(function: Any, given: tuple[Any, ...]) -> Any:
    """The first form that fits. A plain number fits any row, and stands for itself in every lane."""
    if function.__module__ == lanes.__name__ or any(isinstance(kind, Vector) for kind in given):
        for form in _forms[function]:
            pairs = zip(given, form[0], strict=True)
            if all(kind == row or (isinstance(kind, types.Number) and row in ROWS.values()) for kind, row in pairs):
                return form
    return None


def _teach(function: Any, operands: tuple[Vector, ...], result: Any, emit: Callable[..., Any]) -> None:
    """`emit(builder, *operands)` writes the instructions."""
    _forms[function].append((operands, result, emit))
    if len(_forms[function]) > 1:
        return

    def typer(*given: Any) -> Any:
        return form[1] if (form := _form(function, given)) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows, _, emit = _form(function, signature.args)
        unit = 2**15 - 1 if function is lanes.scaled else 2**15 if function is operator.mul else 1  # a factor of 1
        given = zip(values, signature.args, rows, strict=True)
        return emit(
            builder, *(v if kind == row else _spread(context, builder, v, kind, row, unit) for v, kind, row in given)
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


def _spread(context: Any, builder: Any, value: Any, kind: Any, row: Vector, unit: int) -> Any:
    number = context.cast(builder, value, kind, types.float64 if row == DOUBLES else types.float32)
    if row == INTEGERS:
        number = _call(builder, "fptosi.sat.i16", builder.fmul(number, number.type(unit)), gives=row.llvm.element)
    first = builder.insert_element(row.llvm(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), row.llvm.count)(None))


def _call(builder: Any, name: str, *operands: Any, gives: Any = None) -> Any:
    """One of LLVM's own functions, whose full name ends in the type of its first operand."""
    kind = operands[0].type
    suffix = f"v{kind.count}{kind.element.intrinsic_name}" if isinstance(kind, ir.VectorType) else kind.intrinsic_name
    return call_llvm(builder, f"llvm.{name}.{suffix}", gives or kind, *operands)


def call_llvm(builder: Any, name: str, gives: Any, *operands: Any) -> Any:
    signature = ir.FunctionType(gives, [operand.type for operand in operands])
    return builder.call(builder.module.globals.get(name) or ir.Function(builder.module, signature, name), operands)


def _calling(name: str) -> Callable[..., Any]:
    return lambda builder, *operands: _call(builder, name, *operands)


def _all(vector: Any, number: float) -> Any:
    return vector([number] * vector.count)


def _less(builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered("<", a, b) if a.type != INTEGERS.llvm else builder.icmp_signed("<", a, b)


def _negated(builder: Any, a: Any) -> Any:
    return _call(builder, "ssub.sat", a.type(None), a)


def _fraction_of(builder: Any, a: Any, b: Any) -> Any:
    """a·b / 2^15, rounded towards zero so that it treats both signs alike."""
    sizes = [builder.zext(_call(builder, "abs", x, ir.IntType(1)(0)), _PRODUCTS) for x in (a, b)]
    doubled = builder.zext(builder.trunc(builder.shl(sizes[1], _all(_PRODUCTS, 1)), a.type), _PRODUCTS)
    size = builder.trunc(builder.lshr(builder.mul(sizes[0], doubled), _all(_PRODUCTS, 16)), a.type)
    return builder.select(_less(builder, builder.xor(a, b), a.type(None)), builder.neg(size), size)


def _folding(combine: Callable[..., Any]) -> Callable[..., Any]:
    """Halves are combined until one number is left."""

    def emit(builder: Any, a: Any) -> Any:
        return builder.extract_element(_folded(builder, a, combine, 1), ir.IntType(32)(0))

    return emit


def _folded(builder: Any, a: Any, combine: Callable[..., Any], count: int) -> Any:
    while (half := a.type.count // 2) >= count:
        places = ir.VectorType(ir.IntType(32), half)
        a = combine(builder, *(builder.shuffle_vector(a, a, places([*range(i, i + half)])) for i in (0, half)))
    return a


def _complex_total(builder: Any, a: Any) -> Any:
    pair, number = _folded(builder, a, ir.IRBuilder.fadd, 2), ir.LiteralStructType([ir.FloatType()] * 2)(ir.Undefined)
    for part in range(2):
        number = builder.insert_value(number, builder.extract_element(pair, ir.IntType(32)(part)), part)
    return number


def _as_marks(builder: Any, truths: Any) -> Any:
    """AVX2 packs two registers of int16 by halves, and a further shuffle would be needed to put them in order."""
    if truths.type.count == 32 and PACKS_BY_HALVES:
        order = [start + i for start in (0, 16, 8, 24) for i in range(8)]
        truths = builder.shuffle_vector(truths, truths, ir.VectorType(ir.IntType(32), 32)(order))
    return builder.bitcast(truths, ir.IntType(truths.type.count))


def _signs_times(builder: Any, a: Any, b: Any) -> Any:
    return builder.bitcast(builder.xor(builder.bitcast(a, _PATTERNS), builder.bitcast(b, _PATTERNS)), a.type)


def _flipped(builder: Any, a: Any, sign: Any) -> Any:
    if a.type == FLOATS.llvm:
        return _signs_times(builder, a, builder.and_(builder.bitcast(sign, _PATTERNS), _all(_PATTERNS, -(2**31))))
    ones = builder.ashr(sign, _all(sign.type, 15))
    return builder.sub(builder.xor(a, ones), ones)


def _integer_scaled(builder: Any, size: Any, factor: Any) -> Any:
    """Twice the product, rounded down; then half of that, rounded up."""
    twice = _call(builder, "umul.fix", builder.add(size, size), builder.add(factor, factor), ir.IntType(32)(16))
    return builder.lshr(builder.add(twice, _all(size.type, 1)), _all(size.type, 1))


def _exponent(builder: Any, a: Any) -> Any:
    biased = builder.lshr(builder.bitcast(a, _PATTERNS), _all(_PATTERNS, 23))
    return builder.sitofp(builder.sub(biased, _all(_PATTERNS, 127)), a.type)


def _power_of_two(builder: Any, a: Any) -> Any:
    biased = builder.add(builder.fptosi(a, _PATTERNS), _all(_PATTERNS, 127))
    return builder.bitcast(builder.shl(biased, _all(_PATTERNS, 23)), a.type)


for _row, _truths in TRUTHS.items():
    _one, _two, _floats = (_row,), (_row, _row), _row == FLOATS
    _teach(operator.add, _two, _row, ir.IRBuilder.fadd if _floats else _calling("sadd.sat"))
    _teach(operator.sub, _two, _row, ir.IRBuilder.fsub if _floats else _calling("ssub.sat"))
    _teach(operator.mul, _two, _row, ir.IRBuilder.fmul if _floats else _fraction_of)
    _teach(operator.neg, _one, _row, ir.IRBuilder.fneg if _floats else _negated)
    _teach(
        abs,
        _one,
        _row,
        _calling("fabs") if _floats else lambda builder, a: _call(builder, "smax", a, _negated(builder, a)),
    )
    _teach(operator.lt, _two, _truths, _less)
    _teach(operator.xor, (_truths, _truths), _truths, ir.IRBuilder.xor)
    _teach(operator.or_, (_truths, _truths), _truths, ir.IRBuilder.or_)
    _teach(operator.and_, (_truths, _truths), _truths, ir.IRBuilder.and_)
    _teach(lanes.like, _two, _row, lambda builder, a, b: b)
    _teach(lanes.minimum, _two, _row, lambda builder, a, b: builder.select(_less(builder, a, b), a, b))
    _teach(lanes.maximum, _two, _row, lambda builder, a, b: builder.select(_less(builder, b, a), a, b))
    _teach(lanes.where, (_truths, *_two), _row, ir.IRBuilder.select)
    _teach(lanes.signs_times, _two, _row, _signs_times)
    _teach(lanes.flipped, _two, _row, _flipped)
    _teach(lanes.scaled, _two, _row, ir.IRBuilder.fmul if _floats else _integer_scaled)
    _mask = types.uint16 if _floats else types.uint32
    _teach(lanes.as_integer, (_truths,), _mask, lambda builder, a: builder.bitcast(a, ir.IntType(a.type.count)))
    _teach(lanes.as_marks, (_truths,), _mask, _as_marks)
_teach(operator.truediv, (FLOATS, FLOATS), FLOATS, ir.IRBuilder.fdiv)
_teach(lanes.spread, (FLOATS,), FLOATS, lambda builder, a: a)
_teach(lanes.total, (FLOATS,), types.float32, _folding(ir.IRBuilder.fadd))
_teach(lanes.complex_total, (FLOATS,), types.complex64, _complex_total)
_teach(lanes.least, (FLOATS,), types.float32, _folding(lambda ir, a, b: ir.select(ir.fcmp_ordered("<", a, b), a, b)))
_teach(lanes.rounded, (FLOATS,), FLOATS, _calling("rint"))
_teach(lanes.exponent, (FLOATS,), FLOATS, _exponent)
_teach(lanes.power_of_two, (FLOATS,), FLOATS, _power_of_two)
_teach(operator.add, (DOUBLES, DOUBLES), DOUBLES, ir.IRBuilder.fadd)
_teach(operator.sub, (DOUBLES, DOUBLES), DOUBLES, ir.IRBuilder.fsub)
_teach(operator.mul, (DOUBLES, DOUBLES), DOUBLES, ir.IRBuilder.fmul)
_teach(lanes.minimum, (DOUBLES, DOUBLES), DOUBLES, lambda builder, a, b: builder.select(_less(builder, a, b), a, b))
_teach(lanes.widened, (FLOATS,), DOUBLES, lambda builder, a: builder.fpext(a, DOUBLES.llvm))
_teach(lanes.narrowed, (DOUBLES,), FLOATS, lambda builder, a: builder.fptrunc(a, FLOATS.llvm))
