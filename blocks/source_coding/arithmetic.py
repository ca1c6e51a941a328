"""Arithmetic coding."""

import numpy as np
from numpy.typing import ArrayLike

from blocks.compiled.kernel import kernel
from blocks.core.declaration import declared
from blocks.core.signals import Array, frozen
from blocks.source_coding.code import SourceCode
from blocks.source_coding.letters import Distribution, Probabilities

#: The coder keeps so many bits of its interval, which a float holds exactly.
_PRECISION = 52
_ONE, _HALF = 2**_PRECISION, 2 ** (_PRECISION - 1)
#: Probabilities are multiples of 1 over this, so that every letter keeps a part of any interval wider than a half.
_STEPS = 2**48


@declared
class Arithmetic(SourceCode):
    r"""The arithmetic code, which comes within two bits of the self-information of a whole packet.

    It starts from the interval $[0, 1)$, and each letter narrows that to its own part, in the order of the alphabet.
    The codeword is the shortest binary fraction that lies in the last interval whatever bits follow it. Its length is

    $$-\log_2 P(x_1, \dots, x_n) \le L < -\log_2 P(x_1, \dots, x_n) + 2.$$

    The mean length therefore tends to the entropy as packets grow, and to the entropy rate for a Markov chain. One
    channel error, however, makes most of the later letters of its packet wrong.

    Probabilities are rounded to multiples of $2^{-48}$, and none to 0. So even a letter of probability 0 can be sent,
    in about 48 bits.

    Args:
        probabilities: The probability of each letter; or a mapping from characters to those, for text; or a Markov
            chain's matrix. Then the first letter of a packet is coded by the stationary distribution, and each other
            by the row of the letter before it.

    Attributes:
        probabilities: As given, as an array.

    Examples:
        These letters lead to $[0.7712, 0.773504)$, which holds $0.110001011_2 = 0.7715$:

        >>> code = Arithmetic([0.8, 0.02, 0.18])
        >>> code.encode([0, 2, 1, 0])
        array([1, 1, 0, 0, 0, 1, 0, 1, 1], dtype=uint8)
        >>> code.decode("110001011", 4)
        array([0, 2, 1, 0])
    """

    alphabet: int
    probabilities: Array

    def __init__(self, probabilities: Probabilities) -> None:
        source = Distribution(probabilities)
        self.alphabet, self.probabilities, self._symbols = source.alphabet, source.probabilities, source.symbols
        self._edges = frozen(_edges_of(source.rows))
        self._longest = int(-np.log2(np.diff(self._edges).min())) + 2
        self.name = "Arithmetic, " + "Markov, " * source.is_markov + f"{self.alphabet} letters"

    def encode(self, letters: ArrayLike | str) -> Array:
        """The one codeword of all these letters.

        Args:
            letters: Whole numbers from 0, or text.
        """
        return self._encode_one(letters)

    def decode(self, bits: ArrayLike, count: int) -> Array:
        """The first `count` letters. Bits that are missing at the end count as 0.

        Args:
            bits: A codeword, perhaps with errors.
            count: How many letters were encoded.
        """
        return self._decode_one(bits, count)

    def _encode_packets(self, packets: Array) -> tuple[Array, Array]:
        bits = np.empty(packets.size * self._longest + 2 * len(packets), np.uint8)
        lengths = np.empty(len(packets), np.int64)
        _narrow(frozen(packets), self._edges, bits, lengths)
        return bits[: lengths.sum()].copy(), lengths

    def _decode_packets(self, bits: Array, lengths: Array, count: int) -> Array:
        packets = np.empty((len(lengths), count), np.uint32)
        _locate(frozen(bits), lengths, self._edges, packets)
        return packets


def _edges_of(rows: Array) -> Array:
    """The cumulative probabilities of each row, from 0 to 1, no two of them equal."""
    extra_steps = np.cumsum(rows < 4 / _STEPS, axis=1)
    sums = np.cumsum(rows, axis=1)
    steps = np.round(sums / sums[:, -1:] * (_STEPS - extra_steps[:, -1:])) + extra_steps
    return np.pad(steps / _STEPS, ((0, 0), (1, 0)))


@kernel
def _narrow(packets: Array, edges: Array, bits: Array, lengths: Array) -> None:
    """The interval is [low, low + width), in units of the last of the `_PRECISION` bits after those already written."""
    at = 0
    for packet in range(len(packets)):
        start, low, width, row = at, 0, _ONE, 0
        for letter in packets[packet]:
            below = int(width * edges[row, letter])
            width = int(width * edges[row, letter + 1]) - below
            low = _carry(low + below, bits, at)
            while width <= _HALF:
                bits[at], at = low >= _HALF, at + 1
                low, width = 2 * low & (_ONE - 1), 2 * width
            if len(edges) > 1:
                row = letter + 1
        last_bits, step = 0, _ONE
        while (-low & (step - 1)) + step > width:  # until a whole step fits, from the next multiple of it
            last_bits, step = last_bits + 1, step // 2
        low = _carry(low + (-low & (step - 1)), bits, at)
        for i in range(last_bits):
            bits[at], at = low >> (_PRECISION - 1 - i) & 1, at + 1
        lengths[packet] = at - start


@kernel
def _carry(low: int, bits: Array, at: int) -> int:
    """Add an overflow to the bits already written. It stops within the packet, whose interval stays below 1."""
    if low >= _ONE:
        while bits[at - 1]:
            bits[at - 1], at = 0, at - 1
        bits[at - 1] = 1
    return low & (_ONE - 1)


@kernel
def _locate(bits: Array, lengths: Array, edges: Array, packets: Array) -> None:
    """`offset` is the codeword less the interval's low end. Whatever the bits, it stays within the width."""
    end = 0
    for packet in range(len(packets)):
        at, end, offset, width, row = end, end + lengths[packet], 0, 1, 0
        for i in range(packets.shape[1]):
            while width <= _HALF:
                offset, width, at = 2 * offset + (bits[at] if at < end else 0), 2 * width, at + 1
            letter, candidates = 0, edges.shape[1] - 1
            while candidates > 1:
                half = candidates // 2
                letter += half * (int(width * edges[row, letter + half]) <= offset)
                candidates -= half
            below = int(width * edges[row, letter])
            offset, width = offset - below, int(width * edges[row, letter + 1]) - below
            packets[packet, i] = letter
            if len(edges) > 1:
                row = letter + 1
