"""Theory after a source encoder, and for sources of unequal probabilities."""

import itertools

import numpy as np
import pytest
from scipy.stats import norm

from blocks import (
    AWGN,
    BEC,
    BPSK,
    BSC,
    FSK,
    PAM,
    PCM,
    PSK,
    QAM,
    QPSK,
    AnalogSource,
    BERMeter,
    Convolutional,
    Decoder,
    DeltaModulation,
    Demapper,
    Descrambler,
    DistortionMeter,
    Encoder,
    Equalizer,
    Gain,
    GilbertElliott,
    Hamming,
    Huffman,
    Mapper,
    Multipath,
    NoTheoryError,
    Rayleigh,
    Repetition,
    Scrambler,
    Source,
    SourceDecoder,
    SourceEncoder,
)
from blocks.theory.channels.gaussian import gaussian_channel, label_distances
from blocks.theory.channels.posterior import in_plane, map_channel

FOUR, CHAIN = [0.6, 0.25, 0.1, 0.05], [[0.8, 0.15, 0.05], [0.3, 0.6, 0.1], [0.5, 0, 0.5]]
SIXTEEN, SCRAMBLER = np.kron(FOUR, FOUR), Scrambler()


def modem(modulation, channel=None, **options):
    return Mapper(modulation) >> (channel or AWGN()) >> Demapper(modulation, **options)


def coded(code, middle):
    return Encoder(code) >> middle >> Decoder(code)


def pcm_link(pcm, middle, signal="gaussian"):
    return AnalogSource(signal) >> SourceEncoder(pcm) >> middle >> SourceDecoder(pcm) >> DistortionMeter()


def assert_within(truth, value, low, high):
    """Twice the 95% interval is four standard errors."""
    assert value - 2 * (value - low) <= truth <= value + 2 * (high - value)


@pytest.mark.parametrize("bits", [1, 8, 16])
def test_uniform_pcm_has_its_closed_form(bits):
    p, squared = np.array([0, 1e-9, 1e-3, 0.5]), 4.0**bits
    curve = pcm_link(PCM(bits, 3**0.5), BSC(), "uniform").theory(p=p)
    assert curve.kind == "exact"
    assert curve.readings["SDR"].value == pytest.approx(10 * np.log10(squared / (1 + 4 * p * (squared - 1))), abs=1e-3)


def test_pcm_has_the_published_values():
    link = pcm_link(PCM(8, 3**0.5), modem(BPSK()), "uniform")
    assert link.theory([7, 12]).readings["SDR"].value == pytest.approx([25.08, 48.15], abs=0.005)
    for bits, sdr in enumerate([4.396, 9.300, 14.616, 20.222], 1):
        pcm = PCM.lloyd_max(bits)
        link = AnalogSource() >> SourceEncoder(pcm) >> SourceDecoder(pcm) >> DistortionMeter()
        assert link.theory().readings["SDR"].value == pytest.approx([sdr], abs=1e-3)


def test_companded_pcm_of_a_recording_is_the_sum_over_all_error_patterns():
    pcm, x, p = PCM(4, 2, law="mu"), np.random.default_rng(0).normal(0.3, 1, 500).astype(np.float32), 0.03
    words = np.searchsorted(pcm.thresholds, x, side="right")
    errors = [p ** e.bit_count() * (1 - p) ** (4 - e.bit_count()) * (x - pcm.levels[words ^ e]) ** 2 for e in range(16)]
    sdr = pcm_link(pcm, BSC(), x).theory(p=p).readings["SDR"].value
    assert sdr == pytest.approx(10 * np.log10(np.sum(x**2) / np.sum(errors)), abs=1e-5)


