"""List decoding: successive cancellation that keeps several candidates alive."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algorithm import Decoded, OnBits
from blocks.codes.polar.cancellation import SuccessiveCancellation
from blocks.codes.polar.parts import FREE, FROZEN, MIXED, kinds_of_parts
from blocks.compiled.integers import is_plain
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES, load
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
        kinds = kinds_of_parts(code.is_frozen, 1) if is_plain() else self._kinds  # they break ties differently
        size = min(self.list_size, 2 ** int(code.n - code.is_frozen.sum()))
        batch = max(1, _BATCH_BITS // (size * code.n))
        for first in range(0, len(doubtful), batch):
            rows = doubtful[first : first + batch]
            candidates, refused = self.checked(code.payloads_of(_search(words[rows], kinds, size).reshape(-1, code.n)))
            chosen = size * np.arange(len(rows)) + refused.reshape(-1, size).argmin(axis=1)
            messages[rows], failed[rows] = candidates[chosen], refused[chosen]
        return Decoded(messages, failed)


class HardListDecoding(OnBits, ListDecoding):
    """List decoding of bits, all taken as equally certain."""


@kernel
def _search(words: Array, kinds: Array, paths: int) -> Array:
    """Each word's candidates, best first. A path costs the sum of |LLR| over the decisions that go against their LLR.

    Paths that share their past share its storage: `owners[path, 0, d]` says whose row holds the path's LLRs for the
    part of length 2^d, and `owners[path, 1, d]` whose holds the finished first half of the part above it.
    """
    count, n = words.shape
    top, candidates = round(np.log2(n)), np.empty((count, paths, n), np.uint8)
    llrs, halves = np.empty((paths, 2 * n), np.float32), np.empty((paths, 2 * n), np.uint8)
    owners, spare = np.zeros((2 * paths, 2, 2 * LANES), np.int16), np.empty((paths, n), np.float32)
    costs, order = np.empty(3 * paths, np.float32), np.empty(2 * paths, np.uint32)
    weakest = np.empty(paths, np.uint32)
    for word in range(count):
        for j in range(n):
            llrs[0, n + j] = words[word, j]
        alive, costs[0], i = 1, 0, 0
        while i < n:
            level = _descend(llrs, halves, owners, alive, i, top, kinds)
            size, kind = np.uint64(1 << level), kinds[(n + i) >> level]
            if kind != FREE:
                _add_up(llrs, costs, alive, size, kind == FROZEN)
            choices = size if kind == FREE else np.uint64(kind != FROZEN)
            for _ in range(min(np.int64(choices), paths - 1)):  # no survivor changes a surer bit than those
                if not _price_changes(llrs, costs, weakest, alive, size, choices):
                    break
                alive = _fork(llrs, owners, costs, order, weakest, spare, alive, size, choices)
            _ascend(llrs, halves, owners, alive, i, level, kind == FREE)
            i += 1 << level
        _rank(costs, order, paths)
        for place in range(paths):
            candidate, found = candidates[word, place], halves[order[place], n:]
            for j in range(n):
                candidate[j] = found[j]
    return candidates


@kernel
def _descend(llrs: Array, halves: Array, owners: Array, alive: int, i: int, top: int, kinds: Array) -> int:
    """Bring each path's LLRs down to the longest simple part that starts at input i, and give its level."""
    level = 0 if i else top
    while i and not i >> level & 1:
        level += 1
    size = np.uint64(1 << level)
    for path in range(alive if i else 0):
        above, done = np.uint16(owners[path, 0, level + 1]), np.uint16(owners[path, 1, level])
        for j in range(size, size + size):
            a, b = llrs[above, j + size], llrs[above, j + size + size]
            llrs[path, j] = b + (-a if halves[done, j] else a)
        owners[path, 0, level] = path
    while kinds[((1 << top) + i) >> level] == MIXED:
        level -= 1
        size = np.uint64(1 << level)
        for path in range(alive):
            for j in range(size, size + size):
                a, b = llrs[path, j + size], llrs[path, j + size + size]
                llrs[path, j] = max(min(a, b), -max(a, b))
            owners[path, 0, level] = path
    return level


