"""The tables of points that the problems prescribe, in label order."""

from blocks import Constellation

_LEVELS = (-3, -1, 3, 1)  # for the bits 00, 01, 10, 11

QAM16 = Constellation([i + 1j * q for i in _LEVELS for q in _LEVELS], name="16-QAM")
