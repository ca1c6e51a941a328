"""Viterbi decoding: the maximum-likelihood path through the trellis."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded
from blocks.core.kernel import kernel
from blocks.core.packing import to_bits
from blocks.core.signals import Array, Bits, LLRs

if TYPE_CHECKING:
    from blocks.codes.convolutional.code import Convolutional

_LANES = 64  # words decoded side by side, which is what lets the innermost loop vectorise
_MAX_CHOICE_BYTES = 2**27


class SoftViterbi(Algorithm):
    """Finds the path whose bits contradict the least LLR in total."""

    name = "viterbi"
    label = "soft Viterbi"
    takes = LLRs
    words_at_once = _LANES
    code: Convolutional

    def decode(self, words: Array) -> Decoded:
        code, width = self.code, self.code.trellis.input_bits
        lanes = int(np.clip(_MAX_CHOICE_BYTES * 8 // (code.steps * code.trellis.states * width), 1, _LANES))
        inputs = np.empty((len(words), code.steps), np.uint32)
        for first in range(0, len(words), lanes):
            llrs = self.by_step(words[first : first + lanes])
            decode = self._tail_biting if code.termination == "tail-biting" else self._from_zero
            inputs[first : first + lanes] = decode(llrs)
        messages = to_bits(inputs[:, : code.k // width].reshape(-1), width)
        return Decoded.without_failures(messages.reshape(len(words), code.k))

    def by_step(self, words: Array) -> Array:
        """LLRs indexed [step, output, word]. A punctured bit gets 0, which favours neither value."""
        return np.ascontiguousarray(self.code.puncturing.restore(words).T).reshape(self.code.steps, -1, len(words))

    def search(self, llrs: Array, starts: Array | None) -> tuple[Array, Array]:
        """The survivors' choices, and their costs indexed [end state, word]. `starts` of None allows any state."""
        trellis, lanes = self.code.trellis, llrs.shape[2]
        costs = np.full((trellis.states, lanes), 0 if starts is None else np.inf, np.float32)
        if starts is not None:
            costs[starts, np.arange(lanes)] = 0
        sources, inputs = np.divmod(trellis.incoming, 2**trellis.input_bits)
        labels = trellis.outputs[sources, inputs].astype(np.int64)
        # In the tail, a branch with the wrong input gets the label one past the last, which costs infinity.
        tail_labels = np.where(inputs == trellis.tail_inputs[sources], labels, 2**trellis.output_bits)
        tables = sources.astype(np.uint32), np.array([labels, tail_labels], np.uint32)
        return _forward(llrs, costs, *tables, self.code.tail_steps, trellis.input_bits)

    def trace_back(self, choices: Array, ends: Array) -> tuple[Array, Array]:
        """The inputs of the survivor into each word's end state, and the state that it started from."""
        trellis = self.code.trellis
        return _trace_back(choices, ends.astype(np.int64), trellis.incoming, trellis.input_bits)

    def survivors(self, llrs: Array, start: int) -> Array:
        """For one word, the branch that survives into each state at each step, as in `Trellis.incoming`."""
        trellis, width = self.code.trellis, self.code.trellis.input_bits
        states = np.arange(trellis.states)
        words, places = np.divmod(states, 32 // width)
        choices = self.search(llrs, np.array([start]))[0][:, words, 0]
        return trellis.incoming[states, choices >> places * width & 2**width - 1]

    def _from_zero(self, llrs: Array) -> Array:
        zeros = np.zeros(llrs.shape[2], np.int64)
        choices, costs = self.search(llrs, zeros)
        return self.trace_back(choices, zeros if self.code.termination == "zero" else costs.argmin(axis=0))[0]

    def _tail_biting(self, llrs: Array) -> Array:
        """A search from any start bounds the cost of each state's loop. Try loops in that order until none can win."""
        choices, bounds = self.search(llrs, None)
        ends = bounds.argmin(axis=0)
        inputs, starts = self.trace_back(choices, ends)
        best = np.where(starts == ends, bounds.min(axis=0), np.inf)
        while len(open_words := np.flatnonzero(bounds.min(axis=0) < best)):
            states = bounds[:, open_words].argmin(axis=0)
            bounds[states, open_words] = np.inf
            choices, costs = self.search(np.ascontiguousarray(llrs[:, :, open_words]), states)
            cost = costs[states, np.arange(len(states))]
            wins = cost < best[open_words]
            best[open_words[wins]], inputs[open_words[wins]] = cost[wins], self.trace_back(choices, states)[0][wins]
        return inputs


class HardViterbi(SoftViterbi):
    """Finds the path at the least Hamming distance."""

    label = "hard Viterbi"
    takes = Bits

    def by_step(self, words: Array) -> Array:
        return super().by_step(1 - 2 * words.astype(np.float32))


@kernel
def _forward(
    llrs: Array, costs: Array, sources: Array, labels: Array, tail_steps: int, width: int
) -> tuple[Array, Array]:
    steps, outputs, lanes = llrs.shape
    choices = np.zeros((steps, -(-len(costs) // (32 // width)), lanes), np.uint32)
    spare, removed = np.empty_like(costs), np.zeros(lanes)
    prices = np.full((2**outputs + 1, lanes), np.inf, np.float32)
    for step in range(steps):
        _price_branches(llrs[step], prices)
        _add_compare_select(
            costs, prices, sources, labels[int(step >= steps - tail_steps)], width, spare, choices[step]
        )
        costs, spare = spare, costs
        if step % 512 == 511:  # keep the costs small, where float32 is precise
            for lane in range(lanes):
                least = costs[:, lane].min()
                costs[:, lane] -= least
                removed[lane] += least
    return choices, costs + removed


@kernel
def _add_compare_select(
    old: Array, prices: Array, sources: Array, labels: Array, width: int, new: Array, choices: Array
) -> None:
    """Each state keeps its cheapest incoming branch. Which one it was takes `width` bits of a word of `choices`."""
    states, lanes = old.shape
    word, shift = np.uint64(0), 0
    for state in range(states):
        a, a_label = sources[state, 0], labels[state, 0]
        b, b_label, mark = sources[state, 1], labels[state, 1], np.uint32(1 << shift)
        for lane in range(lanes):
            first, second = old[a, lane] + prices[a_label, lane], old[b, lane] + prices[b_label, lane]
            new[state, lane] = min(first, second)
            choices[word, lane] |= mark * np.uint32(second < first)
        for branch in range(2, 1 << width):
            b, b_label = sources[state, branch], labels[state, branch]
            field, mark = np.uint32(((1 << width) - 1) << shift), np.uint32(branch << shift)
            for lane in range(lanes):
                best, other = new[state, lane], old[b, lane] + prices[b_label, lane]
                new[state, lane] = min(best, other)
                choices[word, lane] ^= (choices[word, lane] ^ mark) & field * np.uint32(other < best)
        shift += width
        if shift + width > 32:
            word, shift = word + np.uint64(1), 0


@kernel
def _price_branches(llrs: Array, prices: Array) -> None:
    """For each output label, the sum of |LLR| over the bits that it contradicts. Each bit doubles the table."""
    outputs, lanes = llrs.shape
    for lane in range(lanes):
        prices[0, lane] = 0
    for place in range(outputs):
        for zero in range(1 << place):
            output, one = np.uint64(outputs - 1 - place), np.uint64(zero + (1 << place))
            for lane in range(lanes):
                llr, price = llrs[output, lane], prices[zero, lane]
                prices[one, lane] = price + max(llr, np.float32(0))
                prices[zero, lane] = price - min(llr, np.float32(0))


@kernel
def _trace_back(choices: Array, states: Array, incoming: Array, width: int) -> tuple[Array, Array]:
    steps, _, lanes = choices.shape
    everyone, mask = np.arange(len(incoming)), (1 << width) - 1
    words, shifts = everyone // (32 // width), everyone % (32 // width) * width
    inputs = np.empty((lanes, steps), np.uint32)
    for step in range(steps - 1, -1, -1):
        for lane in range(lanes):
            state = states[lane]
            branch = incoming[state, choices[step, words[state], lane] >> shifts[state] & mask]
            states[lane], inputs[lane, step] = branch >> width, branch & mask
    return inputs, states
