"""Solving sparse equations over GF(2) one unknown at a time, as in Richardson and Urbanke's encoder.

A row with one unknown left gives that unknown. Where no row has just one, some unknowns are guessed, and about as many
rows are left spare to put the guesses right. That number is the gap, and only the gap needs dense algebra. A staircase
has none, a dual diagonal has about one block, and a random matrix has a small share of its rows.
"""

import heapq
from typing import NamedTuple, Self

import numpy as np

from blocks.codes.matrices import echelon, pack_rows
from blocks.codes.sliced import Sums, add_sums, sums_of
from blocks.codes.sparse import Sparse, lists_of
from blocks.core.errors import LimitError
from blocks.core.signals import Array

MAX_GAP = 2**14


class Triangle(NamedTuple):
    """Once the columns `guessed` are known, each of `rows` in turn gives the one of `columns` beside it."""

    matrix: Sparse
    rows: Array
    columns: Array
    guessed: Array
    spare: Array

    @classmethod
    def of(cls, matrix: Sparse) -> Self:
        """Take a row with the fewest unknowns, and guess all but its rarest: the others reach more rows."""
        columns_of, rows_of = lists_of(matrix), lists_of(matrix.T)
        unknowns, is_known = [len(row) for row in columns_of], [False] * len(rows_of)
        queue, steps = sorted((count, row) for row, count in enumerate(unknowns)), []
        while queue:
            row = heapq.heappop(queue)[1]
            if not unknowns[row]:
                continue
            found = [column for column in columns_of[row] if not is_known[column]]
            steps.append((row, min(found, key=lambda column: len(rows_of[column]))))
            for column in found:
                is_known[column] = True
                for other in rows_of[column]:
                    unknowns[other] -= 1
                    if unknowns[other]:
                        heapq.heappush(queue, (unknowns[other], other))
        rows, columns = np.array(steps, int).reshape(-1, 2).T
        if (gap := max(matrix.shape) - len(steps)) > MAX_GAP:
            raise LimitError(
                f"the gap of H, its rows that are redundant or do not fit a triangle in its last columns, is {gap:,}, "
                f"and the limit is {MAX_GAP:,}. If H has a staircase or the like, put those columns last"
            )
        spare = np.delete(np.arange(matrix.shape[0]), rows)
        return cls(matrix, rows, columns, np.delete(np.arange(matrix.shape[1]), columns), spare)

    def transposed(self) -> "Triangle":
        return Triangle(self.matrix.T.tocsr(), self.columns[::-1], self.rows[::-1], self.spare, self.guessed)

    def core(self) -> Array:
        """The dense matrix that says which guesses upset which spare rows."""
        upsets = times(self.matrix[self.spare], self._solved(np.eye(len(self.guessed), dtype=np.uint8)))
        return np.unpackbits(np.ascontiguousarray(upsets.T).view(np.uint8), axis=1, count=len(self.guessed))

    def null_space(self) -> tuple[int, Array]:
        """How many independent vectors satisfy every row, and those vectors, as rows of slices."""
        reduced, pivots = echelon(self.core())
        free = np.delete(np.arange(len(self.guessed)), pivots)
        guesses = np.zeros((len(self.guessed), len(free)), np.uint8)
        guesses[pivots], guesses[free, np.arange(len(free))] = reduced.take(free, axis=1), 1
        return len(free), self._solved(guesses)

    def _solved(self, guesses: Array) -> Array:
        """The vector that follows from each column of `guesses`, with 64 of them to a row of slices."""
        packed, steps = pack_rows(guesses).T, sums_of(self.matrix[self.rows], self.columns)
        vectors = np.zeros((len(packed), self.matrix.shape[1]), np.uint64)
        vectors[:, self.guessed] = packed
        return _add_each(steps, vectors, vectors)


def nullity(matrix: Sparse) -> int | None:
    """The number of columns less the rank, or None if the gap is too wide to tell."""
    try:
        core = Triangle.of(matrix[np.diff(matrix.indptr) > 0]).core()
    except LimitError:
        return None
    return int(core.shape[1] - len(echelon(core).pivots))


def times(matrix: Sparse, vectors: Array) -> Array:
    """The products of a matrix with vectors that are given as rows of slices."""
    return _add_each(sums_of(matrix), vectors, np.zeros((len(vectors), matrix.shape[0]), np.uint64))


def _add_each(sums: Sums, vectors: Array, totals: Array) -> Array:
    for slices, total in zip(vectors, totals, strict=True):
        add_sums(sums, slices, total)
    return totals
