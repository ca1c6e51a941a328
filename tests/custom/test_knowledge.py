"""What a wire knows of gain and noise."""

import numpy as np
import pytest

from blocks import (
    AWGN,
    BPSK,
    FSK,
    QAM,
    QPSK,
    BERMeter,
    Bits,
    Block,
    BlockError,
    Channel,
    Correlator,
    Deinterleaver,
    Demapper,
    DifferentialDetector,
    Gain,
    Hamming,
    Link,
    LLRs,
    Mapper,
    MatchedFilter,
    MismatchWarning,
    NoTheoryError,
    Pulse,
    PulseShaper,
    RandomInterleaver,
    Rayleigh,
    Rectangular,
    RootRaisedCosine,
    Samples,
    SERMeter,
    Source,
    Symbols,
    ToneGenerator,
    Tones,
)
from blocks.testing import check_block
from tests.custom import parts
from tests.custom.parts import despread, gaussian, medium, noise, own, spread
from tests.helpers import SIGMAS, Q, assert_agrees, random_bits, ratio

FADING, SHUFFLE, FLAT, RRC = Rayleigh() >> AWGN(), RandomInterleaver(64), Rectangular(4), RootRaisedCosine(burst=16)


def rayleigh_ber(decibels):
    return (1 - np.sqrt(ratio(decibels) / (1 + ratio(decibels)))) / 2


def two_antennas(x, context):
    """Diversity inside one block, which writes the gains by hand and draws its noise from two AWGN blocks."""
    paths = [gaussian(x, context) for _ in range(2)]
    size = np.sqrt(sum(np.abs(path) ** 2 for path in paths))
    combined = sum(path.conj() * AWGN().process((path * x).astype(np.complex64), context) for path in paths)
    context.side["gains"] = size
    return combined / size


def power_control(x, context):
    return context.fade(x, np.sqrt(context.n0) + context.rng.random(x.shape))


@pytest.mark.parametrize(
    "channel",
    [
        AWGN() >> AWGN(offset_db=4),
        Gain(-7) >> AWGN(offset_db=5) >> Gain(30),
        AWGN() >> Gain(-6) >> AWGN(),
        noise() >> Rayleigh(),
        noise() >> noise(),
        FADING >> Gain(3) >> FADING,
        SHUFFLE >> FADING >> Gain(3) >> FADING >> Deinterleaver(SHUFFLE),
        FADING >> own(parts.zero_forcing),
        FADING >> own(parts.zero_forcing) >> AWGN(),
        medium(lambda x, context: context.fade(x, 0.5j)) >> AWGN(),
        medium(power_control) >> AWGN(),
        medium(two_antennas),
        spread(5) >> Rayleigh(5) >> AWGN() >> despread(5, noise_gain=1 / 5),
        PulseShaper(FLAT) >> FADING >> MatchedFilter(FLAT),
        PulseShaper(FLAT) >> Channel.of(parts.nakagami, Samples) >> AWGN() >> MatchedFilter(FLAT),
        PulseShaper(FLAT) >> AWGN() >> Channel.of(parts.nakagami, Samples) >> MatchedFilter(FLAT),
        Rayleigh() >> PulseShaper(RRC) >> Gain(-3) >> Rayleigh(16) >> AWGN() >> MatchedFilter(RRC),
        Rayleigh() >> spread(2) >> PulseShaper(RRC) >> AWGN() >> MatchedFilter(RRC) >> despread(2, noise_gain=1 / 2),
    ],
    ids=repr,
)
@pytest.mark.parametrize("modulation", [BPSK(), QAM(16)], ids=str)
def test_llrs_are_true_odds(modulation, channel):
    """The errors are as many as the LLRs expect. The four bits of a symbol may fail together."""
    sent = random_bits(192_000)
    llrs = (Mapper(modulation) >> channel >> Demapper(modulation, True))(sent, ebn0_db=3, seed=2)
    doubt = 1 / (1 + np.exp(np.minimum(np.abs(llrs), 50, dtype=float)))
    assert np.sum((llrs < 0) != sent) == pytest.approx(doubt.sum(), abs=SIGMAS * np.sqrt(4 * doubt.sum()))


