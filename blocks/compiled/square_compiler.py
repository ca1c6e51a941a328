"""Teaches Numba `tiles.transpose_square`, as three rounds of vector shuffles."""

from typing import Any

from llvmlite import ir
from numba import extending, types

from blocks.compiled.lane_compiler import ROWS
from blocks.compiled.row_compiler import items_of
from blocks.compiled.tiles import SQUARE, transpose_square

_PICKS = ir.VectorType(ir.IntType(32), SQUARE)
#: Shuffles of two lines, as the indexes among their sixteen numbers that each line gets. Processors have these as
#: single instructions, which interleave only within 128 bits: half a line of float32, or a whole line of int16.
_INTERLEAVE = [0, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]
_INTERLEAVE_IN_HALVES = [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]
_SWAP_HALVES = [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]
#: For each round, how far apart the two lines are, and their shuffle.
_ROUNDS = {
    types.float32: ((2, _INTERLEAVE_IN_HALVES), (1, _INTERLEAVE_IN_HALVES), (4, _SWAP_HALVES)),
    types.int16: ((4, _INTERLEAVE), (2, _INTERLEAVE), (1, _INTERLEAVE)),
}


@extending.type_callable(transpose_square)  # type: ignore[untyped-decorator]
def _type_square(context: Any) -> Any:
    def typer(source: Any, i: Any, target: Any, j: Any, row: Any, column: Any) -> Any:
        alike = all((array.dtype, array.layout, array.ndim) == (source.dtype, "C", 3) for array in (source, target))
        fits = alike and source.dtype in _ROUNDS
        return types.none(source, types.intp, target, types.intp, types.intp, types.intp) if fits else None

    return typer


@extending.lower_builtin(transpose_square, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _lower_square(context: Any, builder: Any, signature: Any, values: Any) -> None:
    source, i, target, j, row, column = values
    number = signature.args[0].dtype
    line_type = ir.VectorType(ROWS[number].llvm.element, SQUARE)

    def pointers(kind: Any, value: Any, page: Any, first: Any, place: Any) -> list[Any]:
        array = context.make_array(kind)(context, builder, value)
        _, height, width = items_of(builder, array.shape)
        top = builder.add(builder.mul(page, height), first)
        starts = (builder.mul(builder.add(top, top.type(line)), width) for line in range(SQUARE))
        items = (builder.gep(array.data, [builder.add(start, place)]) for start in starts)
        return [builder.bitcast(item, line_type.as_pointer()) for item in items]

    lines = [builder.load(pointer, align=2) for pointer in pointers(signature.args[0], source, i, row, column)]
    for gap, picks in _ROUNDS[number]:
        pairs = [(lines[n & ~gap], lines[n | gap], _PICKS(picks[bool(n & gap)])) for n in range(SQUARE)]
        lines = [builder.shuffle_vector(*pair) for pair in pairs]
    for line, pointer in zip(lines, pointers(signature.args[2], target, j, column, row), strict=True):
        builder.store(line, pointer, align=2)
