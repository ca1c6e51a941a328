"""Least-squares channel estimation for OFDM, from the pilots of each OFDM symbol."""

import numpy as np

from blocks.core.arguments import within_limit
from blocks.core.knowledge import power
from blocks.core.signals import Array
from blocks.waveforms.carriers import OFDM

MAX_PILOTS, MAX_WEIGHTS = 2**10, 2**22
#: Regularises the fit, which null subcarriers make ill-conditioned.
_RIDGE = 1e-4


class LeastSquares:
    """Fits an impulse response to the gains at the pilots. Its FFT interpolates the gains of the data subcarriers.

    The impulse response has a tap for each delay within the cyclic prefix, but no more taps than there are pilots.

    Attributes:
        weights: The interpolation matrix, indexed [data subcarrier, pilot].
        noise_gains: For each data subcarrier, the noise variance of its estimate over that at one pilot.
    """

    def __init__(self, ofdm: OFDM, spacing: float = 1) -> None:
        if not ofdm.pilots:
            raise ValueError("estimate='ls' needs pilots, and this OFDM layout has none: give it pilots=")
        within_limit("the number of pilots to estimate from", len(ofdm.pilots), MAX_PILOTS)
        within_limit(
            "the number of pilots times that of data subcarriers", len(ofdm.pilots) * len(ofdm.data), MAX_WEIGHTS
        )
        self.ofdm, delays = ofdm, np.arange(0, min(ofdm.prefix, len(ofdm.pilots) - 1) + spacing, spacing)
        seen, wanted = self._dft_matrix(ofdm.pilots, delays), self._dft_matrix(ofdm.data, delays)
        taps = np.linalg.solve(seen.conj().T @ seen + _RIDGE * len(delays) * np.eye(len(delays)), seen.conj().T)
        self.weights = (wanted @ taps).astype(np.complex64)
        self.noise_gains = power(self.weights).sum(axis=1)

    def gains(self, at_pilots: Array) -> Array:
        return np.einsum("...p,kp->...k", at_pilots, self.weights)  # a matrix product would start threads of its own

    def misfit(self, delays: Array, shares: Array) -> Array:
        """The mean square error on each data subcarrier without noise, for independent paths with these powers."""
        errors = self.weights @ self._dft_matrix(self.ofdm.pilots, delays) - self._dft_matrix(self.ofdm.data, delays)
        return power(errors) @ shares

    def _dft_matrix(self, subcarriers: tuple[int, ...], delays: Array) -> Array:
        return np.exp(-2j * np.pi * np.outer(subcarriers, delays) / self.ofdm.subcarriers)
