"""Any linear code, brought to the form in which k positions determine the others."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from blocks.codes.algebra.matrices import Multiplier, as_slice, independent_rows, inverse, reduce_rows, take_columns
from blocks.core.signals import Array


@dataclass(eq=False)
class SystematicForm:
    """A codeword holds u at the positions `information`, and uP at the positions `parity`.

    u is the message itself, unless G is not systematic. Then it is the message times `mixing`.
    """

    information: Array
    parity: Array
    P: Array
    mixing: Array | None = None

    @classmethod
    def from_generator(cls, G: Array) -> Self:
        rows, information = reduce_rows(G)
        if len(rows) < len(G):
            row = np.setdiff1d(np.arange(len(G)), independent_rows(G))[0]
            raise ValueError(
                f"the rows of G must be linearly independent, but its rank is {len(rows)} of {len(G)}: "
                f"G[{row}] is {'a sum of earlier rows' if G[row].any() else 'all zeros'}"
            )
        parity = np.setdiff1d(np.arange(G.shape[1]), information)
        return cls(information, parity, rows[:, parity], None if rows is G else G[:, information])

    @classmethod
    def from_checks(cls, H: Array) -> Self:
        # Reducing from the far corner puts the parity bits last, where H leaves a choice.
        rows, pivots = reduce_rows(H[::-1, ::-1])
        n = H.shape[1]
        rows, parity = rows[::-1, ::-1], n - 1 - pivots[::-1]
        information = information_beside(parity, n)
        return cls(information, parity, rows[:, information].T)

    def require_checked_by(self, H: Array) -> None:
        if H.shape[1] != self.n:
            raise ValueError(f"H must have as many columns as G, {self.n}, not {H.shape[1]}")
        failures = np.argwhere(Multiplier(H.T)(self.generator()))
        if len(failures):
            raise ValueError(f"HGᵀ must be 0, but G[{failures[0, 0]}] fails the check H[{failures[0, 1]}]")
        if (rank := len(reduce_rows(H).rows)) != self.n - self.k:
            raise ValueError(f"H must have rank n − k = {self.n - self.k}, not {rank}")

    @property
    def k(self) -> int:
        return len(self.information)

    @property
    def n(self) -> int:
        return self.k + len(self.parity)

    def generator(self) -> Array:
        return self.encode(np.eye(self.k, dtype=np.uint8))

    def checks(self) -> Array:
        H = np.empty((len(self.parity), self.n), np.uint8)
        H[:, self.information], H[:, self.parity] = self.P.T, np.eye(len(H), dtype=np.uint8)
        return H

    def encode(self, messages: Array) -> Array:
        information = messages if self.mixing is None else self._mixers[0](messages)
        words = np.empty((len(messages), self.n), np.uint8)
        words[:, self._columns[0]], words[:, self._columns[1]] = information, self._parity_of(information)
        return words

    def messages_of(self, words: Array) -> Array:
        information = take_columns(words, self._columns[0])
        return information if self.mixing is None else self._mixers[1](information)

    @cached_property
    def _parity_of(self) -> Multiplier:
        return Multiplier(self.P)

    @cached_property
    def _mixers(self) -> list[Multiplier]:
        return [] if self.mixing is None else [Multiplier(self.mixing), Multiplier(inverse(self.mixing))]

    @cached_property
    def _columns(self) -> list[slice | Array]:
        return [as_slice(self.information), as_slice(self.parity)]


def information_beside(parity: Array, n: int) -> Array:
    if len(parity) == n:
        raise ValueError(f"H must leave room for a message, but its rank equals its {n} columns: is it transposed?")
    return np.delete(np.arange(n), parity)
