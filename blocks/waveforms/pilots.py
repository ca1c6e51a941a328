"""Estimates the gain of each OFDM carrier from the pilots of the same symbol."""

import numpy as np

from blocks.core.arguments import within_limit
from blocks.core.knowledge import power
from blocks.core.signals import Array
from blocks.waveforms.carriers import OFDM

MAX_PILOTS, MAX_WEIGHTS = 2**10, 2**22
#: Keeps the fit tame where unused carriers leave some taps barely seen.
_RIDGE = 1e-4


class LeastSquares:
    """Fits a short echo to the gains seen at the pilots, and reads the other gains from that: they are interpolated.

    The echo has a tap for each delay within the prefix, but no more taps than pilots.

    Attributes:
        weights: Of each pilot's gain in each data carrier's, indexed [carrier, pilot].
        noise_gains: For each data carrier, the variance of its estimate over that of one pilot's.
    """

    def __init__(self, ofdm: OFDM) -> None:
        if not ofdm.pilots:
            raise ValueError(f"estimate='ls' needs pilots, and the OFDM of {ofdm} has none: give it pilots=")
        within_limit("the number of pilots to estimate from", len(ofdm.pilots), MAX_PILOTS)
        within_limit("the number of pilots times that of data carriers", len(ofdm.pilots) * len(ofdm.data), MAX_WEIGHTS)
        self.ofdm, delays = ofdm, np.arange(min(ofdm.prefix + 1, len(ofdm.pilots)))
        seen, wanted = self._turns(ofdm.pilots, delays), self._turns(ofdm.data, delays)
        taps = np.linalg.solve(seen.conj().T @ seen + _RIDGE * len(delays) * np.eye(len(delays)), seen.conj().T)
        self.weights = (wanted @ taps).astype(np.complex64)
        self.noise_gains = power(self.weights).sum(axis=1)

    def gains(self, at_pilots: Array) -> Array:
        return np.einsum("...p,kp->...k", at_pilots, self.weights)  # a matrix product would start threads of its own

    def misfit(self, delays: Array, shares: Array) -> Array:
        """The mean square error on each data carrier without noise, for independent paths with these powers."""
        errors = self.weights @ self._turns(self.ofdm.pilots, delays) - self._turns(self.ofdm.data, delays)
        return power(errors) @ shares

    def _turns(self, carriers: tuple[int, ...], delays: Array) -> Array:
        return np.exp(-2j * np.pi * np.outer(carriers, delays) / self.ofdm.subcarriers)
