"""Theory for multipath, OFDM and antennas, against closed forms and simulation."""

import numpy as np
import pytest
from scipy import special

import blocks as b
from blocks import AWGN, MIMO, OFDM, QPSK, Equalizer, Link, Multipath, NoTheoryError

PLAN, WIFI = OFDM(64, 16), OFDM(64, 16, used=52, pilots=4)
FADING, ISI = Multipath.rayleigh([0, -3, -6]), Multipath([1, 0.5])
ZF = Equalizer("zf")


def carried(ofdm, channel, **options):
    return b.OFDMModulator(ofdm) >> channel >> b.OFDMDemodulator(ofdm, **options)


def alamouti(channel):
    return b.Alamouti() >> channel >> b.AlamoutiCombiner()


def maximal_ratio(paths, snr):
    p, i = (1 - np.sqrt(snr / (1 + snr))) / 2, np.arange(paths)
    return p**paths * special.comb(paths - 1 + i, i) @ (1 - p) ** i


@pytest.mark.parametrize(
    ("channel", "ebn0_db", "ber"),
    [
        (alamouti(MIMO(2, 1) >> AWGN()), 10, 5.5282e-3),
        (alamouti(MIMO(2, 2) >> AWGN()), 5, 3.7190e-3),
        (alamouti(MIMO(2, 64) >> AWGN()), -5, maximal_ratio(128, 10**-0.5 / 2)),
        (MIMO(2, 2) >> AWGN() >> ZF, 10, 2.3269e-2),
        (MIMO(2, 3) >> AWGN() >> ZF, 10, 1.5991e-3),
        (MIMO(5, 8) >> AWGN() >> ZF, 40, maximal_ratio(4, 1e4)),
        (MIMO(1, 2) >> AWGN() >> Equalizer("mmse"), 10, 1.5991e-3),
        (carried(PLAN, AWGN()), 6, 5.8042e-3),
        (carried(PLAN, FADING >> AWGN()), 20, 3.0960e-3),
        (carried(PLAN, MIMO(2, 3) >> FADING >> AWGN()) >> ZF, 10, maximal_ratio(2, 8)),
        (alamouti(carried(PLAN, MIMO(2, 2) >> FADING >> AWGN())), 10, maximal_ratio(4, 4)),
        (carried(OFDM(2, 1), ISI >> AWGN()), 0, special.erfc(np.sqrt(np.array([1.8, 0.2]) * 2 / 3)).mean() / 2),
        (ISI >> AWGN() >> ZF, 8, 2.9649e-3),
    ],
)
def test_exact_rates(channel, ebn0_db, ber):
    for modulation in (b.BPSK(), QPSK()):
        curve = Link.standard(None, modulation, channel).theory(ebn0_db)
        assert (curve.kind, curve.ber[0]) == ("exact", pytest.approx(ber, rel=1e-4, abs=0))


@pytest.mark.parametrize(
    ("modulation", "channel", "ebn0_db", "simulated"),
    [
        (b.BPSK(), ISI, 8, 2.18e-3),
        (b.BPSK(), Multipath([0.407, 0.815, 0.407]), 10, 5.37e-2),
        (QPSK(), MIMO(2, 2), 10, 1.58e-2),
    ],
)
def test_mmse_is_an_approximation(modulation, channel, ebn0_db, simulated):
    curve = Link.standard(None, modulation, channel >> AWGN() >> Equalizer()).theory(ebn0_db)
    assert (curve.kind, curve.ber[0]) == ("approximation", pytest.approx(simulated, rel=0.1))


def test_pilots_count_in_eb():
    # The prefix holds nearly, and not quite, its share of the pilots' energy.
    assert Link.standard(channel=carried(WIFI, AWGN())).theory(6).ber[0] == pytest.approx(7.6581e-3, rel=1e-3)


def joint(modulation, channel):
    return b.Source() >> b.Mapper(modulation) >> channel >> AWGN() >> b.JointDemapper(modulation) >> b.BERMeter()


def test_the_bound_over_antennas_is_the_sum_over_all_pairs():
    qam, labels = b.QAM(16), np.arange(256)
    vectors = qam.points[np.column_stack(divmod(labels, 16))]
    squares = (np.abs(vectors[:, None] - vectors) ** 2).sum(axis=2).ravel()
    p = (1 - np.sqrt(squares / (squares + 4 / 400))) / 2  # N0 is 1/400
    expected = np.bitwise_count(labels[:, None] ^ labels).ravel() @ (p**2 * (3 - 2 * p)) / 256 / 8
    curve = joint(qam, MIMO(2, 2)).theory(20)
    assert (curve.kind, curve.ber[0]) == ("upper bound", pytest.approx(expected, rel=1e-4))


