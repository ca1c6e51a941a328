"""Forces errors into the channel of a trace."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import show, whole_number
from blocks.core.context import Context, Observer
from blocks.core.holder import Holder, is_channel, rows_of
from blocks.core.meter import Meter
from blocks.core.recorder import Recorder
from blocks.core.signals import Array, Bits, frozen, numbers
from blocks.core.wire import Stage, run_stages
from blocks.core.wiring.references import channel_input_of, channel_of
from blocks.structure.retransmit import Retransmit


class ForcedErrors(Observer):
    """A forced error turns what the transmitter sent into what it would have sent for the flipped bit.

    Where several rows have transmitters of their own, `errors` counts on from each into the next. Only the first
    transmission is hit. The `recorder` sees the pass with the errors in it.
    """

    def __init__(
        self, stages: Sequence[Stage], errors: ArrayLike | None, message: Array, bits: int, recorder: Recorder
    ) -> None:
        self.recorder, self._message = recorder, message
        self._source = stages[0] if not stages[0].block.takes else None
        self._paths = {path[-1]: path for path in senders_of(stages)}
        self._sizes = {end: int(bits * path[0].input.density) for end, path in self._paths.items()}
        self._positions = _positions(errors, bool(self._paths))

    def watch(self, stage: Stage, x: Array, context: Context, work: Callable[[Array], Array]) -> Array:
        if path := self._paths.pop(stage, None):
            bits = x if stage is path[0] else self.recorder.runs_of(path[0])[-1].taken
            if path[0].input.packers:  # only now is its length known
                self._sizes[stage] = bits.size
            start = sum(self._sizes[end] for end in takewhile(lambda end: end is not stage, self._sizes))
            if (flips := np.isin(start + np.arange(self._sizes[stage]), self._positions)).any():
                x = _sent_with(flips, bits.reshape(-1), path, context)
        if stage is self._source:
            return self.recorder.watch(stage, x, context, lambda _: self._message.reshape(-1, stage.block.size_out))
        return self.recorder.watch(stage, x, context, work)

    def require_all_placed(self) -> None:
        """After the pass, since packets vary in length."""
        for position in self._positions:
            whole_number("each position in errors", position, 0, sum(self._sizes.values()) - 1)


def _sent_with(flips: Array, bits: Array, path: Sequence[Stage], context: Context) -> Array:
    if len(bits) != len(flips):
        raise ValueError(f"errors cannot be placed, since only some of the words reach {path[-1].block.label}")
    for stage in path[:-1]:  # a stateful transmitter starts again
        context.copies.pop((stage, context.rounds), None)
    with context.observed_by(Observer()):
        return run_stages(path[:-1], frozen(bits ^ flips), context)


def senders_of(stages: Sequence[Stage]) -> Iterator[Sequence[Stage]]:
    """For each transmitter, the stages from its last bits to the channel."""
    channel = channel_input_of(stages)
    if channel_of(stages) is None:  # a user's plain Block may be the channel of a Retransmit
        channel = next((i for i, stage in enumerate(stages) if isinstance(stage.block, Retransmit)), channel)
    if channel == len(stages):
        return
    if stages[channel].input.kind is Bits and _transmits(stages[channel]):
        for row in rows_of(stages[channel].block):
            if len(rows_of(stages[channel].block)) == 1 or channel_of(row.stages) is not None:
                yield from senders_of(row.stages)
    elif starts := [i for i in range(channel + 1) if stages[i].input.kind is Bits and stages[i].block.takes]:
        yield stages[starts[-1] : channel + 1]


def _transmits(stage: Stage) -> bool:
    """Whether it is a holder that does more than hand its input to the channel once."""
    holder = stage.block
    if not isinstance(holder, Holder):
        return False
    firsts = [next((s for s in row.stages[1:] if not isinstance(s.block, Meter)), None) for row in holder.rows]
    is_sender = any(first and (not is_channel(first.block) or _transmits(first)) for first in firsts)
    return isinstance(holder, Retransmit) or (is_channel(holder) and (is_sender or holder.rounds > 1))


def _positions(errors: ArrayLike | None, sends_bits: bool) -> Array:
    positions = numbers([] if errors is None else errors, "errors").reshape(-1)
    if positions.dtype == bool or len(set(positions.tolist())) < len(positions):
        raise ValueError(f"errors must list different positions, such as [2, 9], not {show(errors)}")
    if len(positions) and not sends_bits:
        raise ValueError("errors are forced in the channel, and this link ends at its transmitter or sends no bits")
    return positions
