"""The Framer and the Deframer."""

import copy
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from blocks.core.arguments import show
from blocks.core.block import Block
from blocks.core.bursts import Burst
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.signals import Array, Bits, Kind, LLRs, as_bits
from blocks.core.sums import Scale
from blocks.core.wire import Wire
from blocks.core.wiring.brackets import pending
from blocks.synchronization.ambiguity import Bursts
from blocks.synchronization.formats import Framing
from blocks.synchronization.hdlc import HDLC
from blocks.synchronization.search import Search, search_on
from blocks.synchronization.sync_word import SyncWord

#: The largest LLR of a missed frame. Zeros or ties would be decided as 0s, which is right if the source sends 0s.
_GUESS = 0.01


@declared
class Framer(Block):
    r"""Makes a frame of each payload, so that a receiver can find where it starts. Each frame is one burst.

    Frames of $n$ bits with payloads of $k$ multiply the link's rate by $k/n$, and so cost

    $$10 \log_{10} \frac{n}{k} \text{ dB}$$

    of $E_b/N_0$. Put it straight before the Mapper. The words of a code or an interleaver before it may be shorter or
    longer than a payload. An Encoder may follow it only if nothing delays the burst.

    Args:
        framing: The format: a `SyncWord` or `HDLC`.

    Attributes:
        framing: The format.

    Examples:
        >>> from blocks import BPSK, Mapper, Source
        >>> (Source() >> Framer(SyncWord("0x1ACFFC1D", payload_bits=96)) >> Mapper(BPSK())).rate
        0.75
    """

    takes = gives = Bits
    _needs_undoing = _opens_frame = True

    def __init__(self, framing: SyncWord | HDLC) -> None:
        self.framing = _checked(framing)
        self.size_in, self.size_out = framing.payload_bits, framing._frame_bits

    @property
    def detail(self) -> str:
        return repr(self.framing)

    def _before(self, later: Sequence[Block]) -> Block:
        framer = copy.copy(self)
        framer.size_out = _in_whole_symbols(self.framing, _symbol_bits(later))
        return framer

    def connect(self, wire: Wire) -> Block:
        framer = copy.copy(self)
        framer._burst = Burst(self.size_in / wire.density, is_framed=True)
        return framer

    def _frame_share(self, wire: Wire) -> Fraction:
        return self.framing._mean_bits(wire) / self.size_out if self.framing._varies else Fraction(1)

    def process(self, x: Array, context: Context) -> Array:
        return self.framing._frames(x, self.size_out, context._measures_transmitter)


