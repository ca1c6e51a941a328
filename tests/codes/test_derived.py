import itertools
import pickle

import numpy as np
import pytest

from blocks import (
    BCH,
    BEC,
    BSC,
    CRC,
    LDPC,
    QAM,
    Code,
    Convolutional,
    Decoder,
    Extended,
    Golay,
    Hamming,
    LinearCode,
    Link,
    NoTheoryError,
    Polar,
    Punctured,
    ReedMuller,
    ReedSolomon,
    Repetition,
    Shortened,
    Turbo,
)
from blocks.testing import check_code
from tests.helpers import assert_agrees, error_patterns, every_word, random_bits

slow = pytest.mark.slow


class Doubled(Code):
    n, k = 8, 4

    def encode(self, messages):
        return np.tile(messages, 2)

    def decode(self, words):
        return words[:, :4].astype(int)


SMALL = [
    Hamming(7, 4),
    BCH(15, 7),
    ReedMuller(1, 4),
    Polar(16, 8),
    Polar(32, 6, crc="CRC6"),
    Convolutional(["7", "5"], 6),
    Convolutional(["7", "5"], 8, "tail-biting"),
    CRC("CRC-8", 6),
    Punctured(BCH(15, 7), [1, 1, 1, 1, 0]),
    Extended(BCH(15, 5)),
    Shortened(Golay(23), 5),
    Doubled(),
]
LONG = {
    "BCH": lambda: BCH(4095, 3975),
    "Reed-Solomon": lambda: ReedSolomon(255, 223),
    "LDPC": lambda: LDPC.regular(576),
    "polar": lambda: Polar(32768, 16384),
    "polar with a CRC": lambda: Polar(512, 250, crc="CRC11"),
    "convolutional": lambda: Convolutional(["133", "171"], 20000),
    "turbo": lambda: Turbo(256),
}


def words_of(code):
    return code.encode(every_word(code.k))


def assert_is_described_by_its_words(code):
    words = words_of(code)
    assert len(np.unique(words, axis=0)) == 2**code.k
    assert code.minimum_distance == words[1:].sum(axis=1).min()
    assert np.array_equal(every_word(code.k) @ np.array(code.G) % 2, words)
    assert not (words @ np.array(code.H).T % 2).any()
    assert np.linalg.matrix_rank(LinearCode(H=code.H).G) == code.k
    assert np.array_equal(code.messages_of(words), every_word(code.k))
    if code.message_positions is not None:
        assert np.array_equal(words[:, code.message_positions], every_word(code.k))
    copy = pickle.loads(pickle.dumps(Decoder(code)))
    assert np.array_equal(copy(words), every_word(code.k))


@pytest.mark.parametrize("mother", SMALL, ids=str)
def test_an_extended_word_is_the_mothers_and_its_parity(mother):
    code, words = Extended(mother), words_of(mother)
    assert np.array_equal(words_of(code), np.column_stack([words, words.sum(axis=1) % 2]))
    assert_is_described_by_its_words(code)


@pytest.mark.parametrize("mother", SMALL, ids=str)
def test_shortened_words_are_the_mothers_that_are_zero_at_some_positions(mother):
    code, words = Shortened(mother, 2), words_of(mother)
    assert (code.n, code.k) == (mother.n - 2, mother.k - 2)
    ours = set(map(bytes, words_of(code)))
    assert any(
        ours == set(map(bytes, np.delete(words[~words[:, pair].any(axis=1)], pair, axis=1)))
        for pair in itertools.combinations(range(mother.n), 2)
    )
    assert_is_described_by_its_words(code)


@slow
@pytest.mark.parametrize("mother", [*SMALL, ReedSolomon(15, 11), LDPC.regular(96), Turbo(40)], ids=str)
def test_the_laws_hold_however_they_are_nested(mother):
    extended, shortened = Extended(mother), Shortened(mother, 3)
    for code in (extended, shortened, Extended(shortened), Shortened(extended, 1), Shortened(mother, 0)):
        check_code(code)
    if not isinstance(mother, Doubled):
        check_code(Punctured(Extended(shortened), [1] * shortened.n + [0]))


@pytest.mark.parametrize(
    "mother", [BCH(15, 7), BCH(31, 16), Golay(23), Repetition(5), Shortened(BCH(31, 21), 9), SMALL[5]], ids=str
)
def test_an_extended_code_corrects_t_errors_and_is_not_misled_by_one_more(mother):
    code = Extended(mother)
    messages = random_bits((2000, code.k))
    words = code.encode(messages)
    decoded, failed = Decoder(code).report(words ^ error_patterns(2000, code.n, code.t))
    assert np.array_equal(decoded, messages)
    assert not failed.any()
    received = words ^ error_patterns(2000, code.n, code.t + 1)
    decoded, failed = Decoder(code).report(received)
    assert np.array_equal(decoded, np.where(failed, code.messages_of(received), messages))
    assert failed.all() or isinstance(mother, Convolutional)


@pytest.mark.parametrize(
    ("code", "same"),
    [
        (Shortened(BCH(63, 51), 23), BCH(40, 28)),
        (Shortened(Shortened(BCH(63, 51), 20), 3), BCH(40, 28)),
        (Shortened(ReedSolomon(15, 11), 24), ReedSolomon(9, 5)),
    ],
    ids=str,
)
def test_shortening_agrees_with_the_families_own_down_to_each_failure(code, same):
    messages = random_bits((2000, code.k))
    assert np.array_equal(code.encode(messages), same.encode(messages))
    assert (code.t, code.minimum_distance) == (same.t, same.minimum_distance)
    received = code.encode(messages) ^ error_patterns(2000, code.n, np.arange(2000)[:, None] % 7)
    for ours, theirs in zip(Decoder(code).report(received), Decoder(same).report(received), strict=True):
        assert np.array_equal(ours, theirs)