@pytest.mark.parametrize(
    ("channel", "shift"),
    [
        (AWGN(offset_db=-3), -3),
        (Gain(-6) >> AWGN() >> Gain(40), -6),
        (AWGN() >> AWGN(), -10 * np.log10(2)),
        (AWGN() >> Gain(10) >> AWGN(offset_db=-10), -10 * np.log10(2)),
        (Gain(2) >> PulseShaper(FLAT) >> Gain(-3) >> AWGN() >> MatchedFilter(FLAT) >> Gain(9), -1),
        (Gain(-150) >> AWGN(offset_db=150), 0),
    ],
    ids=str,
)
def test_gains_and_offsets_move_the_snr_in_simulation_and_in_theory(channel, shift):
    link = Link.standard(None, QPSK(), channel)
    assert link.theory(6).ber[0] == pytest.approx(Q(np.sqrt(2 * ratio(6 + shift))))
    for code, modulation, soft in ((None, QAM(16), False), (Hamming(7, 4), BPSK(), True)):
        moved = Link.standard(code, modulation, channel, soft).theory(6).ber
        assert moved == pytest.approx(Link.standard(code, modulation, soft=soft).theory(6 + shift).ber)
    link = Link.standard(None, QAM(16), channel)
    assert_agrees(link.sweep(8, min_errors=2000, seed=1), link.theory(8).ber)


@pytest.mark.parametrize("channel", [AWGN() >> Gain(0) >> Rayleigh(), FADING >> Gain(0) >> FADING], ids=repr)
def test_there_is_no_theory_for_faded_noise(channel):
    with pytest.raises(NoTheoryError, match="Rayleigh"):
        Link.standard(channel=channel).theory(6)


@pytest.mark.parametrize(
    ("modulation", "sender", "fading", "receiver", "expected"),
    [
        (QPSK(), PulseShaper(FLAT), Rayleigh(), MatchedFilter(FLAT), rayleigh_ber(10)),
        (BPSK(), PulseShaper(RRC), Rayleigh(32), MatchedFilter(RRC), rayleigh_ber(10)),
        (FSK(2), ToneGenerator(Tones(2, 6)), Rayleigh(), Correlator(Tones(2, 6)), rayleigh_ber(10 - 3.0103)),
        (FSK(2), ToneGenerator(Tones(2, 2)), Rayleigh(3), Correlator(Tones(2, 2), False), 1 / 12),
    ],
    ids=str,
)
def test_fading_on_samples(modulation, sender, fading, receiver, expected):
    link = Link.standard(None, modulation, sender >> fading >> AWGN() >> receiver)
    assert link.theory(10).ber[0] == pytest.approx(expected, rel=1e-4)
    assert_agrees(link.sweep(10, min_errors=5000, seed=1), expected)


def test_fading_that_cuts_through_overlapping_pulses_says_so():
    with pytest.warns(MismatchWarning, match="block_symbols a multiple of 16"):
        link = Link.standard(channel=PulseShaper(RRC) >> FADING >> MatchedFilter(RRC))
    with pytest.raises(NoTheoryError, match="overlapping pulses"):
        link.theory(10)


def test_a_block_sees_the_gain_and_noise_of_its_input():
    seen = []
    spy = Block.of(lambda x, context: seen.append((context.gains, context.noise)) or x, (Symbols, Samples), None, 2, 2)
    channel = spy >> Gain(-20) >> AWGN() >> Gain(10) >> spy >> PulseShaper(FLAT) >> spy
    (Mapper(BPSK()) >> channel)([0, 1], n0=0.5)
    spy([1.0, 1.0], n0=0.5)
    expected = [(1, 1, 0), (1, 0.1**0.5, 5), (4, 0.1**0.5, 5), (1, 1, 0.5)]
    for (gains, variances), (words, gain, variance) in zip(seen[:4], expected, strict=True):
        assert gains == pytest.approx(np.full((words, 2), gain))
        assert variances == pytest.approx(np.full((words, 2), variance))


def test_a_users_block_goes_on_getting_real_values():
    types = []
    spy = own(lambda x: types.append(x.dtype) or x)
    for quadrature in (None, False, True):
        (Mapper(BPSK()) >> AWGN(quadrature=quadrature) >> spy)([0, 1], n0=1)
    assert types == [np.float32, np.float32, np.complex64]


def test_a_built_in_block_gets_the_noise_that_a_real_signal_lacks():
    sender = own(lambda x: np.cumprod(np.pad(x, ((0, 0), (1, 0)), constant_values=1), axis=1), 256, 257)
    link = Link.standard(channel=sender >> AWGN() >> DifferentialDetector())
    assert_agrees(link.sweep(6, min_errors=2000, seed=1), np.exp(-ratio(6) * 256 / 257) / 2)


