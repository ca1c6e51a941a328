"""The lower bound of a link with synchronisers, and the Cramér-Rao bounds of its loops."""

import numpy as np
import pytest
from scipy.stats import norm

import blocks as b
from blocks import AWGN, BERMeter, Deframer, Delay, Demapper, Framer, Link, Mapper, Rotation, Source, TimingRecovery
from blocks.theory.cramer_rao import mean_square_bandwidth

QPSK, PULSE, FRAME = b.QPSK(), b.RootRaisedCosine(0.35, 4), b.SyncWord("0x1ACFFC1D", 2048)
TIMING = TimingRecovery(PULSE, bandwidth=1 / 128)


def framed(*middle, code=None, soft=False):
    inner = Link(Framer(FRAME), Mapper(QPSK), b.PulseShaper(PULSE), *middle, Demapper(QPSK, soft), Deframer(FRAME))
    return Source() >> (b.Encoder(code) >> inner >> b.Decoder(code) if code else inner) >> BERMeter()


def unframed(*middle):
    return Link(Source(), Mapper(QPSK), b.PulseShaper(PULSE), *middle, Demapper(QPSK), BERMeter())


def test_the_ideal_receiver_pays_for_the_sync_word():
    theory = framed(Delay((0, 40)), AWGN(), TIMING).theory(6)
    assert (theory.kind, theory.ber[0]) == ("lower bound", pytest.approx(norm.sf(np.sqrt(2 * 10**0.6 * 64 / 65))))


def test_an_upper_bound_on_the_ideal_receiver_bounds_nothing():
    theory = framed(Delay((0, 40)), AWGN(), TIMING, code=b.Hamming(7, 4), soft=True).theory(6)
    assert theory.kind == "approximation"
    assert "ideal receiver" in theory.note


@pytest.mark.parametrize("rolloff", [0.2, 0.35, 0.5, 1])
def test_mean_square_bandwidth_of_the_root_raised_cosine(rolloff):
    expected = 1 / 12 + rolloff**2 * (1 / 4 - 2 / np.pi**2)
    assert mean_square_bandwidth(b.RootRaisedCosine(rolloff, 4)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("end", [[], [Demapper(QPSK), BERMeter()]])
def test_the_timing_bound_follows_the_snr_at_the_loop(end):
    link = Link(
        Source(), Mapper(QPSK), b.PulseShaper(PULSE), b.Gain(-3), Delay((0, 1)), AWGN(offset_db=1), TIMING, *end
    )
    assert link.theory(esn0_db=12).readings["timing error"].value[0] == pytest.approx(2.2202e-4, rel=1e-3)


@pytest.mark.parametrize(
    ("link", "reason"),
    [
        (unframed(Delay((0, 3)), AWGN(), TIMING), "only a Deframer"),
        (framed(Rotation(0.3), AWGN(), TIMING), "CarrierRecovery"),
        (unframed(b.Amplifier(3), AWGN(), TIMING), "distortion"),
    ],
)
def test_without_a_true_bound_only_the_readings_are_known(link, reason):
    theory = link.theory(6)
    assert np.isnan(theory.ber[0])
    assert reason in theory.note
    assert theory.readings["timing error"].value[0] > 0


def test_a_framer_does_not_remove_an_offset():
    with pytest.raises(b.NoTheoryError, match="TimingRecovery"):
        framed(Delay(1), AWGN(), b.MatchedFilter(PULSE)).theory(6)


def test_the_bounds_are_saved_and_drawn(tmp_path):
    link = framed(Delay((0, 40)), AWGN(), TIMING)
    link.sweep([2, 4], seed=1, max_bits=2**15).save(tmp_path / "curve.json")
    curve = b.Curve.load(tmp_path / "curve.json")
    rates, jitter = curve.plot(), curve.readings["timing error"].plot()
    assert "line: theory, lower bound" in [text.get_text() for text in legend_of(rates).get_texts()]
    assert "line: modified Cramér-Rao bound" in [text.get_text() for text in legend_of(jitter).get_texts()]
    assert jitter.get_yscale() == "log"
    link.theory(4).save(tmp_path / "theory.csv")
    assert b.Curve.load(tmp_path / "theory.csv").kind == "lower bound"


def legend_of(ax):
    return ax.get_legend() or ax.figure.legends[0]


CARRIER, TURN = b.CarrierRecovery(QPSK, 1 / 128), Rotation((0, 6), (-1e-3, 1e-3))


def test_the_phase_bound_needs_no_resolved_ambiguity():
    theory = unframed(TURN, AWGN(), TIMING, CARRIER).theory(esn0_db=10)
    assert np.isnan(theory.ber[0])
    assert "ambiguity" in theory.note
    assert theory.readings["phase error"].value[0] == pytest.approx(7.8125e-4)


@pytest.mark.slow
def test_differential_encoding_resolves_the_ambiguity():
    inner = Link(b.DifferentialModulator(255), TURN, AWGN(), b.CarrierRecovery(QPSK), b.DifferentialDetector(255, True))
    link = Source() >> Mapper(QPSK) >> inner >> Demapper(QPSK) >> BERMeter()
    curve, theory = link.sweep(6, seed=1, min_errors=3000), link.theory(6)
    assert theory.kind == "lower bound"
    assert theory.ber[0] < curve.ber_high[0]
    assert curve.ber[0] < link.theory(5.7).ber[0]


@pytest.mark.slow
def test_the_loops_read_true_in_passband():
    channel = b.Upconverter(0.23), Delay((0, 40), ppm=(-100, 100)), AWGN(), b.Downconverter(0.2301)
    link = framed(*channel, TimingRecovery(PULSE), CARRIER)
    curve, theory = link.sweep(esn0_db=13, seed=1, max_bits=2**20, min_errors=10**6), link.theory(esn0_db=13)
    assert theory.kind == "lower bound"
    # At this SNR the decisions are right, so a linear loop meets the bound.
    assert curve.readings["phase error"].value == pytest.approx(theory.readings["phase error"].value, rel=0.1)
