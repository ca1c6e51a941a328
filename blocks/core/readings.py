"""What a link's gauges read at each point of a curve."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import instance_of, show
from blocks.core.axes import AXES
from blocks.core.signals import Array, frozen, numbers
from blocks.core.text import format_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from blocks.core.curve import Curve

#: Bin i of a histogram counts the words above i − 1 times this, and up to i times it.
BIN_WIDTH = 0.05
COLUMNS = ("value", "low", "high", "words")

_NOT_GIVEN = partial(np.empty, 0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reading:
    """What a gauge measured at each point of a sweep, such as the EVM or the throughput. It is one of `curve.readings`.

    Attributes:
        x: The curve's points.
        axis: What the points are: "ebn0_db", "esn0_db", "ecn0_db" or "p".
        value: The reading at each point, or NaN where nothing ran.
        low: The lower end of its 95% confidence interval. For theory, both ends equal the value.
        high: The upper end.
        words: How many words were measured. All zero for theory.
        name: Its key among the readings.
        unit: Such as "dB", if it has one.

    Examples:
        >>> from blocks import AWGN, QPSK, EVMMeter, Mapper, Source
        >>> evm = (Source() >> Mapper(QPSK()) >> AWGN() >> EVMMeter()).sweep(esn0_db=20, seed=1).readings["EVM"]
        >>> print(f"{evm.value[0]:.2f}")
        0.10
    """

    x: Array
    value: Array
    low: Array = field(default_factory=_NOT_GIVEN)
    high: Array = field(default_factory=_NOT_GIVEN)
    words: Array = field(default_factory=_NOT_GIVEN)
    axis: str = "ebn0_db"
    name: str = ""
    unit: str = ""
    _histograms: tuple[tuple[int, ...], ...] = ()
    #: For theory that is a lower bound, its name.
    _bound: str = ""
    #: The curve that holds it, whose name, kind and theory its plot shows.
    _curve: Curve | None = None

    def __post_init__(self) -> None:
        size = numbers(self.x, "x").size
        for name in ("x", *COLUMNS):
            values = numbers(getattr(self, name), name)
            if not values.size and name in COLUMNS[1:]:
                values = np.zeros(size) if name == "words" else self.value
            if values.shape != (size,):
                raise ValueError(f"{name} must have one value for each of the {size} points, not shape {values.shape}")
            if (wrong := ~(values >= 0) if name == "words" else np.isinf(values)).any():
                raise ValueError(
                    f"{name} must be {'at least 0' if name == 'words' else 'finite'}, not {values[wrong][0]}"
                )
            object.__setattr__(self, name, frozen(values.astype(np.int64 if name == "words" else float)))
        if len(self._histograms) not in (0, size):
            raise ValueError(f"there must be a histogram for each of the {size} points, not {len(self._histograms)}")

    def ccdf(self, levels: ArrayLike) -> Array:
        r"""For a PAPR, the complementary CDF $P(\text{PAPR} > \gamma)$, with a row for each point.

        It is exact at multiples of 0.05 dB, and interpolated between them.

        Args:
            levels: The thresholds $\gamma$, in dB.
        """
        if not self._histograms:
            raise ValueError(f"the reading {self.name!r} has no CCDF: only a PAPRMeter that has run keeps one")
        wanted = numbers(levels, "levels")
        if wanted.dtype.kind == "c" or np.isnan(wanted).any():
            raise ValueError(f"levels must be real numbers, not {show(levels)}")
        rows = np.full((len(self.x), *wanted.shape), np.nan)
        for point, counts in enumerate(self._histograms):
            if total := sum(counts):
                above = (total - np.cumsum(counts)) / total
                rows[point] = np.interp((wanted / BIN_WIDTH).round(9), np.arange(len(counts)), above, left=1)
        return rows

    def plot(self, ax: Axes | None = None, *, theory: bool = True) -> Axes:
        """Plot it with its confidence intervals, and return the axes.

        Args:
            ax: Where to draw, such as an earlier plot. By default, a new figure.
            theory: Whether to draw the link's theory under it.
        """
        from blocks.views.readings import plot_readings

        return plot_readings([self], ax, theory)

    def plot_ccdf(self, ax: Axes | None = None) -> Axes:
        """Plot the complementary CDF on a log scale, with a line for each point, and return the axes.

        Args:
            ax: Where to draw. By default, a new figure.
        """
        from blocks.views.readings import plot_ccdf

        return plot_ccdf(self, ax)

    @property
    def _heading(self) -> str:
        return (self.name or "reading") + (f" ({self.unit})" if self.unit else "")

    def _columns(self) -> list[tuple[str, list[str]]]:
        columns = [(self._heading, ["-" if np.isnan(value) else f"{value:#.5g}" for value in self.value])]
        if self.words.any():
            limits = zip(self.low, self.high, strict=True)
            columns.append(("95% interval", [f"{a:#.5g} .. {b:#.5g}" if a <= b else "-" for a, b in limits]))
        return columns

    def _table(self) -> tuple[list[str], list[list[str]]]:
        words = [("words", [f"{n:,}" for n in self.words])] if self.words.any() else []
        return as_rows([(AXES[self.axis], [f"{x:g}" for x in self.x]), *self._columns(), *words])

    def _repr_html_(self) -> str:
        from blocks.views.notebook import reading_html

        return reading_html(self)

    def __repr__(self) -> str:
        return format_table(*self._table())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Reading):
            return NotImplemented
        return all(
            getattr(self, name) == getattr(other, name) for name in ("axis", "name", "unit", "_histograms")
        ) and all(np.array_equal(getattr(self, name), getattr(other, name), equal_nan=True) for name in ("x", *COLUMNS))


class Readings(Mapping[str, Reading]):
    """A curve's readings by name, in the order in which their gauges run."""

    def __init__(self) -> None:
        self._named: dict[str, Reading] = {}

    @classmethod
    def of(cls, curve: Curve) -> Readings:
        """Those that the curve was given, each now knowing its name and its curve."""
        if not isinstance(curve.readings, Mapping):
            raise TypeError(f"readings must map names to readings, not {show(curve.readings)}")
        readings = cls()
        for name, reading in curve.readings.items():
            instance_of("the name of a reading", name, str, "'EVM'")
            instance_of(f"readings[{name!r}]", reading, Reading, "Reading(x=..., value=...)")
            if not np.array_equal(reading.x, curve.x):
                raise ValueError(f"readings[{name!r}] must have the curve's points, not {show(reading.x.tolist())}")
            readings._named[name] = replace(reading, name=name, axis=curve.axis, _curve=curve)
        return readings

    def __getitem__(self, name: str) -> Reading:
        if name not in self._named:
            choices = ", ".join(map(repr, self)) or "none: put a gauge, such as EVMMeter(), in the link"
            raise KeyError(f"there is no reading {show(name)}. The curve has {choices}")
        return self._named[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._named)

    def __len__(self) -> int:
        return len(self._named)

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self.values())) or "no readings"


def as_rows(columns: list[tuple[str, list[str]]]) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows of a table that was built column by column."""
    headings, cells = zip(*columns, strict=True)
    return list(headings), [list(row) for row in zip(*cells, strict=True)]
