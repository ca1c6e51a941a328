"""Turbo decoding: two BCJR decoders, each of which takes what the other has learnt as its prior."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded, OnBits
from blocks.codes.convolutional.bcjr import bcjr_tables, posteriors
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES, as_integer, load, maximum, minimum
from blocks.core.arguments import one_of, real_number, whole_number
from blocks.core.signals import LLR_LIMIT, Array, LLRs, frozen

if TYPE_CHECKING:
    from blocks.codes.turbo.code import Turbo

MAX_ITERATIONS = 1000


class LogMAP(Algorithm):
    """Exact BCJR decoders take turns, up to `iterations` each. With `stop_early`, they stop once they wholly agree.

    A word on which they still disagree at the end fails, and keeps the last decisions.
    """

    name = "log-map"
    label = "log-MAP"
    takes = LLRs
    needs_true_scale = True
    words_at_once = 4 * LANES
    exact: bool | None = True
    scale = 1.0
    code: Turbo

    def __init__(self, code: Turbo, iterations: int = 8, stop_early: bool = True) -> None:
        self.code, self.iterations = code, whole_number("iterations", iterations, 1, MAX_ITERATIONS)
        self.stop_early = one_of("stop_early", stop_early, (False, True))
        self._tables = bcjr_tables(code.constituent.trellis)

    def decode(self, words: Array) -> Decoded:
        code, limits = self.code, (1 if self.stop_early else self.iterations, self.iterations)
        full, order = frozen(code.puncturing.restore(words)), code.interleaver.permutation.astype(np.uint32)
        return Decoded(*_take_turns(full, order, self._tables, limits, self.scale, self.exact))


class MaxLog(LogMAP):
    """Max-log decoders take turns. They overrate what they learn, so each passes it on times `scale`."""

    name = label = "max-log"
    needs_true_scale = False
    exact = None

    def __init__(self, code: Turbo, iterations: int = 8, stop_early: bool = True, scale: float = 0.75) -> None:
        super().__init__(code, iterations, stop_early)
        self.scale = real_number("scale", scale, 0.1, 1)


class HardMaxLog(OnBits, MaxLog):
    """Max-log turbo decoding of bits, all taken as equally certain."""

    label = "hard max-log"


@kernel
def _take_turns(
    words: Array, order: Array, tables: Any, limits: tuple[int, int], scale: float, exact: bool | None
) -> tuple[Array, Array]:
    """A lane that finishes its word takes the next one. A decoder gets its prior added to the message bits' LLRs."""
    count, k = len(words), len(order)
    tail = (words.shape[1] - 3 * k) // 4
    messages, failed = np.empty((count, k), np.uint8), np.zeros(count, np.bool_)
    first, second = np.zeros((k + tail, 2, LANES), np.float32), np.zeros((k + tail, 2, LANES), np.float32)
    first_found, second_found = np.empty((k, 1, LANES), np.float32), np.empty((k, 1, LANES), np.float32)
    received, futures = np.zeros((k, LANES), np.float32), np.empty((k + tail + 1, len(tables[0]), LANES), np.float32)
    held, ages, taken, finished = np.full(LANES, -1), np.zeros(LANES, np.int64), 0, 0
    while finished < count:
        for lane in range(LANES):
            if held[lane] < 0 and taken < count:
                held[lane], ages[lane] = taken, 0
                for i in range(k):
                    received[i, lane] = first[i, 0, lane] = words[taken, 3 * i]
                    first[i, 1, lane], second[i, 1, lane] = words[taken, 3 * i + 1], words[taken, 3 * i + 2]
                for i in range(2 * tail):
                    first[k + i // 2, i % 2, lane] = words[taken, 3 * k + i]
                    second[k + i // 2, i % 2, lane] = words[taken, 3 * k + 2 * tail + i]
                taken += 1
        posteriors(first, 1, 2, tables, tail, (True, True), exact, futures, first_found)
        for i in range(k):
            learnt = load(first_found, order[i], 0) - load(first, order[i], 0)
            second[i, 0] = load(received, order[i]) + _bounded(scale * learnt)
        posteriors(second, 1, 2, tables, tail, (True, True), exact, futures, second_found)
        disagreeing = 0
        for i in range(k):
            belief = load(second_found, i, 0)
            first[order[i], 0] = load(received, order[i]) + _bounded(scale * (belief - load(second, i, 0)))
            disagreeing |= as_integer(belief * load(first_found, order[i], 0) < 1e-30)
        for lane in range(LANES):
            ages[lane] += 1
            if held[lane] >= 0 and ages[lane] >= limits[disagreeing >> lane & 1]:
                for i in range(k):
                    messages[held[lane], order[i]] = second_found[i, 0, lane] < 0
                failed[held[lane]] = disagreeing >> lane & 1
                held[lane], finished = -1, finished + 1
    return messages, failed


@kernel
def _bounded(llrs: Any) -> Any:
    return minimum(maximum(llrs, -LLR_LIMIT), LLR_LIMIT)
