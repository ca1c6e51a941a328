"""Delay and random Rotation, and the bursts that they work on."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from blocks import (
    AWGN,
    BPSK,
    QPSK,
    BERMeter,
    Block,
    Context,
    Decoder,
    Deframer,
    Delay,
    Demapper,
    Encoder,
    Fork,
    Framer,
    Hamming,
    Link,
    Mapper,
    MatchedFilter,
    PulseShaper,
    Rayleigh,
    RootRaisedCosine,
    Rotation,
    Samples,
    Source,
    SyncWord,
    WiringError,
)
from blocks.core.wiring.bursts import offsets_are_known
from tests.helpers import assert_agrees

PULSE, FRAME = RootRaisedCosine(0.35, 4), SyncWord("0x1ACFFC1D", payload_bits=256)
TIME = np.arange(400)


def test_a_whole_delay_is_exact_and_loses_nothing():
    x = np.random.default_rng(1).standard_normal(50).astype(np.float32)
    assert np.array_equal(Delay(7)(x), np.r_[np.zeros(7), x])


@pytest.mark.parametrize(("samples", "ppm"), [(0.3, 0), (2.5, 0), (-0.7, 0), (1.2, 5000), (0, -20_000)])
@pytest.mark.parametrize("frequency", [0.02, -0.17, 0.33])
def test_a_tone_arrives_as_the_formula_says(samples, ppm, frequency):
    y = Delay(samples, ppm)(np.exp(2j * np.pi * frequency * TIME))
    expected = np.exp(2j * np.pi * frequency * (TIME - samples) / (1 + ppm / 1e6))
    assert y[40:350] == approx(expected[40:350], abs=3e-3)


def test_a_pair_is_drawn_uniformly_for_each_burst():
    impulses = np.tile(np.eye(1, 64, 30), (400, 1))
    y = Delay((2, 6))(impulses, seed=1)
    delays = -np.angle(y @ np.exp(-2j * np.pi * 0.05 * (np.arange(y.shape[1]) - 30))) / (2 * np.pi * 0.05)
    assert stats.kstest(delays, stats.uniform(2, 4).cdf).pvalue > 1e-4
    z = Rotation((0, 1), (0.01, 0.03))(np.ones((400, 10)), seed=1)
    steps = np.angle(z[:, 1:] / z[:, :-1]) / (2 * np.pi)
    assert np.ptp(steps, axis=1).max() < 1e-6
    assert stats.kstest(np.angle(z[:, 0]), stats.uniform(0, 1).cdf).pvalue > 1e-4
    assert stats.kstest(steps[:, 0], stats.uniform(0.01, 0.02).cdf).pvalue > 1e-4


@pytest.mark.parametrize(("error", "ber"), [(0.1, 4.6808e-3), (-0.2, 1.7167e-2)])
def test_a_static_timing_error_has_the_ber_of_its_isi(error, ber):
    channel = PulseShaper(PULSE) >> Delay(4 * error) >> AWGN() >> MatchedFilter(PULSE)
    assert_agrees(Link.standard(None, BPSK(), channel).sweep(6, seed=1, min_errors=None, max_bits=400_000), ber)


def test_the_offsets_say_where_each_symbol_is_and_how_far_it_has_turned():
    channel = Rotation(0.2, 1e-4) >> Delay((0, 9), (-900, 900)) >> Rotation((0, 6), (-1e-3, 1e-3))
    smooth = Block.of(lambda x: np.exp(0.1j * np.arange(x.size)).reshape(x.shape), Samples)
    link = Source() >> Framer(FRAME) >> Mapper(QPSK()) >> PulseShaper(PULSE) >> smooth >> channel
    context = Context(seed=1)
    *_, sent, _, _, received = link._chain.signals(3 * 256, context)
    middle = np.tile(np.arange(100, 500), (3, 1))
    symbols, phases = context.known.offsets.at(middle)
    origins = 4 * symbols + link._chain.wires[4].burst.lead + sent.size // 3 * np.arange(3)[:, None]
    assert received.reshape(3, -1)[:, 100:500] == approx(np.exp(1j * (0.1 * origins + phases)), abs=3e-3)


def test_the_offsets_are_known_only_if_no_other_block_turns_the_signal():
    def are_known(block):
        return offsets_are_known((Source() >> Mapper(QPSK()) >> PulseShaper(PULSE) >> block)._chain.wires[-1])

    noise = Block.of(lambda x, context: x + context.n0**0.5 * context.rng.standard_normal(x.shape), Samples)
    assert all(map(are_known, [Delay(1) >> AWGN(), noise, Block.of(lambda x: 3 * x, Samples)]))
    assert not any(map(are_known, [Rayleigh(128), Block.of(lambda x: 1j * x, Samples), Fork(AWGN(), copies=2)]))


def test_a_block_that_cannot_find_its_words_in_a_window_is_refused():
    code, modem = Hamming(8, 4), Mapper(BPSK()) >> Delay((0, 8)) >> AWGN() >> Demapper(BPSK())
    with pytest.raises(WiringError, match=r"Decoder.* cannot know where its words start"):
        Source() >> Framer(FRAME) >> Encoder(code) >> modem >> Decoder(code) >> Deframer(FRAME) >> BERMeter()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Delay((3, 1)), r"samples must be a number, or a pair .* not \(3, 1\)"),
        (lambda: Delay(0, ppm=1e6), "ppm must be"),
        (lambda: Delay(1e9), "samples must be"),
        (lambda: Rotation(frequency=(0, 0.7)), "frequency, in cycles"),
        (lambda: Mapper(BPSK()) >> Delay(0.5), "falls between symbols: put it after a PulseShaper"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
