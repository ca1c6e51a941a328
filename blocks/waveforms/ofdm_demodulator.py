"""The OFDM receiver: after the FFT, a multipath channel is one gain, or one MIMO matrix, on each subcarrier."""

import copy
import math
from itertools import takewhile
from typing import Any

import numpy as np

from blocks.channels.awgn import with_quadrature
from blocks.channels.draws import ends_of
from blocks.channels.impairments import Rotation
from blocks.channels.mixer import Mixer
from blocks.channels.timing import waveform_of
from blocks.core.arguments import instance_of, one_of
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import MismatchWarning, WiringError, warn
from blocks.core.knowledge import Knowledge, power
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, Samples, Symbols, frozen
from blocks.core.wire import Stage, Wire
from blocks.core.wiring.brackets import pending
from blocks.waveforms.carriers import OFDM
from blocks.waveforms.fourier import transform
from blocks.waveforms.interpolation import Statistics
from blocks.waveforms.ofdm import OFDMModulator, joined, rearranged
from blocks.waveforms.pilots import LeastSquares, is_small
from blocks.waveforms.slot_estimator import SlotEstimator
from blocks.waveforms.subcarrier_gains import with_perfect_csi

#: There is a warning if a channel estimate's normalised mean square error exceeds this even without noise.
_TOLERATED_MISFIT = 1e-3


