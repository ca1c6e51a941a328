"""QAM as standards label it, and the rectangle of 8."""

import numpy as np
import pytest
from scipy import special

from blocks import QAM, Demapper, Hamming, Link, Mapper
from tests.helpers import Q, assert_agrees, every_word, ratio

#: One axis of 3GPP's formulas, with s = 1 − 2b for its bits in order, and the mean energy.
AXES = {
    4: (lambda s: s[0], 2),
    16: (lambda s: s[0] * (2 - s[1]), 10),
    64: (lambda s: s[0] * (4 - s[1] * (2 - s[2])), 42),
    256: (lambda s: s[0] * (8 - s[1] * (4 - s[2] * (2 - s[3]))), 170),
}


@pytest.mark.parametrize("M", AXES)
def test_the_labels_of_3gpp(M):
    (axis, energy), labels = AXES[M], every_word(M.bit_length() - 1)
    s = 1 - 2.0 * labels.T
    assert np.allclose(Mapper(QAM(M, labels="3GPP"))(labels.ravel()), (axis(s[::2]) + 1j * axis(s[1::2])) / energy**0.5)


@pytest.mark.parametrize("rising", ["0 1", "00 01 11 10", "000 001 011 010 110 111 101 100"])
def test_the_labels_of_802_11(rising):
    labels = rising.split()
    M, level = len(labels) ** 2, {label: 2 * place + 1 - len(labels) for place, label in enumerate(labels)}
    points = QAM(M, labels="IEEE 802.11").points * AXES[M][1] ** 0.5
    assert all(np.isclose(points[int(i + q, 2)], level[i] + 1j * level[q]) for i in labels for q in labels)


def test_the_rectangle_of_8():
    assert np.allclose(QAM(8).points * 6**0.5, [-3 + 1j, -3 - 1j, -1 + 1j, -1 - 1j, 3 + 1j, 3 - 1j, 1 + 1j, 1 - 1j])
    d = np.sqrt(ratio(6))  # half the spacing over σ
    ber = (2 * (3 * Q(d) + 2 * Q(3 * d) - Q(5 * d)) / 4 + Q(d)) / 3
    assert Link.standard(modulation=QAM(8)).theory(6).ber == pytest.approx(ber)


@pytest.mark.parametrize("qam", [QAM(8), QAM(16, labels="3gpp"), QAM(64, labels="802.11")], ids=str)
def test_decisions_and_theory_follow_the_labels(qam):
    received = np.random.default_rng(0).normal(0, 0.7, (200, 2)) @ [1, 1j]
    scores, labels = -(np.abs(received[:, None] - qam.points) ** 2) / 0.3, every_word(qam.bits_per_symbol)
    llrs = [
        special.logsumexp(scores[:, b == 0], axis=1) - special.logsumexp(scores[:, b == 1], axis=1) for b in labels.T
    ]
    assert np.allclose(qam.llrs(received[:, None], 0.3), np.transpose(llrs), atol=1e-3)
    assert np.array_equal(Demapper(qam)(received), labels[scores.argmax(axis=1)].ravel())
    for code in (None, Hamming(7, 4)):
        link = Link.standard(code, qam)
        assert_agrees(link.sweep(5, min_errors=3000, seed=1), link.theory(5).ber)


def test_refusals():
    with pytest.raises(ValueError, match="power of four for labels='3gpp', not 32"):
        QAM(32, labels="3gpp")
    with pytest.raises(ValueError, match="labels must be one of"):
        QAM(16, labels="dvb")
