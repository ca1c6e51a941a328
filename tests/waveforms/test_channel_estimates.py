"""Channel estimation from many pilots, and from pilots that move."""

import tracemalloc

import numpy as np
import pytest
from scipy.special import j0

from blocks import (
    AWGN,
    MIMO,
    OFDM,
    QPSK,
    Channel,
    Demapper,
    Gain,
    LimitError,
    Link,
    Mapper,
    MismatchWarning,
    Multipath,
    OFDMDemodulator,
    OFDMModulator,
    Rayleigh,
    Rotation,
    Samples,
)
from blocks.waveforms.interpolation import Statistics, interpolator
from blocks.waveforms.tap_fit import TapFit
from tests.helpers import SIGMAS, random_bits
from tests.waveforms.test_ofdm import arrival, over

USED = [*range(-36, 0), *range(1, 37)]
STAGGERED = OFDM(128, [10, *[9] * 6], 72, [USED[::6], [], [], [], USED[3::6], [], []])
SCATTERED = OFDM(128, 32, pilots=[range(3 * i - 64, 64, 12) for i in range(4)])
PREAMBLE = OFDM(64, 16, 52, [[*range(-26, 0), *range(1, 27)], *[[-21, -7, 7, 21]] * 5])
SHORT, LONG = Multipath.rayleigh([0, -3, -6]), Multipath.rayleigh([0, -1, -2, -3], [0, 7, 19, 30])
DRIFT = Channel.of(lambda x, context: context.fade(x, np.exp(6e-4j * np.arange(640))), Samples, None, 640, 640)
CASES = {
    "empty symbols": (STAGGERED, SHORT >> Gain(-7)),
    "too few in each": (SCATTERED, LONG),
    "a preamble": (PREAMBLE, Multipath.rayleigh([0] * 12)),
    "flat fading": (STAGGERED, Rayleigh(14)),
    "two blocks in a slot": (SCATTERED, Multipath.rayleigh([0, -3], block_symbols=2)),
    "Doppler": (STAGGERED, Multipath.rayleigh([0, -3, -6], doppler=2e-4)),
    "Doppler and long delays": (SCATTERED, Multipath.rayleigh([0, 0], [0, 25], doppler=1e-4)),
    "a frequency offset": (STAGGERED, SHORT >> Rotation(frequency=1e-4)),
    "many pilots": (OFDM(4096, 288, 3276, 1638), Multipath.rayleigh([0] * 20, range(0, 280, 14))),
}


def assert_zero_mean(values):
    """For values whose rows are independent, or nearly so."""
    sums = np.array([part.sum() for part in np.array_split(values, 40)])
    assert abs(sums.mean()) < SIGMAS * sums.std() / 40**0.5


