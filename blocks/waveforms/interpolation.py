"""Channel estimation across frequency and time, from the pilots of several OFDM symbols, and its error."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from blocks.core.arguments import within_limit
from blocks.core.errors import LimitError
from blocks.core.knowledge import power
from blocks.core.signals import Array
from blocks.waveforms.carriers import OFDM
from blocks.waveforms.tap_fit import TapFit

MAX_COVARIANCES = 2**24
#: The interpolation in time is designed for this noise variance at a pilot, relative to the signal.
_DESIGN_NOISE = 1e-3


@dataclass(frozen=True)
class Statistics:
    """What the receiver knows of the channel: its power delay profile, and how fast it changes, in cycles a sample."""

    delays: tuple[float, ...] = (0,)
    shares: tuple[float, ...] = (1.0,)
    doppler: float = 0.0
    frequency_offset: float = 0.0

    @property
    def tap_density(self) -> int:
        """Taps to a sample for the fit. Those at whole samples alone cannot follow a path between them."""
        return 2 if any(delay % 1 for delay in self.delays) else 1

    def correlation(self, times: Array) -> Array:
        """E[h(t)·h*(t′)] for each pair of those times."""
        from scipy.special import j0

        angles = 2 * np.pi * (times[:, None] - times)
        return j0(self.doppler * angles) * np.exp(1j * self.frequency_offset * angles)


@dataclass(frozen=True, eq=False)
class Comb:
    """Pilot subcarriers that are fitted together. Those that have pilots in the same symbols share a *pattern*.

    Attributes:
        patterns: The number of each subcarrier's pattern.
        weights: Of the interpolation in time, indexed [symbol estimated, pattern, symbol of the pilot].
    """

    fit: TapFit
    patterns: Array
    weights: Array


class Interpolator:
    """A linear estimate of the gains of consecutive OFDM symbols, and its mean square error.

    Attributes:
        noise_gains: The noise variance of the estimate over that at one pilot, indexed [symbol, bin of the FFT].
        misfit: The mean square error without noise, as a share of the received power, indexed likewise.
    """

    def __init__(self, combs: Sequence[Comb], channel: Statistics, correlation: Array) -> None:
        self.combs, self._weights = combs, np.concatenate([comb.weights for comb in combs], axis=1)
        parts = [(comb.fit, comb.patterns == i) for comb in combs for i in range(comb.weights.shape[1])]
        products = _covariances(parts, channel)
        self.noise_gains = power(self._weights).sum(axis=2) @ np.array([fit.noise_gains(own) for fit, own in parts])
        terms = np.concatenate([self._weights, -np.eye(len(correlation))[:, None]], axis=1)
        in_time = (terms @ correlation @ terms.swapaxes(1, 2)).astype(np.complex64)
        self.misfit = np.tensordot(in_time, products, 2).real.clip(0)

    def gains(self, at_pilots: Array) -> Array:
        """The gains of all bins from those at the pilots, both indexed [slot, antenna, symbol, bin]."""
        total = np.zeros(at_pilots.shape, np.complex64)
        for comb in self.combs:
            seen = at_pilots[..., comb.fit.pilots]
            for pattern, weights in enumerate(comb.weights.swapaxes(0, 1)):
                own, sources = comb.patterns == pattern, weights.any(axis=0)
                seen[..., own] = np.einsum("st,...tp->...sp", weights[:, sources], seen[..., sources, :][..., own])
            total += comb.fit.gains(seen)
        return total

    def lag_errors(self, fades: Array) -> Array:
        """The square error of the interpolation in time alone, on flat fading indexed [slot, antenna, symbol]."""
        errors = np.zeros(fades.shape, np.float32)
        if len(self.combs) > 1:  # their estimates add up
            return errors + power(np.einsum("spt,...t->...s", self._weights, fades) - fades)
        shares = np.bincount(self.combs[0].patterns) / len(self.combs[0].patterns)
        for share, weights in zip(shares, self._weights.swapaxes(0, 1), strict=True):
            errors += share * power(np.einsum("st,...t->...s", weights, fades) - fades)
        return errors

    def error(self, symbols: Sequence[OFDM]) -> float:
        """The mean square error over the data subcarriers or, if there are none, over the used ones."""
        errors = self.misfit + _DESIGN_NOISE * self.noise_gains
        on_data = np.concatenate([row[list(symbol.data)] for row, symbol in zip(errors, symbols, strict=True)])
        return float(on_data.mean() if on_data.size else errors[:, list(symbols[0].used)].mean())


@lru_cache(maxsize=16)  # a link is wired anew each time that a block is added
def interpolator(symbols: tuple[OFDM, ...], prefix: int, channel: Statistics) -> Interpolator:
    """The better of the two orders: frequency first follows faster fading, and time first resolves longer delays."""
    size = symbols[0].subcarriers
    correlation = channel.correlation(np.cumsum([symbol._length for symbol in symbols]))
    is_pilot = np.zeros((len(symbols), size), bool)
    for row, symbol in zip(is_pilot, symbols, strict=True):
        row[symbol._carriers[len(symbol.data) :]] = True
    if len(symbols) == 1:
        return Interpolator([_time_first(is_pilot, prefix, channel, correlation)], channel, correlation)
    orders = [_frequency_first(symbols, prefix, channel, correlation)]
    with suppress(LimitError):  # pilots in no order give nearly every subcarrier a pattern of its own
        orders.append([_time_first(is_pilot, prefix, channel, correlation)])
    return min((Interpolator(combs, channel, correlation) for combs in orders), key=lambda each: each.error(symbols))


def _time_first(is_pilot: Array, prefix: int, channel: Statistics, correlation: Array) -> Comb:
    """Each subcarrier that ever has a pilot is interpolated in time, and one impulse response is fitted to them all."""
    pilots = np.flatnonzero(is_pilot.any(axis=0))
    patterns, numbers = np.unique(is_pilot[:, pilots].T, axis=0, return_inverse=True)
    _require_room(len(patterns), is_pilot.shape[1])
    weights = [_wiener(correlation, np.where(pattern, _DESIGN_NOISE, np.inf)) for pattern in patterns]
    fit = TapFit(is_pilot.shape[1], pilots, prefix, channel.tap_density)
    return Comb(fit, numbers.reshape(-1), np.stack(weights, axis=1))


def _frequency_first(symbols: Sequence[OFDM], prefix: int, channel: Statistics, correlation: Array) -> list[Comb]:
    """An impulse response is fitted to the pilots of each symbol, and those are interpolated in time."""
    rows = {symbol.pilots: symbol for symbol in symbols if symbol.pilots}
    _require_room(len(rows), symbols[0].subcarriers)
    alone = {pilots: interpolator((symbol,), prefix, channel) for pilots, symbol in rows.items()}
    errors = {pilots: each.error([rows[pilots]]) for pilots, each in alone.items()}
    weights = _wiener(correlation, np.array([errors.get(symbol.pilots, np.inf) for symbol in symbols]))
    return [
        Comb(each.combs[0].fit, each.combs[0].patterns, weights[:, None] * [s.pilots == pilots for s in symbols])
        for pilots, each in alone.items()
    ]


def _wiener(correlation: Array, errors: Array) -> Array:
    """Wiener's weights, [symbol estimated, symbol seen], for symbols seen with those error variances.

    They are made to sum to 1, so that a constant channel has no bias. They are real, since the receiver does not
    correct a frequency offset.
    """
    is_seen = np.isfinite(errors)
    wanted = correlation.real[is_seen]
    system = np.pad(wanted[:, is_seen] + np.diag(errors[is_seen]), (0, 1), constant_values=1)
    system[-1, -1] = 0
    weights = np.zeros(correlation.shape, np.float32)
    weights[:, is_seen] = np.linalg.solve(system, np.pad(wanted, ((0, 1), (0, 0)), constant_values=1))[:-1].T
    return weights


def _covariances(parts: Sequence[tuple[TapFit, Array]], channel: Statistics) -> Array:
    """Between what each part of the pilots adds to the estimate and, last, the true gain. Indexed [part, part, bin]."""
    size = parts[0][0].size
    products = np.zeros((len(parts) + 1, len(parts) + 1, size), np.complex64)
    for delay, share in zip(channel.delays, channel.shares, strict=True):
        true = np.exp(-2j * np.pi * delay * np.fft.fftfreq(size))
        responses = np.array([*(fit.gains(true[fit.pilots] * own) for fit, own in parts), true], np.complex64)
        for row, response in zip(products, responses, strict=True):
            row += share * response * responses.conj()
    return products


def _require_room(patterns: int, size: int) -> None:
    what = f"to estimate from {patterns} different patterns of pilots, (patterns + 1)² × subcarriers"
    within_limit(what, (patterns + 1) ** 2 * size, MAX_COVARIANCES)
