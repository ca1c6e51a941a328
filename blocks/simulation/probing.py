"""Runs a link as far as one Demapper, to see what reaches it."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blocks.channels.awgn import AWGN
from blocks.core.chain import Chain
from blocks.core.context import Context, Visit
from blocks.core.knowledge import fit
from blocks.core.signals import Array, Symbols, frozen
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
        sent: What the first block of the stretch gave.
        noise: As the wire declares it, or None if it declares none.
        reads_level: Whether a user's block asked how strong the noise is.
        with_real_noise: The users' blocks that were given real noise by default.
    """

    sent: Array
    received: Array
    gains: Array
    noise: Array | None
    reads_level: bool
    with_real_noise: frozenset[int]

    @property
    def estimates(self) -> Array:
        return undo_gains(self.received, self.gains)[0]


@dataclass(frozen=True)
class Stretch:
    """The stages from `first`, which turns bits into a signal, up to `last`, which decides on it, at one point.

    Attributes:
        left_out: Stages to pass by. One that adds noise gives way to AWGN.
        quiet: Whether the noise is turned down to nothing.
        complex_from: A stage whose real input is given the imaginary half of its noise.
    """

    point: Point
    first: int
    last: int
    left_out: frozenset[int] = frozenset()
    quiet: bool = False
    complex_from: int | None = None

    @property
    def stages(self) -> list[Stage]:
        return self.point.chain.stages

    @property
    def modulation(self) -> Constellation:
        return self.stages[self.last].block.modulation  # type: ignore[attr-defined]

    @cached_property
    def end(self) -> int:
        """Where the signal stops being gain times symbol plus noise: at a detector that needs no phase, if any."""
        between = range(self.first, self.last)
        return next((i for i in between if not getattr(self.stages[i].block, "coherent", True)), self.last)

    @cached_property
    def own(self) -> list[int]:
        """The stages that a user wrote."""
        return [i for i in range(self.first, self.end) if self.stages[i].is_foreign]

    @property
    def n0(self) -> float | None:
        return self.point.levels.get("n0")

    @property
    def has_mapper(self) -> bool:
        """Whether what the first stage gives is known to be the points that the last one decides among."""
        sender, wire = self.stages[self.first], self.stages[self.last].input
        return isinstance(sender.block, Mapper) and not sender.is_foreign and sender.output.density == wire.density

    def can_leave_out(self, index: int) -> bool:
        stage = self.stages[index]
        return (stage.input.kind, stage.input.density) == (stage.output.kind, stage.output.density)

    def periods(self, symbols: int, items: int = _MAX_ITEMS) -> int:
        """Enough for that many symbols, unless the busiest wire would then carry more than `items`."""
        chain = self.point.chain
        wanted = math.ceil(symbols * self.stages[self.last].span / chain.period)
        return max(1, min(wanted, items // chain.period_items))

    def run(self, periods: int, message: int = 0) -> Arrival:
        """Passes with different `message` numbers send different bits through the very same fades and noise."""
        signal, context = self._entering(periods, message)
        reads_level, with_real_noise, sent = False, set(), signal
        for index, stage in self._present():
            if stage.is_foreign and signal.dtype.kind != "c" and context.known.lacks_quadrature:
                with_real_noise.add(index)
            if index == self.complex_from:
                spread = np.sqrt(fit(np.asarray(context.known.noise), signal.shape) / 2)
                missing = np.random.default_rng(0).normal(0, spread)
                signal = frozen((signal + 1j * missing).astype(np.complex64))
            context.visit = Visit(signal.shape, context.known)
            signal = stage.run(signal, context)
            reads_level |= stage.is_foreign and (context.visit.reads_n0 or context.visit.reads_noise)
            sent = signal if index == self.first else sent
        received, known = signal.reshape(-1, self.stages[self.end].block.size_in), context.known
        gains = np.float32(1) if known.gains is None or self.end < self.last else known.gains
        noise = fit(np.asarray(known.noise), received.shape) if known.has_noise else None
        real = frozenset(with_real_noise)
        return Arrival(sent, received, fit(np.asarray(gains), received.shape), noise, reads_level, real)

    def _entering(self, periods: int, message: int) -> tuple[Array, Context]:
        """The bits that reach the stretch, and a context whose randomness does not depend on them."""
        point, chain, level = self.point, self.point.chain, self.point.levels
        earlier = Context(seed=np.random.SeedSequence([point.seed, periods, 1 + message]), **level)
        signal = frozen(np.empty(periods * chain.period, np.uint8))
        for stage in self.stages[: self.first]:
            is_patterned = type(stage.block) is Source and stage.block.pattern is not None
            signal = (Stage(Source(), stage.input) if is_patterned else stage).run(signal, earlier)
        if self.quiet and self.n0 is not None:
            level = {"n0": 1e-12 * min(self.n0, chain.bit_energy)}
        context = Context(seed=np.random.SeedSequence([point.seed, periods, 0]), **level)
        context.side = copy.copy(earlier.side)
        return signal, context

    def _present(self) -> Iterator[tuple[int, Stage]]:
        for index in range(self.first, self.end):
            stage = self.stages[index]
            if index not in self.left_out:
                yield index, stage
            elif stage.added_noise:
                yield index, Stage(AWGN(offset_db=-10 * math.log10(stage.added_noise)), stage.input)


def stretches(point: Point) -> Iterator[Stretch]:
    """One for each built-in block that decides on symbols, if a user's block has touched them."""
    chain, first = point.chain, None
    for index, stage in enumerate(chain.stages):
        if not stage.input.kind.is_analog:
            first = index
        elif first is not None and _decides(chain, index) and (stretch := Stretch(point, first, index)).own:
            yield stretch


def _decides(chain: Chain, index: int) -> bool:
    stage = chain.stages[index]
    if stage.is_foreign or stage.input.kind is not Symbols:
        return False
    return isinstance(stage.block, Demapper) or (isinstance(stage.block, SERMeter) and index == len(chain.stages) - 1)
