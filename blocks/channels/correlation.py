"""What ties the gains of a fading channel together: correlation between antennas, and a line of sight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import show
from blocks.core.knowledge import power
from blocks.core.signals import Array, frozen, numbers

#: Published matrices are rounded to four decimals, which can leave an eigenvalue just below 0.
_ROUNDING = 2e-4
#: A power below this share of one antenna's is the rounding of a zero.
_NO_POWER = 1e-12


def correlation_matrix(name: str, value: ArrayLike, antennas: int) -> Array | None:
    """The matrix for a number or a matrix, or None if the antennas are uncorrelated."""
    given = numbers(value, name).astype(complex)
    if given.shape not in ((), (antennas, antennas)) or not np.isfinite(given).all():
        raise ValueError(f"{name} must be a finite number or a {antennas} x {antennas} matrix, not {show(value)}")
    if not given.ndim:
        if abs(given) > 1 + _NO_POWER:
            raise ValueError(f"{name} must have a magnitude of at most 1, not {show(value)}")
        given = _exponential(complex(given), antennas)
    if np.abs(given - given.conj().T).max() > _ROUNDING:
        raise ValueError(f"{name} must be Hermitian, with entry [j, i] the conjugate of [i, j], not {show(value)}")
    if np.abs(given.diagonal() - 1).max() > _ROUNDING:
        raise ValueError(
            f"{name} must have ones on its diagonal, so that each antenna has unit mean power, not "
            f"{show(given.diagonal().real.tolist())}: divide entry [i, j] by the square root of [i, i] times [j, j]"
        )
    if (least := np.linalg.eigvalsh(given)[0]) < -_ROUNDING:
        raise ValueError(
            f"{name} must be positive semidefinite, and has the eigenvalue {least:.3g}: make the entries off its "
            "diagonal smaller, or give one number r for r^|i - j|"
        )
    if np.array_equal(given, np.diag(given.diagonal())):
        return None
    return frozen(given if given.imag.any() else given.real)


def correlation_text(matrix: Array) -> str:
    """For a label: the number that gives this matrix, if one does."""
    return f"{matrix[0, 1]:.3g}" if np.allclose(matrix, _exponential(matrix[0, 1], len(matrix))) else "matrix"


def _exponential(neighbours: complex, antennas: int) -> Array:
    lags = np.arange(antennas) - np.arange(antennas)[:, None]
    return np.where(lags >= 0, neighbours, np.conj(neighbours)) ** np.abs(lags)


@dataclass(frozen=True, eq=False)
class GainStatistics:
    """The joint distribution of the gains of all paths and antennas, each of unit mean power.

    Attributes:
        powers: The mean power of each path. They sum to 1.
        direct: For each path, the share of its power that is line of sight. That part is real, constant, and the same
            for all antennas.
        receive: The correlation matrix of the scattered part at the receive antennas.
        transmit: That at the transmit antennas.
    """

    powers: Array
    direct: Array
    receive: Array
    transmit: Array

    @cached_property
    def _roots(self) -> list[Array]:
        """The Hermitian square roots, which unlike Cholesky factors exist for singular matrices too."""
        pairs = map(np.linalg.eigh, (self.receive, self.transmit))
        return [
            (vectors * np.sqrt(values.clip(0)) @ vectors.conj().T).astype(np.complex64) for values, vectors in pairs
        ]

    def gains(self, independent: Array) -> Array:
        """From independent CN(0, 1) numbers, indexed [time, path, receive antenna, transmit antenna]."""
        receive, transmit = self._roots
        scattered = np.einsum("spik,jk->spij", np.einsum("ik,spkj->spij", receive, independent), transmit)
        direct = self.direct.astype(np.float32)[:, None, None]
        return scattered * np.sqrt(1 - direct) + np.sqrt(direct)

    def eigenmodes(self) -> tuple[Array, Array]:
        """At any one frequency, the sum of |H|² over all antennas is that of independent Rician gains.

        Returns:
            The line-of-sight power and the scattered power of each. Either may be 0.
        """
        direct = float(self.powers @ self.direct)
        (receive, left), (transmit, right) = np.linalg.eigh(self.receive), np.linalg.eigh(self.transmit)
        steady = direct * np.outer(power(left.sum(axis=0)), power(right.sum(axis=0))).ravel()
        scattered = (1 - direct) * np.outer(receive.clip(0), transmit.clip(0)).ravel()
        return steady * (steady > _NO_POWER), scattered * (scattered > _NO_POWER)
