"""One turn of a turbo decoder: BCJR from state 0 to state 0, on a trellis that falls into symmetric butterflies.

Both kernels take `llrs[step]`, a row for the input with its prior and a row for the parity, and fill `found[step, 0]`
with the LLR of each input, as `posteriors` does for any trellis. `pasts` is room for them to work in.
"""

from typing import Any

import numpy as np

from blocks.codes.convolutional.trellis import Trellis
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import (
    NEVER,
    Lanes,
    as_integer,
    empty_rows,
    exp,
    like,
    load,
    log,
    maximum,
    minimum,
    spread,
    where,
)
from blocks.core.signals import Array

#: The weights of the certain and of the all but impossible. A product of three weights is still a normal float32.
_SURE, _FLOOR = 2.0**40, 2.0**-40
_LOG_RANGE = float(np.log(_SURE / _FLOOR))
#: If past and future agree less than this, paths that were raised to the floor might count.
_LEAST_AGREEMENT = 2.0**-32 * _SURE**2


def butterflies_of(trellis: Trellis) -> Any:
    """For each parity p, the butterflies (even, straight, crossed), or None if the trellis has another shape.

    Input 0 takes state `even` to `straight` and state `even + 1` to `crossed`, and sends p. Input 1 goes the other way
    and sends the other parity. They are tuples, so that Numba compiles for their number and unrolls the loops.
    """
    labels, targets = trellis.outputs, trellis.next_states
    if trellis.states < 4 or (targets[::2] != targets[1::2, ::-1]).any():
        return None
    if (labels[::2] != labels[1::2]).any() or (labels[:, 0] ^ labels[:, 1] != 3).any():
        return None
    evens = [[even for even in range(0, trellis.states, 2) if labels[even, 0] == parity] for parity in (0, 1)]
    found = tuple(tuple((np.uint32(even), *targets[even]) for even in some) for some in evens)
    return found if len(found[0]) == len(found[1]) else None


@kernel
def by_costs(llrs: Array, butterflies: Any, pasts: Array, found: Array) -> None:
    """Max-log, in float32 or int16."""
    states, nothing = 4 * len(butterflies[0]), like(load(llrs, 0, 0), 0)
    futures = empty_rows(2 * states, llrs.dtype).reshape(2, states, -1)
    for state in range(states):
        pasts[0, state] = futures[len(llrs) & 1, state] = like(nothing, NEVER if state else 0)
    for step in range(len(found) - 1):
        prices = _prices(load(llrs, step, 0), load(llrs, step, 1), load(pasts, step, 0))
        for parity in range(2):
            of_zero, of_one = prices[parity]
            for state, straight, crossed in butterflies[parity]:
                even, odd = load(pasts, step, state), load(pasts, step, state + 1)
                pasts[step + 1, straight] = minimum(even + of_zero, odd + of_one)
                pasts[step + 1, crossed] = minimum(even + of_one, odd + of_zero)
    for step in range(len(llrs) - 1, -1, -1):
        old, new, here = ~step & 1, step & 1, min(step, len(found) - 1)  # what the tail finds is written over
        prices = _prices(load(llrs, step, 0), load(llrs, step, 1), load(futures, old, 0))
        zero = one = like(nothing, NEVER)
        for parity in range(2):
            of_zero, of_one = prices[parity]
            for state, straight, crossed in butterflies[parity]:
                ahead = load(futures, old, straight), load(futures, old, crossed)
                for odd in range(2):
                    by_zero, by_one, past = (
                        ahead[odd] + of_zero,
                        ahead[1 - odd] + of_one,
                        load(pasts, here, state + odd),
                    )
                    futures[new, state + odd] = minimum(by_zero, by_one)
                    zero, one = minimum(zero, past + by_zero), minimum(one, past + by_one)
        found[here, 0] = one - zero


@kernel
def _prices(given: Lanes, parity: Lanes, base: Lanes) -> Any:
    """For each kind of butterfly, the prices of its inputs. Taking off state 0's cost keeps the costs small."""
    zero, one = -base - minimum(given, 0), maximum(given, 0) - base
    below, above = minimum(parity, 0), maximum(parity, 0)
    return (zero - below, one + above), (zero + above, one - below)


@kernel
def by_weights(llrs: Array, butterflies: Any, pasts: Array, found: Array) -> int:
    """Log-MAP with probabilities, whose sums need no logarithm. Returns, as bits, the lanes that outran their range."""
    states = 4 * len(butterflies[0])
    futures = empty_rows(2 * states, llrs.dtype).reshape(2, states, -1)
    for state in range(states):
        pasts[0, state] = futures[len(llrs) & 1, state] = spread(_FLOOR if state else _SURE)
    total = spread(_SURE)
    for step in range(len(found) - 1):
        inputs, parities = _weights(load(llrs, step, 0)), _weights(load(llrs, step, 1))
        share, total = 1 / total, spread(0)
        for parity in range(2):
            of_zero = maximum(inputs[0] * parities[parity] * _FLOOR, _FLOOR) * share
            of_one = maximum(inputs[1] * parities[1 - parity] * _FLOOR, _FLOOR) * share
            for state, straight, crossed in butterflies[parity]:
                even, odd = load(pasts, step, state), load(pasts, step, state + 1)
                first, second = _FLOOR + even * of_zero + odd * of_one, _FLOOR + even * of_one + odd * of_zero
                pasts[step + 1, straight], pasts[step + 1, crossed], total = first, second, total + (first + second)
    total, agreement = spread(_SURE), spread(_SURE**2)
    for step in range(len(llrs) - 1, -1, -1):
        old, new, here = ~step & 1, step & 1, min(step, len(found) - 1)
        inputs, parities = _weights(load(llrs, step, 0)), _weights(load(llrs, step, 1))
        of_zero, of_one = inputs[0] * (_FLOOR / total), inputs[1] * (_FLOOR / total)
        zero = one = total = spread(0)
        for parity in range(2):
            for state, straight, crossed in butterflies[parity]:
                ahead = load(futures, old, straight), load(futures, old, crossed)
                for odd in range(2):
                    by_zero, by_one = ahead[odd] * parities[parity], ahead[1 - odd] * parities[1 - parity]
                    past, future = load(pasts, here, state + odd), _FLOOR + by_zero * of_zero + by_one * of_one
                    futures[new, state + odd], total = future, total + future
                    zero, one = zero + past * by_zero, one + past * by_one
        found[here, 0] = load(llrs, step, 0) + log(minimum(maximum(zero / one, 1e-30), 1e30))
        agreement = minimum(agreement, zero * of_zero + one * of_one if step == here else total * _SURE)
    return as_integer(agreement < _LEAST_AGREEMENT)


@kernel
def _weights(llr: Lanes) -> tuple[Lanes, Lanes]:
    """Those of a 0 and of a 1."""
    other = _SURE * exp(-minimum(abs(llr), _LOG_RANGE))
    return where(llr < 0, other, _SURE), where(llr < 0, _SURE, other)
