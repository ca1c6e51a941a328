"""What theory knows of a signal at one wire, and the rule by which each built-in block changes that."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, singledispatch
from typing import NamedTuple, TypeVar

from blocks.channels.correlation import GainStatistics
from blocks.channels.fading import Rician
from blocks.codes.code import Code
from blocks.codes.decoder import Decoder
from blocks.core.block import Block
from blocks.core.errors import NoTheoryError
from blocks.core.mixing import Mixing
from blocks.core.signals import Array
from blocks.core.wire import Stage
from blocks.core.wiring.brackets import Brackets
from blocks.modulation.constellation import Constellation
from blocks.source_coding.coders import SourceEncoder
from blocks.sources import Source
from blocks.structure.retransmit import Retransmit
from blocks.theory.channels.fading import Diversity
from blocks.theory.channels.gaussian import DiscreteChannel

B = TypeVar("B", bound=Block)
#: By the id of each Inlet: the stage of its holder, and the round that the meter reads, if the meter is inside it.
Places = Mapping[int, tuple[Stage, int | None]]


@dataclass(frozen=True)
class ChannelState:
    """What has happened to the symbols since the Mapper.

    Attributes:
        gain: The constant power gain.
        noise: The variance over that gain, in units of N0.
        has_real_noise: Whether some of the noise may lack its quadrature component.
        detector: Gives the channel, once a block has detected the symbols without their phase, or left interference.
        is_combined: Whether a receiver has divided out the gain, so that it is now the noise that varies.
        mixing: The ISI or MIMO channel that is not yet equalised. `is_mixed` stays set after it is.
        statistics: Those of the random gains of `mixing`, unless they are independent and Rayleigh.
        has_memory: Whether neighbouring symbols share a gain or noise, beyond what `fading` tells.
        is_uneven: Whether a symbol's mean SNR depends on its place, as on the subcarriers of a fixed channel.
        caveat: Why the rates are only approximate, if they are.
        priors: The probability of each label, if a MAP detector decides.
        is_misaligned: Whether the symbols are decided with a static error in phase or timing.
    """

    modulation: Constellation
    fading: Rician | Diversity | None = None
    gain: float = 1.0
    noise: float = 0.0
    has_real_noise: bool = False
    detector: Callable[[Constellation], DiscreteChannel] | None = None
    is_combined: bool = False
    mixing: Mixing | None = None
    is_mixed: bool = False
    statistics: GainStatistics | None = None
    has_memory: bool = False
    is_uneven: bool = False
    caveat: str = ""
    priors: tuple[float, ...] = ()
    is_misaligned: bool = False


class Message(NamedTuple):
    """Where the bits come from.

    Attributes:
        is_rearranged: Whether the bits have since been reordered, scrambled or dealt into parts.
        is_decoded: Whether a SourceDecoder has had them.
    """

    source: Block
    encoders: tuple[SourceEncoder, ...] = ()
    is_rearranged: bool = False
    is_decoded: bool = False

    @property
    def is_biased(self) -> bool:
        return self.source._is_biased or bool(self.encoders)


class Residual(NamedTuple):
    """The offsets that no synchroniser has removed yet. One that differs from burst to burst is NaN.

    Attributes:
        phase: In radians.
        drifts: Whether the phase also changes within a burst.
        delay: In samples. `latest` is the most that it can be.
        lost_start: The block since which only a Deframer can tell which symbol is the first.
        ambiguity: The block that has left the phase right only up to a symmetry of the constellation.
        is_ideal: Whether a synchroniser has been taken to make no error.
    """

    phase: float = 0.0
    drifts: bool = False
    delay: float = 0.0
    latest: float = 0.0
    lost_start: Block | None = None
    ambiguity: Block | None = None
    is_ideal: bool = False

    @property
    def is_off(self) -> bool:
        return bool(self.phase or self.drifts or self.delay)


class Transmissions(NamedTuple):
    """A Retransmit, and how many transmissions it has made when the meter reads."""

    holder: Retransmit
    tries: int


@dataclass(frozen=True)
class Model:
    """The blocks so far, as a code, a channel and a decoder. `axis` and `approximation` are what was asked for.

    Attributes:
        state: The gain and noise, while the signal is symbols or samples.
        channel: The discrete channel, once there have been decisions or a binary channel.
        path: The blocks so far.
        is_shuffled: Whether the code's bits were reordered or scrambled on their way to the channel.
        orders: The permutations that the bits have been through since the channel, or since the decoder.
        decided_state: The last `state`, as it was at the decisions.
        entries: The model at the start of each Fork that has yet to be combined, the latest last.
        branches: Between a Fork and its Combiner, the model at the end of each branch.
    """

    axis: str
    approximation: str | None = None
    message: Message = Message(Source())  # noqa: RUF009  (it is immutable)
    code: Code | None = None
    state: ChannelState | None = None
    channel: DiscreteChannel | None = None
    decoder: Decoder | None = None
    path: tuple[Block, ...] = ()
    is_shuffled: bool = False
    orders: tuple[Array, ...] = ()
    decided_state: ChannelState | None = None
    entries: tuple["Model", ...] = ()
    branches: tuple["Model", ...] = ()
    repeats: Transmissions | None = None
    residual: Residual = Residual()  # noqa: RUF009  (it is immutable)
    places: Places = field(default_factory=dict)

    @cached_property
    def waiting(self) -> tuple[Block, ...]:
        """The blocks that have yet to be undone, the latest last."""
        brackets = Brackets(self.path)
        return tuple(self.path[index] for index in brackets.needing_undoing(brackets.waiting))

    def rearranged(self) -> "Model":
        return replace(self, message=self.message._replace(is_rearranged=True))

    def innermost(self, kind: type[B]) -> B | None:
        return next((block for block in reversed(self.waiting) if isinstance(block, kind)), None)

    def inside(self, kind: type[Block]) -> tuple[Block, ...]:
        """The waiting blocks that came after the first of this class."""
        return next((self.waiting[i + 1 :] for i, block in enumerate(self.waiting) if isinstance(block, kind)), ())


@singledispatch
def after(block: Block, model: Model) -> Model:
    """The model at the output of a block, before the block joins its `path`.

    Each built-in class that has theory registers a rule. A user-defined block is refused before any rule is asked.
    """
    raise out_of_place(block)


def out_of_place(block: Block) -> NoTheoryError:
    return NoTheoryError(f"no known formula has {block.label} at its place in the link")
