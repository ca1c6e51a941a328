"""OFDM whose prefix and pilots change from symbol to symbol."""

import pickle

import numpy as np
import pytest

from blocks import (
    AWGN,
    BPSK,
    MIMO,
    OFDM,
    OOK,
    QAM,
    QPSK,
    Alamouti,
    Block,
    Equalizer,
    LimitError,
    Link,
    Mapper,
    MismatchWarning,
    Multipath,
    NoTheoryError,
    OFDMDemodulator,
    OFDMModulator,
    PAPRMeter,
    Rayleigh,
    Rotation,
    Samples,
    Source,
    WiringError,
    plot_grid,
)
from blocks.testing import check_block
from tests.helpers import Q, assert_agrees, random_bits, ratio
from tests.waveforms.test_ofdm import arrival, coded, faded, over

PREFIXES, ROWS = [9, 5, 4], [[-12, -8, -4, 1, 5, 9], [], [-10, -6, -2, 3, 7, 11, 12], [2]]
BOTH, USED = OFDM(32, PREFIXES, 24, ROWS), [*range(-12, 0), *range(1, 13)]
MOVING, UNEVEN = OFDM(32, 4, 24, ROWS), OFDM(32, PREFIXES, 24)
PATHS = Multipath.rayleigh([0, -2, -4])
#: The prefix, the pilots and the data of each symbol of a slot of BOTH.
SLOT = [(PREFIXES[i % 3], ROWS[i % 4], [k for k in USED if k not in ROWS[i % 4]]) for i in range(12)]
DATA = [k for _, _, data in SLOT for k in data]
EFFICIENCY = len(DATA) / sum(24 * (32 + prefix) / 32 for prefix, _, _ in SLOT)


def symbols_of(samples):
    """The samples of each OFDM symbol of one slot of BOTH."""
    return np.split(samples, np.cumsum([32 + prefix for prefix, _, _ in SLOT])[:-1])


def test_the_samples_are_those_of_a_plain_modulator():
    sent = Mapper(QAM(16))(random_bits(4 * len(DATA)))
    samples, pilots_alone, rest = OFDMModulator(BOTH)(sent), OFDMModulator(BOTH)(0 * sent), iter(sent)
    for (prefix, pilots, data), got, fixed in zip(SLOT, symbols_of(samples), symbols_of(pilots_alone), strict=True):
        grid = np.fft.fft(fixed[prefix:], norm="ortho")
        np.testing.assert_allclose(np.abs(grid), np.isin(range(32), np.mod(pilots, 32)), atol=1e-5)
        grid[data] = [next(rest) for _ in data]
        body = np.fft.ifft(grid, norm="ortho")
        np.testing.assert_allclose(got, np.append(body[-prefix:], body), atol=1e-5)
    np.testing.assert_allclose(OFDMDemodulator(BOTH)(samples), sent, atol=1e-5)


def test_lists_that_do_not_change_are_the_plain_layout():
    assert OFDM(64, [16, 16], pilots=[[3, 9], [9, 3]]) == OFDM(64, 16, pilots=[3, 9])
    assert OFDM(32, np.array(PREFIXES), pilots=np.array([[1], [2]])) == OFDM(32, PREFIXES, pilots=(range(1, 2), [2]))
    assert repr(BOTH) == "24 of 32 carriers, prefix 4 to 9, 0 to 7 pilots, slot of 12"


@pytest.mark.parametrize("modulation", [BPSK(), OOK()], ids=repr)
@pytest.mark.parametrize("before", [[], [Alamouti()]], ids=repr)
def test_the_energy_is_exactly_the_mean_over_every_message(modulation, before):
    link = Link(Mapper(modulation), *before, OFDMModulator(OFDM(8, [5, 0, 2], 3, [[-2, -1, 1], [], [1]])))
    messages = np.arange(2**link.size_in)[:, None] >> np.arange(link.size_in) & 1
    assert np.mean(np.abs(link(messages)) ** 2) == pytest.approx(link.power_gain, rel=1e-5)


GAINS = np.abs(np.fft.fft([1, 0.7j], 32))[DATA] / 1.49**0.5


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (over(BOTH), lambda snr: Q((2 * snr) ** 0.5)),
        (over(BOTH, Multipath([1, 0.7j])), lambda snr: Q(GAINS * (2 * snr) ** 0.5).mean()),
        (over(BOTH, PATHS), faded),
        (over(BOTH, Multipath.rayleigh([0, 0], block_symbols=3)), faded),
        (over(BOTH, Rayleigh(9)), faded),
        (over(BOTH, MIMO(2, 3), PATHS) >> Equalizer("zf"), lambda snr: faded(snr, 2)),
        (coded(over(BOTH, MIMO(2, 1), PATHS)), lambda snr: faded(snr / 2, 2)),
        (coded(over(BOTH)), lambda snr: Q((2 * snr) ** 0.5)),
    ],
)
def test_theory_and_error_rates_are_the_closed_forms(row, expected):
    link, rate = Link.standard(None, QPSK(), row), expected(EFFICIENCY * ratio(4))
    assert link.theory(4).ber[0] == pytest.approx(rate, rel=0.01)  # the pilots' power in the prefixes is not the mean
    assert_agrees(link.sweep(4, min_errors=None, max_bits=10**6, seed=1, workers=1), link.theory(4).ber[0])


