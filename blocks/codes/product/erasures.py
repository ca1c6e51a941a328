"""Decoding a product code after an erasure channel."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algebra.matrices import pack_rows
from blocks.codes.algorithm import Algorithm, Decoded
from blocks.codes.product.chase import ChasePyndiah
from blocks.codes.product.lines import along
from blocks.compiled.kernel import kernel
from blocks.core.declaration import declared
from blocks.core.signals import Array, LLRs

if TYPE_CHECKING:
    from blocks.codes.product.code import Product


@declared
class ErasureFilling(Algorithm):
    """Iterative erasure decoding: the rows and the columns alternately fill each erasure that their checks determine.

    The word fails if an erasure is left. A word that proves to have errors as well goes to Chase-Pyndiah.
    """

    name = "erasures"
    takes = LLRs
    for_erasures = True
    code: Product

    def __init__(self, code: Product, iterations: int = 50) -> None:
        self.code, self.for_errors = code, ChasePyndiah(code, iterations)

    @property
    def sure_errors(self) -> int:  # type: ignore[override]
        return self.for_errors.sure_errors

    @cached_property
    def _checks(self) -> dict[int, Array]:
        return {axis: pack_rows(each.code.independent_checks) for axis, each in self.for_errors.rival.decoders.items()}

    def decode(self, words: Array) -> Decoded:
        plan, signs = self.for_errors.rival, np.sign(words)
        arrays, active = signs.astype(np.int8).reshape(len(words), *plan.shape), np.arange(len(words))
        for _ in range(plan.iterations):
            before = after = arrays[active]
            for axis, checks in self._checks.items():
                after = along(axis, partial(_fill, checks), after, self.code._symbol_bits)
            arrays[active] = after
            if not len(active := active[(after != before).reshape(len(active), self.code.n).any(axis=1)]):
                break
        filled = arrays.reshape(words.shape)
        guesses, failed = (filled < 0).view(np.uint8), np.count_nonzero(filled, axis=1) < self.code.n
        messages = self.code.messages_of(guesses).copy()
        if len(wrong := np.flatnonzero(~failed & ~self.code._are_codewords(guesses))):
            messages[wrong], failed[wrong] = self.for_errors.decode(signs[wrong])
        return Decoded(messages, failed)


@kernel
def _fill(checks: Array, lines: Array) -> Array:
    """Lines hold ±1, or 0 if erased. Eliminate on the erased columns: a check that keeps a second one gives 0."""
    filled, rows, n = lines.copy(), checks.copy(), lines.shape[1]
    erased, pivots = np.empty(n, np.int64), np.empty(len(checks), np.int64)
    for line in range(len(lines)):
        count = rank = 0
        for i in range(n):
            erased[count] = i
            count += lines[line, i] == 0
        for place in erased[:count]:  # the rows stay a basis of the checks, so they serve the next line as they are
            found = rank
            while found < len(rows) and not _bit(rows, found, place):
                found += 1
            if found == len(rows):
                continue
            for j in range(rows.shape[1]):
                rows[rank, j], rows[found, j] = rows[found, j], rows[rank, j]
            for row in range(len(rows)):
                if row != rank and _bit(rows, row, place):
                    for j in range(rows.shape[1]):
                        rows[row, j] ^= rows[rank, j]
            pivots[rank] = place
            rank += 1
        for row in range(rank):
            sign = 1
            for i in range(n):
                sign *= lines[line, i] if i != pivots[row] and _bit(rows, row, i) else 1
            filled[line, pivots[row]] = sign
    return filled


@kernel
def _bit(rows: Array, row: int, place: int) -> bool:
    return bool(rows[row, place >> 6] >> np.uint64(place & 63 ^ 7) & np.uint64(1))
