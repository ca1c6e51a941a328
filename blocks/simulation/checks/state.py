"""Finds a block that keeps state without declaring it, and a stream that is not as unbroken as one may think."""

import pickle
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from blocks.channels.mixer import Mixer
from blocks.core.block import Block
from blocks.core.chain import Chain
from blocks.core.context import Context, Observer
from blocks.core.declaration import is_declared
from blocks.core.errors import BlockError, MismatchWarning, warn
from blocks.core.recorder import Run
from blocks.core.signals import Array
from blocks.core.state import data_of, fresh_copy
from blocks.core.wire import Stage
from blocks.simulation.chunks import Point

#: The items in a first pass, and in those that follow once a block has been seen to change.
_BRIEF, _LONG = 2**6, 2**11
#: A state of one bit, such as the last one sent, is the same after half of all messages. So several are tried, as far
#: as that takes no more than so many items.
_OTHER_MESSAGES, _OTHER_ITEMS = 12, 2**11
_DECLARE = (
    "The workers and the points of a sweep would share that state, so the counts may be wrong. "
    "Give it stateful = True, and draw random numbers only from context.rng."
)


def warn_of_undeclared_state(point: Point, suspects: Collection[Stage]) -> None:
    """The same pass, run again, must give the same signals. A block that only logs or caches on itself passes."""
    search = _Search({stage: _snapshot(stage.block) for stage in suspects})
    affordable = max(1, min(_OTHER_MESSAGES, _OTHER_ITEMS // point.chain.period_items))
    with suppress(BlockError):  # the sweep reports it, with the counts so far
        culprit = search.first_to_remember(point.cut_to(_BRIEF), affordable)
        if not culprit and search.changed:
            culprit = search.first_to_remember(point.cut_to(_LONG), _OTHER_MESSAGES)
        if culprit and culprit in suspects:
            warn(_message(culprit.block, sorted(search.changed.get(culprit, ()))), MismatchWarning)
        elif found := next(_flags_that_are_state(point, suspects), None):
            block, name = found
            warn(f"the output of {block.label} depends on self.{name}, which it changes. {_DECLARE}", MismatchWarning)


@dataclass
class _Search:
    """Runs passes, and notes which attributes of each suspect have `changed` from what they were `before`."""

    before: dict[Stage, dict[str, bytes]]
    changed: dict[Stage, set[str]] = field(default_factory=dict)

    def first_to_remember(self, point: Point, other_messages: int) -> Stage | None:
        first = self._record(point)
        for other in range(1, other_messages + 1):
            self._record(replace(point, seed=point.seed + other))
            again = zip(first, self._record(point), strict=False)
            if culprit := next((a.stage for a, b in again if not _is_same(a.given, b.given)), None):
                return culprit
        return None

    def _record(self, point: Point) -> list[Run]:
        runs = point.record(0)
        for stage, before in self.before.items():
            if names := {name for name, value in _snapshot(stage.block).items() if before.get(name) != value}:
                self.changed.setdefault(stage, set()).update(names)
        return runs


def _flags_that_are_state(point: Point, suspects: Collection[Stage]) -> Iterator[tuple[Block, str]]:
    """A rare state, such as a Markov channel's bad one, may not come up in a short pass. So each flag is flipped.

    It is state if the output then differs and the block writes over it. A setting is never written over.
    """
    for stage in point.chain.every_stage:
        if stage not in suspects or stage.block.stateful or stage.block._holds_rows:
            continue
        for name, value in data_of(stage.block).items():
            is_flag = isinstance(value, int | np.bool_ | np.integer) and value in (0, 1) and not hasattr(Block, name)
            if is_flag and _is_state(point.cut_to(_LONG), stage, name, type(value)(not value)):
                yield stage.block, name


def _is_state(point: Point, stage: Stage, name: str, flipped: object) -> bool:
    with suppress(Exception):  # the block may not be copyable, or may not accept the other value
        changed = fresh_copy(stage.block)
        vars(changed)[name] = flipped
        output = _output_with(changed, stage, point)
        if vars(changed)[name] != flipped:
            return not _is_same(_output_with(fresh_copy(stage.block), stage, point), output)
    return False


def _output_with(twin: Block, stage: Stage, point: Point) -> Array:
    """What `twin` gives in the place of the stage's own block."""
    return next(run.given for run in point.record(0, _StandIn(stage, twin)) if run.stage is stage)


class _StandIn(Observer):
    def __init__(self, stage: Stage, twin: Block) -> None:
        self.stage, self.twin = stage, Stage(twin, stage.input)

    def watch(self, stage: Stage, x: Array, context: Context, work: Callable[[Array], Array]) -> Array:
        return self.twin.run(x, context) if stage is self.stage else work(x)


def warn_of_broken_streams(chain: Chain) -> None:
    """Fading with Doppler is drawn anew for each chunk, which a block that tracks it would see as a jump."""
    for stage in chain.stateful:
        before = (each.block for each in stage.input.since_bits())
        if fading := next((block for block in before if isinstance(block, Mixer) and block.doppler), None):
            warn(
                f"the gains of {fading.label} are drawn anew for each chunk of a sweep, so {stage.block.label}, which "
                "is stateful, meets a jump at least once in every 2^20 items, and its errors there are counted",
                MismatchWarning,
            )
            return
    for stage in chain._streamed:
        if (mixing := stage.output.mixing) and mixing.delays[0] < 0 and not mixing.period:
            warn(
                f"the paths of {stage.block.label} lie between samples, so its output depends on the next "
                f"{-mixing.delays[0]} inputs. At the end of each chunk of a sweep these count as 0, and the errors "
                "that a stateful block makes there are counted: for an unbroken stream, use whole delays",
                MismatchWarning,
            )
            return


def _message(block: Block, changed: list[str]) -> str:
    found = f"{block.label} gives another output when it is run again with the same input and seed"
    if changed:
        return f"{found}, and it has changed {', '.join(f'self.{name}' for name in changed)}. {_DECLARE}"
    return (
        f"{found}. Either it keeps state outside itself, as in a global or a closure, which the workers and the points "
        "of a sweep would share, or it draws from another generator than context.rng. Keep any state on self, in a "
        "subclass of Block with stateful = True, and draw only from context.rng."
    )


def _is_same(a: Array, b: Array) -> bool:
    return a.shape == b.shape and bool(np.abs(a - b).max(initial=0) <= 1e-6 * np.abs(a).max(initial=0))


def _snapshot(block: Block) -> dict[str, bytes]:
    values = {}
    for name, value in data_of(block).items():
        with suppress(Exception):  # pickling a user's object can raise anything, and it then goes unnamed
            values[name] = b"" if is_declared(type(value)) else pickle.dumps(value)
    return values
