"""The parameters of continuous-phase modulation, and the waveform that they define."""

import math
import re
import zlib
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from blocks.compiled.kernel import kernel
from blocks.compiled.packing import all_words
from blocks.core.arguments import one_of, real_number, show, whole_number, within_limit
from blocks.core.declaration import declared
from blocks.core.signals import Array, frozen, numbers
from blocks.waveforms.pulses import MAX_SAMPLES_PER_SYMBOL

MAX_PULSE_SYMBOLS, MAX_TABLE_SAMPLES = 16, 2**22
#: The symbols before the data of a burst, which give the first of the data a phase reference.
HEAD = 1


@declared
class CPM:
    r"""Continuous-phase modulation (CPM): the symbols set the frequency of a carrier of constant envelope.

    With the symbols $a_k \in \{\pm 1, \pm 3, \dots, \pm (M - 1)\}$ and the modulation index $h$,

    $$s(t) = \sqrt{\frac{E_s}{T}} \, e^{j \phi(t)}, \qquad \phi(t) = 2 \pi h \sum_k a_k \, q(t - kT).$$

    The phase pulse $q$ is the integral of the frequency pulse $g$, and rises from 0 to 1/2 in $L$ symbols. $L = 1$ is
    full response, and a longer pulse is partial response. "1REC" gives continuous-phase FSK (CPFSK), whose tones are
    $h/T$ apart. The labels are a Gray code, and the label 0 has the highest frequency.

    Args:
        order: The number of levels $M$: 2, 4, 8 or 16.
        index: The modulation index $h$, as a number or a `Fraction`. MLSE needs a ratio of small whole numbers.
        pulse: The frequency pulse: rectangular, as in "1REC", or a raised cosine, as in "2RC", where the number is $L$.
            "rec", "rectangular" and "rc" have $L = 1$. Or its samples over $L$ symbols, at any scale.
        samples_per_symbol: The oversampling factor, from 2 to 1,024. It must exceed the peak-to-peak deviation in
            symbol rates, which is $h(M - 1)$ for "1REC".

    Attributes:
        order: $M$.
        bits_per_symbol: $\log_2 M$.
        index: $h$, as a `Fraction` if it has a denominator of up to 1,000.
        length: $L$.
        samples_per_symbol: The oversampling factor $N$.
        phase_pulse: $q(mT/N)$, for $m$ from 0 to $LN$.
        precoded: Whether the bits are precoded, as those of `MSK` and `GMSK` may be.

    Examples:
        >>> cpm = CPM(4, 0.25, "2RC", samples_per_symbol=2)
        >>> cpm.index, cpm.phase_pulse.round(3)
        (Fraction(1, 4), array([0.   , 0.045, 0.25 , 0.455, 0.5  ]))
    """

    precoded = False

    def __init__(
        self,
        order: int = 2,
        index: float | Fraction = 0.5,
        pulse: str | ArrayLike = "1REC",
        samples_per_symbol: int = 8,
    ) -> None:
        self.order = one_of("order", whole_number("order", order), (2, 4, 8, 16))
        self.bits_per_symbol = self.order.bit_length() - 1
        value = real_number("index", index, 0.01, 100)
        ratio = Fraction(value).limit_denominator(1000)
        self.index: Fraction | float = ratio if math.isclose(ratio, value, rel_tol=1e-12) else value
        self.samples_per_symbol = step = _checked_rate(samples_per_symbol)
        self._pulse_name, phases = _named_pulse(pulse, step) if isinstance(pulse, str) else _sampled_pulse(pulse, step)
        self.phase_pulse, self.length = frozen(phases), len(phases) // step
        table = f"the number of samples in the {self.order}^{self.length} waveforms of one symbol period"
        within_limit(table, self.order**self.length * step, MAX_TABLE_SAMPLES)
        if self._deviation >= step * (1 - 1e-9):
            raise ValueError(
                f"samples_per_symbol must exceed the peak-to-peak deviation of {self._deviation:g} symbol rates, or "
                f"the signal aliases, not {step}"
            )

    def __repr__(self) -> str:
        index = self.index if isinstance(self.index, Fraction) else f"{self.index:.12g}"
        return f"{self.order}-CPM {self._pulse_name}, h = {index}, {self.samples_per_symbol} samples"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CPM) and self._definition == other._definition

    def __hash__(self) -> int:
        return hash(self._definition)

    @property
    def _definition(self) -> tuple[object, ...]:
        return self.order, self.index, self.samples_per_symbol, self.precoded, *self.phase_pulse.round(12)

    @property
    def _deviation(self) -> float:
        """From the lowest frequency to the highest, in symbol rates."""
        slopes = abs(np.diff(self.phase_pulse)).reshape(self.length, -1).sum(axis=0)
        return float(2 * self.index * (self.order - 1) * slopes.max() * self.samples_per_symbol)

    @property
    def _overhead(self) -> int:
        """The symbols of a burst that carry no data. Those of the tail see the last data's error events to the end."""
        return HEAD + self.length

    # A symbol is held as its digit u, from 0 to M − 1, and its level is a = M − 1 − 2u.

    @property
    def _levels(self) -> Array:
        return self.order - 1 - 2.0 * np.arange(self.order)

    @property
    def _labels(self) -> Array:
        """The bits of each digit."""
        digits = np.arange(self.order)
        return all_words(self.bits_per_symbol)[digits ^ digits >> 1]

    @cached_property
    def _recent_digits(self) -> Array:
        """Every sequence of L digits, newest first. Its row is their number in base M, of which the newest is last."""
        return np.arange(self.order**self.length)[:, None] // self.order ** np.arange(self.length) % self.order

    @cached_property
    def _waveforms(self) -> Array:
        """For each of those, one symbol period of unit energy, without the phase that older symbols have left."""
        phases = self._levels[self._recent_digits] @ self.phase_pulse[:-1].reshape(self.length, -1)
        phases -= (self.order - 1) * self.phase_pulse[: -1 : self.samples_per_symbol].sum()  # a burst starts at 0
        return frozen(
            np.exp(2j * np.pi * float(self.index) * phases).astype(np.complex64) / self.samples_per_symbol**0.5
        )

    def _modulated(self, digits: Array) -> Array:
        """The samples of each row of digits, which follow digits of 0."""
        samples = np.empty((*digits.shape, self.samples_per_symbol), np.complex64)
        turns = np.exp(1j * np.pi * float(self.index) * self._levels)
        _modulate(frozen(digits), self._waveforms, turns, self.bits_per_symbol, samples)
        return samples.reshape(len(digits), -1)

    def _squared_distance(self, differences: ArrayLike) -> float:
        """d² of an error event, which is its squared Euclidean distance over 2Eb."""
        impulses = np.kron(differences, np.eye(1, self.samples_per_symbol)[0])
        phases = 2 * np.pi * float(self.index) * np.convolve(impulses, np.diff(self.phase_pulse)).cumsum()
        return float(self.bits_per_symbol * np.sum(1 - np.cos(phases)) / self.samples_per_symbol)


