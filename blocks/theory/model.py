"""What theory knows of a signal at one wire, and the rule by which each block changes that."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import singledispatch
from typing import TypeVar

from blocks.channels.fading import Rician
from blocks.codes.code import Code
from blocks.codes.decoder import Decoder
from blocks.core.block import Block
from blocks.core.errors import NoTheoryError
from blocks.core.signals import Array
from blocks.modulation.constellation import Constellation
from blocks.theory.media import Medium

B = TypeVar("B", bound=Block)


@dataclass(frozen=True)
class Air:
    """What has happened to the symbols since the Mapper.

    Attributes:
        gain: The steady gain in power.
        noise: The variance over that gain, in units of N0.
        has_real_noise: Whether some of the noise may lack its imaginary half.
        detector: Gives the medium, once a block has detected the symbols without their phase.
    """

    modulation: Constellation
    fading: Rician | None = None
    gain: float = 1.0
    noise: float = 0.0
    has_real_noise: bool = False
    detector: Callable[[Constellation], Medium] | None = None


@dataclass(frozen=True)
class Model:
    """The blocks so far, as a code, a medium and a decoder. `axis` and `approximation` are what was asked for.

    Attributes:
        air: Set while the signal is symbols or samples. Decisions turn it into the `medium`.
        waiting: The blocks that have yet to be undone, the latest last.
        is_shuffled: Whether the code's bits were reordered or scrambled on their way to the medium.
        orders: The permutations that the bits have been through since the medium, or since the decoder.
    """

    axis: str
    approximation: str | None = None
    code: Code | None = None
    air: Air | None = None
    medium: Medium | None = None
    decoder: Decoder | None = None
    waiting: tuple[Block, ...] = ()
    is_shuffled: bool = False
    orders: tuple[Array, ...] = ()

    def opened(self, block: Block) -> "Model":
        """With a block that a later one must undo."""
        return replace(self, waiting=(*self.waiting, block))

    def closed(self, block: Block) -> "Model":
        """With the latest such block undone by this one."""
        if not (self.waiting and block.undoes and isinstance(self.waiting[-1], block.undoes)):
            raise NoTheoryError(f"{block.label} has nothing to undo")
        return replace(self, waiting=self.waiting[:-1])

    def innermost(self, kind: type[B]) -> B | None:
        return next((block for block in reversed(self.waiting) if isinstance(block, kind)), None)

    def inside(self, kind: type[Block]) -> tuple[Block, ...]:
        """The waiting blocks that came after the first of this class."""
        return next((self.waiting[i + 1 :] for i, block in enumerate(self.waiting) if isinstance(block, kind)), ())


@singledispatch
def after(block: Block, model: Model) -> Model:
    """The model at the output of a block. A class of block gets theory by a rule under `@after.register`."""
    raise out_of_place(block)


def out_of_place(block: Block) -> NoTheoryError:
    return NoTheoryError(f"no known formula has {block.label} at its place in the link")
