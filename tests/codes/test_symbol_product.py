"""Products of Reed-Solomon codes, over their symbols."""

import itertools
import pickle

import numpy as np
import pytest

from blocks import BEC, BSC, Decoder, Extended, Hamming, Link, Product, ReedSolomon, Shortened
from blocks.testing import check_code
from tests.helpers import random_bits

RS = ReedSolomon(15, 13)
SMALL = Product(ReedSolomon(4, 2), ReedSolomon(4, 2, first_root=0), symbols=True)


def test_the_product_of_the_binary_images_stays_the_default():
    with pytest.warns(UserWarning, match="symbols=True.*symbols=False"):
        code = Product(RS, RS)
    assert (code.n, code.k) == (3600, 2704)
    assert repr(code) == repr(Product(RS, RS, symbols=False)) == "RS (15,13) × RS (15,13)"


@pytest.mark.parametrize("other", [Hamming(7, 4), ReedSolomon(7, 5), Shortened(RS, 3), Extended(RS)], ids=str)
def test_symbols_need_one_field(other):
    with pytest.raises(ValueError, match="symbols=True needs"):
        Product(RS, other, symbols=True)


def test_every_row_and_column_is_a_codeword():
    down = ReedSolomon(9, 5, field_polynomial=RS.field.polynomial)
    code = Product(RS, down, symbols=True)
    words = code.encode(messages := random_bits((5, code.k)))
    arrays = words.reshape(5, 9, 15, 4) @ [8, 4, 2, 1]
    assert np.array_equal(arrays, RS.encode_symbols(arrays[..., :13]))
    assert np.array_equal(arrays.swapaxes(1, 2), down.encode_symbols(arrays.swapaxes(1, 2)[..., :5]))
    assert np.array_equal(words[:, code.message_positions], messages)
    assert not code.syndrome(words).any()
    assert np.linalg.matrix_rank(code.H[:, :]) == code.n - code.k


def test_distance_and_correction_against_brute_force():
    messages = np.array(list(itertools.product((0, 1), repeat=SMALL.k)), np.uint8)
    codebook = SMALL.encode(messages).reshape(-1, 16, 3) @ [4, 2, 1]
    assert (SMALL.minimum_distance, SMALL.t) == (np.count_nonzero(codebook[1:], axis=1).min(), 4) == (9, 4)
    rng, places = np.random.default_rng(0), np.array(list(itertools.combinations(range(16), 3)))
    received = codebook[rng.integers(0, len(codebook), len(places))]
    received[np.arange(len(places))[:, None], places] ^= rng.integers(1, 8, places.shape)
    nearest = [(codebook != word).sum(axis=1).argmin() for word in received]
    decoded, failed = Decoder(SMALL).report((received[..., None] >> [2, 1, 0] & 1).reshape(len(places), -1))
    assert np.array_equal(decoded, messages[nearest])
    assert not failed.any()


def test_a_lost_row_and_fewer_erasures_than_the_distance():
    code = pickle.loads(pickle.dumps(Product(RS, RS, symbols=True)))
    words = code.encode(messages := random_bits((50, code.k)))
    assert np.array_equal(code.decode(words ^ (np.arange(900) // 60 == 4)), messages)
    kept = np.random.default_rng(0).permuted(np.tile(np.arange(16) >= 8, (50, 1)), axis=1).repeat(3, axis=1)
    llrs = (1.0 - 2 * SMALL.encode(messages[:, :12])) * kept
    assert np.array_equal(Decoder(SMALL, "erasures")(llrs), messages[:, :12])


@pytest.mark.slow
@pytest.mark.parametrize(
    "code",
    [
        SMALL,
        Product(RS, Shortened(RS, 8), symbols=True),
        Product(SMALL, ReedSolomon(5, 3), symbols=True),
        Product(SMALL, Hamming(7, 4)),
    ],
    ids=str,
)
def test_the_laws(code):
    check_code(code)
    for channel in BSC(), BEC():
        assert Link.standard(code, channel=channel).sweep(p=0.002, max_bits=10**4, seed=1).bit_errors == 0
