"""Reads the blocks before a meter, as a code, a medium and a decoder."""

from dataclasses import replace
from typing import NamedTuple, TypeVar

from blocks.channels.awgn import AWGN
from blocks.codes.code import Code
from blocks.codes.decoder import Decoder
from blocks.codes.encoder import Encoder
from blocks.core.arguments import one_of
from blocks.core.block import Block
from blocks.core.errors import NoTheoryError
from blocks.core.meter import Meter
from blocks.core.origin import foreign_part
from blocks.modulation.mapper import Demapper, Mapper
from blocks.sources import Source
from blocks.theory.media import (
    Medium,
    binary_medium,
    gaussian_medium,
    nearest_neighbour_medium,
    noncoherent_medium,
)
from blocks.waveforms.pulses import MatchedFilter, PulseShaper
from blocks.waveforms.tones import Correlator, ToneGenerator

B = TypeVar("B", bound=Block)

APPROXIMATIONS = (None, "independent-bits", "nearest-neighbour")


class _Reader:
    """Takes blocks from the front of a list, by class."""

    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = blocks

    def optional(self, kind: type[B]) -> B | None:
        block = self.blocks[0] if self.blocks else None
        if not isinstance(block, kind):
            return None
        del self.blocks[0]
        return block

    def required(self, kind: type[B]) -> B:
        if block := self.optional(kind):
            return block
        found = self.blocks[0].label if self.blocks else "the meter"
        raise NoTheoryError(f"the known formulas need {kind.__name__} where the link has {found}")

    def finish(self) -> None:
        if self.blocks:
            raise NoTheoryError(f"no known formula has {self.blocks[0].label} at its place in the link")


class Model(NamedTuple):
    """A link as theory sees it."""

    code: Code | None
    medium: Medium
    decoder: Decoder | None


def read_model(blocks: list[Block], axis: str, approximation: str | None = None) -> Model:
    one_of("approximation", approximation, APPROXIMATIONS)
    for block in blocks:
        if part := foreign_part(block):
            raise NoTheoryError(f"{block.label} runs {part}, whose effect on the signal is not known")
    reader = _Reader([block for block in blocks if not isinstance(block, Meter)])
    if reader.required(Source).pattern is not None:
        raise NoTheoryError("the formulas assume random bits, and the Source gives a fixed pattern")
    encoder = reader.optional(Encoder)
    medium = _read_medium(reader, axis, approximation)
    decoder = reader.optional(Decoder)
    reader.finish()
    if approximation and medium.width > 1 and (decoder or approximation == "independent-bits"):
        note = f"{medium.note} Bits are taken to fail independently, each at the channel's mean BER."
        medium = binary_medium(medium.flip_probability, note, "approximation")
    return Model(encoder.code if encoder else None, medium, decoder)


def _read_medium(reader: _Reader, axis: str, approximation: str | None) -> Medium:
    modulation = reader.required(Mapper).modulation
    shaper, tones = reader.optional(PulseShaper), reader.optional(ToneGenerator)
    reader.required(AWGN)
    if axis == "p":
        raise ValueError("AWGN needs the noise level: give ebn0_db=, esn0_db= or ecn0_db=, not p=")
    # Orthonormal waveforms and their matched filters leave the symbols and the noise as they were.
    if shaper and reader.required(MatchedFilter).waveform != shaper.waveform:
        raise NoTheoryError(f"the MatchedFilter is not matched to {shaper.label}")
    if tones and not reader.required(Correlator).coherent:
        medium = noncoherent_medium(modulation)
    elif approximation == "nearest-neighbour":
        medium = nearest_neighbour_medium(modulation)
    else:
        medium = gaussian_medium(modulation)
    demapper = reader.optional(Demapper)
    if demapper and demapper.method == "exact" and medium.width > 1 and medium.kind == "exact":
        note = "These are the rates of the nearest point. The signs of exact LLRs differ from it slightly at low SNR."
        return replace(medium, kind="approximation", note=note)
    return medium
