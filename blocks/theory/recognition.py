"""Reads the blocks before a meter, and finds the formula that they call for."""

from dataclasses import replace
from typing import TypeVar

from blocks.channels.awgn import AWGN
from blocks.codes.code import Code
from blocks.codes.decoder import Decoder
from blocks.codes.encoder import Encoder
from blocks.codes.linear import LinearCode
from blocks.core.block import Block
from blocks.core.chain import Chain, Tap
from blocks.core.errors import NoTheoryError
from blocks.core.meter import Meter
from blocks.core.origin import foreign_part
from blocks.core.signals import LLRs
from blocks.modulation.mapper import Demapper, Mapper
from blocks.sources import Source
from blocks.theory.hard_decoding import hard_decoded
from blocks.theory.layout import label_frequencies
from blocks.theory.media import Medium, binary_medium, gaussian_medium, label_distances
from blocks.theory.rates import Formula
from blocks.theory.soft_decoding import soft_decoded

B = TypeVar("B", bound=Block)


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


def formula_for(chain: Chain, tap: Tap, axis: str, independent_bits: bool) -> Formula:
    path = chain.blocks[: tap.received + 1]
    for block in path:
        if part := foreign_part(block):
            raise NoTheoryError(f"{block.label} runs {part}, whose effect on the signal is not known")
    reader = _Reader([block for block in path if not isinstance(block, Meter)])
    if reader.required(Source).pattern is not None:
        raise NoTheoryError("the formulas assume random bits, and the Source gives a fixed pattern")
    encoder = reader.optional(Encoder)
    medium = _read_medium(reader, axis)
    decoder = reader.optional(Decoder)
    reader.finish()

    if independent_bits and medium.width > 1:
        note = "Bits are taken to fail independently, each at the channel's mean BER."
        medium = binary_medium(medium.flip_probability, note, "approximation")
    formula = _decoded(decoder, medium) if decoder else _undecoded(encoder.code if encoder else None, medium)
    kind = formula.kind if medium.kind == "exact" else medium.kind
    return formula._replace(kind=kind, note=f"{medium.note} {formula.note}".strip())


def _read_medium(reader: _Reader, axis: str) -> Medium:
    medium = gaussian_medium(reader.required(Mapper).modulation)
    reader.required(AWGN)
    if axis == "p":
        raise ValueError("AWGN needs the noise level: give ebn0_db=, esn0_db= or ecn0_db=, not p=")
    demapper = reader.optional(Demapper)
    if demapper and demapper.method == "exact" and medium.width > 1 and medium.kind == "exact":
        note = "These are the rates of the nearest point. The signs of exact LLRs differ from it slightly at low SNR."
        return replace(medium, kind="approximation", note=note)
    return medium


def _undecoded(code: Code | None, medium: Medium) -> Formula:
    frequencies, distances = label_frequencies(code, medium.width), label_distances(medium.width)
    is_wrong = distances > 0

    def rates(level: float) -> tuple[float, float]:
        transitions = medium.transitions(level)
        ber = frequencies @ (transitions * distances).sum(axis=1) / medium.width
        return ber, frequencies @ (transitions * is_wrong).sum(axis=1)

    return Formula(rates, medium.width, "exact", "", code is None or medium.width == 1)


def _decoded(decoder: Decoder, medium: Medium) -> Formula:
    code, algorithm = decoder.code, decoder.algorithm
    if not (isinstance(code, LinearCode) and algorithm):
        raise NoTheoryError(f"no formula is known for {decoder.label}")
    if algorithm.takes is LLRs:
        return soft_decoded(code, algorithm, medium)
    if medium.kind == "upper bound":
        raise NoTheoryError("after a Decoder, the points must form a PAM, QAM or PSK grid, or be orthogonal")
    return hard_decoded(code, algorithm, medium)
