"""An iterative receiver, derived from an ordinary row of blocks."""

import copy

import numpy as np

from blocks.core.arguments import whole_number
from blocks.core.block import Block, require_block
from blocks.core.context import Context
from blocks.core.errors import WiringError
from blocks.core.holder import Holder, is_medium
from blocks.core.signals import Array
from blocks.core.wire import Wire
from blocks.structure.loop import Loop, looped

MAX_PASSES = 200


class Iterate(Holder):
    """Runs a receiver's row several times. After each pass, what the later blocks have learnt goes back to the earlier.

    The way back follows from the row: a Deinterleaver interleaves, and a Decoder gives the extrinsic LLRs of its code
    bits. A meter in the row gives a curve for each pass.

    Args:
        row: Blocks that pass LLRs on, such as `Demapper(psk, soft=True) >> Deinterleaver(pi) >> Decoder(code)`.
        times: The number of passes.
    """

    round_name = "pass"
    loop: Loop

    def __init__(self, row: Block, times: int = 6) -> None:
        super().__init__(require_block(row))
        self.times = self.rounds = whole_number("times", times, 1, MAX_PASSES)

    @property
    def detail(self) -> str:
        return f"{self.times} pass{'es' * (self.times > 1)}"

    def connect(self, wire: Wire) -> Block:
        fitted = copy.copy(self)
        fitted._prepare = looped
        iterate = Holder.connect(fitted, wire)
        assert isinstance(iterate, Iterate)
        (row,) = iterate.rows
        if channel := next((stage.block for stage in row.stages[1:] if is_medium(stage.block)), None):
            raise WiringError(
                f"{self.title} holds {channel.label}: it repeats the receiver only, so put that before it"
            )
        iterate.loop = Loop(row, self.title)
        if len(iterate.loop.exchanging) < 2:
            raise WiringError(
                f"{self.title} needs two blocks that pass LLRs to and fro, such as a soft Demapper and a Decoder, and "
                f"its row is {' >> '.join(stage.block.label for stage in row.stages[1:])}"
            )
        return iterate

    def process(self, x: Array, context: Context) -> Array:
        return self.loop.run(x, context, range(self.times))[0].reshape(len(x), -1)

    def extrinsic(self, x: Array, priors: Array, context: Context) -> tuple[Array, Array | None]:
        """So that it can stand in a larger loop."""
        onward, back = self.loop.run(x, context, range(self.times), np.asarray(priors))
        return onward.reshape(len(x), -1), None if back is None else back.reshape(x.shape)
