"""Recognises points that lie on a rectangular grid, as those of PAM and square QAM do."""

from typing import NamedTuple

import numpy as np

from blocks.core.signals import Array


class Grid(NamedTuple):
    """`levels[d]` are the rising coordinates along dimension d, and `cells[label, d]` indexes them."""

    levels: list[Array]
    cells: Array

    def thresholds(self, dimension: int) -> Array:
        levels = self.levels[dimension]
        return (levels[1:] + levels[:-1]) / 2


def find_grid(coordinates: Array) -> Grid | None:
    """The grid, if every combination of the levels is a point. Each dimension is then decided on its own."""
    tolerance = 1e-7 * np.abs(coordinates).max()
    levels, cells = [], []
    for column in coordinates.T:
        rising = np.sort(column)
        levels.append(rising[np.append(True, np.diff(rising) > tolerance)])
        cells.append(np.searchsorted(levels[-1], column, side="right") - 1)
    cell_count = np.prod([float(len(along)) for along in levels])
    is_full = cell_count == len(coordinates) == len(np.unique(cells, axis=1).T)
    return Grid(levels, np.transpose(cells)) if is_full else None
