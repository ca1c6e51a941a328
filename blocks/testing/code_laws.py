"""The laws of a code."""

import itertools
from contextlib import suppress

import numpy as np

from blocks.codes.algebra.matrices import Multiplier
from blocks.codes.code import Code, require_code
from blocks.codes.decoder import Decoder
from blocks.codes.encoder import Encoder
from blocks.codes.linear import LinearCode
from blocks.compiled.packing import all_words
from blocks.core.block import Block
from blocks.core.errors import LimitError
from blocks.core.signals import Array, Bits, LLRs, as_bits
from blocks.core.wire import Stage, Wire, accepted_kinds
from blocks.source_coding.code import SourceCode
from blocks.source_coding.letters import Probabilities
from blocks.testing.block_laws import check_block, run_checked
from blocks.testing.laws import BrokenLaw, first_difference
from blocks.testing.source_code_laws import check_source_code

_BITS = 2**16


def check_code(
    code: Code | SourceCode | Block,
    decoder: Block | None = None,
    *,
    t: int | None = None,
    seed: int = 0,
    probabilities: Probabilities | None = None,
) -> None:
    r"""Test a code, or an Encoder and its Decoder, and raise BrokenLaw with a counterexample if a law of coding fails.

    The laws are:

    - both blocks pass `check_block`;
    - different messages have different codewords;
    - decoding a codeword returns its message, from bits and from LLRs of any scale;
    - up to $t$ errors in a word are corrected, where `t` is given or the code has one;
    - for a LinearCode, $\mathbf c = \mathbf u G$ and $H G^T = 0$.

    A short code is tested on all its messages, and a long one on a sample. The error patterns are random.

    The laws of a lossless SourceCode are:

    - decoding returns the letters that were encoded, in packets of 1 to 4,096 letters;
    - the mean length is not below the entropy, a test that a sound code fails with a probability under $10^{-9}$;
    - `decode` gives `count` letters from bits that hold errors, are too few or are too many.

    A quantiser such as PCM must give its number of bits for each sample, decode any bits to finite samples, and leave
    its own output unchanged.

    Args:
        code: A Code, a SourceCode, or an Encoder block.
        decoder: The Decoder to test. By default, `Decoder(code)`. An Encoder that holds no Code needs one.
        t: The number of errors in a word that must be corrected. By default the code's own `t`, or 0 if it has none.
        seed: The seed of the random messages and errors.
        probabilities: Those of the source that a SourceCode is tested on. By default they are the code's own, or else
            equal over its `alphabet`. A code that has neither is tested on the letters 0 and 1.

    Examples:
        The (7,4) Hamming code corrects one error, and not two.

        >>> from blocks import Hamming
        >>> check_code(Hamming(7, 4))
        >>> check_code(Hamming(7, 4), t=2)  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        blocks.testing.laws.BrokenLaw: ... breaks the law that up to t = 2 errors are corrected
          message: 0000
          codeword: 0000000
        ...
    """
    rng = np.random.default_rng(seed)
    if isinstance(code, SourceCode):
        if decoder is not None or t is not None:
            raise ValueError(f"decoder and t are for channel codes, and must be None for the source code {code}")
        check_source_code(code, probabilities, rng)
        return
    if probabilities is not None:
        raise ValueError(f"probabilities is for a SourceCode, and must be None for {code}")
    encoder = code if isinstance(code, Block) else Encoder(require_code(code))
    held = getattr(encoder, "code", None)
    if decoder is None and held is None:
        raise TypeError(f"decoder must be the Decoder that undoes {encoder.label}, not None")
    encoding = Wire(Bits).attach(encoder)
    messages = _messages(encoder.size_in, max(32, _BITS // encoder.size_out), rng)
    check_block(encoder, seed=seed)
    words = run_checked(encoding, messages)
    _require_distinct(code, messages, words)
    if isinstance(held, LinearCode):
        with suppress(LimitError):
            _require_matrices(held, messages, words)
        if held._ones is not None:  # a long code has no G to check, but its words can be
            _require_checked(held, messages, words)

    decoder = Decoder(held) if decoder is None else decoder
    if (decoder.size_in, decoder.size_out) != (encoder.size_out, encoder.size_in):
        sizes = {"encoder": (encoder.size_in, encoder.size_out), "decoder": (decoder.size_in, decoder.size_out)}
        raise BrokenLaw(code, "the Decoder's sizes are the Encoder's, reversed", **sizes)
    if t is None:
        t = 0
        with suppress(LimitError):
            t = getattr(held, "t", 0)
    for kind in accepted_kinds(decoder):
        _require_correction(code, Wire(kind).attach(decoder), messages, words, t, rng)
    check_block(decoder, seed=seed)


def _messages(k: int, count: int, rng: np.random.Generator) -> Array:
    """Simple ones first, so that a counterexample is as easy to read as it can be."""
    if 2**k <= count:
        return np.tile(all_words(k), (count // 2**k, 1))
    simple = [np.zeros((1, k), np.uint8), np.eye(min(k, 8), k, dtype=np.uint8), np.ones((1, k), np.uint8)]
    return np.vstack([*simple, rng.integers(0, 2, (count, k), np.uint8)])


def _require_distinct(subject: object, messages: Array, words: Array) -> None:
    owners: dict[bytes, Array] = {}
    for message, word in zip(messages, words, strict=True):
        if (owner := owners.setdefault(word.tobytes(), message)).tobytes() != message.tobytes():
            law = "different messages have different codewords"
            raise BrokenLaw(subject, law, one_message=owner, another=message, codeword_of_both=word)


def _require_matrices(code: LinearCode, messages: Array, words: Array) -> None:
    G, H = np.asarray(code.G), np.asarray(code.H)
    syndromes, products = Multiplier(H.T)(G), Multiplier(G)(messages)
    if (row := first_difference(syndromes, np.zeros_like(syndromes))) is not None:
        raise BrokenLaw(code, "HGᵀ = 0", row_of_G=G[row], syndrome=syndromes[row])
    if (row := first_difference(products, words)) is not None:
        raise BrokenLaw(code, "a codeword is uG", message=messages[row], uG=products[row], codeword=words[row])


def _require_checked(code: LinearCode, messages: Array, words: Array) -> None:
    syndromes = code.syndrome(words)
    if (row := first_difference(syndromes, np.zeros_like(syndromes))) is not None:
        raise BrokenLaw(code, "a codeword satisfies H", message=messages[row], syndrome=syndromes[row])


def _require_correction(
    subject: object, decoding: Stage, messages: Array, words: Array, t: int, rng: np.random.Generator
) -> None:
    is_soft = decoding.input.kind is LLRs
    algorithm = getattr(decoding.block, "algorithm", None)
    t = t if algorithm is None or algorithm.sure_errors is None else min(t, algorithm.sure_errors)
    scales = (4.0, 1000.0) if algorithm and algorithm.needs_true_scale else (4.0, 0.01, 1000.0)
    weights = sorted({0, min(1, t), min(2, t), t // 2, t})
    for weight, scale in itertools.product(weights, scales if is_soft else (None,)):
        errors = rng.permuted(np.tile(np.arange(words.shape[1]) < weight, (len(words), 1)), axis=1)
        received = words ^ errors
        if scale:
            received = scale * (1 - 2 * received.astype(np.float32))
        decoded = as_bits(run_checked(decoding, received))
        if (row := first_difference(messages, decoded)) is not None:
            law = f"up to t = {t} errors are corrected" if weight else "decoding a codeword returns its message"
            evidence = {"message": messages[row], "codeword": words[row]}
            evidence |= {"errors_at": np.flatnonzero(errors[row])} if weight else {}
            evidence |= {"LLRs (positive means 0)": received[row]} if is_soft else {}
            raise BrokenLaw(subject, law, **evidence, decoded=decoded[row])
