"""The Framer and the Deframer."""

import copy
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from blocks.core.block import Block
from blocks.core.bursts import Burst
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.signals import Array, Bits, LLRs, as_bits
from blocks.core.wire import Wire
from blocks.modulation.mapper import Demapper


@declared
class SyncWord:
    """A frame that starts with a known pattern."""

    def __init__(self, pattern: str, payload_bits: int) -> None:
        self.pattern = np.array(list(f"{int(pattern, 16):0{4 * (len(pattern) - 2)}b}"), np.uint8)
        self.payload_bits = payload_bits


@declared
class Framer(Block):
    """Makes a frame of each payload. Each frame is a burst."""

    takes = gives = Bits
    _needs_undoing = True

    def __init__(self, framing: SyncWord) -> None:
        self.framing = framing
        self.size_in, self.size_out = framing.payload_bits, len(framing.pattern) + framing.payload_bits

    def _before(self, later: Sequence[Block]) -> Block:
        framer, following = copy.copy(self), next((block for block in later if not block._is_transparent), None)
        if following and following.symbols_per_word == 1:  # a burst is whole symbols
            framer.size_out += -self.size_out % following.size_in
        return framer

    def connect(self, wire: Wire) -> Block:
        framer = copy.copy(self)
        framer._burst = Burst(Fraction(self.size_in) / wire.density, is_framed=True)
        return framer

    def process(self, x: Array, context: Context) -> Array:
        frames, start = np.zeros((len(x), self.size_out), np.uint8), len(self.framing.pattern)
        frames[:, :start], frames[:, start : start + self.size_in] = self.framing.pattern, x
        return frames


@declared
class Deframer(Block):
    """Finds the frame in each burst, and gives its payload."""

    takes = gives = (Bits, LLRs)
    undoes = Framer
    _takes_windows = _ends_burst = True
    _demapper: Demapper | None = None

    def __init__(self, framing: SyncWord) -> None:
        self.framing = framing
        self.size_in, self.size_out = len(framing.pattern) + framing.payload_bits, framing.payload_bits

    def connect(self, wire: Wire) -> Block:
        deframer = copy.copy(self)
        if wire.burst and wire.burst.is_framed:
            deframer.size_in = wire.burst.items_on(wire, self)
        if wire.driver and isinstance(wire.driver.block, Demapper):
            deframer._demapper = wire.driver.block
        return deframer

    def process(self, x: Array, context: Context) -> Array:
        length, versions, step = len(self.framing.pattern), [x, 1 - x if x.dtype == np.uint8 else -x], 1
        if self._demapper and (step := self._demapper.size_out) > 1:  # square constellations only
            modulation = self._demapper.modulation
            for turn in 1j, -1, -1j:
                labels = modulation.decide((modulation.points.reshape(-1, 1) * turn).astype(np.complex64))
                own = modulation.decide(modulation.points.reshape(-1, 1).astype(np.complex64))
                match = (1 - 2.0 * own).T @ (1 - 2.0 * labels) / len(own)
                turned = (1 - 2.0 * x if x.dtype == np.uint8 else x).reshape(-1, step) @ match
                versions.append(((turned < 0) if x.dtype == np.uint8 else turned).astype(x.dtype).reshape(x.shape))
            del versions[1]
        stack, room = np.array(versions), self.size_in - self.size_out
        windows = np.lib.stride_tricks.sliding_window_view(as_bits(stack[:, :, :room]), length, axis=2)[:, :, ::step]
        scores = (windows == self.framing.pattern).sum(axis=3).swapaxes(0, 1)
        version, place = np.divmod(scores.reshape(len(x), -1).argmax(axis=1), scores.shape[2])
        columns = (place * step + length)[:, None] + np.arange(self.size_out)
        return stack[version[:, None], np.arange(len(x))[:, None], columns]
