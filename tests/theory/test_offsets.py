"""Static errors and differential encoding, against closed forms, separately computed values and simulation."""

import numpy as np
import pytest
from scipy.stats import norm

import blocks as b
from blocks import AWGN, BERMeter, Delay, Demapper, Link, Mapper, NoTheoryError, Rotation, Source

BPSK, QPSK, PULSE = b.BPSK(), b.QPSK(), b.RootRaisedCosine(0.35, 4)


def shaped(modulation, channel, pulse=PULSE):
    return Link.standard(None, modulation, b.PulseShaper(pulse) >> channel >> AWGN() >> b.MatchedFilter(pulse))


def encoded(modulation, *channel, soft=False):
    inner = Link(b.DifferentialModulator(255), *channel, b.DifferentialDetector(255, coherent=True))
    return Source() >> Mapper(modulation) >> inner >> Demapper(modulation, soft) >> BERMeter()


@pytest.mark.parametrize("phase", [0.2, -0.5, 2.0, np.pi / 2])
def test_phase_error_of_bpsk_and_qpsk(phase):
    root, cos, sin = np.sqrt(2 * 10**0.8), np.cos(phase), np.sin(phase)
    bpsk, qpsk = (Link.standard(None, each, Rotation(phase) >> AWGN()).theory(8) for each in (BPSK, QPSK))
    assert (bpsk.kind, bpsk.ber[0]) == ("exact", pytest.approx(norm.sf(root * cos)))
    assert qpsk.ber[0] == pytest.approx(norm.sf(root * np.array([cos + sin, cos - sin])).mean())


@pytest.mark.parametrize("modulation", [BPSK, QPSK, b.PSK(4)])
@pytest.mark.parametrize(("error", "expected"), [(0.05, [2.8811e-3, 2.8699e-4]), (-0.3, [5.6548e-2, 3.8202e-2])])
def test_timing_error(modulation, error, expected):
    """The values come from the characteristic function of the ISI of an endless raised cosine."""
    assert shaped(modulation, Delay(4 * error)).theory([6, 8]).ber == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("modulation", [BPSK, QPSK, b.PSK(4)])
def test_differential_encoding(modulation):
    p = norm.sf(np.sqrt(2 * 10**0.6 * 255 / 256))
    assert encoded(modulation, AWGN()).theory(6).ber[0] == pytest.approx(2 * p * (1 - p))


def test_symbol_errors_of_differentially_encoded_qpsk():
    link = Link(*encoded(QPSK, AWGN()).blocks[:-2], b.SERMeter())
    p = norm.sf(np.sqrt(2 * 10**0.4 * 255 / 256))
    assert link.theory(4).fer[0] == pytest.approx(4 * p - 8 * p**2 + 8 * p**3 - 4 * p**4)


DPSK = b.DifferentialModulator(63) >> Rotation((0, 6)) >> AWGN() >> b.DifferentialDetector(63)
SIMULATED = {
    "8-PSK": Link.standard(None, b.PSK(8), Rotation(0.2) >> AWGN()),
    "16-QAM": Link.standard(None, b.QAM(16), AWGN() >> Rotation(-0.15)),
    "cross QAM": Link.standard(None, b.QAM(32), Rotation(0.1) >> AWGN()),
    "faded BPSK": Link.standard(None, BPSK, b.Rayleigh() >> Rotation(0.7) >> AWGN()),
    "faded QPSK": Link.standard(None, QPSK, b.Rayleigh() >> Rotation(0.4) >> AWGN()),
    "Hamming": Link.standard(b.Hamming(7, 4), QPSK, Rotation(0.4) >> AWGN()),
    "biased": Source(probabilities=[0.9, 0.1])
    >> Mapper(b.QAM(16))
    >> Rotation(0.2)
    >> AWGN()
    >> Demapper(b.QAM(16))
    >> BERMeter(),
    "DPSK": Link.standard(None, QPSK, DPSK),
    "late 16-QAM": shaped(b.QAM(16), Delay(0.4)),
    "late rectangles": shaped(BPSK, Delay(1.5), b.Rectangular(8)),
    "encoded 8-PSK": encoded(b.PSK(8), Rotation(np.pi / 4 + 0.1), AWGN()),
    "encoded QPSK": encoded(QPSK, Rotation(np.pi / 2), AWGN()),
}


@pytest.mark.parametrize("name", SIMULATED)
@pytest.mark.slow
def test_simulation_agrees(name):
    theory, curve = SIMULATED[name].theory(5), SIMULATED[name].sweep(5, seed=1, min_errors=5000)
    assert theory.kind == "exact"
    assert abs(curve.ber[0] - theory.ber[0]) < curve.ber_high[0] - curve.ber_low[0]  # four standard errors


@pytest.mark.parametrize(
    "link",
    [
        Link.standard(None, QPSK, Rotation((0, 1)) >> AWGN()),
        Link.standard(None, QPSK, Rotation(0, 1e-4) >> AWGN()),
        Link.standard(None, QPSK, b.PhaseNoise(1e-5) >> AWGN()),
        Link.standard(None, BPSK, AWGN(quadrature=False) >> Rotation(0.3)),
        Link.standard(None, QPSK, Delay(1) >> AWGN()),
        Link.standard(None, QPSK, Rotation(0.3) >> b.Fork(AWGN(), AWGN()) >> b.Combiner()),
        Link.standard(None, QPSK, b.Fork(Rotation(0.3) >> AWGN(), AWGN()) >> b.Combiner()),
        Link.standard(None, QPSK, Rotation(0.3) >> b.Multipath([1, 0.5]) >> AWGN() >> b.Equalizer("zf")),
        shaped(QPSK, Delay((0, 1))),
        shaped(QPSK, Delay(4)),
        shaped(QPSK, Delay(0.5) >> Rotation(0.1)),
        shaped(b.PSK(8), Delay(0.5)),
    ],
)
def test_no_formula(link):
    with pytest.raises(NoTheoryError):
        link.theory(6)


def test_coherent_decisions_give_no_llrs():
    with pytest.raises(b.WiringError, match="no LLRs"):
        encoded(QPSK, AWGN(), soft=True)


def test_a_coherent_receiver_alone_decodes_a_transmitter_alone():
    bits = np.random.default_rng(0).integers(0, 2, 28)
    sent = (Mapper(QPSK) >> b.DifferentialModulator(7))(bits)
    assert np.array_equal((b.DifferentialDetector(7, coherent=True) >> Demapper(QPSK))(1j * sent), bits)
    with pytest.raises(b.BlockError, match="needs the constellation"):
        b.DifferentialDetector(7, coherent=True)(sent)
