"""The SDR, and how often its interval holds the truth."""

import pickle

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import signal, stats

from blocks import (
    AWGN,
    BPSK,
    BSC,
    PCM,
    AnalogSource,
    Bits,
    Block,
    Convolutional,
    Decoder,
    DeltaModulation,
    Demapper,
    DistortionMeter,
    Encoder,
    Gain,
    Huffman,
    Link,
    Mapper,
    Rayleigh,
    SourceDecoder,
    SourceEncoder,
)
from blocks.core.sums import Scale, Sums
from blocks.simulation.statistics.means import MeanEstimator

UNIFORM, DELTA = PCM(8, 3**0.5), DeltaModulation(0.1)
MODEM = Mapper(BPSK()) >> AWGN() >> Demapper(BPSK())


def link_of(source, code, *between):
    return Link(AnalogSource(source), SourceEncoder(code), *between, SourceDecoder(code), DistortionMeter())


def sdr(link, bits, ebn0_db=0, seed=1, **options):
    return link.sweep(ebn0_db, min_errors=None, max_bits=bits, seed=seed, **{"workers": 1} | options).readings["SDR"]


def formula(p, levels=256):
    return 10 * np.log10(levels**2 / (1 + 4 * p * (levels**2 - 1)))


def recording(count):
    """Like speech: correlated samples, in passages of very different power, with pauses."""
    rng = np.random.default_rng(0)
    passages = rng.exponential(size=count // 2000) * (rng.random(count // 2000) > 0.3)
    return signal.lfilter([0.1], [1, -0.99], rng.standard_normal(count)) * np.repeat(passages, 2000)


def assert_covers(link, truth, bits, ebn0_db=0, runs=100):
    """Neither end may miss more often than 2.5% explains. Each point of a sweep has its own random numbers."""
    reading = sdr(link, bits, ebn0_db + 1e-7 * np.arange(runs))
    allowed = stats.binom.isf(1e-4, runs, 0.025)
    assert np.count_nonzero(~(reading.low <= truth)) <= allowed
    assert np.count_nonzero(~(reading.high >= truth)) <= allowed
    return reading


@pytest.mark.parametrize("events", [0, 1, 4, 50])
def test_for_equal_events_the_interval_is_poissons(events):
    values = (np.arange(10**5) < events).astype(float)
    _, *ends = MeanEstimator("", Scale(unseen=lambda words, burst: 1.0)).read(Sums.of(values, np.ones(()), 1))
    exact = [stats.chi2.ppf(0.025, 2 * events) / 2 if events else 0, stats.chi2.ppf(0.975, 2 * events + 2) / 2]
    assert np.multiply(ends, len(values)) == approx(exact, rel=1e-3)


def test_without_a_channel_the_interval_is_that_of_the_central_limit_theorem():
    reading = sdr(link_of("uniform", UNIFORM), 80_000)
    # The square of a uniform variable has a relative variance of 4/5, in the signal and in the error alike.
    half_width = 1.96 * np.sqrt(2 * 0.8 / 10_000) * 10 / np.log(10)
    assert [reading.value[0] - reading.low[0], reading.high[0] - reading.value[0]] == approx([half_width] * 2, rel=0.05)
    assert reading.value[0] == approx(formula(0), abs=2 * half_width)


class Sporadic(Block):
    takes = gives = Bits

    def process(self, x, context):
        return x ^ (context.rng.random(x.shape) < 1e-5)


@pytest.mark.parametrize("channel", [BSC(), Sporadic()], ids=["built in", "the user's"])
def test_errors_that_were_not_seen_are_allowed_for(channel):
    reading = link_of("uniform", UNIFORM, channel).sweep(p=1e-5, max_bits=8000, seed=1).readings["SDR"]
    assert reading.value[0] > 47.5
    assert reading.low[0] < formula(1e-5) < 43


def test_a_gain_before_the_quantiser_moves_its_overload():
    scaled = Link(AnalogSource(), Gain(20), SourceEncoder(pcm := PCM(12, 45)), SourceDecoder(pcm), DistortionMeter())
    assert scaled._chain.gauges[0].scale.unseen(10**9, 1) == approx(
        100 * link_of("gaussian", PCM(12, 4.5))._chain.gauges[0].scale.unseen(10**9, 1), rel=1e-3
    )


def test_one_passage_of_a_recording_gives_no_interval():
    reading = sdr(link_of(recording(20_000) + 0.1, UNIFORM), 8000)
    assert np.isfinite(reading.value[0])
    assert np.isnan([reading.low[0], reading.high[0]]).all()


def test_a_signal_that_arrives_exactly_reads_the_greatest_sdr():
    reading = sdr(link_of([0.25, -0.75], PCM(2)), 1000)
    assert [reading.low[0], reading.value[0], reading.high[0]] == [300] * 3


def test_workers_pickles_and_checkpoints_change_nothing(tmp_path):
    link = link_of(recording(4000) + 0.1, PCM(6, 2, "mu"), MODEM)
    whole = sdr(link, 10**6, 6)
    sdr(link, 200_000, 6, checkpoint=tmp_path / "run.json")
    assert sdr(pickle.loads(pickle.dumps(link)), 10**6, 6, workers=2, checkpoint=tmp_path / "run.json") == whole


@pytest.mark.slow
@pytest.mark.parametrize("bits", [10**4, 10**6])
@pytest.mark.parametrize("ebn0_db", range(4, 14))
def test_coverage_of_uniform_pcm_through_its_threshold(ebn0_db, bits):
    truth = formula(stats.norm.sf(np.sqrt(2 * 10 ** (ebn0_db / 10))))
    reading = assert_covers(link_of("uniform", UNIFORM, MODEM), truth, bits, ebn0_db, runs=200)
    if bits == 10**6 and ebn0_db <= 6:  # with many errors it is no wider than it must be
        assert np.median(reading.high - reading.low) == approx(2 * 1.96 * reading.value.std(), rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("bits", [30_000, 10**6])
@pytest.mark.parametrize(
    ("source", "code"),
    [
        ("gaussian", PCM(8, 4)),
        ("gaussian", PCM(12, 4.5)),
        ("laplace", PCM.lloyd_max(8, "laplace")),
        ("laplace", PCM(8, 8, "mu")),
        ("sine", PCM(8, 1.5)),
    ],
    ids=str,
)
def test_coverage_where_overload_is_rare(source, code, bits):
    link = link_of(source, code)
    assert_covers(link, link.theory(0).readings["SDR"].value[0], bits, runs=200)


@pytest.mark.slow
@pytest.mark.parametrize("count", [20_000, 10**6])
def test_coverage_on_a_recording(count):
    samples, code = recording(count), PCM(8, 4, "mu")
    errors = code.decode(code.encode(samples)) - samples
    assert_covers(link_of(samples, code), 10 * np.log10(samples @ samples / (errors @ errors)), 5 * 10**6)


def bursty_links():
    code, coarse = Convolutional(["7", "5"], 400), PCM(4, 3)
    huffman = Huffman(coarse.level_probabilities())
    coded = Encoder(code) >> Mapper(BPSK()) >> AWGN() >> Demapper(BPSK(), soft=True) >> Decoder(code)
    return {
        "viterbi": (link_of("uniform", UNIFORM, coded), 5),
        "fading": (link_of("uniform", UNIFORM, Mapper(BPSK()), Rayleigh(500), AWGN(), Demapper(BPSK())), 25),
        "huffman": (link_of("gaussian", coarse, SourceEncoder(huffman), MODEM, SourceDecoder(huffman)), 8),
        "delta, no channel": (link_of("sine", DELTA), 0),
        "delta": (link_of("sine", DELTA, MODEM), 9),
        "delta, viterbi": (link_of("sine", DELTA, coded), 5),
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", bursty_links())
def test_coverage_where_errors_spread(name):
    link, ebn0_db = bursty_links()[name]
    assert_covers(link, sdr(link, 3 * 10**7, ebn0_db, seed=2).value[0], 10**5, ebn0_db)
