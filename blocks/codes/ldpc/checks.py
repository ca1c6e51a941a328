"""One iteration of layered belief propagation: what each check tells its bits, by min-sum or by sum-product."""

import numpy as np

from blocks.compiled import Array
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import (
    Lanes,
    exp,
    flipped,
    like,
    load,
    log,
    maximum,
    minimum,
    prefetch,
    scaled,
    signs_times,
    where,
)
from blocks.core.signals import LLR_LIMIT

_CERTAIN = 1e3 * LLR_LIMIT
#: Beside 1, float32 cannot see e to minus this.
_NEGLIGIBLE = 20
#: Stands for 0, so that no chance is ever quite that.
_TINY = 1e-35
#: How many edges ahead rows are sent for. Those of a long code are not in the near caches.
AHEAD = 32


@kernel
def revise(
    beliefs: Array,
    messages: Array,
    bits: Array,
    starts: Array,
    ages: Array,
    owns: Array,
    scale: float | None,
    doubts: Array | None,
) -> None:
    """Each check in turn replaces its messages, and its bits' beliefs. A lane of age 0 has no messages yet.

    A bit's own belief leaves out what this check told it last time. The check tells each bit the product of the others'
    signs, and the least of their sizes, which is the least of all or else the second least.

    Min-sum has a `scale`. Sum-product has `doubts` instead, which like `owns` is room for the work of one check.
    """
    zero, is_fresh = like(load(ages, 0), 0), load(ages, 0) < 1
    for check in range(len(starts) - 1):
        first, weight = np.uint64(starts[check]), np.uint64(starts[check + 1] - starts[check])
        least = second = like(zero, _CERTAIN)
        sign = zero
        for i in range(weight):
            prefetch(beliefs, bits[first + i + np.uint64(AHEAD)])
            prefetch(messages, first + i + np.uint64(AHEAD))
            own = load(beliefs, bits[first + i]) - where(is_fresh, zero, load(messages, first + i))
            size = flipped(own, own)  # abs, at half the cost
            least, second = minimum(least, size), minimum(second, maximum(least, size))
            owns[i], sign = own, signs_times(sign, own)
        to_others, to_least = least, second
        if scale is not None:
            to_others, to_least = scaled(least, scale), scaled(second, scale)
        if doubts is not None:
            _exact_sizes(owns, weight, second, doubts)
        for i in range(weight):
            own = load(owns, i)
            # A plain `where` would let the compiler scale once for each edge, and not twice for each check.
            size = maximum(to_others, where(least < flipped(own, own), zero, to_least))
            if doubts is not None:
                size = minimum(size, load(doubts, i))
            message = flipped(size, signs_times(sign, own))
            messages[first + i], beliefs[bits[first + i]] = message, own + message


@kernel
def _exact_sizes(owns: Array, weight: int, second: Lanes, doubts: Array) -> None:
    """Put in `doubts` the size of each message, from the chance that an odd number of the other bits are wrong.

    Those chances underflow when the bits are all very sure. There, a shift of their LLRs shifts the answer alike. Only
    the least LLR can be shifted too far. That overstates what the others hear, and `revise` cuts it back to that LLR.
    """
    shift = maximum(second - _NEGLIGIBLE, 0)
    for i in range(weight):
        doubts[i] = exp(minimum(shift - abs(load(owns, i)), 0))
    before = after = like(second, _TINY)
    for i in range(weight):
        doubt = load(doubts, i) / (1 + load(doubts, i))
        doubts[i], doubts[weight + i] = before, doubt
        before = _just_one(before, doubt)
    for back in range(weight):
        j = weight - np.uint64(1) - back
        odd = minimum(_just_one(load(doubts, j), after), 0.5)
        doubts[j], after = (1 - odd) / odd, _just_one(after, load(doubts, weight + j))
    for i in range(weight):
        doubts[i] = log(load(doubts, i)) + shift


@kernel
def _just_one(a: Lanes, b: Lanes) -> Lanes:
    """The chance that just one of two independent things happens."""
    return b + a * (1 - 2 * b)
