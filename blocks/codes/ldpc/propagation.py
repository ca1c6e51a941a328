"""Belief propagation for many words side by side. A lane that finishes its word takes the next, and so never waits."""

from typing import NamedTuple

import numpy as np

from blocks.codes.ldpc.checks import AHEAD, revise
from blocks.compiled import Array
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import as_integer, empty_rows, like, load, maximum, minimum

#: A belief under the first size is an erasure. Past the second, integers are about to saturate.
_FLOAT_RANGE, _INTEGER_RANGE = (1e-30, np.inf), (1.0, 30_000.0)


class Graph(NamedTuple):
    """The bits of each check in one list, where each check starts in it, and whether any check holds each bit."""

    bits: Array
    starts: Array
    is_checked: Array

    @classmethod
    def of(cls, bits: Array, starts: Array, n: int) -> "Graph":
        return cls(np.pad(bits, (0, AHEAD)), starts, np.bincount(bits, minlength=n) > 0)


def propagate(
    words: Array, graph: Graph, limits: tuple[int, int], scale: float | None, soft: bool
) -> tuple[Array, Array, Array]:
    """Codewords or, if `soft`, beliefs; which words failed; and which were dropped because they outgrew int16.

    Args:
        words: LLRs in float32, or for min-sum in int16.
        limits: The iterations after which a word ends, if it is a codeword and if it is not.
        scale: That of min-sum, or None for sum-product.
    """
    (count, n), weight = words.shape, int(np.diff(graph.starts).max(initial=0))
    rows = empty_rows(n + len(graph.bits) + 3 * weight, words.dtype)  # in one piece, which can have large pages
    beliefs, messages, owns, room = np.split(rows, np.cumsum([n, len(graph.bits), weight]))
    doubts = room if scale is None else None
    beliefs[:] = 0
    codewords, last = np.empty((count, n), np.uint8), np.empty((count if soft else 0, n), np.float32)
    failed, outgrown = np.empty((2, count), np.bool_)
    sizes = _INTEGER_RANGE if words.dtype == np.int16 else _FLOAT_RANGE
    _stream(words, graph, limits, sizes, scale, doubts, (beliefs, messages, owns), (codewords, last, failed, outgrown))
    return last if soft else codewords, failed, outgrown


@kernel
def _stream(
    words: Array,
    graph: Graph,
    limits: tuple[int, int],
    sizes: tuple[float, float],
    scale: float | None,
    doubts: Array | None,
    room: tuple[Array, Array, Array],
    results: tuple[Array, Array, Array, Array],
) -> None:
    (beliefs, messages, owns), (codewords, last, failed, outgrown) = room, results
    (count, n), width = words.shape, beliefs.shape[1]
    held, ages, signs = np.full(width, -1), np.zeros((1, width), words.dtype), np.empty(n, np.uint32)
    refilled, taken, finished = np.empty(width, np.uint64), 0, 0
    while finished < count:
        before = taken
        for lane in range(width):
            if held[lane] < 0:
                ages[0, lane] = 0
                if taken < count:
                    held[lane], refilled[taken - before], taken = taken, lane, taken + 1
        _take_in(words, held, refilled[: taken - before], beliefs)
        revise(beliefs, messages, graph.bits, graph.starts, ages, owns, scale, doubts)
        ages[0] = load(ages, 0) + 1
        unsolved, too_large = _decide(beliefs, graph.is_checked, sizes, signs)
        for lane in range(width):
            unsolved |= (held[lane] < 0) << lane
        unsolved = _with_odd_checks(unsolved, (1 << width) - 1, signs, graph.bits, graph.starts)
        for lane in range(width):
            word, is_unsolved = held[lane], unsolved >> lane & 1
            has_ended = ages[0, lane] >= limits[is_unsolved]
            if word >= 0 and (has_ended or too_large >> lane & 1):
                codeword, mask = codewords[word], np.uint32(1 << lane)
                for bit in range(n):
                    codeword[bit] = np.uint32(signs[bit] & mask) != 0
                for bit in range(n if len(last) else 0):
                    last[word, bit] = beliefs[bit, lane]
                failed[word], outgrown[word] = is_unsolved, not has_ended
                held[lane], finished = -1, finished + 1


@kernel
def _take_in(words: Array, held: Array, lanes: Array, beliefs: Array) -> None:
    """Put in these lanes the words that they hold, in pieces that stay in the first cache."""
    for start in range(0, len(beliefs), 32):
        for i in range(len(lanes)):
            lane, word = lanes[i], np.uint64(held[lanes[i]])
            for bit in range(np.uint64(start), np.uint64(min(start + 32, len(beliefs)))):
                beliefs[bit, lane] = words[word, bit]


@kernel
def _decide(beliefs: Array, is_checked: Array, sizes: tuple[float, float], signs: Array) -> tuple[int, int]:
    """Set in `signs` the lanes in which each bit is 1. Give those with an erasure, and those with too large a belief."""
    least, most = like(load(beliefs, 0), sizes[1]), like(load(beliefs, 0), 0)
    for bit in range(len(beliefs)):
        belief = load(beliefs, bit)
        signs[bit] = as_integer(belief < 0)
        if is_checked[bit]:
            least, most = minimum(least, abs(belief)), maximum(most, abs(belief))
    return np.int64(as_integer(least < sizes[0])), np.int64(as_integer(sizes[1] < most))


@kernel
def _with_odd_checks(lanes: int, every_lane: int, signs: Array, bits: Array, starts: Array) -> int:
    """These lanes, and those in which some check is odd."""
    for check in range(len(starts) - 1):
        odd, edge = 0, np.uint64(starts[check])
        while edge < starts[check + 1]:
            odd, edge = odd ^ signs[bits[edge]], edge + np.uint64(1)
        lanes |= odd
        if lanes == every_lane:
            break
    return lanes
