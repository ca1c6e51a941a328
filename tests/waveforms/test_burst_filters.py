"""The compiled filters, and the pulses on bursts, against plain convolution."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blocks import Delay, MatchedFilter, Pulse, PulseShaper, Rectangular, RootRaisedCosine, Rotation
from blocks.synchronization.clock import interpolator
from blocks.waveforms.fir import correlated
from blocks.waveforms.pulses import burst_filter


class Spinning(Pulse):
    samples_per_symbol = 3

    def shape(self, symbols):
        return np.kron(symbols, np.array([0.8, 0.48j, -0.36]))


def noise(shape, is_complex, seed=0):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape), np.float32)
    return real + 1j * imaginary if is_complex else real


@settings(deadline=None, max_examples=60)
@given(
    sizes=st.tuples(st.integers(1, 700), st.integers(1, 70) | st.just(1100), st.integers(1, 700)),
    first=st.integers(-900, 900),
    are_complex=st.tuples(st.booleans(), st.booleans()),
)
def test_a_filter_is_a_correlation_with_zeros_beyond_the_ends(sizes, first, are_complex):
    x, taps = noise((2, sizes[0]), are_complex[0]), noise(sizes[1:2], are_complex[1], seed=1)
    expected = [np.correlate(np.pad(row, 3000), taps.conj())[3000 + first :][: sizes[2]] for row in x]
    assert np.allclose(correlated(x, taps, first, sizes[2]), expected, atol=3e-4)


@pytest.mark.parametrize("pulse", [RootRaisedCosine(0.35, 4), RootRaisedCosine(0.1, 3), Rectangular(5), Spinning()])
@pytest.mark.parametrize("is_complex", [False, True])
def test_bursts_are_shaped_and_filtered_by_plain_convolution(pulse, is_complex):
    linear, symbols, step = burst_filter(pulse), noise((3, 200), is_complex), pulse.samples_per_symbol
    samples = linear.shape(symbols)
    plain = [np.convolve(np.kron(row, np.eye(1, step)[0]), linear.taps)[: samples.shape[1]] for row in symbols]
    assert np.allclose(samples, plain, atol=1e-5)
    filtered = np.array([np.correlate(row, linear.taps) for row in samples])
    assert np.allclose(linear.filter(samples, linear.guard * step, filtered.shape[1]), filtered, atol=1e-5)
    assert np.allclose(linear.sample(samples, linear.guard * step + 1, 199), filtered[:, 1::step], atol=1e-5)
    again = (PulseShaper(pulse) >> Delay(0) >> MatchedFilter(pulse))(symbols)
    assert np.mean(abs(again - symbols) ** 2) < 1e-4


def test_the_timing_loops_interpolator_has_its_stated_accuracy():
    frequencies, positions = np.linspace(0, 0.25, 11)[:, None], np.random.default_rng(0).uniform(4, 95, (11, 500))
    tones = np.exp(2j * np.pi * frequencies * np.arange(100))
    assert abs(interpolator().at(tones, positions) - np.exp(2j * np.pi * frequencies * positions)).max() < 10 ** (
        -50 / 20
    )


def test_the_interpolator_takes_a_row_to_be_zero_beyond_its_ends():
    x, positions = noise((2, 20), True), np.random.default_rng(0).uniform(-10, 30, (2, 200))
    padded = interpolator().at(np.pad(x, ((0, 0), (32, 32))), positions + 32)
    assert np.allclose(interpolator().at(x, positions), padded, atol=1e-5)


def test_a_rotation_of_bursts_is_a_phase_ramp():
    x = noise((2, 1000), True)
    assert np.allclose(Rotation((1, 1), (0.3, 0.3))(x), x * np.exp(1j + 0.6j * np.pi * np.arange(1000)), atol=1e-5)
