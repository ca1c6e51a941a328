"""Keeps all that happens in one pass."""

from collections.abc import Callable
from typing import NamedTuple

from blocks.core.context import Context, Observer
from blocks.core.signals import Array
from blocks.core.wire import Stage


class Step(NamedTuple):
    """One run of a stage, in one round of each holder that it is in. `failed` is what a Decoder then had said."""

    stage: Stage
    rounds: tuple[int, ...]
    taken: Array
    given: Array
    failed: Array | None


class Recording(Observer):
    """The steps, in the order in which they end."""

    def __init__(self) -> None:
        self.steps: list[Step] = []

    def watch(self, stage: Stage, x: Array, context: Context, work: Callable[[Array], Array]) -> Array:
        y = work(x)
        self.steps.append(Step(stage, context.rounds, x, y, context.side.get("failed")))
        return y