@declared
class MSK(CPM):
    r"""Minimum-shift keying (MSK): binary CPFSK with $h = 1/2$, the least index at which the two tones are orthogonal.

    It is also offset QPSK with half-sine pulses. With $p = Q(\sqrt{2 E_b/N_0})$, MLSE has the BER

    $$P_b = 2p(1 - p),$$

    since each wrong phase makes two wrong bits. Precoding sends $a_k = d_k d_{k-1}$ for the data $d_k = \pm 1$. Each
    bit is then the sign of one phase, and $P_b = p$.

    Args:
        samples_per_symbol: The oversampling factor, from 2 to 1,024.
        precoded: Whether to precode the bits. Only MLSE can then detect them.

    Examples:
        >>> MSK(4) == CPM(2, 0.5, "1REC", 4)
        True
    """

    def __init__(self, samples_per_symbol: int = 8, *, precoded: bool = False) -> None:
        super().__init__(2, 0.5, "1REC", samples_per_symbol)
        self.precoded = one_of("precoded", precoded, (False, True))

    def __repr__(self) -> str:
        return f"{'precoded ' * self.precoded}MSK, {self.samples_per_symbol} samples"


@declared
class GMSK(CPM):
    r"""Gaussian minimum-shift keying (GMSK): MSK whose frequency passes through a Gaussian low-pass filter.

    With the filter's 3 dB bandwidth $B$ and $\sigma = \sqrt{\ln 2} / (2 \pi B)$, the frequency pulse is

    $$g(t) = \frac{1}{2T} \left[ Q\left(\frac{t - T/2}{\sigma}\right) - Q\left(\frac{t + T/2}{\sigma}\right) \right].$$

    It is cut to $L = \lceil 1 + 6\sigma/T \rceil$ symbols: 3 at $BT = 0.5$, and 4 at 0.3. A smaller $BT$ gives a
    narrower spectrum and more intersymbol interference.

    Args:
        bt: The product $BT$, from 0.1 to 10. GSM has 0.3.
        samples_per_symbol: The oversampling factor, from 2 to 1,024.
        precoded: Whether to precode the bits as in `MSK`, which halves the BER. Only MLSE can then detect them.

    Attributes:
        bt: $BT$.

    Examples:
        >>> GMSK(0.3, 4).length
        4
    """

    def __init__(self, bt: float = 0.3, samples_per_symbol: int = 8, *, precoded: bool = False) -> None:
        self.bt, step = real_number("bt", bt, 0.1, 10), _checked_rate(samples_per_symbol)
        super().__init__(2, 0.5, _gaussian_pulse(self.bt, step), step)
        self.precoded = one_of("precoded", precoded, (False, True))

    def __repr__(self) -> str:
        return f"{'precoded ' * self.precoded}GMSK {self.bt:g}, {self.samples_per_symbol} samples"


