import galois
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blocks import BCH, Decoder, LimitError
from blocks.codes.algebra.fields import quick_galois
from tests.helpers import bits, error_patterns, every_word, random_bits

CODES = [BCH(n, k) for n, k in [(7, 1), (15, 5), (31, 11), (63, 10), (50, 32), (255, 131), (200, 76), (1023, 923)]]


@pytest.mark.parametrize(
    ("n", "k", "generator"),
    [
        (15, 11, 0b10011),
        (15, 7, 0b111010001),
        (127, 120, 0b10001001),
        (255, 131, 0o215713331471510151261250277442142024165471),
    ],
)
def test_published_generators(n, k, generator):
    assert int(BCH(n, k).generator_polynomial) == generator


def test_a_published_codeword():
    assert np.array_equal(BCH(15, 7).encode(bits("0100100")), bits("010010010010010"))


@pytest.mark.parametrize(("n", "k", "t"), [(31, 11, 5), (63, 10, 13), (127, 15, 27), (255, 131, 18), (15, 1, 7)])
def test_published_capabilities(n, k, t):
    assert BCH(n, k).t == t


@given(st.sampled_from(CODES), st.integers(0, 2**32))
def test_up_to_t_errors_are_corrected(code, seed):
    messages = random_bits((40, code.k), seed)
    errors = error_patterns(40, code.n, np.arange(40)[:, None] % (code.t + 1), seed)
    decoded, failed = Decoder(code).report(code.encode(messages) ^ errors)
    assert np.array_equal(decoded, messages)
    assert not failed.any()


@pytest.mark.parametrize("code", CODES, ids=str)
def test_the_matrices_describe_the_encoder(code):
    G, H = np.array(code.G, int), np.array(code.H, int)
    assert not (H @ G.T % 2).any()
    assert np.array_equal(code.encode(np.eye(code.k)), G)


@pytest.mark.parametrize(("n", "k"), [(15, 7), (15, 5), (12, 4)])
def test_every_word_decodes_as_brute_force_says(n, k):
    code, received, messages = BCH(n, k), every_word(n), every_word(k)
    words = code.encode(messages).astype(int)
    distances = received @ (1 - words).T + (1 - received) @ words.T
    is_near = distances.min(axis=1) <= code.t
    decoded, failed = Decoder(code).report(received)
    assert np.array_equal(failed[:, 0], ~is_near)
    assert np.array_equal(decoded, np.where(is_near[:, None], messages[distances.argmin(axis=1)], received[:, :k]))


def test_agreement_with_galois_inside_and_beyond_t():
    ours = BCH(63, 45)
    received = ours.encode(random_bits((60, 45))) ^ error_patterns(60, 63, np.arange(60)[:, None] % 8)
    with quick_galois():
        field = galois.GF(64, irreducible_poly=galois.matlab_primitive_poly(2, 6), compile="python-calculate")
        theirs = galois.BCH(63, 45, extension_field=field)
        expected, errors = theirs.decode(galois.GF2(received), errors=True)
    decoded, failed = Decoder(ours).report(received)
    assert np.array_equal(ours.G, theirs.G)
    assert 0 < failed.sum() < 30
    assert np.array_equal(failed[:, 0], errors < 0)
    assert np.array_equal(decoded, expected)


@pytest.mark.parametrize(("n", "k", "t"), [(65535, 65343, 12), (32400, 32208, 12), (16383, 15879, 36)])
def test_long_codes(n, k, t):
    code = BCH(n, k, field_polynomial="x^16 + x^5 + x^3 + x^2 + 1" if n == 32400 else None)
    messages = random_bits((3, k))
    decoded, failed = Decoder(code).report(code.encode(messages) ^ error_patterns(3, n, [[0], [t], [t + 1]]))
    assert code.t == t
    assert np.array_equal(decoded[:2], messages[:2])
    assert failed.ravel().tolist() == [False, False, True]


def test_an_impossible_code_lists_the_nearest():
    with pytest.raises(
        ValueError, match=r"n = 255 and k = 130: the nearest valid k are .*123 \(t = 19\), 131 \(t = 18\)"
    ):
        BCH(255, 130)
    with pytest.raises(ValueError, match="n must be a whole number from 3 to 65,535, not 131071"):
        BCH(131071, 131054)
    with pytest.raises(ValueError, match="field_polynomial must be a primitive"):
        BCH(15, 7, field_polynomial=0b11111)


def test_the_minimum_distance_is_computed_or_refused():
    assert BCH(63, 45).minimum_distance == 7
    with pytest.raises(LimitError, match="designed_distance gives the lower bound 37"):
        _ = BCH(255, 131).minimum_distance


def test_galois_is_left_in_the_mode_that_the_user_had():
    BCH(511, 502)
    fields = {field.order: field for field in galois.FieldArray.__subclasses__()}
    assert (galois.GF2.ufunc_mode, fields[512].ufunc_mode) == ("jit-calculate", "jit-lookup")
    fields[512].compile("jit-calculate")
    BCH(511, 493)
    assert fields[512].ufunc_mode == "jit-calculate"
