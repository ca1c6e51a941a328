"""Multipath: the signal arrives over several paths with different delays, which causes intersymbol interference."""

from __future__ import annotations

import copy
import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from blocks.channels.awgn import add_gaussian
from blocks.channels.doppler import clarke_gains
from blocks.channels.fading import Rician
from blocks.channels.timing import cell_of, items_in, slot_of, waveform_of
from blocks.core.arguments import real_number, show, whole_number, within_limit
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.knowledge import compact
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, Samples, Symbols, frozen, numbers
from blocks.core.wire import Wire

MAX_DELAY, MAX_PATHS = 2**12, 256
#: The most time-varying taps in one channel, which bounds their memory.
MAX_DOPPLER_TAPS = 64
_SYMBOLS_IN_BLOCK = 256


@declared
class Mixer(Channel):
    """A linear channel before the noise, with interference between symbols or antennas. The receiver knows its taps.

    Attributes:
        mixing: Once it is in a link, its impulse response. For random taps, their rms values.
    """

    takes = gives = (Symbols, Samples)
    reads_level = False
    doppler = 0.0
    _ring = 0  # the length of the circular convolution in a low-rate estimate, in channel uses
    _history: Array | None = None  # in a stream, the last symbols of the pass before
    mixing: Mixing

    def _fitted(self, wire: Wire, mixing: Mixing, word: int) -> Block:
        """A copy for this wire, whose word is `word` channel uses."""
        for stage in wire.since_bits():
            if isinstance(stage.block, Mixer):
                raise WiringError(
                    f"{self.label} follows {stage.block.label}: give one Multipath all the taps or, for MIMO with "
                    "multipath, write MIMO(transmit, receive, paths=Multipath.rayleigh(powers_db))"
                )
            if stage.traits.added_noise or isinstance(stage.block, Rician):
                raise WiringError(f"{self.label} would filter the noise or fading of {stage.block.label}: put it first")
        maker = waveform_of(wire)
        # A circular pulse stands for an endless signal, so the channel's convolution is circular too.
        period = maker.block.size_out if maker and maker.block._is_circular else self._ring
        cell = cell_of(maker) if maker and mixing.has_antennas else 1
        mixer = copy.copy(self)
        mixer.mixing, uses = replace(mixing, period=period, cell=cell), math.lcm(word, period or 1, cell)
        mixer.size_in, mixer.size_out = uses * mixing.transmit, uses * mixing.receive
        spread = (
            8 * mixing.spread if not mixing.hold else math.ceil(min(5 / self.doppler, 2**20)) if self.doppler else 0
        )
        mixer.memory = spread * mixing.transmit
        return mixer

    def _mixing_after(self, mixing: Mixing | None) -> Mixing | None:
        return self.mixing

    def process(self, x: Array, context: Context) -> Array:
        known, mixing = context.known, self.mixing
        if known.mixing or known.has_noise or (known.gains is not None and np.ndim(compact(np.asarray(known.gains)))):
            raise ValueError("it would filter the noise or the fading of an earlier block: put it first")
        if mixing.hold:
            mixing = replace(mixing, taps=self._drawn(x.size // mixing.transmit, context.rng) * mixing.taps)
        context.known = replace(known, mixing=mixing)
        if self.stateful and mixing.delays[-1] and not mixing.period:
            return self._streamed(x, mixing).reshape(len(x), -1)
        return mixing.apply(x, mixing.silence() if context.is_from_rest else None).reshape(len(x), -1)

    def _streamed(self, x: Array, mixing: Mixing) -> Array:
        """The ISI at the start of a pass comes from the previous pass, as an adaptive equaliser expects."""
        history = mixing.silence() if self._history is None else self._history
        self._history = np.concatenate([history, mixing.by_use(x, mixing.transmit)])[-len(history) :].copy()
        return mixing.apply(x, history)

    def _drawn(self, uses: int, rng: np.random.Generator) -> Array:
        shape = self.mixing.taps.shape[1:]
        if self.doppler:
            return clarke_gains(math.prod(shape), uses, self.doppler, rng).reshape(uses, *shape)
        return add_gaussian(np.zeros((uses // self.mixing.hold, *shape), np.complex64), math.sqrt(1 / 2), rng)


@declared
class Multipath(Mixer):
    r"""A multipath channel as a tapped delay line: it convolves the signal with an impulse response, which causes
    intersymbol interference (ISI).

    `Multipath(taps) >> AWGN()` is the channel

    $$y_k = \sum_{l=0}^{\nu} h_l \, x_{k-l} + n_k, \qquad \sum_l \lvert h_l \rvert^2 = 1,$$

    with the frequency response $H(f) = \sum_l h_l \, e^{-j 2\pi f l}$. The receiver knows the taps $h_l$: it has
    perfect channel state information (CSI). They are fixed here, and `Multipath.rayleigh` makes taps that fade.

    The taps are one symbol apart or, on a waveform, one sample apart. A sweep sends the signal in long chunks, and the
    convolution is circular within each. Every symbol therefore has the full ISI, and no energy is spent on a guard
    interval. Before a `stateful` block, the ISI comes from the previous chunk instead. Called alone, the channel starts
    from zeros, as `numpy.convolve` does.

    Args:
        taps: The impulse response, real or complex. It is scaled to unit energy. At most 256 taps may be non-zero, and
            the longest delay is 4,096.

    Attributes:
        taps: The impulse response after scaling. For fading taps, their rms values.
        doppler: The maximum Doppler frequency of fading taps, or 0.
        block_symbols: The length of a fading block, if one was given.

    Examples:
        >>> Multipath([4, 3])([1.0, 0.0, -1.0, 0.0])
        array([ 0.8,  0.6, -0.8, -0.6], dtype=float32)
    """

    block_symbols: int | None = None
    is_random = False

    def __init__(self, taps: ArrayLike) -> None:
        given = numbers(taps, "taps")
        if given.ndim != 1 or not given.any() or not np.isfinite(given).all():
            raise ValueError(f"taps must be a list of finite numbers, not all 0, and not {show(taps)}")
        within_limit("the delay of the last tap", len(given) - 1, MAX_DELAY)
        within_limit("the number of taps that are not 0", int(np.count_nonzero(given)), MAX_PATHS)
        scaled = given / np.abs(given).max()
        self.taps = frozen(scaled / np.linalg.norm(scaled))

    @classmethod
    def rayleigh(
        cls,
        powers_db: ArrayLike,
        delays: ArrayLike | None = None,
        doppler: float = 0,
        *,
        block_symbols: int | None = None,
    ) -> Multipath:
        r"""Frequency-selective Rayleigh fading: the paths fade independently, with a given power delay profile.

        The path with the delay $\tau_l$ has the gain $h_l \sim \mathcal{CN}(0, P_l)$, and the powers are scaled so that
        $\sum_l P_l = 1$. The rms delay spread, whose inverse is the order of the coherence bandwidth, is

        $$\sigma_\tau = \sqrt{\sum_l P_l \tau_l^2 - \left(\sum_l P_l \tau_l\right)^2}.$$

        Without Doppler this is block fading. With the maximum Doppler frequency $f_D$, each gain varies continuously by
        Clarke's model. It has the Jakes spectrum, a coherence time of the order of $1/f_D$, and the autocorrelation

        $$E\left[h_l[k + m] \, h_l^*[k]\right] = P_l \, J_0(2\pi f_D m).$$

        Args:
            powers_db: The relative mean power of each path, in dB.
            delays: The delay of each path, in symbols or, on a waveform, in samples. By default 0, 1, 2, ... They are
                rounded to whole numbers, and paths at the same delay add their powers.
            doppler: The maximum Doppler frequency $f_D$, in cycles a symbol or, on a waveform, cycles a sample.
            block_symbols: Without Doppler, the number of symbols after which new, independent gains are drawn. By
                default it is one OFDM symbol or slot, or without OFDM 256 symbols.

        Examples:
            >>> profile = Multipath.rayleigh([0, -3], delays=[0, 2])
            >>> (profile.taps**2).round(2)
            array([0.67, 0.  , 0.33])
        """
        levels = numbers(powers_db, "powers_db")
        if levels.ndim != 1 or not levels.size:
            raise ValueError(f"powers_db must be a list of numbers, not {show(powers_db)}")
        places = np.arange(len(levels)) if delays is None else numbers(delays, "delays")
        if places.shape != levels.shape:
            raise ValueError(f"delays must hold one for each of the {len(levels)} paths, not {show(delays)}")
        powers = [10 ** (real_number("each of powers_db", level, -300, 300) / 10) for level in levels.tolist()]
        whole = [
            math.floor(real_number("each of delays, in symbols or samples,", d, 0, MAX_DELAY) + 0.5)
            for d in places.tolist()
        ]
        if len(set(places.tolist())) > 1 and len(set(whole)) == 1:
            raise ValueError(
                f"delays must be in symbols or samples, not seconds: {show(delays)} all round to {whole[0]}"
            )
        channel = cls(np.sqrt(np.bincount(whole, powers)))
        channel.is_random, channel.doppler = (
            True,
            real_number("doppler, in cycles a symbol or sample,", doppler, 0, 0.5),
        )
        if block_symbols is not None and doppler:
            raise ValueError(f"give doppler={doppler} or block_symbols={block_symbols}, not both")
        channel.block_symbols = None if block_symbols is None else whole_number("block_symbols", block_symbols)
        return channel

    @property
    def detail(self) -> str:
        count = int(np.count_nonzero(self.taps))
        if self.is_random:
            return f"{count} Rayleigh path{'s' * (count > 1)}" + f", Doppler {self.doppler:g}" * bool(self.doppler)
        return ", ".join(f"{tap:.3g}" for tap in self.taps) if len(self.taps) <= 3 else f"{len(self.taps)} taps"

    @property
    def _fade_symbols(self) -> int:
        return self.block_symbols or 0

    def connect(self, wire: Wire) -> Block:
        mixing = self._between(1, 1, wire, self.block_symbols)
        return self._fitted(wire, mixing, max(1, mixing.hold))

    def _between(self, transmit: int, receive: int, wire: Wire, block_symbols: int | None) -> Mixing:
        """These paths from each transmit antenna to each receive antenna."""
        delays, hold = np.flatnonzero(self.taps), int(self.is_random)
        if self.doppler:
            within_limit("the number of taps with Doppler", len(delays) * transmit * receive, MAX_DOPPLER_TAPS)
        elif self.is_random:
            maker = waveform_of(wire)
            is_one_symbol = maker and maker.input.kind is Symbols and maker.block.symbols_per_word
            hold = items_in(block_symbols or (slot_of(wire) if is_one_symbol else _SYMBOLS_IN_BLOCK), wire, self)
        taps = np.tile(Symbols.check(self.taps[delays], "taps")[None, :, None, None], (1, 1, receive, transmit))
        return Mixing(frozen(taps), tuple(delays.tolist()), hold=hold)
