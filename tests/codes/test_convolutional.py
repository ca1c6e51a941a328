import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from blocks import (
    AWGN,
    BPSK,
    QAM,
    BERMeter,
    Convolutional,
    Decoder,
    Demapper,
    Encoder,
    LimitError,
    Link,
    Mapper,
    NoTheoryError,
    Repetition,
    Source,
)
from blocks.testing import check_code
from tests.helpers import Q, assert_agrees, bits, every_word, random_bits, ratio

TWO_THIRDS = [["23", "35", "0"], ["0", "5", "13"]]
SHORT = {
    "plain": lambda: Convolutional(["7", "5"], 8),
    "asymmetric": lambda: Convolutional(["13", "15", "17"], 9),
    "256 states": lambda: Convolutional(["561", "753"], 10),
    "truncated": lambda: Convolutional(["133", "171"], 9, "truncated"),
    "tail-biting": lambda: Convolutional(["15", "17"], 9, "tail-biting"),
    "recursive": lambda: Convolutional(["13", "15"], 8, feedback="13"),
    "recursive tail-biting": lambda: Convolutional(["7", "5"], 10, "tail-biting", feedback="7"),
    "two inputs": lambda: Convolutional(TWO_THIRDS, 8),
    "punctured": lambda: Convolutional(["133", "171"], 9, puncture=[[1, 1, 0], [1, 0, 1]]),
}


def test_published_vectors():
    assert np.array_equal(
        Convolutional(["7", "5"], 15, "truncated").encode(bits("010111001010001")),
        bits("001110000110011111100010110011"),
    )
    assert np.array_equal(Convolutional(["171", "133"], 7).encode(bits("1010011")), bits("11100001110110001111011011"))


def test_13_is_one_plus_d_squared_plus_d_cubed():
    assert Convolutional(["13", "15"], 1).encode([1])[::2].tolist() == [1, 0, 1, 1]


@given(st.lists(st.integers(0, 1), min_size=1, max_size=40))
def test_encoding_is_convolution(message):
    word = Convolutional(["133", "171"], len(message)).encode(message)
    for stream, taps in zip(word.reshape(-1, 2).T, ("1011011", "1111001"), strict=True):
        assert np.array_equal(stream, np.convolve(message, bits(taps)) % 2)


def test_a_recursive_encoder_divides_by_its_feedback():
    message = random_bits(30)
    systematic, parity = Convolutional(["13", "15"], 30, feedback="13").encode(message).reshape(-1, 2).T
    assert np.array_equal(systematic[:30], message)
    assert np.array_equal(np.convolve(parity, bits("1011")) % 2, np.convolve(systematic, bits("1101")) % 2)


def test_tail_biting_is_circular_convolution():
    code, message = Convolutional(["15", "17"], 12, "tail-biting"), random_bits(12)
    assert code.n == 24
    assert np.array_equal(code.encode(np.roll(message, 1)), np.roll(code.encode(message), 2))


def test_puncturing_shortens_the_word_and_the_rate_counts_the_tail():
    full, cut = Convolutional(["7", "5"], 10), Convolutional(["7", "5"], 10, puncture=[1, 1, 1, 0])
    assert (full.n, cut.n, cut.nominal_rate, Link.standard(cut).rate) == (24, 18, 2 / 3, 10 / 18)
    assert (full.rate, cut.rate) == (10 / 24, 10 / 18)
    message = random_bits(10)
    assert np.array_equal(cut.encode(message), np.delete(full.encode(message), slice(3, None, 4)))


@pytest.mark.parametrize("make", SHORT.values(), ids=SHORT)
def test_viterbi_is_maximum_likelihood(make):
    code = make()
    signs = 1 - 2.0 * code.encode(every_word(code.k))
    llrs = signs[np.random.default_rng(1).integers(len(signs), size=300)]
    llrs = llrs + np.random.default_rng(2).normal(0, 1.1, llrs.shape)
    for received, metric in ((llrs, llrs), ((llrs < 0).astype(int), np.sign(llrs))):
        chosen = 1 - 2.0 * code.encode(Decoder(code)(received))
        assert np.allclose((chosen * metric).sum(axis=1), (metric @ signs.T).max(axis=1), rtol=0, atol=1e-4)


@pytest.mark.parametrize("make", SHORT.values(), ids=SHORT)
def test_the_laws(make):
    check_code(make())


@pytest.mark.parametrize(
    ("generators", "distance", "bit_errors"),
    [
        (["7", "5"], 5, [1, 4, 12, 32, 80, 192, 448, 1024]),
        (["17", "15"], 6, [2, 7, 18, 49, 130, 333, 836, 2069]),
        (["133", "171"], 10, [36, 0, 211, 0, 1404, 0, 11633]),
        (TWO_THIRDS, 5, [1, 6, 28, 142]),
    ],
)
def test_published_spectra(generators, distance, bit_errors):
    code = Convolutional(generators)
    spectrum = code.weight_spectrum(len(bit_errors))
    assert (code.free_distance, spectrum.distances[0], spectrum.bit_errors.tolist()) == (distance, distance, bit_errors)


def test_published_event_counts():
    assert Convolutional(TWO_THIRDS).weight_spectrum(4).events.tolist() == [1, 2, 8, 25]


