"""Multipath: the signal arrives over several paths with different delays, which causes intersymbol interference."""

from __future__ import annotations

import copy
import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from blocks.channels.awgn import add_gaussian
from blocks.channels.correlation import GainStatistics
from blocks.channels.cyclic import CyclicMixing
from blocks.channels.doppler import clarke_gains, clarke_knots, joined, knot_spacing
from blocks.channels.fading import LINE_OF_SIGHT, MAX_K, Rician
from blocks.channels.interpolation import InterpolatedMixing, interpolated, rms_taps
from blocks.channels.profiles import MAX_DELAY, MAX_PATHS, PROFILES, hertz, path_delays, path_powers
from blocks.channels.timing import cell_of, items_in, ofdm_symbols_on, waveform_of
from blocks.core.arguments import one_of, real_number, show, whole_number, within_limit
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import MismatchWarning, WiringError, warn
from blocks.core.knowledge import compact
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, Samples, Symbols, frozen, numbers
from blocks.core.wire import Wire

#: The most time-varying taps in one channel, which bounds their memory.
MAX_DOPPLER_TAPS = 2**11
#: Up to this many, a channel without a sample rate draws a gain for every use. The counts of a seed rest on that.
_FEW_TAPS = 64
#: How many taps a chunk of full length may hold for each item.
_TAPS_AN_ITEM = 8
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
    _statistics: GainStatistics | None = None  # None for independent Rayleigh gains
    _step = 0  # with Doppler, the uses between the gains that are drawn, unless each pass chooses that
    mixing: Mixing

    def _fitted(self, wire: Wire, mixing: Mixing, word: int, paths: Multipath) -> Block:
        """A copy for this wire, whose word is `word` channel uses."""
        for stage in wire.since_bits():
            if isinstance(stage.block, Mixer):
                raise WiringError(
                    f"{self.label} follows {stage.block.label}: give one Multipath all the taps or, for MIMO with "
                    "multipath, write MIMO(transmit, receive, paths=Multipath.rayleigh(powers_db))"
                )
            if stage.traits.added_noise or isinstance(stage.block, Rician):
                is_fading = isinstance(stage.block, Rician)
                advice = "leave that out, since this fades too" if is_fading and mixing.hold else "put it first"
                advice += f". {LINE_OF_SIGHT}" * is_fading
                raise WiringError(f"{self.label} would filter the noise or fading of {stage.block.label}: {advice}")
        maker = waveform_of(wire)
        # A circular pulse stands for an endless signal, so the channel's convolution is circular too.
        period = maker.block.size_out if maker and maker.block._is_circular else self._ring
        cell = cell_of(maker) if maker and mixing.has_antennas else 1
        word = math.lcm(word, mixing.pattern) if isinstance(mixing, CyclicMixing) else word
        mixer = copy.copy(self)
        mixer.mixing, uses = replace(mixing, period=period, cell=cell), math.lcm(word, period or 1, cell)
        mixer.size_in, mixer.size_out = uses * mixing.transmit, uses * mixing.receive
        spread = (
            8 * mixing.spread if not mixing.hold else math.ceil(min(5 / self.doppler, 2**20)) if self.doppler else 0
        )
        mixer.memory = spread * mixing.transmit
        mixer._statistics = self._gain_statistics(mixing, paths)
        if self.doppler and paths._is_extensive(mixing.transmit * mixing.receive):
            mixer._step, taps = knot_spacing(self.doppler), mixing.taps[0].size
            share = mixing.points / mixing.size if isinstance(mixing, CyclicMixing) else 1
            within_limit("the number of taps with Doppler, over all pairs of antennas,", taps, MAX_DOPPLER_TAPS)
            mixer._chunk_divisor = math.ceil(taps * share / max(mixing.transmit, mixing.receive) / _TAPS_AN_ITEM)
        return mixer

    def _gain_statistics(self, mixing: Mixing, paths: Multipath) -> GainStatistics | None:
        receive, transmit = self._correlations
        if paths._direct is None and receive is None and transmit is None:
            return None
        return GainStatistics(
            powers=paths._delays_and_gains()[1] ** 2,
            direct=np.zeros(mixing.paths) if paths._direct is None else paths._direct,
            receive=np.eye(mixing.receive) if receive is None else receive,
            transmit=np.eye(mixing.transmit) if transmit is None else transmit,
        )

    @property
    def _correlations(self) -> tuple[Array | None, Array | None]:
        """The correlation matrices of the receive and the transmit antennas, where they are correlated."""
        return None, None

    def _mixing_after(self, mixing: Mixing | None) -> Mixing | None:
        return self.mixing

    def process(self, x: Array, context: Context) -> Array:
        known, mixing = context.known, self.mixing
        if known.mixing or known.has_noise or (known.gains is not None and np.ndim(compact(np.asarray(known.gains)))):
            raise ValueError("it would filter the noise or the fading of an earlier block: put it first")
        if mixing.hold:
            mixing = self._drawn(x.size // mixing.transmit, context.rng)
        context.known = replace(known, mixing=mixing)
        if self.stateful and mixing.delays[-1] and not mixing.period:
            return self._streamed(x, mixing).reshape(len(x), -1)
        return mixing.apply(x, mixing.silence() if context.is_from_rest else None).reshape(len(x), -1)

    def _streamed(self, x: Array, mixing: Mixing) -> Array:
        """The ISI at the start of a pass comes from the previous pass, as an adaptive equaliser expects."""
        history = mixing.silence() if self._history is None else self._history
        self._history = np.concatenate([history, mixing.by_use(x, mixing.transmit)])[-len(history) :].copy()
        return mixing.apply(x, history)

    def _drawn(self, uses: int, rng: np.random.Generator) -> Mixing:
        mixing, shape = self.mixing, (self.mixing.paths, self.mixing.receive, self.mixing.transmit)
        if self._step:
            gains = clarke_knots(math.prod(shape), uses, self._step, self.doppler, rng)
        elif self.doppler:
            gains = clarke_gains(math.prod(shape), uses, self.doppler, rng)
        else:
            gains = add_gaussian(np.zeros((uses // mixing.hold, *shape), np.complex64), math.sqrt(1 / 2), rng)
        gains = gains.reshape(-1, *shape)
        mixing = mixing.drawn(self._statistics.gains(gains) if self._statistics else gains)
        if not self._step:
            return mixing
        if isinstance(mixing, CyclicMixing):
            return replace(mixing, uses=uses)
        taps = joined(mixing.taps.reshape(len(gains), -1), self._step, uses)
        return replace(mixing, taps=taps.reshape(uses, *mixing.taps.shape[1:]))


@declared
class Multipath(Mixer):
    r"""A multipath channel as a tapped delay line: it convolves the signal with an impulse response, which causes
    intersymbol interference (ISI).

    `Multipath(taps) >> AWGN()` is the channel

    $$y_k = \sum_{l=0}^{\nu} h_l \, x_{k-l} + n_k, \qquad \sum_l \lvert h_l \rvert^2 = 1,$$

    with the frequency response $H(f) = \sum_l h_l \, e^{-j 2\pi f l}$. The receiver knows the taps $h_l$: it has
    perfect channel state information (CSI). They are fixed here, and `Multipath.rayleigh` and `Multipath.profile` make
    taps that fade.

    The taps are one symbol apart or, on a waveform, one sample apart. A sweep sends the signal in long chunks, and the
    convolution is circular within each. Every symbol therefore has the full ISI, and no energy is spent on a guard
    interval. Before a `stateful` block, the ISI comes from the previous chunk instead. Called alone, the channel starts
    from zeros, as `numpy.convolve` does.

    Args:
        taps: The impulse response, real or complex. It is scaled to unit energy. At most 256 taps may be non-zero, and
            the longest delay is 4,096.

    Attributes:
        taps: The impulse response after scaling. For fading taps, their rms values.
        precursors: How many of `taps` come before the delay 0. Only paths between samples have any.
        sample_rate: In hertz, if one was given.
        k_factor: The Rician K-factor of the first path.
        doppler: The maximum Doppler frequency of fading taps, in cycles a symbol or sample, or 0.
        block_symbols: The length of a fading block, if one was given.

    Examples:
        >>> Multipath([4, 3])([1.0, 0.0, -1.0, 0.0])
        array([ 0.8,  0.6, -0.8, -0.6], dtype=float32)
    """

    block_symbols: int | None = None
    sample_rate: float | None = None
    is_random = False
    k_factor, precursors = 0.0, 0
    _profile = ""
    #: If any path lies between samples: the delay and the rms gain of each.
    _paths: tuple[Array, Array] | None = None
    #: With a K-factor, the share of each path's power that is line of sight.
    _direct: Array | None = None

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
        sample_rate: float | None = None,
        k_factor: float = 0,
    ) -> Multipath:
        r"""Frequency-selective Rayleigh fading: the paths fade independently, with a given power delay profile.

        The path with the delay $\tau_l$ has the gain $h_l \sim \mathcal{CN}(0, P_l)$, and the powers are scaled so that
        $\sum_l P_l = 1$. The rms delay spread, whose inverse is the order of the coherence bandwidth, is

        $$\sigma_\tau = \sqrt{\sum_l P_l \tau_l^2 - \left(\sum_l P_l \tau_l\right)^2}.$$

        Without Doppler this is block fading. With the maximum Doppler frequency $f_D$, each gain varies continuously by
        Clarke's model. It has the Jakes spectrum, a coherence time of the order of $1/f_D$, and the autocorrelation

        $$E\left[h_l[k + m] \, h_l^*[k]\right] = P_l \, J_0(2\pi f_D m).$$

        **Delays between samples.** With `sample_rate`, the frequency response is
        $H(f) = \sum_l h_l \, e^{-j 2\pi f \tau_l}$ with the exact delays. After an `OFDMModulator` this holds on every
        subcarrier, and only a delay beyond the cyclic prefix causes ISI. On any other signal it holds for
        $\lvert f \rvert$ up to 0.4 times the sample rate: an all-pass interpolation filter spreads each path over
        the taps up to 24 samples before and after it. The mean power gain is 1 at every frequency.

        **Line of sight.** With the K-factor $K$, the first path is Rician:

        $$h_0 = \sqrt{P_0} \left(\sqrt{\frac{K}{K+1}} + \sqrt{\frac{1}{K+1}} \, w\right).$$

        Only $w \sim \mathcal{CN}(0, 1)$ fades. The line of sight has no Doppler shift, as if it arrived at right angles
        to the motion. In `MIMO` it is the same for all pairs of antennas, as for two arrays that face each other.

        Args:
            powers_db: The relative mean power of each path, in dB.
            delays: The delay of each path. By default they are one symbol or, on a waveform, one sample apart. With
                `sample_rate` they are in seconds, and exact. Without it they are in symbols or samples, and are rounded
                to whole numbers, with a warning if that changes the rms delay spread by more than 5%.
            doppler: The maximum Doppler frequency $f_D$. With `sample_rate` it is in hertz. Without it, it is in cycles
                a symbol or, on a waveform, cycles a sample.
            block_symbols: Without Doppler, the number of symbols after which new, independent gains are drawn. By
                default it is one OFDM symbol, or without OFDM 256 symbols.
            sample_rate: In hertz, the sample rate of a waveform or, without one, the symbol rate.
            k_factor: $K$, from 0 to 1,000, for the first path in `powers_db`. It is a ratio, and not in dB.

        Examples:
            >>> profile = Multipath.rayleigh([0, -3], delays=[0, 2])
            >>> (profile.taps**2).round(2)
            array([0.67, 0.  , 0.33])
            >>> Multipath.rayleigh([0, -15], delays=[0, 130e-9], doppler=50, sample_rate=20e6, k_factor=10)
            Multipath(2 paths, 20 MHz, K = 10, Doppler 50 Hz)
        """
        sample_rate = None if sample_rate is None else real_number("sample_rate, in hertz,", sample_rate, 1e-9, 1e15)
        k_factor, powers = real_number("k_factor, a ratio and not in dB,", k_factor, 0, MAX_K), path_powers(powers_db)
        places = path_delays(delays, powers, sample_rate)
        # Paths at the same delay add their powers.
        distinct, path_of = np.unique(places, return_inverse=True)
        merged = np.bincount(path_of, powers)
        if (distinct % 1).any():
            within_limit("the number of paths", len(distinct), MAX_PATHS)
            channel = cls([1])
            channel._paths = distinct, np.sqrt(merged / merged.sum())
            first, filters = interpolated(*channel._paths)
            channel.taps, channel.precursors = frozen(np.pad(rms_taps(filters), (max(first, 0), 0))), max(-first, 0)
        else:
            channel = cls(np.sqrt(np.bincount(places.astype(int), powers)))
        if k_factor:
            direct = powers[0] * k_factor / (k_factor + 1) * (distinct == places[0])
            channel.k_factor, channel._direct = k_factor, direct / merged
        if sample_rate:
            channel.sample_rate = sample_rate
            channel.doppler = real_number("doppler, in hertz,", doppler, 0, sample_rate / 2) / sample_rate
        else:
            try:
                channel.doppler = real_number("doppler, in cycles a symbol or sample,", doppler, 0, 0.5)
            except ValueError as error:
                raise ValueError(f"{error}. For hertz, give sample_rate= too") from None
        if block_symbols is not None and doppler:
            raise ValueError(f"give doppler={doppler} or block_symbols={block_symbols}, not both")
        channel.block_symbols = None if block_symbols is None else whole_number("block_symbols", block_symbols)
        channel.is_random = True
        return channel

    @classmethod
    def profile(cls, name: str, sample_rate: float, doppler_hz: float = 0) -> Multipath:
        r"""One of 3GPP's tapped delay line models, as `Multipath.rayleigh` with its delays and powers.

        | Name | Paths | Longest delay | rms delay spread $\sigma_\tau$ |
        | --- | --- | --- | --- |
        | `"EPA"`, LTE's extended pedestrian A | 7 | 410 ns | 43 ns |
        | `"EVA"`, extended vehicular A | 9 | 2,510 ns | 357 ns |
        | `"ETU"`, extended typical urban | 9 | 5,000 ns | 991 ns |
        | `"TDLA30"`, of 5G NR | 12 | 290 ns | 30 ns |
        | `"TDLB100"` | 12 | 480 ns | 100 ns |
        | `"TDLC300"` | 12 | 2,595 ns | 300 ns |

        The gains at two frequencies have the correlation $\sum_l P_l \, e^{-j 2\pi \Delta f \tau_l}$.

        Args:
            name: The profile, in upper or lower case.
            sample_rate: In hertz. For OFDM it is the FFT size times the subcarrier spacing.
            doppler_hz: The maximum Doppler frequency $f_D = v f_c / c$, in hertz. With 0 the channel is block fading,
                with new gains for each OFDM symbol or, without OFDM, for each 256 symbols.

        Examples:
            >>> Multipath.profile("EVA", sample_rate=512 * 15e3, doppler_hz=70)
            Multipath(EVA, 7.68 MHz, Doppler 70 Hz)
        """
        name = one_of("name", name.upper() if isinstance(name, str) else name, tuple(PROFILES))
        nanoseconds, powers_db = PROFILES[name]
        # Any lower rate is one in kilohertz or megahertz, and any higher one would exceed the longest delay.
        highest = math.floor(MAX_DELAY / nanoseconds[-1] * 1e3) * 1e6
        sample_rate = real_number(f"sample_rate for {name}, in hertz,", sample_rate, 1e3, highest)
        real_number("doppler_hz", doppler_hz, 0, sample_rate / 2)
        channel = cls.rayleigh(powers_db, np.array(nanoseconds) / 1e9, doppler_hz, sample_rate=sample_rate)
        channel._profile = name
        return channel

    @property
    def detail(self) -> str:
        if not self.is_random:
            return ", ".join(f"{tap:.3g}" for tap in self.taps) if len(self.taps) <= 3 else f"{len(self.taps)} taps"
        count = len(self._delays_and_gains()[0])
        details = [self._profile or f"{count} {'' if self.k_factor else 'Rayleigh '}path{'s' * (count > 1)}"]
        if self.sample_rate:
            details.append(hertz(self.sample_rate))
        if self.k_factor:
            details.append(f"K = {self.k_factor:g}")
        if self.doppler:
            details.append(
                f"Doppler {hertz(self.doppler * self.sample_rate) if self.sample_rate else f'{self.doppler:g}'}"
            )
        return ", ".join(details)

    @property
    def _fading_k(self) -> float | None:
        return self.k_factor if self.is_random else None

    @property
    def _fade_symbols(self) -> int:
        return self.block_symbols or 0

    def connect(self, wire: Wire) -> Block:
        mixing = self._between(1, 1, wire, self.block_symbols)
        return self._fitted(wire, mixing, max(1, mixing.hold), self)

    def _delays_and_gains(self) -> tuple[Array, Array]:
        """Of each path, in samples. The gains of fading paths are their rms values."""
        return self._paths or (np.flatnonzero(self.taps), self.taps[self.taps != 0])

    def _is_extensive(self, pairs: int) -> bool:
        """Whether Doppler between so many pairs of antennas is drawn in the way that saves memory."""
        return bool(self.sample_rate) or int(np.count_nonzero(self.taps)) * pairs > _FEW_TAPS

    def _between(self, transmit: int, receive: int, wire: Wire, block_symbols: int | None) -> Mixing:
        """These paths from each transmit antenna to each receive antenna."""
        (delays, gains), hold, maker = self._delays_and_gains(), int(self.is_random), waveform_of(wire)
        is_multicarrier = maker and maker.input.kind is Symbols and maker.block.symbols_per_word
        if self.is_random and not self.doppler:
            hold = items_in(block_symbols or (1 if is_multicarrier else _SYMBOLS_IN_BLOCK), wire, self)

        def tiled(gains: Array) -> Array:
            return frozen(np.tile(Symbols.check(gains, "taps")[None, :, None, None], (1, 1, receive, transmit)))

        has_knots = self.doppler and self._is_extensive(transmit * receive)
        if (self._paths or has_knots) and (symbols := ofdm_symbols_on(wire)):
            whole, step = np.ceil(delays).astype(int), knot_spacing(self.doppler) if has_knots else 0
            size, prefixes = symbols
            return CyclicMixing(
                tiled(gains),
                tuple(whole.tolist()),
                hold=hold,
                advances=whole - delays,
                size=size,
                prefixes=prefixes,
                step=step,
            )
        if not self._paths:
            return Mixing(tiled(gains), tuple(delays.tolist()), hold=hold)
        first, filters = interpolated(delays, gains)
        if maker and is_multicarrier:
            warn(
                f"{self.label} cannot tell where the OFDM symbols of {maker.block.label} lie, so it interpolates by a "
                f"filter with taps from the delay {first} to {first + len(filters) - 1}, which adds ISI that a cyclic "
                "prefix does not remove: send the samples of an OFDMModulator at their own rate, or use whole delays",
                MismatchWarning,
            )
        used = np.flatnonzero(filters.any(axis=1))
        return InterpolatedMixing(
            tiled(rms_taps(filters[used])), tuple((first + used).tolist()), hold=hold, filters=filters[used]
        )
