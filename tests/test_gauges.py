import numpy as np
import pytest

from blocks import (
    AWGN,
    BEC,
    BPSK,
    CRC,
    FSK,
    OOK,
    QAM,
    QPSK,
    BERMeter,
    Bits,
    Block,
    BlockError,
    Combiner,
    Constellation,
    Decoder,
    Demapper,
    Encoder,
    EVMMeter,
    Fork,
    Gain,
    Gauge,
    Hamming,
    InformationMeter,
    Iterate,
    Link,
    LLRs,
    Mapper,
    PAPRMeter,
    Rayleigh,
    Repetition,
    Retransmit,
    Source,
    Split,
    Symbols,
    WiringError,
    capacity,
)
from blocks.testing import BrokenLaw, check_block
from tests.helpers import SIGMAS, Q, ratio

QAM16, NATURAL = QAM(16), Constellation([1, 1j, -1, -1j])


class Wrong(Gauge):
    def measure(self, sent, received):
        return (sent != received).any(axis=1)


class Power(Gauge):
    compares = False

    def measure(self, sent, received):
        return np.mean(np.abs(received) ** 2, axis=1)


def read(link, bits=60_000, **level):
    return link.sweep(**level or {"esn0_db": 5}, min_errors=None, max_bits=bits, seed=1, workers=1).readings


def assert_reads(reading, expected):
    error = (reading.high - reading.low) / (2 * 1.96)
    assert (error <= 0.05 * expected).all()
    assert (np.abs(reading.value - expected) <= SIGMAS * error).all(), f"{reading} is not {expected}"


@pytest.mark.parametrize(
    ("modulation", "channel", "snr"),
    [
        (QAM16, AWGN(), 5),
        (QAM16, Rayleigh() >> AWGN(), 5),
        (QAM16, Gain(-6) >> AWGN(), -1),
        (OOK(), AWGN(quadrature=True), 5),
    ],
    ids=str,
)
def test_evm_is_the_root_of_noise_over_signal(modulation, channel, snr):
    assert_reads(read(Source() >> Mapper(modulation) >> channel >> EVMMeter())["EVM"], ratio(-snr) ** 0.5)


def test_evm_after_a_clipper():
    clip = Block.of(lambda x: x / np.maximum(1, np.abs(x)), Symbols, impairs=True, name="clip")
    evm = np.sqrt(np.mean(np.maximum(np.abs(QAM16.points) - 1, 0) ** 2))
    sender = Source() >> Mapper(QAM16) >> clip >> EVMMeter()
    assert_reads(read(sender)["EVM"], evm)
    both = read(sender >> AWGN() >> EVMMeter(), esn0_db=15)
    assert_reads(both["EVM after clip"], evm)
    assert_reads(both["EVM after AWGN"], np.sqrt(evm**2 + ratio(-15)))


def test_information():
    for table, expected in ((QAM16, 1.9316), (FSK(4), capacity(FSK(4), 5, bitwise=True))):
        link = Source() >> Encoder(Hamming(7, 4)) >> Mapper(table) >> AWGN() >> Demapper(table, soft=True)
        assert_reads(read(link >> InformationMeter())["information"], expected)
    assert_reads(read(Source() >> Encoder(Repetition(3)) >> BEC() >> InformationMeter(), p=0.3)["information"], 0.7)


def test_the_information_of_parts_adds_up():
    code = Repetition(3)
    air = Mapper(QAM16) >> AWGN() >> Demapper(QAM16, soft=True)
    parts = Split(InformationMeter() >> Decoder(code), InformationMeter())
    first, second = read(Source() >> Split(Encoder(code), None, sizes=[1, 1]) >> air >> parts).values()
    assert first.value + second.value == pytest.approx(1.9316, abs=SIGMAS * (first.high - first.low)[0] / 2)


class Summed(Block):
    """Decodes words that were sent twice, and so tells each copy what the other says."""

    takes = gives = LLRs
    size_in, size_out = 4, 2

    def process(self, x, context):
        return x[:, :2] + x[:, 2:]

    def extrinsic(self, x, priors, context):
        return self.process(x, context), np.roll(x, 2, axis=1) + np.tile(priors, 2)


class Helped(Block):
    """Demaps the points 1, j, -1, -j, with each bit's prior helping the other bit."""

    takes, gives, size_out = Symbols, LLRs, 2

    def process(self, x, context):
        return self.extrinsic(x, np.zeros((len(x), 2)), context)[0]

    def extrinsic(self, x, priors, context):
        logs = -(np.abs(x - NATURAL.points) ** 2) / context.n0 - priors @ NATURAL.labels.T
        zeros, ones = (np.exp(logs) @ (NATURAL.labels == bit) for bit in (0, 1))
        return np.log(zeros / ones) - priors, None


