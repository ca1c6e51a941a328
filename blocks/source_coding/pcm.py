"""Pulse-code modulation."""

import numpy as np
from numpy.typing import ArrayLike

from blocks.compiled.packing import look_up, to_bits, to_integers
from blocks.core.arguments import real_number, whole_number
from blocks.core.declaration import declared
from blocks.core.signals import Array, Bits, Samples, frozen
from blocks.source_coding.code import SourceCode

MAX_BITS = 16


@declared
class PCM(SourceCode):
    """Uniform pulse-code modulation."""

    _default_block = 1

    def __init__(self, bits: int, limit: float = 1) -> None:
        self.bits = self._bits_a_sample = whole_number("bits", bits, 1, MAX_BITS)
        self.limit = real_number("limit", limit, 1e-20, 1e20)
        self.levels = frozen(self.limit * ((2 * np.arange(2**self.bits) + 1) / 2**self.bits - 1))
        self.thresholds = frozen((self.levels[1:] + self.levels[:-1]) / 2)
        self.name = f"PCM, {self.bits} bit{'s' * (self.bits > 1)}"

    def encode(self, samples: ArrayLike) -> Array:
        return self._encode_packets(Samples.check(samples, "samples").reshape(1, -1))[0]

    def decode(self, bits: ArrayLike, count: int | None = None) -> Array:
        return self.levels[to_integers(Bits.check(bits, "bits").reshape(-1, self.bits))][:count]

    def _encode_packets(self, packets: Array) -> tuple[Array, Array]:
        half = 2 ** (self.bits - 1)
        indexes = (packets.reshape(-1) * np.float32(half / self.limit) + half).clip(0, 2 * half - 1).astype(np.uint32)
        return to_bits(indexes, self.bits).reshape(-1), np.broadcast_to(self.bits * packets.shape[1], len(packets))

    def _decode_packets(self, bits: Array, lengths: Array, count: int) -> Array:
        return look_up(self.levels.astype(np.float32), to_integers(bits.reshape(-1, self.bits))).reshape(-1, count)

    def _greatest_output(self, block: int) -> float:
        """The largest size of a decoded sample, whatever errors a packet of so many holds."""
        return float(self.levels[-1])
