"""How the words of a linear code fall on symbols, when the two sizes differ."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blocks.codes.code import Code
from blocks.codes.linear import LinearCode
from blocks.compiled.packing import to_integers
from blocks.core.signals import Array

PROBES = 80  # random codewords miss a direction of a symbol's span with a chance below 2^-60


class Segment(NamedTuple):
    """The `length` bits that a word has in one symbol, with `shift` bits after them.

    `neighbours` are the values, all as likely, that other words give the rest of the label.
    `message` marks those of its bits that are message bits.
    """

    length: int
    shift: int
    neighbours: tuple[int, ...]
    message: int

    def errors(self, transitions: Array) -> Array:
        """P(these bits suffer the error pattern e | they are c), indexed [c, e]."""
        values = np.arange(2**self.length)
        sent = transitions[values[:, None] << self.shift | np.array(self.neighbours)].mean(axis=1)
        decided = sent.reshape(len(values), -1, len(values), 2**self.shift).sum(axis=(1, 3))
        return decided[values[:, None], values[:, None] ^ values]


def layouts(code: LinearCode, width: int) -> list[list[Segment]]:
    """The segments of a word, for each place within a symbol at which a word can start."""
    labels = _probe_labels(code, width)
    positions = code.message_positions
    is_message = "".join(np.where(np.isin(np.arange(code.n), [] if positions is None else positions), "1", "0"))
    result = []
    for start in range(0, math.lcm(code.n, width), code.n):
        segments = []
        for symbol in range(start // width, -(-(start + code.n) // width)):
            first, end = max(start, symbol * width), min(start + code.n, (symbol + 1) * width)
            length, shift = end - first, (symbol + 1) * width - end
            own = (2**length - 1) << shift
            neighbours = (0,) if length == width else _span([label & ~own for label in labels[symbol].tolist()])
            segments.append(Segment(length, shift, neighbours, int(is_message[first - start : end - start], 2)))
        result.append(segments)
    return result


def label_frequencies(code: Code | None, width: int) -> Array:
    """How often each label is sent. A code can favour some: Repetition(4) uses two points of 16-QAM."""
    if code is None or width == 1:
        return np.full(2**width, 0.5**width)
    frequencies = np.zeros(2**width)
    for labels in _probe_labels(code, width):
        span = np.array(_span((labels ^ labels[0]).tolist()))  # a CRC's constants shift it
        frequencies[span ^ labels[0]] += 1 / len(span)
    return frequencies / frequencies.sum()


def keeps_words(orders: Sequence[Array], word: int, frame: int) -> bool:
    """Whether each `frame` items are made of whole words, after these permutations in turn."""
    if frame % word or word == 1 or not orders:
        return not frame % word
    origins = np.arange(math.lcm(frame, *map(len, orders)), dtype=np.int32) // word
    for order in orders:
        origins = origins.reshape(-1, len(order))[:, order]
    words = np.sort(origins.reshape(-1, frame)).reshape(-1, word)
    return bool((words[:, 0] == words[:, -1]).all())


def probe_words(code: Code, count: int) -> Array:
    """The codewords of some random messages."""
    return code.encode(np.random.default_rng(0).integers(0, 2, (count, code.k), np.uint8))


def _probe_labels(code: Code, width: int) -> Array:
    """For each symbol of one period, its labels under some random messages. A linear code fills their span evenly."""
    words = math.lcm(code.n, width) // code.n
    return to_integers(probe_words(code, PROBES * words).reshape(-1, width)).reshape(PROBES, -1).T


def _span(labels: list[int]) -> tuple[int, ...]:
    span = {0}
    for label in labels:
        if label not in span:
            span |= {label ^ other for other in span}
    return tuple(sorted(span))
