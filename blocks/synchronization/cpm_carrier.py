"""What lets the carrier loop work on binary CPM of index 1/2, which is nearly BPSK that turns by 90° each symbol."""

import numpy as np

from blocks.core.offsets import Table
from blocks.core.signals import Array
from blocks.cpm.signal import CPM
from blocks.waveforms.fir import correlated


def laurent_pulse(cpm: CPM) -> Array:
    """The main pulse of Laurent's decomposition, over L + 1 symbols, with unit energy. That of MSK is a half sine."""
    angles, step = np.pi * cpm.phase_pulse[:-1], cpm.samples_per_symbol
    factor = np.append(np.sin(angles), np.cos(angles))
    pulse = np.prod([factor[i * step : (i + cpm.length + 1) * step] for i in range(cpm.length)], axis=0)
    return pulse / np.linalg.norm(pulse)


def pseudo_symbols(cpm: CPM, x: Array) -> Array:
    """The output of the filter matched to that pulse, once a symbol, and turned back. Its real part is BPSK."""
    step = cpm.samples_per_symbol
    count = x.shape[1] // step
    first = np.pi * (cpm.length / 2 - cpm.phase_pulse[:-1:step].sum())
    turns = np.exp(-1j * (first + np.pi / 2 * np.arange(count))).astype(np.complex64)
    return correlated(x, laurent_pulse(cpm), 0, count * step)[:, ::step] * turns


def at_samples(cpm: CPM, phases: Array, count: int) -> Array:
    """The phases of the pseudo-symbols, each of which belongs to the middle of its pulse, at so many samples."""
    places = np.arange(count) / cpm.samples_per_symbol - (cpm.length + 1) / 2
    return Table(phases)(places[None])
