"""A row of blocks, wired up: its word sizes, its energy, and what each meter compares."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from blocks.core.arguments import within_limit
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.errors import WiringError
from blocks.core.meter import Counts, Meter
from blocks.core.nesting import require_nested
from blocks.core.pairing import level, mirror
from blocks.core.signals import Array, Bits, Kind, Symbols, frozen
from blocks.core.symbols import require_symbols
from blocks.core.wire import Stage, Wire

#: The most items that one wire may carry before all the word sizes line up.
MAX_PERIOD_ITEMS = 2**25


class Tap(NamedTuple):
    """A meter in its place. `received` and `sent` index the chain's wires."""

    meter: Meter
    received: int
    sent: int
    group_frames: int
    name: str

    def read(self, signals: list[Array]) -> Counts:
        return self.meter.count(signals[self.sent], signals[self.received], self.group_frames)


class Chain:
    """Blocks on their wires. Wire i enters stage i.

    Attributes:
        period: The fewest information bits that give every block whole words.
        medium: The index of the wire that leaves the transmitter.
    """

    def __init__(self, blocks: Sequence[Block], kind: Kind = Bits) -> None:
        self.wires = [Wire(kind)]
        self.stages: list[Stage] = []
        for block in blocks:
            self.stages.append(self.wires[-1].attach(block))
            self.wires.append(self.stages[-1].output)
        require_nested(self.stages)
        self.period = int(_least_multiple([Fraction(1), *(stage.span for stage in self.stages)]))
        self.period_items = int(self.period * max(wire.density for wire in self.wires))
        sizes = ", ".join(map(str, sorted({block.size_in for block in self.blocks} - {1})))
        within_limit(f"the stretch in which words of {sizes} items line up", self.period_items, MAX_PERIOD_ITEMS)

        levels = [level(wire) for wire in self.wires]
        self._channel = next((i for i, block in enumerate(blocks) if isinstance(block, Channel)), None)
        # Without a Channel, the transmitter ends where the signal last takes a new form.
        self.medium = max(1, *map(levels.index, levels)) if self._channel is None else self._channel
        meters = [(i, block) for i, block in enumerate(self.blocks) if isinstance(block, Meter)]
        self.taps = [self._tap(meter, i) for i, meter in meters] if self.has_source else []

    @property
    def blocks(self) -> list[Block]:
        return [stage.block for stage in self.stages]

    @property
    def has_source(self) -> bool:
        return self.wires[-1].from_source

    @property
    def rate(self) -> Fraction:
        """Information bits per transmitted bit."""
        return 1 / next((wire for wire in self.wires[self.medium :: -1] if wire.kind is Bits), self.wires[0]).density

    @property
    def spectral_efficiency(self) -> Fraction:
        """Information bits per symbol. Without a modulation, a transmitted bit is the symbol."""
        sending = [stage for stage in self.stages[: self.medium] if stage.output.kind.is_analog]
        if not sending:
            return self.rate
        mapper, *shapers = sending
        added = (Fraction(s.block.size_out, s.block.size_in) for s in shapers if s.output.kind is Symbols)
        return mapper.span / require_symbols(mapper) / math.prod(added)

    @property
    def bit_energy(self) -> float:
        """Eb: the transmitted energy per information bit."""
        wire = self.wires[self.medium]
        return wire.power * wire.density if wire.kind.is_analog else float(wire.density)

    def word_size(self, index: int) -> int:
        """The words that a reader sees on a wire: those last formed, or else those first needed."""
        for stage in self.wires[index].upstream():
            if not _keeps_words(stage):
                return stage.block.size_out
        return next((stage.block.size_in for stage in self.stages[index:] if not _keeps_words(stage)), 1)

    def run(self, x: Array, context: Context) -> list[Array]:
        """The signal on every wire, for an input of whole periods."""
        signals = [x]
        for stage in self.stages:
            signals.append(stage.run(signals[-1], context))
        return signals

    def generate(self, bits: int, context: Context) -> list[Array]:
        """The same, for `bits` information bits from the chain's own source."""
        return self.run(frozen(np.empty(bits, np.uint8)), context)

    def count(self, bits: int, context: Context) -> list[Counts]:
        """What each meter counts in such a pass. A signal that no meter reads is dropped as soon as it is used."""
        metered = {index for tap in self.taps for index in (tap.sent, tap.received)}
        signals = [frozen(np.empty(bits, np.uint8))]
        for index, stage in enumerate(self.stages):
            signals.append(stage.run(signals[index], context))
            if index not in metered:
                signals[index] = np.empty(0)
        return [tap.read(signals) for tap in self.taps]

    def mirror(self, index: int) -> int | None:
        """The transmitter's wire that wire `index` should equal."""
        is_innermost = self._channel is None and level(self.wires[index]) == level(self.wires[self.medium])
        return mirror(self.stages, index, None if is_innermost else self.medium)

    def _tap(self, meter: Meter, index: int) -> Tap:
        before = next(block for block in self.blocks[index::-1] if not isinstance(block, Meter))
        if self._channel is not None and index < self._channel:
            raise WiringError(
                f"{meter.label} stands before {self.blocks[self._channel].label}: move it to the receiver"
            )
        sent = self.mirror(index)
        if sent is None:
            wire = self.wires[index]
            raise WiringError(
                f"{before.label} gives {meter.label} {wire.density} {wire.kind.value} per information bit, and no wire "
                "of the transmitter does: make each block of the receiver undo one of the transmitter, in reverse order"
            )
        meter.require_reference(self.wires[sent])
        frame = self.stages[index].span
        longest = max((stage.span for stage in self.stages[sent:index]), default=frame)
        group = _least_multiple([frame, longest])
        memory = max((stage.block.memory / stage.input.density for stage in self.stages[sent:index]), default=0)
        group_frames = int(group / frame) * max(1, math.ceil(memory / group))
        is_ambiguous = sum(block.title == before.title for block in self.blocks) > 1
        name = meter.name or f"{meter.title} after {before.label if is_ambiguous else before.title}"
        return Tap(meter, index, sent, group_frames, name)


def _keeps_words(stage: Stage) -> bool:
    is_itemwise = stage.block.size_in == stage.block.size_out == 1 and stage.input.kind is stage.output.kind
    return is_itemwise or isinstance(stage.block, Meter | Channel)


def _least_multiple(spans: Iterable[Fraction]) -> Fraction:
    numerators, denominators = zip(*(span.as_integer_ratio() for span in spans), strict=True)
    return Fraction(math.lcm(*numerators), math.gcd(*denominators))
