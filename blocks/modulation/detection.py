"""Hard and soft decisions on received points."""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.compiled.matching import best_match
from blocks.compiled.packing import all_words, look_up, to_bits
from blocks.core.signals import LLR_LIMIT, Array, frozen
from blocks.modulation.grid import Grid, find_grid
from blocks.modulation.tree import Part, Tree


class Detector:
    """Decides rows of real coordinates against a table of points, one dimension at a time where the table allows."""

    def __init__(self, points: Array) -> None:
        self.points = frozen(points.astype(np.float32))
        self.width = len(points).bit_length() - 1
        labels = all_words(self.width)
        self.grid = grid = find_grid(points)
        self.parts = (_split_by_dimension(grid, labels) if grid else None) or [Part(np.arange(self.width), points)]
        self.tree = Tree(self.parts)
        if grid:
            self.thresholds = [grid.thresholds(d).astype(np.float32) for d in range(points.shape[1])]
            cells = np.ravel_multi_index(tuple(grid.cells.T), [len(levels) for levels in grid.levels])
            self.cell_labels = np.argsort(cells).astype(np.uint32)

    @property
    def couples_bits(self) -> bool:
        return any(len(part.points) > 2 for part in self.parts)

    def decide(self, received: Array) -> Array:
        if not self.grid or received.shape[1] > 2:
            # The nearest point s is the one with the largest y·s − |s|²/2.
            return to_bits(best_match(received, self.points, -np.sum(self.points**2, axis=1) / 2), self.width)
        if received.shape[1] == self.width == 1:
            compare = np.less if self.cell_labels[0] else np.greater
            return compare(received, self.thresholds[0]).view(np.uint8)
        cells = np.zeros(len(received), np.int32)
        (_slice_line if received.shape[1] == 1 else _slice_plane)(received.reshape(-1), *self.thresholds, cells)
        if self.width in (2, 4, 8):  # the bits of a label then fill one integer, a byte each
            words = to_bits(self.cell_labels, self.width).view(f"u{self.width}").reshape(-1)
            return look_up(words, cells).view(np.uint8).reshape(-1, self.width)
        return to_bits(look_up(self.cell_labels, cells), self.width)

    def floored(self, n0: float) -> float:
        """Without noise every LLR is at its limit, which a tiny N0 reaches without dividing by zero."""
        return float(max(n0, 1e-20 * float(np.abs(self.points).max()) ** 2))

    def llrs(self, received: Array, n0: float, exact: bool, strengths: Array | None, priors: Array | None) -> Array:
        n0 = self.floored(n0)
        if self.points.shape == (2, 1):
            zero, one = self.tree.points[:, 0]
            slope, offset = 2 * (zero - one) / n0, (one**2 - zero**2) / n0
            llrs = np.empty(received.size, np.float32)
            return _linear_llrs(received.reshape(-1), slope, offset, strengths, llrs).reshape(-1, 1)
        return self.tree.llrs(received, n0, exact, strengths, priors if self.couples_bits else None)


def _split_by_dimension(grid: Grid, labels: Array) -> list[Part] | None:
    """A part for each dimension, unless some bit depends on more than one of them."""
    parts = []
    for dimension, levels in enumerate(grid.levels):
        cells = grid.cells[:, dimension]
        level_labels = labels[np.unique(cells, return_index=True)[1]]
        bits = np.flatnonzero((level_labels[cells] == labels).all(axis=0))
        if 2 ** len(bits) != len(levels):
            return None
        if len(bits):
            by_label = levels[np.lexsort(level_labels[:, bits[::-1]].T)]
            parts.append(Part(bits, np.outer(by_label, np.arange(len(grid.levels)) == dimension)))
    return parts


@kernel
def _slice_line(received: Array, thresholds: Array, cells: Array) -> None:
    for threshold in thresholds:
        for i in range(len(cells)):
            cells[i] += received[i] > threshold


@kernel
def _slice_plane(pairs: Array, across: Array, up: Array, cells: Array) -> None:
    """Each pass takes a threshold of both dimensions, since a loop that skips every second number is far slower."""
    stride, beyond = np.int32(len(up) + 1), np.float32(np.inf)
    for j in range(max(len(across), len(up))):
        x, y = across[j] if j < len(across) else beyond, up[j] if j < len(up) else beyond
        for i in range(len(cells)):
            cells[i] += np.int32(stride * (pairs[np.uint64(2 * i)] > x) + (pairs[np.uint64(2 * i + 1)] > y))


@kernel
def _linear_llrs(received: Array, slope: float, offset: float, strengths: Array | None, llrs: Array) -> Array:
    """Between two points on a line, the LLR is a linear function of what was received."""
    for i in range(len(llrs)):
        llr = offset + slope * received[i]
        if strengths is not None:
            llr *= strengths[i]
        llrs[i] = min(max(llr, -LLR_LIMIT), LLR_LIMIT)
    return llrs
