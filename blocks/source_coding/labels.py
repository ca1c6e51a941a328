"""How the letters of a source fall on the labels of a constellation, when their sizes differ."""

import math

import numpy as np

from blocks.core.signals import Array
from blocks.source_coding.letters import Distribution, width_of

#: Of one letter's bits: how many come before a label, within it and after it.
Cut = tuple[int, int, int]


def label_probabilities(source: Distribution, width: int) -> Array:
    """The probability of each label of `width` bits, averaged over the places in a letter at which one can start."""
    size = width_of(source.alphabet)
    of_cuts = _of_chain if source.is_markov else _of_independent
    return np.mean([of_cuts(source, cuts) for cuts in alignments(width, size)], axis=0)


def alignments(word: int, size: int) -> list[list[Cut]]:
    """For each place at which a word can start in a stream of groups of `size` bits, how it cuts them."""

    def cut(first: int, end: int) -> Cut:
        before, after = max(first, 0), max(size - end, 0)
        return before, size - before - after, after

    starts = range(0, size, math.gcd(word, size))
    return [[cut(start - at, start + word - at) for at in range(0, start + word, size)] for start in starts]


def _of_independent(source: Distribution, cuts: list[Cut]) -> Array:
    letters, joint = np.pad(source.marginal, (0, _unused(source))), np.ones(1)
    for cut in cuts:
        joint = np.kron(joint, letters.reshape([2**bits for bits in cut]).sum(axis=(0, 2)))
    return joint


def _of_chain(source: Distribution, cuts: list[Cut]) -> Array:
    """`joint[a, b]` is the probability that the label begins with a, and that the next letter is b."""
    joint, steps = (np.pad(table, (0, _unused(source))) for table in (source.marginal, source.probabilities))
    for cut in cuts:
        shape = [2**bits for bits in cut]
        joint = np.einsum("aijk,ijkb->ajb", joint.reshape(-1, *shape), steps.reshape(*shape, -1), optimize=True)
    return joint.sum(axis=2).reshape(-1)


def _unused(source: Distribution) -> int:
    return 2 ** width_of(source.alphabet) - source.alphabet
