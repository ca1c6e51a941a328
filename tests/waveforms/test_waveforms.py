import numpy as np
import pytest
from scipy import special

from blocks import (
    AWGN,
    BPSK,
    FSK,
    QAM,
    Correlator,
    Link,
    Mapper,
    MatchedFilter,
    NoTheoryError,
    PulseShaper,
    Rectangular,
    RootRaisedCosine,
    ToneGenerator,
    Tones,
    WiringError,
    autocorrelation,
    ensemble,
    power_spectrum,
)
from blocks.testing import check_block
from tests.helpers import SIGMAS, Q, assert_agrees, ratio

PULSES = [Rectangular(1), Rectangular(5), RootRaisedCosine(0.35, 2), RootRaisedCosine(0, 4), RootRaisedCosine(1, 9)]


@pytest.mark.parametrize("pulse", PULSES, ids=str)
def test_oversampling_leaves_the_error_rate_alone(pulse):
    link = Link.standard(None, QAM(16), PulseShaper(pulse) >> AWGN() >> MatchedFilter(pulse))
    assert_agrees(link.sweep(ebn0_db=[4, 8], min_errors=3000, seed=1), [5.86237e-2, 9.24721e-3])
    assert link.theory(ebn0_db=8).ber[0] == pytest.approx(9.24721e-3, rel=1e-5)
    assert link.spectral_efficiency == 4


def test_the_root_raised_cosine_has_the_textbook_impulse_response():
    beta, samples = 0.35, 8
    shaped = PulseShaper(RootRaisedCosine(beta, samples))(np.eye(128)[0])
    t = np.arange(1, 40) / samples
    expected = (np.sin(np.pi * t * (1 - beta)) + 4 * beta * t * np.cos(np.pi * t * (1 + beta))) / (
        np.pi * t * (1 - (4 * beta * t) ** 2)
    )
    assert np.allclose(shaped[1:40] * np.sqrt(samples), expected, atol=1e-4)


@pytest.mark.parametrize("samples", [2, 7])
@pytest.mark.parametrize("coherent", [True, False])
def test_binary_tones(samples, coherent):
    tones, points = Tones(2, samples), np.array([4, 8])
    link = Link.standard(None, FSK(2), ToneGenerator(tones) >> AWGN() >> Correlator(tones, coherent))
    expected = Q(np.sqrt(ratio(points))) if coherent else np.exp(-ratio(points) / 2) / 2
    assert_agrees(link.sweep(ebn0_db=points, min_errors=2000, seed=1), expected)
    assert link.theory(ebn0_db=points).ber == pytest.approx(expected, rel=1e-6)


def test_eight_noncoherent_tones():
    tones, i = Tones(8, 8), np.arange(1, 8)
    link = Link.standard(None, FSK(8), ToneGenerator(tones) >> AWGN() >> Correlator(tones, coherent=False))
    ser = np.sum((-1.0) ** (i + 1) * special.comb(7, i) / (i + 1) * np.exp(-i / (i + 1) * 3 * ratio(5)))
    assert link.theory(ebn0_db=5).ser[0] == pytest.approx(ser, rel=1e-6)
    assert_agrees(link.sweep(ebn0_db=5, min_errors=2000, seed=1), ser * 4 / 7)


@pytest.mark.parametrize(
    "block",
    [kind(pulse) for kind in (PulseShaper, MatchedFilter) for pulse in PULSES[1:3]]
    + [ToneGenerator(Tones(4, 6)), Correlator(Tones(4, 6)), Correlator(Tones(2, 3), coherent=False)],
    ids=str,
)
def test_the_laws(block):
    check_block(block)


def test_mismatches_are_named():
    with pytest.raises(WiringError, match="same pulse"):
        PulseShaper(Rectangular(4)) >> AWGN() >> MatchedFilter(Rectangular(8))
    with pytest.raises(WiringError, match=r"use FSK\(4\)"):
        Mapper(BPSK()) >> ToneGenerator(Tones(4, 8))
    channel = PulseShaper(RootRaisedCosine(0.2)) >> AWGN() >> MatchedFilter(RootRaisedCosine(0.9))
    with pytest.raises(NoTheoryError, match="not matched"):
        Link.standard(channel=channel).theory(ebn0_db=5)


def test_random_binary_pulses_have_a_triangle_and_a_sinc():
    count = 4000
    rows = 2 * ensemble(Mapper(BPSK()) >> PulseShaper(Rectangular(4)), count, 64, max_delay=4, seed=1)
    lags, values = autocorrelation(rows, 0.25, max_lag=8)
    assert np.allclose(values, np.maximum(1 - np.abs(lags), 0), atol=SIGMAS / np.sqrt(count * 62))
    frequencies, density = power_spectrum(rows, 0.25)
    assert density.sum() * np.diff(frequencies)[0] == pytest.approx(1, rel=1e-5)
    lobe = np.abs(frequencies) < 0.5
    expected = (np.sinc(frequencies) / np.sinc(frequencies / 4))[lobe] ** 2
    assert np.allclose(density[lobe], expected, rtol=SIGMAS / np.sqrt(count))  # a periodogram's σ is its mean
