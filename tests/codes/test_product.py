import itertools
import pickle

import numpy as np
import pytest

from blocks import (
    BCH,
    BEC,
    BSC,
    LDPC,
    BERMeter,
    Convolutional,
    Decoder,
    Encoder,
    Golay,
    Hamming,
    LimitError,
    LinearCode,
    Link,
    NoTheoryError,
    Product,
    ReedMuller,
    ReedSolomon,
    Repetition,
    Retransmit,
    SingleParityCheck,
    Source,
)
from blocks.codes.algebra.matrices import pack_rows
from blocks.codes.product.chase import ChasePyndiah
from blocks.codes.product.erasures import _fill
from blocks.codes.product.iterated import Iterated
from blocks.codes.product.lines import OwnDecoder, TableDecoder
from blocks.testing import check_code
from tests.helpers import assert_agrees, error_patterns, every_word, random_bits

MIXED = LinearCode(G=["111111", "000111"])  # not systematic
CUBE = Product(Product(Hamming(7, 4), SingleParityCheck(3)), MIXED)
SMALL = [
    Product(Hamming(7, 4), MIXED),
    Product(SingleParityCheck(4), SingleParityCheck(3)),
    Product(MIXED, Repetition(2)),
]
SQUARE = Product(Hamming(8, 4), Hamming(8, 4))
slow = pytest.mark.slow


def square(code):
    return Product(code, code)


def noisy(code, words, sigma):
    messages = random_bits((words, code.k))
    noise = np.random.default_rng(1).normal(0, sigma, (words, code.n))
    return messages, (1 - 2.0 * code.encode(messages) + noise).astype(np.float32)


@pytest.mark.parametrize("code", [*SMALL, Product(MIXED, Product(MIXED, SingleParityCheck(3)))], ids=str)
def test_it_is_the_kronecker_product(code):
    messages = every_word(code.k)
    words = code.encode(messages)
    assert np.array_equal(words, messages @ np.kron(np.asarray(code.columns.G), np.asarray(code.rows.G)) % 2)
    assert np.array_equal(words, messages @ np.asarray(code.G) % 2)
    assert np.array_equal(code.messages_of(words), messages)
    assert not code.syndrome(words).any()
    assert len(code.independent_checks) == code.n - code.k
    assert code.minimum_distance == words[1:].sum(axis=1).min()


def test_the_message_positions_hold_the_message():
    code = Product(Hamming(7, 4), BCH(15, 7))
    messages = random_bits((9, code.k))
    assert np.array_equal(code.encode(messages)[:, code.message_positions], messages)
    assert CUBE.message_positions is None


def test_a_reed_solomon_component_counts_in_bits():
    code = Product(ReedSolomon(7, 2), Repetition(2))
    assert code.minimum_distance == code.encode(every_word(6))[1:].sum(axis=1).min() > 12


@pytest.mark.parametrize(
    "code",
    [
        pytest.param(CUBE, marks=slow),
        pytest.param(SMALL[0], marks=slow),
        SMALL[1],
        pytest.param(square(Hamming(32, 26)), marks=slow),
        pytest.param(Product(ReedMuller(1, 5), Golay(24)), marks=slow),
        pytest.param(Product(BCH(63, 36), LinearCode(G=["10", "11"])), marks=slow),
        pytest.param(Product(ReedSolomon(7, 5), LDPC.regular(24, 2, 4)), marks=slow),
        pytest.param(Product(Repetition(1), Repetition(30)), marks=slow),
        pytest.param(Product(BCH(255, 223), Hamming(8, 4)), marks=slow),
    ],
    ids=str,
)
def test_the_laws(code):
    check_code(code)
    check_code(code, Decoder(code, "erasures"))


@pytest.mark.parametrize(
    ("code", "sure"), [(SMALL[0], 3), (SMALL[1], 1), (SMALL[2], 1), pytest.param(SQUARE, 3, marks=slow)], ids=str
)
def test_every_pattern_of_the_sure_errors_is_corrected(code, sure):
    assert Iterated(code).sure_errors == ChasePyndiah(code).sure_errors == sure
    places = np.array(list(itertools.combinations(range(code.n), sure)))
    messages = random_bits((len(places), code.k))
    words = code.encode(messages) ^ np.eye(code.n, dtype=np.uint8)[places].sum(axis=1, dtype=np.uint8)
    for received in (words, 1 - 2.0 * words):
        decoded, failed = Decoder(code, iterations=1).report(received)
        assert np.array_equal(decoded, messages)
        assert not failed.any()


def test_a_small_stall_is_broken_and_a_large_one_fails():
    words = np.zeros((2, 8, 8), np.uint8)
    words[0, 2:4, 4:6] = 1
    words[1, :2, :2] = words[1, 2:4, 2:4] = 1
    messages, failed = Decoder(SQUARE).report(words.reshape(2, 64))
    assert failed.ravel().tolist() == [False, True]
    assert not messages[0].any()


def test_long_components_use_their_own_decoders():
    code = Product(BCH(255, 223), BCH(127, 113))
    messages = random_bits((2, code.k))
    assert np.array_equal(code.decode(code.encode(messages) ^ error_patterns(2, code.n, 500)), messages)
    assert (Iterated(code).sure_errors, code.t) == (14, 22)


def plain_extrinsic(code, t, patterns, line):
    codewords, hard, sizes = code.encode(every_word(code.k)), (line < 0).astype(np.uint8), np.abs(line)
    order, found = np.argsort(sizes), []
    for flips in patterns[hard.sum() % 2]:
        test = hard.copy()
        test[order[: len(flips)]] ^= flips
        found.extend(codewords[(codewords != test).sum(axis=1) <= t])
    if not found:
        return 0 * line
    costs = (np.array(found) != hard) @ sizes
    best = found[costs.argmin()]
    rivals = np.where(np.array(found) != best, costs[:, None], np.inf).min(axis=0)
    unopposed = max(sizes[order[: code.minimum_distance]].sum() - costs.min(), 0)
    signs = 1 - 2.0 * best
    return np.where(rivals < np.inf, signs * (rivals - costs.min()) - line, signs * unopposed)


