"""Between rows of bits and the integers that they spell, most significant bit first."""

import numpy as np

from blocks.compiled import Array
from blocks.compiled.kernel import kernel

#: The widest row that these functions take.
MAX_WIDTH = 25


def to_integers(bits: Array) -> Array:
    """
    >>> to_integers(np.array([[1, 0, 0], [0, 1, 1]], np.uint8))
    array([4, 3], dtype=uint32)
    """
    count, width = bits.shape
    if width <= 1:
        return bits[:, 0].astype(np.uint32) if width else np.zeros(count, np.uint32)
    return _cut(np.append(np.packbits(bits), np.zeros(3, np.uint8)), width, np.empty(count, np.uint32))


def to_bits(integers: Array, width: int) -> Array:
    """
    >>> to_bits(np.array([4, 3]), 3)
    array([[1, 0, 0],
           [0, 1, 1]], dtype=uint8)
    """
    if width == 1:
        return integers.astype(np.uint8).reshape(-1, 1)
    stream = np.empty(len(integers) * width // 32 + 1, np.uint32)
    _splice(integers.astype(np.uint32, copy=False), width, stream)
    return np.unpackbits(stream.view(np.uint8), count=len(integers) * width).reshape(len(integers), width)


def all_words(width: int) -> Array:
    """Every row of `width` bits, in counting order."""
    return to_bits(np.arange(2**width), width)


def look_up(table: Array, indexes: Array) -> Array:
    """table[indexes], without the copy that NumPy makes of 32-bit indexes."""
    values = np.empty(len(indexes), table.dtype)
    _look_up(table, indexes, values)
    return values


@kernel
def _look_up(table: Array, indexes: Array, values: Array) -> None:
    for i in range(len(indexes)):
        values[i] = table[np.uint32(indexes[i])]


@kernel
def take_columns(words: Array, places: Array) -> Array:
    """words[:, places], several times as fast."""
    taken = np.empty((len(words), len(places)), words.dtype)
    for word in range(len(words)):
        for i in range(len(places)):
            taken[word, i] = words[word, np.uint64(places[i])]
    return taken


@kernel
def put_columns(words: Array, places: Array, size: int) -> Array:
    """The reverse, with 0 in all other places."""
    full = np.zeros((len(words), size), words.dtype)
    for word in range(len(words)):
        for i in range(len(places)):
            full[word, np.uint64(places[i])] = words[word, i]
    return full


@kernel
def from_slices(slices: Array, count: int) -> Array:
    """The first `count` words of bit-sliced data, which is indexed [group, position] and has 16 to 64 bits to an item.

    Bit i of an item belongs to word i of its group. Sixteen words are taken out at a time, since narrow integers fill
    more lanes of a vector register.
    """
    n, width = slices.shape[1], 8 * slices.itemsize
    words, sixteen = np.empty((count, n), np.uint8), np.empty(n, np.uint16)
    for first in range(0, count, 16):
        group, shift = np.uint64(first // width), np.uint8(first % width)
        for position in range(n):
            sixteen[position] = slices[group, position] >> shift
        for word in range(np.uint64(first), np.uint64(min(first + 16, count))):
            bit = np.uint16(1 << (word & np.uint64(15)))
            for position in range(n):
                words[word, position] = np.uint16(sixteen[position] & bit) != 0
    return words


@kernel
def _cut(stream: Array, width: int, integers: Array) -> Array:
    for i in range(len(integers)):
        first = i * width
        byte = np.uint64(first >> 3)
        window = 0
        for j in range(4):
            window = window << 8 | stream[byte + np.uint64(j)]
        integers[i] = window >> (32 - width - (first & 7)) & ((1 << width) - 1)
    return integers


@kernel
def _splice(integers: Array, width: int, stream: Array) -> None:
    held = pending = filled = 0
    for integer in integers:
        held = held << width | integer
        pending += width
        if pending >= 32:
            pending -= 32
            stream[filled] = _high_byte_first(held >> pending)
            filled += 1
    stream[filled] = _high_byte_first(held << (32 - pending))


@kernel
def _high_byte_first(word: int) -> int:
    """For a little-endian processor."""
    return (word & 0xFF) << 24 | (word & 0xFF00) << 8 | word >> 8 & 0xFF00 | word >> 24 & 0xFF