@declared
class OFDMDemodulator(Block):
    r"""The OFDM receiver: it removes the cyclic prefix, takes the FFT, and gives the data subcarriers with their
    channel gains and noise variances.

    If the prefix is at least as long as the channel's longest delay, and the taps $h_l$ are constant over the OFDM
    symbol, each subcarrier is a flat channel:

    $$Y_k = \frac{1}{\sqrt{N}} \sum_{m=0}^{N-1} r[m] \, e^{-j 2\pi k m / N} = H_k X_k + n_k,
    \qquad H_k = \sum_l h_l \, e^{-j 2\pi k l / N}.$$

    A Demapper can follow at once, and acts as the one-tap equaliser. After `MIMO`, $H_k$ is a matrix, for an
    `Equalizer`, a `JointDemapper` or an `AlamoutiCombiner`.

    **Interference.** Doppler causes inter-carrier interference (ICI). A prefix that is too short causes both ICI and
    intersymbol interference, and gives a `MismatchWarning`. The demodulator computes the interference power on each
    subcarrier and adds it to the noise variance, so LLRs allow for it. It is not told of a `Rotation`, or of its ICI.

    **Channel estimation.** The least-squares (LS) estimate at pilot $p$ is $\tilde{H}_p = Y_p / X_p$. An impulse
    response is fitted to these estimates, and its FFT gives the gains of the data subcarriers:

    $$\hat{\mathbf{h}} = (\mathbf{F}^H \mathbf{F} + \epsilon \mathbf{I})^{-1} \mathbf{F}^H \tilde{\mathbf{H}},
    \qquad F_{pl} = e^{-j 2\pi p l / N}.$$

    The fit has `prefix` + 1 taps, or one for each pilot if that is fewer, and $\epsilon$ is $10^{-4}$ times the number
    of taps. A longer channel causes an error floor, and a warning of too few pilots. The estimation error is added to
    the noise variance. To compute that error, the receiver knows $N_0$, the power delay profile and the Doppler
    frequency, but no gain. Each receive antenna has its own estimate. Several transmit antennas are refused, because
    they all send the same pilots. If any path lies between samples, the fit has taps at half samples too.

    **Pilots that move.** The symbols of a slot share their pilots, as far as they lie in one fading block. The fit is
    combined with Wiener interpolation in time, in the order that gives the smaller error. For a slot, or a very large
    layout, the estimate is also scaled by $1 / (1 + \sigma_e^2)$, where $\sigma_e^2$ is its relative noise variance.

    Args:
        ofdm: The layout of the `OFDMModulator`.
        estimate: None gives the receiver perfect channel state information (CSI). "ls" estimates the channel from the
            pilots, by least squares with interpolation.

    Attributes:
        waveform: The layout.
        estimate: None or "ls".

    Examples:
        The taps 0.8 and 0.6 multiply each subcarrier by its $H_k$, here for $k = -2, -1, 0, 1$:

        >>> from blocks import Multipath
        >>> ofdm = OFDM(4, prefix=1)
        >>> (OFDMModulator(ofdm) >> Multipath([0.8, 0.6]) >> OFDMDemodulator(ofdm))(np.ones(4)).round(3) + 0
        array([0.2+0.j , 0.8+0.6j, 1.4+0.j , 0.8-0.6j], dtype=complex64)
    """

    takes = Samples
    gives = Symbols
    undoes = OFDMModulator
    #: The mean energy of a symbol, and how many OFDM symbols of a word are apart in time and in space.
    _energy, _uses, _width = 1.0, 1, 1
    #: As shares of the received power: the expected interference, and the channel estimate's interpolation error.
    _leak = 0.0
    _misfit: Array | float = 0.0
    _slot_estimator: SlotEstimator | None = None

    def __init__(self, ofdm: OFDM, estimate: str | None = None) -> None:
        self.waveform = instance_of("ofdm", ofdm, OFDM, "OFDM(64, 16)")
        self.estimate = one_of("estimate", estimate, (None, "ls"))
        if estimate and not ofdm.pilots:
            raise ValueError("estimate='ls' needs pilots, and this OFDM layout has none: give it pilots=")
        self._estimator = LeastSquares(ofdm) if estimate and is_small(ofdm) else None
        self._ends_check = bool(estimate)
        self.size_in, self.size_out = ofdm._length, len(ofdm._data_carriers)
        self.power_gain = ofdm.subcarriers / len(ofdm.used)

    @property
    def detail(self) -> str:
        return self.waveform._described() + ", LS estimate" * bool(self.estimate)

    @property
    def _saved_detail(self) -> str:
        return repr(self.waveform) + ", LS estimate" * bool(self.estimate)

    def mend(self, wire: Wire) -> str:
        return "put an OFDMModulator before the channel" if wire.kind is Symbols else ""

    def connect(self, wire: Wire) -> Block:
        ofdm, mixing, twin = self.waveform, wire.mixing, copy.copy(self)
        if modulator := pending(wire, OFDMModulator):
            if modulator.waveform != ofdm:
                raise WiringError(
                    f"{self.label} has a different OFDM layout from {modulator.label}: give both the same OFDM"
                )
            twin._energy, (twin._uses, twin._width) = modulator._energy, modulator._code
        if mixing and mixing.has_antennas:
            twin._width = mixing.receive
        count = twin._uses * twin._width
        twin.size_in, twin.size_out = count * ofdm._length, count * len(ofdm._data_carriers)
        on_samples = list(takewhile(lambda stage: stage.input.kind is Samples, wire.upstream()))
        doppler = next((s.block.doppler for s in on_samples if isinstance(s.block, Mixer)), 0.0)
        if mixing:
            twin._predict_errors(mixing, doppler)
        if self.estimate and not self._estimator:
            twin._slot_estimator = twin._estimator_after(on_samples, mixing, doppler)
        return twin

    def _predict_errors(self, mixing: Mixing, doppler: float) -> None:
        """Predict the interference and the estimation error from the power delay profile, and warn of a floor."""
        ofdm, delays, shares = self.waveform, np.array(mixing.delays), power(mixing.taps[0, :, 0, 0])
        prefix = ofdm._shortest_prefix
        if self.estimate and mixing.transmit > 1:
            raise WiringError(
                f"{self.label} cannot tell {mixing.transmit} transmit antennas apart, since they all send the same "
                "pilots: leave estimate= out, for perfect channel state information"
            )
        if delays[0] < 0:
            warn(
                f"the channel has taps from the delay {delays[0]}, and no cyclic prefix covers a negative delay, so "
                "there is an error floor: give it the samples of an OFDMModulator, or whole delays",
                MismatchWarning,
            )
        if delays[-1] > prefix:
            warn(
                f"the prefix of {prefix} samples is shorter than the channel's longest delay of "
                f"{delays[-1]}, so intersymbol and inter-carrier interference cause an error floor: "
                f"make the prefix at least {delays[-1]}",
                MismatchWarning,
            )
        kept, self._leak = self._kept(delays, prefix), self._leak_of(delays, shares, doppler, prefix)
        if self._estimator:
            exact = mixing.exact_delays
            if is_between := bool((exact % 1).any()):
                self._estimator = LeastSquares(ofdm, spacing=0.5)
            self._misfit = self._estimator.misfit(exact, shares * kept**2).astype(np.float32)
            is_within = delays <= prefix
            if (missed := self._estimator.misfit(exact, shares * is_within).mean()) > _TOLERATED_MISFIT:
                warn(
                    f"too few pilots for an impulse response of {delays[is_within][-1] + 1} taps: with "
                    f"{len(ofdm.pilots)}, the channel estimate's mean square error is {10 * math.log10(missed):.0f} dB "
                    "even without noise, so there is an error floor. Use at least as many pilots as taps, "
                    "evenly spaced." + " Paths between samples need a few more." * is_between,
                    MismatchWarning,
                )

    def _kept(self, delays: Array, prefix: int) -> Array:
        """The share of the FFT window that each path fills with the current symbol."""
        return 1 - np.clip((delays - prefix) / self.waveform.subcarriers, 0, 1)

    def _leak_of(self, delays: Array, shares: Array, doppler: float, prefix: int) -> float:
        ici = min((np.pi * doppler * self.waveform.subcarriers) ** 2 / 6, 1)
        return float(shares @ (1 - self._kept(delays, prefix) ** 2) + ici)

    def _estimator_after(self, stages: list[Stage], mixing: Mixing | None, doppler: float) -> SlotEstimator:
        """For the channel that those stages make, which are listed from the last to the first."""
        ofdm, mixing = self.waveform, mixing or Mixing(np.ones((1, 1, 1, 1)))
        delays, shares = np.array(mixing.delays), power(mixing.taps[0, :, 0, 0])
        rotations = (stage.block for stage in stages if isinstance(stage.block, Rotation))
        offset = sum(max(ends_of(rotation.frequency), key=abs) for rotation in rotations)
        kept = shares * self._kept(delays, ofdm._shortest_prefix) ** 2
        channel = Statistics(tuple(mixing.exact_delays.tolist()), tuple(kept.tolist()), doppler, offset)
        sent, received = (stages[-1].input.power, stages[0].output.power) if stages else (1, 1)
        level = self._energy * (received / sent if sent and received else 1)
        leaks = [self._leak_of(delays, shares, doppler, symbol.prefix) for symbol in ofdm._symbols]
        estimator = SlotEstimator(ofdm, self._sharing_pilots(stages), channel, level, leaks)
        missed, is_changing = estimator.misfit.mean(), ofdm._pilots_move and (doppler or offset)
        if missed > max(_TOLERATED_MISFIT, self._leak) and delays[-1] <= ofdm._shortest_prefix:
            warn(
                f"too few pilots for an impulse response of {delays[-1] + 1} tap{'s' * bool(delays[-1])}"
                + " that changes within a slot" * bool(is_changing)
                + f": the channel estimate's mean square error is {10 * math.log10(missed):.0f} dB even without noise, "
                "so there is an error floor. Put the pilots closer together, evenly spaced.",
                MismatchWarning,
            )
        return estimator

    def _sharing_pilots(self, stages: list[Stage]) -> int:
        """How many symbols in a row are estimated together. No fading block ever ends among them."""
        ofdm, symbols = self.waveform, self.waveform._symbols
        shared = len(symbols) if ofdm._pilots_move else 1
        # Part of a link may lack the modulator. Its fading blocks are then not yet counted in OFDM symbols.
        for block in (stage.block for stage in stages if waveform_of(stage.input)):
            hold = block.mixing.hold * len(symbols) // ofdm._length if isinstance(block, Mixer) else block._fade_symbols
            shared = math.gcd(shared, hold)
            if not all(any(s.pilots for s in symbols[i : i + shared]) for i in range(0, len(symbols), shared)):
                raise WiringError(
                    f"{self.label} has OFDM symbols without pilots, and {block.label} fades anew between them and the "
                    f"pilots: make its block_symbols a multiple of the slot's {len(symbols)}"
                )
        return shared

    def _mixing_after(self, mixing: Mixing | None) -> Mixing | None:
        if mixing is None or mixing.taps[0, 0].size == 1:
            return None
        return self._flat(np.sqrt(power(mixing.taps).sum(axis=1, keepdims=True)))

    def _flat(self, taps: Array) -> Mixing:
        """The blocks of a space-time code are reassembled, so its antennas then alternate symbol by symbol."""
        return Mixing(frozen(taps), cell=len(self.waveform._data_carriers) if self._uses == 1 else 1, hold=1)

    def process(self, x: Array, context: Context) -> Array:
        x = with_quadrature(x, context)
        ofdm, known, mixing = self.waveform, context.known, context.known.mixing
        has_antennas = mixing is not None and mixing.has_antennas
        if mixing and has_antennas and mixing.cell != ofdm._length:
            raise ValueError("each antenna must send whole OFDM symbols: put an OFDMModulator before the MIMO")
        shape = (-1, self._width if has_antennas else 1, ofdm._length)
        size, rows = ofdm.subcarriers, x.reshape(shape)
        grids = [
            transform(rows[..., span], np.arange(size), symbol._carriers, size, size**-0.5)
            for symbol, span in zip(ofdm._symbols, ofdm._spans, strict=True)
        ]

        def windows(values: Array) -> list[Array]:
            return [values.reshape(shape)[..., span.stop - size : span.stop] for span in ofdm._spans]

        noises: list[Any] = [known.noise] * len(grids)
        if isinstance(known.noise, np.ndarray):
            noises = [window.mean(axis=-1, keepdims=True) for window in windows(known.noise_for(x.shape))]
        fades = None if known.gains is None else windows(known.gains_for(x.shape))
        gains: Array | None
        if self._estimator:
            gains, noise = self._estimated(self._estimator, grids[0], 0.0 if noises[0] is None else noises[0])
        elif self.estimate:
            gains, noise = self._interpolated(grids, noises, fades)
        else:
            gains, noise = with_perfect_csi(ofdm, mixing, noises, fades, len(rows), self._energy)
        received = joined([grid[..., : len(symbol.data)] for symbol, grid in zip(ofdm._symbols, grids, strict=True)])
        context.known = self._record(gains, noise, received.shape, has_antennas)
        context.visit.has_equalized = True
        return self._in_order(received, received.shape)

    def _interpolated(self, grids: list[Array], noises: list[Any], fades: list[Array] | None) -> tuple[Array, Any]:
        estimator, shape = self._slot_estimator or self._estimator_after([], None, 0), (*grids[0].shape[:2], 1)
        noise = joined([np.broadcast_to(0 if each is None else each, shape) for each in noises]).astype(np.float32)
        means = joined([fade.mean(axis=-1, keepdims=True) for fade in fades]) if fades else None
        gains, variances = estimator.estimate(grids, noise, means, self._energy)
        return gains[:, :, None], variances

    def _estimated(self, estimator: LeastSquares, grid: Array, noise: Array | float) -> tuple[Array, Array]:
        ofdm = self.waveform
        pilots = grid[..., len(ofdm.data) :]
        gains = estimator.gains(pilots / (math.sqrt(self._energy) * ofdm._pilot_values))
        strength = power(pilots).mean(axis=-1, keepdims=True)
        variances = (noise + self._leak * strength) * (1 + estimator.noise_gains) + self._misfit * strength
        return gains[:, :, None], variances

    def _record(
        self, gains: Array | None, noise: Array | float | None, shape: tuple[int, ...], mixes: bool
    ) -> Knowledge:
        if isinstance(noise, np.ndarray):
            noise = self._in_order(noise, shape)
        if gains is None:
            return Knowledge(None, noise)
        if not mixes:
            return Knowledge(self._in_order(gains[:, :, 0], shape), noise)
        symbols, receive, subcarriers = shape
        matrices = self._in_blocks(np.broadcast_to(gains, (symbols, receive, gains.shape[2], subcarriers)))
        taps = np.moveaxis(matrices.reshape(-1, self._uses, *matrices.shape[1:]), -1, 1)
        return Knowledge(None, noise, mixing=self._flat(taps.reshape(-1, 1, receive, gains.shape[2])))

    def _in_order(self, values: Array, shape: tuple[int, ...]) -> Array:
        """Values indexed [slot, antenna, data], as the words of the wire."""
        spread = np.broadcast_to(values, shape)
        if self._uses > 1:
            spread = self._in_blocks(spread.reshape(-1, self._width, shape[-1]))
            spread = spread.reshape(-1, self._uses * self._width, shape[-1]).swapaxes(1, 2)
        return spread.reshape(-1, self.size_out)

    def _in_blocks(self, values: Array) -> Array:
        """Values indexed [slot, ..., data], with each period of a space-time code gathered in one slot."""
        if self._uses == 1 or len(self.waveform._symbols) == 1:
            return values
        places = self.waveform._space_time_places(self._uses).reshape(-1)
        return rearranged(values, places, self._uses, math.prod(values.shape[1:-1]))
