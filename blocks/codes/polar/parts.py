"""The parts of a polar code that are simple enough to decide whole, with the same result as input by input."""

import numpy as np

from blocks.core.signals import Array

#: A part must be halved; is all frozen; has only its last input free, which it repeats; or has every input free.
MIXED, FROZEN, REPEATED, FREE = range(4)


def kinds_of_parts(is_frozen: Array, longest: int) -> Array:
    """The kind of the part of each size that starts at input i, at the index (n + i) // size.

    >>> kinds_of_parts(np.array([True, True, False, False]), 4).tolist()
    [0, 0, 1, 3, 1, 1, 2, 2]
    """
    n = len(is_frozen)
    kinds = np.full(2 * n, MIXED, np.uint8)
    for size in 2 ** np.arange(longest.bit_length()):
        parts = is_frozen.reshape(-1, size)
        tests = [parts.all(axis=1), parts[:, :-1].all(axis=1), ~parts.any(axis=1)]
        kinds[n // size : 2 * n // size] = np.select(tests, [FROZEN, REPEATED, FREE], MIXED)
    return kinds