@pytest.mark.parametrize(
    ("bits", "signal", "middle", "point"),
    [
        (4, "sine", modem(QPSK()), {"ebn0_db": 3}),
        (3, "laplace", modem(QPSK(), Rayleigh() >> AWGN()), {"ebn0_db": 3}),
        (4, "gaussian", modem(QAM(16)), {"ebn0_db": 3}),
        (4, "gaussian", coded(Repetition(3), modem(BPSK(), soft=True)), {"ebn0_db": 3}),
        (4, "laplace", BEC(), {"p": 0.1}),
    ],
)
def test_the_sdr_is_that_of_a_sweep(bits, signal, middle, point):
    link = pcm_link(PCM(bits, 3, law="a"), middle, signal)
    curve = link.sweep(**point, min_errors=None, max_bits=10**6, seed=1, workers=1)
    sdr, theory = curve.readings["SDR"], link.theory(**point)
    assert theory.kind == "exact"
    assert curve.theory.readings["SDR"].value == theory.readings["SDR"].value
    assert_within(theory.readings["SDR"].value, sdr.value, sdr.low, sdr.high)


@pytest.mark.parametrize("middle", [coded(Hamming(7, 4), BSC()), GilbertElliott(20)])
def test_dependent_errors_are_refused_or_labelled(middle):
    link = pcm_link(PCM(4, 3), middle)
    with pytest.raises(NoTheoryError, match="independent-bits"):
        link.theory(p=0.01)
    assert link.theory(p=0.01, approximation="independent-bits").kind == "approximation"


def test_other_distortion_is_refused():
    pcm = PCM(4, 3)
    for link in (
        pcm_link(DeltaModulation(0.1), modem(BPSK())),
        pcm_link(pcm, modem(PSK(8))),
        pcm_link(pcm, SCRAMBLER >> modem(QAM(16)) >> Descrambler(SCRAMBLER)),
        AnalogSource() >> Gain(3) >> SourceEncoder(pcm) >> SourceDecoder(pcm) >> DistortionMeter(),
        AnalogSource() >> SourceEncoder(pcm) >> SourceDecoder(pcm) >> Gain(3) >> DistortionMeter(),
        AnalogSource() >> AWGN() >> DistortionMeter(),
    ):
        with pytest.raises(NoTheoryError):
            link.theory(esn0_db=5)


def huffman_link(probabilities, middle, block, letters=1):
    code = Huffman(probabilities, letters)
    sender = Source(probabilities=probabilities) >> SourceEncoder(code, block)
    return sender >> middle >> BERMeter() >> SourceDecoder(code) >> BERMeter()


def test_compression_is_a_gain_in_decibels():
    curve = huffman_link([0.5, 0.25, 0.125, 0.125], modem(BPSK()), 16).theory(4).meters[0]
    assert curve.kind == "exact"
    assert curve.ber == pytest.approx(norm.sf(np.sqrt(2 * 10**0.4 * 2 / 1.75)))


@pytest.mark.parametrize(("probabilities", "letters"), [(FOUR, 1), (FOUR, 2), (CHAIN, 1), (CHAIN, 2)])
def test_huffman_packet_errors_are_the_sum_over_all_packets(probabilities, letters):
    code, table, p = Huffman(probabilities, letters), np.array(probabilities), np.array([1e-20, 0.02, 1])
    steps = np.broadcast_to(table, (len(table),) * 2)
    first, expected = np.linalg.matrix_power(steps, 200)[0], 0
    for packet in itertools.product(range(len(table)), repeat=4):
        length = len(code.encode(packet))
        wrong = np.array([length * p[0], *(1 - (1 - p[1:]) ** length)])
        expected += first[packet[0]] * steps[packet[:-1], packet[1:]].prod() * wrong
    link = huffman_link(probabilities, BSC(), 4, letters)
    theory, curve = link.theory(p=p), link.sweep(p=0.02, min_errors=None, max_bits=10**5, seed=1, workers=1)
    assert theory.fer == pytest.approx(expected, rel=1e-9, abs=0)
    assert np.isnan(theory.ber).all()
    assert_within(expected[1], curve.fer, curve.fer_low, curve.fer_high)


def test_a_fer_without_a_ber_is_shown_and_saved(tmp_path):
    theory = huffman_link(FOUR, modem(BPSK()), 16).theory([4, 6])
    assert f"{theory.fer[0]:.4e}" in repr(theory)
    assert "nan" not in repr(theory) + theory._repr_html_()
    assert theory.plot(rate="fer").lines[0].get_ydata() == pytest.approx(theory.fer)
    with pytest.raises(ValueError, match="rate='fer'"):
        theory.plot()
    theory.save(tmp_path / "curve.json")
    assert type(theory).load(tmp_path / "curve.json") == theory


