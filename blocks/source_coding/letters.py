"""The letters of a discrete source: their probabilities, their entropy, and the bits that stand for them."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from blocks.compiled.kernel import kernel
from blocks.core.arguments import show, within_limit
from blocks.core.signals import Array, frozen, numbers

MAX_ALPHABET, MAX_MARKOV_STATES = 2**16, 2**10
#: Probabilities that were typed to six decimals or so still sum to 1 within this.
_TOLERANCE = 1e-5

Probabilities = ArrayLike | Mapping[str, float]


class Distribution:
    """Independent letters, or a Markov chain in its stationary state.

    Attributes:
        probabilities: As given, but scaled to sum to exactly 1. In a matrix, row i is for the letter after letter i.
        symbols: What the letters are called, if they were given as the keys of a mapping.
    """

    def __init__(self, probabilities: Probabilities, name: str = "probabilities") -> None:
        self.symbols = tuple(map(str, probabilities)) if isinstance(probabilities, Mapping) else None
        if self.symbols and len(set(self.symbols)) < len(self.symbols):
            raise ValueError(f"the keys of {name} must differ when written as text, not {show(list(self.symbols))}")
        given = list(probabilities.values()) if isinstance(probabilities, Mapping) else probabilities
        table = numbers(given, name)
        if table.ndim not in (1, 2) or len(set(table.shape)) > 1 or len(table) < 2 or table.dtype.kind == "c":
            raise ValueError(f"{name} must be a list of two or more numbers, or a square matrix, not {show(given)}")
        within_limit(
            f"the number of letters in {name}", len(table), MAX_ALPHABET if table.ndim == 1 else MAX_MARKOV_STATES
        )
        if not (table >= 0).all():
            raise ValueError(f"{name} must all be at least 0, not {table[~(table >= 0)].flat[0]}")
        sums = table.sum(axis=-1, keepdims=True, dtype=float)
        if (wrong := np.flatnonzero(~(abs(sums - 1) <= _TOLERANCE))).size:
            what = (
                f"row {wrong[0]} of {name}, for the letters that follow letter {wrong[0]}," if table.ndim == 2 else name
            )
            raise ValueError(f"{what} must sum to 1, not {sums.flat[wrong[0]]:.6g}")
        self.probabilities = frozen(table.astype(float) / sums)
        self.marginal = frozen(_stationary(self.probabilities, name)) if self.is_markov else self.probabilities

    @property
    def alphabet(self) -> int:
        return len(self.probabilities)

    @property
    def is_markov(self) -> bool:
        return self.probabilities.ndim == 2

    @property
    def rows(self) -> Array:
        """The probabilities of the first letter and then, in a Markov chain, those after each letter."""
        return np.vstack([self.marginal, self.probabilities]) if self.is_markov else self.marginal[None]

    @property
    def entropy(self) -> float:
        table = self.probabilities
        each = -np.sum(table * np.log2(np.where(table > 0, table, 1)), axis=-1)
        return float(self.marginal @ each if self.is_markov else each) + 0.0

    def self_information(self, letters: Array) -> float:
        """−log2 of the probability of a sequence that the source can give."""
        later = self.probabilities[letters[:-1], letters[1:]] if self.is_markov else self.probabilities[letters[1:]]
        return float(-np.log2(self.marginal[letters[0]]) - np.log2(later).sum())

    def of_groups(self, letters: int) -> Array:
        """The probability of each run of so many letters. The first letter is the highest digit of the index."""
        joint = self.marginal
        for _ in range(letters - 1):
            joint = (joint.reshape(-1, self.alphabet, 1) * self.probabilities).reshape(-1)
        return joint

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        letters = np.empty(count, np.uint32)
        _draw(rng.bit_generator.random_raw(count), *self._aliases, letters)
        return letters

    @cached_property
    def _aliases(self) -> tuple[Array, Array]:
        """Walker's tables for each of `rows`: the owner's share of each slot, and the slot's owner and other letter."""
        rows = self.rows * self.alphabet
        others = np.empty(rows.shape, np.uint32)
        _pair_off(rows, others, np.empty((2, self.alphabet), np.int64))
        owners = np.broadcast_to(np.arange(self.alphabet, dtype=np.uint32), rows.shape)
        return np.round(rows * 2.0**47).astype(np.int64), np.stack([owners, others], axis=-1)


