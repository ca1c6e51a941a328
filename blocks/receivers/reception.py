"""The received signal and its CSI, in the one normalised form that every equaliser works on."""

from dataclasses import dataclass, replace

import numpy as np

from blocks.core.knowledge import Knowledge, compact, power
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, frozen
from blocks.modulation.mapper import undo_gains
from blocks.receivers.alphabet import Alphabet

#: Less noise than this counts as this much, so that the equations can be solved where there is none at all.
_BEST_SNR = 1e10
#: The bias of an estimate is in proportion to the symbol's variance, so a known symbol keeps this much.
_LEAST_VARIANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Reception:
    """y = mixing(x) + noise, where x has mean 0 and variance 1.

    An equaliser returns unbiased estimates of x, indexed [channel use, antenna], and the variances of their errors.

    Attributes:
        y: Indexed [channel use, antenna]. It is real if both x and the taps are.
        weights: The inverse of the noise variance on y. It has a single row if that is the same throughout.
        is_skew: Whether x is real and the taps are complex. The residual interference is then improper (not circularly
            symmetric), and only its real part matters. The variance returned is twice that of the error's real part.
        strength: The mean power that one antenna receives.
        variances: The a priori variance of each x, indexed [channel use, antenna], if it is not 1.
    """

    y: Array
    weights: Array
    mixing: Mixing
    is_skew: bool
    strength: float
    variances: Array | None = None

    @classmethod
    def of(cls, x: Array, known: Knowledge, mixing: Mixing, alphabet: Alphabet) -> "Reception":
        has_real_taps = mixing.taps.dtype.kind != "c" or not (mixing.taps.flat[0].imag or mixing.taps.imag.any())
        is_real = has_real_taps and (alphabet.is_line or (x.dtype.kind != "c" and not alphabet.values.size))
        powers: Array | float = 1.0
        if known.gains is not None:
            x, powers = undo_gains(x, known.gains_for(x.shape))
        if alphabet.mean:
            x = x - mixing.apply(np.full(x.size // mixing.receive * mixing.transmit, alphabet.mean)).reshape(x.shape)
        if alphabet.unit != 1:
            x = x / alphabet.unit
        some = mixing.taps[:: max(1, len(mixing.taps) // 64)]
        strength = max(float(power(some).sum()) / len(some) / mixing.receive, 1e-30)
        noise = np.maximum(np.asarray(compact(known.noise_for(x.shape)), float), 1e-200) / (2 if is_real else 1)
        weights = np.clip(abs(alphabet.unit) ** 2 / noise * powers, 1e-100, _BEST_SNR / strength)
        weights = mixing.by_use(weights, mixing.receive) if weights.ndim else np.full((1, mixing.receive), weights)
        y = x.real.astype(np.float32, copy=False) if is_real else x.astype(np.complex64, copy=False)
        taps = frozen(mixing.taps.astype(np.complex64, copy=False))
        is_skew = alphabet.is_line and not is_real
        return cls(
            frozen(mixing.by_use(y, mixing.receive)), frozen(weights), replace(mixing, taps=taps), is_skew, strength
        )

    def cancelled(self, means: Array, variances: Array) -> "Reception":
        """After soft interference cancellation, so that x is each symbol less its a priori mean."""
        mixing = self.mixing
        expected = mixing.by_use(mixing.apply(mixing.by_item(means.astype(np.complex64))), mixing.receive)
        y = self.y - (expected.real if self.is_real else expected)
        return replace(self, y=frozen(y), variances=np.maximum(variances, _LEAST_VARIANCE, dtype=float))

    @property
    def is_real(self) -> bool:
        return self.y.dtype.kind != "c"

    @property
    def period(self) -> int:
        """The length of the circular convolution, in channel uses."""
        return self.mixing.period or len(self.y)

    @property
    def zf_regularization(self) -> float:
        """Zero forcing is the limit of MMSE as the symbol variance grows. This is the inverse of that variance."""
        return min(1e-12 * self.strength * float(self.weights.mean()), 1.0)
