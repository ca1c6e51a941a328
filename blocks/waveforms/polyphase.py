"""Circular filters that change the rate, for sixteen bursts side by side.

The samples at one place in each symbol are a *phase*, and each phase is the symbols through a filter of its own. So
only short transforms are needed. They are done here, as SciPy's alone would take longer than the rest of a link.
"""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES, in_tiles, load, spread, transpose
from blocks.compiled.packing import all_words
from blocks.core.signals import Array, frozen


class Polyphase:
    """y[n, o] = Σ taps[m, o, i] · x[n − m, i], wrapping round in a burst of len(taps). o and i count the phases."""

    def __init__(self, taps: Array) -> None:
        from scipy import fft

        self.burst = burst = len(taps)
        # Any other length is padded to a power of two that has room for every lag, forward and back.
        width = (2 * burst - 1).bit_length() if burst & (burst - 1) else burst.bit_length() - 1
        size = 1 << width
        lags = fft.fftfreq(size, 1 / size).astype(int)
        responses = fft.fft(taps[lags % burst].astype(complex), axis=0, norm="forward")
        self.responses = np.ascontiguousarray(np.moveaxis(responses, 0, 1), np.complex64)
        self.turns = np.exp(-2j * np.pi * np.arange(size) / size).astype(np.complex64)
        self.reversal = all_words(width) @ (1 << np.arange(width)) if width else np.zeros(1, int)

    def __call__(self, x: Array) -> Array:
        """Along the last axis, which holds whole bursts."""
        outputs, _, inputs = self.responses.shape
        pairs = frozen(x.astype(np.complex64, copy=False)).view(np.float32)
        bursts = pairs.reshape(-1, 2 * self.burst * inputs)
        y = _filter(in_tiles(bursts, 1), self.responses, self.turns, self.reversal)
        y = y.reshape(-1, y.shape[2])[: len(bursts)].view(np.complex64).reshape(*x.shape[:-1], x.shape[-1] // inputs * outputs)
        return y if x.dtype.kind == "c" else y.real


@kernel
def _filter(bursts: Array, responses: Array, turns: Array, reversal: Array) -> Array:
    """In all these arrays, a real part is followed by its imaginary one."""
    outputs, size, inputs = responses.shape
    burst = bursts.shape[2] // (2 * inputs)
    filtered = np.empty((len(bursts), LANES, 2 * burst * outputs), np.float32)
    spectra, phase = np.empty((inputs, 2 * size, LANES), np.float32), np.empty((2 * size, LANES), np.float32)
    given, results = np.empty((1, bursts.shape[2], LANES), np.float32), np.empty((1, filtered.shape[2], LANES), np.float32)
    for tile in range(len(bursts)):
        transpose(bursts, tile, given, 0)
        for i in range(inputs):
            for n in range(size):
                for part in range(2):
                    row = load(given, 0, 2 * (n * inputs + i) + part) if n < burst else spread(0)
                    spectra[i, 2 * reversal[n] + part] = row
            _transform(spectra[i], turns)
        for o in range(outputs):
            for k in range(size):
                real = imaginary = spread(0)
                for i in range(inputs):
                    a, b, h = load(spectra, i, 2 * k), load(spectra, i, 2 * k + 1), responses[o, k, i]
                    real, imaginary = real + a * h.real - b * h.imag, imaginary + a * h.imag + b * h.real
                place = 2 * reversal[-k]  # the transform of a mirrored spectrum is the inverse one
                phase[place], phase[place + 1] = real, imaginary
            _transform(phase, turns)
            for n in range(burst):
                for part in range(2):
                    results[0, 2 * (n * outputs + o) + part] = load(phase, 2 * n + part)
        transpose(results, 0, filtered, tile)
    return filtered


@kernel
def _transform(x: Array, turns: Array) -> None:
    """The radix-2 FFT in place, from the order of reversed bits."""
    size, half = len(turns), 1
    while half < size:
        step = size // (2 * half)
        for start in range(0, size, 2 * half):
            for k in range(half):
                low, high, turn = 2 * (start + k), 2 * (start + k + half), turns[np.uint64(k * step)]
                a, b, c, d = load(x, low), load(x, low + 1), load(x, high), load(x, high + 1)
                c, d = c * turn.real - d * turn.imag, c * turn.imag + d * turn.real
                x[low], x[low + 1], x[high], x[high + 1] = a + c, b + d, a - c, b - d
        half *= 2
