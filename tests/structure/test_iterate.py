"""Iterative receivers: their error rates, their nesting, their wiring, and their EXIT charts."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from blocks import (
    AWGN,
    BPSK,
    LDPC,
    PSK,
    Algorithm,
    BERMeter,
    Bits,
    Block,
    Code,
    Combiner,
    Constellation,
    Context,
    Convolutional,
    Decoder,
    Deinterleaver,
    Demapper,
    Descrambler,
    Encoder,
    Fork,
    Hamming,
    Iterate,
    Link,
    LLRs,
    Mapper,
    MismatchWarning,
    NoTheoryError,
    Polar,
    RandomInterleaver,
    Rayleigh,
    Repetition,
    Retransmit,
    Scrambler,
    SERMeter,
    SingleParityCheck,
    Source,
    Split,
    Symbols,
    WiringError,
)
from blocks.testing import BrokenLaw, check_block
from tests.helpers import assert_agrees, random_bits, ratio

NATURAL = Constellation([1, 1j, -1, -1j], name="natural QPSK")
CODE = Convolutional(["7", "5"], 98)
PI = RandomInterleaver(CODE.n)
SOFT = Demapper(NATURAL, soft=True)
ROW = SOFT >> Deinterleaver(PI) >> Decoder(CODE)
SEND = Encoder(CODE) >> PI >> Mapper(NATURAL)
INNER = Convolutional(["7", "5"], CODE.n, feedback="7")


def demapping(code, modulation, times=6, channel=None, **options):
    pi = RandomInterleaver(code.n)
    row = Demapper(modulation, soft=True) >> Deinterleaver(pi) >> Decoder(code, **options) >> BERMeter()
    return Source() >> Encoder(code) >> pi >> Mapper(modulation) >> (channel or AWGN()) >> Iterate(row, times)


def sweep(link, ebn0_db, bits=20_000, workers=1):
    return link.sweep(ebn0_db, min_errors=None, max_bits=bits, seed=1, workers=workers)


def errors(link, ebn0_db, **options):
    return [int(meter.bit_errors[0]) for meter in sweep(link, ebn0_db, **options).meters]


def received(sender, n0=0.8):
    return (sender >> AWGN())(random_bits(4 * sender.size_in), n0=n0, seed=1)


def test_one_sweep_gives_the_rate_after_each_pass():
    meters = sweep(demapping(Convolutional(["7", "5"], 1998), NATURAL), 3, bits=500_000).meters
    assert len(meters) == 6
    for number, expected in ((0, 1.7e-2), (1, 9.3e-4), (5, 3.5e-4)):
        assert_agrees(meters[number], expected, reference_error=0.075)


def test_gray_labels_gain_nothing_and_every_meter_reads_every_pass():
    gray = PSK(4)
    row = SERMeter() >> Demapper(gray, True) >> BERMeter() >> Deinterleaver(PI) >> Decoder(CODE, "bcjr") >> BERMeter()
    sender = Source() >> Encoder(CODE) >> PI >> Mapper(gray) >> AWGN()
    assert errors(sender >> Iterate(row, 3), 2) == np.repeat(errors(sender >> row, 2), 3).tolist()


def test_three_blocks_follow_the_schedule_written_by_hand():
    scrambler, context = Scrambler(), Context(n0=1.5)
    inner, outer = (Decoder(code, soft_output=True) for code in (INNER, CODE))
    y = received(Encoder(CODE) >> scrambler >> PI >> Encoder(INNER) >> Mapper(NATURAL), 1.5)
    signs = 1 - 2 * scrambler(np.zeros(4 * CODE.n, int)).reshape(4, -1).astype(np.float32)
    to_demapper, to_inner = np.zeros((4, INNER.n), np.float32), np.zeros((4, INNER.k), np.float32)
    for _ in range(3):
        llrs = SOFT.extrinsic(y.reshape(-1, 1), to_demapper.reshape(-1, 2), context).reshape(4, -1)
        middle = signs * inner.extrinsic(llrs, to_inner, context)[0][:, np.argsort(PI.permutation)]
        expected, back = outer.extrinsic(middle, np.zeros((4, CODE.k), np.float32), context)
        to_inner = (signs * back)[:, PI.permutation]
        to_demapper = inner.extrinsic(llrs, to_inner, context)[1]
    row = SOFT >> inner >> Deinterleaver(PI) >> Descrambler(scrambler) >> outer
    assert np.allclose(Iterate(row, 3)(y, n0=1.5), expected.reshape(-1), atol=0.02)


def serial(receiver, modulation):
    return Source() >> Encoder(CODE) >> PI >> Encoder(INNER) >> Mapper(modulation) >> AWGN() >> receiver >> BERMeter()


def test_serial_codes_gain_from_passes_wherever_the_demapper_stands():
    demapper = Demapper(BPSK(), True)
    row = Decoder(INNER, soft_output=True) >> Deinterleaver(PI) >> Decoder(CODE) >> BERMeter()
    counts = errors(serial(Iterate(demapper >> row, 5), BPSK()), 2)
    assert counts == errors(serial(demapper >> Iterate(row, 5), BPSK()), 2)
    assert counts[0] > 10 * counts[-1]


def test_iterate_nests_in_itself():
    pi = RandomInterleaver(INNER.n, seed=1)
    sender = Source() >> Encoder(CODE) >> PI >> Encoder(INNER) >> pi >> Mapper(NATURAL) >> AWGN()
    first, inner = SOFT >> Deinterleaver(pi), Decoder(INNER, soft_output=True)
    rest = Deinterleaver(PI) >> Decoder(CODE) >> BERMeter()
    for row in (first >> inner >> rest, Iterate(first >> inner, 2) >> rest, first >> Iterate(inner >> rest, 2)):
        counts = errors(sender >> Iterate(row, 6), 3.5)
        assert counts[0] > 10 * counts[-1]


def test_a_split_inside_is_a_loop_for_each_part():
    row = SOFT >> Deinterleaver(PI) >> Decoder(CODE, soft_output=True)
    y = received(SEND)
    expected = Iterate(row, 3)(y, n0=0.8)
    rest = Link(*row.parts[1:])
    for receiver in (Iterate(Split(row, row), 3), Iterate(SOFT >> Split(rest, rest), 3), Split(*[Iterate(row, 3)] * 2)):
        assert np.allclose(receiver(y, n0=0.8), expected, atol=0.01)


def test_unequal_protection_with_an_uncoded_part():
    pi = RandomInterleaver(CODE.n + 20)
    sender = Source() >> Split(Encoder(CODE), None, sizes=[CODE.k, 20]) >> pi >> Mapper(NATURAL) >> AWGN()
    link = sender >> Iterate(SOFT >> Deinterleaver(pi) >> Split(Decoder(CODE) >> BERMeter(), BERMeter()), 3)
    counts = errors(link, 3)
    assert counts[0] > 3 * counts[2]
    assert counts[3] > counts[5]
    assert link.exit_chart(3, points=3, bits=5000, seed=1).outer[-1] == pytest.approx(CODE.n / pi.size_in, abs=0.01)


def test_forks_and_combiners():
    sender = Source() >> SEND >> Fork(Rayleigh() >> AWGN(), copies=2)
    outside = errors(sender >> Combiner() >> Iterate(ROW >> BERMeter(), 3), 1)
    assert outside == errors(sender >> Iterate(Combiner() >> ROW >> BERMeter(), 3), 1)
    assert outside[0] > 3 * outside[2]
    soft = Iterate(SOFT >> Deinterleaver(PI) >> Decoder(CODE, soft_output=True) >> BERMeter(), 2)
    counts = errors(Source() >> SEND >> Fork(AWGN() >> soft, copies=2) >> Combiner() >> BERMeter(), 2)
    assert counts[-1] < min(counts[:-1]) / 3
    # A branch that says nothing changes nothing.
    silent = Block.of(lambda x: np.zeros((len(x), 2)), Symbols, LLRs, 1, 2, extrinsic=lambda x, priors: 0 * priors)
    forked, y = Fork(SOFT, silent) >> Combiner() >> Deinterleaver(PI) >> Decoder(CODE), received(SEND, 1.2)
    assert np.array_equal(Iterate(forked, 3)(y, n0=1.2), Iterate(ROW, 3)(y, n0=1.2))


def test_retransmit_goes_round_an_ldpc_loop():
    code = LDPC.regular(96)

    def frame_errors(tries, combine=False):
        row = Link(*demapping(code, NATURAL, 2, iterations=10).parts[1:])
        return sweep(Source() >> Retransmit(row, tries, combine) >> BERMeter(), 2, bits=20_000).fer[0]

    once = frame_errors(1)
    assert frame_errors(2) == pytest.approx(once**2, abs=4 * np.sqrt(once**2 / 400) + 0.02)
    assert frame_errors(2, combine=True) < once**2 / 5


@pytest.mark.parametrize("code", [CODE, LDPC.regular(96), Hamming(8, 4), Repetition(4), SingleParityCheck(8)], ids=str)
def test_llrs_stay_finite_without_noise(code):
    row, message = SOFT >> Decoder(code, soft_output=True), random_bits(4 * code.k)
    for n0 in (0, 1e-30, 1e20):
        llrs = Iterate(row, 8)((Encoder(code) >> Mapper(NATURAL))(message), n0=n0)
        assert np.isfinite(llrs).all()
        assert n0 > 1 or np.array_equal(llrs < 0, message)


def test_counts_are_the_same_on_any_workers_and_after_pickling():
    link = demapping(CODE, NATURAL, 2)
    assert errors(link, 2, bits=300_000) == errors(pickle.loads(pickle.dumps(link)), 2, bits=300_000, workers=2)
    with pytest.raises(NoTheoryError):
        link.theory(3)


def test_a_users_block_before_the_demapper_is_still_checked():
    with pytest.warns(MismatchWarning, match="halve"):
        sweep(
            Source()
            >> SEND
            >> AWGN()
            >> Iterate(Block.of(lambda x: x / 2, Symbols, name="halve") >> ROW)
            >> BERMeter(),
            3,
        )


class Pair(Algorithm):
    name, takes, leak = "pair", LLRs, 0

    def extrinsic(self, words, priors):
        return words.sum(axis=1, keepdims=True), words[:, ::-1] + priors + self.leak * words


class Twice(Code):
    n, k, algorithms = 2, 1, (*Code.algorithms[:1], Pair)

    def encode(self, messages):
        return np.repeat(messages, 2, axis=-1)


def test_a_users_algorithm_joins_with_one_method(monkeypatch):
    def counts(code):
        row = SOFT >> Deinterleaver(PI) >> Decoder(code) >> BERMeter()
        return errors(Source() >> Encoder(code) >> PI >> Mapper(NATURAL) >> AWGN() >> Iterate(row, 3), 3)

    assert counts(Twice()) == counts(Repetition(2))
    check_block(Decoder(Twice()))
    monkeypatch.setattr(Pair, "leak", 1)
    with pytest.raises(BrokenLaw, match="own input"):
        check_block(Decoder(Twice()))


class Signs(Demapper):
    def process(self, x, context):
        return np.sign(super().process(x, context))


HARD, REST = Demapper(NATURAL), Deinterleaver(PI) >> Decoder(CODE)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (HARD >> REST, r"Demapper.*hard decisions.*soft=True"),
        (HARD >> Mapper(NATURAL) >> ROW, r"Demapper.*hard decisions.*soft=True"),
        (Split(SOFT, HARD) >> REST, r"Demapper.*hard decisions.*soft=True"),
        (SOFT >> Decoder(INNER) >> REST, r"Decoder.*hard decisions.*soft_output=True"),
        (Iterate(SOFT >> Decoder(INNER)) >> REST, r"^Decoder.*hard decisions.*soft_output=True"),
        (SOFT >> Decoder(CODE, "viterbi"), r"Viterbi.*method='bcjr'"),
        (SOFT >> Decoder(Polar(64, 32)), r"Decoder.*after the loop"),
        (SOFT >> Block.of(lambda x: x < 0, LLRs, Bits, name="slicer") >> REST, r"slicer makes hard.*give LLRs"),
        (Signs(NATURAL, soft=True) >> REST, r"Signs.*method extrinsic"),
        (SOFT >> Deinterleaver(PI), "two blocks"),
        (AWGN() >> ROW, "AWGN.*before it"),
    ],
)
def test_a_row_that_cannot_loop_is_refused(row, message):
    with pytest.raises(WiringError, match=f"(?i){message}"):
        Iterate(row)


def J(sigma):
    density = stats.norm(sigma**2 / 2, sigma).pdf
    return 1 - integrate.quad(lambda llr: density(llr) * np.logaddexp(0, -llr) / np.log(2), -40, 90)[0]


def test_gray_qpsk_is_flat_at_j_and_a_repetition_code_is_the_diagonal():
    chart = demapping(Repetition(2), PSK(4), 2).exit_chart(2, points=6, bits=50_000, seed=1)
    assert np.allclose(chart.inner, J(np.sqrt(8 * ratio(2) / 2)), atol=0.012)
    assert np.allclose(chart.outer, chart.prior, atol=0.012)
    assert np.allclose(chart.trajectory, chart.inner[0], atol=1e-3)


def test_the_areas_are_the_rate_and_the_capacity_and_the_trajectory_keeps_to_the_curves():
    chart = demapping(Convolutional(["7", "5"], 1998), NATURAL, 3).exit_chart(2, bits=40_000, seed=1)
    # The area property is exact for erasures, and nearly so for Gaussian priors.
    assert np.trapezoid(chart.outer, chart.prior) == pytest.approx(1 - 0.5, abs=0.02)
    assert np.trapezoid(chart.inner, chart.prior) == pytest.approx(J(np.sqrt(4 * ratio(2))), abs=0.02)
    ups, acrosses = chart.trajectory.T
    assert np.allclose(ups, np.interp([0, *acrosses[:-1]], chart.prior, chart.inner), atol=0.015)
    assert np.allclose(acrosses, np.interp(ups, chart.prior, chart.outer), atol=0.04)
    assert f"{ups[-1]:.3f}" in str(chart)
    assert np.array_equal(chart.plot().lines[2].get_xydata()[:3], [[0, 0], [0, ups[0]], [acrosses[0], ups[0]]])


def test_an_exit_chart_needs_an_iterate():
    with pytest.raises(WiringError, match="needs an Iterate"):
        Link.standard().exit_chart(3)