def test_gains_that_do_not_fit_are_explained():
    link = Link.standard(channel=spread(5) >> FADING >> despread(5))
    with pytest.raises(BlockError, match="gains or noise differ among .* context.equalized"):
        link.sweep(6)
    with pytest.raises(BlockError, match="SERMeter.* move it after the Demapper"):
        (Source() >> Mapper(QAM(16)) >> Gain(-3) >> AWGN() >> SERMeter()).sweep(6)


def test_a_pulse_needs_only_its_shape():
    class Smeared(Pulse):
        samples_per_symbol, burst = 8, 16

        def shape(self, symbols):
            return RootRaisedCosine(0.5, 8, 16).shape(symbols) * 1j

    link = Link.standard(None, QAM(16), PulseShaper(Smeared()) >> AWGN() >> MatchedFilter(Smeared()), soft=True)
    assert "PulseShaper(Smeared)" in repr(link)
    assert_agrees(link.sweep(8, min_errors=2000, seed=1), 9.24721e-3)


@pytest.mark.parametrize(
    "block",
    [Gain(-3), AWGN(offset_db=3, quadrature=True), own(np.conj), own(parts.zero_forcing), noise(), spread(3)],
    ids=repr,
)
def test_the_laws(block):
    check_block(block)


def test_a_function_becomes_a_block():
    flip = Channel.of(lambda x, context: x ^ (context.rng.random(x.shape) < context.p), Bits)
    assert_agrees(Link.standard(channel=flip).sweep(p=0.1, seed=1), 0.1)
    assert isinstance(flip, Channel)
    assert [block.label for block in (flip, own(parts.zero_forcing), own(np.conj, name="a"))] == [
        "Channel",
        "zero_forcing",
        "a",
    ]
    assert Block.of(lambda x, scale=2: scale * x, LLRs)([1.5]) == 3
    with pytest.raises(NoTheoryError, match="whose effect on the signal is not known"):
        (Source() >> Block.of(lambda x: x, Bits) >> Mapper(BPSK()) >> AWGN() >> Demapper(BPSK()) >> BERMeter()).theory(
            3
        )


def test_noise_gain_may_be_set_in_init():
    class Mean(Block):
        takes = gives = Symbols

        def __init__(self, chips):
            self.size_in, self.noise_gain = chips, 1 / chips

        def process(self, x, context):
            return x.mean(axis=1, keepdims=True)

    assert (Mapper(BPSK()) >> spread(4) >> AWGN() >> Mean(4) >> Demapper(BPSK(), True))([0], n0=1e-3) == pytest.approx(
        16000, rel=0.1
    )


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Block.of(3, Bits), "function must be a function .* not 3"),
        (lambda: Block.of(lambda a, b, c: a, Bits), r"must take \(x\) or \(x, context\)"),
        (lambda: Block.of(abs, "bits"), "takes must be Bits"),
        (lambda: Block.of(abs, Bits, size_in=0), "size_in must be a whole number"),
        (lambda: Block.of(abs, Bits, noise=2), "must be one of .*'noise_gain'.* not 'noise'"),
        (lambda: AWGN.of(abs, Symbols), "not a AWGN"),
        (lambda: own(abs, noise_gain=-1)([1.0]), "noise_gain must be a finite number of at least 0, not -1"),
        (lambda: Gain("3 dB"), "db must be a number"),
        (lambda: AWGN(snr_db=3), "offset_db="),
        (lambda: AWGN(quadrature="yes"), "quadrature must be one of"),
        (lambda: PulseShaper(Pulse()), "Pulse.samples_per_symbol must be"),
        (lambda: own(lambda x, context: context.equalized(x, -1))([1.0]), "at least 0, not -1"),
        (lambda: own(lambda x, context: context.equalized(x, [1, 2, 3]))([1.0]), "noise must fit"),
        *(
            (
                lambda method=method, name=name: getattr(Link.standard(), method)(**{name: 3}),
                "ebn0_db=.*esn0_db=.*ecn0_db=",
            )
            for method, name in (("sweep", "snr_db"), ("theory", "EbNo"), ("trace", "snr"))
        ),
    ],
)
def test_bad_input_is_explained(mistake, message):
    with pytest.raises((TypeError, ValueError, BlockError), match=message):
        mistake()
