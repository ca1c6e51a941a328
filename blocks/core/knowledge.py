"""What a wire knows of the channel: it carries y = gains · mixing(x) + noise, where x is what was sent."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from blocks.core.mixing import Mixing
from blocks.core.offsets import Offsets
from blocks.core.signals import Array, frozen


@dataclass(frozen=True, eq=False)
class Knowledge:
    """The record that travels with symbols and samples. A block replaces it, so each branch of a link can hold its own.

    An array in it keeps the size of the wire on which it was declared. The gains of symbols therefore pass unharmed
    through a pulse shaper and its matched filter, and `fit` stretches them for a block in between that asks.

    Attributes:
        gains: The CSI: the gain of each item, or None if no block has declared any.
        noise: The variance of each item's noise, counted as N0 is: twice that of one real dimension. None where the
            transmitter is out of view, as for a block that runs alone.
        mixing: The impulse response or the MIMO matrix that no receiver has undone yet, if any.
        lacks_quadrature: Whether the noise is real only because the signal was, and nobody asked for that.
        offsets: The true timing and phase, which the receiver is not told. They are for readings alone.
    """

    gains: Array | None = None
    noise: Array | float | None = None
    lacks_quadrature: bool = False
    mixing: Mixing | None = None
    offsets: Offsets = Offsets()  # noqa: RUF009  (it is immutable)

    @property
    def has_noise(self) -> bool:
        return isinstance(self.noise, np.ndarray) or bool(self.noise)

    def gains_for(self, shape: tuple[int, ...]) -> Array:
        return fit(np.asarray(np.float32(1) if self.gains is None else self.gains), shape)

    def noise_for(self, shape: tuple[int, ...]) -> Array:
        return fit(np.asarray(0.0 if self.noise is None else self.noise), shape)

    def faded(self, gains: Array) -> "Knowledge":
        """After each item is multiplied by its gain, as the noise on it then is too."""
        product = gains if self.gains is None else _combined(np.multiply, np.asarray(self.gains), gains)
        return replace(self.noise_times(power(compact(gains))) if self.has_noise else self, gains=product)

    def noise_times(self, factor: Array | float) -> "Knowledge":
        if self.noise is None or not self.has_noise:
            return self
        if isinstance(self.noise, np.ndarray) and isinstance(factor, np.ndarray):
            return replace(self, noise=_combined(np.multiply, self.noise, factor))
        return replace(self, noise=self.noise * factor)

    def noise_plus(self, variance: float) -> "Knowledge":
        return replace(self, noise=variance if self.noise is None else self.noise + variance)

    def reordered(self, shape: tuple[int, ...], order: Array) -> "Knowledge":
        """After the items of each word are put in that order. Each takes its gain and its noise along."""
        return self.unmixed().each(lambda values: fit(values, shape)[:, order])

    def filtered(self, taken: tuple[int, ...], given: tuple[int, ...], mean: Callable[[Array], Array]) -> "Knowledge":
        """After a matched filter, where a symbol gets the `mean` over its samples. What was known of symbols stays."""

        def of_symbols(values: Array) -> Array:
            is_of_samples = values.size == math.prod(taken) != math.prod(given)
            return np.broadcast_to(mean(values.reshape(taken)), given) if is_of_samples else values

        return self.each(of_symbols)

    def unmixed(self) -> "Knowledge":
        """For a block that takes each item to stand for one that was sent."""
        if self.mixing:
            raise ValueError("each of its items is still a mix of several: put an Equalizer before it")
        return self

    def on_strongest_path(self, x: Array, sent_power: float) -> tuple[Array, "Knowledge"]:
        """For a receiver with no equaliser. It locks on to one path, and the others are noise to it."""
        if not (mixing := self.mixing):
            return x, self
        if mixing.has_antennas:
            self.unmixed()
        taps = mixing.taps[:, :, 0, 0]
        path = int(np.argmax(np.sum(power(taps), axis=0)))

        def early(values: Array) -> Array:
            rows = np.broadcast_to(values, x.shape).reshape(-1, mixing.period or x.size)
            return np.roll(rows, -mixing.delays[path], axis=1).reshape(x.shape)

        later = self.gains_for(x.shape)
        others = fit(np.sum(power(np.delete(taps, path, axis=1)), axis=1), x.shape) * power(later) * sent_power
        gains, noise = later * fit(taps[:, path], x.shape), self.noise_for(x.shape) + others
        return frozen(early(x)), Knowledge(early(gains), early(noise), self.lacks_quadrature)

    def each(self, change: Callable[[Array], Array]) -> "Knowledge":
        """With that change to whichever of the two differs from item to item."""
        parts = {"gains": None if self.gains is None else np.asarray(self.gains), "noise": self.noise}
        changed = {name: change(v) for name, v in parts.items() if isinstance(v, np.ndarray) and np.ndim(compact(v))}
        return replace(self, **changed) if changed else self  # type: ignore[arg-type]


#: What leaves a transmitter, and what a block that runs alone is given.
CLEAN, UNKNOWN = Knowledge(noise=0.0), Knowledge()


def power(values: Array) -> Array:
    return values.real**2 + values.imag**2 if np.iscomplexobj(values) else values**2


def compact(values: Array) -> Array:
    """One number, if the array is that number spread out."""
    return values if any(values.strides) or not values.size else values.flat[0].item()


def fit(values: Array, shape: tuple[int, ...]) -> Array:
    """The gains or variances of one wire, for the items that take the same time on another."""
    fitted = _fitted(values, shape)
    if fitted is None:
        raise ValueError(
            f"it is given {math.prod(shape):,} items, and the channel's gains or noise differ among {values.size:,}: "
            "let the block that changes their number return context.equalized(estimates, noise)"
        )
    return fitted


def _fitted(values: Array, shape: tuple[int, ...]) -> Array | None:
    """Both wires are cut into as many equal stretches as can be. It works if each stretch has one value."""
    size = math.prod(shape)
    if values.size == size:
        return values.reshape(shape)
    if np.ndim(compact(values)) == 0:
        return np.broadcast_to(values.flat[0], shape)
    stretches = values.reshape(math.gcd(values.size, size), -1)
    if not (stretches == stretches[:, :1]).all():
        return None
    return stretches[:, 0].repeat(size // len(stretches)).reshape(shape)


def _combined(operation: np.ufunc, old: Array, new: Array) -> Array:
    """At the older size where that loses nothing, since the receiver comes back to it."""
    like_old = _fitted(new, old.shape) if old.size < new.size and np.ndim(compact(old)) else None
    if like_old is not None:
        return operation(like_old, old)
    if np.ndim(compact(old)) == np.ndim(compact(new)) == 0:
        return np.broadcast_to(operation(new.flat[0], old.flat[0]), new.shape)
    return operation(new, fit(old, new.shape))
