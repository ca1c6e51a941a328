"""PCM and delta modulation, against published values, numerical integration and plain references."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import integrate, optimize, stats

from blocks import PCM, AnalogSource, DeltaModulation, Huffman, SourceDecoder, SourceEncoder
from blocks.source_coding.densities import SIGNALS, cell_moments, density

DISTRIBUTIONS = {
    "uniform": stats.uniform(-(3**0.5), 12**0.5),
    "gaussian": stats.norm(),
    "laplace": stats.laplace(0, 0.5**0.5),
    "sine": stats.arcsine(-(2**0.5), 8**0.5),
}
SAMPLES = st.lists(st.floats(-4, 4, width=32), max_size=40)


def sdr(code, signal):
    cells = cell_moments(signal, code.thresholds)
    errors = cells.second - 2 * code.levels * cells.first + code.levels**2 * cells.probability
    return 10 * np.log10(cells.second.sum() / errors.sum())


@pytest.mark.parametrize("name", SIGNALS)
def test_the_moments_of_each_cell_are_the_integrals(name):
    known, thresholds = DISTRIBUTIONS[name], np.array([-2.5, -1, -0.2, 0.7, 1.3, 6])
    edges = np.r_[-40, thresholds, 40].clip(*known.support())
    for order, moments in enumerate(cell_moments(name, thresholds)):
        integrals = [
            integrate.quad(lambda x, order=order: x**order * known.pdf(x), a, b)[0] if a < b else 0
            for a, b in pairwise(edges)
        ]
        assert moments == approx(integrals, abs=1e-7)
    assert density(name, thresholds) == approx(known.pdf(thresholds))


def test_the_moments_of_an_array_put_a_sample_on_a_threshold_above_it():
    moments = cell_moments(np.array([-1.0, 0, 2, 3]), np.array([0.0, 5]))
    assert np.array(moments).tolist() == [[0.25, 0.75, 0], [-0.25, 1.25, 0], [0.25, 3.25, 0]]


@pytest.mark.parametrize("name", SIGNALS)
def test_a_named_source_has_its_distribution(name):
    assert stats.kstest(AnalogSource(name)(20_000, seed=1), DISTRIBUTIONS[name].cdf).pvalue > 1e-3


def test_an_array_is_repeated_from_a_random_place():
    runs = [AnalogSource([1, 2, 3])(10, seed=seed) for seed in range(20)]
    assert {run[0] for run in runs} == {1, 2, 3}
    assert all((run[1:] == run[:-1] % 3 + 1).all() for run in runs)


@given(st.integers(1, 12), st.sampled_from([None, "mu", "a"]), SAMPLES)
def test_pcm_sends_the_index_of_the_cell_in_natural_binary(bits, law, samples):
    code = PCM(bits, 3, law)
    indexes = np.searchsorted(code.thresholds, samples, side="right")
    assert "".join(map(str, code.encode(samples))) == "".join(f"{index:0{bits}b}" for index in indexes)
    assert code.decode(code.encode(samples)) == approx(code.levels[indexes])


@pytest.mark.parametrize(
    ("law", "compress"),
    [
        (None, lambda u: u),
        ("mu", lambda u: np.log(1 + 255 * u) / np.log(256)),
        ("a", lambda u: np.where(u < 1 / 87.6, 87.6 * u, 1 + np.log(87.6 * u)) / (1 + np.log(87.6))),
    ],
)
def test_the_levels_are_uniform_after_the_compressor(law, compress):
    code = PCM(8, 2.5, law)
    assert compress(code.levels[128:] / 2.5) == approx((np.arange(128) + 0.5) / 128)
    assert compress(code.thresholds[128:] / 2.5) == approx(np.arange(1, 128) / 128)
    assert (code.levels == -code.levels[::-1]).all()
    assert code.thresholds[127] == 0


def test_the_published_quantisers_of_a_gaussian():
    assert [sdr(PCM.lloyd_max(b), "gaussian") for b in (1, 2, 3, 4)] == approx([4.396, 9.3, 14.616, 20.222], abs=6e-4)
    best = [optimize.minimize_scalar(lambda x, b=b: -sdr(PCM(b, x), "gaussian"), bounds=(1, 4)) for b in (1, 2, 3, 4)]
    assert [-each.fun for each in best] == approx([4.396, 9.25, 14.267, 19.377], abs=6e-4)


@pytest.mark.parametrize("name", SIGNALS)
@pytest.mark.parametrize("bits", [1, 2, 5, 8, 16])
def test_lloyd_max_meets_both_of_its_conditions(name, bits):
    code = PCM.lloyd_max(bits, name)
    cells, gaps = cell_moments(name, code.thresholds), np.diff(code.levels)
    assert gaps.min() > 0
    assert code.thresholds == approx(code.levels[:-1] + gaps / 2)
    assert (abs(cells.first / cells.probability - code.levels) < 1e-5 * np.gradient(code.levels)).all()


def test_with_many_levels_lloyd_max_reaches_the_formula_of_panter_and_dite():
    assert sdr(PCM.lloyd_max(12), "gaussian") == approx(10 * np.log10(4**12 / (3**0.5 * np.pi / 2)), abs=0.005)
    assert sdr(PCM.lloyd_max(12, "laplace"), "laplace") == approx(10 * np.log10(4**12 / 4.5), abs=0.005)


@pytest.mark.parametrize("bits", [1, 3, 8])
def test_lloyd_max_on_samples_does_as_well_as_the_design_for_their_density(bits):
    samples = AnalogSource("laplace")(50_000, seed=2)
    assert sdr(PCM.lloyd_max(bits, samples), samples) > sdr(PCM.lloyd_max(bits, "laplace"), samples) - 0.01


@given(st.lists(st.integers(-30, 30) | st.integers(-30_000, 30_000), min_size=8).filter(lambda x: len(set(x)) >= 8))
def test_lloyd_max_on_any_samples_has_rising_levels_at_their_centroids(samples):
    code = PCM.lloyd_max(3, samples)
    assert (np.diff(code.levels) > 0).all()
    cells = np.searchsorted(code.thresholds, samples, side="right")
    for cell in set(cells):
        assert np.mean(np.array(samples)[cells == cell]) == approx(code.levels[cell], abs=1e-9)


def test_a_huffman_code_follows_a_quantiser():
    pcm = PCM(3, 3)
    probabilities = pcm.level_probabilities("gaussian")
    assert probabilities == approx(np.diff(stats.norm.cdf(np.r_[-np.inf, np.arange(-3, 4) * 0.75, np.inf])))
    code, samples = Huffman(probabilities), AnalogSource()(512, seed=1)
    both = SourceEncoder(pcm) >> SourceEncoder(code) >> SourceDecoder(code) >> SourceDecoder(pcm)
    assert ((AnalogSource() >> both).send(samples) == pcm.decode(pcm.encode(samples))).all()


@given(SAMPLES, st.sampled_from([0.125, 0.5, 3]))
def test_delta_modulation_is_the_textbook_loop(samples, step):
    staircase = [0]
    for sample in samples:
        staircase.append(staircase[-1] + (step if sample >= staircase[-1] else -step))
    code = DeltaModulation(step)
    assert code.encode(samples).tolist() == (np.diff(staircase) > 0).tolist()
    assert code.decode(code.encode(samples)).tolist() == staircase[1:]


def test_granular_noise_and_slope_overload():
    sine = np.sin(2 * np.pi * np.arange(100_000) / 1000.3)

    def errors(step):
        code = DeltaModulation(step)
        return code.decode(code.encode(sine)) - sine

    slope = 2 * np.pi / 1000.3
    assert np.mean(errors(8 * slope) ** 2) == approx((8 * slope) ** 2 / 3, rel=0.05)
    assert abs(errors(1.01 * slope)).max() <= 1.01 * slope
    assert abs(errors(0.7 * slope)).max() > 30 * slope


def test_an_error_shifts_the_staircase_to_the_end_of_its_packet():
    code = DeltaModulation(0.5)
    both = SourceEncoder(code, 4) >> SourceDecoder(code)
    assert both([9.0] * 8).tolist() == [0.5, 1, 1.5, 2] * 2
    assert code.decode("1011").tolist() == [0.5, 0, 0.5, 1]


def test_decode_gives_the_count_that_is_asked_for():
    assert PCM(2).decode("11 1", 3).tolist() == [0.75, 0.25, -0.75]
    assert PCM(2).decode("11 10", 1).tolist() == [0.75]


def test_the_codes_survive_a_pickle():
    samples = np.linspace(-2, 2, 50)
    for code in (PCM(5, 2, "a"), PCM.lloyd_max(4), DeltaModulation(0.1)):
        assert (pickle.loads(pickle.dumps(code)).encode(samples) == code.encode(samples)).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PCM(17), "bits must be a whole number from 1 to 16, not 17"),
        (lambda: PCM(8, 0), "limit must be .* not 0"),
        (lambda: PCM(8, law="u"), "law must be one of None, 'mu', 'a', not 'u'"),
        (lambda: PCM(2).encode([1j]), "samples must be real"),
        (lambda: PCM(2).encode([np.nan]), "samples must be finite"),
        (lambda: PCM(2).decode("101"), "multiple of 2, not 3"),
        (lambda: PCM.lloyd_max(2, "normal"), "signal must be one of .* not 'normal'"),
        (lambda: PCM.lloyd_max(2, [1, 2, 2, 3]), "at least 4 different samples, one for each level, not 3"),
        (lambda: DeltaModulation(-1), "step must be .* not -1"),
        (lambda: AnalogSource([0, 0]), "not all 0"),
        (lambda: AnalogSource([[1, 2], [3, 4]]), "a list of real samples"),
        (lambda: AnalogSource([1, np.inf]), "signal must be finite"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
