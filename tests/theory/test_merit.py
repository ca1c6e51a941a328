import numpy as np
import pytest
from scipy import stats

from blocks import (
    BCH,
    QAM,
    Convolutional,
    Hamming,
    Link,
    NoTheoryError,
    Repetition,
    asymptotic_gain,
    energy_penalty,
    normalized_gain,
    shannon_limit,
)
from tests.helpers import SIGMAS, Q, ratio


@pytest.mark.parametrize(
    ("rate", "expected"),
    [(1 / 3, [-1.080, -0.550, -0.495]), (1 / 2, [-0.817, 0.000, 0.187]), (4 / 7, [-0.703, 0.241, 0.530])],
)
def test_the_three_limits(rate, expected):
    assert [shannon_limit(rate, kind) for kind in ("complex", "real", "bpsk")] == pytest.approx(expected, abs=6e-4)


def test_bpsk_cannot_carry_a_whole_bit():
    with pytest.raises(ValueError, match="below 1 for BPSK, not 1"):
        shannon_limit(1, "bpsk")


def test_figures_of_merit():
    assert energy_penalty(Repetition(3)) == pytest.approx(4.771, abs=1e-3)
    assert normalized_gain(0.3, Hamming(7, 4)) == pytest.approx(0.4)
    assert asymptotic_gain(Convolutional(["133", "171"])) == pytest.approx(6.99, abs=5e-3)
    assert asymptotic_gain(Hamming(7, 4), soft=False) == pytest.approx(10 * np.log10(8 / 7))


def test_exact_outcomes_follow_the_weights_of_the_code():
    p = Q(np.sqrt(8 / 7 * ratio(3)))
    split = Link.standard(Hamming(7, 4)).outcomes(3)
    undetected = 7 * p**3 * (1 - p) ** 4 + 7 * p**4 * (1 - p) ** 3 + p**7
    expected = [(1 - p) ** 7, 7 * p * (1 - p) ** 6, stats.binom.sf(1, 7, p) - undetected, undetected, 0]
    assert list(split[:5]) == pytest.approx(expected)
    assert split.syndromes[0] == pytest.approx(split.clean + split.undetected)


def test_simulated_outcomes_meet_the_exact_ones():
    link, words = Link.standard(Hamming(8, 4), QAM(16)), 200_000
    exact, counted = np.array(link.outcomes(4)[:5]), np.array(link.outcomes(4, words=words, seed=1)[:5])
    assert (np.abs(counted - exact) < SIGMAS * np.sqrt(exact / words)).all()


def test_a_long_code_must_be_simulated():
    with pytest.raises(NoTheoryError, match="give words="):
        Link.standard(BCH(63, 45)).outcomes(4)
