"""Meters of the bit, frame and symbol error rates."""

import copy

import numpy as np

from blocks.channels.fading import Rician
from blocks.codes.encoder import Encoder
from blocks.core.arguments import whole_number
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.holder import every_stage, within_link
from blocks.core.hooks import OnPairs
from blocks.core.meter import Meter
from blocks.core.signals import Array, Bits, LLRs, Symbols
from blocks.core.wire import Stage, Wire
from blocks.core.wiring.symbols import may_be_one_symbol, require_symbols, symbols_in_word
from blocks.modulation.constellation import Constellation
from blocks.modulation.mapper import Mapper


@declared
class BERMeter(Meter):
    r"""Measures the bit error rate (BER) and the frame error rate (FER), by comparing its input with what was sent.

    $$\mathrm{BER} = \frac{\text{bit errors}}{\text{bits}}, \qquad
    \mathrm{FER} = \frac{\text{frames with at least one bit error}}{\text{frames}}.$$

    It takes bits, or LLRs, which it decides by their sign. The link finds the matching wire of the transmitter, so a
    meter in front of the Decoder measures the raw BER of the channel. The meter passes its input on unchanged.

    Args:
        frame_bits: The length of a frame, in bits. By default a frame is one message of the first Encoder or, in front
            of the Decoder, the codeword that carries that message. With no Encoder it is the bits of one symbol. After
            the SourceDecoder of a lossless code, it is one packet. After a Deframer, it is one payload until a Decoder
            follows.

    Examples:
        A channel that inverts the first of every four bits:

        >>> from blocks import Bits, Channel, Source
        >>> invert = Channel.of(lambda x: x ^ np.uint8([1, 0, 0, 0]), Bits, size_in=4, size_out=4)
        >>> curve = (Source() >> invert >> BERMeter(frame_bits=2)).sweep(p=0, seed=1)
        >>> curve.ber, curve.fer
        (array([0.25]), array([0.5]))
    """

    def __init__(self, frame_bits: int | None = None) -> None:
        self.frame_bits = None if frame_bits is None else whole_number("frame_bits", frame_bits)

    def connect(self, wire: Wire) -> Meter:
        encoder = _outermost_encoder(wire)
        message_bits = (encoder.span * wire.density).numerator if encoder else None
        mapper = _mapper(wire)
        symbol_bits = _symbol_bits(mapper) if mapper else None
        # A word that holds several symbols stays the frame, unless the block says how many.
        word_bits = mapper and (symbol_bits if mapper.block.symbols_per_word and symbol_bits else mapper.block.size_in)
        meter = copy.copy(self)
        packet_bits = _packet_bits(wire) or _payload_bits(wire)
        meter.size_in = meter.size_out = self.frame_bits or packet_bits or message_bits or word_bits or 1
        if not (encoder or packet_bits) and meter.size_in == symbol_bits:
            meter.unit = "symbol"
        return meter


@declared
class SERMeter(Meter):
    r"""Measures the symbol error rate (SER), and the bit error rate of the same symbols.

    The SER is $P_s = P(\hat x \ne x)$. A symbol error corrupts between 1 and $m = \log_2 M$ bits, so

    $$\frac{P_s}{m} \le P_b \le P_s,$$

    and Gray labelling comes close to the lower bound at high SNR. Given symbols, the meter decides on the nearest point
    of the constellation. It has no channel state information, so with fading it belongs after the Demapper. Given bits
    or LLRs, it groups them into symbols as the Mapper did. The result is `curve.ser`.

    Attributes:
        modulation: The constellation that it decides by, once it is wired to symbols. Otherwise None.

    Examples:
        For QPSK, $P_s = 2q - q^2$ with $q = Q(\sqrt{E_s/N_0})$, which is 0.29 at 0 dB.

        >>> from blocks import AWGN, QPSK, Source
        >>> link = Source() >> Mapper(QPSK()) >> AWGN() >> SERMeter()
        >>> print(f"{link.sweep(esn0_db=0, min_bits=4 * 10**6, seed=1).ser[0]:.2f}")
        0.29
    """

    takes = gives = (Bits, LLRs, Symbols)
    unit = "symbol"
    modulation: Constellation | None = None
    _on_pairs = OnPairs.SAME

    def connect(self, wire: Wire) -> Meter:
        meter = copy.copy(self)
        mapper = next((stage.block for stage in wire.upstream() if isinstance(stage.block, Mapper)), None)
        if wire.kind is Symbols and any(isinstance(stage.block, Rician) for stage in wire.since_bits()):
            raise WiringError(f"{self.label} has no CSI for the fading: move it after the Demapper")
        if wire.kind is Symbols and mapper:
            meter.modulation = mapper.modulation
            size: float | None = mapper.size_out
        elif wire.kind is not Symbols and (sender := _mapper(wire)):
            if (size := sender.block.size_in / require_symbols(sender)) % 1:
                raise WiringError(f"{self.label} needs whole bits in a symbol, and {sender.block} has {size:g}")
        else:
            size = None
        if size is None and wire.from_source:
            raise WiringError(f"{self.label} has no Mapper before it to say what a symbol is: use a BERMeter")
        meter.size_in = meter.size_out = int(size or 1)
        return meter

    def process(self, x: Array, context: Context) -> Array:
        if self.modulation and (context.known.unmixed().gains is not None):
            gains = context.gains
            is_blind_to_scale = self.modulation.has_one_magnitude and (gains == np.abs(gains)).all()
            if not (is_blind_to_scale or np.allclose(gains, 1)):
                raise ValueError("it has no channel state information (CSI): move it after the Demapper")
        return x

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


def _packet_bits(wire: Wire) -> int | None:
    """The word of the last Packer whose stream has been unpacked on the way to the wire."""
    unpacked = (stage for stage in within_link(wire) if stage.block._packs and stage.input.packers == wire.packers)
    packer = next(unpacked, None)
    return (packer.span * wire.density).numerator if packer else None


def _payload_bits(wire: Wire) -> int | None:
    """The word of the last Deframer, unless a Decoder or the end of a stream of packets has come since."""
    for stage in within_link(wire):
        if stage.block.undoes is Encoder or stage.block._unpacks:
            break
        if stage.block._ends_burst:
            return (stage.span * wire.density).numerator
    return None


def _outermost_encoder(wire: Wire) -> Stage | None:
    """The first Encoder whose words the wire still carries, or else the very first."""
    encoders, least = [], wire.density
    carried = None
    for stage in within_link(wire):
        if any(isinstance(each.block, Encoder) for each in every_stage([stage])):
            encoders.append(stage)
            carried = stage if stage.input.density < least else carried
        if not stage.input.kind.is_analog:
            least = min(least, stage.input.density)
    return carried or (encoders[-1] if encoders else None)


def _mapper(wire: Wire) -> Stage | None:
    return next((s for s in within_link(wire) if s.input.kind is Bits and s.output.kind.is_analog), None)


def _symbol_bits(mapper: Stage) -> int | None:
    symbols = 1 if may_be_one_symbol(mapper) else symbols_in_word(mapper)
    return mapper.block.size_in // symbols if symbols and not mapper.block.size_in % symbols else None
