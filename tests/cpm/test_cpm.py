import pickle
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from blocks import (
    AWGN,
    CPM,
    GMSK,
    MSK,
    BERMeter,
    CarrierRecovery,
    Convolutional,
    CPMDemodulator,
    CPMModulator,
    Decoder,
    Deframer,
    Deinterleaver,
    Delay,
    Encoder,
    Framer,
    Gain,
    Iterate,
    LimitError,
    Link,
    NoTheoryError,
    RandomInterleaver,
    Rayleigh,
    Rotation,
    Source,
    SyncWord,
    TimingRecovery,
    WiringError,
    ensemble,
    plot_phase_tree,
    power_spectrum,
)
from blocks.core.bursts import Burst
from blocks.core.context import Context
from blocks.core.signals import Samples
from blocks.core.wire import Wire

FRAME = SyncWord("0x1ACFFC1D", 4096)


def link_of(cpm, *channel, method="mlse", soft=False):
    return Link(Source(), CPMModulator(cpm), *channel, CPMDemodulator(cpm, method, soft), BERMeter())


def framed(cpm, *channel, method="mlse"):
    receiver = CPMDemodulator(cpm, method), Deframer(FRAME), BERMeter()
    return Link(Source(), Framer(FRAME), CPMModulator(cpm), *channel, *receiver)


def swept(link, ebn0_db, bits=200_000):
    return link.sweep(ebn0_db, min_bits=bits, max_bits=bits, seed=1, workers=1)


def assert_near(curve, ber, burst=2):
    """Four standard errors, where errors come in bursts of that size."""
    assert curve.ber[0] == pytest.approx(ber, abs=4 * np.sqrt(burst * ber / curve.bits[0]))


def bits_of(*shape):
    return np.random.default_rng(1).integers(0, 2, shape)


def by_definition(cpm, levels):
    """The first L − 1 levels lie before the first sample."""
    times = np.arange((len(levels) - cpm.length + 1) * cpm.samples_per_symbol) / cpm.samples_per_symbol
    grid = np.linspace(0, cpm.length, len(cpm.phase_pulse))
    phase = sum(a * np.interp(times - k, grid, cpm.phase_pulse) for k, a in enumerate(levels, 1 - cpm.length))
    return np.exp(2j * np.pi * float(cpm.index) * (phase - phase[0])) / np.sqrt(cpm.samples_per_symbol)


@pytest.mark.parametrize("cpm", [CPM(4, 0.25, "2RC", 4), CPM(4, 2**-0.5, [1, 2, 3, 3, 3, 1, 1, 0], 4)], ids=str)
def test_the_modulator_follows_the_definition_with_gray_labels(cpm):
    bits, level = bits_of(50, 2), {(0, 0): 3, (0, 1): 1, (1, 1): -1, (1, 0): -3}
    levels = [3, 3, *(level[tuple(pair)] for pair in bits), 3, 3]
    assert CPMModulator(cpm)(bits.reshape(-1)) == pytest.approx(by_definition(cpm, levels), abs=1e-5)


@pytest.mark.parametrize("cpm", [CPM(2, Fraction(2, 3), "2RC", 3), CPM(4, 0.25, "rec", 2), GMSK(1, 2, precoded=True)])
def test_both_searches_agree_with_brute_force(cpm):
    """Every phase at the start, and every sequence of symbols from before the head to the end of the tail."""
    width, n0, data, p = cpm.bits_per_symbol, 0.8, 3, cpm.index.denominator
    digits = np.array(list(product(range(cpm.order), repeat=data + 2 * cpm.length)))
    paths, labels = [], []
    for row, start in product(digits, range(p)):
        signal = by_definition(cpm, cpm.order - 1 - 2 * row)
        lag = row[: cpm.length - 1] @ cpm.phase_pulse[:: cpm.samples_per_symbol][cpm.length - 1 : 0 : -1]
        paths.append(signal * np.exp(-2j * np.pi * (start / p + 2 * float(cpm.index) * lag)))
        carried = ((start + row.cumsum()) % 2 if cpm.precoded else row ^ row >> 1)[cpm.length :][:data]
        labels.append((carried[:, None] >> np.arange(width)[::-1] & 1).reshape(-1))
    y, labels = AWGN()(CPMModulator(cpm)(bits_of(20, data * width)), n0=n0, seed=2), np.array(labels)
    metrics = -np.sum(abs(y[:, None] - np.array(paths)) ** 2, axis=2) / n0

    def llrs(metrics):
        return np.transpose([logsumexp(metrics[:, b == 0], 1) - logsumexp(metrics[:, b == 1], 1) for b in labels.T])

    assert (CPMDemodulator(cpm)(y) == labels[metrics.argmax(axis=1)]).all()
    assert CPMDemodulator(cpm, soft=True)(y, n0=n0) == pytest.approx(llrs(metrics), abs=2e-3)
    stage = Wire(Samples, burst=Burst(Fraction(y.shape[1]))).attach(CPMDemodulator(cpm, soft=True))
    priors = np.random.default_rng(3).normal(0, 2, (20, data * width)).astype(np.float32)
    assert stage.exchange(y, priors, Context(n0=n0))[0] == pytest.approx(
        llrs(metrics - priors @ labels.T) - priors, abs=2e-3
    )


