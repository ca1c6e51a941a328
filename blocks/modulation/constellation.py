"""A signal constellation, given as a table of points."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blocks.compiled.kernel import kernel
from blocks.compiled.packing import all_words, look_up, to_integers
from blocks.core.arguments import one_of, show, within_limit
from blocks.core.declaration import declared
from blocks.core.signals import Array, Symbols, frozen, numbers
from blocks.modulation.detection import Detector
from blocks.source_coding.letters import Distribution

MAX_ORDER = 4096


@declared
class Constellation:
    r"""A signal constellation: the M points that a modulation can send, each labelled with its own group of bits.

    A point's *label* is its index in the table, written in $\log_2 M$ bits with the most significant first. The points
    $x_0, \dots, x_{M-1}$ are equally likely, so the mean symbol energy is

    $$E_s = \frac{1}{M} \sum_{i=0}^{M-1} \lvert x_i \rvert^2.$$

    Give the same constellation to a `Mapper` and to its `Demapper`.

    A table of two columns, as `numpy.loadtxt` returns, can mean two things, and `iq` says which. Its rows may be the
    in-phase and quadrature components of $x = I + jQ$, which a phase offset rotates into each other. Or they may be the
    amplitudes of two orthogonal signals, such as tones or time slots, which it does not. AWGN and flat fading give both
    the same error rate. Where the meaning matters and `iq` is not given, the link refuses or warns.

    Args:
        points: M real or complex numbers, or M real vectors as the rows of a matrix. M is a power of two, up to 4,096.
        normalize: Whether to scale the points to $E_s = 1$. Error rates do not depend on the scale, because a link sets
            $N_0$ from the energy that is sent.
        name: What to call the constellation in diagrams and legends.
        iq: Whether the rows are (I, Q). With True, the points become the complex numbers $I + jQ$. Otherwise a symbol
            is sent as one real value for each column.

    Attributes:
        points: The points, in the order of their labels, after any scaling.
        name: The name in diagrams and legends.

    Examples:
        >>> square = Constellation([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j])
        >>> square.bits_per_symbol, square.energy
        (2, 2.0)
        >>> Constellation([[1, 2], [3, -1]], iq=True).points
        array([1.+2.j, 3.-1.j])
    """

    _has_orthogonal_dimensions = False

    def __init__(self, points: ArrayLike, *, normalize: bool = False, name: str = "", iq: bool | None = None) -> None:
        table = numbers(points, "points")
        if one_of("iq", iq, (None, False, True)) is not None:
            table = _declared_table(table, bool(iq))
            self._has_orthogonal_dimensions = not iq
        if table.ndim == 2 and table.shape[1] == 1:
            table = table[:, 0]
        if not (table.ndim == 1 or (table.ndim == 2 and table.dtype.kind != "c")):
            raise ValueError(f"points must be a list of numbers or of real vectors, not {table.dtype} {table.shape}")
        if len(table) < 2 or len(table) & (len(table) - 1):
            raise ValueError(f"the number of points must be a power of two, 2 or more, not {len(table)}")
        within_limit("the number of points", len(table), MAX_ORDER)
        narrow = Symbols.check(table, "points").reshape(len(table), -1)
        _, first, group = np.unique(narrow + 0, axis=0, return_index=True, return_inverse=True)
        for label, twin in enumerate(first[group.reshape(-1)]):
            if twin != label:
                raise ValueError(
                    f"points must differ, but labels {twin} and {label} are both {show(table[twin].tolist())}"
                )
        table = table.astype(complex if table.dtype.kind == "c" else float)
        self.points = frozen(table / np.sqrt(_energy(table)) if normalize else table)
        self.name = name or f"{len(table)}-point table"

    @property
    def order(self) -> int:
        """The modulation order $M$, which is the number of points."""
        return len(self.points)

    @property
    def bits_per_symbol(self) -> int:
        r"""The number of bits in a label, $\log_2 M$."""
        return self.order.bit_length() - 1

    @property
    def energy(self) -> float:
        """The mean symbol energy $E_s$, with all points equally likely."""
        return _energy(self.points)

    @property
    def has_one_magnitude(self) -> bool:
        """Whether the modulus is constant, as in PSK. Hard decisions then do not depend on the received amplitude."""
        return np.allclose(np.sum(self.coordinates**2, axis=1) / self.energy, 1)

    @property
    def labels(self) -> Array:
        """The bits of each point, as an array of shape (M, `bits_per_symbol`)."""
        return all_words(self.bits_per_symbol)

    @property
    def coordinates(self) -> Array:
        """The points as real vectors, one in each row. A complex point is its in-phase and quadrature parts, (I, Q)."""
        return self.points.view(float).reshape(self.order, -1)

    def modulate(self, bits: Array) -> Array:
        """The point for each label. `Mapper` is the block that checks its input and calls this.

        Args:
            bits: One label in each row.
        """
        if self._symbols.shape == (2,):
            return _either(bits.reshape(-1), *self._symbols, np.empty(bits.size, self._symbols.dtype)).reshape(-1, 1)
        if self._symbols.ndim == 1 and bits.dtype == np.uint8 and (width := bits.shape[1]) in (2, 4, 8):
            labels = frozen(bits).view(f"u{width}").reshape(-1)
            return _by_bytes(labels, self._symbols, np.empty(len(labels), self._symbols.dtype)).reshape(-1, 1)
        labels = to_integers(bits)
        return (
            look_up(self._symbols, labels).reshape(-1, 1) if self._symbols.ndim == 1 else self._symbols.take(labels, 0)
        )

    def decide(self, symbols: Array) -> Array:
        """Minimum-distance detection: the label of the point nearest to each received symbol.

        Args:
            symbols: One received symbol in each row.
        """
        return self._detector.decide(self._real_rows(symbols))

    def llrs(
        self, symbols: Array, n0: float, exact: bool = True, strengths: Array | None = None, priors: Array | None = None
    ) -> Array:
        """The log-likelihood ratio (LLR) of each bit of each received symbol. `Demapper` gives the equations.

        Args:
            symbols: One received symbol in each row.
            n0: The noise variance $N_0$, which is $N_0/2$ in each real dimension.
            exact: Whether to sum over all the points. Otherwise it uses the max-log approximation.
            strengths: A factor $s$ on the SNR of each symbol, whose noise variance is then $N_0/s$.
            priors: The a priori LLR of each bit. With them, the result is the extrinsic LLR.
        """
        return self._detector.llrs(self._real_rows(symbols), n0, exact, strengths, priors)

    @property
    def _couples_bits(self) -> bool:
        """Whether a priori information on one bit can change another's LLR. It cannot for BPSK or Gray QPSK."""
        return self._detector.couples_bits

    @property
    def _may_be_iq(self) -> bool:
        """Whether it has rows of two values, and has not been told what they are."""
        return self.points.shape[1:] == (2,) and not self._has_orthogonal_dimensions

    def has_points_of(self, other: "Constellation") -> bool:
        """Whether both constellations have the same points with the same labels, apart from rounding.

        Args:
            other: The constellation to compare with.
        """
        mine, theirs = self.points, other.points
        return mine.shape == theirs.shape and np.allclose(mine, theirs, rtol=0, atol=1e-6 * np.sqrt(self.energy))

    def _checked_probabilities(self, probabilities: ArrayLike, name: str) -> Array:
        """One for each label, scaled to sum to exactly 1."""
        if (shape := numbers(probabilities, name).shape) != (self.order,):
            raise ValueError(
                f"{name} must be {self.order} probabilities, one for each label of {self}, not the shape {shape}"
            )
        return Distribution(probabilities, name).probabilities

    @cached_property
    def _symbols(self) -> Array:
        return Symbols.check(self.points, "points")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The detector is made anew, as a pickle may hold that of another version."""
        vars(self).update({name: value for name, value in state.items() if name != "_detector"})

    @cached_property
    def _detector(self) -> Detector:
        return Detector(self.coordinates)

    def _real_rows(self, symbols: Array) -> Array:
        if self.points.dtype.kind == "c":
            return frozen(symbols.astype(np.complex64, copy=False).view(np.float32))
        return frozen(symbols.real)

    def _repr_svg_(self) -> str | None:
        from blocks.views.notebook import constellation_svg

        return constellation_svg(self)

    def __repr__(self) -> str:
        return self.name


@kernel
def _either(bits: Array, zero: Any, one: Any, symbols: Array) -> Array:
    for i in range(len(bits)):
        symbols[i] = one if bits[i] else zero
    return symbols


@kernel
def _by_bytes(labels: Array, table: Array, symbols: Array) -> Array:
    """For labels whose bits fill an integer, a byte each. One product gathers them at its top."""
    shift = np.uint64(64 - labels.itemsize)
    for i in range(len(labels)):
        symbols[i] = table[np.uint64(labels[i]) * np.uint64(0x8040201008040201) >> shift]
    return symbols


def _declared_table(table: Array, iq: bool) -> Array:
    """The table, with rows of (I, Q) as complex numbers."""
    if table.dtype.kind == "c":
        if not iq:
            raise ValueError("iq=False is for real points, but these are complex, and so are I and Q: leave iq out")
        return table
    if iq and table.shape[1:] != (2,):
        advice = ": transpose it" if table.ndim == 2 and len(table) == 2 else ""
        raise ValueError(f"with iq=True, points must have the two columns I and Q, not the shape {table.shape}{advice}")
    return table[:, 0] + 1j * table[:, 1] if iq else table


def _energy(points: Array) -> float:
    return float(np.sum(points.real**2 + points.imag**2) / len(points))
