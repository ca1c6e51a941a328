import pickle

import numpy as np
import pytest
from scipy import stats

from blocks import (
    AWGN,
    BPSK,
    BSC,
    CRC,
    LDPC,
    PAM,
    PSK,
    QAM,
    QPSK,
    BERMeter,
    Bits,
    Block,
    BlockInterleaver,
    Combiner,
    Constellation,
    Convolutional,
    Decoder,
    Deframer,
    Deinterleaver,
    Delay,
    Demapper,
    Descrambler,
    Encoder,
    Fork,
    Framer,
    Hamming,
    Huffman,
    InformationMeter,
    LLRs,
    Mapper,
    MismatchWarning,
    Polar,
    Rayleigh,
    Retransmit,
    Rotation,
    Scrambler,
    Source,
    SourceDecoder,
    SourceEncoder,
    SyncWord,
    Turbo,
    WiringError,
    plot_correlation,
)
from blocks.synchronization.ambiguity import rotations_of
from blocks.synchronization.sync_word import massey_metric
from tests.helpers import SIGMAS, Q, assert_agrees, bits, random_bits, ratio

WORD = "0x1ACFFC1D"
FRAMING = SyncWord(WORD, 256)
RINGS = [np.exp(2j * np.pi * (np.arange(count) + 0.5) / count) for count in (4, 12)]
APSK = Constellation(np.concatenate([RINGS[0], 2.7 * RINGS[1]]).round(3))
SHUFFLED = Constellation(np.random.default_rng(0).permutation(QAM(16).points))
CENTRED = Constellation([0, *np.exp(2j * np.pi * np.arange(3) / 3)])
SYMMETRIES = [
    *[(BPSK(), 2), (QPSK(), 4), (PSK(8), 8), (PSK(16), 16), (QAM(16), 4), (QAM(32), 4), (PAM(4), 2), (APSK, 4)],
    *[(SHUFFLED, 4), (Constellation([1, 1j, -1, -1j]), 4), (CENTRED, 3)],
]


def hop(modulation=None, soft=False, phase=np.pi, framing=FRAMING):
    modulation = modulation or BPSK()
    channel = Delay((0, 40)) >> Rotation(phase) >> AWGN()
    return Framer(framing) >> Mapper(modulation) >> channel >> Demapper(modulation, soft) >> Deframer(framing)


def test_each_way_to_write_a_pattern():
    expected = bits("0001 1010 1100 1111")
    for pattern in "0x1ACF", "0x1a_cf", "0001 1010 1100 1111", "0b0001101011001111", list(expected), b"\x1a\xcf":
        assert np.array_equal(SyncWord(pattern, 8).pattern, expected)


@pytest.mark.parametrize("pattern", ["", "0x", "1ACF", b"", [], [0, 2], [[0, 1]], 0x1ACF, None, "0x" + "F" * 1025])
def test_a_bad_pattern_is_refused(pattern):
    with pytest.raises((TypeError, ValueError), match="pattern"):
        SyncWord(pattern, 8)


def test_the_metric_is_the_log_likelihood_ratio_against_fair_bits():
    llrs, pattern = np.random.default_rng(0).normal(0, 3, (2, 40)).astype(np.float32), bits("1110010")
    ones = np.lib.stride_tricks.sliding_window_view(1 / (1 + np.exp(llrs.astype(float))), 7, axis=1)
    expected = np.log(2 * np.where(pattern, ones, 1 - ones)).sum(axis=2)
    assert np.allclose(massey_metric(llrs, pattern, 3), expected[:, ::3], atol=1e-4)


@pytest.mark.parametrize(("modulation", "order"), [*SYMMETRIES, (QAM(1024), 4), (Constellation([0, 1]), 1)])
def test_the_symmetry_is_found_from_the_points(modulation, order):
    assert len(rotations_of(modulation)) == order


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize(("modulation", "order"), SYMMETRIES)
def test_every_rotation_gives_what_the_demapper_gives_at_the_right_phase(modulation, order, soft):
    framing, rng = SyncWord(WORD + "EB90", 61), np.random.default_rng(1)
    sent = (Framer(framing) >> Mapper(modulation))(random_bits((order, 61)))
    received = sent + 0.03 * (rng.normal(size=sent.shape) + 1j * rng.normal(size=sent.shape))
    turned = received * np.exp(2j * np.pi * np.arange(order) / order)[:, None]
    expected = Demapper(modulation, soft)(received, n0=0.2)[:, 48 : 48 + 61]
    found = (Demapper(modulation, soft) >> Deframer(framing))(turned, n0=0.2)
    assert np.allclose(found, expected, rtol=1e-3, atol=1e-3)


