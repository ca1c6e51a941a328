"""Multipath on OFDM, with exact delays on every subcarrier.

An OFDM symbol is a sum of tones, so its value between two samples follows from that symbol alone. An interpolation
filter would reach into its neighbours, and cause ISI that the delays themselves do not.
"""

from dataclasses import dataclass, field

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, frozen


@dataclass(frozen=True, eq=False)
class CyclicMixing(Mixing):
    """y[n] = Σ taps[p] · x(n − delays[p] + advances[p]), where x(t) is the OFDM signal in continuous time.

    Here `taps` has one entry for each path, and `delays` are rounded up, so two of them may be equal. A path thus
    causes ISI if and only if its exact delay exceeds the prefix.

    Attributes:
        advances: By how much each delay was rounded up.
        size: The length of the FFT.
        prefixes: The cyclic prefix of each OFDM symbol, as a pattern that repeats.
        step: With Doppler, the taps are given once in so many uses and joined by straight lines. Otherwise 0.
        uses: With Doppler, the length of the pass.
    """

    advances: Array = field(kw_only=True)
    size: int = field(kw_only=True)
    prefixes: tuple[int, ...] = field(kw_only=True)
    step: int = 0
    uses: int = 0

    @property
    def exact_delays(self) -> Array:
        return np.array(self.delays) - self.advances

    @property
    def pattern(self) -> int:
        """The uses after which the prefixes repeat."""
        return sum(self.prefixes) + len(self.prefixes) * self.size

    @property
    def points(self) -> int:
        """At how many instants in an FFT window the taps must be known, to follow their change."""
        return min(self.size, max(8, -(-4 * self.size // self.step))) if self.step else 1

    def at(self, times: Array) -> Array:
        """The taps at these instants of a pass, which are counted in uses."""
        if not self.step:
            return self.taps[(times // self.hold).astype(int)]
        knots, rest = np.divmod(times, self.step)
        before, after = self.taps[knots.astype(int)], self.taps[knots.astype(int) + 1]
        return before + (after - before) * (rest / self.step).astype(np.float32)[..., None, None, None]

    def tones(self, subcarriers: Array) -> Array:
        """The response of each path on these subcarriers, indexed [path, subcarrier]."""
        frequencies = np.fft.fftfreq(self.size)[subcarriers]
        return np.exp(-2j * np.pi * np.outer(self.exact_delays, frequencies)).astype(np.complex64)

    def impulse_responses(self, words: int) -> Array:
        """Between samples, they are as long as the FFT, whose result is then the gain of each subcarrier."""
        taps = self.at((np.arange(words) + 0.5) * (self.uses or self.hold * len(self.taps)) / words)
        length = self.size if self.advances.any() else self.delays[-1] + 1
        shifts = np.exp(-2j * np.pi * np.outer(self.exact_delays, np.fft.fftfreq(length)))
        return np.einsum("sprt,pl->slrt", taps, np.fft.ifft(shifts).astype(np.complex64))

    def silence(self) -> Array:
        """Whole OFDM symbols, since each is interpolated as a whole."""
        return np.zeros((-(-self.delays[-1] // self.pattern) * self.pattern, self.transmit), np.float32)

    def apply(self, items: Array, history: Array | None = None) -> Array:
        from scipy import fft

        x = self.by_use(items, self.transmit).astype(np.complex64, copy=False)
        uses, before = len(x), len(self.silence())
        past = x[np.arange(-before, 0) % uses] if history is None else history
        sent = np.ascontiguousarray(np.concatenate([past, x]).T, np.complex64)
        symbols = (before + uses) // self.pattern * len(self.prefixes)
        bodies = np.cumsum(np.resize(self.prefixes, symbols) + self.size)[:, None] + np.arange(-self.size, 0)
        spectra = fft.fft(sent.take(bodies, axis=1)) if self.advances.any() else None
        prefixes, y = np.array(self.prefixes), np.zeros((self.receive, uses), np.complex64)
        slopes = np.diff(self.taps, axis=0) / np.float32(self.step) if self.step else np.zeros_like(self.taps)
        for path, (delay, advance) in enumerate(zip(self.delays, self.advances, strict=True)):
            advanced = sent
            if advance:
                # Only the change is cyclic, so what a user's block has done to the prefix stays.
                change = np.expm1(2j * np.pi * advance * np.fft.fftfreq(self.size)).astype(np.complex64)
                advanced = sent.copy()
                _add_with_prefixes(advanced, fft.ifft(spectra * change, overwrite_x=True), prefixes)
            gains = (frozen(np.array(values[:, path], np.complex64)) for values in (self.taps, slopes))
            _add_path(y, frozen(advanced.view()), before - delay, *gains, self.step or self.hold)
        return self.by_item(y.T)


@kernel
def _add_with_prefixes(samples: Array, bodies: Array, prefixes: Array) -> None:
    """Adds OFDM symbols, indexed [antenna, symbol, sample], each behind its cyclic prefix."""
    size = bodies.shape[2]
    for antenna in range(len(bodies)):
        start = 0
        for symbol in range(bodies.shape[1]):
            prefix, body = prefixes[symbol % len(prefixes)], bodies[antenna, symbol]
            for i in range(prefix):
                samples[antenna, start + i] += body[(i - prefix) % size]
            window = samples[antenna, start + prefix :]
            for i in range(size):
                window[i] += body[i]
            start += prefix + size


@kernel
def _add_path(y: Array, x: Array, offset: int, gains: Array, slopes: Array, step: int) -> None:
    """Adds one path, whose gain starts each `step` uses from the next of `gains`, and changes along a straight line."""
    first = 0
    while first < y.shape[1]:
        knot, place = first // step, first % step
        count = min(step - place, y.shape[1] - first, 1024)
        for r in range(len(y)):
            sums = y[r, first : first + count]
            for t in range(len(x)):
                slope, sent = slopes[knot, r, t], x[t, first + offset :]
                gain = gains[knot, r, t] + slope * np.float32(place)
                for i in range(count):
                    sums[i] += (gain + slope * np.float32(i)) * sent[i]
        first += count
