import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from blocks import Arithmetic, Huffman, LimitError, Source, entropy
from blocks.source_coding.letters import Distribution
from tests.helpers import SIGMAS, Q

CHAIN = np.array([[0.7, 0.3, 0], [0, 0.5, 0.5], [0.6, 0.1, 0.3]])


def assert_fits(counts, probabilities):
    possible = probabilities > 0
    assert not counts[~possible].any()
    assert stats.chisquare(counts[possible], counts.sum() * probabilities[possible]).pvalue > 2 * Q(SIGMAS)


@pytest.mark.parametrize("weights", [[9, 1], [0, 4, 2, 0, 2, 1, 1e-3, 0], [1] * 7, 1 / np.arange(1, 1001)])
def test_letters_and_their_pairs_pass_a_chi_square_test(weights):
    table = np.array(weights) / np.sum(weights)
    letters = Distribution(table).draw(10**6, np.random.default_rng(1))
    assert_fits(np.bincount(letters, minlength=len(table)), table)
    assert_fits(np.bincount((letters == 1).reshape(-1, 2) @ [2, 1]), np.kron(*[[1 - table[1], table[1]]] * 2))


def test_a_markov_chain_starts_stationary_and_follows_its_rows():
    source, rng = Distribution(CHAIN), np.random.default_rng(1)
    letters = source.draw(10**6, rng)
    for letter, row in enumerate(CHAIN):
        assert_fits(np.bincount(letters[1:][letters[:-1] == letter], minlength=3), row)
    assert_fits(np.bincount([source.draw(1, rng)[0] for _ in range(5000)]), np.linalg.matrix_power(CHAIN, 200)[0])


@given(st.lists(st.just(0) | st.floats(1e-9, 1), min_size=2, max_size=40).filter(any))
def test_the_alias_tables_give_each_letter_its_probability(weights):
    table = np.array(weights) / sum(weights)
    (shares,), (pairs,) = Distribution(table)._aliases
    own = np.minimum(shares / 2**47, 1)
    given = np.bincount(pairs.T.ravel(), np.r_[own, 1 - own]) / len(table)
    assert given == pytest.approx(table, abs=1e-13)
    assert not given[table == 0].any()


@pytest.mark.parametrize(
    ("chain", "stationary"),
    [
        (CHAIN, np.linalg.matrix_power(CHAIN, 200)[0]),
        ([[0, 1], [1, 0]], [0.5, 0.5]),
        ([[0.5, 0.5, 0], [0, 0.9, 0.1], [0, 0.3, 0.7]], [0, 0.75, 0.25]),
        ([[0.5, 0.5], [0, 1]], [0, 1]),
        ([[1, 1e-20], [3e-20, 1]], [0.75, 0.25]),
        ([[0.5, 0.5], [1e-200, 1]], [2e-200, 1]),
    ],
)
def test_stationary_distributions(chain, stationary):
    assert Distribution(chain).marginal == pytest.approx(stationary, rel=1e-12, abs=0)


def test_entropy():
    assert entropy({"a": 0.2, "b": 0.8, "c": 0}) == pytest.approx(stats.entropy([0.2, 0.8], base=2))
    assert entropy(CHAIN) == pytest.approx(np.linalg.matrix_power(CHAIN, 200)[0] @ stats.entropy(CHAIN.T, base=2))
    assert str(entropy([True, False])) == "0.0"


@pytest.mark.parametrize("make", [entropy, Huffman, Arithmetic, lambda table: Source(probabilities=table)])
@pytest.mark.parametrize(
    ("table", "words"),
    [
        ([0.5, 0.4], "sum to 1, not 0.9"),
        ({"a": 3, "b": 1}, "sum to 1, not 4"),
        ([[0.5, 0.5], [0.5, 0.6]], "row 1 .* not 1.1"),
        ([1.5, -0.5], "at least 0, not -0.5"),
        ([np.nan, 1], "not nan"),
        ([np.inf, 1], "not inf"),
        ([1], "two or more"),
        ({}, "two or more"),
        (0.5, "two or more"),
        ([[0.5, 0.5]], "square"),
        ("abc", "numbers"),
        ({1: 0.5, "1": 0.5}, "keys"),
        (np.eye(2), "one stationary distribution"),
        (np.full(2**17, 2.0**-17), "limit is 65,536"),
    ],
)
def test_bad_probabilities_are_refused(make, table, words):
    with pytest.raises((TypeError, ValueError, LimitError), match=words):
        make(table)
