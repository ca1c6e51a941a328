"""The least-squares fit of an impulse response to pilots, by FFTs and with no matrix."""

import numpy as np

from blocks.core.arguments import within_limit
from blocks.core.signals import Array

MAX_FITTED_TAPS = 2**14
#: Regularises the fit, which null subcarriers make ill-conditioned.
RIDGE = 1e-4
_STEP = 1e-3  # of a central difference, whose relative error is the square of this


class TapFit:
    """Solves T·h = Fᴴ·H for the taps h, from the gains H at the pilots. F is the DFT, and T = FᴴF + εI.

    T is a Toeplitz matrix, so Levinson's recursion gives the first column of its inverse. By the formula of Gohberg and
    Semencul, the inverse is then AAᴴ − BBᴴ, where A and B are convolutions.

    The taps span the prefix, or one sample for each pilot if that is less. There are `density` of them to a sample.
    """

    def __init__(self, size: int, pilots: Array, prefix: int, density: int = 1) -> None:
        from scipy import fft

        self.size, self.pilots, self.taps = size, pilots, density * min(prefix, len(pilots) - 1) + 1
        self._fine_size, self._subcarriers = density * size, (np.arange(size) + size // 2) % size - size // 2
        within_limit("the number of taps to estimate from pilots", self.taps, MAX_FITTED_TAPS)
        self._padded = fft.next_fast_len(2 * self.taps)
        self._column = self._matched(np.ones(len(pilots)))
        self._column[0] += RIDGE * self.taps
        self._spectra = fft.fft(_factors(self._column), self._padded)

    def gains(self, at_pilots: Array) -> Array:
        """The frequency response of the fitted taps in every bin of the FFT, along the last axis."""
        from scipy import fft

        matched = fft.fft(self._matched(at_pilots), self._padded)[..., None, :]
        halfway = fft.ifft(matched * self._spectra.conj())[..., : self.taps]
        terms = fft.fft(halfway, self._padded) * self._spectra
        taps = fft.ifft(terms[..., 0, :] - terms[..., 1, :])[..., : self.taps]
        return fft.fft(taps.astype(np.complex64), self._fine_size)[..., self._subcarriers]

    def noise_gains(self, is_noisy: Array) -> Array:
        """In every bin, the variance of the estimate if those pilots have noise of unit variance.

        With G their part of FᴴF, and f the DFT's row for a bin, that is f·T⁻¹GT⁻¹·fᴴ: minus the derivative of
        f·(T + xG)⁻¹·fᴴ at x = 0.
        """
        change = _STEP * self._matched(is_noisy)
        below, above = self._inverse_form(self._column - change), self._inverse_form(self._column + change)
        return ((below - above) / (2 * _STEP)).clip(0).astype(np.float32)

    def _matched(self, at_pilots: Array) -> Array:
        """The product with Fᴴ."""
        from scipy import fft

        grid = np.zeros((*at_pilots.shape[:-1], self._fine_size), complex)
        grid[..., self._subcarriers[self.pilots]] = at_pilots
        return fft.ifft(grid, norm="forward", overwrite_x=True)[..., : self.taps].copy()

    def _inverse_form(self, column: Array) -> Array:
        """f·T⁻¹·fᴴ in every bin, for the T with that first column. It is the FFT of the sums of T⁻¹'s diagonals."""
        from scipy import fft

        factors = _factors(column)
        tapered = factors * np.arange(self.taps, 0, -1)
        first, second = fft.ifft(fft.fft(tapered, self._padded) * fft.fft(factors, self._padded).conj())
        sums = (first - second)[: self.taps]
        return 2 * fft.fft(sums, self._fine_size)[self._subcarriers].real - sums[0].real


def _factors(column: Array) -> Array:
    """The impulse responses of A and B, for the Hermitian Toeplitz matrix with that first column."""
    from scipy.linalg import solve_toeplitz

    first = solve_toeplitz(column, np.eye(1, len(column))[0])
    return np.stack([first, np.append(0, first[:0:-1].conj())]) / np.sqrt(first[0].real)