def _checked_rate(samples_per_symbol: int) -> int:
    return whole_number("samples_per_symbol", samples_per_symbol, 2, MAX_SAMPLES_PER_SYMBOL)


def _named_pulse(name: str, step: int) -> tuple[str, Array]:
    """Its name in the textbook, and its phase pulse."""
    if not (match := re.fullmatch(r"([0-9]{0,9})(REC|RECTANGULAR|RC)", name.upper())):
        raise ValueError(f'pulse must be a name such as "1REC" or "2RC", or an array of samples, not {show(name)}')
    length, shape = whole_number("the length of pulse", int(match[1] or 1), 1, MAX_PULSE_SYMBOLS), match[2][:3]
    t = np.linspace(0, 1, length * step + 1)
    return f"{length}{shape}", t / 2 - (shape == "RC") * np.sin(2 * np.pi * t) / (4 * np.pi)


def _sampled_pulse(pulse: ArrayLike, step: int) -> tuple[str, Array]:
    """A name that tells it from other pulses, and its phase pulse."""
    samples = numbers(pulse, "pulse")
    if samples.ndim != 1 or samples.dtype.kind == "c" or not samples.size or samples.size % step:
        raise ValueError(f"pulse must be real samples for whole symbols, {step} for each, not {show(pulse)}")
    length = whole_number("the length of pulse in symbols", samples.size // step, 1, MAX_PULSE_SYMBOLS)
    if not (np.isfinite(samples).all() and samples.sum() > 1e-6 * abs(samples).sum()):
        raise ValueError(f"pulse must be finite, with a positive area, not {show(pulse)}")
    phases = np.append(0, samples.cumsum(dtype=float)) / (2 * samples.sum(dtype=float))
    return f"L = {length} #{zlib.crc32(phases.astype('<f4').tobytes()):08x}", phases


def _gaussian_pulse(bt: float, step: int) -> Array:
    """The integral of the frequency pulse over each sampling interval."""
    sigma = math.sqrt(math.log(2)) / (2 * math.pi * bt)
    length = math.ceil(1 + 6 * sigma)

    def smoothed_ramp(t: float) -> float:
        x = t / sigma
        return t * math.erfc(-x / math.sqrt(2)) / 2 + sigma * math.exp(-x * x / 2) / math.sqrt(2 * math.pi)

    times = np.linspace(-length / 2, length / 2, length * step + 1)
    return np.diff([smoothed_ramp(t + 0.5) - smoothed_ramp(t - 0.5) for t in times])


@kernel
def _modulate(digits: Array, waveforms: Array, turns: Array, width: int, samples: Array) -> None:
    """Each period is the waveform of the last L digits, rotated by the digits whose pulses have ended."""
    count = len(waveforms)
    for row in range(len(digits)):
        recent, phasor = 0, 1 + 0j
        for k in range(digits.shape[1]):
            recent = (recent << width | digits[row, k]) & (count - 1)
            rotation = np.complex64(phasor)
            for i in range(waveforms.shape[1]):
                samples[row, k, i] = rotation * waveforms[np.uint64(recent), i]
            phasor *= turns[np.uint64(np.uint32(recent << width) // np.uint32(count))]
