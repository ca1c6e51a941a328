"""Additive white Gaussian noise."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.arguments import one_of, real_number
from blocks.core.block import Channel
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.hooks import OnPairs
from blocks.core.randomness import ScriptedDraws
from blocks.core.signals import Array, Samples, Symbols


@declared
class AWGN(Channel):
    r"""The additive white Gaussian noise (AWGN) channel: it adds independent noise of variance N0/2 to each real
    dimension.

    $$y = x + n, \qquad n \sim \mathcal{CN}(0, N_0).$$

    A real signal gets only the real part of the noise, $n \sim \mathcal{N}(0, N_0/2)$. In a link, $N_0$ follows from
    the SNR that is given to `sweep`, `theory` or `send`. When the block is called alone, give it `n0=`.

    Args:
        *level: Refused, with an explanation. The SNR is an argument of the sweep, and not of the channel.
        offset_db: How far the SNR at this block is above that of the sweep, in dB. It divides the noise variance by
            $10^{\text{offset}/10}$.
        quadrature: Whether a real signal gets complex noise. By default it gets real noise, and a later built-in block
            that needs the quadrature component adds it. A complex signal always gets complex noise.
        **named_level: Refused, like `level`.

    Attributes:
        offset_db: The offset of the SNR, in dB.
        quadrature: None, False or True, as given.

    Examples:
        >>> noise = AWGN()(np.zeros(100_000), n0=0.5, seed=1)
        >>> round(float(noise.var()), 2)
        0.25
    """

    takes = gives = (Symbols, Samples)
    added_noise: float = 1.0
    offset_db = 0.0
    quadrature: bool | None = None
    _on_pairs = OnPairs.SAME
    _tells_offsets = True

    def __init__(
        self, *level: object, offset_db: float = 0, quadrature: bool | None = None, **named_level: object
    ) -> None:
        if level or named_level:
            raise TypeError(
                f"{self.title}() takes no SNR: give that to sweep, theory or send. "
                "offset_db= sets this block's SNR relative to it"
            )
        self.offset_db = real_number("offset_db", offset_db, -200, 200)
        self.quadrature = one_of("quadrature", quadrature, (None, False, True))
        if self.offset_db:
            self.added_noise = 10 ** (-self.offset_db / 10)

    @property
    def detail(self) -> str:
        return f"SNR {self.offset_db:+g} dB" if self.offset_db else ""

    @property
    def _makes_complex(self) -> bool:
        return bool(self.quadrature)

    def process(self, x: Array, context: Context) -> Array:
        if x.dtype.kind != "c" and self.quadrature:
            x = x.astype(np.complex64)
        elif x.dtype.kind != "c" and self.quadrature is None:
            context.known = replace(context.known, lacks_quadrature=True)
        return add_gaussian(x, math.sqrt(context.n0 * self.added_noise / 2), context.rng)


def with_quadrature(x: Array, context: Context) -> Array:
    """A block's input, with the quadrature component of the noise if AWGN left that out of a real signal."""
    if x.dtype.kind == "c" or not context.known.lacks_quadrature:
        return x
    context.known = replace(context.known, lacks_quadrature=False)
    missing = add_gaussian(np.zeros_like(x), math.sqrt(1 / 2), context.rng) * np.sqrt(context.noise)
    return (x + 1j * missing).astype(np.complex64)


def add_gaussian(x: Array, sigma: float, rng: np.random.Generator | ScriptedDraws) -> Array:
    """`x` plus independent noise of standard deviation `sigma` in each real dimension.

    The noise is cut off at 7.45 sigma, where the true tail holds 5e-14. An estimate supplies its own, which is not.
    """
    if isinstance(rng, ScriptedDraws):
        return rng.add_gaussian(x, sigma)
    values = x.reshape(-1).view(np.float32)
    padded = np.append(values, np.float32(0)) if len(values) % 2 else values
    randoms = _raw_words(rng.bit_generator, len(padded) // 2).view(np.uint32)
    noisy = np.empty_like(padded)  # NumPy asks for huge pages and Numba does not, which matters for a long word
    return _box_muller(padded, randoms, np.float32(sigma), noisy)[: len(values)].view(x.dtype).reshape(x.shape)


def _raw_words(generator: np.random.BitGenerator, count: int) -> Array:
    """generator.random_raw(count). For a link's own kind of generator, a loop without calls is far quicker."""
    if type(generator) is not np.random.SFC64 or count < 2**12:
        return generator.random_raw(count)
    with generator.lock:
        state: Any = generator.state
        words = _small_fast_chaotic(state["state"]["state"], np.empty(count, np.uint64), np.uint64(3))
        generator.state = state
    return words


@kernel
def _small_fast_chaotic(state: Array, words: Array, three: np.uint64) -> Array:
    """The next words of SFC64, whose state it moves on. Given a constant 3, the compiler would tangle up the loop."""
    count, (a, b, c, counter) = len(words), state
    for i in range(count):
        words[i] = word = a + b + counter + np.uint64(i)
        a, b, c = b ^ b >> np.uint64(11), c + (c << three), (c << np.uint64(24) | c >> np.uint64(40)) + word
    state[0], state[1], state[2], state[3] = a, b, c, counter + np.uint64(count)
    return words


_f = np.float32
_SINE = tuple(_f((-1) ** i / math.factorial(2 * i + 1)) for i in reversed(range(6)))
_COSINE = tuple(_f((-1) ** i / math.factorial(2 * i)) for i in reversed(range(7)))
_ATANH = tuple(_f(1 / (2 * i + 1)) for i in reversed(range(4)))


@kernel
def _box_muller(values: Array, randoms: Array, sigma: np.float32, noisy: Array) -> Array:
    """Two Gaussians from 64 random bits: 39 for the radius, 24 for an angle on a half circle, and one for the half.

    The logarithm, sine and cosine are series, because a call to the maths library would stop the loop vectorising.
    """
    half = len(values) // 2
    second_values, second_randoms, second_noisy = values[half:], randoms[half:], noisy[half:]
    for i in range(half):
        a, b = randoms[i], second_randoms[i]
        uniform = (_f(np.int32(a >> 1)) + (_f(np.int32(b & 255)) + _f(0.5)) * _f(2**-8.0)) * _f(2**-31.0)
        radius = sigma * np.sqrt(max(_f(-2) * _log(uniform), _f(0)))
        if a & 1:
            radius = -radius
        angle = _f(np.int32(np.int32(b) >> 8)) * _f(np.pi * 2**-24.0)
        noisy[i] = values[i] + radius * _series(_COSINE, angle * angle)
        second_noisy[i] = second_values[i] + radius * angle * _series(_SINE, angle * angle)
    return noisy


@kernel
def _log(x: np.float32) -> np.float32:
    """Split x into 2^exponent · m with m between √½ and √2. Then log m = 2 atanh((m − 1)/(m + 1))."""
    raw = _f(x).view(np.int32)
    exponent = np.int32(raw - 0x3F3504F3) >> 23  # the constant is √½ as a float32
    m = np.int32(raw - (exponent << 23)).view(np.float32)
    ratio = (m - _f(1)) / (m + _f(1))
    return _f(np.int32(exponent)) * _f(np.log(2)) + _f(2) * ratio * _series(_ATANH, ratio * ratio)


@kernel
def _series(coefficients: tuple[np.float32, ...], x: np.float32) -> np.float32:
    total = _f(0)
    for coefficient in coefficients:
        total = total * x + coefficient
    return total
