"""Incremental redundancy, against a word-by-word simulation in plain NumPy."""

import pickle

import numpy as np
import pytest

from blocks import (
    AWGN,
    BPSK,
    BSC,
    CRC,
    PSK,
    QPSK,
    BERMeter,
    Block,
    Decoder,
    Deinterleaver,
    Demapper,
    Encoder,
    Golay,
    Hamming,
    Link,
    Mapper,
    NoTheoryError,
    RandomInterleaver,
    RateMatched,
    Retransmit,
    Source,
    Symbols,
    WiringError,
)
from tests.helpers import SIGMAS, assert_agrees, every_word, ratio

CHECK, MOTHER = CRC("x^4 + x + 1", 8), Golay()
VERSIONS = [RateMatched(MOTHER, 14), RateMatched(MOTHER, 5, start=14), RateMatched(MOTHER, 9, start=19)]
INTERLEAVER, NEGATE = RandomInterleaver(42), Block.of(lambda x: -x, Symbols)


def modem(modulation):
    return Mapper(modulation) >> AWGN() >> Demapper(modulation, soft=True)


def harq(middle, code=MOTHER, **options):
    row = Link(Encoder(CHECK), Encoder(code), middle, Decoder(code, "ml"), Decoder(CHECK))
    return Source() >> Retransmit(row, **{"versions": VERSIONS} | options) >> BERMeter()


def reference(ecn0_db, tries, words=20_000):
    """For each word: its transmissions, the bits that they took, and whether it was accepted and right, or wrong."""
    rng, messages = np.random.default_rng(5), every_word(12)
    signs, passes = 1 - 2.0 * MOTHER.encode(messages), (CHECK.encode(messages[:, :8]) == messages).all(axis=1)
    sent = rng.choice(np.flatnonzero(passes), words)
    sums, count, cost, decided = np.zeros((words, 23), np.float32), np.zeros(words), np.zeros(words), sent.copy()
    pending = np.arange(words)
    for start, n in [(0, 14), (14, 5), (19, 9), (0, 14)][:tries]:
        places = (start + np.arange(n)) % 23
        noise = rng.normal(0, np.sqrt(0.5 / ratio(ecn0_db)), (len(pending), n))
        sums[np.ix_(pending, places)] += signs[np.ix_(sent[pending], places)] + noise
        decided[pending] = (sums[pending] @ signs.T.astype(np.float32)).argmax(axis=1)
        count[pending] += 1
        cost[pending] += n
        pending = pending[~passes[decided[pending]]]
    return count, cost, decided == sent, (messages[decided, :8] != messages[sent, :8]).any(axis=1)


@pytest.mark.parametrize(
    ("middle", "bits_a_symbol", "options"),
    [
        (modem(BPSK()), 1, {}),
        (modem(QPSK()), 2, {"code": VERSIONS[1], "tries": 4}),
        (
            Link(
                INTERLEAVER, Mapper(BPSK()), NEGATE, AWGN(), NEGATE, Demapper(BPSK(), True), Deinterleaver(INTERLEAVER)
            ),
            1,
            {},
        ),
    ],
)
def test_against_plain_numpy(middle, bits_a_symbol, options):
    count, cost, is_right, is_wrong = reference(-1, options.get("tries", 3))
    curve = harq(middle, **options).sweep(ecn0_db=-1, min_errors=None, max_bits=8 * len(count), seed=1)
    throughput = 8 * bits_a_symbol * is_right.sum() / cost.sum()
    for name, expected in {"transmissions": count.mean(), "throughput": throughput}.items():
        reading = curve.readings[name]
        assert reading.value == pytest.approx(expected, abs=SIGMAS * 2**0.5 * (reading.high - reading.low)[0] / 3.92)
    assert_agrees(curve, is_wrong.mean(), "fer", reference_error=is_wrong.sum() ** -0.5)


def test_equal_versions_are_chase_combining():
    row = Link(Encoder(CHECK), Encoder(VERSIONS[0]), modem(BPSK()), Decoder(VERSIONS[0], "ml"), Decoder(CHECK))
    links = [Source() >> Retransmit(row, 3, **o) >> BERMeter() for o in ({"combine": True}, {"versions": VERSIONS[:1]})]
    chase, repeated = (link.sweep(0, max_bits=40_000, seed=1) for link in links)
    assert (chase.bit_errors[0], chase.readings["throughput"]) == (
        repeated.bit_errors[0],
        repeated.readings["throughput"],
    )


def test_counts_depend_on_no_worker_and_survive_a_checkpoint(tmp_path):
    link, options = harq(modem(PSK(8))), {"esn0_db": 5, "min_errors": None, "seed": 2}
    link.sweep(**options, max_bits=20_000, checkpoint=tmp_path / "run.json", workers=1)
    resumed = pickle.loads(pickle.dumps(link)).sweep(**options, max_bits=80_000, checkpoint=tmp_path / "run.json")
    assert resumed == link.sweep(**options, max_bits=80_000, workers=2)


def test_hard_decisions_are_combined_too():
    row = Link(Encoder(CHECK), Encoder(MOTHER), BSC(), Decoder(MOTHER), Decoder(CHECK))
    curves = [(Source() >> Retransmit(row, t, versions=VERSIONS) >> BERMeter()).sweep(p=0.03, seed=1) for t in (1, 3)]
    assert curves[1].fer_high < curves[0].fer_low / 3


def test_a_trace_shows_the_bits_of_each_version():
    trace = harq(modem(QPSK())).trace("1011 0010", errors=[0, 1, 2])
    sent = [signal.values for signal in trace._signals if signal.block.title == "Encoder" and signal.block.code.k == 12]
    word = MOTHER.encode(CHECK.encode("1011 0010"))
    assert [values.tolist() for values in sent[:2]] == [word[:14].tolist(), word[14:19].tolist()]


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda: harq(modem(BPSK()), versions=[]), TypeError, "versions must be a list"),
        (
            lambda: harq(modem(BPSK()), versions=[*VERSIONS, Hamming(7, 4)]),
            ValueError,
            r"versions\[3\] is from another",
        ),
        (lambda: harq(modem(BPSK()), versions=[Hamming(7, 4)]), WiringError, "one Encoder and one Decoder"),
        (lambda: harq(modem(BPSK())).theory(3), NoTheoryError, None),
        (lambda: harq(modem(BPSK())).estimate(3), WiringError, "Retransmit"),
    ],
)
def test_mistakes(mistake, error, message):
    with pytest.raises(error, match=message):
        mistake()
