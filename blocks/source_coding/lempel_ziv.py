"""Lempel-Ziv-Welch coding."""

import numpy as np
from numpy.typing import ArrayLike

from blocks.compiled.kernel import kernel
from blocks.core.arguments import show, whole_number, within_limit
from blocks.core.declaration import declared
from blocks.core.signals import Array, frozen
from blocks.source_coding.code import SourceCode
from blocks.source_coding.letters import MAX_ALPHABET, width_of

#: The dictionary stops growing at so many phrases, apart from the single letters.
_PHRASES = 2**16


@declared
class LempelZiv(SourceCode):
    r"""The Lempel-Ziv-Welch (LZW) code, a universal code: it needs no probabilities.

    Its dictionary starts with the $M$ letters. The encoder sends the index of the longest entry that matches the next
    letters, and adds that phrase with one more letter as a new entry. Index number $i$, from 0, is sent in

    $$\lceil \log_2 (M + i) \rceil \ \text{bits}.$$

    Each packet starts a new dictionary, which stops growing at $2^{16}$ phrases beyond the letters. The mean length
    nears the entropy rate slowly, so it needs packets of thousands of letters, and it may expand short ones.

    Args:
        alphabet: The number $M$ of letters, up to $2^{16}$, or a string of the characters of a text. With 256, text is
            coded as its UTF-8 bytes.

    Attributes:
        alphabet: The number of letters.

    Examples:
        The phrases are a, b, ab and aba, with the indexes 0, 1, 2 and 4:

        >>> code = LempelZiv("ab")
        >>> code.encode("abababa")
        array([0, 0, 1, 1, 0, 1, 0, 0], dtype=uint8)
        >>> code.decode("0 01 10 100", 7)
        array([0, 1, 0, 1, 0, 1, 0])
    """

    alphabet: int

    def __init__(self, alphabet: int | str) -> None:
        if isinstance(alphabet, str):
            if len(alphabet) < 2 or len(set(alphabet)) < len(alphabet):
                raise ValueError(f"alphabet must hold two or more characters, each of them once, not {show(alphabet)}")
            self._symbols, alphabet = tuple(alphabet), len(alphabet)
        self.alphabet = whole_number("alphabet", alphabet, 2)
        within_limit("the number of letters in alphabet", self.alphabet, MAX_ALPHABET)
        self.name = f"Lempel-Ziv, {self.alphabet} letters"

    def encode(self, letters: ArrayLike | str) -> Array:
        """The indexes of the phrases, end to end.

        Args:
            letters: Whole numbers from 0, or text.
        """
        return self._encode_one(letters)

    def decode(self, bits: ArrayLike, count: int) -> Array:
        """The first `count` letters. Missing bits count as 0, and an index is taken modulo the dictionary's size.

        Args:
            bits: Indexes end to end, perhaps with errors.
            count: How many letters were encoded.
        """
        return self._decode_one(bits, count)

    def _encode_packets(self, packets: Array) -> tuple[Array, Array]:
        phrases = min(packets.shape[1], _PHRASES)
        bits = np.empty(packets.size * width_of(self.alphabet + phrases), np.uint8)
        lengths, slots = np.empty(len(packets), np.int64), np.empty((2 * 2 ** width_of(phrases), 2), np.int64)
        _parse(frozen(packets), self.alphabet, width_of(self.alphabet), slots, bits, lengths)
        return bits[: lengths.sum()].copy(), lengths

    def _decode_packets(self, bits: Array, lengths: Array, count: int) -> Array:
        packets, starts = np.empty((len(lengths), count), np.uint32), np.empty(min(count, _PHRASES) + 1, np.int64)
        _expand(frozen(bits), lengths, self.alphabet, width_of(self.alphabet), starts, packets)
        return packets


@kernel
def _parse(packets: Array, alphabet: int, first_width: int, slots: Array, bits: Array, lengths: Array) -> None:
    """`slots` is a hash table, at most half full. Its key is a phrase and a letter, and its value their index."""
    at, count, mask = 0, packets.shape[1], len(slots) - 1
    for packet in range(len(packets)):
        slots[:, 0] = -1
        start, size, width, phrase = at, alphabet, first_width, np.int64(packets[packet, 0])
        for i in range(1, count):
            letter = np.int64(packets[packet, i])
            key = phrase * alphabet + letter
            slot = key * 0x2545F4914F6CDD1D >> 40 & mask
            while slots[slot, 0] != key and slots[slot, 0] >= 0:
                slot = (slot + 1) & mask
            if slots[slot, 0] == key:
                phrase = slots[slot, 1]
                continue
            at, phrase = _put(phrase, width, bits, at), letter
            if size < alphabet + _PHRASES:
                slots[slot, 0], slots[slot, 1], size = key, size, size + 1
                width += size > 1 << width
        at = _put(phrase, width, bits, at)
        lengths[packet] = at - start


@kernel
def _put(index: int, width: int, bits: Array, at: int) -> int:
    for i in range(width):
        bits[at + i] = index >> (width - 1 - i) & 1
    return at + width


@kernel
def _expand(bits: Array, lengths: Array, alphabet: int, first_width: int, starts: Array, packets: Array) -> None:
    """New entry j is phrase j of the output and the letter after it, so it is kept as the place where that starts."""
    end, count = 0, packets.shape[1]
    for packet in range(len(packets)):
        at, end, letters = end, end + lengths[packet], packets[packet]
        found, phrases, width = 0, 0, first_width
        while found < count:
            if phrases <= _PHRASES:
                starts[phrases], size = found, alphabet + phrases
                width += size > 1 << width
            index = 0
            for i in range(at, at + width):
                index = 2 * index + (bits[i] if i < end else 0)
            index -= size * (index >= size)
            at, phrases = at + width, phrases + 1
            if index < alphabet:
                letters[found], found = index, found + 1
                continue
            first, last = starts[index - alphabet], starts[index - alphabet + 1]
            for i in range(first, min(last + 1, first + count - found)):  # the last may be one that this loop wrote
                letters[found], found = letters[i], found + 1