@pytest.mark.parametrize(("cpm", "least"), [(MSK(), 2), (GMSK(0.5), 1.9405), (GMSK(0.3), 1.7870)], ids=str)
def test_the_minimum_distance(cpm, least):
    signals = CPMModulator(cpm)(list(product((0, 1), repeat=5)))
    distances = np.sum(abs(signals[:, None] - signals) ** 2, axis=2) / 2
    assert distances[~np.eye(32, dtype=bool)].min() == pytest.approx(least, abs=2e-4)


@pytest.mark.parametrize(("cpm", "width"), [(MSK(16), 1.1818), (GMSK(0.5, 16), 1.03), (GMSK(0.3, 16), 0.909)], ids=str)
def test_the_bandwidth_that_holds_99_percent(cpm, width):
    rows = ensemble(Link(CPMModulator(cpm)), 32, 4096, seed=1)
    frequencies, density = power_spectrum(rows, 1 / 16, "hann")
    assert np.ptp(np.interp([0.005, 0.995], density.cumsum() / density.sum(), frequencies)) == pytest.approx(
        width, abs=0.02
    )


@pytest.mark.parametrize(
    ("cpm", "ber", "kind"),
    [
        (MSK(2), 4.7652e-3, "exact"),
        (MSK(4, precoded=True), 2.3883e-3, "exact"),
        (GMSK(0.3, 4), 5.22e-3, "approximation"),
        (GMSK(0.3, 4, precoded=True), 2.614e-3, "approximation"),
    ],
)
def test_theory_and_simulation_give_the_known_rates(cpm, ber, kind):
    link = link_of(cpm, Gain(-3), AWGN(offset_db=3))
    assert (link.theory(6).ber[0], link.theory(6).kind) == (pytest.approx(ber, rel=0.01), kind)
    assert_near(swept(link, 6, 500_000), ber)


def test_the_ends_of_a_burst_are_as_good_as_its_middle():
    bits, p = bits_of(20_000, 6), norm.sf(2)
    errors = CPMDemodulator(MSK(2))(AWGN()(CPMModulator(MSK(2))(bits), n0=0.5, seed=1)) != bits
    assert errors.mean(axis=0) == pytest.approx(2 * p * (1 - p), abs=4 * np.sqrt(2 * p / 20_000))


def test_the_head_and_the_tail_count_in_the_energy():
    link = Source() >> Framer(SyncWord("0x1ACFFC1D", 96)) >> CPMModulator(CPM(8, 0.125, "2RC"))
    assert link.spectral_efficiency == pytest.approx(96 / (43 + 3))
    assert link_of(CPM(8, 0.125), AWGN()).spectral_efficiency == pytest.approx(3 * 4096 / 4098)


def test_fading_is_undone_by_its_csi():
    curve = swept(link_of(MSK(2, precoded=True), Rayleigh(block_symbols=683), AWGN()), 0, 2_000_000)
    assert curve.ber[0] == pytest.approx((1 - np.sqrt(1 / 2)) / 2, abs=4 * 0.11 / np.sqrt(2e6 / 683))


@pytest.mark.parametrize(
    ("link", "reason"),
    [
        (link_of(MSK(), AWGN(), method="discriminator"), "discriminator"),
        (link_of(CPM(4, 0.25), AWGN()), "4-CPM"),
        (link_of(MSK(), Rayleigh(), AWGN()), "fading"),
        (link_of(MSK(), Rotation(0.1), AWGN()), "phase"),
    ],
)
def test_theory_refuses_the_rest(link, reason):
    with pytest.raises(NoTheoryError, match=reason):
        link.theory(6)


@pytest.mark.parametrize("cpm", [GMSK(0.3, 4), CPM(4, 0.25, "2RC", 4), CPM(2, np.e, "rec", 16)], ids=str)
@pytest.mark.parametrize("level", [1e-6, 1e6])
def test_the_discriminator_needs_no_level_phase_or_frequency(cpm, level):
    bits = bits_of(3, 1000)
    y = level * Rotation(2, 0.05)(CPMModulator(cpm)(bits))
    assert (CPMDemodulator(cpm, "discriminator")(y) == bits).all()


