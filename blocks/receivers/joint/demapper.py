"""The block that detects interfering symbols jointly."""

import copy
from dataclasses import replace

import numpy as np

from blocks.compiled.packing import to_bits
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError, warn
from blocks.core.knowledge import compact, power
from blocks.core.mixing import Mixing
from blocks.core.signals import LLR_LIMIT, Array, frozen
from blocks.core.wire import Wire
from blocks.core.wiring.bursts import require_taps
from blocks.modulation.constellation import Constellation
from blocks.modulation.mapper import Demapper, undo_gains
from blocks.receivers.joint.taps import NEGLIGIBLE, by_symbol, left_out, significant, split
from blocks.receivers.joint.trellis import Evidence
from blocks.receivers.joint.windows import Search

#: The a priori LLR is subtracted from the result. Beside a larger one, float32 would lose the extrinsic part.
_MAX_PRIOR = 1e3
#: The least noise, as a share of a point's energy. It keeps every cost finite.
_LEAST_NOISE = 1e-12


@declared
class JointDemapper(Demapper):
    r"""The optimal detector for a channel with intersymbol interference (ISI) or several antennas, in place of both
    Equalizer and Demapper. It does maximum-likelihood sequence estimation (MLSE) or, if `soft`, gives LLRs by the BCJR
    algorithm.

    For $\mathbf{y} = \mathbf{H} \mathbf{x} + \mathbf{n}$, the hard decision is

    $$\hat{\mathbf{x}} = \arg\min_{\mathbf{x}} \lVert \mathbf{y} - \mathbf{H} \mathbf{x} \rVert^2.$$

    On multipath, the Viterbi algorithm finds it, with the branch metric $\lvert y_k - \sum_l h_l x_{k-l} \rvert^2$. On
    a flat MIMO channel, it is ML detection of each vector. The soft output is that of a maximum a posteriori (MAP)
    detector:

    $$L_i = \ln
    \frac{\sum_{\mathbf{x}: b_i = 0} e^{-\lVert \mathbf{y} - \mathbf{H} \mathbf{x} \rVert^2 / N_0} P(\mathbf{x})}
    {\sum_{\mathbf{x}: b_i = 1} e^{-\lVert \mathbf{y} - \mathbf{H} \mathbf{x} \rVert^2 / N_0} P(\mathbf{x})}.$$

    Inside `Iterate`, the decoder's a priori LLRs $L_A$ set $P(\mathbf{x})$, and the detector returns the extrinsic LLRs
    $L - L_A$. That is turbo equalisation or, on MIMO, iterative detection and decoding. It takes any constellation, and
    fixed or fading taps, which it knows. Without interference, it is a Demapper.

    **Size of the trellis.** With $M$ points, $N_t$ transmit antennas and a channel memory of $\nu$ symbols, the trellis
    has $M^{N_t \nu}$ states, and $M^{N_t (\nu + 1)}$ branches in each step. The limits are $2^{10}$ and $2^{16}$.
    Equally spaced taps count as adjacent, so the delays 0 and 100 cost no more than 0 and 1.

    If the taps do not all fit, it keeps the strongest, until the trellis has 99.9% of the power or no more taps fit.
    The other taps count as noise, and the label says so, as in `4 of 15 taps`. If they hold more than 0.1% of the
    power, it warns of an error floor. If they hold more than 5%, making the link raises a `LimitError`.

    **Windows.** A long signal is searched in overlapping windows of up to 1,000 symbols, so the memory is constant.
    Where two windows meet, their metrics for every state are compared. If these agree, the result is that of one
    unbroken search. If not, the search is repeated with four times the overlap, up to 4,096 symbols, or about 500 in
    the largest trellis. A short chunk or burst whose ends disagree is searched from every start state, if that takes at
    most $2^{26}$ branches.

    Args:
        modulation: The constellation of the Mapper.
        soft: Whether to give LLRs in place of hard decisions.
        method: How LLRs are computed. "exact", the default, is log-MAP, which sums over all sequences. "max-log" is
            max-log-MAP, which keeps the largest term of each sum. It needs `soft=True`.

    Examples:
        >>> from blocks import BPSK, Mapper, Multipath
        >>> (Mapper(BPSK()) >> Multipath([1, 2, 1]) >> JointDemapper(BPSK()))([0, 1, 1, 0, 1])
        array([0, 1, 1, 0, 1], dtype=uint8)
    """

    #: The delays that it was wired for, and those of its trellis. They must not depend on the fading gains.
    _delays: tuple[int, ...] = ()
    _kept = range(0)
    _equalizes_circularly = True

    def __init__(self, modulation: Constellation, soft: bool = False, *, method: str | None = None) -> None:
        super().__init__(modulation, soft, method=method)  # its trellis has no place for the priors of a Demapper

    @property
    def detail(self) -> str:
        count = sum(delay in self._kept for delay in self._delays)
        return super().detail + f", {count} of {len(self._delays)} taps" * (count < len(self._delays))

    @property
    def _weighs_priors(self) -> bool:  # type: ignore[override]
        return True

    def connect(self, wire: Wire) -> Block:
        require_taps(self, wire)
        super().connect(replace(wire, mixing=None))
        mixing, joint, coordinates = wire.mixing, copy.copy(self), self.modulation.points[0].size
        joint.size_in, joint.size_out, joint._delays = coordinates, self.modulation.bits_per_symbol, ()
        if mixing is None or mixing.taps[0].size == 1:
            return joint
        own = wire.possible_equalizers()
        if mixing.has_antennas:
            if coordinates > 1:
                raise WiringError(f"{self.label} needs one value from each antenna, but its symbols have several")
            if any(b.size_in != b.size_out == b.size_in * mixing.transmit / mixing.receive for b in own):
                return joint  # a user-defined block has gone from the receive antennas to the streams
            joint.size_in = mixing.cell * mixing.receive
            joint.size_out *= mixing.cell * mixing.transmit
        mixing = by_symbol(mixing, coordinates)
        try:
            joint._kept, joint._delays = significant(mixing, self.modulation, self.label), mixing.delays
        except ValueError:
            if own:  # it may equalise, which only a run can tell
                return joint
            raise
        if (share := left_out(mixing, joint._kept)) > NEGLIGIBLE:
            warn(
                f"{joint.label} has no room for the other taps in its trellis, and counts them as noise. They hold "
                f"{share:.1%} of the power, so an Es/N0 beyond {-10 * np.log10(share):.0f} dB gains little"
            )
        return joint

    def _detect(self, x: Array, context: Context, **priors: Array) -> Array:
        mixing = context.known.mixing
        if mixing and mixing.taps[0].size > 1:
            return self._search(x, mixing, priors["priors"].clip(-_MAX_PRIOR, _MAX_PRIOR) if priors else None, context)
        symbols, bits = x.reshape(-1, self.modulation.points[0].size), self.modulation.bits_per_symbol
        if len(symbols) * bits != len(x) * self.size_out:
            raise ValueError("it was wired for the antennas, and a block before it has equalised them: use a Demapper")
        by_row = {name: llrs.reshape(-1, bits) for name, llrs in priors.items()}
        return super()._detect(symbols, context, **by_row).reshape(len(x), -1)

    def _search(self, x: Array, mixing: Mixing, priors: Array | None, context: Context) -> Array:
        mixing = by_symbol(mixing, self.modulation.points[0].size)
        kept = self._kept if mixing.delays == self._delays else significant(mixing, self.modulation, self.label)
        steps = x.size // mixing.receive
        period, width = mixing.period or steps, len(x) * self.size_out // steps

        def delayed(rows: Array, delay: int) -> Array:
            """A step of the trellis is where a symbol first arrives, and not where it was sent."""
            return (
                np.roll(rows.reshape(-1, period, rows.shape[1]), delay, axis=1).reshape(rows.shape) if delay else rows
            )

        bits = self.modulation.bits_per_symbol
        by_step = np.empty((0, width), np.float32)
        if priors is not None:
            by_step = priors.reshape(-1, width // bits, mixing.cell, bits).swapaxes(1, 2).reshape(steps, width)
            by_step = delayed(by_step, kept.start)
        evidence = self._evidence(x, mixing, kept, by_step, context)
        found = Search(evidence, width, len(kept) - 1, kept.step, period if len(kept) > 1 else steps, self.method).run()
        if self.soft:
            found = (found if priors is None else found - by_step).clip(-LLR_LIMIT, LLR_LIMIT)
        found = delayed(found, -kept.start)
        found = found if self.soft else to_bits(found.reshape(-1), width)
        return found.reshape(-1, mixing.cell, width // bits, bits).swapaxes(1, 2).reshape(len(x), -1)

    def _evidence(self, x: Array, mixing: Mixing, kept: range, priors: Array, context: Context) -> Evidence:
        known, points = context.known, self.modulation.points.reshape(self.modulation.order, -1)
        powers: Array | float = 1.0
        if known.gains is not None:
            x, powers = undo_gains(x, known.gains_for(x.shape))
        # Where no noise is declared, LLRs take it to be N0, as those of a Demapper do.
        noise = compact(known.noise_for(x.shape)) if known.has_noise else context.n0 if self.soft else 0.0
        received, variances = mixing.by_use(x, mixing.receive), np.divide(noise, powers, dtype=float)
        if variances.ndim:
            variances = mixing.by_use(variances, mixing.receive)
        taps, others = split(mixing, kept)
        if others.size:
            others = others.reshape(*others.shape[:3], -1, points.shape[1])
            is_real = not (others.imag.any() or points.imag.any())  # all in one dimension, it counts double
            means, spreads = (others @ points.mean(axis=0)).sum(axis=(1, 3)), power(others) @ points.var(axis=0)
            hold = len(received) // len(others)
            received = received - means.repeat(hold, axis=0)
            variances = variances + (1 + is_real) * spreads.sum(axis=(1, 3)).repeat(hold, axis=0)
        precisions = 1 / np.maximum(variances, _LEAST_NOISE * self.modulation.energy)
        arrays = (
            (received, np.complex64),
            (precisions if precisions.ndim else np.full((1, mixing.receive), precisions), np.float32),
            (taps.swapaxes(1, 2).reshape(len(taps), mixing.receive, -1, points.shape[1]), np.complex64),
            (points, np.complex64),
            (priors, np.float32),
        )
        return Evidence(*(frozen(np.ascontiguousarray(values, kind)) for values, kind in arrays))