def test_llrs_of_8psk_in_fading_carry_as_much_information_as_with_no_rotation():
    def information(phase):
        transmitter = Source() >> Framer(FRAMING) >> Mapper(PSK(8)) >> Delay((0, 9)) >> Rotation(phase)
        link = transmitter >> Rayleigh() >> AWGN() >> Demapper(PSK(8), True) >> Deframer(FRAMING) >> InformationMeter()
        return link.sweep(esn0_db=16, min_bits=10**5, max_bits=10**5, seed=1).readings["information"]

    turned, upright = information(3 * np.pi / 4), information(0)
    assert abs(turned.value - upright.value) < SIGMAS * np.sqrt(2) * (upright.high - upright.low) / (2 * 1.96)


def test_the_word_counts_in_eb_and_the_payload_is_the_frame():
    link = Source() >> hop(QPSK(), phase=np.pi / 2) >> BERMeter()
    curve, p = link.sweep(5, min_errors=3000, seed=1), Q(np.sqrt(2 * ratio(5) * 256 / 288))
    assert link.rate == 256 / 288
    assert curve.bits == 256 * curve.frames
    assert_agrees(curve, p)
    assert_agrees(curve, 1 - (1 - p) ** 256, "fer")
    assert (Source() >> Framer(SyncWord(WORD, 2048)) >> Mapper(PSK(8))).rate == 2048 / 2082


def test_the_energy_of_the_word_is_that_of_its_own_points():
    transmitter = Framer(SyncWord("0x0000000F", 32)) >> Mapper(QAM(16))
    energy = np.sum(abs(transmitter(random_bits(32 * 10**4))) ** 2) / (32 * 10**4)
    assert transmitter._chain.bit_energy == pytest.approx(energy, rel=0.005)


def test_the_missed_share_on_a_bsc_is_binomial():
    link = Source() >> Framer(FRAMING) >> BSC() >> Deframer(FRAMING) >> BERMeter()
    missed = link.sweep(p=0.3, min_bits=10**6, seed=1).readings["missed"]
    expected = stats.binom.cdf(20, 32, 0.7) - stats.binom.cdf(11, 32, 0.7)  # ρ ≥ Q⁻¹(0.05)/√32 takes 21 bits
    assert abs(missed.value - expected) < SIGMAS * (missed.high - missed.low) / (2 * 1.96)


@pytest.mark.parametrize("soft", [False, True])
def test_noise_is_missed_and_counts_as_errors_even_for_zeros(soft):
    curve = (Source([0]) >> hop(soft=soft) >> BERMeter()).sweep(-40, min_bits=10**5, seed=1)
    assert curve.readings["missed"].high > 0.9
    assert_agrees(curve, 0.5)


@pytest.mark.parametrize(
    "code",
    [Hamming(7, 4), Convolutional(["7", "5"], 126)]
    + [pytest.param(code, marks=pytest.mark.slow) for code in (LDPC.regular(256), Polar(256, 128), Turbo(128))],
)
def test_a_missed_frame_stays_wrong_through_a_decoder(code):
    silence = Block.of(lambda x: 0 * x, LLRs)
    receiver = Demapper(BPSK(), True) >> silence >> Deframer(FRAMING)
    link = Source([0]) >> Encoder(code) >> Framer(FRAMING) >> Mapper(BPSK()) >> AWGN() >> receiver
    curve = (link >> Decoder(code) >> BERMeter()).sweep(5, min_bits=20_000, seed=1)
    assert curve.readings["missed"].value == 1
    assert curve.bits == code.k * curve.frames
    assert_agrees(curve, 0.5)


def test_the_llrs_of_a_missed_frame_are_not_confident():
    assert abs(Deframer(FRAMING)(np.resize([50.0, 50, -50, -50], 300), seed=1)).max() < 0.1


@pytest.mark.slow
def test_few_frames_are_lost_at_0_db():
    framing = SyncWord(WORD, 64)
    transmitter = Source([0, 1, 1]) >> Framer(framing) >> Mapper(BPSK())
    link = transmitter >> Delay((0, 40)) >> AWGN() >> Demapper(BPSK(), True) >> Deframer(framing) >> BERMeter()
    curve = link.sweep(esn0_db=0, min_bits=64 * 200_000, seed=1)
    assert curve.readings["missed"].high < 1e-4
    assert_agrees(curve, Q(np.sqrt(2)))


def test_the_earlier_of_two_words_is_the_start():
    payload = np.resize(FRAMING.pattern, 256)
    assert np.array_equal(Deframer(FRAMING)(np.pad(Framer(FRAMING)(payload), (5, 70))), payload)


@pytest.mark.parametrize("code", [Hamming(7, 4), Convolutional(["7", "5"], 318)])
def test_words_of_any_length_go_before_the_framer(code):
    interleaver, scrambler, data = BlockInterleaver(7, 10), Scrambler(), b"Now is the time" * 9
    inner = (
        interleaver >> scrambler >> hop(PSK(8), True, np.pi / 4) >> Descrambler(scrambler) >> Deinterleaver(interleaver)
    )
    assert (Encoder(code) >> inner >> Decoder(code)).send(data, 12, seed=1) == data