@kernel
def _add_up(llrs: Array, costs: Array, alive: int, size: int, is_frozen: bool) -> None:
    """A part whose bits are all alike has one LLR, and costs what contradicts it."""
    for path in range(alive):
        if_zeros = if_ones = zero = np.float32(0)
        for j in range(size, size + size):
            if_zeros, if_ones = if_zeros - min(llrs[path, j], zero), if_ones + max(llrs[path, j], zero)
        costs[path] += if_zeros if is_frozen else min(if_zeros, if_ones)
        llrs[path, size] = 1 if is_frozen else if_ones - if_zeros


@kernel
def _price_changes(llrs: Array, costs: Array, weakest: Array, alive: int, size: int, choices: int) -> bool:
    """What each path would cost with its least sure bit changed, and whether any of those would survive."""
    dearest, cheapest_change = np.float32(0), np.float32(np.inf)
    for path in range(alive):
        least, place = abs(llrs[path, size]), size
        for j in range(size, size + choices):
            place, least = j if abs(llrs[path, j]) < least else place, min(abs(llrs[path, j]), least)
        weakest[path], costs[alive + path] = place, costs[path] + least
        dearest, cheapest_change = max(dearest, costs[path]), min(cheapest_change, costs[path] + least)
    return alive < len(weakest) or cheapest_change < dearest


@kernel
def _fork(
    llrs: Array,
    owners: Array,
    costs: Array,
    order: Array,
    weakest: Array,
    spare: Array,
    alive: int,
    size: int,
    choices: int,
) -> int:
    """Keep the cheapest of the paths and their changes, make that bit certain, and give how many there are."""
    _rank(costs, order, 2 * alive)
    paths = len(weakest)
    kept = min(2 * alive, paths)
    for path in range(kept):  # each survivor is put aside first, since it may take another's place
        is_changed = order[path] >= alive
        parent, aside = np.uint32(order[path] - alive * is_changed), np.uint32(paths + path)
        owners[aside, 0], owners[aside, 1] = load(owners, parent, 0), load(owners, parent, 1)
        costs[aside + np.uint32(paths)] = costs[order[path]]
        for j in range(choices):
            spare[path, j] = llrs[parent, size + j]
        spare[path, weakest[parent] - size] = -np.inf if (llrs[parent, weakest[parent]] < 0) != is_changed else np.inf
    for path in range(kept):
        owners[path, 0], owners[path, 1] = load(owners, paths + path, 0), load(owners, paths + path, 1)
        costs[path] = costs[np.uint32(2 * paths + path)]
        for j in range(choices):
            llrs[path, size + j] = spare[path, j]
    return kept


@kernel
def _ascend(llrs: Array, halves: Array, owners: Array, alive: int, i: int, level: int, is_free: bool) -> None:
    """Put together the longest part that the one just decided completes, from its end backwards."""
    whole = level
    while i >> whole & 1:
        whole += 1
    decided, end = np.uint64(1 << level), np.uint64(2 << whole)
    for path in range(alive):
        is_one = llrs[path, decided] < 0
        for j in range(decided):
            halves[path, end - decided + j] = llrs[path, decided + j] < 0 if is_free else is_one
        for below in range(level, whole):
            size, done = np.uint64(1 << below), np.uint16(owners[path, 1, below])
            for j in range(size):
                halves[path, end - size - size + j] = halves[done, size + j] ^ halves[path, end - size + j]
        owners[path, 1, whole] = path


@kernel
def _rank(costs: Array, order: Array, count: int) -> None:
    """An insertion sort, since the costs are nearly in order already."""
    for new in range(count):
        place = new
        while place and costs[order[place - 1]] > costs[new]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = new
