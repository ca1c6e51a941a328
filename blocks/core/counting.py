"""The observer of a sweep, which reads each meter as its turn comes."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from blocks.core.block import Block
from blocks.core.context import Context, Observer
from blocks.core.errors import BlockError, block_error
from blocks.core.gauge import Gauge
from blocks.core.meter import Counts
from blocks.core.signals import Array
from blocks.core.sums import Sums
from blocks.core.wire import Stage, Wire
from blocks.core.wiring.bindings import Binding


class Counting(Observer):
    """It keeps only the signals that a meter will compare with. `counts` has a row for each of the `bindings`."""

    def __init__(self, bindings: Sequence[Binding]) -> None:
        self.bindings = bindings
        self.counts: list[Counts | Sums] = [Sums() if each.is_gauge else Counts() for each in bindings]
        self._signals: dict[Wire, Array | None] = {}
        self._meters: dict[tuple[Stage, tuple[int, ...]], int] = {}
        self._reports: dict[tuple[int, str, tuple[int, ...]], int] = {}
        for number, binding in enumerate(bindings):
            if binding.reported:
                self._reports[id(binding.stage.block._reporter), binding.reported, binding.rounds] = number
            else:
                self._meters[binding.stage, binding.rounds] = number
                self._signals[binding.reference] = None

    def watch(self, stage: Stage, x: Array, context: Context, work: Callable[[Array], Array]) -> Array:
        y = work(x)
        if stage.output in self._signals:
            self._signals[stage.output] = y
        if (number := self._meters.get((stage, context.rounds))) is not None and y.size:
            binding = self.bindings[number]
            sent = binding.part_of(np.asarray(self._signals[binding.reference]))
            count, gauge = without_padding(y.size // stage.block.size_in, stage, context), stage.working_block(context)
            sent, received = (each.reshape(-1, stage.block.size_in)[:count] for each in (sent, y))
            if count and isinstance(gauge, Gauge):
                self._read_gauge(number, gauge, sent, received, context.snapshot())
            elif count:
                self.add_errors(number, sent, received)
        return y

    def note(self, holder: Block, name: str, values: Array, weights: Array, context: Context) -> None:
        number = self._reports.get((id(holder._reporter), name, context.rounds))
        if number is not None and len(values):
            words = max(1, len(values) * holder.size_in // context.visit.size)
            group = self.bindings[number].group_frames * words
            if count := without_padding(len(values), self.bindings[number].stage, context):
                values, weights = values[:count], weights[:count] if weights.ndim else weights
                self.add_reading(number, values, weights, Sums.of(values, weights, group))

    def _read_gauge(self, number: int, gauge: Gauge, sent: Array, received: Array, context: Context) -> None:
        try:
            values, weights = gauge._terms(sent, received, context)
            sums = gauge._sums(values, weights, self.bindings[number].group_frames)
        except BlockError:
            raise
        except Exception as error:
            raise block_error(gauge.label, error) from error
        self.add_reading(number, values, weights, sums)

    def add_errors(self, number: int, sent: Array, received: Array) -> None:
        binding = self.bindings[number]
        self._add(number, binding.meter.count(sent, received, binding.group_frames))

    def add_reading(self, number: int, values: Array, weights: Array, sums: Sums) -> None:
        self._add(number, sums)

    def _add(self, number: int, more: Counts | Sums) -> None:
        self.counts[number] = self.counts[number].plus(more)  # type: ignore[arg-type]


def without_padding(words: int, stage: Stage, context: Context) -> int:
    """How many of its words count. Within a Packer's stream, the last may hold padding."""
    return int(words * math.prod(each.share for each in context.packets[: len(stage.input.packers)]))
