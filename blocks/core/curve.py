"""Error rates against signal-to-noise ratio, simulated or from theory."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from blocks.core import limits
from blocks.core.arguments import instance_of, one_of
from blocks.core.axes import AXES
from blocks.core.readings import Reading, Readings, as_rows
from blocks.core.signals import Array, frozen, numbers
from blocks.core.text import format_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = ("simulation", "exact", "upper bound", "lower bound", "approximation", "table", "estimate")
#: The stop reason of an estimated point that can be trusted.
CONVERGED = "precision"
RATES = ("ber", "ber_low", "ber_high", "fer", "fer_low", "fer_high")
COUNTS = ("bits", "bit_errors", "frames", "frame_errors")


_NOT_GIVEN = partial(np.empty, 0)
_NO_READINGS = Readings()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curve:
    r"""Error rates against SNR, from a sweep, an estimate or theory. Print it, plot it or save it.

    A simulation estimates the bit error rate (BER) and the frame error rate (FER) as

    $$\hat P_b = \frac{\text{bit errors}}{\text{bits}}, \qquad \hat P_f = \frac{\text{frame errors}}{\text{frames}}.$$

    Each has a 95% confidence interval that allows for bursts. Every attribute is also a keyword of the constructor,
    which needs only `x` and `ber`.

    Attributes:
        x: The points: SNRs in dB, or probabilities.
        axis: What the points are: "ebn0_db", "esn0_db", "ecn0_db" or "p".
        kind: "simulation", "estimate", "exact", "upper bound", "lower bound", "approximation", or "table" for someone
            else's numbers.
        ber: The bit error rate.
        ber_low: The lower end of its 95% confidence interval.
        ber_high: The upper end.
        fer: The frame error rate, or NaN where it is not known.
        fer_low: The lower end of its 95% confidence interval.
        fer_high: The upper end.
        bits: The bits that were compared. All four counts are zero for theory and estimates.
        bit_errors: The bits in error.
        frames: The frames that were compared.
        frame_errors: The frames with at least one bit in error.
        stop_reasons: Why each point ended: "min_errors", "precision" or "max_bits" if it finished, and otherwise
            "skipped", "max_seconds" or "interrupted". A point that never ran has NaN rates. Blank for theory.
            An estimate ends by "precision", or else "not converged", "max_bits", "max_seconds" or "interrupted".
        seed: Give it to `sweep` to get the same counts again.
        name: The link's name.
        meter: The meter's name.
        unit: What a frame is: "frame" or "symbol".
        note: The method of a theory curve. A simulation on slow fading or bursts names here any points with "Too few
            independent groups in error" to know the rate.
        meters: A curve for each meter of the link, in order. This curve repeats the last of them.
        readings: A `Reading` for each gauge of the link, by name. With gauges only, the error rates are NaN.
        failures: For an estimate, some frames that fail, each a `Failure`, from the highest SNR down. Not saved.

    Examples:
        >>> from blocks import Link
        >>> curve = Link.standard().sweep(ebn0_db=4, seed=1)
        >>> print(f"{curve.ber[0]:.3f}", curve.stop_reasons)
        0.013 ('min_errors',)
    """

    x: Array
    ber: Array
    axis: str = "ebn0_db"
    kind: str = "simulation"
    ber_low: Array = field(default_factory=_NOT_GIVEN)
    ber_high: Array = field(default_factory=_NOT_GIVEN)
    fer: Array = field(default_factory=_NOT_GIVEN)
    fer_low: Array = field(default_factory=_NOT_GIVEN)
    fer_high: Array = field(default_factory=_NOT_GIVEN)
    bits: Array = field(default_factory=_NOT_GIVEN)
    bit_errors: Array = field(default_factory=_NOT_GIVEN)
    frames: Array = field(default_factory=_NOT_GIVEN)
    frame_errors: Array = field(default_factory=_NOT_GIVEN)
    stop_reasons: tuple[str, ...] = ()
    seed: int | None = None
    name: str = ""
    meter: str = ""
    unit: str = "frame"
    note: str = ""
    meters: tuple[Curve, ...] = ()
    readings: Mapping[str, Reading] = _NO_READINGS
    failures: tuple[Any, ...] = field(default=(), compare=False)
    _theory: Curve | Callable[[], Curve | None] | None = None

    def __post_init__(self) -> None:
        one_of("axis", self.axis, AXES)
        one_of("kind", self.kind, KINDS)
        one_of("unit", self.unit, ("frame", "symbol"))
        size = numbers(self.x, "x").size
        for name in ("x", *RATES, *COUNTS):
            values = numbers(getattr(self, name), name)
            if not values.size and name != "ber":
                values = getattr(self, name[:3]) if name in RATES and "_" in name else np.zeros(size)
                values = np.full(size, np.nan) if name == "fer" else values
            if values.shape != (size,):
                raise ValueError(f"{name} must have one value for each of the {size} points, not shape {values.shape}")
            wrong = ~np.isfinite(values) if name == "x" else (values < 0) | ((values > 1) & (name in RATES))
            if wrong.any():
                rule = "finite" if name == "x" else "from 0 to 1" if name in RATES else "at least 0"
                raise ValueError(f"{name} must be {rule}, not {values[wrong][0]}")
            object.__setattr__(self, name, frozen(values.astype(np.int64 if name in COUNTS else float)))
        object.__setattr__(self, "stop_reasons", tuple(self.stop_reasons) or ("",) * size)
        if len(self.stop_reasons) != size:
            raise ValueError(f"stop_reasons must have one for each of the {size} points, not {len(self.stop_reasons)}")
        object.__setattr__(self, "readings", Readings.of(self))

    @property
    def _has_readings_only(self) -> bool:
        return bool(self.readings) and not self.meter and bool(np.isnan(self.ber).all())

    @property
    def upper_limit(self) -> Array:
        """True where no error was seen. All that such a point says for sure is that the rate is below `ber_high`."""
        return (self.bits > 0) & (self.bit_errors == 0)

    @property
    def ber_limit(self) -> Array:
        """The limit that tables and plots show where no error was seen, and NaN elsewhere.

        It assumes that a frame would fail with no more wrong bits than at the nearest points with errors. Where there
        are none, or that gains little, it is the strict bound `ber_high`.
        """
        assumed = limits.assumed_shares(self) * self.fer_high
        return np.where(self.upper_limit, np.fmin(assumed, self.ber_high), np.nan)

    @property
    def _remarks(self) -> str:
        """What goes under the table. Only the note is saved, since the rest follows from the counts."""
        return "\n".join(filter(None, [self.note, limits.explanation(self)]))

    @property
    def not_converged(self) -> Array:
        """True where an estimate is not to be trusted: the rate may lie far above its interval. `note` says why."""
        return np.array([self.kind == "estimate" and reason != CONVERGED for reason in self.stop_reasons], bool)

    @property
    def ser(self) -> Array:
        """The symbol error rate."""
        return self.of_symbols().fer

    def of_symbols(self) -> Curve:
        """The curve whose frames are symbols: this one, or else that of the last such meter."""
        for curve in (self, *reversed(self.meters)):
            if curve.unit == "symbol":
                return curve if curve.name == self.name else curve.named(self.name)
        raise ValueError(f"no meter of {self.name or 'this curve'} counts symbols: put a SERMeter() in the link")

    @cached_property
    def theory(self) -> Curve | None:
        """The link's theory over the range of a sweep, if it has any. It is worked out when first asked for."""
        return self._theory() if callable(self._theory) else self._theory

    def named(self, name: str) -> Curve:
        """A copy under another name.

        Args:
            name: What tables and legends are to call it.
        """
        return replace(self, name=instance_of("name", name, str, "'uncoded'"))

    def plot(self, ax: Axes | None = None, *, rate: str = "ber", theory: bool = True, strict: bool = False) -> Axes:
        """Plot an error rate on a log scale, and return the axes. A link that has gauges only plots its last reading.

        Args:
            ax: Where to draw. By default, a new figure. `plot_curves` draws several curves at once.
            rate: "ber", "fer" or "ser".
            theory: Whether to draw the link's theory under a simulation.
            strict: Whether a point with no errors shows the strict bound `ber_high`, in place of `ber_limit`.
        """
        from blocks.views.curves import plot_curves

        return plot_curves(self, ax=ax, rate=rate, theory=theory, strict=strict)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the curve to a file.

        Args:
            path: A .json file, which holds everything, or a .csv file, which holds this curve's own points.
        """
        from blocks.formats.curves import save_curve

        save_curve(self, path)

    @staticmethod
    def load(
        path: str | os.PathLike[str],
        axis: str | None = None,
        *,
        column: str | None = None,
        where: Mapping[str, object] | None = None,
        x: str | None = None,
        rate: str | None = None,
        encoding: str | None = None,
    ) -> Curve:
        """Read a file that `save` wrote, or one series of any table of SNR and BER.

        Args:
            path: The file.
            axis: Which SNR to take, if the table has several or does not say.
            column: The heading of the rate, if series stand side by side.
            where: The labels of the series, such as {"code": "Golay"}, if they stand one under the other.
            x: The heading of the axis, such as "SNR at the relay" or "column 2".
            rate: What a column holds if its heading does not say: "ber", "fer" or "ser".
            encoding: The file's encoding, such as "cp1251", if it is not UTF-8 or UTF-16.
        """
        from blocks.formats.curves import load_curves

        return load_curves(path, encoding, one=True, axis=axis, x=x, rate=rate, column=column, where=where)[0]

    @staticmethod
    def load_all(
        path: str | os.PathLike[str],
        axis: str | None = None,
        *,
        column: str | None = None,
        where: Mapping[str, object] | None = None,
        x: str | None = None,
        rate: str | None = None,
        encoding: str | None = None,
    ) -> list[Curve]:
        """Read every series of a table, each named for its labels.

        Args:
            path: The file.
            axis: Which SNR to take, if the table has several or does not say.
            column: The heading of a rate, to read only the series of that column.
            where: Labels, such as {"code": "Golay"}, to read only the series that have them.
            x: The heading of the axis, such as "SNR at the relay" or "column 2".
            rate: What a column holds if its heading does not say: "ber", "fer" or "ser".
            encoding: The file's encoding, such as "cp1251", if it is not UTF-8 or UTF-16.
        """
        from blocks.formats.curves import load_curves

        return load_curves(path, encoding, one=False, axis=axis, x=x, rate=rate, column=column, where=where)

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The headings and rows of the printed table."""
        columns = [(AXES[self.axis], [f"{x:g}" for x in self.x])]
        columns += [] if self._has_readings_only else self._error_columns().items()
        columns += [column for reading in self.readings.values() for column in reading._columns()]
        reasons = [
            f"{reason}, not converged" if is_doubtful and reason != "not converged" else reason
            for reason, is_doubtful in zip(self.stop_reasons, self.not_converged, strict=True)
        ]
        return as_rows(columns + [("stopped by", reasons)] * any(reasons))

    def _error_columns(self) -> dict[str, list[str]]:
        frame_rate = "SER" if self.unit == "symbol" else "FER"
        columns = {}
        if self.kind == "estimate":
            for heading, name in (("BER", "ber"), (frame_rate, "fer")):
                columns[heading] = self._rates(getattr(self, name), getattr(self, f"{name}_high"))
                columns[f"95% interval of {heading}"] = self._intervals(name)
        elif any(self.stop_reasons) or self.bits.any():
            columns["BER"] = self._rates(self.ber, self.ber_limit)
            columns["95% interval"] = self._intervals("ber")
            columns[frame_rate] = self._rates(self.fer, self.fer_high)
            for name in ("bit_errors", "frame_errors", "bits"):
                columns[name.replace("frame", self.unit).replace("_", " ")] = [f"{n:,}" for n in getattr(self, name)]
            if set(assumed := limits.assumptions(self)) - {"-"}:
                columns[limits.ASSUMPTION] = assumed
        else:
            columns["BER"] = [f"{rate:.4e}" if rate >= 0 else "-" for rate in self.ber]
            if not np.isnan(self.fer).all():
                columns[frame_rate] = [f"{rate:.4e}" if rate >= 0 else "-" for rate in self.fer]
        return columns

    def _intervals(self, rate: str) -> list[str]:
        ends = zip(getattr(self, f"{rate}_low"), getattr(self, f"{rate}_high"), strict=True)
        return [f"{low:.2e} .. {high:.2e}" if high > 0 else "-" for low, high in ends]

    def _rates(self, rates: Array, highs: Array) -> list[str]:
        points = zip(rates, highs, self.upper_limit, strict=True)
        return [f"< {high:.2e}" if is_limit else f"{rate:.3e}" if rate >= 0 else "-" for rate, high, is_limit in points]

    def _repr_html_(self) -> str:
        from blocks.views.notebook import curve_html

        return curve_html(self)

    def __repr__(self) -> str:
        seed = "" if self.seed is None else f", seed {self.seed}"
        heading = ": ".join(filter(None, [self.name, self.meter if len(self.meters) != 1 else "", self.kind + seed]))
        return "\n".join(filter(None, [heading, format_table(*self.table()), self._remarks]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Curve):
            return NotImplemented
        names = [f.name for f in fields(self) if f.compare and f.name != "_theory"]
        pairs = ((getattr(self, name), getattr(other, name)) for name in names)
        return all(np.array_equal(a, b, equal_nan=True) if isinstance(a, np.ndarray) else a == b for a, b in pairs)


def weakest(*kinds: str) -> str:
    """The kind of a result that rests on theory of all these kinds. Bounds from opposite sides bound nothing."""
    inexact = set(kinds) - {"exact"}
    return "approximation" if len(inexact) > 1 else next(iter(inexact), "exact")