@pytest.mark.parametrize("cpm", [MSK(4), GMSK(0.3, 4)], ids=str)
def test_the_llrs_of_the_discriminator_predict_its_errors(cpm):
    bits = bits_of(32, 4096)
    llrs = CPMDemodulator(cpm, "discriminator", True)(AWGN()(CPMModulator(cpm)(bits), n0=0.15, seed=1))
    assert np.mean((1 - np.tanh(abs(llrs) / 2)) / 2) == pytest.approx(np.mean((llrs < 0) != bits), rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("cpm", [MSK(2), GMSK(0.3, 4, precoded=True)], ids=str)
def test_the_synchronised_receiver_is_within_a_third_of_a_db_of_the_ideal(cpm):
    channel = Delay((0, 40), (-3000, 3000)), Gain(-20), Rotation((0, 6.28), (-0.01, 0.01)), AWGN(offset_db=20)
    link = framed(cpm, *channel, TimingRecovery(cpm), CarrierRecovery(cpm))
    curve, (ideal, worse) = swept(link, 6, 1_000_000), link.theory([6, 5.67]).ber
    assert ideal * (1 - 4 * np.sqrt(2 / (1e6 * ideal))) < curve.ber[0] < worse
    assert curve.readings["timing error"].value[0] < 0.06**2
    assert curve.readings["phase error"].value[0] == pytest.approx(0.002 / 10**0.6, rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mlse", "discriminator"])
@pytest.mark.parametrize("cpm", [GMSK(0.3, 3), CPM(4, 0.25, "2RC", 4), CPM(2, 2.5, "rec", 16)], ids=str)
def test_timing_recovery_with_and_without_frames(cpm, method):
    rotation = [Rotation((0, 6.28), (-0.01, 0.01))] * (method == "discriminator")
    for build, delay in (framed, (0, 400)), (link_of, (-0.9, 0.9)):
        link = build(cpm, Delay(delay, (-3000, 3000)), *rotation, AWGN(), TimingRecovery(cpm), method=method)
        curve = swept(pickle.loads(pickle.dumps(link)), 25, 50_000)
        assert curve.ber[0] == 0
        assert curve.readings["timing error"].value[0] < 0.02**2


@pytest.mark.slow
def test_iterations_with_an_outer_code_gain():
    code, cpm, order = Convolutional((0o7, 0o5), 1022), MSK(2), RandomInterleaver(2048)
    channel = Source() >> Encoder(code) >> order >> CPMModulator(cpm) >> AWGN()
    receiver = CPMDemodulator(cpm, soft=True) >> Deinterleaver(order) >> Decoder(code)
    once, often = (swept(channel >> each >> BERMeter(), 2.5, 100_000) for each in (receiver, Iterate(receiver, 8)))
    assert often.ber[0] < once.ber[0] / 100


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: CPM(3), ValueError, "order"),
        (lambda: CPM(pulse="0RC"), ValueError, "length of pulse"),
        (lambda: CPM(pulse="sinc"), ValueError, "1REC"),
        (lambda: CPM(pulse=[1, 2, 3]), ValueError, "whole symbols"),
        (lambda: CPM(pulse=[1, -1], samples_per_symbol=2), ValueError, "area"),
        (lambda: CPM(4, 1, "rec", 2), ValueError, "aliases"),
        (lambda: CPM(16, 0.1, "9RC"), LimitError, "waveforms"),
        (lambda: CPMDemodulator(CPM(4, 0.25, "5RC")), LimitError, "1,024 states"),
        (lambda: CPMDemodulator(CPM(2, 2**-0.5)), LimitError, "ratio"),
        (lambda: CPMDemodulator(MSK(precoded=True), "discriminator"), ValueError, "phase"),
        (lambda: CPMDemodulator(GMSK(0.1), "discriminator"), ValueError, "closed"),
        (lambda: CPMModulator(MSK()) >> CPMDemodulator(GMSK()), WiringError, "the same"),
        (lambda: CPMModulator(MSK()) >> TimingRecovery(GMSK()), WiringError, "the same"),
        (lambda: CarrierRecovery(CPM(4, 0.25)), ValueError, "discriminator"),
        (lambda: plot_phase_tree(MSK(), 13), LimitError, "paths"),
    ],
)
def test_refusals(make, error, words):
    with pytest.raises(error, match=words):
        make()


def test_the_phase_tree_of_msk_ends_at_multiples_of_pi():
    ends = [path[-1, 1] for path in plot_phase_tree(MSK(), 4).collections[0].get_segments()]
    assert sorted(set(np.round(ends, 9))) == [-2, -1, 0, 1, 2]
