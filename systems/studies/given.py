"""The tables of points and the codes that several problems prescribe. Points are in label order."""

import numpy as np

from blocks import Constellation, Convolutional, LinearCode

_LEVELS = (-3, -1, 3, 1)  # for the bits 00, 01, 10, 11

BPSK = Constellation([-1, 1], name="BPSK")
QPSK = Constellation([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j], name="QPSK")
PSK8 = Constellation(np.exp(1j * np.pi / 4 * np.array([0, 1, 3, 2, 7, 6, 4, 5])), name="8-PSK")
QAM16 = Constellation([i + 1j * q for i in _LEVELS for q in _LEVELS], name="16-QAM")
BFSK = Constellation([1, 1j], name="BFSK")

HAMMING = LinearCode(G=["1000110", "0100011", "0010111", "0001101"], name="Hamming (7,4)")


def convolutional_codes() -> list[Convolutional]:
    """Rate 1/2, with 4, 8 and 64 states."""
    return [Convolutional(generators) for generators in (["7", "5"], ["17", "15"], ["133", "171"])]