@pytest.mark.parametrize("density", [1, 2])
@pytest.mark.parametrize(("size", "count", "prefix"), [(64, 16, 16), (60, 25, 7), (256, 40, 30), (8, 1, 0)])
def test_the_fit_and_its_noise_are_those_of_the_matrices(size, count, prefix, density):
    rng = np.random.default_rng(1)
    pilots = rng.choice(size * 3 // 4, count, replace=False)
    dft = np.exp(-2j * np.pi * np.outer(np.fft.fftfreq(size), np.arange(0, min(count - 1, prefix) + 0.1, 1 / density)))
    seen, ridge = dft[pilots], 1e-4 * dft.shape[1] * np.eye(dft.shape[1])
    weights = dft @ np.linalg.solve(seen.conj().T @ seen + ridge, seen.conj().T)
    fit, gains, is_noisy = (
        TapFit(size, pilots, prefix, density),
        rng.normal(size=(3, count, 2)) @ [1, 1j],
        pilots % 3 != 1,
    )
    np.testing.assert_allclose(fit.gains(gains), gains @ weights.T, atol=1e-4)
    np.testing.assert_allclose(fit.noise_gains(is_noisy), np.abs(weights) ** 2 @ is_noisy, rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize("case", list(CASES)[:5])
def test_a_constant_channel_is_found_without_noise(case):
    sent, received, known = arrival(over(*CASES[case], estimate="ls"), 0, 5000)
    assert np.mean(np.abs(received - known.gains.reshape(-1) * sent) ** 2) < 1e-4 * np.mean(np.abs(received) ** 2)


@pytest.mark.filterwarnings("ignore:too few pilots")
@pytest.mark.parametrize("case", CASES)
def test_the_stated_variance_is_true_and_the_llrs_are_calibrated(case):
    """A bit whose LLR has size L is wrong with probability 1 / (1 + e^L)."""
    row = over(*CASES[case], estimate="ls")
    sent, received, known = arrival(row, 0.3, 100_000)
    assert_zero_mean(np.abs(received - known.gains.reshape(-1) * sent) ** 2 / known.noise.reshape(-1) - 1)
    link = Mapper(QPSK()) >> row >> Demapper(QPSK(), soft=True)
    bits = random_bits(link.size_in * -(-300_000 // link.size_in))
    llrs = link(bits, ebn0_db=3, seed=1).astype(float)
    assert_zero_mean(((llrs < 0) != bits) - np.exp(-np.logaddexp(0, np.abs(llrs))))


def test_the_error_of_an_old_estimate_is_the_closed_form():
    ofdm, doppler = OFDM(16, 0, pilots=[range(16), [], []]), 1e-3
    with pytest.warns(MismatchWarning, match="too few pilots .* changes within a slot"):
        sent, received, known = arrival(over(ofdm, Multipath.rayleigh([0], doppler=doppler), estimate="ls"), 0, 400_000)
    errors = np.abs(received - known.gains.reshape(-1) * sent) ** 2
    expected = 2 * (1 - j0(2 * np.pi * doppler * 16 * np.array([1, 2]))) + (np.pi * doppler * 16) ** 2 / 6
    np.testing.assert_allclose(known.noise.reshape(-1, 2, 16).mean(axis=(0, 2)), expected, rtol=0.01)
    assert_zero_mean(errors - known.noise.reshape(-1))


def test_a_users_fading_within_the_slot_counts_as_noise():
    sent, received, known = arrival(over(SCATTERED, LONG, DRIFT, estimate="ls"), 0)
    errors = np.abs(received - known.gains.reshape(-1) * sent) ** 2
    assert errors.mean() > 1e-3
    assert known.noise.mean() == pytest.approx(errors.mean(), rel=0.2)  # the fit removes a little, which is not counted


def test_a_path_between_samples_is_fitted():
    estimator, true = interpolator(STAGGERED._symbols, 9, Statistics((0.5,))), np.exp(-1j * np.pi * np.fft.fftfreq(128))
    errors = np.abs(estimator.gains(np.tile(true, (7, 1))) - true)[:, USED] ** 2
    assert errors.mean() < 1e-5
    np.testing.assert_allclose(estimator.misfit[:, USED], errors, atol=1e-6)


def test_the_receiver_may_be_joined_to_the_channel_before_the_modulator_is():
    rest = SHORT >> AWGN() >> OFDMDemodulator(STAGGERED, "ls")
    results = (
        arrival(row, 0.1, 1000)[2] for row in (OFDMModulator(STAGGERED) >> rest, over(STAGGERED, SHORT, estimate="ls"))
    )
    np.testing.assert_array_equal(*(known.gains for known in results))


def test_each_receive_antenna_is_estimated():
    sent, received, known = arrival(over(SCATTERED, MIMO(1, 3, paths=LONG), estimate="ls"), 0, 2000)
    np.testing.assert_allclose(known.mixing.apply(sent), received, atol=2e-3)


def test_pilots_with_no_order_are_estimated_up_to_a_limit():
    rows = [np.flatnonzero(row) for row in np.random.default_rng(1).random((48, 1024)) < 0.2]
    sent, received, known = arrival(over(OFDM(1024, 16, pilots=rows[:12]), SHORT, estimate="ls"), 0, 100)
    np.testing.assert_allclose(known.gains.reshape(-1) * sent, received, atol=1e-3)
    with pytest.raises(LimitError, match="48 different patterns of pilots"):
        over(OFDM(8192, 16, pilots=rows), estimate="ls")


@pytest.mark.slow
@pytest.mark.parametrize(
    "layout",
    [
        (8192, 1024, 6817, 701),
        (4096, 288, 3276, 1638),
        (32768, 4096, range(-13632, 13633), [range(3 * i - 13632, 13633, 12) for i in range(4)]),
    ],
    ids=["DVB-T 8K", "NR", "DVB-T2 32K"],
)
def test_the_largest_standards_need_little_memory(layout):
    tracemalloc.start()
    try:
        link = Link.standard(None, QPSK(), over(OFDM(*layout), Multipath.rayleigh([0, -3], [0, 200]), estimate="ls"))
        assert link.sweep(40, min_errors=None, max_bits=3 * 10**6, seed=1, workers=1).ber[0] < 1e-3
        assert tracemalloc.get_traced_memory()[1] < 2**29
    finally:
        tracemalloc.stop()
