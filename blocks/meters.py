"""Meters that count wrong bits, frames and symbols."""

import copy

from blocks.channels.fading import Rician
from blocks.codes.encoder import Encoder
from blocks.core.arguments import whole_number
from blocks.core.errors import WiringError
from blocks.core.meter import Meter
from blocks.core.signals import Array, Bits, LLRs, Symbols
from blocks.core.wire import Wire
from blocks.modulation.constellation import Constellation
from blocks.modulation.mapper import Demapper, Mapper


class BERMeter(Meter):
    """Counts wrong bits and wrong frames. It reads LLRs by their sign.

    A frame is one message of the first Encoder (before the Decoder, the word that carries it), else one symbol's
    bits. `frame_bits` sets another length.
    """

    def __init__(self, frame_bits: int | None = None) -> None:
        self.frame_bits = None if frame_bits is None else whole_number("frame_bits", frame_bits)

    def connect(self, wire: Wire) -> Meter:
        encoders = [stage for stage in wire.upstream() if isinstance(stage.block, Encoder)]
        message_bits = (encoders[-1].span * wire.density).numerator if encoders else None
        symbol_bits = _symbol_bits(wire)
        meter = copy.copy(self)
        meter.size_in = meter.size_out = self.frame_bits or message_bits or symbol_bits or 1
        if not encoders and meter.size_in == symbol_bits:
            meter.unit = "symbol"
        return meter


class SERMeter(Meter):
    """Counts wrong symbols, and the wrong bits in them.

    It takes symbols, which it decides by the nearest point, or bits or LLRs, which it groups as the Mapper did.
    """

    takes = gives = (Bits, LLRs, Symbols)
    unit = "symbol"
    modulation: Constellation | None = None

    def connect(self, wire: Wire) -> Meter:
        meter = copy.copy(self)
        mapper = next((stage.block for stage in wire.upstream() if isinstance(stage.block, Mapper)), None)
        if wire.kind is Symbols and wire.innermost(Rician, Demapper):
            raise WiringError(f"{self.label} does not know the fading gains: move it after the Demapper")
        if wire.kind is Symbols and mapper:
            meter.modulation = mapper.modulation
            size: int | None = mapper.size_out
        else:
            size = None if wire.kind is Symbols else _symbol_bits(wire)
        if size is None and wire.from_source:
            raise WiringError(f"{self.label} has no Mapper before it to say what a symbol is: use a BERMeter")
        meter.size_in = meter.size_out = size or 1
        return meter

    @property
    def frame_size(self) -> int:
        return self.modulation.bits_per_symbol if self.modulation else self.size_in

    def require_reference(self, wire: Wire) -> None:
        if self.modulation and wire.driver and not isinstance(wire.driver.block, Mapper):
            raise WiringError(
                f"{self.label} decides by the points of the Mapper, which {wire.driver.block.label} has changed: "
                "move it after the block that undoes that"
            )

    def decide(self, frames: Array) -> Array:
        return self.modulation.decide(frames) if self.modulation else super().decide(frames)


def _symbol_bits(wire: Wire) -> int | None:
    mappers = (stage for stage in wire.upstream() if stage.input.kind is Bits and stage.output.kind.is_analog)
    return next((stage.block.size_in for stage in mappers), None)
