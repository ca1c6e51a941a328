"""Which wire of the transmitter a wire of the receiver should equal."""

from collections.abc import Sequence
from fractions import Fraction

from blocks.core.block import Channel
from blocks.core.meter import Meter
from blocks.core.signals import Bits, Kind, LLRs
from blocks.core.wire import Stage, Wire


def level(wire: Wire) -> tuple[Kind, Fraction]:
    """Only wires of one level can be compared: they carry the same kind of thing, and as much of it."""
    return Bits if wire.kind is LLRs else wire.kind, wire.density


def mirror(stages: Sequence[Stage], index: int, medium: int | None) -> int | None:
    """The index of the wire to compare wire `index` with. Wire i + 1 leaves stage i.

    It is the first wire of the same level, moved on past each block of the transmitter, such as an interleaver, that
    has not been undone yet. `medium` is the wire that leaves the transmitter, where that is known.
    """
    own = level(stages[index - 1].output)
    first = next(i + 1 for i, stage in enumerate(stages) if level(stage.output) == own)
    end = index - 1 if medium is None else medium
    if medium is not None and first > medium:
        return None
    shufflers = [
        i
        for i, stage in enumerate(stages)
        if i >= first
        and level(stage.input) == level(stage.output) == own
        and not isinstance(stage.block, Meter | Channel)
    ]
    sending = [i for i in shufflers if i < end]
    # Blocks of equal word size pair off from the outside in, as the rows of a block diagram do.
    undone_by: dict[int, int] = {}
    for receiver in reversed([i for i in shufflers if i >= (index if medium is None else end)]):
        candidates = (i for i in sending if i > max(undone_by, default=-1))
        partner = next((i for i in candidates if stages[i].block.size_out == stages[receiver].block.size_in), None)
        if partner is not None:
            undone_by[partner] = receiver
    # A block that nothing undoes is no fault on the raw channel, but it is where the message should come out.
    never = len(stages) if medium is not None and first > 1 else -1
    return max((i + 1 for i in sending if undone_by.get(i, never) >= index), default=first)
