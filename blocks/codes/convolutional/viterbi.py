"""Viterbi decoding: the maximum-likelihood path through the trellis."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded, OnBits
from blocks.codes.convolutional.branches import branch_tables, by_step, price_branches
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES, as_integer, load, minimum, side_by_side
from blocks.compiled.packing import to_bits
from blocks.core.signals import Array, LLRs, frozen

if TYPE_CHECKING:
    from blocks.codes.convolutional.code import Convolutional


class SoftViterbi(Algorithm):
    """Finds the path whose bits contradict the least LLR in total."""

    name = "viterbi"
    label = "soft Viterbi"
    takes = LLRs
    words_at_once = LANES
    code: Convolutional

    def __init__(self, code: Convolutional) -> None:
        self.code, self._tables = code, branch_tables(code.trellis, code.trellis.incoming)[:2]
        self._incoming = code.trellis.incoming.astype(np.uint32)

    def decode(self, words: Array) -> Decoded:
        code, width = self.code, self.code.trellis.input_bits
        if code.termination == "tail-biting":
            groups = [self._tail_biting(by_step(code, words[i : i + LANES])) for i in range(0, len(words), LANES)]
            inputs = np.concatenate(groups or [np.empty((0, code.steps), np.uint8)])
        else:
            full, ends_at_zero = frozen(code.puncturing.restore(words)), code.termination == "zero"
            inputs = _from_zero(full, code.steps, *self._tables, code.tail_steps, ends_at_zero, self._incoming, width)
        inputs = inputs[: len(words), : code.k // width]
        return Decoded.without_failures(to_bits(inputs.reshape(-1), width).reshape(len(words), code.k))

    def search(self, llrs: Array, starts: Array | None) -> tuple[Array, Array]:
        """The survivors' choices, and their costs indexed [end state, lane]. `starts` of None allows any state."""
        return _forward(llrs, np.full(LANES, -1) if starts is None else starts, *self._tables, self.code.tail_steps)

    def trace_back(self, choices: Array, ends: Array) -> tuple[Array, Array]:
        """The inputs of the survivor into each lane's end state, and the state that it started from."""
        return _trace_back(choices, ends.astype(np.uint32), self._incoming, self.code.trellis.input_bits)

    def survivors(self, llrs: Array, start: int) -> Array:
        """For the first lane, the branch that survives into each state at each step, as in `Trellis.incoming`."""
        improved = self.search(llrs, np.full(LANES, start))[0] & 1
        winners = (improved * np.arange(1, improved.shape[2] + 1)).max(axis=2)
        return self.code.trellis.incoming[np.arange(improved.shape[1]), winners]

    def _tail_biting(self, llrs: Array) -> Array:
        """A search from any start bounds the cost of each state's loop. Try loops in that order until none can win."""
        choices, bounds = self.search(llrs, None)
        ends = bounds.argmin(axis=0)
        inputs, starts = self.trace_back(choices, ends)
        best = np.where(starts == ends, bounds.min(axis=0), np.inf)
        while (bounds.min(axis=0) < best).any():
            states, lanes = bounds.argmin(axis=0), np.arange(LANES)
            bounds[states, lanes] = np.inf
            choices, costs = self.search(llrs, states)
            wins = costs[states, lanes] < best
            best[wins], inputs[wins] = costs[states, lanes][wins], self.trace_back(choices, states)[0][wins]
        return inputs


class HardViterbi(OnBits, SoftViterbi):
    """Finds the path at the least Hamming distance."""

    label = "hard Viterbi"


@kernel
def _from_zero(
    words: Array,
    steps: int,
    sources: Array,
    labels: Array,
    tail_steps: int,
    ends_at_zero: bool,
    incoming: Array,
    width: int,
) -> Array:
    """The inputs along each word's best path from state 0."""
    inputs = np.empty((len(words), steps), np.uint8)
    for first in range(0, len(words), LANES):
        llrs = side_by_side(words[first : first + LANES]).reshape(steps, -1, LANES)
        choices, costs = _forward(llrs, np.zeros(LANES, np.int64), sources, labels, tail_steps)
        ends = np.zeros(LANES, np.uint32)
        for state in range(0 if ends_at_zero else len(costs)):
            for lane in range(LANES):
                ends[lane] = state if costs[state, lane] < costs[ends[lane], lane] else ends[lane]
        found = _trace_back(choices, ends, incoming, width)[0]
        for lane in range(min(LANES, len(words) - first)):
            for step in range(steps):
                inputs[np.uint64(first + lane), step] = found[lane, step]
    return inputs


@kernel
def _forward(llrs: Array, starts: Array, sources: Array, labels: Array, tail_steps: int) -> tuple[Array, Array]:
    """Each state keeps its cheapest incoming branch. The two halves of `costs` take turns as old and new.

    `choices[step, state, b − 1]` marks the lanes in which branch b beat the branches before it.
    """
    steps, (states, branches) = len(llrs), sources.shape
    choices = np.empty((steps, states, branches - 1), np.uint16)
    prices, removed = np.full((2 ** llrs.shape[1] + 1, LANES), np.inf, np.float32), np.zeros(LANES)
    costs = np.empty((2, states, LANES), np.float32)  # Numba aligns its own arrays to the vector registers
    for state in range(states):
        for lane in range(LANES):
            costs[0, state, lane] = 0 if starts[lane] in (state, -1) else np.inf
    for step in range(steps):
        price_branches(llrs, step, llrs.shape[1], prices)
        old, phase = step & 1, np.uint64(step >= steps - tail_steps)
        for state in range(states):
            best = load(costs, old, sources[state, 0]) + load(prices, labels[phase, state, 0])
            other = load(costs, old, sources[state, 1]) + load(prices, labels[phase, state, 1])
            choices[step, state, 0] = as_integer(other < best)
            costs[1 - old, state] = minimum(other, best)
        for branch in range(2, branches):
            for state in range(states):
                best = load(costs, 1 - old, state)
                other = load(costs, old, sources[state, branch]) + load(prices, labels[phase, state, branch])
                choices[step, state, branch - 1] = as_integer(other < best)
                costs[1 - old, state] = minimum(other, best)
        if step % 512 == 511:  # keep the costs small, where float32 is precise
            for lane in range(LANES):
                least = np.float32(np.inf)
                for state in range(states):
                    least = min(least, costs[0, state, lane])
                for state in range(states):
                    costs[0, state, lane] -= least
                removed[lane] += least
    ends = np.empty((states, LANES))
    for state in range(states):
        for lane in range(LANES):
            ends[state, lane] = costs[steps & 1, state, lane] + removed[lane]
    return choices, ends


@kernel
def _trace_back(choices: Array, states: Array, incoming: Array, width: int) -> tuple[Array, Array]:
    inputs = np.empty((LANES, len(choices)), np.uint8)
    for back in range(len(choices)):
        step = np.uint64(len(choices) - 1 - back)
        for lane in range(LANES):
            winner = choices[step, states[lane], 0] >> lane & 1
            for other in range(1, (1 << width) - 1):
                winner = max(winner, (other + 1) * (choices[step, states[lane], other] >> lane & 1))
            branch = incoming[states[lane], np.uint64(winner)]
            states[lane], inputs[lane, step] = branch >> width, branch & (1 << width) - 1
    return inputs, states
