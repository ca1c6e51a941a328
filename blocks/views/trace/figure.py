"""Draws a trace: a row for each wire, lined up in time, beside the constellation. Lengths are in inches."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from blocks.core.block import Block
from blocks.core.signals import Array, Bits, LLRs, Samples, Symbols
from blocks.modulation.mapper import Demapper, Mapper
from blocks.views.constellations import plot_constellation
from blocks.views.lettering import width_of, write
from blocks.views.shapes import box
from blocks.views.style import COLOURS, GREY, literal
from blocks.views.trace.letters import Table
from blocks.views.trace.letters_figure import draw_table, table_height
from blocks.views.trace.overview import MAX_ITEMS, Overview
from blocks.views.trace.overview_figure import draw_convergence, draw_strips, height_of
from blocks.views.trace.rows import MARKS, Row

_WIDTH, _PITCH, _CELL, _PANEL, _CHART = 8.0, 0.58, 0.34, 3.3, 2.9


class TraceDrawing:
    def __init__(
        self,
        rows: Sequence[Row],
        blocks: Sequence[Block],
        start: int,
        total: int,
        overview: Overview,
        tables: Sequence[Table],
    ) -> None:
        rows = [row for row in rows if not (overview.strips and row.is_midway)]  # the overview has those
        self.rows, self.start, self.total, self.tables = rows, start, total, tables
        self.strips, self.loops = overview.strips, overview.loops if overview.strips else []
        busiest = max((row.density for row in rows if row.kind is not Samples), default=rows[0].density)
        self.span = min(self.total - start, MAX_ITEMS / busiest)
        names = [row.name for row in (*rows, *(strip.row for strip in self.strips))]
        names += [name for table in tables for name in table.lines]
        self.left = max(width_of(name, 11) for name in names) + 0.2
        mappers = [block for block in blocks if isinstance(block, Mapper) and block.modulation.points.ndim == 1]
        self.modulation = mappers[0].modulation if mappers else None
        # Priors move the boundaries, so those of the nearest point would mislead.
        self.has_regions = not any(isinstance(block, Demapper) and block.priors is not None for block in blocks)
        panels = (_PANEL + 0.75) * bool(mappers) + _CHART * bool(self.loops)
        self.height = max(_PITCH * len(rows) + 0.55 + sum(map(table_height, tables)) + height_of(self.strips), panels)
        self.size = (self.left + _WIDTH + (_PANEL + 0.9 if panels else 0.1), self.height)

    def draw(self, ax: Axes) -> None:
        for number, row in enumerate(self.rows):
            y = -_PITCH * (number + 0.5)
            write(ax, (self.left - 0.15, y), row.name, 11, ha="right")
            self._draw_row(ax, row, y)
        x, y = self.left, -_PITCH * len(self.rows) - 0.25
        for mark, (sign, fill, meaning) in MARKS.items():
            if any(mark in row.marks for row in self.rows):
                box(ax, (x + 0.1, y), 0.2, 0.22, fill, linewidth=0.5)
                write(ax, (x + 0.1, y), sign, 9)
                write(ax, (x + 0.27, y), meaning, 10, ha="left")
                x += width_of(meaning, 10) + 0.5
        if self.span < self.total:
            shown = f"message bits {self.start:,} to {self.start + self.span - 1:,.0f} of {self.total:,.0f}"
            write(ax, (self.left + _WIDTH, y), shown, 10, ha="right", color=GREY)
        self._draw_constellation(ax)
        for table in self.tables:
            draw_table(ax, table, complex(self.left, y - 0.2), _WIDTH)
            y -= table_height(table)
        if self.strips:
            shown_bits = self.start, self.start + self.span
            draw_strips(ax, self.strips, complex(self.left, y - 0.2), _WIDTH, shown_bits, self.total)
        if self.loops:
            corner = (self.left + _WIDTH + 0.8, 0.55 - self.height, _PANEL, _CHART - 0.9)
            draw_convergence(ax.inset_axes(corner, transform=ax.transData), self.loops)
        ax.set(xlim=(0, self.size[0]), ylim=(-self.height, 0), aspect="equal")
        ax.set_axis_off()

    def _shown(self, row: Row) -> Array:
        first, end = (round(bit * row.density, 6) for bit in (self.start, self.start + self.span))
        return np.flatnonzero((row.places >= first) & (row.places < int(end)))

    def _draw_row(self, ax: Axes, row: Row, y: float) -> None:
        shown, step = self._shown(row), _WIDTH / self.span / row.density
        lefts = self.left + (row.places[shown] - self.start * row.density) * step
        scale = _CELL / 2 / max(float(np.abs(row.values[shown]).max(initial=0)), 1e-30)
        if row.kind is Samples:
            for part, colour, dashes in ((np.real, COLOURS[0], "-"), (np.imag, COLOURS[1], "--")):
                if part(row.values).any():
                    breaks = np.flatnonzero(np.diff(row.places[shown]) > 1) + 1  # between words that are sent again
                    heights = y + 1.3 * scale * part(row.values[shown])
                    points = (np.insert(each, breaks, np.nan) for each in (lefts + step / 2, heights))
                    ax.plot(*points, color=colour, ls=dashes, lw=0.9, marker="." if row.density <= 1 else "")
            return
        has_room = all(width_of(_short(row.values[i], row, row.places[i]), 8) < step - 0.1 for i in shown)
        for value, mark, index, left in zip(row.values[shown], row.marks[shown], row.places[shown], lefts, strict=True):
            place = index % row.word_size
            # Each word is drawn a little short, which leaves a gap before the next.
            width = step - min(0.08, 0.3 * step) / row.word_size * (row.word_size > 1 or row.kind is Symbols)
            x = left + width / 2 - (step - width) * (place - row.word_size / 2 if row.word_size <= MAX_ITEMS else 0)
            box(ax, (x, y), width, _CELL, MARKS[mark][1] if mark else "white", linewidth=0.5, edgecolor=GREY)
            if mark:
                write(ax, (x, y + _CELL / 2 + 0.08), MARKS[mark][0], 9, weight="bold")
            if row.kind is Bits:
                write(ax, (x, y - 0.01), str(value), 11)
            elif has_room:
                write(ax, (x, y - 0.01), _short(value, row, index), 8)
            elif np.iscomplexobj(value) and self.modulation:
                write(ax, (x, y - 0.01), str(index), 7.5, color=GREY)
            else:
                box(ax, (x, y + scale * value.real / 2), 0.6 * width, scale * abs(value.real), COLOURS[0], linewidth=0)

    def _draw_constellation(self, ax: Axes) -> None:
        """The first transmission of the first Mapper, and what last became of it."""
        rows = [row for row in self.rows if row.kind is Symbols and row.is_first]
        own = [row for row in rows if row.branch == rows[0].branch]
        if len(own) == 1 < len(rows):  # it goes on in branches that never meet as symbols, so follow the first
            own += [row for row in rows if row.branch == rows[1].branch and row.is_received]
        rows = own
        if not (self.modulation and rows):
            return
        last, estimates = rows[-1], rows[-1].estimates
        if estimates is not None and (len(rows[0].values), rows[0].density) != (len(estimates), last.density):
            return
        corner = (self.left + _WIDTH + 0.8, -_PANEL - 0.3, _PANEL, _PANEL)
        panel, shown = ax.inset_axes(corner, transform=ax.transData), self._shown(rows[0])
        if estimates is None:  # no item belongs to one point, or is decided by its region
            plot_constellation(self.modulation, last.values[self._shown(last)], regions=False, ax=panel)
            panel.set_title(literal(f"{last.name}: interfering symbols"), size=10)
        else:
            plot_constellation(self.modulation, estimates[shown], regions=self.has_regions, ax=panel)
            self._join(panel, shown, rows[0].values[shown], estimates[shown], last.marks[shown] > 0)
            if (estimates != last.values).any():
                panel.set_title(literal(f"{self.modulation.name}, equalised"), size=10)
        panel.set(xlabel="", ylabel="")
        panel.tick_params(labelsize=8)

    def _join(self, panel: Axes, shown: Array, sent: Array, received: Array, wrong: Array) -> None:
        """A line from each point that was sent to where it landed."""
        unit = np.sqrt(self.modulation.energy if self.modulation else 1)
        is_numbered = wrong.sum() <= (8 if np.iscomplexobj(received) and received.imag.any() else 4)
        crowd: Counter[complex] = Counter()  # labels of errors that land together go one below another
        for index, a, b, is_wrong in zip(shown, sent, received, wrong, strict=True):
            colour = COLOURS[1] if is_wrong else COLOURS[0]
            panel.plot([a.real, b.real], [a.imag, b.imag], color=colour, linewidth=1.6 if is_wrong else 0.8)
            if is_wrong:
                panel.plot(b.real, b.imag, "x", color=colour, markersize=8, zorder=4)
            if is_wrong and is_numbered:
                spot = complex(np.round(4 * b / unit))
                panel.annotate(
                    f"#{index}",
                    (b.real, b.imag),
                    (4, -11 - 10 * crowd[spot]),
                    textcoords="offset points",
                    color=colour,
                    size=9,
                )
                crowd[spot] += 1


def _short(value: complex, row: Row, index: int) -> str:
    if row.kind is LLRs:
        return f"{value:+.1f}" if abs(value) < 10 else f"{value:+.0f}"
    return f"#{index}\n{value:.2f}" if np.iscomplexobj(value) else f"{value:+.2f}"
