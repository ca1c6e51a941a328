"""A trace: every wire's signal for a short message, as arrays, a table and a figure."""

from __future__ import annotations

import html
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blocks.core.arguments import show, whole_number
from blocks.core.block import Block
from blocks.core.meter import Meter
from blocks.core.signals import Array, Bits, Kind, LLRs
from blocks.simulation.tracing import ADDED, MENDED, WRONG, Signal
from blocks.views.style import axes_or_new, render

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Each mark's sign in text, its fill, and its meaning.
MARKS = {
    WRONG: ("x", "#f4a582", "wrong"),
    MENDED: ("+", "#a6dba0", "mended by the decoder"),
    ADDED: ("!", "#d9a6e0", "made wrong by the decoder"),
}
_TABLE_CHARACTERS = 96


class Row(NamedTuple):
    name: str
    kind: Kind
    density: float
    word_size: int
    values: Array
    marks: Array


class Trace:
    """What `link.trace` gives. Print it, plot it, or read a block's output from it.

    Index it by a block, its class, its name or its place in the link: `trace[Decoder]`, `trace["AWGN"]`, `trace[2]`.

    Attributes:
        blocks: The blocks, in order.
    """

    def __init__(self, signals: Sequence[Signal], originals: Sequence[Block], padding: int) -> None:
        self._signals, self._originals, self._padding = signals, originals, padding
        self.blocks = tuple(signal.block for signal in signals)

    def __getitem__(self, key: int | str | Block | type[Block]) -> Array:
        return self._find(key).values.copy()

    def errors(self, key: int | str | Block | type[Block]) -> Array:
        """The positions at which a block's output differs from the transmitter's."""
        return np.flatnonzero(self._find(key).marks)

    def text(self, key: int | str | Block | type[Block]) -> str:
        """A block's output as the table writes it, with its marks on a second line."""
        signal = self._find(key)
        return "\n".join(_written(_row(signal))).rstrip()

    @property
    def summary(self) -> str:
        """What became of the errors, in words."""
        sentences = [f"{self._padding:,} zeros fill the message to whole words."] if self._padding else []
        for signal in self._signals:
            if signal.fates is not None:
                _, left, mended, added = np.bincount(signal.fates, minlength=4)
                sentences.append(
                    f"{left + mended:,} of the {len(signal.fates):,} bits at {signal.block.label} were wrong: "
                    f"it mended {mended:,}, left {left:,} and made {added:,} more."
                )
        last = self._signals[-1]
        if last.kind in (Bits, LLRs) and last.density == 1:
            sentences.append(f"Wrong message bits: {last.marks.sum():,} of {len(last.marks):,}.")
        return " ".join(sentences)

    def plot(self, ax: Axes | None = None, *, start: int = 0) -> Axes:
        """Draw the wires one below another, from message bit `start` on, as far as fits."""
        from blocks.views.trace_figure import TraceDrawing

        start = whole_number("start", start, 0, int(len(self._signals[0].values) / self._signals[0].density) - 1)
        drawing = TraceDrawing(list(self._rows()), self.blocks, start)
        drawing.draw(ax := axes_or_new(ax, drawing.size))
        return ax

    def svg(self) -> str:
        from blocks.views.trace_figure import TraceDrawing

        return render(self.plot, TraceDrawing(list(self._rows()), self.blocks, 0).size).decode()

    def _find(self, key: object) -> Signal:
        if isinstance(key, int | np.integer):
            return self._signals[int(key)]
        found = [
            index
            for index, (block, original) in enumerate(zip(self.blocks, self._originals, strict=True))
            if key is block
            or key is original
            or key in (block.title, block.label)
            or (isinstance(key, type) and isinstance(block, key))
        ]
        if len(found) != 1:
            choices = ", ".join(f"{index} for {self.blocks[index].label}" for index in found or range(len(self.blocks)))
            raise KeyError(f"{show(key)} must name one block, and it names {len(found)}: use {choices}")
        return self._signals[found[0]]

    def _rows(self) -> Iterator[Row]:
        for before, signal in zip([None, *self._signals], self._signals, strict=False):
            is_shared = sum(block.title == signal.block.title for block in self.blocks) > 1
            title = ": ".join(filter(None, [signal.block.title, signal.block.detail.split(", ")[0] * is_shared]))
            if before and signal.codeword is not None and signal.fates is not None:
                yield Row(
                    f"{title}, as code bits",
                    Bits,
                    float(before.density),
                    signal.block.size_in,
                    signal.codeword,
                    signal.fates,
                )
            if not isinstance(signal.block, Meter):
                yield _row(signal)._replace(name=title)

    def _repr_html_(self) -> str:
        return f"{self.svg()}<p>{html.escape(self.summary)}</p>"

    def __repr__(self) -> str:
        rows = list(self._rows())
        width, lines = max(len(row.name) for row in rows), []
        for row in rows:
            values, marks = _written(row)
            lines += [f"{row.name:{width}}  {values}", *([f"{'':{width}}  {marks}".rstrip()] if marks.strip() else [])]
        key = ", ".join(
            f"{sign} {meaning}" for mark, (sign, _, meaning) in MARKS.items() if any(mark in r.marks for r in rows)
        )
        return "\n".join(filter(None, [*lines, key, self.summary]))


def _row(signal: Signal) -> Row:
    return Row(signal.block.title, signal.kind, float(signal.density), signal.word_size, signal.values, signal.marks)


def _written(row: Row) -> tuple[str, str]:
    """A row's items, grouped in words, and the marks that go under them."""
    values, marks = "", ""
    for index, (value, mark) in enumerate(zip(row.values, row.marks, strict=True)):
        if len(values) > _TABLE_CHARACTERS:
            return f"{values} ... ({len(row.values):,} {row.kind.value})", marks
        starts_word = row.word_size > 1 and index % row.word_size == 0
        gap = "" if not index else " " * starts_word if row.kind is Bits else " | " if starts_word else " "
        text = str(value) if row.kind is Bits else f"{value:+.3g}" if row.kind is LLRs else f"{value:+.2f}"
        values, marks = values + gap + text, marks + " " * len(gap) + (MARKS[mark][0] if mark else "").center(len(text))
    return values, marks
