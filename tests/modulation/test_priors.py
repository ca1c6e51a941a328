"""Labels of unequal probabilities: MAP detection, the energy that is sent, and the readings."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from blocks import (
    AWGN,
    BEC,
    BPSK,
    FSK,
    OFDM,
    PAM,
    PCM,
    PSK,
    QAM,
    QPSK,
    AnalogSource,
    BERMeter,
    Block,
    Combiner,
    Context,
    Decoder,
    Demapper,
    Encoder,
    EVMMeter,
    Fork,
    Hamming,
    InformationMeter,
    Iterate,
    JointDemapper,
    LLRs,
    Mapper,
    MismatchWarning,
    OFDMModulator,
    PulseShaper,
    Repetition,
    RootRaisedCosine,
    Source,
    SourceEncoder,
    Split,
    Symbols,
    WiringError,
    capacity,
    entropy,
)
from blocks.core.knowledge import Knowledge

FOUR, CHAIN = np.array([0.6, 0.25, 0.1, 0.05]), np.array([[0.8, 0.15, 0.05], [0.3, 0.6, 0.1], [0.5, 0, 0.5]])
QUICK = {"min_errors": None, "max_bits": 400_000, "seed": 1, "workers": 1}


def some_priors(order, kind, rng):
    if kind == "product":
        return np.prod(
            [np.where(bit, p, 1 - p) for bit, p in zip(PAM(order).labels.T, [0.1, 0.7, 0.4, 0.2], strict=False)], axis=0
        )
    priors = rng.random(order) ** 3
    if kind == "zeros":
        priors[: order // 2 + (order > 4)] = 0
    return priors / priors.sum()


@pytest.mark.parametrize("modulation", [BPSK(), QPSK(), PAM(4), PSK(8), QAM(16), FSK(2), FSK(4)], ids=str)
@pytest.mark.parametrize("kind", ["any", "product", "zeros"])
@pytest.mark.parametrize("is_even", [True, False])
def test_map_detection_is_brute_force(modulation, kind, is_even):
    rng, count = np.random.default_rng(1), 300
    priors, labels = some_priors(modulation.order, kind, rng), modulation.labels
    points = modulation.points.reshape(modulation.order, -1)
    y = (rng.normal(size=(count, points.shape[1], 2)) @ [1, 1j]).astype(np.complex64)
    gains = np.ones((count, 1)) if is_even else rng.normal(size=(count, 1, 2)) @ [1, 1j]
    noise = np.full((count, 1), 0.7) if is_even else rng.uniform(0.05, 3, (count, 1))
    with np.errstate(divide="ignore"):
        metrics = np.log(priors) - np.sum(abs(y[:, None] - gains[:, None] * points) ** 2, axis=2) / noise

    def context():
        made = Context(n0=0.7)
        if not is_even:
            made.known = Knowledge(
                gains=np.broadcast_to(gains, y.shape).astype(np.complex64),
                noise=np.broadcast_to(noise, y.shape).astype(np.float32),
            )
        return made

    def llrs(metrics, join):
        return np.transpose(
            [join(metrics[:, bit == 0], axis=1) - join(metrics[:, bit == 1], axis=1) for bit in labels.T]
        )

    assert (Demapper(modulation, priors=priors).process(y, context()) == labels[metrics.argmax(axis=1)]).all()
    known = rng.normal(0, 2, (count, modulation.bits_per_symbol)).astype(np.float32)
    for method, join in (("exact", logsumexp), ("max-log", np.max)):
        demapper = Demapper(modulation, True, method=method, priors=priors)
        expected, extrinsic = llrs(metrics, join), llrs(metrics - known @ labels.T, join) - known
        assert demapper.process(y, context()) == pytest.approx(expected.clip(-1e6, 1e6), abs=1e-4, rel=1e-5)
        assert demapper.extrinsic(y, known, context()) == pytest.approx(extrinsic.clip(-1e6, 1e6), abs=1e-4, rel=1e-5)


def test_iterate_counts_the_priors_once():
    """A code of rate 1 has no extrinsic information, so more rounds must change nothing."""
    code, priors = Repetition(1), [0.05, 0.6, 0.1, 0.25]
    sender = Source(probabilities=priors) >> Encoder(code) >> Mapper(PAM(4)) >> AWGN()
    receiver = Demapper(PAM(4), True, priors=priors) >> Decoder(code)
    looped, plain = ((sender >> each >> BERMeter()).sweep(0, **QUICK) for each in (Iterate(receiver), receiver))
    assert looped.bit_errors == plain.bit_errors


def test_an_impossible_point_is_not_decided_even_without_noise():
    pam, priors = PAM(4), [0, 0.5, 0.5, 0]
    for soft in (False, True):
        result = Demapper(pam, soft, priors=priors)(pam.points, n0=0)
        assert ((result < 0) if soft else result).reshape(4, 2).sum(axis=1).tolist() == [1] * 4


def test_priors_are_checked_and_shown():
    for priors, rule in (([0.5, 0.5], "4 probabilities"), ([0.5] * 4, "sum to 1"), ([2, -1, 0, 0], "at least 0")):
        with pytest.raises(ValueError, match=f"priors must.*{rule}"):
            Demapper(QPSK(), priors=priors)
    with pytest.raises(TypeError, match="priors"):
        JointDemapper(QPSK(), priors=FOUR)
    link = Source(probabilities=FOUR) >> Mapper(QPSK()) >> AWGN() >> Demapper(QPSK(), priors=FOUR) >> BERMeter()
    assert "MAP" in link.title
    assert "MAP" in Demapper(QPSK(), True, priors=FOUR).label
    assert link.sweep(0, **QUICK) == pickle.loads(pickle.dumps(link)).sweep(0, **QUICK)
    with pytest.warns(MismatchWarning, match="counts their priors more than once"):
        Mapper(QPSK()) >> Fork(AWGN() >> Demapper(QPSK(), True, priors=FOUR), copies=2) >> Combiner()


def test_the_checks_accept_a_right_block_and_find_a_noise_variance_that_misleads_map():
    def link(block):
        return (
            Source(probabilities=FOUR)
            >> Mapper(PAM(4))
            >> AWGN()
            >> block
            >> Demapper(PAM(4), priors=FOUR)
            >> BERMeter()
        )

    link(Block.of(lambda x: x + 0, Symbols)).sweep([-10, 0, 10], **QUICK)
    with pytest.warns(MismatchWarning, match="variance"):
        link(Block.of(lambda x, context: context.equalized(x, context.noise * 4), Symbols)).sweep(0, **QUICK)


@pytest.mark.parametrize("probabilities", [FOUR, CHAIN, np.arange(5) / 10], ids=["four", "chain", "five"])
@pytest.mark.parametrize("modulation", [PAM(4), PAM(8), QAM(16)], ids=str)
def test_the_energy_of_letters_is_the_sum_over_all_their_runs(probabilities, modulation):
    size, width = (len(probabilities) - 1).bit_length(), modulation.bits_per_symbol
    steps = np.broadcast_to(probabilities, (len(probabilities),) * 2)
    first, energy = np.linalg.matrix_power(steps, 200)[0], 0
    for run in itertools.product(range(len(steps)), repeat=width):
        bits = "".join(f"{letter:0{size}b}" for letter in run)
        points = modulation.points[[int(bits[i : i + width], 2) for i in range(0, len(bits), width)]]
        energy += first[run[0]] * steps[run[:-1], run[1:]].prod() * np.sum(abs(points) ** 2) / len(bits)
    link = Source(probabilities=probabilities) >> Mapper(modulation) >> AWGN()
    assert link._chain.bit_energy == pytest.approx(energy, rel=1e-9)


#: Four standard errors of the link's measurement.
MEASURED = 2e-3


@pytest.mark.parametrize("modulation", [QAM(16), PAM(16)], ids=str)
def test_the_energy_after_pcm_is_measured(modulation):
    cells = np.diff(norm.cdf(np.r_[-np.inf, np.arange(-7, 8) * 3 / 8, np.inf]))
    link = AnalogSource() >> SourceEncoder(PCM(4, 3)) >> Mapper(modulation) >> AWGN()
    assert link._chain.bit_energy == pytest.approx(cells @ abs(modulation.points) ** 2 / 4, rel=MEASURED)


def test_the_energy_after_a_code_or_a_split_is_measured():
    code, pam = Hamming(8, 4), PAM(4)
    messages = QAM(16).labels
    points = pam.points[code.encode(messages).reshape(16, 4, 2) @ [2, 1]]
    link = Source(probabilities=FOUR) >> Encoder(code) >> Mapper(pam) >> AWGN()
    assert link._chain.bit_energy == pytest.approx(np.kron(FOUR, FOUR) @ np.sum(points**2, axis=1) / 4, rel=MEASURED)
    link = Source(probabilities=np.kron(FOUR, FOUR[::-1])) >> Split(Mapper(pam), Mapper(pam)) >> AWGN()
    assert link._chain.bit_energy == pytest.approx((FOUR + FOUR[::-1]) @ pam.points**2 / 4, rel=MEASURED)


@pytest.mark.parametrize(
    "waveform", [OFDMModulator(OFDM(64, 16, pilots=8)), PulseShaper(RootRaisedCosine())], ids=["ofdm", "pulses"]
)
def test_the_energy_of_a_waveform_is_measured(waveform):
    sender = Mapper(QAM(16)) >> waveform
    count = waveform.size_in * 2 * (2**19 // waveform.size_in)
    letters = np.random.default_rng(1).choice(4, count, p=FOUR)
    batches = abs(sender(QPSK().labels[letters].reshape(-1))).astype(float) ** 2
    error = batches[: len(batches) // 64 * 64].reshape(64, -1).mean(axis=1).std() / 8 / batches.mean()
    link = Source(probabilities=FOUR) >> sender >> AWGN()
    assert link._chain.bit_energy == pytest.approx(batches.sum() / (2 * count), rel=np.hypot(MEASURED, 4 * error))


def assert_reads(link, name, truth, **point):
    """Twice the 95% interval is four standard errors."""
    reading = link.sweep(**point, **QUICK).readings[name]
    assert abs(reading.value - truth) <= reading.high - reading.low < 0.02


def test_evm_is_relative_to_the_energy_that_is_sent():
    assert_reads(Source(probabilities=FOUR) >> Mapper(QAM(16)) >> AWGN() >> EVMMeter(), "EVM", 0.1, esn0_db=20)


def bit_information(pam, probabilities, esn0_db):
    """The sum of I(b; y) over the bits, by the trapezoidal rule."""
    x = pam.points.real
    y, step = np.linspace(-12, 12, 4001, retstep=True)
    joint = probabilities[:, None] * norm.pdf(y, x[:, None], np.sqrt(probabilities @ x**2 / 10 ** (esn0_db / 10) / 2))
    halves = [
        (joint[half].sum(axis=0), probabilities[half].sum()) for bit in pam.labels.T for half in (bit == 0, bit == 1)
    ]
    return sum(
        step * both @ np.log2((both + 1e-300) / (share * joint.sum(axis=0) + 1e-300)) for both, share in halves if share
    )


@pytest.mark.parametrize(
    ("pam", "probabilities", "priors"),
    [
        (BPSK(), [0.9, 0.1], None),
        (BPSK(), [0.9, 0.1], [0.9, 0.1]),
        (BPSK(), [0.9, 0.1], [0.3, 0.7]),
        (PAM(4), FOUR, FOUR),
        (PAM(4), [0.7, 0.3, 0, 0], [0.7, 0.3, 0, 0]),
    ],
)
def test_information_is_that_of_the_biased_bits(pam, probabilities, priors):
    truth = bit_information(pam, np.array(probabilities), 0)
    link = Source(probabilities=probabilities) >> Mapper(pam) >> AWGN() >> Demapper(pam, True, priors=priors)
    assert_reads(link >> InformationMeter(), "information", truth, esn0_db=0)
    assert capacity(pam, 0, True, probabilities=probabilities) == pytest.approx(truth, abs=1e-4)


def test_information_after_a_quantiser_and_on_erasures():
    cells, pam = np.diff(norm.cdf([-np.inf, -1.5, 0, 1.5, np.inf])), PAM(4)
    link = AnalogSource() >> SourceEncoder(PCM(2, 3)) >> Mapper(pam) >> AWGN() >> Demapper(pam, True, priors=cells)
    assert_reads(link >> InformationMeter(), "information", bit_information(pam, cells, 3), esn0_db=3)
    link = Source(probabilities=[0.9, 0.1]) >> BEC() >> InformationMeter()
    assert_reads(link, "information", 0.7 * entropy([0.9, 0.1]), p=0.3)


def test_capacity_rises_to_the_entropy():
    assert capacity(QPSK(), [18, 40], probabilities=FOUR) == pytest.approx(entropy(FOUR), abs=1e-4)
    with pytest.raises(ValueError, match="in a plane"):
        capacity(FSK(4), 0, probabilities=FOUR)


def test_information_warns_where_it_cannot_know():
    link = Source(probabilities=FOUR) >> Mapper(PAM(4)) >> AWGN() >> Demapper(PAM(4), True)
    with pytest.warns(MismatchWarning, match="lower bound"):
        reading = (link >> InformationMeter()).sweep(esn0_db=0, **QUICK).readings["information"]
    assert reading.low < bit_information(PAM(4), FOUR, 0)
    with pytest.warns(MismatchWarning, match="straight after a Demapper"):
        (link >> Block.of(lambda llrs: llrs / 2, LLRs) >> InformationMeter()).sweep(esn0_db=0, **QUICK)


def test_estimate_draws_the_letters_by_their_probabilities():
    link = Source(probabilities=FOUR) >> Mapper(PAM(4)) >> AWGN() >> Demapper(PAM(4), priors=FOUR) >> BERMeter()
    curve = link.estimate(10, seed=1, workers=1)
    assert abs(curve.ber - link.theory(10).ber) <= curve.ber_high - curve.ber_low


@pytest.mark.parametrize(
    ("source", "reason"),
    [(Source(probabilities=CHAIN), "Markov"), (AnalogSource() >> SourceEncoder(PCM(4)), "AnalogSource")],
)
def test_estimate_refuses_other_sources(source, reason):
    with pytest.raises(WiringError, match=reason):
        (source >> Mapper(BPSK()) >> AWGN() >> Demapper(BPSK()) >> BERMeter()).estimate(8)
