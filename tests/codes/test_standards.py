"""Codes as standards state them."""

import numpy as np
import pytest

from blocks import BSC, Convolutional, Decoder, Descrambler, LimitError, Link, NoTheoryError, ReedSolomon, Scrambler
from blocks.codes.algebra.fields import quick_galois
from tests.helpers import assert_agrees, error_patterns, random_bits

CCSDS = {"first_root": 112, "root_step": 11, "field_polynomial": "x^8 + x^7 + x^2 + x + 1"}


def test_the_words_of_ccsds_have_its_roots():
    code = ReedSolomon(255, 223, **CCSDS)
    word = code.encode_symbols(np.random.default_rng(0).integers(0, 256, 223))
    with quick_galois() as galois:
        field = galois.GF(256, irreducible_poly=0x187, compile="python-calculate")
        generator = galois.Poly.Roots(field(2) ** (11 * np.arange(112, 144)))
        assert code.generator_polynomial.coeffs.tolist() == generator.coeffs.tolist()
        assert galois.Poly(field(word)) % generator == 0
        assert generator.coeffs[:4].tolist() == [int(field(2) ** power) for power in (0, 249, 59, 66)]  # as published


@pytest.mark.parametrize("n", [255, 100])
@pytest.mark.parametrize(("errors", "erasures"), [(16, 0), (9, 14), (0, 32), (17, 0)])
def test_ccsds_decodes_up_to_its_distance(n, errors, erasures):
    code, rng = ReedSolomon(n, n - 32, **CCSDS), np.random.default_rng(1)
    messages, places = rng.integers(0, 256, (20, n - 32)), rng.permuted(np.tile(np.arange(n), (20, 1)), axis=1)
    words = code.encode_symbols(messages) ^ (places < errors + erasures) * rng.integers(1, 256, (20, n))
    decoded, failed = code.decode_symbols(words, places < erasures if erasures else None)
    assert failed.all() if errors > 16 else not failed.any() and np.array_equal(decoded, messages)


def test_a_root_step_agrees_with_theory_and_must_be_coprime():
    link = Link.standard(ReedSolomon(15, 11, root_step=7, first_root=3), channel=BSC())
    assert_agrees(link.sweep(p=0.03, min_errors=2000, seed=1), link.theory(p=0.03).fer, "fer")
    with pytest.raises(ValueError, match="root_step must share no factor with 2\\^m − 1 = 15, not be 3"):
        ReedSolomon(15, 11, root_step=3)


def test_the_scrambler_of_ccsds():
    text = "x^8 + x^7 + x^5 + x^3 + 1"
    scrambler = Scrambler(text, notation="recurrence")
    assert np.packbits(scrambler([0] * 40)).tobytes().hex() == "ff480ec09a"
    assert not Descrambler(scrambler)(scrambler([0] * 600)).any()
    s = Scrambler(text, 0b10010110, notation="recurrence")([0] * 600)
    assert s[:8].tolist() == [1, 0, 0, 1, 0, 1, 1, 0]
    assert not (s[8:] ^ s[7:-1] ^ s[5:-3] ^ s[3:-5] ^ s[:-8]).any()
    with pytest.warns(UserWarning, match="notation='recurrence'"):
        s = Scrambler(text)([0] * 600)
    assert not (s[8:] ^ s[5:-3] ^ s[3:-5] ^ s[1:-7] ^ s[:-8]).any()
    assert np.array_equal(s, Scrambler(text, notation="delays")([0] * 600))


@pytest.mark.parametrize("pattern", [[1] + [1, 0, 1, 1] * 15, [1, 1, 1, 1, 0], [1]])
def test_a_pattern_of_any_length_runs_along_the_word(pattern):
    code, messages = Convolutional(["23", "35"], 240, puncture=pattern), random_bits((20, 240))
    full = Convolutional(["23", "35"], 240).encode(messages)
    words = full[:, [i for i in range(488) if pattern[i % len(pattern)]]]
    assert np.array_equal(code.encode(messages), words)
    assert code.nominal_rate == pytest.approx(len(pattern) / sum(pattern) / 2)
    assert np.array_equal(Decoder(code)(words ^ error_patterns(20, code.n, code.t)), messages)


def test_an_odd_pattern_stays_under_its_bound():
    link = Link.standard(Convolutional(["7", "5"], 200, puncture=[1, 1, 1, 1, 0]), soft=True)
    curve, bound = link.sweep(4, min_errors=300, seed=1), link.theory(4).ber
    assert curve.ber_low < bound < 3 * curve.ber_high


def test_a_pattern_as_long_as_a_long_word_decodes_but_has_no_distances():
    pattern = np.arange(10_003) % 7 > 0
    code, message = Convolutional(["7", "5"], 5000, puncture=pattern), random_bits(5000)
    assert np.array_equal(Decoder(code)(code.encode(message)), message)
    with pytest.raises(LimitError, match="period of puncture"):
        code.weight_spectrum()
    with pytest.raises(NoTheoryError, match="period of puncture"):
        Link.standard(code, soft=True).theory(4)


def test_the_bound_holds_where_a_word_covers_only_the_weak_part_of_its_pattern():
    link = Link.standard(Convolutional(["7", "5"], 20, puncture=[1, 1, 1, 0] * 11 + [1] * 157), soft=True)
    curve, bound = link.sweep(5, min_errors=300, seed=1), link.theory(5)
    assert curve.ber_low < bound.ber
    assert curve.fer_low < bound.fer
