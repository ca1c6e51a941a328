"""Huffman codes."""

import heapq

import numpy as np
from numpy.typing import ArrayLike

from blocks.compiled.kernel import kernel
from blocks.core.arguments import whole_number, within_limit
from blocks.core.declaration import declared
from blocks.core.signals import Array, frozen
from blocks.source_coding.code import SourceCode
from blocks.source_coding.letters import Distribution, Probabilities

MAX_CODEWORDS = 2**16


@declared
class Huffman(SourceCode):
    r"""The Huffman code: of all prefix codes, the one with the least mean length.

    It merges the two least likely entries again and again, and reads the codewords off the tree that this makes. On
    groups of $J$ letters from a source of entropy $H$, its mean length in bits a letter obeys

    $$H \le \bar L < H + \frac{1}{J}.$$

    Among equal probabilities the oldest entries are merged first, which gives the lengths of least variance. The
    codewords are canonical: they count upwards, from the shortest. A letter of probability 0 has no codeword. If $J$
    does not divide a packet, its last group is filled up with the most likely letter.

    Args:
        probabilities: The probability of each letter; or a mapping from characters to those, for text; or a Markov
            chain's matrix, whose groups of letters are then coded by their joint probabilities.
        letters: The number $J$ of letters in a group. There may be up to $2^{16}$ different groups.

    Attributes:
        probabilities: As given, as an array.
        codewords: The codeword of each group, as a string of bits. The first letter is the highest digit of its index.
        mean_length: $\bar L$, in bits a letter.

    Examples:
        >>> code = Huffman([0.5, 0.25, 0.125, 0.125])
        >>> code.codewords, code.mean_length
        (['0', '10', '110', '111'], 1.75)
        >>> round(Huffman([0.9, 0.1], letters=3).mean_length, 4)
        0.5327
    """

    alphabet: int
    probabilities: Array

    def __init__(self, probabilities: Probabilities, letters: int = 1) -> None:
        source, self.letters = Distribution(probabilities), whole_number("letters", letters)
        self.alphabet, self.probabilities, self._symbols = source.alphabet, source.probabilities, source.symbols
        within_limit(
            f"the number of codewords, {self.alphabet}^letters,", self.alphabet ** min(self.letters, 64), MAX_CODEWORDS
        )
        self._filler, weights = int(source.marginal.argmax()), source.of_groups(self.letters)
        # A run that a Markov chain never makes may still end a packet, or come of a channel error before a relay.
        is_possible = (
            Distribution((source.marginal > 0) / np.count_nonzero(source.marginal)).of_groups(self.letters) > 0
        )
        self._lengths = frozen(_lengths_for(weights, np.flatnonzero(is_possible)))
        self.codewords = _canonical(self._lengths.tolist())
        self.mean_length = float(weights @ self._lengths) / self.letters
        self._table = frozen(np.frombuffer("".join(self.codewords).encode() + b"0" * 8, np.uint8) - ord("0"))
        self._starts, self._tree = frozen(np.cumsum(self._lengths) - self._lengths), _tree_of(self.codewords)
        self.name = f"Huffman, {self.alphabet} letters" + f", {self.letters} at once" * (self.letters > 1)

    def encode(self, letters: ArrayLike | str) -> Array:
        """The codewords of some letters, end to end.

        Args:
            letters: Whole numbers from 0, or text.
        """
        return self._encode_one(letters)

    def decode(self, bits: ArrayLike, count: int) -> Array:
        """The first `count` letters. Bits that are missing at the end count as 0.

        Args:
            bits: Codewords end to end, perhaps with errors.
            count: How many letters were encoded.
        """
        return self._decode_one(bits, count)

    def _encode_packets(self, packets: Array) -> tuple[Array, Array]:
        groups = packets
        if self.letters > 1:
            filled = np.pad(packets, ((0, 0), (0, -packets.shape[1] % self.letters)), constant_values=self._filler)
            groups = filled.reshape(len(packets), -1, self.letters) @ self._place_values
        lengths = np.empty(len(groups), np.int64)
        if (missing := _measure(frozen(groups), self._lengths, lengths)) >= 0:
            letters = missing // self._place_values % self.alphabet
            letter = next(each for each in letters if not self._lengths[each * self._place_values.sum()])
            raise ValueError(f"the letter {letter} has the probability 0 in {self}, and so has no codeword")
        bits = np.empty(lengths.sum() + 8, np.uint8)
        _write(frozen(groups).reshape(-1), self._table, self._starts, self._lengths, bits)
        return bits[:-8], lengths

    def _decode_packets(self, bits: Array, lengths: Array, count: int) -> Array:
        groups = np.empty((len(lengths), -(-count // self.letters)), np.uint32)
        _read(frozen(bits), lengths, self._tree, groups)
        if self.letters == 1:
            return groups
        return (groups[:, :, None] // self._place_values % np.uint32(self.alphabet)).reshape(len(groups), -1)[:, :count]

    def _mean_bits(self, source: Distribution, count: int) -> float | None:
        if not self._lengths[source.of_groups(self.letters) > 0].all():
            return None  # a measurement will name the letter that has no codeword
        whole, rest = divmod(count, self.letters)
        mean = whole * source.of_groups(self.letters) @ self._lengths
        if rest:
            fillers = self._filler * int(self._place_values[rest:].sum())
            mean += source.of_groups(rest) @ self._lengths[fillers :: self.alphabet ** (self.letters - rest)]
        return float(mean)

    @property
    def _place_values(self) -> Array:
        return (self.alphabet ** np.arange(self.letters)[::-1]).astype(np.uint32)


def _lengths_for(weights: Array, used: Array) -> Array:
    """The depth of each entry in Huffman's tree. A source of one letter still gets one bit."""
    heap = [(float(weights[index]), age) for age, index in enumerate(used)]
    heapq.heapify(heap)
    parents = [0] * (2 * len(used) - 1)
    for node in range(len(used), len(parents)):
        (first, a), (second, b) = heapq.heappop(heap), heapq.heappop(heap)
        parents[a] = parents[b] = node
        heapq.heappush(heap, (first + second, node))
    depths = [0] * len(parents)
    for node in reversed(range(len(parents) - 1)):
        depths[node] = depths[parents[node]] + 1
    lengths = np.zeros(len(weights), np.int64)
    lengths[used] = np.maximum(depths[: len(used)], 1)
    return lengths


def _canonical(lengths: list[int]) -> list[str]:
    codewords, value, previous = [""] * len(lengths), 0, 0
    for length, index in sorted((length, index) for index, length in enumerate(lengths) if length):
        value <<= length - previous
        codewords[index], value, previous = f"{value:0{length}b}", value + 1, length
    return codewords


def _tree_of(codewords: list[str]) -> Array:
    """Node n goes on to `tree[n + bit]`, which is the next node, or the complement of a group's index."""
    tree = [~codewords.index(max(codewords))] * 2  # for a code of one word, the other bit gives that word too
    for index, codeword in enumerate(codewords):
        node = 0
        for bit in map(int, codeword[:-1]):
            if tree[node + bit] < 0:
                tree[node + bit] = len(tree)
                tree += [-1, -1]
            node = tree[node + bit]
        if codeword:
            tree[node + int(codeword[-1])] = ~index
    return frozen(np.array(tree, np.int32))


@kernel
def _measure(groups: Array, lengths: Array, totals: Array) -> int:
    """The bits of each packet. It returns a group that has no codeword, or else −1."""
    for packet in range(len(groups)):
        total = 0
        for group in groups[packet]:
            if not lengths[group]:
                return np.int64(group)  # type: ignore[return-value]
            total += lengths[group]
        totals[packet] = total
    return -1


@kernel
def _write(groups: Array, table: Array, starts: Array, lengths: Array, bits: Array) -> None:
    """Eight bits are always copied, since a branch on the length is slow. The next word covers the excess."""
    at = np.uint64(0)
    for group in groups:
        start, length = np.uint64(starts[group]), np.uint64(lengths[group])
        for i in range(8):
            bits[at + np.uint64(i)] = table[start + np.uint64(i)]
        for i in range(8, np.int64(length)):
            bits[at + np.uint64(i)] = table[start + np.uint64(i)]
        at += length


@kernel
def _read(bits: Array, lengths: Array, tree: Array, groups: Array) -> None:
    end = 0
    for packet in range(len(groups)):
        at, end, node, found = end, end + lengths[packet], 0, 0
        while found < groups.shape[1]:
            child = tree[np.uint64(node + (bits[np.uint64(at)] if at < end else 0))]
            groups[packet, np.uint64(found)], is_leaf = ~child, child >> 31
            node, found, at = child & ~is_leaf, found - is_leaf, at + 1
