"""What the codes for analog signals share."""

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import show, whole_number
from blocks.core.declaration import declared
from blocks.core.signals import Array, Bits, Samples, numbers
from blocks.source_coding.code import SourceCode

#: The least and the greatest limit or step. Their squares still fit single precision.
AMPLITUDES = (1e-12, 1e12)


@declared
class LossyCode(SourceCode):
    """A code that gives each real sample the same number of bits."""

    def encode(self, samples: ArrayLike) -> Array:
        """The bits of one packet of samples.

        Args:
            samples: Real numbers.
        """
        given = numbers(samples, "samples")
        if given.dtype.kind == "c":
            raise ValueError(f"samples must be real, not {show(samples)}")
        return self._to_bits(Samples.check(given, "samples").reshape(1, -1)).reshape(-1)

    def decode(self, bits: ArrayLike, count: int | None = None) -> Array:
        """The samples that one packet of bits stands for.

        Args:
            bits: What `encode` gave, perhaps with errors.
            count: How many samples to give. By default, all. Bits that are missing at the end count as 0.
        """
        given, width = Bits.check(bits, "bits").reshape(-1), self._bits_a_sample
        if count is None and len(given) % width:
            raise ValueError(f"the number of bits must be a multiple of {width}, not {len(given)}")
        size = len(given) if count is None else width * whole_number("count", count, 0, 2**27)
        return self._to_samples(np.pad(given[:size], (0, max(0, size - len(given))))[None]).reshape(-1)

    def _encode_packets(self, packets: Array) -> tuple[Array, Array]:
        return self._to_bits(packets).reshape(-1), np.broadcast_to(self._bits_a_sample * packets.shape[1], len(packets))

    def _decode_packets(self, bits: Array, lengths: Array, count: int) -> Array:
        return self._to_samples(bits.reshape(len(lengths), -1)).reshape(-1, count)

    def _to_bits(self, packets: Array) -> Array:
        """From samples with a packet in each row, to their bits in any shape."""
        raise NotImplementedError

    def _to_samples(self, packets: Array) -> Array:
        """From bits with a packet in each row, to their samples in any shape."""
        raise NotImplementedError

    def _worst_error(self, rms: float, wrong_bits: float) -> float:
        """The RMS error of the samples that a burst of so many bits corrupts, at worst, in a signal of that RMS."""
        raise NotImplementedError
