"""A table of (I, Q) rows gives what its complex points give, or the link says why not."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import blocks as b
from tests.helpers import SIGMAS, Q, assert_agrees, ratio, standard_error

SQUARE = [[1, 1], [1, -1], [-1, 1], [-1, -1]]
#: 8-PSK, turned so that no bit depends on I or Q alone.
CIRCLE = b.PSK(8, 0.2).coordinates
OFDM, PULSE, TONES = b.OFDM(16, 4), b.RootRaisedCosine(), b.Tones(2, 8)
NOISE = b.AWGN()


def turn(x):
    return x * np.exp(0.2j)


def fade(x, context):
    return context.fade(x, np.exp(2j * np.pi * context.rng.random(x.shape)))


#: What goes between the Mapper and the Demapper, by what the link does with rows that are not declared.
AGREE = [
    [NOISE],
    [b.AWGN(quadrature=True)],
    [b.Gain(-3), NOISE],
    [b.Rayleigh(), NOISE],
    [b.Rician(4, block_symbols=3), NOISE],
    [NOISE, b.Quantizer(2, 1)],
    [NOISE, b.SERMeter()],
    *([b.Fork(b.Rayleigh() >> NOISE, copies=2), b.Combiner(method)] for method in ("mrc", "egc", "selection")),
]
WARN = [
    [b.Rayleigh(), NOISE, b.Quantizer(2, 1)],
    [b.Fork(NOISE, b.Rayleigh() >> NOISE), b.Combiner(), b.Quantizer(2, 1)],
    [b.Rayleigh(), NOISE, b.EVMMeter()],
    [b.AWGN(quadrature=True), b.EVMMeter()],
    [b.PAPRMeter(), NOISE],
    [b.PulseShaper(PULSE), NOISE, b.MatchedFilter(PULSE)],
    [b.RandomInterleaver(16), b.Rayleigh(), NOISE, b.Deinterleaver(b.RandomInterleaver(16))],
    [b.Rayleigh(), NOISE, b.Equalizer("zf")],
    [b.Split(NOISE, b.Rayleigh() >> NOISE)],
    [b.Channel.of(turn, b.Symbols, impairs=True, reads_level=False), NOISE],
    [b.Channel.of(fade, b.Symbols, reads_level=False), NOISE],
    [b.Block.of(turn, b.Symbols, impairs=True), NOISE],
]
REFUSE = [
    [b.Rotation(0.2), NOISE],
    [NOISE, b.Rotation(frequency=1e-5)],
    [b.Rayleigh(), b.Rotation(0.2), NOISE],
    [b.Fork(NOISE, b.Rotation(0.2) >> NOISE), b.Combiner()],
    [b.PulseShaper(PULSE), b.Rotation(0.2), NOISE, b.MatchedFilter(PULSE)],
    [b.Delay(0), NOISE],
    [b.PhaseNoise(1e-7), NOISE],
    [b.Amplifier(6), NOISE],
    [b.Multipath([1, 0.5]), NOISE],
    [b.Multipath([1, 0.5j]), NOISE, b.Equalizer("mmse")],
    [b.Multipath.rayleigh([0, -3], block_symbols=16), NOISE, b.Equalizer("dfe")],
    [b.Multipath.rayleigh([0], doppler=0.05), NOISE],
    [b.MIMO(2, 2), NOISE, b.Equalizer("zf")],
    [b.Alamouti(), b.MIMO(2, 1), NOISE, b.AlamoutiCombiner()],
    [b.OFDMModulator(OFDM), NOISE, b.OFDMDemodulator(OFDM)],
    [b.DifferentialModulator(15), NOISE, b.DifferentialDetector(15)],
]
EVERY = AGREE + WARN + REFUSE


def named(path):
    return " >> ".join(block.title for block in path)


def link_of(modulation, path, demapper=b.Demapper):
    return b.Link(b.Source(), b.Mapper(modulation), *path, demapper(modulation), b.BERMeter())


def swept(link, ebn0_db=4, bits=30_000, seed=1):
    return link.sweep(ebn0_db, min_errors=None, max_bits=bits, seed=seed, workers=1, progress=False)


def complex_points(rows):
    return b.Constellation([complex(i, q) for i, q in rows])


def assert_same_rate(one, other):
    assert min(one.bit_errors[0], other.bit_errors[0]) >= 30
    assert abs(one.ber[0] - other.ber[0]) < SIGMAS * np.hypot(standard_error(one), standard_error(other))[0]


def test_every_public_channel_of_symbols_or_samples_is_tried():
    public = (getattr(b, name) for name in b.__all__)
    channels = {each for each in public if isinstance(each, type) and issubclass(each, b.Channel)}
    analog = {each for each in channels if getattr(each, "takes", None) not in (b.Bits, (b.Bits,))}
    assert b.Rotation in analog
    missing = analog - {type(block) for path in EVERY for block in path}
    assert not missing, "add a path with each to AGREE, WARN or REFUSE"


@pytest.mark.parametrize("path", AGREE, ids=named)
def test_rows_agree_with_complex_points_where_the_link_is_silent(path):
    rows, points = (link_of(each, path) for each in (b.Constellation(CIRCLE), complex_points(CIRCLE)))
    assert_same_rate(swept(rows, bits=150_000), swept(points, bits=150_000, seed=2))


@pytest.mark.parametrize("path", WARN, ids=named)
def test_rows_get_one_warning_where_their_meaning_may_matter(path):
    with pytest.warns(b.MismatchWarning, match="iq=True.*iq=False") as seen:
        link_of(b.Constellation(CIRCLE), path)
    assert len(seen) == 1
    link_of(b.Constellation(CIRCLE, iq=False), path)


@pytest.mark.filterwarnings("ignore:.*PulseShaper.*iq=True")
@pytest.mark.parametrize("path", REFUSE, ids=named)
def test_rows_are_refused_where_their_meaning_matters(path):
    with pytest.raises(b.WiringError, match=r"Constellation\(points, iq=True\)"):
        link_of(b.Constellation(CIRCLE), path)


@pytest.mark.parametrize("path", EVERY, ids=named)
def test_the_advice_gives_the_counts_of_complex_points(path):
    links = (link_of(each, path) for each in (b.Constellation(CIRCLE, iq=True), complex_points(CIRCLE)))
    rows, points = (swept(link, bits=3000).bit_errors[0] for link in links)
    assert rows == points > 0


POINT = st.tuples(st.integers(-3, 3), st.integers(-3, 3))
TABLES = st.sampled_from([2, 4, 8]).flatmap(lambda M: st.lists(POINT, min_size=M, max_size=M, unique=True))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(TABLES, st.sampled_from(EVERY), st.sampled_from([b.Demapper, b.JointDemapper]))
def test_any_table_agrees_or_the_link_says_why_not(table, path, demapper):
    try:
        with warnings.catch_warnings(action="error"):
            rows = link_of(b.Constellation(table), path, demapper)
    except (b.WiringError, b.MismatchWarning) as reason:
        if "iq=True" not in str(reason):
            raise
    else:
        assert_same_rate(swept(rows, -4), swept(link_of(complex_points(table), path, demapper), -4, seed=2))


def test_rotated_rows_have_the_closed_form(tmp_path):
    np.savetxt(tmp_path / "points.txt", SQUARE)
    square = b.Constellation(np.loadtxt(tmp_path / "points.txt"), iq=True)
    margins = np.cos(0.7) + np.array([1, -1]) * np.sin(0.7)
    assert_agrees(swept(link_of(square, [b.Rotation(0.7), NOISE]), 10), Q(np.sqrt(2 * ratio(10)) * margins).mean())


@pytest.mark.parametrize("tones", [b.FSK(2), b.Constellation(np.eye(2), iq=False)], ids=repr)
def test_orthogonal_signals_keep_the_cosine_of_a_phase_offset(tones):
    expected = Q(np.sqrt(ratio(6)) * np.cos(0.7))
    assert_agrees(swept(link_of(tones, [b.Rotation(0.7), NOISE]), 6), expected)


def test_two_orthogonal_rows_run_as_tones_with_a_warning():
    path = [b.Rotation(0.7), NOISE]
    with pytest.warns(b.MismatchWarning, match="iq=False"):
        link = link_of(b.Constellation(np.eye(2)), path)
    assert swept(link).bit_errors == swept(link_of(b.FSK(2), path)).bit_errors


def test_a_tone_generator_says_what_the_rows_are():
    path = [b.ToneGenerator(TONES), b.Rotation(0.7), NOISE, b.Correlator(TONES)]
    biorthogonal = b.Constellation(SQUARE)
    assert_agrees(swept(link_of(biorthogonal, path)), Q(np.sqrt(2 * ratio(4)) * np.cos(0.7)))


def test_a_users_block_that_joins_the_values_is_not_refused():
    join = b.Block.of(lambda x: x[:, :1] + 1j * x[:, 1:], b.Symbols, size_in=2, power_gain=2)
    with pytest.warns(b.MismatchWarning, match="iq=True"):
        link = b.Link(b.Mapper(b.Constellation(SQUARE)), join, b.Rotation(np.pi / 2))
    assert np.allclose(link([0, 0]), [-1 + 1j])


def test_a_users_channel_that_decides_is_warned_of():
    channel = b.Channel.of(lambda x: turn(x).real < 0, b.Symbols, b.Bits)
    with pytest.warns(b.MismatchWarning, match="iq=True"):
        b.Mapper(b.Constellation(SQUARE)) >> channel


def test_rows_are_found_in_any_branch():
    with pytest.raises(b.WiringError, match="iq=True"):
        b.Split(b.Mapper(b.QPSK()), b.Mapper(b.Constellation(SQUARE))) >> b.Rotation(0.7)


def test_a_demapper_alone_warns_of_complex_values():
    square = b.Constellation(SQUARE)
    assert b.Demapper(square)([1.0, -1.0]).tolist() == [0, 1]
    with pytest.warns(b.MismatchWarning, match="drops their imaginary parts"):
        b.Demapper(square)(b.Rotation(0.7)(b.Mapper(square)([0, 1])))


@pytest.mark.parametrize("path", [[NOISE], [b.Rayleigh(), NOISE]], ids=named)
def test_theory_does_not_depend_on_the_form(path):
    rows, points = (link_of(each, path) for each in (b.Constellation(SQUARE), complex_points(SQUARE)))
    assert np.allclose(rows.theory(esn0_db=[0, 8]).ber, points.theory(esn0_db=[0, 8]).ber)


def test_capacity_and_evm_do_not_depend_on_the_form():
    rows = b.Constellation(CIRCLE)
    assert np.allclose(b.capacity(rows, 5), b.capacity(complex_points(CIRCLE), 5))
    link = b.Source() >> b.Mapper(rows) >> NOISE >> b.EVMMeter()
    symbols = 30_000  # the EVM's relative standard error is 1 / (2 √symbols)
    evm = link.sweep(esn0_db=20, min_bits=3 * symbols, seed=1, progress=False).readings["EVM"].value[0]
    assert abs(evm / 0.1 - 1) < SIGMAS / (2 * symbols**0.5)


@pytest.mark.parametrize("iq", [None, False])
def test_rows_stay_real_vectors(iq):
    rows = pickle.loads(pickle.dumps(b.Constellation(SQUARE, iq=iq)))
    assert rows.points.shape == (4, 2)
    assert b.Mapper(rows)([0, 1, 1, 0]).tolist() == [1, -1, -1, 1]


@pytest.mark.parametrize(
    ("points", "iq", "message"),
    [
        (np.eye(4), True, r"two columns I and Q, not the shape \(4, 4\)"),
        (np.transpose(SQUARE), True, "transpose it"),
        ([1, -1], True, "two columns I and Q"),
        ([1, 1j], False, "these are complex"),
        (SQUARE, "yes", "iq must be"),
    ],
)
def test_a_declaration_that_does_not_fit_is_refused(points, iq, message):
    with pytest.raises((TypeError, ValueError), match=message):
        b.Constellation(points, iq=iq)
