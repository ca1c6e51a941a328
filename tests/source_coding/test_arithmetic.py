import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blocks import Arithmetic, Source, entropy
from tests.helpers import SIGMAS


def exact_codeword(table, letters):
    low, width = Fraction(0), Fraction(1)
    for letter in letters:
        low, width = low + width * sum(table[:letter]), width * table[letter]
    length = next(n for n in itertools.count() if math.ceil(low * 2**n) + 1 <= (low + width) * 2**n)
    return [math.ceil(low * 2**length) >> place & 1 for place in reversed(range(length))]


def test_sayoods_example():
    bits = Arithmetic([0.8, 0.02, 0.18]).encode([0, 2, 1, 0])
    value = bits @ 0.5 ** np.arange(1, len(bits) + 1)
    assert 0.7712 <= value < value + 0.5 ** len(bits) <= 0.773504
    assert len(bits) == 9


@given(st.sets(st.integers(1, 15), min_size=1), st.data())
def test_the_kernel_against_exact_fractions(cuts, data):
    """Twelve letters in sixteenths need no rounding."""
    table = [Fraction(high - low, 16) for low, high in itertools.pairwise([0, *sorted(cuts), 16])]
    letters = data.draw(st.lists(st.integers(0, len(cuts)), min_size=1, max_size=12))
    assert Arithmetic(np.array(table, float)).encode(letters).tolist() == exact_codeword(table, letters)


@given(st.lists(st.floats(1e-7, 1), min_size=2, max_size=9), st.data())
def test_a_codeword_is_within_two_bits_and_no_later_bits_matter(weights, data):
    table = np.array(weights) / sum(weights)
    code, letters = Arithmetic(table), data.draw(st.lists(st.integers(0, len(table) - 1), min_size=1, max_size=300))
    bits, ideal = code.encode(letters), -np.log2(table[letters]).sum()
    assert ideal - 1e-3 <= len(bits) < ideal + 2 + 1e-3
    for later in 0, 1:
        assert code.decode([*bits, *[later] * 70], len(letters)).tolist() == letters


@given(st.permutations([0, 0, 1e-300, 1e-15, 1.5e-14, 0.3, 0.7]), st.lists(st.integers(0, 6), max_size=40))
def test_tiny_probabilities_and_zeros_can_be_sent(table, letters):
    code = Arithmetic(table)
    assert len(bits := code.encode(letters)) <= 49 * len(letters)
    assert code.decode(bits, len(letters)).tolist() == letters


def test_a_nearly_certain_letter_costs_nearly_nothing():
    letters = np.zeros(10**6, int)
    letters[12345] = 1
    assert 40 <= len(Arithmetic([1 - 1e-12, 1e-12]).encode(letters)) <= 41


def test_a_carry_runs_through_many_bits():
    """The middle letter holds one half however often it is taken, until the last letter decides the side."""
    code = Arithmetic([0.25, 0.5, 0.25])
    assert code.encode([1] * 500 + [2]).tolist() == exact_codeword([Fraction(n, 4) for n in (1, 2, 1)], [1] * 500 + [2])


def test_a_markov_chain_is_coded_at_its_entropy_rate():
    chain, count = np.array([[0.95, 0.05], [0.3, 0.7]]), 10**5
    letters = Source(probabilities=chain)(count, seed=1)
    code = Arithmetic(chain)
    bits, costs = code.encode(letters), -np.log2(chain[letters[:-1], letters[1:]])
    assert 0 <= len(bits) - costs.sum() + np.log2([6 / 7, 1 / 7][letters[0]]) < 2
    error = costs[99:].reshape(100, -1).mean(axis=1).std() / 10
    assert len(bits) / count == pytest.approx(entropy(chain), abs=SIGMAS * error)
    assert np.array_equal(code.decode(bits, count), letters)
