"""Least-squares channel estimation for OFDM, as one matrix on the pilots of each OFDM symbol."""

import numpy as np

from blocks.core.knowledge import power
from blocks.core.signals import Array
from blocks.waveforms.carriers import OFDM
from blocks.waveforms.tap_fit import RIDGE

_MOST_PILOTS, _MOST_WEIGHTS = 2**10, 2**22


def is_small(ofdm: OFDM) -> bool:
    """Whether the matrix serves. The counts that a seed gives rest on this choice."""
    pilots = len(ofdm.pilots)
    return len(ofdm._symbols) == 1 and pilots <= _MOST_PILOTS and pilots * len(ofdm.data) <= _MOST_WEIGHTS


class LeastSquares:
    """Fits an impulse response to the gains at the pilots. Its FFT interpolates the gains of the data subcarriers.

    The impulse response has a tap for each delay within the cyclic prefix, but no more taps than there are pilots.

    Attributes:
        weights: The interpolation matrix, indexed [data subcarrier, pilot].
        noise_gains: For each data subcarrier, the noise variance of its estimate over that at one pilot.
    """

    def __init__(self, ofdm: OFDM, spacing: float = 1) -> None:
        self.ofdm, delays = ofdm, np.arange(0, min(ofdm.prefix, len(ofdm.pilots) - 1) + spacing, spacing)
        seen, wanted = self._dft_matrix(ofdm.pilots, delays), self._dft_matrix(ofdm.data, delays)
        taps = np.linalg.solve(seen.conj().T @ seen + RIDGE * len(delays) * np.eye(len(delays)), seen.conj().T)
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