def test_t_grows_with_the_distance_unless_the_decoder_is_algebraic():
    mother = BCH(63, 45)
    assert (Shortened(mother, 44).minimum_distance, Shortened(mother, 44).t) == (11, 3)
    assert Shortened(LinearCode(mother.G), 44).t == 5


@slow
@pytest.mark.parametrize("family", LONG)
def test_a_long_mother_lends_its_decoders(family):
    mother = LONG[family]()
    for code in (Extended(mother), Shortened(mother, 100), Extended(Shortened(mother, 37))):
        messages = random_bits((4, code.k))
        words = code.encode(messages)
        received = words ^ error_patterns(4, code.n, 6)
        assert np.array_equal(code.decode(received), messages)
        if family not in ("BCH", "Reed-Solomon"):
            for scale in (2.0, 1e6):
                assert np.array_equal(code.decode_soft(scale * (1.0 - 2 * received)), messages)
        if family != "BCH":
            assert Link.standard(code, channel=BEC()).sweep(p=0.004, max_bits=40_000, seed=1).ber[0] == 0


@pytest.mark.parametrize("method", ["viterbi", "max-log"])
@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
def test_the_known_zeros_leave_a_trellis_decoder_maximum_likelihood(method, scale):
    code = Shortened(Convolutional(["7", "5"], 20, "tail-biting" if method == "viterbi" else "zero"), 12)
    llrs = scale * np.random.default_rng(0).normal(0.5, 1, (300, code.n))
    assert np.array_equal(Decoder(code, method)(llrs), every_word(8)[(llrs @ words_of(code).T).argmin(axis=1)])


def test_options_reach_the_method_that_has_them():
    polar, trellis = Polar(64, 32), Shortened(Convolutional(["7", "5"], 30), 5)
    for code in (Extended(polar), Shortened(polar, 4), Punctured(polar, [0] + [1] * 63)):
        assert "list of 4" in str(Link.standard(code, soft=True, list_size=4))
    messages = random_bits((5, 25))
    llrs = Decoder(trellis, "bcjr", soft_output=True)(2.0 - 4 * trellis.encode(messages))
    assert llrs.dtype == np.float32
    assert np.array_equal(llrs < 0, messages)


@pytest.mark.parametrize(
    ("code", "parts", "point", "kind"),
    [
        (Extended(BCH(15, 7)), {"channel": BSC()}, {"p": 0.08}, "exact"),
        (Extended(BCH(15, 7)), {"modulation": QAM(16)}, {"ebn0_db": 6}, "exact"),
        (Extended(Repetition(5)), {"channel": BSC()}, {"p": 0.2}, "exact"),
        (Shortened(ReedMuller(2, 4), 3), {"channel": BSC()}, {"p": 0.08}, "exact"),
        (Shortened(ReedSolomon(15, 11), 12), {"channel": BEC()}, {"p": 0.08}, "exact"),
        (Extended(ReedSolomon(15, 11)), {"channel": BEC()}, {"p": 0.08}, "exact"),
        (Extended(BCH(127, 113)), {}, {"ebn0_db": 5}, "approximation"),
        (Extended(BCH(127, 120)), {}, {"ebn0_db": 5.5}, "approximation"),
        (Shortened(Extended(BCH(127, 106)), 40), {"modulation": QAM(16)}, {"ebn0_db": 8}, "approximation"),
        (Shortened(ReedMuller(2, 6), 4), {"channel": BSC()}, {"p": 0.1}, "upper bound"),
        (Extended(Hamming(15, 11)), {"soft": True}, {"ebn0_db": 3}, "upper bound"),
        (Extended(Convolutional(["7", "5"], 100)), {"soft": True}, {"ebn0_db": 3}, "upper bound"),
    ],
    ids=str,
)
def test_theory_is_what_it_says(code, parts, point, kind):
    link = Link.standard(code, **parts)
    theory, curve = link.theory(**point), link.sweep(**point, min_errors=2000, seed=1, workers=1)
    assert theory.kind == kind
    if kind == "upper bound":
        assert theory.ber >= curve.ber_low
        assert theory.fer >= curve.fer_low
        return
    assert_agrees(curve, theory.fer, "fer")
    assert_agrees(curve, theory.ber, reference_error=0.02 * (kind != "exact"))


@pytest.mark.parametrize(
    "code",
    [
        Shortened(ReedSolomon(15, 11), 3),
        Extended(LDPC.regular(96)),
        Shortened(Polar(16, 8), 2),
        Extended(Punctured(BCH(63, 36), [1] * 8 + [0])),
    ],
    ids=str,
)
def test_no_formula_is_made_up(code):
    with pytest.raises(NoTheoryError, match="no formula"):
        Link.standard(code).theory(ebn0_db=3)


def test_outcomes_are_exact_only_if_the_zero_word_stands_for_all():
    assert Link.standard(Extended(BCH(7, 4)), channel=BSC()).outcomes(p=0.1).corrected == pytest.approx(0.8 * 0.9**7)
    with pytest.raises(NoTheoryError, match="give words="):
        Link.standard(Shortened(Polar(16, 8), 2), channel=BSC()).outcomes(p=0.1)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Shortened(Hamming(7, 4), 4), ValueError, "bits must be .* 3, not 4"),
        (lambda: Shortened(Hamming(7, 4), -1), ValueError, "bits must be"),
        (lambda: Extended("BCH"), TypeError, "code must be"),
        (lambda: Extended(CRC("CRC-32", 64)), ValueError, "code must be linear"),
    ],
)
def test_refusals(make, error, message):
    with pytest.raises(error, match=message):
        make()
