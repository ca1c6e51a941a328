"""Each meter in its place: what it compares with, and what it is called."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from blocks.core.arguments import within_limit
from blocks.core.block import Block
from blocks.core.errors import WiringError
from blocks.core.gauge import Gauge
from blocks.core.holder import Inlet, Junction, least_multiple
from blocks.core.meter import Meter
from blocks.core.signals import Array
from blocks.core.sums import Scale
from blocks.core.wire import Stage, Wire
from blocks.core.wiring.routes import Dealt, Route, dealt_part
from blocks.core.wiring.statistics import length_factor

MAX_METERS = 1000
_UNALIGNED = 8


class Binding(NamedTuple):
    """A meter, or another block's reading, in one round of each holder that it is in.

    Attributes:
        received: With `sent`, the indexes of its two wires along `route`.
        route: The stages that lead to it.
        between: Every stage that runs between its two wires, in any branch.
        dealt: Where it reads a part of what was sent: the word, and the start and end of that part, for each dealing.
        reported: For a block that is no meter, which of its readings this is.
    """

    meter: Meter
    received: int
    sent: int
    group_frames: int
    name: str
    route: Sequence[Stage] = ()
    between: Sequence[Stage] = ()
    rounds: tuple[int, ...] = ()
    dealt: Dealt = ()
    reported: str = ""

    @property
    def stage(self) -> Stage:
        return self.route[self.received]

    @property
    def reference(self) -> Wire:
        return self.route[self.sent - 1].output

    def part_of(self, sent: Array) -> Array:
        """What the meter compares with, out of the signal on its `reference`."""
        return dealt_part(sent, self.dealt)

    @property
    def follows_state(self) -> bool:
        """Whether what it reads depends on a stateful block."""
        return any(stage.block.stateful for stage in (*self.between, self.stage))

    @property
    def is_gauge(self) -> bool:
        return bool(self.reported) or isinstance(self.meter, Gauge)

    @property
    def scale(self) -> Scale:
        block: Block = self.meter
        if self.reported:
            return block._scale_of(self.reported)
        return block._reading_scale if isinstance(block, Gauge) else Scale()


def bind_meters(routes: Sequence[Route], stages: Sequence[Stage]) -> list[Binding]:
    """In the order in which the meters run. `stages` is every stage of the link."""
    places = {stage.output: number for number, stage in enumerate(stages)}
    homes = {stage: route for route in routes for stage in route.own}
    found: list[tuple[Binding, str, str]] = []
    for stage in stages:
        route = homes[stage]
        if isinstance(stage.block, Meter):
            binding = _bind(stage, route, lambda a, b: stages[places[a] + 1 : places[b]])
            found += _in_each_round(binding, route, _place(stage, route, stages))
        for reading in stage.block._reading_names:
            between = stages[places[stage.input] + 1 : places[stage.output]]
            group = _group_frames(stage, between)
            binding = Binding(stage.block, 0, 1, group, reading, [stage], between, reported=reading)  # type: ignore[arg-type]
            found += _in_each_round(binding, route, f" of {stage.block.label}")
        within_limit("the number of meters, with one for each round", len(found), MAX_METERS)
    return _named(found)


def _bind(stage: Stage, route: Route, stages_between: Callable[[Wire, Wire], Sequence[Stage]]) -> Binding:
    meter, index = stage.block, route.stages.index(stage)
    assert isinstance(meter, Meter)
    if route.is_before_channel(index) and not isinstance(meter, Gauge):
        raise WiringError(f"{meter.label} stands before {route.channel_label}: move it to the receiver")
    is_alone = isinstance(meter, Gauge) and not meter.compares
    path, sent, dealt = (route.stages, index, ()) if is_alone else route.reference(index, isinstance(meter, Gauge))
    if sent is None and stage.input.burst and stage.input.burst.is_window:
        raise WiringError(f"{meter.label} cannot know where the frame lies in a burst: put it after the Deframer")
    if sent is None:
        raise WiringError(
            f"{_before(stage).label} gives {meter.label} {stage.input.density} {stage.input.kind.value} per "
            "information bit, and no wire of the transmitter does: make each block of the receiver undo one of the "
            "transmitter, in reverse order" + ", or set its compares = False" * isinstance(meter, Gauge)
        )
    reference = path[sent - 1].output
    meter.require_reference(reference)
    # What a gauge reads may depend on the signal too, so its words hang together over every block before it.
    between = stages_between(route.stages[0].output if isinstance(meter, Gauge) else reference, stage.output)
    return Binding(meter, path.index(stage), sent, _group_frames(stage, between), "", path, between, dealt=dealt)


def _group_frames(stage: Stage, between: Sequence[Stage]) -> int:
    """The frames in a run that is long enough to hold a burst."""
    frame, packers = stage.span, stage.input.packers
    aligned = [each for each in between if each.input.packers == packers]
    group = least_multiple([frame, max((each.span for each in aligned), default=frame)])
    memory = max((each.block.memory / each.input.density for each in aligned), default=0)
    for each in (each for each in between if each.input.packers != packers):
        # The words of a stream fall anywhere against its packets, so a group must be much longer than either.
        reach = max(_UNALIGNED * each.span, each.block.memory / each.input.density)
        memory = max(memory, reach * length_factor(stage.input) / length_factor(each.input))
    return int(group / frame) * max(1, math.ceil(memory / group))


def _before(stage: Stage) -> Block:
    blocks = (each.block for each in stage.input.upstream() if not isinstance(each.block, Meter | Inlet))
    block = next(blocks)
    return block.holder if isinstance(block, Junction) else block


def _place(stage: Stage, route: Route, stages: Sequence[Stage]) -> str:
    before = _before(stage)
    is_ambiguous = sum(each.block.title == before.title and not isinstance(each.block, Inlet) for each in stages) > 1
    return f" after {before.title}" + f"({before._saved_detail})" * bool(is_ambiguous and before.detail)


def _in_each_round(binding: Binding, route: Route, place: str) -> Iterator[tuple[Binding, str, str]]:
    """Each with the words that say where it stands, and in which row and round."""
    count = math.prod(inlet.holder.rounds for inlet in route.inlets)
    within_limit("the number of meters, with one for each round", count, MAX_METERS)
    for rounds in product(*(range(inlet.holder.rounds) for inlet in route.inlets)):
        words = ""
        for inlet, turn in zip(route.inlets, rounds, strict=True):
            holder = inlet.holder
            words += f", {holder.row_name} {inlet.index + 1}" * (len(holder.parts) > 1 and not binding.meter.name)
            words += f", {holder.round_name} {turn + 1}" * (holder.rounds > 1)
        yield binding._replace(rounds=rounds), place, words


def _named(found: list[tuple[Binding, str, str]]) -> list[Binding]:
    """A meter says where it stands. A reading is a key, so it says so only if it must, and is never given twice."""

    def key(binding: Binding) -> str:
        return (
            binding.meter.name or binding.meter._reading_name or binding.meter.title
            if isinstance(binding.meter, Gauge)
            else binding.name
        )

    bindings, taken = [], Counter[str]()
    twins = Counter(key(binding) + words for binding, _, words in found if binding.is_gauge)
    for binding, place, words in found:
        name = (binding.meter.name or binding.meter.title + place) + words
        if binding.is_gauge:
            name = key(binding) + place * (twins[key(binding) + words] > 1) + words
            taken[name] += 1
            name += f" ({taken[name]})" * (taken[name] > 1)
        bindings.append(binding._replace(name=name))
    return bindings
