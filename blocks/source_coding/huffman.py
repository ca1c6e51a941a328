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

MAX_CODEWORDS, MAX_GROUP = 2**16, 16


@declared
class Huffman(SourceCode):
    r"""The Huffman code: of all prefix codes, the one with the least mean length.

    It merges the two least likely entries again and again, and reads the codewords off the tree that this makes. On
    groups of $J$ independent letters of entropy $H > 0$, its mean length in bits a letter obeys

    $$H \le \bar L < H + \frac{1}{J}.$$

    Among equal probabilities the oldest entries are merged first, which gives the lengths of least variance. The more
    likely branch gets the bit 0, or in a tie the one with the earlier letter. If $J$ does not divide a packet, its last
    group is filled up with the most likely letter.

    A letter of probability 0 has no codeword. Every group of the other letters has one, even a group that a Markov
    chain never makes. If only one group is left, it still takes one bit.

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
        >>> Huffman([0.4, 0.2, 0.2, 0.1, 0.1]).codewords
        ['00', '10', '11', '010', '011']
        >>> round(Huffman([0.9, 0.1], letters=3).mean_length, 4)
        0.5327
    """

    alphabet: int
    probabilities: Array

    def __init__(self, probabilities: Probabilities, letters: int = 1) -> None:
        source, self.letters = Distribution(probabilities), whole_number("letters", letters)
        self.alphabet, self.probabilities, self._symbols = source.alphabet, source.probabilities, source.symbols
        within_limit("letters", self.letters, MAX_GROUP)
        groups = self.alphabet**self.letters
        within_limit(f"the number of codewords, {self.alphabet}^{self.letters},", groups, MAX_CODEWORDS)
        #: The letters of each group.
        self._groups = frozen(np.arange(groups, dtype=np.uint32)[:, None] // self._place_values % self.alphabet)
        self._filler, weights = int(source.marginal.argmax()), source.of_groups(self.letters)
        # A run that a Markov chain never makes may still end a packet, or come of a channel error before a relay.
        tree = _tree_for(weights, np.flatnonzero((source.marginal > 0)[self._groups].all(axis=1)))
        self._tree, self.codewords = frozen(np.array(tree, np.int32)), _codewords_of(tree, groups)
        self._lengths = frozen(np.array([len(codeword) for codeword in self.codewords]))
        self.mean_length = float(weights @ self._lengths) / self.letters
        self._table = frozen(np.frombuffer("".join(self.codewords).encode() + b"0" * 8, np.uint8) - ord("0"))
        self._starts = frozen(np.cumsum(self._lengths) - self._lengths)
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
            letter = next(each for each in self._groups[missing] if not self._lengths[each * self._place_values.sum()])
            raise ValueError(f"the letter {letter} has the probability 0 in {self}, and so has no codeword")
        bits = np.empty(lengths.sum() + 8, np.uint8)
        _write(frozen(groups).reshape(-1), self._table, self._starts, self._lengths, bits)
        return bits[:-8], lengths

    def _decode_packets(self, bits: Array, lengths: Array, count: int) -> Array:
        groups = np.empty((len(lengths), -(-count // self.letters)), np.uint32)
        _read(frozen(bits), lengths, self._tree, groups)
        if self.letters == 1:
            return groups
        return self._groups.take(groups, axis=0).reshape(len(groups), -1)[:, :count]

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


def _tree_for(weights: Array, used: Array) -> list[int]:
    """Node n goes on to `tree[n + bit]`: a later node, or the complement of a group's index. The root is node 0."""
    if len(used) == 1:
        return [~int(used[0])] * 2
    # An entry is its probability, its age, its earliest group and its node.
    heap = [(float(weights[group]), group, group, ~group) for group in used.tolist()]
    heapq.heapify(heap)
    tree = [0] * (2 * len(used) - 2)
    for age, node in enumerate(reversed(range(0, len(tree), 2)), start=len(weights)):
        pair = sorted([heapq.heappop(heap), heapq.heappop(heap)], key=lambda entry: (-entry[0], entry[2]))
        probabilities, _, earliest, tree[node : node + 2] = zip(*pair, strict=True)
        heapq.heappush(heap, (sum(probabilities), age, min(earliest), node))
    return tree


def _codewords_of(tree: list[int], groups: int) -> list[str]:
    """A group that is not in the tree gets the empty string, and one on both branches of the root gets 0."""
    prefixes = {0: ""}
    for branch, child in enumerate(tree):
        node, bit = branch - branch % 2, branch % 2
        prefixes.setdefault(child, prefixes[node] + str(bit))
    return [prefixes.get(~group, "") for group in range(groups)]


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
