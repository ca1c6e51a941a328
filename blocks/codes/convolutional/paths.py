"""The Viterbi search itself, in float32 or in int16: costs go forward, and the best path is traced back."""

from typing import Any, NamedTuple

import numpy as np

from blocks.codes.convolutional.branches import price_branches
from blocks.codes.convolutional.trellis import Trellis
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import as_integer, empty_rows, like, load, minimum, side_by_side, where
from blocks.core.signals import Array, frozen

#: In place of a state at which a path must start or end.
ANY = -1
#: The cheapest state's cost is taken off all of them once in this many steps.
PERIOD = 8


class Paths(NamedTuple):
    """Each word's best path. Its `states`, and the `costs` of all the survivors, are indexed [word, mark]."""

    inputs: Array
    states: Array
    costs: Array


class Search:
    """Finds best paths through a trellis. Of two branches that are as good, the first in `Trellis.incoming` wins."""

    def __init__(self, trellis: Trellis, tail_steps: int) -> None:
        self.trellis, self.tail_steps = trellis, tail_steps
        sources, inputs = np.divmod(trellis.incoming, 2**trellis.input_bits)
        labels = trellis.outputs[sources, inputs]
        # In the tail, a label has one more bit, which says that the branch has the wrong input.
        in_tail = labels + (inputs != trellis.tail_inputs[sources]) * 2**trellis.output_bits
        self._tables = sources.astype(np.uint32), np.array([labels, in_tail], np.uint32), inputs.astype(np.uint8)

    @property
    def largest(self) -> int:
        """The largest integer LLR with which no survivor's cost can saturate."""
        return (2**15 - 2) // (self.trellis.output_bits * max(PERIOD, self.trellis.tail_steps))

    def __call__(self, llrs: Array, starts: Any, ends: Any, marks: tuple[int, ...] = ()) -> Paths:
        """For unpunctured words. A word whose end is given has the tail. `marks` are the steps to report on."""
        starts, ends = (np.full(len(llrs), states, np.int64) for states in (starts, ends))
        stops = np.array([0, *marks, llrs.shape[1] // self.trellis.output_bits])
        return Paths(*_best_paths(frozen(llrs), starts, ends, stops, self._tables, self.tail_steps))

    def survivors(self, llrs: Array, start: int) -> Array:
        """From LLRs indexed [step, output, lane], the branch that survives into each state in the first lane."""
        (states, branches), steps, lanes = self.trellis.incoming.shape, len(llrs), llrs.shape[2]
        costs, choices = np.full((2, states, lanes), np.inf, np.float32), np.empty((steps, branches - 1, states), "u4")
        costs[0, start] = 0
        barred = np.full((1, lanes), np.inf, np.float32)
        _forward(llrs, 0, steps, self._tables, self.tail_steps, barred, costs, np.zeros(lanes), choices)
        winners = ((choices & 1) * np.arange(1, branches)[:, None]).max(axis=1)
        return self.trellis.incoming[np.arange(states), winners]


@kernel
def _best_paths(
    words: Array, starts: Array, ends: Array, stops: Array, tables: Any, tail_steps: int
) -> tuple[Array, Array, Array]:
    (states, branches), count, steps, marks = tables[0].shape, len(words), stops[-1], len(stops) - 2
    inputs, choices = np.empty((count, steps), np.uint8), np.empty((steps, branches - 1, states), np.uint32)
    marked_states, marked_costs = np.empty((count, marks), np.uint32), np.empty((count, marks, states))
    barred = empty_rows(1, words.dtype)
    lanes, never = barred.shape[1], 2**15 - 1 if words.itemsize == 2 else np.inf
    costs, reached = empty_rows(2 * states, words.dtype).reshape(2, states, lanes), np.empty(lanes, np.uint32)
    for first in range(0, count, lanes):
        used, removed = min(lanes, count - first), np.zeros(lanes)
        llrs = side_by_side(words[first : first + lanes]).reshape(steps, -1, lanes)
        for lane in range(lanes):
            word = min(first + lane, count - 1)
            barred[0, lane] = 0 if ends[word] == ANY else never
            for state in range(states):
                costs[0, state, lane] = 0 if starts[word] in (state, ANY) else never
        for mark in range(marks + 1):
            _forward(llrs, stops[mark], stops[mark + 1], tables, tail_steps, barred, costs, removed, choices)
            for lane in range(used if mark < marks else 0):
                for state in range(states):
                    marked_costs[first + lane, mark, state] = costs[stops[mark + 1] & 1, state, lane]
                    marked_costs[first + lane, mark, state] += removed[lane] if stops[mark + 1] == steps else 0
        for lane in range(used):
            reached[lane] = max(ends[first + lane], 0)
            for state in range(states if ends[first + lane] == ANY else 0):
                if costs[steps & 1, state, lane] < costs[steps & 1, reached[lane], lane]:
                    reached[lane] = state
        for mark in range(marks, -1, -1):
            for lane in range(used if mark < marks else 0):
                marked_states[first + lane, mark] = reached[lane]
            _trace_back(choices, stops[mark], stops[mark + 1], tables, reached, inputs[first : first + used])
    return inputs, marked_states, marked_costs


@kernel
def _forward(
    llrs: Array,
    start: int,
    stop: int,
    tables: Any,
    tail_steps: int,
    barred: Array,
    costs: Array,
    removed: Array,
    choices: Array,
) -> None:
    """Each state keeps its cheapest incoming branch. The two halves of `costs` take turns as old and new.

    `choices[step, b − 1, state]` marks the lanes in which branch b beat the branches before it.
    """
    sources, labels, _ = tables
    (states, branches), outputs = sources.shape, llrs.shape[1]
    prices, half = empty_rows(2 << outputs, llrs.dtype), states // 2
    for step in range(start, stop):
        price_branches(llrs, step, outputs, prices)
        old, new, phase = step & 1, ~step & 1, np.uint64(step >= len(llrs) - tail_steps)
        for label in range(1 << outputs if phase else 0):
            prices[label + (1 << outputs)] = load(prices, label) + load(barred, 0)
        label_of, chosen = labels[phase], choices[step]
        if branches == 2 and half:  # a butterfly: two neighbours lead to the same two states
            for low in range(half):
                even, odd = load(costs, old, 2 * low), load(costs, old, 2 * low + 1)
                for state in (np.uint64(low), np.uint64(low + half)):
                    best, other = even + load(prices, label_of[state, 0]), odd + load(prices, label_of[state, 1])
                    chosen[0, state], costs[new, state] = as_integer(other < best), minimum(other, best)
        else:
            for state in range(states):
                best = load(costs, old, sources[state, 0]) + load(prices, label_of[state, 0])
                for branch in range(1, branches):
                    other = load(costs, old, sources[state, branch]) + load(prices, label_of[state, branch])
                    chosen[branch - 1, state], best = as_integer(other < best), minimum(other, best)
                costs[new, state] = best
        if step % PERIOD == PERIOD - 1:
            least = load(costs, new, 0)
            for state in range(states):
                least = minimum(least, load(costs, new, state))
            never = like(least, np.inf)
            for state in range(states):
                cost = load(costs, new, state)
                costs[new, state] = where(cost < never, cost - least, never)
            prices[0] = least
            for lane in range(len(removed)):
                removed[lane] += prices[0, lane]


@kernel
def _trace_back(choices: Array, start: int, stop: int, tables: Any, states: Array, inputs: Array) -> None:
    """Take each lane's state from `stop` back to `start`, and note the inputs on the way."""
    sources, _, carried = tables
    for back in range(stop - start):
        step = np.uint64(stop - 1 - back)
        if sources.shape[1] == 2:
            for lane in range(len(inputs)):
                state = states[lane]
                winner = np.uint64(choices[step, 0, state] >> lane & 1)
                states[lane], inputs[lane, step] = sources[state, winner], carried[state, winner]
        else:
            for lane in range(len(inputs)):
                state, winner = states[lane], np.uint64(0)
                for branch in range(1, sources.shape[1]):
                    winner = np.uint64(branch) if choices[step, branch - 1, state] >> lane & 1 else winner
                states[lane], inputs[lane, step] = sources[state, winner], carried[state, winner]
