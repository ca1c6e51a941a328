"""What a link knows of each block: what it has declared or, where it has declared nothing, what a probe measures."""

from __future__ import annotations

import math
from contextlib import nullcontext
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blocks.core.context import Context, Visit
from blocks.core.declaration import undeclared_method
from blocks.core.errors import dropping_imaginary_parts
from blocks.core.knowledge import CLEAN, power
from blocks.core.signals import Array, Kind, Symbols, frozen
from blocks.core.state import fresh_copy

if TYPE_CHECKING:
    from blocks.core.block import Block

_NOISE_ITEMS = 2**12
_MEMORY_WORDS, _MEMORY_ITEMS, _LONGEST_WORD = 8, 2**16, 2**21
_FADES, _LONGEST_FADE = 512, 2**10


def traits_of(block: Block, takes: Kind, gives: Kind) -> Traits:
    return (MeasuredTraits if undeclared_method(block) else Traits)(block, takes, gives)


class Traits:
    """Those of a block whose declarations cover all its code, as a built-in block's do."""

    #: Whether it runs code that no declaration covers. Its output is then checked, and it may undo any earlier block.
    is_opaque = False

    def __init__(self, block: Block, takes: Kind, gives: Kind) -> None:
        self.block, self.takes, self.gives = block, takes, gives

    @property
    def added_noise(self) -> float:
        """The variance of the noise that it adds, in units of N0."""
        return self.block.added_noise or 0.0

    @property
    def adds_real_noise(self) -> bool:
        """Whether the noise that it adds to a complex signal lacks its quadrature component."""
        return False

    @property
    def may_be_noisy(self) -> bool:
        """Whether it may corrupt the signal by an amount that follows the point of a sweep."""
        return self.block.reads_level

    @property
    def has_independent_items(self) -> bool:
        """Whether the items of a long word are known to be corrupted independently, and share no fade."""
        return False

    @property
    def fading_power(self) -> tuple[float, float] | None:
        """The mean power of the gains that it applies, and the standard error of that, if they were measured."""
        return None

    @property
    def tells_offsets(self) -> bool:
        """Whether it shifts the signal in neither time nor phase, or else records how."""
        return self.block._tells_offsets or (self.block._is_transparent and not self.block._merges_rows)

    @property
    def weighs_priors(self) -> bool:
        return self.block._weighs_priors

    @property
    def carries_priors(self) -> bool:
        return self.block._carries_priors

    @property
    def deals_priors(self) -> bool:
        return self.block._deals_priors

    @property
    def takes_soft_symbols(self) -> bool:
        return self.block._takes_soft_symbols

    @property
    def gives_soft_symbols(self) -> bool:
        return self.block._gives_soft_symbols


class Response(NamedTuple):
    """What a block gave in a probe, and the context as the block left it."""

    output: Array
    context: Context


class MeasuredTraits(Traits):
    """Those of a user-defined block. Each is measured when it is first needed. Any doubt gives the cautious answer."""

    is_opaque = may_be_noisy = weighs_priors = True
    carries_priors = deals_priors = takes_soft_symbols = gives_soft_symbols = False

    def _probe(self, value: complex | Array, words: int, seed: int = 0, n0: float = 0.1) -> Response | None:
        """Run the block alone on that input. None if it cannot run so, as when it needs the blocks before it."""
        is_complex = np.iscomplexobj(value)
        x = frozen(np.full((words, self.block.size_in), value, np.complex64 if is_complex else self.takes.dtype))
        context = Context(n0=n0, p=0.1, seed=seed)
        context.known, context.visit = CLEAN, Visit(x.shape, CLEAN)
        try:
            with np.errstate(all="ignore"), dropping_imaginary_parts() if is_complex else nullcontext():
                return Response(np.reshape(self._specimen().process(x, context), (words, -1)), context)
        except Exception:  # the link itself will report a real fault, at its point
            return None

    def _specimen(self) -> Block:
        """A copy if one can be made, since a constant input may wreck a state that the block has not declared."""
        try:
            return fresh_copy(self.block)
        except Exception:
            if self.block.stateful:
                raise
            return self.block

    def _noise_from(self, silence: complex) -> Array | None:
        """What it makes of silence, if it reads N0 and the result is random."""
        words = max(1, _NOISE_ITEMS // self.block.size_in)
        first = self._probe(silence, words)
        if not (first and first.context.visit.reads_n0):
            return None
        second = self._probe(silence, words, seed=1)
        is_random = second and not np.array_equal(first.output, second.output, equal_nan=True)
        return first.output if is_random else None

    @cached_property
    def added_noise(self) -> float:
        """As declared. Otherwise, a block that makes noise of silence is taken to add N0."""
        if self.block.added_noise is not None:
            return self.block.added_noise
        may_be_noise = self.gives.is_analog and not self.block._holds_rows
        return float(may_be_noise and self._noise_from(0) is not None)

    @cached_property
    def adds_real_noise(self) -> bool:
        noise = self._noise_from(0j)
        return noise is not None and not np.imag(noise).any()

    @cached_property
    def has_independent_items(self) -> bool:
        """A channel may take long words to share a fade, or only to draw its noise in one go.

        Only in the second case does the mean of a word vary as little as independent items make it.
        """
        size = self.block.size_in
        words = max(_MEMORY_WORDS, _MEMORY_ITEMS // size)
        response = self._probe(1 + 0j if self.takes is Symbols else 1, words) if size <= _LONGEST_WORD else None
        if not response:
            return False
        y = response.output.astype(np.complex64)
        y -= y.mean(axis=0, dtype=complex)
        limit = 1.1 + 8 * math.sqrt(2 / words)  # eight standard errors of a variance
        parts = (y, power(y))  # a shared gain moves the first, and a shared noise level the second
        excess = (part.mean(axis=1).var() * part.shape[1] - limit * part.var(axis=0).mean() for part in parts)
        return bool(y.any()) and all(value <= 0 for value in excess)

    @cached_property
    def tells_offsets(self) -> bool:
        """A subclass of a block that tells them does too. Any other must keep each item's phase, without noise."""
        if self.block._tells_offsets or self.block.size_in != self.block.size_out:
            return self.block._tells_offsets
        shape = (max(1, _NOISE_ITEMS // self.block.size_in), self.block.size_in)
        x = np.exp(2j * np.pi * np.random.default_rng(0).random(shape)).astype(np.complex64)
        response = self._probe(x, len(x), n0=1e-12)
        return bool(response and response.output.shape == shape and abs(np.angle(response.output / x)).max() < 1e-3)

    @cached_property
    def fading_power(self) -> tuple[float, float] | None:
        response = self._probe(1, _FADES) if self.takes.is_analog and self.block.size_in <= _LONGEST_FADE else None
        if not response or not response.context.visit.has_faded or response.context.known.gains is None:
            return None
        powers = power(np.asarray(response.context.known.gains)).reshape(_FADES, -1).mean(axis=1, dtype=float)
        return float(powers.mean()), float(powers.std() / _FADES**0.5)
