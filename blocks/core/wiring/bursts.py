"""What a block that works on bursts asks of its wire."""

import math
from itertools import takewhile

from blocks.core.block import Block
from blocks.core.bursts import Burst
from blocks.core.errors import WiringError
from blocks.core.holder import period_of
from blocks.core.signals import Samples
from blocks.core.wire import Wire
from blocks.core.wiring.energy import symbols_on

#: Without a Framer, a burst is the fewest whole words of the earlier blocks that make so many symbols.
UNFRAMED_SYMBOLS = 4096


def burst_on(wire: Wire, symbol_bits: int = 1) -> Burst:
    """The burst of this wire, or a new one. A block that takes bits says how many make one of its symbols."""
    if wire.burst:
        return wire.burst
    stages = [stage for stage in wire.upstream() if not stage.block._is_transparent]
    period = period_of(stages, wire)
    period *= (period * wire.density / symbol_bits).denominator if symbol_bits > 1 else 1
    return Burst(period * math.ceil(UNFRAMED_SYMBOLS * symbol_bits / (period * symbols_on(wire))))


def duty_cycle(wire: Wire) -> float:
    """The share of the wire's items during which a burst is on: all but its guards, and what a delay has added."""
    if not (burst := wire.burst):
        return 1.0
    alike = takewhile(lambda stage: stage.input.kind is wire.kind, wire.upstream())
    sent = math.prod(stage.block.size_in / stage.block.size_out for stage in alike if stage.block._shifts_time)
    return sent - 2 * burst.lead * (wire.kind is Samples) / float(burst.span * wire.density)


def offsets_are_known(wire: Wire) -> bool:
    """Whether `known.offsets` holds all that has shifted the signal in time or phase, so that a reading is true."""
    return all(stage.traits.tells_offsets for stage in wire.since_bits() if stage.input.kind.is_analog)


def require_taps(block: Block, wire: Wire) -> None:
    """For a block that works from the taps of the channel."""
    for stage in wire.since_bits():
        if stage.block._hides_taps and stage.input.mixing:
            raise WiringError(
                f"{block.label} needs the taps of the channel, which are unknown after {stage.block.label} has chosen "
                "its own instants: use a MatchedFilter, with no Framer and no Delay, or an adaptive block of your own"
            )


def symbols_sent(wire: Wire, burst: Burst) -> int:
    """How many symbols the transmitter put in a burst. A window has more."""
    delays = [stage for stage in wire.since_bits() if stage.block._shifts_time]
    return burst.symbols or int(burst.span * symbols_on(delays[-1].input if delays else wire))
