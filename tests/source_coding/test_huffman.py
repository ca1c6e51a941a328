import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blocks import Huffman, LimitError, entropy
from blocks.source_coding.letters import Distribution

CHAIN = [[0.9, 0.1, 0], [0, 0.5, 0.5], [0.6, 0, 0.4]]


def tables(most):
    weights = st.lists(st.integers(1, 9) | st.integers(1, 10**6), min_size=2, max_size=most)
    return weights.map(lambda each: np.array(each) / sum(each))


def assert_is_complete_prefix_code(codewords):
    assert sum(Fraction(1, 2 ** len(word)) for word in codewords) == 1
    assert not any(later.startswith(word) for word, later in itertools.pairwise(sorted(codewords)))


def test_textbook_values():
    code = Huffman([0.4, 0.2, 0.2, 0.1, 0.1])
    assert code.codewords == ["00", "10", "11", "010", "011"]
    assert (code.mean_length, entropy(code.probabilities)) == pytest.approx((2.2, 2.1219), abs=5e-5)
    lengths = [Huffman([0.9, 0.1], letters).mean_length for letters in (1, 2, 3, 4)]
    assert [entropy([0.9, 0.1]), *lengths] == pytest.approx([0.4690, 1, 0.645, 0.5327, 0.4926], abs=6e-5)


@given(tables(8), st.integers(1, 3))
def test_kraft_and_the_source_coding_theorem(table, letters):
    code = Huffman(table, letters)
    assert_is_complete_prefix_code(code.codewords)
    assert entropy(table) - 1e-12 <= code.mean_length < entropy(table) + 1 / letters


@given(tables(8))
def test_no_lengths_that_obey_kraft_are_shorter(table):
    lengths = np.array(list(itertools.combinations_with_replacement(range(1, len(table)), len(table))))
    allowed = lengths[np.sum(0.5**lengths, axis=1) <= 1]
    assert Huffman(table).mean_length == pytest.approx(np.min(allowed @ np.sort(table)[::-1]), rel=1e-12)


@given(tables(12))
def test_the_tree_is_that_of_the_merges(table):
    code = Huffman(table)
    entries = dict(zip(code.codewords, code.probabilities, strict=True))
    while len(entries) > 1:
        pairs = {word[:-1] for word in entries if word[:-1] + "0" in entries and word[:-1] + "1" in entries}
        least = sorted(entries.values())[:2]
        parent = next(each for each in sorted(pairs) if [entries[each + "1"], entries[each + "0"]] == least)
        entries[parent] = entries.pop(parent + "0") + entries.pop(parent + "1")


@given(tables(5), st.integers(1, 3), st.data())
def test_kernels_against_a_table_of_codewords(table, letters, data):
    code = Huffman(table, letters)
    words = dict(zip(itertools.product(range(len(table)), repeat=letters), code.codewords, strict=True))
    message = data.draw(st.lists(st.integers(0, len(table) - 1), max_size=20))
    filled = message + [int(code.probabilities.argmax())] * (-len(message) % letters)
    expected = "".join(words[tuple(filled[at : at + letters])] for at in range(0, len(filled), letters))
    assert "".join(map(str, code.encode(message))) == expected

    received, decoded = data.draw(st.text("01", max_size=40)), []
    rest = received + "0" * 2000
    while len(decoded) < len(message):
        group = next(group for group, word in words.items() if rest.startswith(word))
        decoded, rest = [*decoded, *group], rest[len(words[group]) :]
    assert code.decode(received, len(message)).tolist() == decoded[: len(message)]


def test_codewords_of_a_thousand_bits():
    code = Huffman(0.5 ** np.r_[1:1001, 1000])
    assert code.codewords[999] == "1" * 999 + "0"
    letters = np.random.default_rng(0).permutation(1001)
    assert np.array_equal(code.decode(code.encode(letters), 1001), letters)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "letters"), [([1 - 1e-30, 1e-30], 16), (np.arange(1, 2**16 + 1) / (2**31 + 2**15), 1)]
)
def test_the_largest_tables(table, letters):
    code = Huffman(table, letters)
    assert len(code.codewords) == 2**16
    assert_is_complete_prefix_code(code.codewords)
    message = np.random.default_rng(0).integers(len(table), size=10**5 + 1)
    assert np.array_equal(code.decode(code.encode(message), len(message)), message)


@pytest.mark.parametrize("letters", [1, 2])
def test_a_letter_of_probability_zero_is_refused_and_never_decoded(letters):
    code = Huffman([0.5, 0, 0.3, 0.2], letters)
    assert_is_complete_prefix_code(list(filter(None, code.codewords)))
    assert set(code.decode(np.random.default_rng(0).integers(0, 2, 999), 999)) == {0, 2, 3}
    with pytest.raises(ValueError, match="letter 1 has the probability 0"):
        code.encode([0, 2, 3, 1])


def test_one_possible_letter():
    code = Huffman([0, 1, 0], 2)
    assert (code.mean_length, code.encode([1, 1, 1]).tolist()) == (0.5, [0, 0])
    assert code.decode("10", 5).tolist() == [1] * 5


@pytest.mark.parametrize("count", [1, 3, 4, 5])
def test_the_mean_length_of_a_packet_of_a_markov_chain(count):
    code, stationary = Huffman(CHAIN, 3), np.linalg.matrix_power(CHAIN, 500)[0]
    mean = sum(
        stationary[run[0]] * np.prod([CHAIN[a][b] for a, b in itertools.pairwise(run)]) * len(code.encode(run))
        for run in itertools.product(range(3), repeat=count)
    )
    assert code._mean_bits(Distribution(CHAIN), count) == pytest.approx(mean)


@pytest.mark.parametrize(
    ("table", "letters", "words"), [([0.5, 0.5], 10**9, "letters is"), ([0.2] * 5, 7, "is 78,125")]
)
def test_a_table_that_is_too_large_is_refused(table, letters, words):
    with pytest.raises(LimitError, match=words):
        Huffman(table, letters)
