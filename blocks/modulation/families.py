"""The usual modulations, with unit mean energy and MATLAB's Gray labels."""

import numpy as np

from blocks.core.arguments import real_number, whole_number
from blocks.core.signals import Array
from blocks.modulation.constellation import MAX_ORDER, Constellation

MAX_TONES = 256


class PAM(Constellation):
    """M equally spaced amplitudes, with label 0 at the most negative."""

    def __init__(self, M: int) -> None:
        M = _order(M)
        super().__init__(_gray_levels(M), normalize=True, name=f"{M}-PAM")


class QAM(Constellation):
    """A square grid. The first half of a label chooses I from the left, and the second half Q from the top.

    >>> (QAM(16).points[:4] * 10**0.5).round()
    array([-3.+3.j, -3.+1.j, -3.-3.j, -3.-1.j])
    """

    def __init__(self, M: int) -> None:
        M = whole_number("M", M, 4, MAX_ORDER)
        side = round(M**0.5)
        if side * side != M or side & (side - 1):
            raise ValueError(f"M must be a power of four for square QAM (4, 16, 64, ...), not {M}")
        levels = _gray_levels(side)
        super().__init__((levels[:, None] - 1j * levels).reshape(-1), normalize=True, name=f"{M}-QAM")


class PSK(Constellation):
    """M points on the unit circle, anticlockwise from label 0 at the angle `phase`, in radians."""

    def __init__(self, M: int, phase: float = 0.0) -> None:
        M = _order(M)
        points = np.exp(1j * (2 * np.pi * _gray_positions(M) / M + real_number("phase", phase)))
        super().__init__(points.round(15), name=f"{M}-PSK")


class BPSK(Constellation):
    """0 is sent as +1 and 1 as −1, so that a received value has the sign of its LLR."""

    def __init__(self) -> None:
        super().__init__([1, -1], name="BPSK")


class QPSK(PSK):
    """4-PSK with its points on the diagonals."""

    def __init__(self) -> None:
        super().__init__(4, np.pi / 4)
        self.name = "QPSK"


class FSK(Constellation):
    """M orthogonal tones, detected coherently. A symbol is M real values: the outputs of the M correlators."""

    def __init__(self, M: int) -> None:
        M = _order(M, MAX_TONES)
        super().__init__(np.eye(M), name="BFSK" if M == 2 else f"{M}-FSK")


def _order(M: int, limit: int = MAX_ORDER) -> int:
    M = whole_number("M", M, 2, limit)
    if M & (M - 1):
        raise ValueError(f"M must be a power of two, not {M}")
    return M


def _gray_positions(count: int) -> Array:
    """Each label's place in a row where neighbours differ by one bit."""
    places = np.arange(count)
    return np.argsort(places ^ (places >> 1))


def _gray_levels(count: int) -> Array:
    return 2.0 * _gray_positions(count) - (count - 1)
