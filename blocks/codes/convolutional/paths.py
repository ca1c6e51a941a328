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


class _Tables(NamedTuple):
    """The branches into each state, indexed [state, branch]. `labels` has a first axis for the message and the tail."""

    sources: Array
    labels: Array
    inputs: Array
    butterflies: Array


class Search:
    """Finds best paths through a trellis. Of two branches that are as good, the first in `Trellis.incoming` wins."""

    def __init__(self, trellis: Trellis, tail_steps: int) -> None:
        self.trellis, self.tail_steps = trellis, tail_steps
        sources, inputs = np.divmod(trellis.incoming, 2**trellis.input_bits)
        labels = trellis.outputs[sources, inputs]
        # In the tail, a label has one more bit, which says that the branch has the wrong input.
        in_tail = labels + (inputs != trellis.tail_inputs[sources]) * 2**trellis.output_bits
        self._tables = _Tables(
            sources.astype(np.uint32), np.array([labels, in_tail], np.uint32), inputs.astype("u1"), _butterflies(labels)
        )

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


def _butterflies(labels: Array) -> Array:
    """With one input, states 2j and 2j + 1 both lead to j and to j + half.

    If every generator taps both ends, as in all good codes, the four branches have just two labels. Then this lists the
    j, with a row for each pair of labels. Otherwise it has no rows.
    """
    lows, highs = labels[: len(labels) // 2], labels[len(labels) // 2 :, ::-1]
    if labels.shape[1] != 2 or not np.array_equal(lows, highs):
        return np.empty((0, 0), np.uint32)
    return np.argsort(lows[:, 0], kind="stable").astype(np.uint32).reshape(len(np.unique(lows[:, 0])), -1)


@kernel
def _best_paths(
    words: Array, starts: Array, ends: Array, stops: Array, tables: _Tables, tail_steps: int
) -> tuple[Array, Array, Array]:
    (states, branches), count, steps, marks = tables.sources.shape, len(words), stops[-1], len(stops) - 2
    inputs, choices = np.empty((count, steps), np.uint8), np.empty((steps, branches - 1, states), np.uint32)
    marked_states, marked_costs = np.empty((count, marks), np.uint32), np.empty((count, marks, states))
    barred = empty_rows(1, words.dtype)
    lanes, never = barred.shape[1], 2**15 - 1 if words.itemsize == 2 else np.inf
    costs, reached = empty_rows(2 * states, words.dtype).reshape(2, states, lanes), np.empty(lanes, np.int64)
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
            if branches == 2:
                _shift_back(choices, stops[mark], stops[mark + 1], tables, reached, inputs[first : first + used])
            else:
                _trace_back(choices, stops[mark], stops[mark + 1], tables, reached, inputs[first : first + used])
    return inputs, marked_states, marked_costs


@kernel
def _forward(
    llrs: Array,
    start: int,
    stop: int,
    tables: _Tables,
    tail_steps: int,
    barred: Array,
    costs: Array,
    removed: Array,
    choices: Array,
) -> None:
    """Each state keeps its cheapest incoming branch. The two halves of `costs` take turns as old and new.

    `choices[step, b − 1, state]` marks the lanes in which branch b beat the branches before it.
    """
    sources, labels, _, butterflies = tables
    (states, branches), outputs = sources.shape, llrs.shape[1]
    prices, half = empty_rows(2 << outputs, llrs.dtype), np.uint32(states // 2)
    for step in range(max(start, 0), stop):
        price_branches(llrs, step, outputs, prices)
        old, new, phase = step & 1, ~step & 1, np.uint64(step >= len(llrs) - tail_steps)
        if len(butterflies) and not phase:
            for kind in range(len(butterflies)):
                low = butterflies[kind, 0]
                straight, crossed = load(prices, labels[0, low, 0]), load(prices, labels[0, low, 1])
                for index in range(butterflies.shape[1]):
                    low = butterflies[kind, index]
                    even, odd = load(costs, old, 2 * low), load(costs, old, 2 * low + 1)
                    best, other = even + straight, odd + crossed
                    choices[step, 0, low], costs[new, low] = as_integer(other < best), minimum(other, best)
                    best, other, high = even + crossed, odd + straight, low + half
                    choices[step, 0, high], costs[new, high] = as_integer(other < best), minimum(other, best)
        else:
            for label in range(1 << outputs if phase else 0):
                prices[label + (1 << outputs)] = load(prices, label) + load(barred, 0)
            for state in range(states):
                best = load(costs, old, sources[state, 0]) + load(prices, labels[phase, state, 0])
                other = load(costs, old, sources[state, 1]) + load(prices, labels[phase, state, 1])
                choices[step, 0, state], costs[new, state] = as_integer(other < best), minimum(other, best)
            for branch in range(2, branches):
                for state in range(states):
                    best = load(costs, new, state)
                    other = load(costs, old, sources[state, branch]) + load(prices, labels[phase, state, branch])
                    choices[step, branch - 1, state], costs[new, state] = as_integer(other < best), minimum(other, best)
        if step % PERIOD == PERIOD - 1:
            _take_off_least(costs[new], prices, removed)


@kernel
def _take_off_least(costs: Array, spare: Array, removed: Array) -> None:
    """Keep the costs small, where float32 is precise and int16 has room. The impossible stays so."""
    least = never = like(load(costs, 0), np.inf)
    for state in range(len(costs)):
        least = minimum(least, load(costs, state))
    for state in range(len(costs)):
        costs[state] = where(load(costs, state) < never, load(costs, state) - least, never)
    spare[0] = least
    for lane in range(len(removed)):
        removed[lane] += spare[0, lane]


@kernel
def _trace_back(choices: Array, start: int, stop: int, tables: _Tables, states: Array, inputs: Array) -> None:
    """Take each lane's state from `stop` back to `start`, and note the inputs on the way."""
    for back in range(stop - start):
        step = np.uint64(stop - 1 - back)
        for lane in range(len(inputs)):
            state, winner = np.uint64(states[lane]), np.uint64(0)
            for branch in range(1, tables.sources.shape[1]):
                winner = max(winner, np.uint64(branch * (choices[step, branch - 1, state] >> lane & 1)))
            states[lane], inputs[lane, step] = tables.sources[state, winner], tables.inputs[state, winner]


@kernel
def _shift_back(choices: Array, start: int, stop: int, tables: _Tables, states: Array, inputs: Array) -> None:
    """The same for one register, which can be run backwards: each choice is the bit that it had shifted out.

    The inputs are its bits times the feedback polynomial, found 32 steps at a time.
    """
    mask, carried = len(tables.sources) - 1, tables.inputs.reshape(-1)
    for last in range(stop, start, -32):
        first = max(last - 32, start)
        for step in range(last - 1, first - 1, -1):
            chosen = choices[np.uint64(step), 0]
            for lane in range(len(inputs)):
                states[lane] = 2 * states[lane] + (chosen[np.uint64(states[lane] & mask)] >> lane & 1)
        for lane in range(len(inputs)):
            product, tap, stretch = 0, 0, inputs[lane, first:last]
            while 1 << tap < len(carried):
                product, tap = product ^ (states[lane] >> tap) * carried[1 << tap], tap + 1
            for step in range(len(stretch)):
                stretch[step] = np.uint32(product) >> np.uint32(step) & 1
            states[lane] &= mask
