"""Runs a link as far as one Demapper, to see what reaches it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blocks.channels.awgn import AWGN
from blocks.core.context import Context, Observer, Visit
from blocks.core.holder import Holder
from blocks.core.knowledge import fit
from blocks.core.mixing import Mixing
from blocks.core.recorder import Recorder
from blocks.core.signals import Array, LLRs, Symbols
from blocks.core.wire import Stage
from blocks.meters import SERMeter
from blocks.modulation.constellation import Constellation
from blocks.modulation.mapper import Demapper, Mapper, undo_gains
from blocks.simulation.chunks import Point
from blocks.sources import Source

_MAX_ITEMS = 2**22


class Arrival(NamedTuple):
    """One pass, with a symbol to a row.

    Attributes:
        sent: What the first block of the segment gave.
        noise: As the wire declares it, or None if it declares none.
        visits: What each of the user's blocks asked and told.
    """

    sent: Array
    received: Array
    gains: Array
    noise: Array | None
    visits: dict[int, Visit]
    mixing: Mixing | None = None

    @property
    def estimates(self) -> Array:
        return undo_gains(self.received, self.gains)[0]


@dataclass(frozen=True)
class Segment:
    """The stages from `first`, which turns bits into a signal, up to `last`, which decides on it, at one point.

    Attributes:
        left_out: Stages to pass by. One that adds noise gives way to AWGN.
        noiseless: Whether the noise is turned down to nothing.
    """

    point: Point
    first: int
    last: int
    left_out: frozenset[int] = frozenset()
    noiseless: bool = False

    @property
    def stages(self) -> list[Stage]:
        return self.point.chain.every_stage

    @property
    def modulation(self) -> Constellation:
        return self.stages[self.last].block.modulation  # type: ignore[attr-defined]

    @cached_property
    def end(self) -> int:
        """Where the signal stops being gain times symbol plus noise, as at a detector that needs no phase."""
        leading = set(self.stages[self.last].input.upstream())
        between = (i for i in range(self.first, self.last) if self.stages[i] in leading)
        return next((i for i in between if self.stages[i].block._ends_check), self.last)

    @cached_property
    def own(self) -> list[int]:
        """The stages that a user wrote."""
        return [
            i
            for i in range(self.first, self.end)
            if self.stages[i].traits.is_opaque and self.stages[i].output.kind.is_analog
        ]

    @property
    def n0(self) -> float | None:
        return self.point.levels.get("n0")

    @property
    def is_soft(self) -> bool:
        """Whether the result depends on the noise variance, as LLRs and MAP decisions do."""
        last = self.stages[self.last]
        return last.output.kind is LLRs or (isinstance(last.block, Demapper) and last.block.priors is not None)

    @property
    def expects_noise(self) -> bool:
        """Whether N0 is assumed where no block declares any noise: by LLRs, or by a Channel that should read it."""
        reads_level = any(stage.block.reads_level for stage in self.stages[self.first : self.end])
        return self.n0 is not None and (self.is_soft or reads_level)

    @property
    def has_mapper(self) -> bool:
        """Whether what the first stage gives is known to be the points that the last one decides among."""
        sender, wire = self.stages[self.first], self.stages[self.last].input
        density = wire.density * wire.mixing.transmit / wire.mixing.receive if wire.mixing else wire.density
        is_whole = sender.output.density in (density, wire.density)
        return isinstance(sender.block, Mapper) and not sender.traits.is_opaque and is_whole

    def can_leave_out(self, index: int) -> bool:
        stage = self.stages[index]
        is_alike = (stage.input.kind, stage.input.density) == (stage.output.kind, stage.output.density)
        return is_alike and not isinstance(stage.block, Holder)

    def periods(self, symbols: int, items: int = _MAX_ITEMS) -> int:
        """Enough for that many symbols, unless the busiest wire would then carry more than `items`."""
        chain = self.point.chain
        wanted = math.ceil(symbols * self.stages[self.last].span / chain.period)
        return max(1, min(wanted, items // chain.period_items))

    def run(self, periods: int, message: int = 0) -> Arrival:
        """Passes with different `message` numbers send different bits through the very same fades and noise."""
        point = self.point
        context = Context(seed=np.random.SeedSequence([point.seed, periods, 1 + message]), **point.levels)
        kept = {self.stages[index] for index in (self.first, *self.own)}
        changes = _Changes(self, np.random.SeedSequence([point.seed, periods, 0]))
        with (recorder := Recorder(changes, only=kept, until=self.stages[self.end])).watching(context):
            point.chain.generate(periods * point.chain.period, context)
        if recorder.arrival is None:
            raise ValueError("a holder has not run the block that decides")
        runs = {self.stages.index(run.stage): run for run in recorder.runs}
        visits = {
            index: run.context.visit for index, run in runs.items() if index in self.own and index not in self.left_out
        }
        received, known = recorder.arrival.reshape(-1, self.stages[self.end].block.size_in), context.known
        gains = np.float32(1) if known.gains is None or self.end < self.last else known.gains
        noise = fit(np.asarray(known.noise), received.shape) if known.has_noise else None
        return Arrival(
            runs[self.first].given, received, fit(np.asarray(gains), received.shape), noise, visits, known.mixing
        )


class _Changes(Observer):
    """Changes a pass as the segment asks: it sends random bits, turns the noise down and leaves blocks out."""

    def __init__(self, segment: Segment, seed: np.random.SeedSequence) -> None:
        self.segment, self.seed = segment, seed
        self.places = {stage: index for index, stage in enumerate(segment.stages)}

    def watch(self, stage: Stage, x: Array, context: Context, work: Callable[[Array], Array]) -> Array:
        segment, index = self.segment, self.places.get(stage)
        if index is not None and type(stage.block) is Source and stage.block.pattern is not None:
            return Stage(Source(), stage.input).run(x, context)
        if index == segment.first:
            context.rng = np.random.Generator(np.random.SFC64(self.seed))
            if segment.noiseless and segment.n0 is not None:
                context.lower_noise(1e-12 * min(segment.n0, segment.point.chain.bit_energy))
        if index in segment.left_out:
            noise = stage.traits.added_noise and AWGN(offset_db=-10 * math.log10(stage.traits.added_noise))
            return Stage(noise, stage.input).run(x, context) if isinstance(noise, AWGN) else x
        return work(x)


def segments(point: Point) -> Iterator[Segment]:
    """One for each built-in block that decides on symbols, if a user's block has touched them."""
    stages = point.chain.every_stage
    for index, stage in enumerate(stages):
        if _decides(stage, is_last=index == len(stages) - 1):
            sender = next((before for before in stage.input.upstream() if not before.input.kind.is_analog), None)
            if sender and (segment := Segment(point, stages.index(sender), index)).own:
                yield segment


def _decides(stage: Stage, is_last: bool) -> bool:
    if stage.traits.is_opaque or stage.input.kind is not Symbols:
        return False
    return isinstance(stage.block, Demapper) or (isinstance(stage.block, SERMeter) and is_last)