@pytest.mark.parametrize("kind", [TableDecoder, OwnDecoder])
@pytest.mark.parametrize("code", [Hamming(8, 4), BCH(15, 7), BCH(15, 5), SingleParityCheck(6)], ids=str)
def test_the_kernels_agree_with_a_plain_chase_search(code, kind):
    chase, decoder = ChasePyndiah(square(code), test_bits=2), kind(code)
    patterns, lines = chase._patterns(decoder), noisy(code, 60, 1)[1]
    expected = [plain_extrinsic(code, code.t, patterns, line) for line in lines]
    np.testing.assert_allclose(chase._line_values(decoder, patterns, lines), expected, atol=1e-5)


def test_the_table_agrees_with_berlekamp_massey():
    code, words = BCH(31, 21), random_bits((500, 31))
    for ours, theirs in zip(TableDecoder(code).correct(words), OwnDecoder(code).correct(words), strict=True):
        assert np.array_equal(ours, theirs)


def test_a_line_fills_just_the_erasures_on_which_all_fitting_codewords_agree():
    code = BCH(15, 7)
    signs = 1 - 2 * code.encode(every_word(7)).astype(np.int8)
    lines = signs * random_bits(signs.shape).astype(np.int8)
    expected = [np.trunc(signs[(signs * line >= 0).all(axis=1)].mean(axis=0)) for line in lines]
    assert np.array_equal(_fill(pack_rows(code.independent_checks), lines), expected)


def test_erasures_below_the_distance_are_filled_and_a_hidden_codeword_fails():
    lightest = Hamming(8, 4).encode([1, 0, 0, 0])
    hidden = np.kron(lightest, lightest).astype(bool)
    erased = np.vstack([hidden, hidden & (hidden.cumsum() > 1), error_patterns(200, 64, 15)])
    messages, llrs = noisy(SQUARE, len(erased), 0)
    for method in ("erasures", "chase-pyndiah"):
        decoded, failed = Decoder(SQUARE, method).report(llrs * ~erased)
        assert np.flatnonzero(failed).tolist() == [0]
        assert np.array_equal(decoded[1:], messages[1:])


def test_after_a_bec_no_wrong_word_passes():
    assert "erasures" in str(Link.standard(SQUARE, channel=BEC()))
    messages, llrs = noisy(SQUARE, 500, 0)
    decoded, failed = Decoder(SQUARE, "erasures").report(llrs * error_patterns(500, 64, 22))
    assert 0 < failed.mean() < 1
    assert np.array_equal(decoded[~failed[:, 0]], messages[~failed[:, 0]])


@pytest.mark.parametrize("scale", [2.0**-100, 2.0**30])
def test_the_scale_of_llrs_does_not_matter(scale):
    llrs, decoder = noisy(SQUARE, 200, 1.2)[1], Decoder(SQUARE, iterations=100)
    for scaled, plain in zip(decoder.report(llrs * scale), decoder.report(llrs), strict=True):
        assert np.array_equal(scaled, plain)


def test_it_is_near_maximum_likelihood():
    code = Product(Hamming(8, 4), MIXED)
    messages, llrs = noisy(code, 3000, 1.2)
    chase, best = ((Decoder(code, method)(llrs) != messages).any(axis=1).sum() for method in (None, "ml"))
    assert 100 < best <= chase < 1.3 * best


@pytest.mark.parametrize(("ebn0_db", "fer"), [(1.75, 2.29e-1), pytest.param(2.5, 2.98e-3, marks=slow)])
def test_the_frame_error_rates_of_aff3ct(ebn0_db, fer):
    link = Link.standard(square(Hamming(32, 26)), soft=True, iterations=8, test_bits=5)
    curve = link.sweep(ebn0_db, min_errors=None, max_bits=int(100 / fer) * 676, seed=1, workers=1)
    assert_agrees(curve, fer, "fer", reference_error=0.1)


@pytest.mark.parametrize("options", [{}, {"soft": True}, {"channel": BEC()}], ids=str)
def test_iterative_decoding_has_no_theory(options):
    with pytest.raises(NoTheoryError):
        Link.standard(SMALL[1], **options).theory(**{"p" if "channel" in options else "ebn0_db": 0.1})


def test_retransmit_hears_of_failures():
    row = Encoder(SQUARE) >> BSC() >> Decoder(SQUARE)
    once, again = (
        (Source() >> middle >> BERMeter()).sweep(p=0.12, min_errors=None, max_bits=30_000, seed=1, workers=1).fer[0]
        for middle in (row, Retransmit(row, 4))
    )
    assert again < once / 2


def test_a_used_decoder_pickles():
    decoder, llrs = Decoder(CUBE), noisy(CUBE, 20, 1.5)[1]
    expected = decoder(llrs)
    assert np.array_equal(pickle.loads(pickle.dumps(decoder))(llrs), expected)


def test_bad_input():
    with pytest.raises(TypeError, match="columns must be"):
        Product(MIXED, Convolutional(["7", "5"]))
    with pytest.raises(LimitError, match="the length of"):
        square(Hamming(2047, 2036))
    with pytest.raises(LimitError, match="entries in G"):
        _ = square(BCH(255, 239)).G
    for option, value in {"iterations": 0, "test_bits": 13, "scale": 2}.items():
        with pytest.raises(ValueError, match=option):
            Decoder(SQUARE, **{option: value})
