"""What multipath and MIMO do to a signal: each item that arrives is a sum over several that were sent."""

from dataclasses import dataclass, replace

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.signals import Array, frozen


@dataclass(frozen=True, eq=False)
class Mixing:
    """y[n] = Σ taps[p] · x[n − delays[p]], where x[n] and y[n] hold one item for each antenna. Each n is a *use*.

    A pass is a piece of an endless stream, so the convolution is circular: the ISI on its first uses comes from its
    last ones, and no item is at an edge. On a `Wire`, the taps of a random channel stand for their rms values.

    Attributes:
        taps: Indexed [stretch, path, receiving antenna, sending antenna]. The stretches share a pass equally.
        delays: Of each path, rising. After a matched filter or an interpolation filter the first may be negative.
        cell: How many items in a row on the wire belong to one antenna: 1, or the word of a waveform.
        period: The uses after which the convolution wraps round, if a circular pulse makes that less than the pass.
        hold: The uses for which random taps stay as they are, or 0 if the taps are fixed.
    """

    taps: Array
    delays: tuple[int, ...] = (0,)
    cell: int = 1
    period: int = 0
    hold: int = 0

    @property
    def receive(self) -> int:
        return self.taps.shape[2]

    @property
    def transmit(self) -> int:
        return self.taps.shape[3]

    @property
    def has_antennas(self) -> bool:
        """Whether either end has more than one."""
        return self.receive * self.transmit > 1

    @property
    def spread(self) -> int:
        """The maximum excess delay: how many uses the last path comes after the first."""
        return self.delays[-1] - self.delays[0]

    @property
    def paths(self) -> int:
        """How many gains fade independently between one pair of antennas."""
        return len(self.delays)

    @property
    def exact_delays(self) -> Array:
        """They differ from `delays` only on OFDM, for paths that lie between samples."""
        return np.array(self.delays)

    def drawn(self, gains: Array) -> "Mixing":
        """That of one pass, from the gains of the paths. They have unit mean power, and are indexed as `taps` is."""
        return replace(self, taps=gains * self.taps)

    def by_use(self, items: Array, antennas: int) -> Array:
        """The items of a wire, indexed [use, antenna]."""
        return items.reshape(-1, antennas, self.cell).swapaxes(1, 2).reshape(-1, antennas)

    def by_item(self, uses: Array) -> Array:
        """The reverse: one row of the items in their order on the wire."""
        return uses.reshape(-1, self.cell, uses.shape[1]).swapaxes(1, 2).reshape(-1)

    def dense(self) -> Array:
        """The taps with a path for every delay from the first to the last."""
        taps = np.zeros((len(self.taps), self.spread + 1, *self.taps.shape[2:]), self.taps.dtype)
        taps[:, np.subtract(self.delays, self.delays[0])] = self.taps
        return taps

    def impulse_responses(self, words: int) -> Array:
        """The dense taps in the middle of each word of a pass, from the delay 0 or the first, if that is earlier."""
        words = max(words, len(self.taps)) if self.cell > 1 and not self.spread else words
        middles = (2 * np.arange(words) + 1) * len(self.taps) // (2 * words)
        taps = replace(self, taps=self.taps[middles]).dense()
        return np.pad(taps, ((0, 0), (max(self.delays[0], 0), 0), (0, 0), (0, 0)))

    def silence(self) -> Array:
        """The `history` of a channel at rest, as numpy.convolve assumes it."""
        return np.zeros((max(self.delays[-1], 0), self.transmit), np.float32)

    def apply(self, items: Array, history: Array | None = None) -> Array:
        """What arrives for these items, in one row. `history` is what was sent just before, indexed [use, antenna]."""
        kind = np.result_type(items, self.taps)
        x, taps = self.by_use(items, self.transmit).astype(kind, copy=False), frozen(self.taps.astype(kind, copy=False))
        if self.delays == (0,) and len(x) < 8 * len(taps):
            return self.by_item(_mix(frozen(x), taps))
        before, after = max(self.delays[-1], 0), max(-self.delays[0], 0)
        rows = x.T.reshape(self.transmit, -1, self.period or len(x))
        is_circular = history is None or self.period
        padded = np.pad(rows, ((0, 0), (0, 0), (before, after)), "wrap" if is_circular else "constant")
        if history is not None and not is_circular:
            padded[:, 0, :before] = history.T
        return self.by_item(_convolve(frozen(padded), taps, before - np.array(self.delays), rows.shape[2]).T)

    def filtered(self, correlation: Array, step: int) -> "Mixing":
        """For the symbols of a pulse that comes every `step` samples, after its matched filter.

        Args:
            correlation: What that filter makes of one pulse, from its peak on, and round to just before the peak.
        """
        size, delays = len(correlation), np.array(self.delays)
        lags = np.arange(-(size // step // 2), size // step - size // step // 2) + int(np.median(delays)) // step
        weights = correlation[(lags[:, None] * step - delays) % size]
        # The far tails of a pulse are left out. They hold less than a millionth of the energy on each side.
        energies = self._energies(weights)
        kept = (np.minimum(energies.cumsum(), energies[::-1].cumsum()[::-1]) > 1e-6 * energies.sum()) & (
            energies > 1e-12
        )
        taps = self.taps if self.hold != 1 or len(self.taps) == 1 else self.taps[step // 2 :: step]
        return replace(
            self._weighted(weights[kept], taps),
            delays=tuple(lags[kept].tolist()),
            cell=max(1, self.cell // step),
            period=self.period // step,
            hold=-(-self.hold // step),
        )

    def _energies(self, weights: Array) -> Array:
        """How much energy each row of weights gathers from the taps."""
        return np.sum(np.abs(weights) ** 2, axis=1)

    def _weighted(self, weights: Array, taps: Array) -> "Mixing":
        """With one tap for each row of weights."""
        return replace(self, taps=np.einsum("lp,sprt->slrt", weights, taps))


@kernel
def _mix(x: Array, taps: Array) -> Array:
    y, hold = np.zeros((len(x), taps.shape[2]), x.dtype), len(x) // len(taps)
    for stretch in range(len(taps)):
        for use in range(stretch * hold, (stretch + 1) * hold):
            for r in range(taps.shape[2]):
                for t in range(taps.shape[3]):
                    y[use, r] += taps[stretch, 0, r, t] * x[use, t]
    return y


@kernel
def _convolve(padded: Array, taps: Array, offsets: Array, period: int) -> Array:
    """The uses are taken in runs that share their taps and stay in the fastest cache."""
    uses = padded.shape[1] * period
    y, hold, first = np.zeros((taps.shape[2], uses), padded.dtype), uses // len(taps), 0
    while first < uses:
        row, place = first // period, first % period
        count = min(period - place, hold - first % hold, 1024)
        for r in range(taps.shape[2]):
            sums = y[r, first : first + count]
            for t in range(taps.shape[3]):
                for path in range(len(offsets)):
                    tap, x = taps[first // hold, path, r, t], padded[t, row, place + offsets[path] :]
                    for i in range(count):
                        sums[i] += tap * x[i]
        first += count
    return y
