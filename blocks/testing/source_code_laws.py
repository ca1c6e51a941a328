"""The laws of a source code."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from blocks.core.signals import Array, Bits, frozen
from blocks.source_coding.code import SourceCode, alphabet_of, flat
from blocks.source_coding.letters import Distribution, Probabilities
from blocks.testing.laws import BrokenLaw

#: Short packets come first, so that a counterexample is as easy to read as it can be.
_COUNTS = (1, 1, 2, 2, 3, 3, 4, 5, 7, 8, 16, 33, 256, 1000)
_LONG_COUNT, _LONG_PACKETS = 4096, 8
#: A lossless code saves so many bits on the self-information with a probability of 2 to the minus this, at most.
_MARGIN = 30

Breach = Callable[..., BrokenLaw]


def check_source_code(code: SourceCode, probabilities: Probabilities | None, rng: np.random.Generator) -> None:
    if code._bits_a_sample:
        if probabilities is not None:
            raise ValueError(f"probabilities must be None for {code}, which takes samples and not letters")
        _check_quantizer(code, partial(BrokenLaw, code), rng)
        return
    source, remarks = _source_for(code, probabilities)
    breach: Breach = partial(BrokenLaw, code, **remarks)
    typical = [source.draw(_LONG_COUNT, rng).astype(int) for _ in range(_LONG_PACKETS)]
    packets = [*_varied_packets(source, rng), *typical]
    # As in a link, all packets are encoded before any is decoded.
    words = [_encoded(code, letters, breach) for letters in packets]
    for letters, bits in zip(packets, words, strict=True):
        if not np.array_equal(decoded := _decoded(code, bits, len(letters), breach), letters):
            raise breach("decoding returns the letters that were encoded", letters=letters, bits=bits, decoded=decoded)
    _require_entropy(source, typical, words[-_LONG_PACKETS:], breach)
    for letters, bits in zip(packets[:-_LONG_PACKETS], words, strict=False):
        for received in (*_with_errors(bits, rng), bits[:-1], bits[: len(bits) // 2], np.tile(bits, 2)):
            _decoded(code, received, len(letters), breach)


def _source_for(code: SourceCode, probabilities: Probabilities | None) -> tuple[Distribution, dict[str, str]]:
    """The source to test it on, and what a failure must say about that."""
    alphabet, given = alphabet_of(code), code.probabilities if probabilities is None else probabilities
    if given is None and alphabet:
        return Distribution(np.full(alphabet, 1 / alphabet)), {}
    if given is None:
        assumed = "the letters 0 and 1 alone, since the code has no alphabet: set that, or give probabilities="
        return Distribution([0.5, 0.5]), {"tested_on": assumed}
    source = Distribution(given)
    if alphabet and source.alphabet != alphabet:
        raise ValueError(f"probabilities must be those of the {alphabet} letters of {code}, not of {source.alphabet}")
    return source, {}


def _varied_packets(source: Distribution, rng: np.random.Generator) -> Iterator[Array]:
    """Rare letters and long runs too, but nothing that the source can never give."""
    possible, ranks = source.probabilities > 0, np.arange(1.0, source.alphabet + 1)
    tables = [source.probabilities, possible, possible * ranks**-8, possible * ranks[::-1] ** -8]
    sources = [Distribution(table / table.sum(axis=-1, keepdims=True)) for table in tables]
    return (each.draw(count, rng).astype(int) for count in _COUNTS for each in sources)


def _require_entropy(source: Distribution, packets: list[Array], words: list[Array], breach: Breach) -> None:
    """The bits are compared with the self-information of these very packets, so the luck of the draw cancels.

    The decoder is told each length L, which is worth up to log2((L + 1)(L + 2)) bits: with those added, the lengths of
    any lossless code obey Kraft's inequality, and Markov's inequality then gives the margin.
    """
    lengths = np.array([len(bits) for bits in words])
    information = sum(map(source.self_information, packets))
    if np.sum(lengths + np.log2((lengths + 1.0) * (lengths + 2.0))) < information - _MARGIN:
        raise breach(
            "the mean length is not below the entropy",
            mean_length=f"{lengths.mean() / _LONG_COUNT:.4f} bits a letter",
            entropy=f"{source.entropy:.4f} bits a letter",
            likely_cause="decode uses something that encode stored, and not the bits alone",
        )


def _check_quantizer(code: SourceCode, breach: Breach, rng: np.random.Generator) -> None:
    for count in _COUNTS:
        samples = (rng.standard_normal(count) * 10 ** rng.uniform(-3, 3, count)).astype(np.float32)
        bits = _encoded(code, samples, breach)
        if len(bits) != count * code._bits_a_sample:
            raise breach(f"each sample becomes {code._bits_a_sample} bits", samples=samples, bits=bits)
        levels = _decoded(code, bits, count, breach)
        again = _decoded(code, _encoded(code, levels, breach), count, breach)
        if not np.array_equal(levels, again):
            raise breach("quantising twice is quantising once", samples=samples, once=levels, twice=again)
        for received in _with_errors(bits, rng):
            _decoded(code, received, count, breach)


def _with_errors(bits: Array, rng: np.random.Generator) -> Iterator[Array]:
    yield bits ^ (np.arange(len(bits)) == rng.integers(len(bits) or 1))
    yield from (np.zeros_like(bits), np.ones_like(bits), rng.integers(0, 2, len(bits), np.uint8))


def _encoded(code: SourceCode, packet: Array, breach: Breach) -> Array:
    with _errors_break("encode gives bits for any packet", breach, packet=packet):
        return Bits.check(flat(code.encode(frozen(packet))), "what encode gives").copy()


def _decoded(code: SourceCode, bits: Array, count: int, breach: Breach) -> Array:
    law = f"decode gives count {'samples' if code._bits_a_sample else 'letters'}, whatever errors the bits hold"
    with _errors_break(law, breach, bits=bits, count=count):
        decoded = flat(code.decode(frozen(bits), count))
    if len(decoded) != count or not np.isfinite(decoded).all():
        raise breach(law, bits=bits, count=count, decoded=decoded)
    return decoded


@contextmanager
def _errors_break(law: str, breach: Breach, **evidence: object) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise breach(law, **evidence, raised=f"{type(error).__name__}: {error}") from error
