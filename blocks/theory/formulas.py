"""Chooses the formula that a link's model calls for."""

from functools import partial

from blocks.codes.bch import BerlekampMassey
from blocks.codes.convolutional.bcjr import BCJR
from blocks.codes.convolutional.code import Convolutional
from blocks.codes.convolutional.viterbi import SoftViterbi
from blocks.codes.crc import CRC
from blocks.codes.decoder import Decoder
from blocks.codes.decoders.exhaustive import MaximumLikelihood, NearestCodeword
from blocks.codes.decoders.ordered_statistics import OrderedStatistics
from blocks.codes.decoders.syndrome import SyndromeTable
from blocks.codes.derivation.inherited import Inherited
from blocks.codes.linear import LinearCode
from blocks.codes.outcomes import Outcomes, classify
from blocks.codes.reed_muller import MajorityLogic
from blocks.codes.reed_solomon.code import ReedSolomon
from blocks.codes.reed_solomon.decoding import Errors, ErrorsAndErasures
from blocks.codes.repetition import Majority, SoftCombining
from blocks.core.curve import weakest
from blocks.core.errors import NoTheoryError
from blocks.core.signals import Bits, LLRs
from blocks.theory.channels.gaussian import DiscreteChannel, binary_channel, label_distances
from blocks.theory.decoding.arq import repeated
from blocks.theory.decoding.crc import detected, detection_outcomes
from blocks.theory.decoding.derived import equivalent
from blocks.theory.decoding.erasures import raw_erasures
from blocks.theory.decoding.hard import MAX_DEPENDENT_LENGTH, decode_every_pattern, hard_decoded, pattern_probabilities
from blocks.theory.decoding.reed_solomon import symbol_decoded
from blocks.theory.decoding.soft import soft_decoded
from blocks.theory.decoding.source import huffman_packets
from blocks.theory.decoding.viterbi import trellis_bound
from blocks.theory.layout import label_frequencies
from blocks.theory.messages import label_transitions, needs_fair_bits, sent_labels
from blocks.theory.rates import Formula, needs_independence
from blocks.theory.recognition import Reading

_ANALYSED = (
    SyndromeTable,
    BerlekampMassey,
    Majority,
    MajorityLogic,
    SoftCombining,
    MaximumLikelihood,
    OrderedStatistics,
    Inherited,
)


def formula_for(model: Reading, frame_bits: int) -> Formula:
    if not model.message.is_decoded:
        return _channel_decoded(model, frame_bits)
    channel = memoryless_channel(model)
    if not model.is_symmetric:
        raise needs_fair_bits(model.message, "packet errors on a channel that is not symmetric")
    if channel.width > 1:
        raise needs_independence()
    return on_channel(huffman_packets(model.message, channel, frame_bits), channel)


def memoryless_channel(model: Reading) -> DiscreteChannel:
    """All that lies between the source encoder and its decoder, if its labels fail independently."""
    channel = model.channel
    if not model.decoder:
        if channel.has_memory or channel.kind == "upper bound":
            raise needs_independence()
        return channel
    formula = _channel_decoded(model, 1)
    kind, note = "exact" if formula.kind == "exact" else "approximation", formula.note
    if formula.word_bits > 1 or not formula.words_are_independent:
        if model.approximation != "independent-bits":
            raise needs_independence(f"bits that fail independently, unlike those of {model.decoder.label}")
        kind, note = "approximation", f"{note} The decoded bits are taken to fail independently."
    greatest = 0.5 if formula.kind == "upper bound" else 1  # a union bound grows without limit
    return binary_channel(lambda level: min(formula.rates(level)[0], greatest), note, kind)


def _channel_decoded(model: Reading, frame_bits: int) -> Formula:
    channel, decoder, repeats = model.channel, model.decoder, model.repeats
    if decoder and repeats and repeats.tries > 1:
        return on_channel(repeated(decoder, channel, repeats)[0], channel)
    return on_channel(_decoded(decoder, channel) if decoder else _undecoded(model, frame_bits), channel)


def on_channel(formula: Formula, channel: DiscreteChannel) -> Formula:
    """A formula is no more exact than its channel."""
    return formula._replace(kind=weakest(formula.kind, channel.kind), note=f"{channel.note} {formula.note}".strip())


def exact_outcomes(model: Reading, level: float) -> Outcomes:
    """Every error pattern on the zero word, weighted by its probability."""
    code, algorithm = model.code, model.decoder.algorithm if model.decoder else None
    if isinstance(code, CRC) and algorithm:
        return detection_outcomes(code, model.channel, level)
    is_known = model.channel.kind == "exact" and not isinstance(algorithm, NearestCodeword)
    if not (
        isinstance(code, LinearCode)
        and code.n <= MAX_DEPENDENT_LENGTH
        and algorithm
        and algorithm.takes is Bits
        and is_known
    ):
        raise NoTheoryError(
            f"exact outcomes need a linear code with n ≤ {MAX_DEPENDENT_LENGTH}, decoded from bits by its syndrome or "
            "by vote: give words= to simulate them"
        )
    if isinstance(algorithm, Inherited) and not algorithm.is_algebraic:
        raise NoTheoryError(f"the ties of {algorithm.name!r} depend on the word sent: give words= to simulate them")
    patterns, decoded = decode_every_pattern(algorithm, ": give words= to simulate the outcomes")
    messages, shares = 0 * patterns[:, : code.k], pattern_probabilities(code, model.channel)(level)
    return classify(code, messages, patterns, decoded, shares)


def _undecoded(model: Reading, frame_bits: int) -> Formula:
    code, channel = model.code, model.channel
    if code and channel.erases:
        return raw_erasures(code, frame_bits)
    frequencies, distances = label_frequencies(code, channel.width), label_distances(channel.width)
    is_wrong, are_independent = distances > 0, code is None or channel.width == 1
    transitions_at = channel.transitions
    if model.message.is_biased and not model.is_symmetric:
        frequencies, are_independent = sent_labels(model.message, channel.width)
        transitions_at = partial(label_transitions, channel)

    def rates(level: float) -> tuple[float, float]:
        transitions = transitions_at(level)
        ber = frequencies @ (transitions * distances).sum(axis=1) / channel.width
        return ber, frequencies @ (transitions * is_wrong).sum(axis=1)

    are_independent &= not channel.has_memory
    return Formula(rates, channel.width, "exact", "", are_independent)  # the channel's note names the method


def _decoded(decoder: Decoder, channel: DiscreteChannel) -> Formula:
    code, algorithm = decoder.code, decoder.algorithm
    if isinstance(algorithm, Inherited):
        code, algorithm = equivalent(algorithm, channel)
    if isinstance(code, CRC):
        return detected(code, channel)
    if isinstance(code, ReedSolomon) and isinstance(algorithm, Errors | ErrorsAndErasures):
        return symbol_decoded(code, algorithm, channel)
    if isinstance(code, Convolutional) and isinstance(algorithm, SoftViterbi | BCJR | MaximumLikelihood):
        return trellis_bound(code, algorithm, channel)
    if not (isinstance(code, LinearCode) and isinstance(algorithm, _ANALYSED)):
        raise NoTheoryError(f"no formula is known for {decoder.label}")
    if algorithm.takes is LLRs:
        return soft_decoded(code, algorithm, channel)
    if channel.kind == "upper bound":
        raise NoTheoryError("after a Decoder, the points must form a PAM, QAM or PSK grid, or be orthogonal")
    return hard_decoded(code, algorithm, channel)
