"""Layered belief propagation. Each check node updates its bits' LLRs, and the next check uses them at once."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded, OnBits, output_kind
from blocks.codes.decoders.bitwise import with_priors
from blocks.codes.ldpc.propagation import Graph, propagate
from blocks.compiled.integers import in_known_units
from blocks.compiled.lanes import LANES
from blocks.core.arguments import one_of, real_number, whole_number
from blocks.core.declaration import declared
from blocks.core.signals import LLR_LIMIT, Array, LLRs, frozen

if TYPE_CHECKING:
    from blocks.codes.linear import LinearCode

MAX_ITERATIONS = 10_000
#: A word's largest LLR in integers. Beliefs have room to grow to about fifteen times that.
_LARGEST = 2048
#: A word with too many LLRs that round coarsely, in two stretches of this length, is left in floats.
_STRETCH = 256
#: A shorter code stays in floats, so that even a failed word agrees with a textbook's arithmetic.
_MIN_LENGTH = 64


def words_to_fill_lanes(n: int) -> int:
    """Lanes stand idle while the last words of a call finish, so a call should have many, as far as memory allows."""
    return 4 * LANES * min(max(2**16 // n, 1), 4)


@declared
class SumProduct(Algorithm):
    """The sum-product algorithm passes LLRs along the edges of the Tanner graph, until the decisions are a codeword.

    A word fails after `iterations`, and keeps the last decisions. Without `stop_early`, every word gets all the
    iterations, which makes the LLRs of `soft_output` larger.
    """

    name = "sum-product"
    takes = LLRs
    needs_true_scale = True
    sure_errors = 0
    words_at_once = 4 * LANES
    scale: float | None = None
    offset = 0.0
    stop_early = True
    _has_cycles = True
    code: LinearCode

    def __init__(
        self, code: LinearCode, iterations: int = 50, *, stop_early: bool = True, soft_output: bool = False
    ) -> None:
        self.code, self.iterations = code, whole_number("iterations", iterations, 1, MAX_ITERATIONS)
        self.stop_early, self.gives = one_of("stop_early", stop_early, (False, True)), output_kind(soft_output)

    @cached_property
    def _graph(self) -> Graph:
        return Graph.of(self.code.sparse_H)

    def decode(self, words: Array) -> Decoded:
        if self.gives is LLRs:
            return super().decode(words)
        codewords, failed = self._settled(words, soft=False)
        return Decoded(self.code.messages_of(codewords), failed)

    def extrinsic(self, words: Array, priors: Array) -> tuple[Array, ...]:
        return with_priors(self._from_checks, self.code, words, priors)

    def _from_checks(self, llrs: Array) -> tuple[Array, Array]:
        beliefs, failed, _ = self._propagate(llrs, soft=True)
        beliefs -= llrs
        return beliefs, failed

    def _settled(self, words: Array, soft: bool) -> tuple[Array, Array]:
        """Codewords or, if `soft`, their a posteriori LLRs on any scale; and which words failed."""
        return self._propagate(frozen(np.asarray(words, np.float32)), soft)[:2]

    def _propagate(self, words: Array, soft: bool, units: Array | float = 1) -> tuple[Array, Array, Array]:
        limits = 1 if self.stop_early else self.iterations, self.iterations
        return propagate(frozen(words), self._graph, limits, self.scale, soft, self.offset * units)


@declared
class MinSum(SumProduct):
    """Normalised min-sum decoding: each check node sends the least magnitude of its other inputs, times `scale`.

    The minimum overestimates the sum-product message, and `scale` corrects for that. With `integers`, words are decoded
    in int16, twice as many at a time. One whose LLRs near the limit of int16 starts again in float32, so saturation
    causes no error floor.
    """

    name = "min-sum"
    needs_true_scale = False
    integers = True
    scale: float

    def __init__(
        self,
        code: LinearCode,
        iterations: int = 50,
        scale: float = 0.75,
        *,
        stop_early: bool = True,
        soft_output: bool = False,
        integers: bool = True,
    ) -> None:
        super().__init__(code, iterations, stop_early=stop_early, soft_output=soft_output)
        self.scale = real_number("scale", scale, 0.1, 1)
        self.integers = one_of("integers", integers, (False, True))

    def _settled(self, words: Array, soft: bool) -> tuple[Array, Array]:
        # Beliefs outgrow integers if they go on past a codeword, and a smaller scale would round one step to nothing.
        suits = self.stop_early and self.scale > 0.51 and self.gives is not LLRs and self.code.n >= _MIN_LENGTH
        if not (self.integers and suits):
            return super()._settled(words, soft)
        n, k, words = self.code.n, self.code.k, frozen(np.asarray(words, np.float32))
        coarse = min(n, 2 * _STRETCH) * (n - k) // (12 * n)  # few beside the erasures that the code could fill
        found, failed, overflowed = in_known_units(
            lambda llrs, units: self._propagate(llrs, soft, units),
            words,
            _LARGEST,
            (coarse, _STRETCH),
            negligible=self.offset / 4,
        )
        if overflowed.any():
            found[overflowed], failed[overflowed] = super()._settled(words[overflowed], soft)
        return found, failed


@declared
class OffsetMinSum(MinSum):
    """Offset min-sum decoding: each check node sends the least magnitude of its other inputs, less `offset`, or else 0.

    The minimum exceeds the sum-product message by an amount that does not grow with the LLRs. So an offset leaves large
    messages nearly whole, which variable nodes of degree 2 need. It is itself an LLR, so the true scale matters.
    """

    name = "offset-min-sum"
    label = "offset min-sum"
    needs_true_scale = True

    def __init__(
        self,
        code: LinearCode,
        iterations: int = 50,
        offset: float = 0.4,
        *,
        stop_early: bool = True,
        soft_output: bool = False,
        integers: bool = True,
    ) -> None:
        super().__init__(code, iterations, 1, stop_early=stop_early, soft_output=soft_output, integers=integers)
        self.offset = real_number("offset", offset, 0, LLR_LIMIT)
        self.words_at_once = words_to_fill_lanes(code.n)


@declared
class HardMinSum(OnBits, MinSum):
    """Min-sum decoding of hard decisions, as LLRs of equal magnitude."""

    label = "hard min-sum"

    def __init__(self, code: LinearCode, iterations: int = 50, scale: float = 0.75, *, integers: bool = True) -> None:
        super().__init__(code, iterations, scale, integers=integers)
