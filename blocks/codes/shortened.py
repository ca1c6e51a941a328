"""Shortened codes: a linear code with some message bits fixed at 0 and not sent."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blocks.codes.algebra.matrices import MAX_MATRIX_ENTRIES, Multiplier, as_slice, echelon, independent_rows, inverse
from blocks.codes.algorithm import Decoded
from blocks.codes.code import Code, wordwise
from blocks.codes.derivation.derived import Derived
from blocks.codes.derivation.inherited import Inherited
from blocks.codes.linear import LinearCode
from blocks.core.arguments import show, whole_number, within_limit
from blocks.core.declaration import declared
from blocks.core.errors import LimitError
from blocks.core.signals import Array, Bits, as_bits, as_llrs, frozen, numbers

_CERTAIN = 100  # the LLR of a known bit


@declared
class Shortened(Derived):
    r"""A shortened code: some message bits of a linear code are fixed at 0, and are not sent.

    Shortening an $(n, k)$ *mother code* by $s$ bits keeps the codewords that are 0 at $s$ positions, and deletes those
    positions. That gives an $(n - s, k - s)$ code, whose minimum distance is no smaller, and whose rate is

    $$R = \frac{k - s}{n - s}.$$

    In a systematic code, the positions are those of the first $s$ message bits, or of the message bits that `positions`
    lists. With a Reed-Solomon mother code, `t` and `minimum_distance` count symbols. A shortened convolutional or
    turbo code still sends some bits that are always 0, so it is better to build one with fewer message bits.

    Decoding methods, in order of preference:

    - The mother code's own methods, with their options. They are given the deleted bits as known zeros, and the word
      fails if one of those is decoded as 1. An algebraic method corrects the mother code's $t$ errors.
    - `syndrome`, `nearest`, `ml`, `osd` and `map` of `LinearCode`, which work on the shortened code.

    Args:
        code: Any code that is linear. A CRC in it must have an initial value and a final XOR of 0, unlike CRC-32.
        bits: The number $s$ of bits to remove, from 0 to $k - 1$.
        positions: Instead, the message bits to fix, counted from 0. 5G's filler bits are the last: `range(k - s, k)`.

    Attributes:
        mother: The code that was given.

    Examples:
        >>> from blocks import BCH
        >>> code = Shortened(BCH(255, 239), 55)
        >>> code.n, code.k, code.t
        (200, 184, 2)
        >>> Shortened(BCH(15, 7), positions=[5, 6]).n
        13
    """

    def __init__(self, code: Code, bits: int | None = None, *, positions: ArrayLike | None = None) -> None:
        super().__init__(code)
        if bits is None and positions is None:
            raise TypeError("Shortened needs bits, the number of message bits to remove, or their positions=")
        chosen = None if positions is None else _message_positions(positions, code.k, bits)
        bits = whole_number("bits", bits, 0, code.k - 1) if chosen is None else len(chosen)
        self.n, self.k = code.n - bits, code.k - bits
        self.name = f"{code} shortened to ({self.n},{self.k})"
        #: What the mother's spent message bits must be, from the others, if they are not simply 0.
        self._solve: Multiplier | None = None
        self._spent, zeros = self._choose_zeros(bits, chosen)
        self._free, self._kept = np.delete(np.arange(code.k), self._spent), np.delete(np.arange(code.n), zeros)
        special, last_resort = self._inherit(ZeroFilling)
        self._keeps_t = any(each.is_algebraic for each in special)
        self.algorithms = (*special, *LinearCode.algorithms, *last_resort)  # type: ignore[arg-type]

    def _choose_zeros(self, bits: int, chosen: Array | None) -> tuple[Array, Array]:
        """The mother code's message bits that are given up, and the codeword positions that then are always 0."""
        mother, first = self.mother, np.arange(bits) if chosen is None else chosen
        if not bits:
            return first, first
        if isinstance(mother, LinearCode):
            with suppress(LimitError):
                if (positions := mother.message_positions) is not None:
                    return first, positions[first]
        # A convolutional code has positions that only its first message bits reach, and a polar code its last.
        within_limit(f"to shorten {mother}, bits·n", bits * mother.n, MAX_MATRIX_ENTRIES)
        for spent in (first, first + self.k) if chosen is None else (chosen,):
            messages = self._random_messages()
            messages[:, spent] = 0
            always_zero = np.flatnonzero(~self._mother_codewords(messages).any(axis=0))
            rows = self._mother_codewords((np.arange(mother.k) == spent[:, None]).view(np.uint8))
            if len(always_zero) >= bits and len(zeros := always_zero[independent_rows(rows[:, always_zero].T)]) == bits:
                return spent, zeros
        if chosen is not None:
            raise ValueError(
                f"positions must leave {bits} code bits that are always 0, as they do in a systematic code, but in "
                f"{mother} they do not: give bits={bits}, and the positions are chosen for you"
            )
        # Otherwise take the last independent positions, and solve for the message bits that clear them.
        within_limit(f"to shorten {mother}, k·n", mother.k * mother.n, MAX_MATRIX_ENTRIES)
        G = self._mother_codewords(np.eye(mother.k, dtype=np.uint8))
        zeros = mother.n - 1 - echelon(G[:, ::-1]).pivots[:bits]
        spent = independent_rows(G[:, zeros])
        self._solve = Multiplier(Multiplier(inverse(G[np.ix_(spent, zeros)]))(np.delete(G[:, zeros], spent, axis=0)))
        return spent, zeros

    @property
    def minimum_distance(self) -> int:
        """The minimum distance, which is at least that of the mother code."""
        if isinstance(self.mother, LinearCode) and (self._counts_symbols or self.k == self.mother.k):
            return self.mother.minimum_distance
        return super().minimum_distance

    @property
    def t(self) -> int:
        """The error-correcting capability. With an algebraic decoder it is the mother code's, even if distance grew."""
        if not isinstance(self.mother, LinearCode):
            return super().t
        with suppress(LimitError):
            if not self._keeps_t:
                return super().t
        return self.mother.t

    @property
    def message_positions(self) -> Array | None:
        """The positions of the message bits in a codeword, or None if the code is not systematic."""
        if isinstance(self.mother, LinearCode) and (positions := self.mother.message_positions) is not None:
            return np.searchsorted(self._kept, positions[self._free])
        return super().message_positions

    @wordwise(Bits, "k", "messages")
    def encode(self, messages: Array) -> Array:
        """Insert the fixed bits, encode by the mother code, and delete the positions that are always 0.

        Args:
            messages: Messages of $k$ bits, with one to a row or end to end.
        """
        whole = np.zeros((len(messages), self.mother.k), np.uint8)
        whole[:, as_slice(self._free)] = messages
        if self._solve:
            whole[:, self._spent] = self._solve(messages)
        return self._mother_codewords(whole).take(self._kept, axis=1)

    def messages_of(self, codewords: Array) -> Array:
        """The message of each codeword, with no error correction.

        Args:
            codewords: An array of shape (words, n).
        """
        if isinstance(self.mother, LinearCode):
            return self.mother.messages_of(self._fill(codewords, 0)).take(self._free, axis=1)
        return super().messages_of(codewords)

    def _keeps_whole_symbols(self, symbol_bits: int) -> bool:
        return bool(np.isin(np.bincount(self._spent // symbol_bits), (0, symbol_bits)).all())

    def _fill(self, words: Array, value: Array | int) -> Array:
        """Words of the mother's length, with `value` at each missing position."""
        whole = np.full((len(words), self.mother.n), value, words.dtype)
        whole[:, as_slice(self._kept)] = words
        return frozen(whole)

    def _checks_from(self, H: Any) -> Any:
        return H[:, self._kept]


def _message_positions(positions: ArrayLike, k: int, bits: int | None) -> Array:
    listed = numbers(sorted(positions) if isinstance(positions, set | frozenset) else positions, "positions")
    if listed.ndim != 1 or listed.dtype == bool:
        raise ValueError(f"positions must be a list of indexes into the message, such as [0, 5], not {show(positions)}")
    chosen = np.unique(np.array([whole_number("each of positions", each, 0, k - 1) for each in listed.tolist()], int))
    if len(chosen) < len(listed) or len(chosen) == k:
        raise ValueError(f"positions must all differ, and leave some of the {k} message bits, not be {show(positions)}")
    if bits not in (None, len(chosen)):
        raise ValueError(f"bits must be left out, or be the number of positions, {len(chosen)}, not {show(bits)}")
    return chosen


@declared
class ZeroFilling(Inherited):
    """Restores the deleted zeros, and decodes the mother code. The word fails if one of them is decoded as 1."""

    code: Shortened

    def decode(self, words: Array) -> Decoded:
        code = self.code
        if self.is_algebraic:
            filled = code._fill(words, 0)
        else:  # each zero outweighs the whole of the received word
            llrs = as_llrs(words)
            filled = code._fill(llrs, np.abs(llrs).sum(axis=1, keepdims=True) + _CERTAIN)
        whole, failed = self.algorithm.decode(filled)
        messages, spent = np.take(whole, code._free, axis=1), np.take(whole, code._spent, axis=1)
        if self.gives is Bits:
            messages, spent = messages.astype(np.uint8, copy=False), spent.astype(np.uint8, copy=False)
        violates_zeros = (as_bits(spent) != (code._solve(as_bits(messages)) if code._solve else 0)).any(axis=1)
        if self.radius and violates_zeros.any():
            messages[violates_zeros] = code.messages_of(as_bits(words[violates_zeros]))
        return Decoded(messages, failed | violates_zeros)
