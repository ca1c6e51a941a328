"""One iteration of layered belief propagation: the check-node update, by min-sum or by sum-product."""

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
#: Stands for 0, so that no probability is exactly 0.
_TINY = 1e-35
#: How many edges ahead rows are prefetched. Those of a long code are not in the near caches.
AHEAD = 32


@kernel
def update_checks(
    beliefs: Array,
    messages: Array,
    bits: Array,
    starts: Array,
    ages: Array,
    offsets: Array,
    incoming: Array,
    scale: float | None,
    workspace: Array | None,
) -> None:
    """Each check node updates its messages, and the a posteriori LLRs (`beliefs`) of its variable nodes.

    A variable-to-check message is the belief less the check's previous message. A lane of age 0 has no messages yet.
    In min-sum, the reply has the product of the other signs and the least of the other magnitudes, which is the least
    of all or else the second least.

    Min-sum has a `scale`, and an offset for each lane. Sum-product has `workspace` instead, which like `incoming` is
    scratch space for one check.
    """
    zero, is_fresh, offset = like(load(ages, 0), 0), load(ages, 0) < 1, load(offsets, 0)
    for check in range(len(starts) - 1):
        first, weight = np.uint64(starts[check]), np.uint64(starts[check + 1] - starts[check])
        least = second = like(zero, _CERTAIN)
        sign = zero
        for i in range(weight):
            prefetch(beliefs, bits[first + i + np.uint64(AHEAD)])
            prefetch(messages, first + i + np.uint64(AHEAD))
            to_check = load(beliefs, bits[first + i]) - where(is_fresh, zero, load(messages, first + i))
            size = flipped(to_check, to_check)  # abs, at half the cost
            least, second = minimum(least, size), minimum(second, maximum(least, size))
            incoming[i], sign = to_check, signs_times(sign, to_check)
        to_others, to_least = least, second
        if scale is not None:  # the maximum below keeps `to_least` from going negative
            to_others, to_least = maximum(scaled(least, scale) - offset, zero), scaled(second, scale) - offset
        if workspace is not None:
            _exact_magnitudes(incoming, weight, second, workspace)
        for i in range(weight):
            to_check = load(incoming, i)
            # A plain `where` would let the compiler scale once for each edge, and not twice for each check.
            size = maximum(to_others, where(least < flipped(to_check, to_check), zero, to_least))
            if workspace is not None:
                size = minimum(size, load(workspace, i))
            message = flipped(size, signs_times(sign, to_check))
            messages[first + i], beliefs[bits[first + i]] = message, to_check + message


@kernel
def _exact_magnitudes(incoming: Array, weight: int, second: Lanes, workspace: Array) -> None:
    """Put in `workspace` each message's magnitude, from the probability that an odd number of other bits are wrong.

    Those probabilities underflow when all the LLRs are large. There, lowering every magnitude by a constant lowers the
    result equally. Only the least magnitude can be lowered too far. That overstates the messages to the other bits, and
    `update_checks` limits them to that magnitude.
    """
    shift = maximum(second - _NEGLIGIBLE, 0)
    for i in range(weight):
        workspace[i] = exp(minimum(shift - abs(load(incoming, i)), 0))
    before = after = like(second, _TINY)
    for i in range(weight):
        p_wrong = load(workspace, i) / (1 + load(workspace, i))
        workspace[i], workspace[weight + i] = before, p_wrong
        before = _just_one(before, p_wrong)
    for back in range(weight):
        j = weight - np.uint64(1) - back
        odd = minimum(_just_one(load(workspace, j), after), 0.5)
        workspace[j], after = (1 - odd) / odd, _just_one(after, load(workspace, weight + j))
    for i in range(weight):
        workspace[i] = log(load(workspace, i)) + shift


@kernel
def _just_one(a: Lanes, b: Lanes) -> Lanes:
    """The probability that exactly one of two independent events occurs."""
    return b + a * (1 - 2 * b)
