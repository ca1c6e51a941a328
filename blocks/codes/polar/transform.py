"""The polar transform."""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.signals import Array

#: For each span within a 64-bit word, the bits that the bit a span later is added to.
_MASKS = np.array([sum(1 << i for i in range(64) if not i >> level & 1) for level in range(6)], np.uint64)


def transform(bits: Array) -> Array:
    """Each row times F⊗m, which is its own inverse. At each level, every second run is added to the one before it."""
    stream = np.zeros(-(-bits.size // 64), "<u8")
    stream.view(np.uint8)[: -(-bits.size // 8)] = np.packbits(bits, bitorder="little")
    _butterflies(stream, bits.shape[1].bit_length() - 1, _MASKS)
    return np.unpackbits(stream.view(np.uint8), count=bits.size, bitorder="little").reshape(bits.shape)


@kernel
def _butterflies(stream: Array, levels: int, masks: Array) -> None:
    for level in range(levels):
        for i in range(len(stream)):
            if level < 6:
                stream[i] ^= stream[i] >> np.uint64(1 << level) & masks[level]
            elif not i >> (level - 6) & 1:
                stream[i] ^= stream[i + (1 << (level - 6))]
