"""The steps of algebraic decoding: the error locator, and its roots.

Field elements are multiplied by adding their logarithms, with the tables of `Field`.
"""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.signals import Array


def berlekamp_massey(syndromes: Array, firsts: Array, step: int, powers: Array, logs: Array) -> tuple[Array, Array]:
    """For each row of syndromes, the shortest recurrence Λ that generates it, and that recurrence's length.

    In a binary code every second discrepancy is zero, and a `step` of 2 skips those. A row is read from `firsts` on.
    """
    words, count = syndromes.shape
    locators, lengths = np.zeros((words, count + 2), np.uint16), np.zeros(words, np.int64)
    _find_locators(syndromes, firsts, step, powers, logs, np.empty((3, count + 2), np.uint32), locators, lengths)
    return locators, lengths


@kernel
def _find_locators(
    syndromes: Array, firsts: Array, step: int, powers: Array, logs: Array, work: Array, locators: Array, lengths: Array
) -> None:
    count, period = syndromes.shape[1], len(logs) - 1
    syndrome_logs, current, previous = work[0], work[1], work[2]  # all as logarithms
    for word in range(len(syndromes)):
        locator = locators[word]
        locator[0] = 1
        for i in range(count - firsts[word]):
            syndrome_logs[i] = logs[syndromes[word, firsts[word] + i]]
        previous[0] = previous_length = previous_discrepancy = length = 0
        shift = 1
        for r in range(0, count - firsts[word], step):
            discrepancy = np.uint16(0)
            for i in range(length + 1):
                current[i] = logs[locator[i]]
                discrepancy ^= powers[current[i] + syndrome_logs[np.uint64(r - i)]]
            if discrepancy:
                scale = logs[powers[logs[discrepancy] + period - previous_discrepancy]]
                for i in range(previous_length + 1):
                    locator[np.uint64(i + shift)] ^= powers[scale + previous[i]]
                if 2 * length <= r:
                    current, previous = previous, current
                    previous_length, length = length, r + 1 - length
                    previous_discrepancy, shift = logs[discrepancy], 0
            shift += step
        lengths[word] = length


def chien_search(locators: Array, lengths: Array, limit: int, n: int, powers: Array, logs: Array) -> Array:
    """Mark the positions whose locators are roots of Λ. Position i has the locator α^(i + 1 − n).

    A word whose Λ is longer than `limit` is left unmarked.
    """
    period = len(logs) - 1
    # Many periods in a row let a small field stride through a whole word without wrapping round.
    cycle = np.tile(powers[:period], max(1, 8192 // period))
    marks = np.zeros((len(locators), n), np.uint8)
    _mark_roots(locators, lengths, limit, cycle, logs, np.empty(n, np.uint16), marks)
    return marks


@kernel
def _mark_roots(
    locators: Array, lengths: Array, limit: int, cycle: Array, logs: Array, values: Array, marks: Array
) -> None:
    n, period, wrap = len(values), len(logs) - 1, len(cycle)
    for word in range(len(locators)):
        if not 0 < lengths[word] <= limit:
            continue
        for i in range(n):
            values[i] = 1
        for j in range(1, lengths[word] + 1):
            if locators[word, j]:
                exponent, done = (logs[locators[word, j]] + j * (period + 1 - n)) % period, 0
                while done < n:
                    run = values[done : done + (wrap - exponent + j - 1) // j]
                    for i in range(len(run)):
                        run[i] ^= cycle[np.uint64(exponent + i * j)]
                    exponent, done = exponent + len(run) * j - wrap, done + len(run)
        for i in range(n):
            marks[word, i] = values[i] == 0
