"""Belief propagation for many words side by side. A lane that finishes its word takes the next, and so never waits."""

from typing import Any, NamedTuple, Self

import numpy as np

from blocks.codes.ldpc.checks import AHEAD, update_checks
from blocks.compiled import Array
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import as_integer, empty_rows, like, load, maximum, minimum, refill

#: A belief under the first size is an erasure. Past the second, integers are about to saturate.
_FLOAT_SIZES, _INTEGER_SIZES = (1e-30, np.inf), (1.0, 30_000.0)


class Graph(NamedTuple):
    """The edges of a Tanner graph, check by check.

    Attributes:
        bits: The bit on each edge, and then some padding, for `update_checks` to look ahead into.
        starts: The first edge of each check, and then the number of edges.
        ends: For each edge, −1 if it is the last of its check, and otherwise 0.
        is_checked: For each bit, whether it has an edge.
    """

    bits: Array
    starts: Array
    ends: Array
    is_checked: Array

    @classmethod
    def of(cls, H: Any) -> Self:
        """From a sparse matrix in compressed rows."""
        bits, starts, n = H.indices.astype(np.uint32), H.indptr.astype(np.uint32), H.shape[1]
        ends = np.zeros(len(bits) + 1, np.int8)
        ends[starts] = -1
        return cls(np.pad(bits, (0, AHEAD)), starts, ends[1:], np.bincount(bits, minlength=n) > 0)


def propagate(
    words: Array, graph: Graph, limits: tuple[int, int], scale: float | None, soft: bool, offsets: Array | float = 0
) -> tuple[Array, Array, Array]:
    """Codewords or, if `soft`, beliefs; which words failed; and which were dropped because they outgrew int16.

    Args:
        words: LLRs in float32, or for min-sum in int16.
        limits: The iterations after which a word ends, if it is a codeword and if it is not.
        scale: That of min-sum, or None for sum-product.
        offsets: That of min-sum, in the units of `words`: one for all, or one for each word.
    """
    (count, n), edges, weight = words.shape, len(graph.bits), int(np.diff(graph.starts).max(initial=0))
    rows = empty_rows(n + edges + 3 * weight, words.dtype)  # in one piece, which can have large pages
    beliefs, messages, incoming, room = np.split(rows, [n, n + edges, n + edges + weight])
    beliefs[:] = 0
    workspace, sizes = room if scale is None else None, _INTEGER_SIZES if words.dtype == np.int16 else _FLOAT_SIZES
    codewords, last = np.empty((count, n), np.uint8), np.empty((count if soft else 0, n), np.float32)
    failed, overflowed = np.empty((2, count), np.bool_)
    if words.dtype == np.int16:
        offsets = np.rint(np.minimum(offsets, 2**15 - 1))
    _stream(
        words,
        np.full(count, offsets, words.dtype),
        graph,
        limits,
        sizes,
        scale,
        workspace,
        (beliefs, messages, incoming),
        (codewords, last, failed, overflowed),
    )
    return last if soft else codewords, failed, overflowed


@kernel
def _stream(
    words: Array,
    offsets: Array,
    graph: Graph,
    limits: tuple[int, int],
    sizes: tuple[float, float],
    scale: float | None,
    workspace: Array | None,
    room: tuple[Array, Array, Array],
    results: tuple[Array, Array, Array, Array],
) -> None:
    """A set of lanes is an integer with a bit for each. An idle lane holds word −1."""
    (beliefs, messages, incoming), (codewords, last, failed, overflowed) = room, results
    (count, n), width = words.shape, beliefs.shape[1]
    held, ages, signs = np.full(width, -1), np.zeros((1, width), words.dtype), np.empty(n, np.uint32)
    held_offsets, refilled, taken, finished = np.zeros_like(ages), np.empty(width, np.uint64), 0, 0
    while finished < count:
        before, idle = taken, 0
        for lane in range(width):
            if held[lane] < 0:
                ages[0, lane] = 0
                if taken < count:
                    held_offsets[0, lane] = offsets[taken]
                    held[lane], refilled[taken - before], taken = taken, lane, taken + 1
            idle |= (held[lane] < 0) << lane
        refill(words[before:taken], refilled, None, beliefs)
        update_checks(beliefs, messages, graph.bits, graph.starts, ages, held_offsets, incoming, scale, workspace)
        ages[0] = load(ages, 0) + 1
        erased, too_large = _decide(beliefs, graph.is_checked, sizes, signs)
        unsolved = _with_odd_checks(erased | idle, (1 << width) - 1, signs, graph.bits, graph.ends)
        for lane in range(width):
            word, has_ended = held[lane], ages[0, lane] >= limits[unsolved >> lane & 1]
            if word >= 0 and (has_ended or too_large >> lane & 1):
                codeword, mask = codewords[word], np.uint32(1 << lane)
                for bit in range(n):
                    codeword[bit] = np.uint32(signs[bit] & mask) != 0
                for bit in range(n if len(last) else 0):
                    last[word, bit] = beliefs[bit, lane]
                failed[word], overflowed[word] = unsolved >> lane & 1, not has_ended
                held[lane], finished = -1, finished + 1


@kernel
def _decide(beliefs: Array, is_checked: Array, sizes: tuple[float, float], signs: Array) -> tuple[int, int]:
    """Put in `signs` the lanes in which each bit is 1. Give those with an erasure, and those with a huge belief."""
    least, most = like(load(beliefs, 0), sizes[1]), like(load(beliefs, 0), 0)
    for bit in range(len(beliefs)):
        belief = load(beliefs, bit)
        signs[bit] = as_integer(belief < 0)
        if is_checked[bit]:
            least, most = minimum(least, abs(belief)), maximum(most, abs(belief))
    return np.int64(as_integer(least < sizes[0])), np.int64(as_integer(sizes[1] < most))  # type: ignore[return-value]


@kernel
def _with_odd_checks(lanes: int, every_lane: int, signs: Array, bits: Array, ends: Array) -> int:
    """These lanes, and those with an odd check. The sum runs on from check to check, since an even one leaves it 0."""
    odd = 0
    for start in range(0, len(ends), 256):
        for edge in range(np.uint64(start), np.uint64(min(start + 256, len(ends)))):
            odd ^= signs[bits[edge]]
            lanes |= odd & ends[edge]
        if lanes == every_lane:
            break
    return lanes
