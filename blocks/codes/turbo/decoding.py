"""Turbo decoding: two BCJR decoders, each of which takes the other's extrinsic LLRs as its a priori LLRs."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded, OnBits
from blocks.codes.convolutional.bcjr import bcjr_tables
from blocks.codes.turbo.constituent import butterflies_of
from blocks.codes.turbo.iterations import Layout, stream_rows, turbo_iterations
from blocks.compiled.integers import in_integers
from blocks.compiled.lanes import LANES
from blocks.core.arguments import one_of, real_number, whole_number
from blocks.core.declaration import declared
from blocks.core.signals import LLR_LIMIT, Array, LLRs, frozen

if TYPE_CHECKING:
    from blocks.codes.turbo.code import Turbo

MAX_ITERATIONS = 1000
#: How many LLRs may be lost in rounding, in two stretches of what length. The other decoder makes up for a burst.
_COARSE, _STRETCH = 18, 64


@declared
class LogMAP(Algorithm):
    """Turbo decoding: two exact BCJR decoders exchange extrinsic LLRs, for up to `iterations` iterations.

    With `stop_early`, they stop once they agree on every bit. A word on which they still disagree at the end fails, and
    keeps the last decisions.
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

    @cached_property
    def _butterflies(self) -> Any:
        return butterflies_of(self.code.constituent.trellis)

    @cached_property
    def _layout(self) -> Layout:
        code, steps = self.code, self.code.constituent.steps
        rows = stream_rows(code.k, steps)[code.puncturing.kept]
        return Layout(code.interleaver.permutation.astype(np.uint32), rows, steps, code.constituent.trellis.states)

    def decode(self, words: Array) -> Decoded:
        messages, failed, out_of_range = self._iterate(words, LLR_LIMIT, self._butterflies)
        if out_of_range.any():  # logarithms are slower, but have no bounds
            messages[out_of_range], failed[out_of_range], _ = self._iterate(words[out_of_range], LLR_LIMIT, None)
        return Decoded(messages, failed)

    def _iterate(self, words: Array, bound: float, butterflies: object) -> tuple[Array, ...]:
        limits = 1 if self.stop_early else self.iterations, self.iterations
        method = self.exact, butterflies, None if butterflies else self._tables
        return turbo_iterations(frozen(words), self._layout, limits, float(self.scale), float(bound), *method)


@declared
class MaxLog(LogMAP):
    """Turbo decoding by max-log-MAP, which overestimates the extrinsic LLRs and so multiplies them by `scale`.

    With `integers`, it works in int16 on each word whose LLRs are fit for that.
    """

    name = label = "max-log"
    needs_true_scale = False
    exact = None
    #: In integers, an a priori LLR may be this many times the word's largest LLR.
    _headroom = 6
    integers = True

    def __init__(
        self, code: Turbo, iterations: int = 8, stop_early: bool = True, scale: float = 0.75, integers: bool = True
    ) -> None:
        super().__init__(code, iterations, stop_early)
        self.scale, self.integers = real_number("scale", scale, 0.1, 1), one_of("integers", integers, (False, True))

    def decode(self, words: Array) -> Decoded:
        # Alpha and beta each lie within `memory` branch metrics of those of state 0, and their sum must fit in int16.
        max_metric = 2**14 // max(self.code.constituent.trellis.memory, 1)
        largest = max_metric // (2 + self._headroom)

        def decode(llrs: Array) -> tuple[Array, ...]:
            bound = max_metric - 2 * largest if llrs.dtype == np.int16 else LLR_LIMIT
            return self._iterate(llrs, bound, self._butterflies)[:2]

        # Above the rate 1/2, the distance falls about as the cube of the length, and fewer LLRs can be spared.
        allowed = round(_COARSE * min(self.code.n / (2 * self.code.k), 1) ** 3), _STRETCH
        is_able = self.integers and self._butterflies
        return Decoded(*in_integers(decode, words, largest if is_able else None, allowed, erasures_weaken=True))


@declared
class HardMaxLog(OnBits, MaxLog):
    """Max-log-MAP turbo decoding of hard decisions, as LLRs of equal magnitude."""

    label = "hard max-log"
    _headroom = 30