def test_a_catastrophic_encoder_warns():
    with pytest.warns(UserWarning, match="catastrophic"):
        assert Convolutional(["6", "5"]).is_catastrophic  # both generators hold the factor 1 + D


def test_the_soft_bound_follows_the_transfer_function():
    d = np.arange(5, 25)
    expected = ((d - 4) * 2.0 ** (d - 5)) @ Q(np.sqrt(2 * d * 1000 / 2004 * ratio(5)))
    bound = Link.standard(Convolutional(["7", "5"]), soft=True).theory(ebn0_db=5)
    assert (bound.kind, bound.ber[0]) == ("upper bound", pytest.approx(expected))


@pytest.mark.parametrize(
    ("generators", "soft", "points", "expected"),
    [
        (["7", "5"], False, [4, 6], [1.16e-2, 6.7e-4]),
        (["7", "5"], True, [3, 4], [3.55e-3, 6.5e-4]),
        (["17", "15"], False, [4, 6], [1.03e-2, 4.4e-4]),
        (["17", "15"], True, [3, 4], [2.40e-3, 3.3e-4]),
        (["133", "171"], False, [4, 5], [5.2e-3, 5.7e-4]),
        (["133", "171"], True, [2, 3], [5.4e-3, 3.8e-4]),
    ],
)
def test_against_itpp_and_under_the_bound(generators, soft, points, expected):
    link = Link.standard(Convolutional(generators), BPSK(), soft=soft)
    curve = link.sweep(ebn0_db=points, min_errors=600, seed=1)
    assert_agrees(curve, expected, reference_error=0.05 / 2)  # the reference is good to about 5%
    assert (curve.ber_low < link.theory(ebn0_db=points).ber).all()


def test_no_bound_where_bits_differ():
    with pytest.raises(NoTheoryError, match="same channel"):
        Link.standard(Convolutional(["7", "5"]), QAM(16), soft=True).theory(ebn0_db=5)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        (([133, 171],), {}, ValueError, "write '205' if you mean the taps 10000101 or '133'"),
        ((["19", "5"],), {}, ValueError, "octal strings"),
        (("75",), {}, TypeError, "list of octal strings"),
        ((["7", "5"], 10, "none"), {}, ValueError, "termination"),
        ((TWO_THIRDS, 7), {}, ValueError, "multiple of the 2 inputs, not 7"),
        ((["7", "5"],), {"puncture": [1, 0, 0, 0]}, ValueError, "rate at most 1"),
        ((["7", "5"], 9, "tail-biting"), {"feedback": "7"}, ValueError, "cannot be tail-biting"),
        ((["7777777", "5"],), {}, LimitError, "memory cells"),
    ],
)
def test_refusals(arguments, options, error, message):
    with pytest.raises(error, match=message):
        Convolutional(*arguments, **options)


@pytest.mark.parametrize("name", [name for name in SHORT if "biting" not in name])
@pytest.mark.parametrize("method", ["bcjr", "max-log"])
def test_bcjr_gives_the_llrs_of_brute_force(name, method):
    code = SHORT[name]()
    messages, llrs = every_word(code.k), np.random.default_rng(1).normal(0, 3, (20, code.n))
    scores, total = -llrs @ code.encode(messages).T, special.logsumexp if method == "bcjr" else np.max
    expected = [total(scores[:, bit == 0], axis=1) - total(scores[:, bit == 1], axis=1) for bit in messages.T]
    assert np.allclose(Decoder(code, method, soft_output=True)(llrs), np.transpose(expected), atol=2e-3)


def test_tail_biting_bcjr_agrees_with_viterbi_where_both_are_sure():
    code = Convolutional(["15", "17"], 40, "tail-biting")
    llrs = 4 * (1 - 2.0 * code.encode(random_bits((50, 40)))) + np.random.default_rng(0).normal(0, 2.4, (50, 80))
    assert np.array_equal(Decoder(code, "bcjr")(llrs), Decoder(code)(llrs))


def test_soft_output_feeds_an_outer_decoder():
    outer, inner = Repetition(2), Convolutional(["7", "5"], 100)
    sender = Source() >> Encoder(outer) >> Encoder(inner) >> Mapper(BPSK()) >> AWGN() >> Demapper(BPSK(), soft=True)
    soft, hard = (
        sender >> Decoder(inner, "bcjr", soft_output=x) >> Decoder(outer) >> BERMeter() for x in (True, False)
    )
    assert (soft.blocks[-2].algorithm.name, hard.blocks[-2].algorithm.name) == ("combining", "majority")
    assert soft.rate == 50 / 204
    assert soft.sweep(3, min_errors=20_000, seed=1).ber_high < hard.sweep(3, min_errors=20_000, seed=1).ber_low


def test_a_short_tail_biting_word_gets_no_rough_decoder_or_formula():
    code = Convolutional(["133", "171"], 12, "tail-biting")
    with pytest.raises(ValueError, match="needs 48 steps, not 12"):
        Decoder(code, "bcjr")
    with pytest.raises(NoTheoryError, match="so short"):
        Link.standard(code, soft=True).theory(4)


def test_generators_that_look_binary_get_a_warning():
    with pytest.warns(UserWarning, match="reads its generators as octal"):
        Convolutional(["111", "101"])
