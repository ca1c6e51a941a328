"""An iterative (turbo) receiver, derived from an ordinary chain of blocks."""

from blocks.core.arguments import whole_number
from blocks.core.block import Block, require_block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.holder import Holder
from blocks.core.signals import Array, Bits
from blocks.core.wire import Wire, accepted_kinds
from blocks.structure.loop import Loop
from blocks.structure.loop_wiring import looped, require_loop, warn_of_identical_passes

MAX_PASSES = 200


@declared
class Iterate(Holder):
    """An iterative (turbo) receiver, which runs a chain of soft-in soft-out blocks several times, with feedback.

    Each block takes a priori LLRs $L_A$, works out a posteriori LLRs $L$, and passes on only the extrinsic part,

    $$L_E = L - L_A,$$

    which becomes the a priori information of its neighbour. The feedback path follows from the chain: a Decoder gives
    the extrinsic LLRs of its code bits, and a Deinterleaver interleaves them again. A Demapper and a Decoder make
    bit-interleaved coded modulation with iterative decoding (BICM-ID). A JointDemapper and a Decoder make turbo
    equalisation. So does `Equalizer("mmse")` before a Demapper, which gives it soft symbols. Two Decoders decode a
    serially concatenated code.

    One iteration is called a *pass*, and a meter in the chain gives a curve for each pass. Only the last block may make
    hard decisions, and the channel stays outside. Other blocks that still give symbols may start the chain, and get no
    a priori information. If one is an equaliser, and no other block can gain from the feedback, the link warns that the
    passes are identical. The branches of a Split or a Fork join the loop. An Iterate inside another runs all its passes
    afresh in each outer pass.

    A block whose output cannot change runs only once, and the last pass feeds nothing back. A stateful block is refused
    wherever it would run more than once.

    Args:
        row: The receiver's chain, such as `Demapper(psk, soft=True) >> Deinterleaver(pi) >> Decoder(code)`.
        times: The number of passes, from 1 to 200.

    Examples:
        BICM-ID with natural labelling, where three more passes remove most of the errors:

        >>> from blocks import AWGN, BERMeter, Constellation, Convolutional, Decoder, Deinterleaver, Demapper
        >>> from blocks import Encoder, Mapper, RandomInterleaver, Source
        >>> code, qpsk = Convolutional(["7", "5"], 498), Constellation([1, 1j, -1, -1j])
        >>> pi = RandomInterleaver(code.n)
        >>> receiver = Demapper(qpsk, soft=True) >> Deinterleaver(pi) >> Decoder(code) >> BERMeter()
        >>> link = Source() >> Encoder(code) >> pi >> Mapper(qpsk) >> AWGN() >> Iterate(receiver, times=4)
        >>> first, *_, last = link.sweep(ebn0_db=3, max_bits=20_000, seed=1).meters
        >>> bool(last.ber[0] < first.ber[0] / 4)
        True
    """

    round_name = "pass"
    _loop: Loop

    def __init__(self, row: Block, times: int = 6) -> None:
        super().__init__(require_block(row))
        self.times = self.rounds = whole_number("times", times, 1, MAX_PASSES)
        kind = next((kind for kind in accepted_kinds(self) if kind is not Bits), Bits)
        try:
            alone = self._fitted(Wire(kind))
        except (WiringError, ValueError):  # it needs the blocks before it, so only the link can tell
            return
        require_loop(alone.rows[0], self.title)

    @property
    def detail(self) -> str:
        return f"{self.times} pass{'es' * (self.times > 1)}"

    def connect(self, wire: Wire) -> Block:
        iterate = self._fitted(wire)
        require_loop(iterate.rows[0], self.title)
        iterate._loop = Loop(iterate.rows[0])
        if self.times > 1 and not iterate._loop.can_gain and wire.from_source:
            warn_of_identical_passes(iterate.rows[0], self.title)
        return iterate

    def _fitted(self, wire: Wire) -> "Iterate":
        iterate = Holder.connect(looped(self), wire)  # type: ignore[arg-type]
        assert isinstance(iterate, Iterate)
        return iterate

    def process(self, x: Array, context: Context) -> Array:
        return self._loop.run(x, context, self.times)[0]

    def extrinsic(self, x: Array, priors: Array, context: Context) -> tuple[Array, Array | None]:
        """Run all the passes as one block of a larger loop. Gives the output, and the extrinsic LLRs of the input.

        Args:
            x: The input, with one word to a row.
            priors: The a priori LLRs of the output.
            context: The context of the run.
        """
        return self._loop.run(x, context, self.times, priors, wants_back=True)

    def _onward(self, x: Array, priors: Array, context: Context) -> Array:
        return self._loop.run(x, context, self.times, priors)[0]
