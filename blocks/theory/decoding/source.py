"""What channel errors do after the source decoder: the distortion of PCM, and the packet errors of a Huffman code."""

import math
from collections.abc import Callable

import numpy as np

from blocks.core.errors import NoTheoryError
from blocks.core.signals import Array
from blocks.source_coding.analog import AnalogSource
from blocks.source_coding.densities import cell_moments
from blocks.source_coding.huffman import Huffman
from blocks.source_coding.labels import Cut, alignments
from blocks.source_coding.letters import Distribution
from blocks.source_coding.pcm import PCM
from blocks.sources import Source
from blocks.theory.channels.gaussian import DiscreteChannel
from blocks.theory.messages import label_transitions, needs_fair_bits
from blocks.theory.rates import Formula, at_least_one, needs_independence
from blocks.theory.rules.model import Message


def pcm_distortion(message: Message, channel: DiscreteChannel, is_symmetric: bool) -> Callable[[float], float]:
    """From the channel level to E[(x − y)²] / E[x²]. The channel has no memory.

    Given the cell of x, the decoded level y is independent of x. So the mean needs only the moments of each cell, and
    the means of y and y² for each word that is sent.
    """
    source, pcm = message.source, message.encoders[0].code
    if not (isinstance(source, AnalogSource) and isinstance(pcm, PCM) and len(message.encoders) == 1):
        codes = " and ".join(encoder.label for encoder in message.encoders)
        raise NoTheoryError(f"the distortion is known for PCM alone, and not for {codes}")
    if message.is_rearranged and channel.width > 1:
        raise needs_independence()
    if not is_symmetric and (message.is_rearranged or pcm.bits % channel.width):
        raise needs_fair_bits(message, "a channel that is not symmetric, unless each sample is whole symbols,")
    shares, sums, squares = cell_moments(source.signal, pcm.thresholds)
    powers, places = np.array([pcm.levels, pcm.levels**2], float), alignments(pcm.bits, channel.width)

    def distortion(level: float) -> float:
        transitions = label_transitions(channel, level)
        means, mean_squares = np.mean([_given_word(powers, cuts, transitions) for cuts in places], axis=0)
        return float(np.sum(squares - 2 * sums * means + shares * mean_squares) / squares.sum())

    return distortion


def _given_word(values: Array, cuts: list[Cut], transitions: Array) -> Array:
    """For each word sent, the mean of each row of values over the words received. It takes one symbol at a time."""
    for cut in cuts:
        shape = [2**bits for bits in cut]
        # Only on a symmetric channel does a word share a symbol, and there the other word's bits may as well be 0.
        own = transitions.reshape(*shape, *shape)[0, :, 0].sum(axis=(1, 3))
        values = values.reshape(len(values), len(own), -1).swapaxes(1, 2) @ own.T  # the first bits become the last
    return values.reshape(len(values), -1)


def huffman_packets(message: Message, channel: DiscreteChannel, frame_bits: int) -> Formula:
    """A packet of L bits is right only if all of them are, so its error rate is 1 − E[(1 − p)^L]."""
    encoder, source = message.encoders[-1], message.source
    code, letters = encoder.code, source._distribution if isinstance(source, Source) else None
    if not (isinstance(code, Huffman) and len(message.encoders) == 1):
        raise NoTheoryError(f"no formula is known for the errors that the decoder of {encoder.label} leaves")
    if not letters or letters.alphabet != code.alphabet:
        raise NoTheoryError(f"the formula for {encoder.label} needs a Source with probabilities for its letters")
    lengths, shares = np.array([len(word) for word in code.codewords]), letters.of_groups(code.letters)
    groups, rest = divmod(encoder.block, code.letters)
    if rest or frame_bits % encoder.size_in or np.count_nonzero(lengths) < 2:
        raise NoTheoryError(
            f"the formula for {encoder.label} needs two or more codewords, whole groups of letters in a packet, and "
            "whole packets in a frame"
        )
    groups *= frame_bits // encoder.size_in

    def rates(level: float) -> tuple[float, float]:
        from scipy import special

        wrong = -np.expm1(special.xlog1py(lengths, -channel.flip_probability(level)))
        if letters.is_markov:
            return math.nan, _any_wrong(letters, shares, wrong, groups)
        return math.nan, at_least_one(float(shares @ wrong), groups)

    note = "A packet is wrong if any of its bits is. The BER is not known."
    return Formula(rates, frame_bits, "exact", note)


def _any_wrong(letters: Distribution, shares: Array, wrong: Array, groups: int) -> float:
    """By a Markov chain on the first letter of each group, with an absorbing state for an error."""
    size = letters.alphabet
    given_first = shares.reshape(size, -1) / np.maximum(letters.marginal, 1e-300)[:, None]
    right = given_first * (1 - wrong.reshape(size, -1))
    to_last = np.diag(right[:, 0]) if len(shares) == size else right.reshape(size, -1, size).sum(axis=1)
    step = np.eye(size + 1)
    step[:size, :size] = to_last @ letters.probabilities
    step[:size, size] = np.sum(given_first * wrong.reshape(size, -1), axis=1)
    return float(letters.marginal @ np.linalg.matrix_power(step, groups)[:size, size])