def test_information_grows_from_pass_to_pass():
    twice = Block.of(lambda x: np.tile(x, 2), Bits, size_in=2, size_out=4)
    row = Helped() >> InformationMeter() >> Summed()
    readings = read(Source() >> twice >> Mapper(NATURAL) >> AWGN() >> Iterate(row, 2), esn0_db=3)
    assert_reads(readings["information, pass 1"], capacity(NATURAL, 3, bitwise=True))
    assert readings["information, pass 2"].low > readings["information, pass 1"].high


def test_papr_of_ofdm_against_plain_numpy():
    ofdm = Block.of(lambda x: np.fft.ifft(x, norm="ortho"), Symbols, size_in=32, size_out=32, noise_gain=1)
    papr = read(Source() >> Mapper(QPSK()) >> ofdm >> PAPRMeter(), 64 * 5000)["PAPR"]
    powers = np.abs(np.fft.ifft(np.random.default_rng(0).choice(QPSK().points, (50_000, 32)))) ** 2
    decibels, levels = 10 * np.log10(powers.max(axis=1) / powers.mean(axis=1)), np.array([-1, 5, 6, 7.02, 8, 99])
    assert papr.words == 5000
    assert_reads(papr, decibels.mean())
    expected = (decibels[:, None] > levels).mean(axis=0)
    assert (np.abs(papr.ccdf(levels)[0] - expected) <= SIGMAS * np.sqrt(expected * (1 - expected) / 4500)).all()


def test_papr_windows():
    steady = read(Source() >> Mapper(QPSK()) >> PAPRMeter(), 1280)["PAPR"]
    assert (steady.words, steady.ccdf(0)) == (10, 0)
    # Of the pairs that are not silent, two in three have one pulse.
    pairs = read(Source() >> Mapper(OOK()) >> PAPRMeter(window=2))["PAPR"]
    assert_reads(pairs, 10 * np.log10(2) * 2 / 3)
    assert pairs.ccdf([3, 3.05])[0] == pytest.approx([2 / 3, 0], abs=SIGMAS * 0.47 / 150)
    with pytest.raises(ValueError, match="window must be a whole number of at least 2, not 1"):
        PAPRMeter(1)


def test_a_gauge_in_each_holder():
    bpsk, crc, flip = BPSK(), CRC("CRC-16", 16), Q(np.sqrt(2))
    fork = Fork(AWGN() >> Power(), Gain(3) >> AWGN() >> Power()) >> Power().named("both") >> Combiner()
    readings = read(Source() >> Mapper(bpsk) >> fork, esn0_db=0)
    for name, expected in (("Power, branch 1", 1.5), ("Power, branch 2", 2.495), ("both", 1.998)):
        assert_reads(readings[name], expected)
    air = Mapper(bpsk) >> AWGN() >> Demapper(bpsk)
    for reading in read(Source() >> air >> Split(Wrong(), Wrong(), sizes=[1, 2]), esn0_db=0).values():
        assert_reads(reading, flip)
    arq = Retransmit(Encoder(crc) >> Power() >> air >> Wrong() >> Decoder(crc), tries=2, combine=True)
    readings = read(Source() >> arq, esn0_db=0)
    for name, expected in (("Power, try 2", 0.5), ("Wrong, try 1", flip)):
        assert_reads(readings[name], expected)
    assert readings["Wrong, try 2"].high < flip / 2


def test_gauges_change_neither_counts_nor_theory():
    plain = Link.standard(modulation=QAM16)
    link = Source() >> Power() >> Mapper(QAM16) >> AWGN() >> EVMMeter() >> Demapper(QAM16) >> Wrong() >> BERMeter()
    curve = link.sweep(5, seed=1, workers=1)
    assert curve.bit_errors == plain.sweep(5, seed=1, workers=1).bit_errors
    assert curve.readings["Wrong"].value == curve.ber
    assert curve.theory.ber == link.theory(5).ber == plain.theory(5).ber


@pytest.mark.parametrize("gauge", [Wrong(), Power(), EVMMeter(), InformationMeter(), PAPRMeter()], ids=str)
def test_gauges_keep_the_laws(gauge):
    check_block(gauge)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (lambda received: received.mean(), r"each of the \d+ words, not float\d+ of shape \(\)"),
        (lambda received: np.full(len(received), np.nan), "words, not nan"),
        (lambda received: 1 / 0, "Faulty raised ZeroDivisionError"),
    ],
)
def test_a_faulty_gauge_is_named(measure, message):
    class Faulty(Gauge):
        def measure(self, sent, received):
            return measure(received)

    faulty = Faulty()
    with pytest.raises(BlockError, match=message):
        read(Source() >> faulty)
    with pytest.raises(BrokenLaw, match="a finite number for each word"):
        check_block(faulty)


def test_other_mistakes():
    class Relative(Gauge):
        def measure(self, sent, received):
            return np.abs(received[:, 0]) - np.abs(received).mean()

    with pytest.raises(BrokenLaw, match="measures each word on its own"):
        check_block(Relative())
    with pytest.raises(WiringError, match="compares = False"):
        Source() >> Mapper(QPSK()) >> Fork(AWGN(), copies=2) >> Relative()
