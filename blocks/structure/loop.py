"""Passes LLRs along a row of blocks and back again."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from blocks.core.block import Block
from blocks.core.context import Context, Observer
from blocks.core.errors import WiringError
from blocks.core.holder import Holder, Row
from blocks.core.knowledge import Knowledge
from blocks.core.meter import Meter
from blocks.core.signals import Array, Bits
from blocks.core.wire import Stage


def looped(block: Block) -> Block:
    """The block as it should be within a loop, where a Decoder needs a method that takes priors."""
    if isinstance(block, Holder):
        block = copy.copy(block)
        block._prepare = looped
    return block._in_loop()


class Loop:
    """The stages of a row, by their part in an exchange.

    Attributes:
        head: Those that still give symbols or samples. They run once.
        body: The rest, which run in every pass.
        exchanging: Those of the body that take priors, which is all but the meters.
    """

    def __init__(self, row: Row, title: str) -> None:
        stages, self.row = row.stages[1:], row
        count = max((i + 1 for i, stage in enumerate(stages) if stage.output.kind.is_analog), default=0)
        self.head, self.body = stages[:count], stages[count:]
        self.exchanging = [stage for stage in self.body if not isinstance(stage.block, Meter)]
        if row.input.kind is Bits:
            raise WiringError(f"{title} is given bits, which have no doubt left in them: give it symbols or LLRs")
        for stage in self.exchanging:
            _require_soft(stage, title, is_last=stage is self.exchanging[-1])

    def run(
        self,
        x: Array,
        context: Context,
        passes: Sequence[int],
        priors: Array | None = None,
        known: Knowledge | None = None,
    ) -> tuple[Array, Array | None]:
        """What the row gives after the last pass. With `priors` for that, also what it has learnt of its input.

        Each pass runs the stages in order, and then all but the first in reverse. The last stage's one run serves both
        ways. `passes` are the rounds that the meters see, and none reads round −1.
        """
        with self.row.round(context, passes[0]):
            entering = self.row.enter(x, context, known)
            for stage in self.head:
                entering = stage.run(entering, context)
        known, given = context.known, dict.fromkeys(self.exchanging[-1:], priors)
        for turn in passes:
            with self.row.round(context, turn):
                context.known = known
                signal, inputs, back = entering, {}, None
                for stage in self.body:
                    inputs[stage] = signal
                    if stage in self.exchanging:
                        signal, back = stage.exchange(signal, given.get(stage), context)
                    else:
                        signal = stage.run(signal, context)
            if turn != passes[-1] or priors is not None:
                back = self._return(back, inputs, given, context, to_input=turn == passes[-1])
        return signal, back if priors is not None else None

    def once(self, x: Array, priors: Array, context: Context, known: Knowledge) -> tuple[Array, Array | None]:
        """One exchange of the whole row, as if it were a single block."""
        return self.run(x, context, [-1, 0] if len(self.exchanging) > 1 and priors.any() else [0], priors, known)

    def _return(
        self,
        back: Array | None,
        inputs: dict[Stage, Array],
        given: dict[Stage, Array | None],
        context: Context,
        to_input: bool,
    ) -> Array | None:
        """Hand each stage, as its priors, what the next has learnt."""
        with _unobserved(context):
            for stage in self.exchanging[-2::-1]:
                given[stage] = back
                if stage.input.kind.is_analog:
                    return None
                if to_input or stage is not self.exchanging[0]:
                    back = stage.exchange(inputs[stage], back, context)[1]
        return back


@contextmanager
def _unobserved(context: Context) -> Iterator[None]:
    """The meters read the way forward only, and only the way forward decides which words have failed."""
    observer, failed = context.observer, context.side.get("failed")
    context.observer = Observer()
    try:
        yield
    finally:
        context.observer = observer
        context.side.pop("failed", None)
        context.side |= {} if failed is None else {"failed": failed}


def _require_soft(stage: Stage, title: str, is_last: bool) -> None:
    block = stage.block
    if stage.output.kind is Bits and not is_last:
        mend = "soft=True" if stage.input.kind.is_analog else "soft_output=True, or end the row with it"
        raise WiringError(f"{block.label} makes hard decisions inside {title}, which ends the exchange: give it {mend}")
    definers = [
        next((cls for cls in type(block).__mro__ if name in vars(cls)), None) for name in ("process", "extrinsic")
    ]
    is_inherited = definers[1] and definers[0] is not definers[1] and issubclass(definers[0], definers[1])  # type: ignore[arg-type]
    if "extrinsic" not in vars(block) and (not definers[1] or is_inherited or "process" in vars(block)):
        raise WiringError(
            f"{block.label} cannot take priors inside {title}: give it a method extrinsic(self, x, priors, context)"
        )
    block._require_priors(title)
