"""Alamouti's space-time block code: transmit diversity from two antennas, with no CSI at the transmitter."""

import copy
import math

import numpy as np

from blocks.channels.timing import coder_of, items_per_symbol
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.hooks import OnPairs
from blocks.core.knowledge import power
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, Samples, Symbols
from blocks.core.wire import Wire
from blocks.core.wiring.brackets import pending
from blocks.modulation.mapper import Mapper

_HALF = math.sqrt(1 / 2)
_NOT_FLAT = "needs flat fading from 2 transmit antennas: use MIMO(2, receive) and, for multipath, put OFDM round it"


@declared
class Alamouti(Block):
    r"""The encoder of Alamouti's space-time block code (STBC), which gives transmit diversity from two antennas.

    It sends each pair of symbols in two symbol periods, with half of the energy on each antenna:

    $$\mathbf{X} = \frac{1}{\sqrt{2}} \begin{bmatrix} x_1 & x_2 \\ -x_2^* & x_1^* \end{bmatrix}.$$

    A row is a symbol period, and a column is an antenna. The rate is 1, and with $N_r$ receive antennas the diversity
    order is $2 N_r$. The transmitter needs no channel state information.

    Write `Alamouti() >> MIMO(2, receive) >> AWGN() >> AlamoutiCombiner()`. With OFDM, it goes before the modulator, and
    the two periods are consecutive OFDM symbols on one subcarrier.

    Examples:
        >>> (Alamouti()([1.0, 2.0]) * 2**0.5).round(3)
        array([ 1.,  2., -2.,  1.], dtype=float32)
    """

    takes = gives = Symbols
    size_in, size_out = 2, 4
    power_gain = 1 / 2
    _needs_undoing = True
    _code_shape = (2, 2)
    _on_pairs = OnPairs.WRONG

    def mend(self, wire: Wire) -> str:
        return "put it before the block that makes the waveform" if wire.kind is Samples else ""

    def connect(self, wire: Wire) -> Block:
        if coder := coder_of(wire):
            raise WiringError(f"{self.label} follows {coder.label}, but space-time codes cannot be nested: use one")
        if items_per_symbol(wire) > 1:
            raise WiringError(f"{self.label} sends one value from each antenna, but a symbol here has several: use QAM")
        return self

    def process(self, x: Array, context: Context) -> Array:
        known = context.known
        if known.mixing or known.has_noise or known.gains is not None:
            raise ValueError("its symbols have been through a channel: put that after it")
        a, b = (x * _HALF).T
        return np.stack([a, b, -b.conj(), a.conj()], axis=1)


@declared
class AlamoutiCombiner(Block):
    r"""The linear combiner for Alamouti's code. It gives an unbiased estimate of each symbol, with its noise variance.

    Receive antenna $i$ has the gains $h_{i1}$ and $h_{i2}$, and receives $y_{i1}$ and $y_{i2}$ in the two symbol
    periods. With $g = \sum_i (\lvert h_{i1} \rvert^2 + \lvert h_{i2} \rvert^2)$, the estimates are

    $$\hat{x}_1 = \frac{\sqrt{2}}{g} \sum_i (h_{i1}^* y_{i1} + h_{i2} y_{i2}^*), \qquad
    \hat{x}_2 = \frac{\sqrt{2}}{g} \sum_i (h_{i2}^* y_{i1} - h_{i1} y_{i2}^*).$$

    Each has the noise variance $2 N_0 / g$. That equals maximal-ratio combining (MRC) of $2 N_r$ branches, with 3 dB
    less SNR because the two antennas share the energy. If the channel changes between the two periods, the two symbols
    interfere, and the combiner separates them by zero forcing.

    Examples:
        >>> from blocks import MIMO
        >>> chain = Alamouti() >> MIMO(2, 1) >> AlamoutiCombiner()
        >>> chain([1 + 1j, -3 + 1j], seed=1).round(3)
        array([ 1.+1.j, -3.+1.j], dtype=complex64)
    """

    takes = gives = Symbols
    undoes = Alamouti
    size_in, size_out = 4, 2

    def mend(self, wire: Wire) -> str:
        return "put it after the OFDMDemodulator or the MatchedFilter" if wire.kind is Samples else ""

    def connect(self, wire: Wire) -> Block:
        is_mapped = pending(wire, Mapper) is not None
        is_plain = wire.from_source and wire.is_surely_as_mapped and is_mapped
        if is_plain and not coder_of(wire):
            raise WiringError(f"{self.label} has no code to undo: put Alamouti() after the Mapper")
        if is_plain and wire.mixing and not _is_flat(wire.mixing):
            raise WiringError(f"{self.label} {_NOT_FLAT}")
        combiner = copy.copy(self)
        combiner.size_in = 2 * wire.mixing.receive if wire.mixing and wire.mixing.transmit == 2 else 4
        combiner.power_gain = 1 if wire.mixing else 2
        return combiner

    def _mixing_after(self, mixing: Mixing | None) -> None:
        return None

    def process(self, x: Array, context: Context) -> Array:
        known, shape = context.known, (len(x), 2, -1)
        # With no MIMO, the channel matrix is the identity.
        mixing = known.mixing or Mixing(np.eye(2, dtype=np.float32)[None, None])
        if not _is_flat(mixing) or 2 * mixing.receive != self.size_in:
            raise ValueError(f"it {_NOT_FLAT}")
        matrices = mixing.taps[:, 0].repeat(2 * len(x) // len(mixing.taps), axis=0).reshape(*shape, 2)
        noise = np.maximum(known.noise_for(x.shape).reshape(shape), 1e-30, dtype=float)
        scales = noise**-0.5  # whitens the noise
        y, gains = x.reshape(shape) * scales, _HALF * scales * known.gains_for(x.shape).reshape(shape)
        first, second = matrices[..., 0] * gains, matrices[..., 1] * gains
        # With the second period conjugated, what arrives is a · of_a + b · of_b + noise.
        y, of_a, of_b = (
            _joined(y[:, 0], y[:, 1]),
            _joined(first[:, 0], second[:, 1]),
            _joined(second[:, 0], -first[:, 1]),
        )
        a, b, cross = _inner(of_a, y), _inner(of_b, y), _inner(of_a, of_b)
        power_a, power_b = _inner(of_a, of_a).real, _inner(of_b, of_b).real
        determinant = np.maximum(power_a * power_b - power(cross), 1e-200)[:, None]
        estimates = np.stack([power_b * a - cross * b, power_a * b - cross.conj() * a], axis=1) / determinant
        variances = (np.stack([power_b, power_a], axis=1).clip(1e-100) / determinant).clip(max=1e30).astype(np.float32)
        kind = np.complex64 if np.iscomplexobj(estimates) else np.float32
        return context.equalized(estimates.astype(kind), variances if known.has_noise else 0.0)


def _is_flat(mixing: Mixing) -> bool:
    return (mixing.transmit, mixing.delays, mixing.cell) == (2, (0,), 1)


def _joined(first_use: Array, second_use: Array) -> Array:
    return np.concatenate([first_use, second_use.conj()], axis=1)


def _inner(left: Array, right: Array) -> Array:
    return np.einsum("wr,wr->w", left.conj(), right)
