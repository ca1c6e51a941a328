"""The multiple-input multiple-output (MIMO) channel."""

from __future__ import annotations

from itertools import takewhile

from numpy.typing import ArrayLike

from blocks.channels.correlation import correlation_matrix, correlation_text
from blocks.channels.mixer import Mixer
from blocks.channels.multipath import Multipath
from blocks.channels.timing import cell_of, coder_of, items_per_symbol, slot_of, waveform_of
from blocks.core.arguments import show, whole_number
from blocks.core.block import Block, Channel
from blocks.core.declaration import declared, undeclared_method
from blocks.core.errors import WiringError
from blocks.core.holder import Holder
from blocks.core.signals import Array, Symbols
from blocks.core.wire import Wire

MAX_ANTENNAS = 64


@declared
class MIMO(Mixer):
    r"""The multiple-input multiple-output (MIMO) channel, with Rayleigh fading from each transmit antenna to each
    receive antenna.

    With $N_t$ transmit and $N_r$ receive antennas, `MIMO(transmit, receive) >> AWGN()` is

    $$\mathbf{y} = \mathbf{H} \mathbf{x} + \mathbf{n}, \qquad H_{ij} \sim \mathcal{CN}(0, 1),$$

    where $\mathbf{H}$ has $N_r$ rows and $N_t$ columns. The receiver knows $\mathbf{H}$, and the transmitter does not.
    $E_b$ is the energy of all the transmit antennas together.

    Each $N_t$ consecutive input symbols are one vector $\mathbf{x}$, and each $N_r$ consecutive output symbols are one
    $\mathbf{y}$. On a waveform, the antennas alternate word by word, so each one sends whole OFDM symbols or slots.

    Straight after a Mapper, this is spatial multiplexing of $N_t$ streams. The diversity order is then $N_r - N_t + 1$
    with `Equalizer("zf")`, and $N_r$ with a `JointDemapper`. After `Alamouti`, it is $2 N_r$.

    The gains are independent unless the antennas are correlated. The Kronecker model then makes them from a matrix
    $\mathbf{W}$ of independent gains, and the correlation matrices at the two ends:

    $$\mathbf{H} = \mathbf{R}_r^{1/2} \, \mathbf{W} \left(\mathbf{R}_t^{1/2}\right)^T, \qquad
    E[H_{ij} H_{kl}^*] = [\mathbf{R}_r]_{ik} \, [\mathbf{R}_t]_{jl}.$$

    Args:
        transmit: The number $N_t$ of transmit antennas, up to 64.
        receive: The number $N_r$ of receive antennas, up to 64.
        block_symbols: The coherence time: how many symbol periods share one matrix. By default it is one symbol, one
            word of a waveform, or one block of a space-time code. With `paths` and no such code, it is that of the
            paths.
        paths: A `Multipath.rayleigh`, for frequency-selective fading. Each pair of antennas gets its own impulse
            response with that power delay profile. Writing it next to the MIMO in a link means the same. A line of
            sight, from its `k_factor`, is the same for all pairs, and so has rank 1.
        transmit_correlation: $\mathbf{R}_t$, for every path. A number $r$ gives the entries $r^{\lvert i - j \rvert}$,
            conjugated below the diagonal. A matrix must be Hermitian and positive semidefinite, with a unit diagonal.
        receive_correlation: $\mathbf{R}_r$, in the same way.

    Attributes:
        doppler: The maximum Doppler frequency of `paths`, in cycles a symbol or sample, or 0 without them.
        transmit_correlation: The matrix, or None for uncorrelated antennas.
        receive_correlation: The same at the receiver.

    Examples:
        Three vectors of 2 symbols arrive as three vectors of 4:

        >>> MIMO(2, 4)([1, -1, 1, 1, -1, 1], seed=1).shape
        (12,)
    """

    transmit_correlation: Array | None = None
    receive_correlation: Array | None = None

    def __init__(
        self,
        transmit: int,
        receive: int,
        *,
        block_symbols: int | None = None,
        paths: Multipath | None = None,
        transmit_correlation: ArrayLike = 0,
        receive_correlation: ArrayLike = 0,
    ) -> None:
        self.transmit = whole_number("transmit", transmit, 1, MAX_ANTENNAS)
        self.receive = whole_number("receive", receive, 1, MAX_ANTENNAS)
        if paths is not None and not (isinstance(paths, Multipath) and paths.is_random):
            raise TypeError(f"paths must come from Multipath.rayleigh(powers_db), not be {show(paths)}")
        self.block_symbols = None if block_symbols is None else whole_number("block_symbols", block_symbols)
        self.paths, self.doppler = paths, paths.doppler if paths else 0.0
        if block_symbols and self.doppler:
            raise ValueError(f"give block_symbols={block_symbols} or paths with a doppler, not both")
        self.transmit_correlation = correlation_matrix("transmit_correlation", transmit_correlation, self.transmit)
        self.receive_correlation = correlation_matrix("receive_correlation", receive_correlation, self.receive)
        self.power_gain, self._antennas = self.transmit, self.transmit

    @property
    def detail(self) -> str:
        details = [f"{self.transmit} x {self.receive}", *([self.paths.detail] if self.paths else [])]
        for end, matrix in ("transmit", self.transmit_correlation), ("receive", self.receive_correlation):
            if matrix is not None:
                details.append(f"{end} correlation {correlation_text(matrix)}")
        return ", ".join(details)

    @property
    def _correlations(self) -> tuple[Array | None, Array | None]:
        return self.receive_correlation, self.transmit_correlation

    @property
    def _fading_k(self) -> float:
        return self.paths.k_factor if self.paths else 0.0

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
        return self._fitted(wire, mixing, mixing.hold, paths)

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
        receive, transmit = (0 if matrix is None else matrix for matrix in self._correlations)
        fused = MIMO(
            self.transmit,
            self.receive,
            block_symbols=self.block_symbols,
            paths=neighbour,
            transmit_correlation=transmit,
            receive_correlation=receive,
        )
        return fused.named(name) if (name := self.name or neighbour.name) else fused
