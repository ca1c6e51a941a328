"""LLRs against sums over every point in extended precision."""

import numpy as np
import pytest
from scipy.special import logsumexp

from blocks import APSK, BPSK, FSK, PAM, PSK, QAM, QPSK, Constellation, Context, Demapper
from blocks.core.knowledge import Knowledge
from tests.helpers import every_word

SHUFFLED = np.random.default_rng(0).permutation
MODULATIONS = [
    *(BPSK(), PSK(2), QPSK(), PAM(4), PAM(32), PSK(8), PSK(64), APSK(32), FSK(4)),
    *(QAM(8), QAM(16), QAM(32), QAM(64, labels="3gpp"), QAM(512), QAM(1024)),
    Constellation(QAM(16).points * np.exp(0.3j), name="rotated"),
    Constellation(SHUFFLED(QAM(64).points), name="shuffled"),
    Constellation(SHUFFLED(PAM(8).points) * 1j + 2, name="upright"),
]
every_modulation = pytest.mark.parametrize("modulation", MODULATIONS, ids=str)


def by_brute_force(modulation, received, variances, priors=None, gains=1, combine=logsumexp):
    points = modulation.points.reshape(modulation.order, -1).astype(np.clongdouble)
    faded, labels = np.reshape(gains, (-1, 1, 1)) * points, every_word(modulation.bits_per_symbol)
    metrics = (2 * (received[:, None] * faded.conj()).real - abs(faded) ** 2).sum(2) / np.reshape(variances, (-1, 1))
    llrs = []
    for bit, ones in enumerate(labels.T == 1):
        total = metrics if priors is None else metrics - np.delete(priors, bit, 1) @ np.delete(labels, bit, 1).T
        total = (total - total.max(axis=1, keepdims=True)).astype(float)
        llrs.append(combine(total[:, ~ones], axis=1) - combine(total[:, ones], axis=1))
    return np.clip(np.transpose(llrs), -1e6, 1e6)


def hard_cases(modulation, n0, rng, count=24):
    """Points with noise, places almost halfway between two neighbours, outliers, and silence."""
    points = modulation.coordinates
    sent = points[rng.integers(len(points), size=count)]
    neighbours = points[np.argsort(((sent[:, None] - points) ** 2).sum(axis=2))[:, 1]]
    noise = rng.standard_normal(sent.shape)
    rows = np.vstack([sent + noise * n0**0.5, (sent + neighbours) / 2 + noise * n0, noise[:4] * 1e4, 0 * sent[:1]])
    return rows.astype(np.float32).view(np.complex64 if modulation.points.dtype.kind == "c" else np.float32)


@every_modulation
@pytest.mark.parametrize(("exact", "combine"), [(True, logsumexp), (False, np.max)])
def test_llrs_are_exact_to_float32_at_any_snr(modulation, exact, combine):
    rng = np.random.default_rng(1)
    for n0 in (1e3, 1, 0.03, 1e-3, 1e-6, 1e-10):
        received = hard_cases(modulation, n0, rng)
        expected = by_brute_force(modulation, received, n0, combine=combine)
        # At the highest SNR, the rounding of the points to float64 shows.
        np.testing.assert_allclose(modulation.llrs(received, n0, exact), expected, rtol=4e-7, atol=1e-6 + 2e-15 / n0)


@every_modulation
def test_priors_of_any_size_lose_nothing(modulation):
    rng = np.random.default_rng(2)
    received = hard_cases(modulation, 0.1, rng)
    shape = (len(received), modulation.bits_per_symbol)
    priors = (rng.choice([0, 1, 30, 1e6], shape) * rng.uniform(-1, 1, shape)).astype(np.float32)
    strengths = rng.choice([0.01, 1, 500], len(received)).astype(np.float32)
    expected = by_brute_force(modulation, received, 0.1 / strengths.astype(float), priors.astype(float))
    np.testing.assert_allclose(modulation.llrs(received, 0.1, True, strengths, priors), expected, rtol=4e-7, atol=1e-6)


@every_modulation
def test_each_symbol_counts_by_its_own_gain_and_noise(modulation):
    rng = np.random.default_rng(3)
    received = hard_cases(modulation, 0.1, rng)[:40].astype(np.complex64)
    gains = rng.standard_normal((40, 2), np.float32).view(np.complex64)
    gains[:3], noise = 0, rng.uniform(0.1, 3, (40, 1)).astype(np.float32)
    context = Context()
    context.known = Knowledge(*(np.broadcast_to(values, received.shape) for values in (gains, noise)))
    llrs = Demapper(modulation, soft=True).process(received, context)
    np.testing.assert_allclose(llrs, by_brute_force(modulation, received, noise, gains=gains), rtol=1e-5, atol=2e-5)
    assert abs(llrs[:3]).max() < 1e-20


@every_modulation
def test_llrs_are_finite_and_do_not_depend_on_their_neighbours(modulation):
    received = hard_cases(modulation, 1, np.random.default_rng(4), 70)
    received[:3] *= 1e30
    for n0 in (0, 0.2, 1e30):
        llrs = modulation.llrs(received, n0)
        assert (abs(llrs) <= 1e6).all()
        assert np.array_equal(modulation.llrs(received[5:136], n0), llrs[5:136])
