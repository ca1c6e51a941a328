import pickle

import numpy as np
import pytest

import blocks as b
from blocks import AWGN, Amplifier, BERMeter, Demapper, EVMMeter, Mapper, PhaseNoise, Source

QAM, PULSE = b.QAM(16), b.RootRaisedCosine(0.35, 4)


def test_phase_noise_is_a_random_walk_from_zero():
    phases = np.unwrap(np.angle(PhaseNoise(1e-3)(np.ones((4000, 51)), seed=1)))
    assert not phases[:, 0].any()
    assert np.diff(phases).var() == pytest.approx(2e-3 * np.pi, rel=4 * np.sqrt(2 / 200_000))
    assert phases[:, 50].var() == pytest.approx(0.1 * np.pi, rel=4 * np.sqrt(2 / 4000))


def test_phase_noise_records_its_true_phase():
    context, chain = b.Context(seed=1), (Source() >> Mapper(b.BPSK()) >> PhaseNoise(1e-4))._chain
    _, sent, received = chain.signals(2 * chain.period, context)
    _, phases = context.known.offsets.at(np.tile(np.arange(4096.0), (2, 1)))
    assert np.allclose(received, sent.reshape(2, -1) * np.exp(1j * phases), atol=1e-5)


def evm(link):
    return (link >> EVMMeter()).sweep(seed=1, max_bits=400_000).readings["EVM"].value[0]


@pytest.mark.parametrize(
    ("backoff", "smoothness", "gaussian", "bare"), [(3, 2, 0.13887, 0.0499), (6, 3, 0.05554, 0.00617)]
)
def test_evm_of_rapps_model(backoff, smoothness, gaussian, bare):
    """The values are integrals over the Rayleigh amplitude, and sums over the points of 16-QAM."""
    start, amplifier, ofdm = Source() >> Mapper(QAM), Amplifier(backoff, smoothness), b.OFDM(1024, 0)
    assert evm(start >> amplifier) == pytest.approx(bare, rel=0.01)
    on_ofdm = start >> b.OFDMModulator(ofdm) >> amplifier >> b.OFDMDemodulator(ofdm)
    assert evm(on_ofdm) == pytest.approx(gaussian, rel=0.04)


def test_alone_it_is_rapps_curve():
    x = np.random.default_rng(0).normal(size=(1000, 2)) @ [3, 3j]
    rapp = x / (1 + (abs(x) ** 2 / 2) ** 3) ** (1 / 6)
    assert np.allclose(Amplifier(10 * np.log10(2), 3)(x), rapp, rtol=1e-4)
    assert np.isfinite(Amplifier(-100, 100)(x)).all()
    assert not Amplifier(3)(np.zeros(4)).any()


def test_guards_and_delays_do_not_count_in_the_mean_power():
    start = Source() >> b.Framer(b.SyncWord("0x1ACFFC1D", 32)) >> Mapper(b.QPSK()) >> b.PulseShaper(PULSE)
    for link in (start, start >> b.Delay((0, 100))):
        assert (link >> Amplifier(0))._chain.blocks[-1]._input_power == pytest.approx(1 / 4, rel=0.01)


def test_a_constant_envelope_loses_nothing():
    plain, limited = (b.Link.standard(None, b.PSK(8), channel) for channel in (AWGN(), Amplifier(-10) >> AWGN()))
    assert limited.sweep(6, seed=1, max_bits=30_000).bit_errors == plain.sweep(6, seed=1, max_bits=30_000).bit_errors
    assert limited.theory(6).ber == plain.theory(6).ber
    with pytest.raises(b.NoTheoryError, match="distortion"):
        b.Link.standard(None, QAM, Amplifier(3) >> AWGN()).theory(6)


def test_the_receiver_corrects_the_gain():
    link = Source() >> Mapper(QAM) >> Amplifier(0) >> AWGN() >> Demapper(QAM) >> BERMeter()
    assert pickle.loads(pickle.dumps(link)).sweep(40, seed=1, max_bits=20_000).bit_errors == 0


@pytest.mark.parametrize(
    "make", [lambda: PhaseNoise(-1), lambda: PhaseNoise(2), lambda: Amplifier(np.nan), lambda: Amplifier(3, 0)]
)
def test_bad_arguments(make):
    with pytest.raises(ValueError, match=r"linewidth|backoff_db|smoothness"):
        make()
