"""Write a digital communication link as its block diagram, then simulate it, analyse it and draw it."""

from blocks.analysis import ber_at, coding_gain, crossover, required_snr
from blocks.channels.awgn import AWGN
from blocks.codes.algorithm import Algorithm, Decoded
from blocks.codes.bch import BCH
from blocks.codes.code import Code
from blocks.codes.decoder import Decoder
from blocks.codes.encoder import Encoder
from blocks.codes.hamming import Hamming
from blocks.codes.linear import LinearCode
from blocks.codes.repetition import Repetition
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.curve import Curve
from blocks.core.errors import BlockError, LimitError, NoTheoryError, WiringError
from blocks.core.signals import Bits, LLRs, Samples, Symbols
from blocks.core.text import format_table
from blocks.core.version import __version__
from blocks.link import Link
from blocks.meters import BERMeter, SERMeter
from blocks.modulation.constellation import Constellation
from blocks.modulation.families import BPSK, FSK, PAM, PSK, QAM, QPSK
from blocks.modulation.mapper import Demapper, Mapper
from blocks.sources import Source
from blocks.views.curves import plot_curves

__all__ = [
    "AWGN",
    "BCH",
    "BPSK",
    "FSK",
    "PAM",
    "PSK",
    "QAM",
    "QPSK",
    "Algorithm",
    "BERMeter",
    "Bits",
    "Block",
    "BlockError",
    "Channel",
    "Code",
    "Constellation",
    "Context",
    "Curve",
    "Decoded",
    "Decoder",
    "Demapper",
    "Encoder",
    "Hamming",
    "LLRs",
    "LimitError",
    "LinearCode",
    "Link",
    "Mapper",
    "NoTheoryError",
    "Repetition",
    "SERMeter",
    "Samples",
    "Source",
    "Symbols",
    "WiringError",
    "__version__",
    "ber_at",
    "coding_gain",
    "crossover",
    "format_table",
    "plot_curves",
    "required_snr",
]
