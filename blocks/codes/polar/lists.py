"""List decoding: successive cancellation that keeps several candidates alive."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algorithm import Decoded, OnBits
from blocks.codes.polar.cancellation import SuccessiveCancellation
from blocks.compiled.kernel import kernel
from blocks.core.arguments import whole_number
from blocks.core.signals import Array

if TYPE_CHECKING:
    from blocks.codes.polar.code import Polar

MAX_LIST_SIZE = 256
_BATCH_BITS = 2**20


class ListDecoding(SuccessiveCancellation):
    """Follows the `list_size` likeliest sets of decisions, and ends with the likeliest whose CRC matches.

    With a CRC, a word that plain successive cancellation gets through the check is accepted at once.
    """

    name = "list"

    def __init__(self, code: Polar, list_size: int = 8) -> None:
        self.code, self.list_size = code, whole_number("list_size", list_size, 1, MAX_LIST_SIZE)
        self.label = f"list of {self.list_size}"

    def decode(self, words: Array) -> Decoded:
        code = self.code
        messages, failed = super().decode(words)
        messages, doubtful = messages.copy(), np.flatnonzero(failed) if code.crc else np.arange(len(words))
        size = min(self.list_size, 2 ** int(code.n - code.is_frozen.sum()))
        batch = max(1, _BATCH_BITS // (size * code.n))
        for first in range(0, len(doubtful), batch):
            rows = doubtful[first : first + batch]
            candidates, refused = self.checked(_search(words[rows], code.is_frozen, size).reshape(-1, code.n))
            chosen = size * np.arange(len(rows)) + refused.reshape(-1, size).argmin(axis=1)
            messages[rows], failed[rows] = candidates[chosen], refused[chosen]
        return Decoded(messages, failed)


class HardListDecoding(OnBits, ListDecoding):
    """List decoding of bits, all taken as equally certain."""


@kernel
def _search(words: Array, is_frozen: Array, paths: int) -> Array:
    """Each word's candidates, best first. A path costs the sum of |LLR| over the decisions that go against their LLR.

    Paths that share their past share its storage: `owners[0, d, path]` says whose row holds the path's LLRs for the
    part of length 2^d, and `owners[1, d, path]` whose holds the finished first half of the part above it.
    """
    count, n = words.shape
    top = round(np.log2(n))
    candidates = np.empty((count, paths, n), np.uint8)
    llrs, halves = np.empty((paths, 2 * n), np.float32), np.empty((paths, 2 * n), np.uint8)
    owners, spare = np.zeros((2, top + 1, paths), np.uint32), np.empty(paths, np.uint32)
    costs, bits, order = np.empty(2 * paths, np.float32), np.empty(paths, np.uint8), np.empty(2 * paths, np.uint32)
    for word in range(count):
        for j in range(n):
            llrs[0, n + j] = words[word, j]
        alive, costs[0] = 1, 0
        for i in range(n):
            _descend(llrs, halves, owners, alive, i, top)
            if is_frozen[i]:
                for path in range(alive):
                    costs[path], bits[path] = costs[path] - min(llrs[path, 1], 0), 0
            else:
                alive = _fork(llrs, owners, costs, bits, order, spare, alive)
            _ascend(halves, owners, bits, alive, i)
        _rank(costs, order, paths)
        for place in range(paths):
            for j in range(n):
                candidates[word, place, j] = halves[order[place], n + j]
    return candidates


@kernel
def _descend(llrs: Array, halves: Array, owners: Array, alive: int, i: int, top: int) -> None:
    """Bring each path's LLRs down to input i."""
    start = 0 if i else top
    while i and not i >> start & 1:
        start += 1
    for level in range(min(start, top - 1), -1, -1):
        size = np.uint64(1 << level)
        for path in range(alive):
            above, done = owners[0, level + 1, path], owners[1, level, path]
            for j in range(size, size + size):
                a, b = llrs[above, j + size], llrs[above, j + size + size]
                if level == start:
                    llrs[path, j] = b - a if halves[done, j] else b + a
                else:
                    llrs[path, j] = max(min(a, b), -max(a, b))
            owners[0, level, path] = path


@kernel
def _fork(llrs: Array, owners: Array, costs: Array, bits: Array, order: Array, spare: Array, alive: int) -> int:
    """Let each path follow its LLR or go against it, and keep the cheapest. It returns how many there are."""
    dearest, cheapest_change = 0.0, np.inf
    for path in range(alive):
        costs[alive + path], bits[path] = costs[path] + abs(llrs[path, 1]), llrs[path, 1] < 0
        dearest, cheapest_change = max(dearest, costs[path]), min(cheapest_change, costs[alive + path])
    if alive == len(bits) and cheapest_change >= dearest:
        return alive
    _rank(costs, order, 2 * alive)
    kept, old_costs = min(2 * alive, len(bits)), costs.copy()
    for path in range(kept):
        is_changed = order[path] >= alive
        costs[path] = old_costs[order[path]]
        order[path] -= alive * is_changed
        bits[path] = (llrs[order[path], 1] < 0) != is_changed
    for kind in range(2):
        for level in range(owners.shape[1]):
            for path in range(kept):
                spare[path] = owners[kind, level, order[path]]
            for path in range(kept):
                owners[kind, level, path] = spare[path]
    return kept


@kernel
def _ascend(halves: Array, owners: Array, bits: Array, alive: int, i: int) -> None:
    """Put together the part that input i completes, from its end backwards."""
    level = 0
    while i >> level & 1:
        level += 1
    end = np.uint64(2 << level)
    for path in range(alive):
        halves[path, end - np.uint64(1)] = bits[path]
        for below in range(level):
            size, done = np.uint64(1 << below), owners[1, below, path]
            for j in range(size):
                halves[path, end - size - size + j] = halves[done, size + j] ^ halves[path, end - size + j]
        owners[1, level, path] = path


@kernel
def _rank(costs: Array, order: Array, count: int) -> None:
    """An insertion sort, since the costs are nearly in order already."""
    for new in range(count):
        place = new
        while place and costs[order[place - 1]] > costs[new]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = new
