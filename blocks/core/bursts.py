"""Bursts: the stretches of a signal that a channel delays and rotates as one, and that a receiver acquires afresh."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from blocks.core.errors import WiringError

if TYPE_CHECKING:
    from blocks.core.block import Block
    from blocks.core.wire import Wire


class Burst(NamedTuple):
    """What a wire knows of its bursts. A Framer opens one, or else the first block that needs one.

    Attributes:
        span: The information bits in one burst.
        is_framed: Whether a Framer opened it. It then lasts until the Deframer, and otherwise until the wire has bits.
        symbols: For a waveform that was shaped burst by burst, the symbols in one.
        lead: For such a waveform, the samples before the instant of its first symbol.
        is_window: Whether the wire has more items than were sent, with the frame at an unknown place among them.
    """

    span: Fraction
    is_framed: bool = False
    symbols: int = 0
    lead: int = 0
    is_window: bool = False

    def items_on(self, wire: Wire, block: Block) -> int:
        """How many items of the wire one burst is, for a block that takes it whole."""
        if (items := self.span * wire.density).denominator > 1:
            raise WiringError(
                f"{block.label} takes whole bursts, and a frame makes {float(items):g} {wire.kind.value} here: put the "
                "Framer straight before the Mapper, after any Encoder or Interleaver"
            )
        return int(items)


def looking_ahead(blocks: Sequence[Block]) -> list[Block]:
    """Each block as it is when the later ones follow it. A transmitter must know whether its bursts are needed."""
    return [block._before(blocks[index + 1 :]) for index, block in enumerate(blocks)]


def require_search(block: Block, wire: Wire, is_opaque: bool) -> None:
    """Until the Deframer has found the frame, no block can know where its own words start."""
    if not (wire.burst and wire.burst.is_window) or block._is_transparent or block._takes_windows:
        return
    is_cut = wire.burst.span * wire.density % block.size_in and not block.reads_level and not block._fade_symbols
    if is_cut or (block.undoes and not is_opaque):
        raise WiringError(
            f"{block.label} cannot know where its words start until the frame is found: put it after the Deframer, and "
            "its counterpart in the transmitter before the Framer"
        )