@pytest.mark.parametrize("n0", [30, 1, 0.1, 0.004])
def test_polygons_agree_with_rectangles_and_sectors_far_into_the_tails(n0):
    for modulation, priors, known in (
        (QAM(16), SIXTEEN, map_channel(QAM(16), SIXTEEN)),
        (PSK(8), np.full(8, 1 / 8), gaussian_channel(PSK(8))),
    ):
        polygons, distances = in_plane(modulation.coordinates, priors, n0), label_distances(modulation.bits_per_symbol)
        assert polygons == pytest.approx(known.transitions(n0), abs=1e-9)
        errors = [np.sum(each * distances, axis=1) for each in (polygons, known.transitions(n0))]
        assert errors[0] == pytest.approx(errors[1], rel=1e-6, abs=0)


def test_ml_and_map_have_the_published_values():
    source = Source(probabilities=[0.9, 0.1])
    rates = [(source >> modem(BPSK(), priors=priors) >> BERMeter()).theory(0).ber[0] for priors in (None, [0.9, 0.1])]
    assert rates == pytest.approx([7.865e-2, 3.900e-2], abs=5e-6)


@pytest.mark.parametrize(
    ("probabilities", "middle"),
    [
        (FOUR, modem(QAM(16))),
        (CHAIN, modem(PSK(8))),
        (CHAIN, modem(PAM(8), Rayleigh() >> AWGN())),
        (FOUR, modem(PAM(4), priors=FOUR)),
        (FOUR, modem(PAM(4), priors=[0.7, 0, 0.01, 0.29])),
        (FOUR, modem(QAM(16), Rayleigh() >> AWGN(), priors=SIXTEEN)),
        ([0.8, 0.2], modem(FSK(2), Gain(-3) >> AWGN(), priors=[0.8, 0.2])),
        (None, modem(BPSK(), soft=True, priors=[0.8, 0.2])),
        (CHAIN, coded(Hamming(7, 4), modem(QPSK()))),
        (FOUR, coded(Hamming(7, 4), modem(FSK(4)))),
        (FOUR, BEC()),
        (FOUR, modem(QPSK(), priors=FOUR)),
        (FOUR, modem(QPSK(), priors=[1, 0, 0, 0])),
        (CHAIN, modem(PSK(8), Rayleigh() >> AWGN(), priors=np.arange(8) / 28)),
        (FOUR, modem(QAM(16), priors=np.arange(16) ** 3 / 120**2)),
    ],
)
def test_unequal_probabilities_give_the_rates_of_a_sweep(probabilities, middle):
    link = Source(probabilities=probabilities) >> middle >> BERMeter()
    point = {"p": 0.2} if isinstance(middle, BEC) else {"ebn0_db": 1}
    theory, curve = link.theory(**point), link.sweep(**point, min_errors=None, max_bits=10**6, seed=1, workers=1)
    assert theory.kind == "exact"
    assert_within(theory.ber, curve.ber, curve.ber_low, curve.ber_high)
    assert_within(theory.fer, curve.fer, curve.fer_low, curve.fer_high)


@pytest.mark.parametrize(
    ("middle", "reason"),
    [
        (coded(Hamming(7, 4), modem(QAM(16))), "equally likely"),
        (SCRAMBLER >> modem(QAM(16)) >> Descrambler(SCRAMBLER), "equally likely"),
        (modem(BPSK(), Multipath([1, 0.5]) >> AWGN() >> Equalizer("mmse")), "equally likely"),
        (coded(Convolutional([0o7, 0o5], 20), modem(BPSK())), "equally likely"),
        (SourceEncoder(Huffman(FOUR)) >> modem(QAM(16)), "equally likely"),
        (modem(FSK(4), priors=FOUR), "MAP detection of"),
        (coded(Hamming(7, 4), modem(BPSK(), priors=[0.7, 0.3])), "MAP"),
    ],
)
def test_the_rates_of_fair_bits_are_not_given_for_others(middle, reason):
    with pytest.raises(NoTheoryError, match=reason):
        (Source(probabilities=FOUR) >> middle >> BERMeter()).theory(4)
