"""Layered belief propagation. Each check in turn revises its bits' beliefs, which the next check sees at once."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded, OnBits, output_kind
from blocks.codes.bitwise import with_priors
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import (
    LANES,
    Lanes,
    as_integer,
    load,
    log_one_plus_exp_minus,
    maximum,
    minimum,
    spread,
    where,
)
from blocks.core.arguments import one_of, real_number, whole_number
from blocks.core.signals import LLR_LIMIT, Array, LLRs

if TYPE_CHECKING:
    from blocks.codes.linear import LinearCode

MAX_ITERATIONS = 10_000
_CERTAIN = 1e3 * LLR_LIMIT


class SumProduct(Algorithm):
    """Each check tells each of its bits what the others imply. It stops at a codeword, and fails after `iterations`.

    A failed word keeps the decoder's last beliefs. Without `stop_early`, every word gets all the iterations, which
    makes the LLRs of `soft_output` firmer.
    """

    name = "sum-product"
    takes = LLRs
    needs_true_scale = True
    sure_errors = 0
    words_at_once = 4 * LANES
    scale: float | None = None
    stop_early = True
    _has_cycles = True
    code: LinearCode

    def __init__(
        self, code: LinearCode, iterations: int = 50, *, stop_early: bool = True, soft_output: bool = False
    ) -> None:
        self.code, self.iterations = code, whole_number("iterations", iterations, 1, MAX_ITERATIONS)
        self.stop_early, self.gives = one_of("stop_early", stop_early, (False, True)), output_kind(soft_output)

    @cached_property
    def _edges(self) -> tuple[Array, Array]:
        """The bits of each check in one list, and where each check starts in it."""
        H = self.code.sparse_H
        return H.indices.astype(np.uint32), H.indptr.astype(np.uint32)

    def decode(self, words: Array) -> Decoded:
        if self.gives is LLRs:
            return super().decode(words)
        codewords = np.empty(words.shape, np.uint8)
        failed = _propagate(words, *self._edges, self._limits, self.scale, codewords, None)
        return Decoded(self.code.messages_of(codewords), failed)

    def extrinsic(self, words: Array, priors: Array) -> tuple[Array, ...]:
        return with_priors(self._from_checks, self.code, words, priors)

    def _from_checks(self, llrs: Array) -> tuple[Array, Array]:
        beliefs = np.empty(llrs.shape, np.float32)
        failed = _propagate(llrs, *self._edges, self._limits, self.scale, beliefs, True)
        beliefs -= llrs
        return beliefs, failed

    @property
    def _limits(self) -> tuple[int, int]:
        """The iterations after which a word ends, if it is a codeword and if it is not."""
        return 1 if self.stop_early else self.iterations, self.iterations


class MinSum(SumProduct):
    """A check tells a bit the least certainty of its others, times `scale`, which makes up for the overestimate."""

    name = "min-sum"
    needs_true_scale = False

    def __init__(
        self,
        code: LinearCode,
        iterations: int = 50,
        scale: float = 0.75,
        *,
        stop_early: bool = True,
        soft_output: bool = False,
    ) -> None:
        super().__init__(code, iterations, stop_early=stop_early, soft_output=soft_output)
        self.scale = real_number("scale", scale, 0.1, 1)


class HardMinSum(OnBits, MinSum):
    """Min-sum decoding of bits, all taken as equally certain."""

    label = "hard min-sum"

    def __init__(self, code: LinearCode, iterations: int = 50, scale: float = 0.75) -> None:
        super().__init__(code, iterations, scale)


@kernel
def _propagate(
    words: Array,
    bits: Array,
    starts: Array,
    limits: tuple[int, int],
    scale: float | None,
    found: Array,
    soft: bool | None,
) -> Array:
    """Fill `found` with codewords or, if `soft`, with beliefs, and say which words failed.

    A lane that finishes its word takes the next one, so that none waits for a slower neighbour.
    """
    count, n = words.shape
    failed = np.zeros(count, np.bool_)
    beliefs, messages = np.zeros((n, LANES), np.float32), np.zeros((len(bits), LANES), np.float32)
    scratch = np.empty((2, n, LANES), np.float32)
    held, ages, taken, finished = np.full(LANES, -1), np.zeros((1, LANES), np.float32), 0, 0
    while finished < count:
        for lane in range(LANES):
            if held[lane] < 0 and taken < count:
                held[lane], ages[0, lane], taken = taken, 0, taken + 1
                for bit in range(n):
                    beliefs[bit, lane] = words[held[lane], bit]
        _iterate(beliefs, messages, bits, starts, minimum(load(ages, 0), 1), scale, scratch)
        ages[0] = load(ages, 0) + 1
        unsatisfied = _unsatisfied(beliefs, bits, starts)
        for lane in range(LANES):
            if held[lane] >= 0 and ages[0, lane] >= limits[unsatisfied >> lane & 1]:
                for bit in range(n):
                    if soft is None:
                        found[held[lane], bit] = beliefs[bit, lane] < 0
                    else:
                        found[held[lane], bit] = beliefs[bit, lane]
                failed[held[lane]] = unsatisfied >> lane & 1
                held[lane], finished = -1, finished + 1
    return failed


@kernel
def _iterate(
    beliefs: Array, messages: Array, bits: Array, starts: Array, kept: Lanes, scale: float | None, scratch: Array
) -> None:
    """`kept` is 0 in a lane whose messages are left from another word.

    Each bit hears the combination of the bits before it with that of the bits after it.
    """
    for check in range(len(starts) - 1):
        first, weight = starts[check], starts[check + 1] - starts[check]
        before = spread(_CERTAIN)
        for i in range(weight):
            own = load(beliefs, bits[first + i]) - load(messages, first + i) * kept
            scratch[0, i], scratch[1, i] = own, before
            before = _parity_of(before, own, scale)
        after = spread(_CERTAIN)
        for back in range(weight):
            i = weight - np.uint64(1) - back
            own, message = load(scratch, 0, i), _parity_of(load(scratch, 1, i), after, scale)
            if scale is not None:
                message = message * scale
            messages[first + i], beliefs[bits[first + i]] = message, own + message
            after = _parity_of(after, own, scale)


@kernel
def _parity_of(a: Lanes, b: Lanes, scale: float | None) -> Lanes:
    """The LLR of the sum of two bits: ±min(|a|, |b|), with two corrections unless min-sum leaves them out."""
    least = maximum(minimum(a, b), minimum(-a, -b))
    if scale is None:
        exact = least + log_one_plus_exp_minus(abs(a + b)) - log_one_plus_exp_minus(abs(a - b))
        return where(abs(least) < 1e-30, 0, exact)  # rounding must not make a guess of an erasure
    return least


@kernel
def _unsatisfied(beliefs: Array, bits: Array, starts: Array) -> int:
    """The lanes in which some check is odd, or some bit is still erased."""
    anywhere = spread(0) < 0
    for check in range(len(starts) - 1):
        is_odd = spread(0) < 0
        for edge in range(starts[check], starts[check + 1]):
            belief = load(beliefs, bits[edge])
            is_odd, anywhere = is_odd ^ (belief < 0), anywhere | (abs(belief) < 1e-30)
        anywhere = anywhere | is_odd
    return as_integer(anywhere)