def test_the_bound_over_taps_is_the_sum_over_error_events():
    """On two taps, an event of w errors has two ends, and w − 1 steps that keep or change its sign."""
    keeps, changes = np.indices((40, 40)).reshape(2, -1)
    count, squares = 1 + keeps + changes, 1 + 1.8 * keeps + 0.2 * changes
    terms = count * 0.5**count * special.comb(count - 1, keeps) * special.erfc(np.sqrt(squares * 10**0.8))
    curve = joint(b.BPSK(), ISI).theory([-10, 8])
    assert (curve.kind, *curve.ber) == ("upper bound", 1, pytest.approx(terms.sum(), rel=1e-5))
    assert 3.86e-4 < joint(QPSK(), Multipath([0.407, 0.815, 0.407])).theory(10).ber[0] < 1e-3


def test_many_subcarriers_are_pooled():
    curve = Link.standard(channel=carried(OFDM(4096, 1), ISI >> AWGN())).theory(esn0_db=8)
    powers = 1 + 0.8 * np.cos(np.linspace(0, 2 * np.pi, 4096, endpoint=False))
    expected = special.erfc(np.sqrt(powers * 10**0.8 * 4096 / 4097)).mean() / 2
    assert (curve.kind, curve.ber[0]) == ("approximation", pytest.approx(expected, rel=1e-4))


@pytest.mark.parametrize(
    "channel",
    [
        ISI >> AWGN() >> ZF,
        MIMO(2, 2) >> AWGN() >> ZF,
        alamouti(MIMO(2, 1) >> AWGN()),
        *(carried(PLAN, fading >> AWGN()) for fading in (ISI, FADING, b.Rayleigh())),
    ],
)
def test_errors_that_depend_on_each_other_give_no_frame_or_coded_rate(channel):
    link = b.Source() >> b.Mapper(b.BPSK()) >> channel >> b.Demapper(b.BPSK()) >> b.BERMeter(8)
    assert np.isnan(link.theory(5).fer[0])
    coded = Link.standard(b.Hamming(7, 4), channel=channel)
    with pytest.raises(NoTheoryError, match="independent-bits"):
        coded.theory(5)
    assert coded.theory(5, approximation="independent-bits").kind == "approximation"


@pytest.mark.filterwarnings("ignore::blocks.MismatchWarning")
@pytest.mark.parametrize(
    ("channel", "reason"),
    [
        (lambda: ISI >> AWGN(), "unequalised ISI"),
        (lambda: ISI >> AWGN() >> Equalizer("dfe"), "decision feedback"),
        (lambda: ISI >> AWGN() >> Equalizer("lms"), "LMS"),
        (lambda: ISI >> b.Rayleigh() >> AWGN() >> ZF, "need AWGN"),
        (lambda: FADING >> AWGN() >> ZF, "frequency-selective fading"),
        (lambda: carried(OFDM(8, 1), FADING >> AWGN()), "beyond the prefix"),
        (lambda: carried(WIFI, FADING >> AWGN(), estimate="ls"), "perfect CSI"),
        (lambda: carried(PLAN, Multipath.rayleigh([0], doppler=0.01) >> AWGN()), "Doppler"),
        (lambda: b.Fork(carried(PLAN, ISI >> AWGN()), copies=2) >> b.Combiner(), "multipath or MIMO"),
        (lambda: b.Rotation(frequency=0.1) >> AWGN(), "CarrierRecovery"),
        (lambda: AWGN() >> b.Quantizer(3, 2), "Quantizer"),
    ],
)
def test_what_has_no_formula_is_refused(channel, reason):
    with pytest.raises(NoTheoryError, match=reason):
        Link.standard(channel=channel()).theory(5)


def test_a_part_that_has_its_own_subcarriers_is_refused():
    bits = b.Source() >> b.Mapper(b.BPSK()) >> carried(OFDM(2, 1), ISI >> AWGN()) >> b.Demapper(b.BPSK())
    with pytest.raises(NoTheoryError, match="all alike"):
        (bits >> b.Split(b.BERMeter(), b.BERMeter(), sizes=[1, 1])).theory(5)


def test_zero_forcing_on_a_null_is_not_called_exact():
    with pytest.warns(UserWarning, match="spectral null"):
        link = Link.standard(channel=Multipath([0.407, 0.815, 0.407]) >> AWGN() >> ZF)
    curve = link.theory(10)
    assert (curve.kind, curve.ber[0]) == ("approximation", pytest.approx(0.49, abs=0.01))
