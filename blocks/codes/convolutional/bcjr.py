"""BCJR decoding: the probability of each message bit, from a backward and a forward pass through the trellis."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded
from blocks.codes.convolutional.branches import branch_tables, by_step, price_branches
from blocks.codes.convolutional.trellis import Trellis
from blocks.core.arguments import one_of, within_limit
from blocks.core.kernel import kernel
from blocks.core.lanes import LANES, Lanes, load, log_one_plus_exp_minus, minimum, spread
from blocks.core.signals import LLR_LIMIT, Array, Bits, LLRs, as_bits

if TYPE_CHECKING:
    from blocks.codes.convolutional.code import Convolutional

MAX_NODES = 2**23
_NEVER = 1e30  # the cost of the impossible. Infinities could not be subtracted


class BCJR(Algorithm):
    """Decides each bit by its own probability, summed over all the paths. With `soft_output`, it gives LLRs.

    A tail-biting word is decoded as the middle of three copies, which is an approximation.
    """

    name = "bcjr"
    label = "BCJR"
    takes = LLRs
    needs_true_scale = True
    words_at_once = LANES
    exact: bool | None = True
    code: Convolutional

    def __init__(self, code: Convolutional, soft_output: bool = False) -> None:
        within_limit("the number of nodes in the trellis", code.steps * code.trellis.states, MAX_NODES)
        self.code, self._tables = code, bcjr_tables(code.trellis)
        self.gives = LLRs if one_of("soft_output", soft_output, (False, True)) else Bits

    def decode(self, words: Array) -> Decoded:
        code, states = self.code, self.code.trellis.states
        copies = 3 if code.termination == "tail-biting" else 1
        ends = code.termination != "tail-biting", code.termination == "zero"
        llrs = np.empty((len(words), code.k), np.float32)
        futures = np.empty((copies * code.steps + 1, states, LANES), np.float32)
        found = np.empty((copies * code.steps, code.trellis.input_bits, LANES), np.float32)
        for first in range(0, len(words), LANES):
            received = np.tile(by_step(code, words[first : first + LANES]), (copies, 1, 1))
            posteriors(received, self._tables, code.tail_steps, ends, self.exact, futures, found)
            middle = found[copies // 2 * code.steps :].reshape(-1, LANES)
            llrs[first : first + LANES] = middle[: code.k, : len(words) - first].T
        return Decoded.without_failures(llrs.clip(-LLR_LIMIT, LLR_LIMIT) if self.gives is LLRs else as_bits(llrs))


class MaxLogBCJR(BCJR):
    """BCJR with each sum over paths replaced by its largest term. Its decisions are those of Viterbi decoding."""

    name = "max-log"
    label = "max-log BCJR"
    needs_true_scale = False
    exact = None  # Numba compiles the two cases apart when one of them is None


def bcjr_tables(trellis: Trellis) -> tuple[Array, ...]:
    """The branches into each state, those out of each state, and those that carry each value of each input bit."""
    every = np.arange(trellis.outputs.size)
    by_bit = [[every[every >> place & 1 == value] for value in (0, 1)] for place in reversed(range(trellis.input_bits))]
    into, out_of = branch_tables(trellis, trellis.incoming), branch_tables(trellis, every.reshape(trellis.states, -1))
    return *into[:2], *out_of[1:], *branch_tables(trellis, np.array(by_bit))


@kernel
def _either(a: Lanes, b: Lanes, exact: bool | None) -> Lanes:
    """The cost, −log P, of one thing or another."""
    if exact is None:
        return minimum(a, b)
    return minimum(a, b) - log_one_plus_exp_minus(abs(a - b))


@kernel
def posteriors(
    llrs: Array, tables: Any, tail_steps: int, ends: tuple[bool, bool], exact: bool | None, futures: Array, found: Array
) -> None:
    """Fill `found[step, input bit]` with LLRs. `ends` says whether the first and the last state are known to be 0.

    `futures[step, state]` gets the cost of all that follows a node, and `pasts` holds that of all that precedes it.
    """
    sources, labels_in, labels_out, targets, bit_sources, bit_labels, bit_targets = tables
    steps, (states, branches) = len(llrs), sources.shape
    prices = np.full((2 ** llrs.shape[1] + 1, LANES), _NEVER, np.float32)
    pasts = np.empty((2, states, LANES), np.float32)
    for state in range(states):
        pasts[0, state] = spread(_NEVER if state and ends[0] else 0)
        futures[steps, state] = spread(_NEVER if state and ends[1] else 0)
    for step in range(steps - 1, -1, -1):
        price_branches(llrs, step, prices)
        phase, base = np.uint64(step >= steps - tail_steps), load(futures, step + 1, 0)  # only differences matter
        for state in range(states):
            first = load(futures, step + 1, targets[state, 0]) + load(prices, labels_out[phase, state, 0])
            other = load(futures, step + 1, targets[state, 1]) + load(prices, labels_out[phase, state, 1])
            futures[step, state] = _either(first, other, exact) - base
        for branch in range(2, branches):
            for state in range(states):
                other = load(futures, step + 1, targets[state, branch]) + load(prices, labels_out[phase, state, branch])
                futures[step, state] = _either(load(futures, step, state), other - base, exact)
    for step in range(steps - tail_steps):
        price_branches(llrs, step, prices)
        old = step & 1
        for bit in range(found.shape[1]):
            zero = one = spread(_NEVER)
            for i in range(bit_sources.shape[2]):
                through = load(pasts, old, bit_sources[bit, 0, i]) + load(prices, bit_labels[0, bit, 0, i])
                zero = _either(zero, through + load(futures, step + 1, bit_targets[bit, 0, i]), exact)
                through = load(pasts, old, bit_sources[bit, 1, i]) + load(prices, bit_labels[0, bit, 1, i])
                one = _either(one, through + load(futures, step + 1, bit_targets[bit, 1, i]), exact)
            found[step, bit] = one - zero
        base = load(pasts, old, 0)
        for state in range(states):
            first = load(pasts, old, sources[state, 0]) + load(prices, labels_in[0, state, 0])
            other = load(pasts, old, sources[state, 1]) + load(prices, labels_in[0, state, 1])
            pasts[1 - old, state] = _either(first, other, exact) - base
        for branch in range(2, branches):
            for state in range(states):
                other = load(pasts, old, sources[state, branch]) + load(prices, labels_in[0, state, branch])
                pasts[1 - old, state] = _either(load(pasts, 1 - old, state), other - base, exact)
