"""Which wire of the transmitter a wire of the receiver should equal. Wire i enters stage i."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from blocks.core.holder import is_channel
from blocks.core.signals import Bits, Kind, LLRs
from blocks.core.wire import Stage, Wire
from blocks.core.wiring.brackets import Brackets

Level = tuple[Kind, Fraction, int]


def level(wire: Wire) -> Level:
    """Only wires of one level can be compared: they carry the same kind of thing, and as much of it."""
    return Bits if wire.kind is LLRs else wire.kind, wire.density, len(wire.packers)


def channel_of(stages: Sequence[Stage]) -> int | None:
    """The index of the first stage that is part of the channel."""
    return next((i for i, stage in enumerate(stages) if is_channel(stage.block)), None)


def channel_input_of(stages: Sequence[Stage]) -> int:
    """The wire that leaves the transmitter. Without a Channel, that is where the signal last takes a new form."""
    levels = [level(stages[0].input), *(level(stage.output) for stage in stages)]
    channel = channel_of(stages)
    return max(1, *map(levels.index, levels)) if channel is None else channel


class Relay(NamedTuple):
    """The stages between two channels, where the signal comes back to bits and is sent again.

    Attributes:
        stages: The indexes of those stages.
        turn: The wire on which the signal is decoded furthest.
    """

    stages: range
    turn: int


class Hop(NamedTuple):
    """A hop after the first, by its wires: into its transmitter, into its channel, and out of its receiver."""

    start: int
    channel: int
    end: int


class Partners:
    """The map of one straight path: which block undoes which, and so what each meter compares.

    A block that declares `undoes` has its partner by that. Other blocks that keep the level of the signal, as a user's
    interleaver does, pair off across the channel by their word size.

    Attributes:
        undone_by: For the index of a stage, that of the later stage that undoes it.
    """

    def __init__(self, stages: Sequence[Stage]) -> None:
        self.stages, self.wires = stages, [stages[0].input, *(stage.output for stage in stages)]
        self.levels = [level(wire) for wire in self.wires]
        self.has_channel, self.channel_input = channel_of(stages) is not None, channel_input_of(stages)
        #: The stages that change the signal and keep its level.
        self.rearranging = [i for i, stage in enumerate(stages) if _rearranges(stage)]
        self.undone_by = Brackets([stage.block for stage in stages]).undone_by

        relays = list(self._relays())
        #: The senders that a block in a relay is taken to undo, unless the last receiver turns out to.
        self._undone_in_relay = [sender for relay in relays for sender in self._pair_within(relay)]
        self.later_hops = [self._hop_from(relay) for relay in relays]
        path = list(range(len(stages)))
        for hop in reversed(self.later_hops):
            self._pair_from_outside([i for i in path if hop.start <= i < hop.end], hop.channel)
            path = _without(path, hop)
        self._pair_from_outside(path, self.channel_input)

    def reference(self, index: int, for_gauge: bool = False) -> int | None:
        """The index of the wire to compare wire `index` with, if there is one.

        Within a later hop it is a wire of that hop's transmitter. A hop that has been undone counts as a plain wire.
        """
        path = list(range(len(self.stages)))
        for hop in reversed(self.later_hops):
            if hop.channel < index < hop.end:
                return self._reference_in(
                    [i for i in path if hop.start - 1 <= i < hop.end], hop.channel, index, for_gauge
                )
            path = _without(path, hop)
        return self._reference_in(path, self.channel_input, index, for_gauge)

    def _reference_in(self, path: list[int], channel: int, index: int, for_gauge: bool) -> int | None:
        """The hop's first wire of the same level, or the one after the last block that has not been undone yet."""
        own = self.levels[index]
        first = next((i + 1 for i in path if self.levels[i + 1] == own), None)
        is_in_channel = self._may_hold_channel(own)
        if for_gauge and index <= channel and not is_in_channel:  # it measures what the transmitter does to the signal
            return first
        if first is None or (first > channel and not is_in_channel):
            return None
        # A block that nothing undoes shows as errors in the message, and as distortion to a gauge.
        # Elsewhere a meter looks past it, to count the errors of the channel alone.
        shows_unpaired = first == 1 or is_in_channel or (for_gauge and own[0].is_analog)

        def is_still_applied(sender: int) -> bool:
            return self.undone_by[sender] >= index if sender in self.undone_by else not shows_unpaired

        transmitter = range(first, index - 1 if is_in_channel else channel)
        senders = (i for i in self.rearranging if i in transmitter and i in path and self.levels[i] == own)
        return max((i + 1 for i in senders if is_still_applied(i)), default=first)

    def _may_hold_channel(self, own: Level) -> bool:
        """In a link with no Channel, any block at the innermost level may be what stands for one."""
        return not self.has_channel and own == self.levels[self.channel_input]

    def _relays(self) -> Iterator[Relay]:
        crossing = [i for i, stage in enumerate(self.stages) if is_channel(stage.block) or stage.input.kind.is_analog]
        # An analog source's own samples, and their reconstruction, are not on their way over a channel.
        first = next((i for i, stage in enumerate(self.stages) if stage.block._quantizes), -1)
        end = max((i for i, stage in enumerate(self.stages) if stage.block._reconstructs), default=len(self.stages))
        for last, following in pairwise(i for i in crossing if first < i < end):
            digital = [i for i in range(last + 1, following + 1) if not self.wires[i].kind.is_analog]
            if digital:
                yield Relay(range(last + 1, following), min(reversed(digital), key=lambda i: self.wires[i].density))

    def _pair_within(self, relay: Relay) -> Iterator[int]:
        """A user-defined block in a relay undoes the innermost block that it fits. If there is none, it is a sender."""
        for receiver in self._unpaired(relay.stages):
            senders = [i for i in self._unpaired(range(receiver)) if self._fits(i, receiver)]
            if senders and self.stages[receiver].traits.is_opaque:
                self.undone_by[senders[-1]] = receiver
                yield senders[-1]

    def _hop_from(self, relay: Relay) -> Hop:
        """It runs from the relay's turn until the signal is back at that level, and its blocks there are undone."""
        base, last = self.levels[relay.turn], len(self.stages)
        later = range(relay.stages.stop + 1, last + 1)
        back = next((i for i in later if self.levels[i][0] is Bits and self.wires[i].density <= base[1]), last + 1)
        senders, ends = [relay.turn], [back]
        for sender in (i for i in self.rearranging if i in relay.stages and self.levels[i] == base):
            if (end := self._end_of(sender, relay)) is not None:
                senders.append(sender)
                ends.append(end)
        channels = (i for i in range(relay.stages.stop, min(max(ends), last)) if is_channel(self.stages[i].block))
        return Hop(min(senders), next(channels, relay.stages.stop), max(ends))

    def _end_of(self, sender: int, relay: Relay) -> int | None:
        """The wire on which a relay's block is undone beyond the next channel, or None if it is no such sender."""
        if sender in self.undone_by:
            return self.undone_by[sender] + 1 if self.undone_by[sender] >= relay.stages.stop else None
        stage = self.stages[sender]
        if not self._unpaired([sender]) or stage.input.kind is not Bits or stage.block.undoes:
            return None
        after = self._unpaired(range(relay.stages.stop, len(self.stages)))
        receivers = (i + 1 for i in after if self._fits(sender, i) and self.stages[i].traits.is_opaque)
        return next(receivers, None if stage.traits.is_opaque else len(self.stages) + 1)

    def _pair_from_outside(self, hop: list[int], channel: int) -> None:
        """The receiver's last block goes with the transmitter's first that it fits, as in a block diagram."""
        senders = sorted([*self._unpaired(hop), *(i for i in self._undone_in_relay if i in hop)])
        last_paired: dict[Level, int] = {}
        for receiver in reversed(self._unpaired(hop)):
            own = self.levels[receiver]
            crossing = receiver if self._may_hold_channel(own) else channel
            inside = (i for i in senders if last_paired.get(own, -1) < i < crossing <= receiver)
            if (sender := next((i for i in inside if self._fits(i, receiver)), None)) is not None:
                self.undone_by[sender], last_paired[own] = receiver, sender

    def _unpaired(self, indexes: Sequence[int]) -> list[int]:
        paired = {*self.undone_by, *self.undone_by.values()}
        return [i for i in self.rearranging if i in indexes and i not in paired]

    def _fits(self, sender: int, receiver: int) -> bool:
        has_same_words = self.stages[sender].block.size_out == self.stages[receiver].block.size_in
        return has_same_words and self.levels[sender] == self.levels[receiver]


def _rearranges(stage: Stage) -> bool:
    is_idle = stage.block._is_transparent or is_channel(stage.block) or not stage.block.takes
    return level(stage.input) == level(stage.output) and not is_idle


def _without(path: list[int], hop: Hop) -> list[int]:
    return [i for i in path if not hop.start <= i < hop.end]