def test_alamoutis_periods_are_neighbours_in_time_on_one_subcarrier():
    sent = np.arange(1, 2 * 3 * 24 + 1)
    samples = (Alamouti() >> OFDMModulator(UNEVEN))(sent).reshape(2, 2, -1)[:, 0].reshape(-1)
    bodies = np.array([samples[end - 32 : end] for end in np.cumsum(np.add(2 * PREFIXES, 32))])
    first_antenna = np.fft.fft(bodies, norm="ortho")[:, USED] * 2**0.5
    np.testing.assert_allclose(
        first_antenna, sent.reshape(3, 24, 2).swapaxes(1, 2).reshape(6, 24) * np.tile([[1], [-1]], (3, 1)), atol=1e-3
    )


@pytest.mark.filterwarnings("ignore:the prefix")
@pytest.mark.parametrize(
    "channel",
    [Multipath.rayleigh([0, 0], [0, 12], block_symbols=3), Multipath.rayleigh([0, -3], doppler=0.004)],
    ids=repr,
)
def test_each_symbol_declares_its_own_interference(channel):
    sent, received, known = arrival(over(UNEVEN, channel), 0, 200_000)
    errors = np.abs(received - known.gains.reshape(-1) * sent) ** 2
    measured, declared = (each.reshape(-1, 3, 24).mean(axis=(0, 2)) for each in (errors, known.noise))
    np.testing.assert_allclose(measured, declared, rtol=0.05)


def test_the_shortest_prefix_counts():
    over(BOTH, Multipath([1, 0, 0, 0, 1]))
    with pytest.warns(MismatchWarning, match="the prefix of 4 samples .* at least 5"):
        link = Link.standard(None, QPSK(), over(BOTH, Multipath([1, 0, 0, 0, 0, 1])))
    with pytest.raises(NoTheoryError, match="beyond the prefix of 4"):
        link.theory(5)


def test_a_frequency_offset_counts_every_sample_of_each_antenna():
    links = (OFDMModulator(UNEVEN) >> MIMO(1, 2) >> Rotation(frequency=f) for f in (0, 1e-3))
    plain, turned = (link(np.exp(1j * np.arange(720) ** 2), seed=1).reshape(10, 2, -1) for link in links)
    times = np.arange(10 * (96 + sum(PREFIXES))).reshape(10, 1, -1)
    np.testing.assert_allclose(turned, plain * np.exp(2e-3j * np.pi * times), atol=1e-4)


def test_papr_is_that_of_each_symbol():
    sent = []
    keep = Block.of(lambda x: sent.append(x.reshape(-1)) or x, Samples)
    link = Source() >> Mapper(QPSK()) >> OFDMModulator(BOTH) >> keep >> PAPRMeter()
    reading = link.sweep(0, min_errors=None, max_bits=20_000, seed=1, workers=1).readings["PAPR"]
    slots = sent[-1].reshape(-1, sum(32 + prefix for prefix, _, _ in SLOT))
    powers = [np.abs(symbol) ** 2 for slot in slots for symbol in symbols_of(slot)]
    assert reading.value[0] == pytest.approx(np.mean([10 * np.log10(p.max() / p.mean()) for p in powers]), rel=1e-5)


def test_the_grid_shows_a_whole_slot():
    mesh = plot_grid(BOTH).collections[0]
    cells, times = mesh.get_array().reshape(24, 32), mesh.get_coordinates()[:, 0, 1]
    assert [(np.flatnonzero(row == 2) - 16).tolist() for row in cells[1::2]] == 3 * ROWS
    assert np.diff(times)[::2].tolist() == 4 * PREFIXES


@pytest.mark.parametrize("block", [OFDMModulator(BOTH), OFDMDemodulator(BOTH), OFDMDemodulator(BOTH, "ls")], ids=repr)
def test_the_laws(block):
    check_block(block)


def test_a_link_pickles_traces_and_draws():
    link = Link.standard(None, QAM(16), over(BOTH, PATHS, estimate="ls"), soft=True)
    assert pickle.loads(pickle.dumps(link)).send(b"slot", 60, seed=1) == b"slot"
    assert "OFDMDemodulator" in str(link.trace(seed=1))
    assert "slot of 12" in repr(link)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: OFDM(64, []), "prefix must list at least one"),
        (lambda: OFDM(64, [16, 65]), "each of prefix, in samples, .* not 65"),
        (lambda: OFDM(64, 16, pilots=[[1], 2]), "one such list for each OFDM symbol"),
        (lambda: OFDM(64, 16, pilots=[[1], [2, 2]]), r"pilots\[1\] must list each"),
        (lambda: OFDM(64, 16, 52, [[1], [0]]), "among the used subcarriers"),
        (lambda: OFDM(64, range(17), pilots=[[k] for k in range(19)]), "both repeat is 323, and the limit is 256"),
        (lambda: OFDMDemodulator(OFDM(64, 16, pilots=[[], []]), "ls"), "needs pilots"),
        (lambda: over(BOTH, Rayleigh()), "block_symbols a multiple of 3, not 1"),
        (lambda: over(OFDM(32, [6, 2]), MIMO(2, 2, block_symbols=3)), "block_symbols a multiple of 2, not 3"),
        (lambda: over(MOVING, Rayleigh(), estimate="ls"), "without pilots.* a multiple of the slot's 4"),
        (lambda: Alamouti() >> OFDMModulator(MOVING) >> MIMO(2, 1, block_symbols=2) >> AWGN(), "for 8 symbols"),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises((TypeError, ValueError, WiringError, LimitError), match=message):
        mistake()