def test_text_goes_through_a_source_code():
    code = Huffman({"a": 0.6, "b": 0.3, "c": 0.1})
    link = SourceEncoder(code) >> hop(QPSK()) >> SourceDecoder(code)
    assert link.send("abacab" * 99, 15, seed=1) == "abacab" * 99


def test_an_encoder_after_the_framer_works_unless_the_burst_is_delayed():
    code = Hamming(7, 4)
    transmitter = Framer(FRAMING) >> Encoder(code) >> Mapper(BPSK())
    receiver = AWGN() >> Demapper(BPSK()) >> Decoder(code) >> Deframer(FRAMING)
    assert (transmitter >> receiver).send(b"payload", 12, seed=1) == b"payload"
    with pytest.raises(WiringError, match="Decoder.* until the frame is found"):
        transmitter >> Delay((0, 7)) >> receiver


def test_frames_are_sent_again_and_on_several_branches():
    crc, p = CRC("CRC-32", 224), Q(np.sqrt(2 * ratio(5)))
    arq = Source() >> Retransmit(Encoder(crc) >> hop() >> Decoder(crc), tries=2) >> BERMeter()
    assert_agrees(arq.sweep(esn0_db=5, min_errors=300, seed=1), (1 - (1 - p) ** 256) * (1 - (1 - p) ** 224), "fer")
    branch = Delay((0, 9)) >> Rotation(np.pi) >> AWGN() >> Demapper(BPSK(), True) >> Deframer(FRAMING)
    diversity = Source() >> Framer(FRAMING) >> Mapper(BPSK()) >> Fork(branch, copies=2) >> Combiner() >> BERMeter()
    assert_agrees(diversity.sweep(esn0_db=2, min_errors=1000, seed=1), Q(np.sqrt(4 * ratio(2))))


def test_a_block_of_the_user_may_invert_and_slip_the_bits():
    slip = Block.of(lambda x: np.pad(x ^ 1, ((0, 0), (3, 1))), Bits, size_in=288, size_out=292)
    link = Framer(FRAMING) >> Mapper(QAM(16)) >> AWGN() >> Demapper(QAM(16)) >> slip >> Deframer(FRAMING)
    assert link.send(b"payload", 20, seed=1) == b"payload"


def test_only_rotations_that_can_occur_are_tried():
    def names(channel):
        link = Framer(FRAMING) >> Mapper(QPSK()) >> channel >> Demapper(QPSK()) >> Deframer(FRAMING)
        return [each.name for each in link._chain.blocks[-1]._search.hypotheses]

    assert names(Delay(3) >> AWGN()) == ["0°", "180°"]
    assert names(Rotation(1)) == ["0°", "90°", "180°", "270°"]


def test_what_cannot_work_is_named():
    with pytest.raises(WiringError, match="same at 0° and 120°"):
        hop(CENTRED, framing=SyncWord("0x00", 8))
    for pattern in "0xE4", "0xAAAAAAAA":
        with pytest.warns(MismatchWarning, match="too short, or too like a shift"):
            hop(framing=SyncWord(pattern, 64))
    with pytest.raises(WiringError, match="does not hold the format"):
        Framer(FRAMING) >> Deframer(SyncWord(WORD, 128))
    with pytest.raises(WiringError, match="put it after the Deframer"):
        Source() >> Framer(FRAMING) >> Mapper(BPSK()) >> Delay(3) >> Demapper(BPSK()) >> BERMeter()
    with pytest.raises(WiringError, match="no Framer"):
        Source() >> Deframer(FRAMING)
    with pytest.warns(MismatchWarning, match="cannot undo a rotation of 8-PSK"):
        Demapper(PSK(8), True) >> Block.of(lambda x: x, LLRs) >> Deframer(FRAMING)


def test_a_pickled_link_counts_the_same():
    link = Source() >> hop(PSK(8), True, np.pi / 4) >> BERMeter()
    assert pickle.loads(pickle.dumps(link)).sweep(6, seed=1).bit_errors == link.sweep(6, seed=1).bit_errors


def test_the_picture_peaks_at_the_delay_and_the_rotation():
    from matplotlib.figure import Figure

    transmitter = Source() >> Framer(FRAMING) >> Mapper(QPSK()) >> Delay(17) >> Rotation(np.pi / 2)
    link = transmitter >> AWGN() >> Demapper(QPSK()) >> Deframer(FRAMING)
    lines = {line.get_label(): line for line in plot_correlation(link, 20, seed=1, ax=Figure().subplots()).lines}
    assert np.allclose(lines["peak"].get_xydata(), [[17, 1]])
    assert (lines["90°"].get_ydata()[17], lines["270°"].get_ydata()[17]) == (1, -1)
    with pytest.raises(WiringError, match="needs a link with a source, and a Deframer"):
        plot_correlation(transmitter, 20)
