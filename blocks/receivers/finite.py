"""Linear equalisers of finite length. With the taps w, the estimate of x[n] is Σ w[j] · y[n + delay − j]."""

from dataclasses import dataclass

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.arguments import within_limit
from blocks.core.errors import WiringError, warn
from blocks.core.knowledge import power
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, frozen
from blocks.receivers import banded, transversal
from blocks.receivers.reception import Reception

#: For each symbol, of a filter that is computed anew for each symbol or fading block.
MAX_DESIGN_WORK = 2**20
_BATCH_ITEMS = 2**18
#: Equations with a larger condition number cannot be solved from taps that are known to single precision.
_SINGULAR = 1e7


@dataclass(frozen=True)
class FiniteFilter:
    """A transversal filter that is computed from the CSI.

    Attributes:
        delay: The decision delay. If None, the centre tap meets the cursor, which is the strongest path.
    """

    taps: int
    forces_zeros: bool
    delay: int | None = None

    def delay_for(self, cursor: int) -> int:
        return cursor + (self.taps - 1) // 2 if self.delay is None else self.delay

    def check(self, mixing: Mixing, label: str) -> None:
        """Refuse a channel that it cannot serve, and warn where it does harm."""
        self._require_a_path(mixing.delays)
        if self.forces_zeros and mixing.has_antennas:
            raise WiringError(f"{label} needs one antenna at each end: leave out taps=, or use 'mmse'")
        if mixing.hold:
            self.require_quick_design(mixing, mixing.hold if self.forces_zeros else 1, label)
        elif self.forces_zeros:
            (w, lag), response = self.coefficients(mixing, 0), mixing.dense()[0, :, 0, 0]
            before, after = power(response), power(np.convolve(w, response))
            if after.sum() / after[lag] > 1.001 * before.sum() / before.max():
                warn(
                    f"{label} leaves more ISI than it is given, as zero forcing can where the eye is closed: "
                    "try another delay=, or Equalizer('mmse')"
                )

    def require_quick_design(self, mixing: Mixing, uses: int, label: str) -> None:
        """For filters that each serve that many channel uses."""
        band = self.taps if self.forces_zeros else min(self.taps, mixing.spread + 1) * mixing.receive
        work = self.taps * mixing.receive * band**2 // uses
        within_limit(f"the work of computing the filter of {label}, for each symbol,", work, MAX_DESIGN_WORK)

    def _require_a_path(self, delays: tuple[int, ...]) -> None:
        if self.delay is not None and not any(0 <= self.delay - delay < self.taps for delay in delays):
            raise ValueError(
                f"delay must be a path's delay plus 0 to {self.taps - 1}, so that the filter sees the symbol, not "
                f"{self.delay}: the paths run from the delay {delays[0]} to {delays[-1]}"
            )

    def coefficients(self, mixing: Mixing, noise: float) -> tuple[Array, int]:
        """For fixed taps and symbols of variance 1: w with its bias, and where its response has the wanted symbol."""
        self._require_a_path(mixing.delays)
        response = mixing.dense()[:, :, 0, 0].astype(complex)
        lag = self.delay_for(cursor_of(mixing)) - mixing.delays[0]
        if self.forces_zeros:
            equations, wanted = self._zero_forcing_equations(response, lag)
            if not np.linalg.cond(equations[0]) < _SINGULAR:
                raise ValueError(
                    f"the equations of zero forcing with taps={self.taps} and delay={lag + mixing.delays[0]} are "
                    "singular on this channel: change one of the two, or use Equalizer('mmse')"
                )
            return np.linalg.solve(equations[0], wanted), lag
        from scipy.linalg import convolution_matrix

        matrix = convolution_matrix(response[0], self.taps)
        return np.linalg.solve(matrix.conj().T @ matrix + noise * np.eye(self.taps), matrix[lag].conj()), lag

    def estimates(self, reception: Reception, cursor: int) -> tuple[Array, Array]:
        """Unbiased, and with the variance that each filter truly leaves. `cursor` is the strongest path on average."""
        mixing, y = reception.mixing, frozen(reception.y.astype(np.complex64, copy=False))
        shape, noises = (len(y), mixing.transmit), 1 / reception.weights
        estimates, variances = np.empty(shape, np.complex64), np.empty(shape, np.float32)
        energies = np.ones((1, mixing.transmit)) if reception.variances is None else reception.variances
        channel = (mixing.taps, np.array(mixing.delays), reception.period, noises, energies)
        frames = self._zero_forcing_frames(mixing, len(y)) if self.forces_zeros else self._frames(reception, cursor)
        batch = max(1, _BATCH_ITEMS // (self.taps * (self.taps if self.forces_zeros else mixing.taps[0, 0].size)))
        for delay, all_starts, all_ends in frames:
            first = delay - self.taps + 1
            for i in range(0, len(all_starts), batch):
                starts, ends = all_starts[i : i + batch], all_ends[i : i + batch]
                if self.forces_zeros:
                    filters = self._zero_forcing_filters(mixing, starts * len(mixing.taps) // len(y), delay)
                else:
                    filters = _wiener_filters(starts, self.taps, first, len(y), *channel)
                transversal.apply(y, filters, starts, ends, first, *channel, reception.is_skew, estimates, variances)
        return estimates, variances

    def _frames(self, reception: Reception, cursor: int) -> list[tuple[int, Array, Array]]:
        """The delay, and the starts and ends of the runs of uses that share one Wiener filter."""
        delay, uses, stretches = self.delay_for(cursor), np.arange(len(reception.y)), len(reception.mixing.taps)
        if reception.variances is not None or len(reception.weights) > 1:
            return [(delay, uses, uses + 1)]
        hold, place = len(uses) // stretches, uses % reception.period + delay
        newest, oldest = (uses + delay) // hold, (uses + delay - self.taps + 1) // hold
        is_inside = (newest == oldest) & (place >= self.taps - 1) & (place < reception.period)
        is_shared = is_inside[1:] & is_inside[:-1] & (newest[1:] == newest[:-1])
        starts = np.flatnonzero(np.r_[True, ~is_shared & (stretches > 1)])
        return [(delay, starts, np.append(starts[1:], len(uses)))]

    def _zero_forcing_frames(self, mixing: Mixing, uses: int) -> list[tuple[int, Array, Array]]:
        """The same for zero forcing, which needs the strongest path of each fading block as its cursor."""
        hold, cursors = uses // len(mixing.taps), np.take(mixing.delays, _strongest(power(mixing.taps[:, :, 0, 0])))
        starts = {int(cursor): hold * np.flatnonzero(cursors == cursor) for cursor in np.unique(cursors)}
        return [(self.delay_for(cursor), own, own + hold) for cursor, own in starts.items()]

    def _zero_forcing_filters(self, mixing: Mixing, stretches: Array, delay: int) -> Array:
        responses = Mixing(mixing.taps[stretches], mixing.delays).dense()[:, :, 0, 0].astype(complex)
        filters = np.linalg.solve(*self._zero_forcing_equations(responses, delay - mixing.delays[0]))
        return np.ascontiguousarray(filters[:, None, ::-1, None])

    def _zero_forcing_equations(self, responses: Array, lag: int) -> tuple[Array, Array]:
        """The overall response is 1 at `lag`, and 0 at the nearest other lags that it has, one for each further tap."""
        lags = np.clip(lag - (self.taps - 1) // 2, 0, responses.shape[1] - 1) + np.arange(self.taps)
        padded = np.pad(responses, ((0, 0), (self.taps, self.taps)))
        return padded[:, self.taps + lags[:, None] - np.arange(self.taps)], (lags == lag).astype(complex)


def cursor_of(mixing: Mixing) -> int:
    """The delay of the strongest path."""
    return mixing.delays[int(_strongest(power(mixing.taps[0]).sum(axis=(1, 2))))]


def _strongest(powers: Array) -> Array:
    """The first of equals, whatever the rounding."""
    return np.argmax(powers >= (1 - 1e-5) * powers.max(axis=-1, keepdims=True), axis=-1)


@kernel
def _wiener_filters(
    uses: Array,
    length: int,
    first: int,
    total: int,
    taps: Array,
    delays: Array,
    period: int,
    noises: Array,
    energies: Array,
) -> Array:
    """conj(C⁻¹h) for each use and stream, where C is the covariance of the samples in the delay line.

    The wanted symbol's own variance is in C, but it only scales the filter, and removing the bias undoes that.
    """
    receive, transmit, hold = taps.shape[2], taps.shape[3], total // len(taps)
    size, band = length * receive, min(delays[-1] - delays[0] + 1, length) * receive
    filters = np.zeros((len(uses), transmit, length, receive), np.complex128)
    matrix, w = np.empty((size, band), np.complex128), np.empty(size, np.complex128)
    stretches = np.empty(length, np.int64)
    for frame, n in enumerate(uses):
        base = n - n % period
        for stream in range(transmit):
            matrix[:], w[:], least_noise = 0, 0, np.inf
            for k in range(length):
                use = base + (n + first + k) % period
                stretches[k] = use // hold
                for r in range(receive):
                    matrix[k * receive + r, 0] = noise = noises[min(use, len(noises) - 1), r]
                    least_noise = min(least_noise, noise)
                for p in range(len(delays)):
                    sent = min(base + (n + first + k - delays[p]) % period, len(energies) - 1)
                    for r in range(receive):
                        i = k * receive + r
                        if first + k == delays[p]:
                            w[i] = taps[stretches[k], p, r, stream]
                        for q in range(p + 1):
                            earlier = k - delays[p] + delays[q]  # the sample that has the same symbol by path q
                            for s in range(min(receive, i - earlier * receive + 1) if earlier >= 0 else 0):
                                for t in range(transmit):
                                    share = taps[stretches[k], p, r, t] * energies[sent, t]
                                    other = taps[stretches[earlier], q, s, t]
                                    matrix[i, i - earlier * receive - s] += share * np.conj(other)
            pivots = banded.factorize(matrix, w, least_noise)
            for i in range(size - 1, -1, -1):
                w[i] *= 1 / pivots[i]
                for j in range(i + 1, min(i + band, size)):
                    w[i] -= np.conj(matrix[j, j - i]) * w[j]
                filters[frame, stream, i // receive, i % receive] = np.conj(w[i])
    return filters
