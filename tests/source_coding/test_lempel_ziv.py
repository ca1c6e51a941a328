import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blocks import LempelZiv, LimitError, Source, entropy


def indexes_of(alphabet, letters):
    dictionary, phrase = {(letter,): letter for letter in range(alphabet)}, ()
    for letter in letters:
        if (*phrase, letter) not in dictionary:
            yield dictionary[phrase]
            if len(dictionary) < alphabet + 2**16:
                dictionary[*phrase, letter] = len(dictionary)
            phrase = ()
        phrase = (*phrase, letter)
    yield dictionary[phrase]


def written(alphabet, indexes):
    words = (f"{index:0{(alphabet + min(i, 2**16) - 1).bit_length()}b}" for i, index in enumerate(indexes))
    return list(map(int, "".join(words)))


def test_sayoods_example():
    """The book counts its entries from 1."""
    text, indexes = (
        "wabba wabba wabba wabba woo woo woo",
        [5, 2, 3, 3, 2, 1, 6, 8, 10, 12, 9, 11, 7, 16, 5, 4, 4, 11, 21, 23, 4],
    )
    code = LempelZiv(" abow")
    assert code.encode(text).tolist() == written(5, [index - 1 for index in indexes])
    assert "".join(" abow"[letter] for letter in code.decode(code.encode(text), len(text))) == text


@given(st.sampled_from([2, 3, 4, 7, 256, 2**16]), st.lists(st.integers(-2, 1), min_size=1, max_size=200))
def test_kernels_against_a_plain_dictionary(alphabet, letters):
    code, letters = LempelZiv(alphabet), [letter % alphabet for letter in letters]
    assert (bits := code.encode(letters)).tolist() == written(alphabet, indexes_of(alphabet, letters))
    assert code.decode(bits, len(letters)).tolist() == letters


@pytest.mark.parametrize("alphabet", [256, 2**16])
def test_the_dictionary_stops_growing(alphabet):
    code, letters = LempelZiv(alphabet), np.random.default_rng(0).integers(0, 256, 130_000).tolist()
    assert len(indexes := list(indexes_of(alphabet, letters))) > 2**16 + 1000
    assert (bits := code.encode(letters)).tolist() == written(alphabet, indexes)
    assert code.decode(bits, len(letters)).tolist() == letters
    assert code.decode(np.ones_like(bits), len(letters)).max() < alphabet


def test_longer_packets_come_nearer_to_the_entropy_rate():
    chain = [[0.9, 0.1], [0.1, 0.9]]
    letters = Source(probabilities=chain)(10**6, seed=1)
    short, middle, long = (len(LempelZiv(2).encode(letters[:count])) / count for count in (100, 10**4, 10**6))
    assert short > middle > long > entropy(chain)


@pytest.mark.parametrize("alphabet", ["", "a", "aba", 1, 2.5, None, [0.5, 0.5], 2**16 + 1])
def test_a_bad_alphabet_is_refused(alphabet):
    with pytest.raises((TypeError, ValueError, LimitError), match="alphabet"):
        LempelZiv(alphabet)