@declared
class Deframer(Block):
    r"""Frame synchronisation: it finds the frame in each burst, resolves its phase ambiguity, and gives its payload.

    A carrier loop can lock at any rotation that takes the constellation into itself:

    $$\hat\theta = \theta + \frac{2\pi i}{S}, \qquad i = 0, \dots, S - 1,$$

    where $S$ is $M$ for $M$-PSK, 4 for QAM and 2 for PAM. The Deframer finds $S$ from the points, and tries each
    rotation, as well as inverted bits. If nothing in the link can rotate the signal, it tries only the polarity.

    It takes bits or LLRs. With a `SyncWord` it gives the same kind, and its LLRs are those that the Demapper would have
    given at the right phase. Where a rotation does more than move and invert the bits of a label, as in 8-PSK, that
    takes the symbols, so the Deframer must then follow the soft Demapper directly.

    The reading `"missed"` is the share of bursts in which it finds no frame. It then guesses the payload: random bits,
    or LLRs within ±0.01. So half of those bits are errors, whatever was sent. A *false lock*, at a wrong position or
    rotation, is not counted as missed, since the receiver cannot know of it. It gives a wrong payload, whose errors
    count like any others.

    Called alone on a row that is shorter than two frames, it searches the whole row for one.

    Args:
        framing: The format that the Framer used.

    Attributes:
        framing: The format.

    Examples:
        >>> from blocks import AWGN, QPSK, BERMeter, Delay, Demapper, Mapper, Rotation, Source
        >>> qpsk, framing = QPSK(), SyncWord("0x1ACFFC1D", payload_bits=256)
        >>> transmitter = Source() >> Framer(framing) >> Mapper(qpsk)
        >>> channel = Delay((0, 40)) >> Rotation(np.pi / 2) >> AWGN()
        >>> link = transmitter >> channel >> Demapper(qpsk) >> Deframer(framing) >> BERMeter()
        >>> print(f"{link.sweep(ebn0_db=4, min_errors=10_000, seed=1).ber[0]:.3f}")  # Q(√(2 · 256/288 · Eb/N0))
        0.017
    """

    takes = (Bits, LLRs)
    gives: Kind | tuple[Kind, ...] = takes
    undoes = Framer
    _takes_windows = _ends_burst = _needs_bursts = True
    _search: Search
    #: The length of a burst as it left the Framer.
    _sent_bits: int

    def __init__(self, framing: SyncWord | HDLC) -> None:
        self.framing = _checked(framing)
        self.size_in, self.size_out = framing._frame_bits, framing.payload_bits
        if framing._varies:
            self.gives = Bits

    @property
    def detail(self) -> str:
        return repr(self.framing)

    @property
    def _reading_names(self) -> tuple[str, ...]:
        return ("missed",)

    def _scale_of(self, reading: str) -> Scale:
        return Scale(limits=(0, 1))

    def connect(self, wire: Wire) -> Block:
        framer, deframer = pending(wire, Framer), copy.copy(self)
        if framer and framer.framing != self.framing:
            raise WiringError(f"{self.label} does not hold the format of {framer.label}: give both the same")
        if not framer and wire.from_source:
            raise WiringError(f"{self.label} has no Framer to undo: put one with the same format before the Mapper")
        if framer and framer._burst:
            sent, size = framer.size_out, framer._burst.items_on(wire, self)
        else:
            demappers = (stage.block for stage in wire.upstream() if stage.block._decided_symbol)
            sent = size = _in_whole_symbols(self.framing, next((each.size_out for each in demappers), 1))
            if wire.burst and (row := wire.burst.items_on(wire, self)) < 2 * sent:  # it is called alone
                size = row if self.framing._varies else max(row, sent)
        if framer and size < sent:
            raise WiringError(f"{self.label} is given {size} {wire.kind.value} of each frame of {sent}")
        deframer.size_in, deframer._sent_bits = size, sent
        deframer._search = search = search_on(wire, self, size, is_hard=self.framing._varies)
        self.framing._require_unambiguous(search.hypotheses, search.step, size - sent)
        return deframer

    def _bursts(self, x: Array, context: Context) -> Bursts:
        hypotheses, step, demapper = self._search
        redemap = partial(demapper._rotated_llrs, context._demapped) if demapper and context._demapped else None
        return Bursts(as_bits(x) if self.framing._varies else x, hypotheses, step, redemap)

    def process(self, x: Array, context: Context) -> Array:
        payloads, is_found = self.framing._payloads(self._bursts(x, context), self._sent_bits)
        context.observer.note(self, "missed", (~is_found).astype(float), np.ones(()), context)
        if missed := np.count_nonzero(~is_found):
            guesses = context.rng.uniform(-_GUESS, _GUESS, (missed, self.size_out))
            payloads[~is_found] = as_bits(guesses) if payloads.dtype == np.uint8 else guesses
        return payloads


def _checked(framing: Framing) -> Framing:
    if not isinstance(framing, Framing):
        raise TypeError(f'framing must be SyncWord("0x1ACFFC1D", 1024), HDLC(32) or the like, not {show(framing)}')
    return framing


def _in_whole_symbols(framing: Framing, symbol_bits: int) -> int:
    return framing._frame_bits + -framing._frame_bits % symbol_bits


def _symbol_bits(later: Sequence[Block]) -> int:
    """The bits in a symbol of the modulator among these, if each bit reaches it as one bit. Otherwise 1."""
    for block in later:
        if block.symbols_per_word == 1:
            return block.size_in
        if not (block._is_transparent or block.size_in == block.size_out == 1):
            break
    return 1
