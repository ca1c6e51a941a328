"""The multiple-input multiple-output (MIMO) channel."""

from __future__ import annotations

from itertools import takewhile

from blocks.channels.multipath import Mixer, Multipath
from blocks.channels.timing import cell_of, coder_of, items_per_symbol, slot_of, waveform_of
from blocks.core.arguments import show, whole_number
from blocks.core.block import Block, Channel
from blocks.core.declaration import declared, undeclared_method
from blocks.core.errors import WiringError
from blocks.core.holder import Holder
from blocks.core.signals import Symbols
from blocks.core.wire import Wire

MAX_ANTENNAS = 64


@declared
class MIMO(Mixer):
    r"""The multiple-input multiple-output (MIMO) channel, with independent Rayleigh fading from each transmit antenna
    to each receive antenna.

    With $N_t$ transmit and $N_r$ receive antennas, `MIMO(transmit, receive) >> AWGN()` is

    $$\mathbf{y} = \mathbf{H} \mathbf{x} + \mathbf{n}, \qquad H_{ij} \sim \mathcal{CN}(0, 1),$$

    where $\mathbf{H}$ has $N_r$ rows and $N_t$ columns. The receiver knows $\mathbf{H}$, and the transmitter does not.
    $E_b$ is the energy of all the transmit antennas together.

    Each $N_t$ consecutive input symbols are one vector $\mathbf{x}$, and each $N_r$ consecutive output symbols are one
    $\mathbf{y}$. On a waveform, the antennas alternate word by word, so each one sends whole OFDM symbols or slots.

    Straight after a Mapper, this is spatial multiplexing of $N_t$ streams. The diversity order is then $N_r - N_t + 1$
    with `Equalizer("zf")`, and $N_r$ with a `JointDemapper`. After `Alamouti`, it is $2 N_r$.

    Args:
        transmit: The number $N_t$ of transmit antennas, up to 64.
        receive: The number $N_r$ of receive antennas, up to 64.
        block_symbols: The coherence time: how many symbol periods share one matrix. By default it is one symbol, one
            word of a waveform, or one block of a space-time code. With `paths` and no such code, it is that of the
            paths.
        paths: A `Multipath.rayleigh`, for frequency-selective fading. Each pair of antennas gets an independent impulse
            response with that power delay profile. Writing it next to the MIMO in a link means the same.

    Attributes:
        doppler: The maximum Doppler frequency of `paths`, or 0 without them.

    Examples:
        Three vectors of 2 symbols arrive as three vectors of 4:

        >>> MIMO(2, 4)([1, -1, 1, 1, -1, 1], seed=1).shape
        (12,)
    """

    def __init__(
        self, transmit: int, receive: int, *, block_symbols: int | None = None, paths: Multipath | None = None
    ) -> None:
        self.transmit = whole_number("transmit", transmit, 1, MAX_ANTENNAS)
        self.receive = whole_number("receive", receive, 1, MAX_ANTENNAS)
        if paths is not None and not (isinstance(paths, Multipath) and paths.is_random):
            raise TypeError(f"paths must come from Multipath.rayleigh(powers_db), not be {show(paths)}")
        self.block_symbols = None if block_symbols is None else whole_number("block_symbols", block_symbols)
        self.paths, self.doppler = paths, paths.doppler if paths else 0.0
        if block_symbols and self.doppler:
            raise ValueError(f"give block_symbols={block_symbols} or paths with a doppler, not both")
        self.power_gain, self._antennas = self.transmit, self.transmit

    @property
    def detail(self) -> str:
        return ", ".join([f"{self.transmit} x {self.receive}", *([self.paths.detail] if self.paths else [])])

    @property
    def _fade_symbols(self) -> int:
        return self.block_symbols or 0

    def connect(self, wire: Wire) -> Block:
        if wire.kind is Symbols and items_per_symbol(wire) > 1:
            raise WiringError(f"{self.label} sends one value from each antenna, but a symbol here has several: use QAM")
        maker, paths = waveform_of(wire), self.paths or Multipath.rayleigh([0])
        if coder := coder_of(wire):
            self._require_whole_words(coder, wire)
        uses, antennas = (coder and coder._code_shape) or (1, self.transmit)
        if coder and antennas != self.transmit:
            raise WiringError(f"{coder.label} sends from {antennas} antennas, and {self.label} has {self.transmit}")
        # A flat matrix lasts for one word of a waveform, which is as often as its receiver can follow.
        word = int(cell_of(maker) / items_per_symbol(wire)) if maker else 1
        symbols = (
            self.block_symbols or paths.block_symbols or (None if self.paths and uses == 1 else uses * max(1, word))
        )
        if coder and symbols and symbols % (whole := uses * slot_of(wire)):
            raise WiringError(f"{coder.label} needs one matrix for {whole} symbols, and block_symbols is {symbols}")
        mixing = paths._between(self.transmit, self.receive, wire, symbols)
        return self._fitted(wire, mixing, mixing.hold)

    def _require_whole_words(self, coder: Block, wire: Wire) -> None:
        for stage in takewhile(lambda stage: stage.block is not coder, wire.upstream()):
            block = stage.block
            regroups = block.size_in > 1 and not (isinstance(block, Channel | Holder) or block._is_transparent)
            if regroups and not (stage.traits.is_opaque or block._cell):
                raise WiringError(
                    f"{block.label} would send the symbols of {coder.label} to the wrong antennas of {self.label}: put "
                    f"it before {coder.label} or, for a waveform, use OFDM or a Rectangular pulse"
                )

    def _fused(self, neighbour: Block) -> MIMO | None:
        """A Rayleigh multipath channel next to it becomes the channel between each pair of its antennas."""
        if self.paths or not (isinstance(neighbour, Multipath) and neighbour.is_random):
            return None
        if undeclared_method(self) or undeclared_method(neighbour):
            return None
        fused = MIMO(self.transmit, self.receive, block_symbols=self.block_symbols, paths=neighbour)
        return fused.named(name) if (name := self.name or neighbour.name) else fused