def entropy(probabilities: Probabilities) -> float:
    r"""The entropy of a discrete source, in bits a letter. No lossless code has a smaller mean length.

    $$H = -\sum_i p_i \log_2 p_i.$$

    For a Markov chain with the transition probabilities $P_{ij}$ and the stationary distribution $\pi$, it is the
    entropy rate

    $$H = -\sum_i \pi_i \sum_j P_{ij} \log_2 P_{ij}.$$

    Args:
        probabilities: The probability of each letter, or a matrix whose row $i$ holds those of the letter after $i$.

    Examples:
        >>> entropy([0.5, 0.25, 0.125, 0.125])
        1.75
        >>> round(entropy([[0.9, 0.1], [0.1, 0.9]]), 4)
        0.469
    """
    return Distribution(probabilities).entropy


def width_of(alphabet: int) -> int:
    """The fewest whole bits that hold the index of a letter."""
    return max(1, (alphabet - 1).bit_length())


def _stationary(transitions: Array, name: str) -> Array:
    from scipy.sparse import csgraph

    count, classes = csgraph.connected_components(transitions > 0, connection="strong")
    leaving = classes[np.any((transitions > 0) & (classes != classes[:, None]), axis=1)]
    if len(closed := np.setdiff1d(np.arange(count), leaving)) > 1:
        first, second = (np.flatnonzero(classes == each)[0] for each in closed[:2])
        raise ValueError(
            f"{name} must have one stationary distribution, but letter {first} never leads to letter {second}"
        )
    stationary, recurrent = np.zeros(len(transitions)), classes == closed[0]
    stationary[recurrent] = _by_state_reduction(transitions[np.ix_(recurrent, recurrent)])
    return stationary


def _by_state_reduction(transitions: Array) -> Array:
    """Grassmann, Taksar and Heyman's method. It never subtracts, so tiny probabilities keep their precision."""
    count = len(transitions)
    reduced, leaving, stationary = transitions.copy(), np.empty(count), np.ones(count)
    for last in range(count - 1, 0, -1):
        leaving[last] = max(reduced[last, :last].sum(), np.finfo(float).tiny)
        reduced[:last, :last] += np.outer(reduced[:last, last], reduced[last, :last] / leaving[last])
    for last in range(1, count):
        entering = stationary[:last] @ reduced[:last, last]
        stationary[:last] *= leaving[last] / (entering + leaving[last])
        stationary[last] = entering / (entering + leaving[last])
    return stationary


@kernel
def _pair_off(shares: Array, others: Array, stacks: Array) -> None:
    """Each letter's slot has the size 1. A letter with less than that gives the rest of its slot to one with more."""
    for row in range(len(shares)):
        small = large = 0
        for letter in range(shares.shape[1]):
            others[row, letter] = letter
            if shares[row, letter] < 1:
                stacks[0, small], small = letter, small + 1
            else:
                stacks[1, large], large = letter, large + 1
        while small and large:
            giver, taker = stacks[0, small - 1], stacks[1, large - 1]
            others[row, giver], small = taker, small - 1
            shares[row, taker] -= 1 - shares[row, giver]
            if shares[row, taker] < 1:
                stacks[0, small], small, large = taker, small + 1, large - 1


@kernel
def _draw(randoms: Array, shares: Array, pairs: Array, letters: Array) -> None:
    if len(shares) == 1:  # in a loop of its own, no letter waits for the one before
        for i in range(len(letters)):
            letters[i] = _letter_for(randoms[i], shares, pairs, np.uint64(0))
        return
    row = np.uint64(0)
    for i in range(len(letters)):
        letters[i] = letter = _letter_for(randoms[i], shares, pairs, row)
        row = np.uint64(letter + 1)


@kernel
def _letter_for(random: np.uint64, shares: Array, pairs: Array, row: np.uint64) -> np.int64:
    """Times the alphabet, 47 random bits give a slot as the whole part, and a place within it as the rest."""
    scaled = np.int64(random >> np.uint64(17)) * shares.shape[1]
    slot, place = np.uint64(scaled >> 47), scaled & (2**47 - 1)
    return np.int64(pairs[row, slot, np.uint64(place >= shares[row, slot])])  # an index, since a branch is slow
