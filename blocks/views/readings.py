"""Readings against the axis, and the CCDF of a PAPR."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from blocks.core.readings import BIN_WIDTH, Reading
from blocks.views.sheets import Sheet, place_legend
from blocks.views.style import COLOURS, LINES, MARKERS, X_LABELS, axes_or_new, light_grid, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Readings that span this factor, as an outage does, get a log scale.
_WIDE_RANGE = 100


@dataclass
class _Sheet(Sheet):
    readings: list[Reading] = field(default_factory=list)
    #: Whether a variance is drawn beside its bound.
    has_bound: bool = False


def plot_readings(
    readings: Sequence[Reading], ax: Axes | None, theory: bool, marks: Mapping[str, float] | None = None
) -> Axes:
    ax, sheet = _Sheet.on(ax, "readings", [reading.axis for reading in readings])
    for reading in readings:
        _draw(ax, sheet, reading, theory)
    sheet.mark(ax, marks)
    _label(ax, sheet)
    values = np.concatenate([reading.value for reading in sheet.readings])
    positive = values[values > 0]
    is_wide = len(positive) and not (values < 0).any() and positive.max() > _WIDE_RANGE * positive.min()
    if sheet.has_bound or (is_wide and not any(reading.unit for reading in sheet.readings)):
        ax.set_yscale("log")
    light_grid(ax)
    sheet.legend(ax)
    return ax


def plot_ccdf(reading: Reading, ax: Axes | None) -> Axes:
    levels = np.arange(max(map(len, reading._histograms), default=0) + 1) * BIN_WIDTH
    rows = reading.ccdf(levels)
    ax = axes_or_new(ax)
    for x, shares in zip(reading.x, rows, strict=True):
        if np.isnan(shares).all():
            continue
        point = f"{X_LABELS[reading.axis]} = {x:g}" if len(rows) > 1 else ""
        name = reading.name if reading.name != "PAPR" else ""
        label = ", ".join(filter(None, [_text(_link(reading)), _text(name), point])) or "PAPR"
        number, start = len(ax.lines), max(0, int(np.argmax(shares < 1)) - 20)
        # The line ends by falling off the plot, so that a constant PAPR shows too.
        heights = np.r_[1, shares[start:]]
        style = {"color": COLOURS[number % len(COLOURS)], "linestyle": list(LINES.values())[number % len(LINES)]}
        ax.plot(np.r_[levels[start], levels[start:]], heights, label=label, linewidth=1.8, **style)
    ax.set(yscale="log", xlabel="Threshold (dB)", ylabel="CCDF: P(PAPR > threshold)")
    if ax.lines:
        shown = np.concatenate([np.asarray(line.get_ydata(), float) for line in ax.lines])
        ax.set_ylim(min(0.1, 1 / max(1, reading.words.max()), shown[shown > 0].min()), 1.3)
        place_legend(ax, ax.get_legend_handles_labels()[0])
    light_grid(ax)
    return ax


def _draw(ax: Axes, sheet: _Sheet, reading: Reading, theory: bool) -> None:
    from matplotlib.lines import Line2D

    number, curve, order = len(sheet.entries), reading._curve, np.argsort(reading.x)
    colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
    line, dashes = reading, LINES.get(curve.kind if curve else "exact", ":")
    if is_simulated := reading.words.any():
        bars = np.abs([reading.value - reading.low, reading.high - reading.value])[:, order]
        style: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": "", "capsize": 2.5, "elinewidth": 1}
        ax.errorbar(reading.x[order], reading.value[order], bars, zorder=3, **style)
        sheet.key["markers: simulation, 95% interval"] = {"marker": "o", "linestyle": ""}
        known = curve.theory if curve and theory else None
        if known and reading.name in known.readings:
            line, dashes = known.readings[reading.name], LINES.get(known.kind, ":")
    if line._bound:
        dashes, sheet.has_bound = LINES["lower bound"], True
        sheet.key[f"line: {literal(line._bound)}"] = {"linestyle": dashes}
    elif len(line.x) > 1 or not is_simulated:
        kind = line._curve.kind if line._curve else "exact"
        sheet.key["line: joins the points" if line.words.any() else f"line: theory, {kind}"] = {"linestyle": dashes}
    order = np.argsort(line.x)
    ax.plot(line.x[order], line.value[order], color=colour, linestyle=dashes, linewidth=1.4)
    sheet.entries.append(Line2D([], [], color=colour, linestyle=dashes, marker=marker if is_simulated else ""))
    sheet.readings.append(reading)


def _label(ax: Axes, sheet: _Sheet) -> None:
    """The legend says what differs among the readings, and the axis what they share."""
    names, links = ({get(reading) for reading in sheet.readings} for get in (lambda reading: reading.name, _link))
    for reading, entry in zip(sheet.readings, sheet.entries, strict=True):
        parts = [_link(reading) * (len(links) > 1 or len(names) == 1), reading.name * (len(names) > 1)]
        entry.set_label(_text(": ".join(filter(None, parts)) or reading.name or "reading"))
    headings = (
        reading._heading.replace(reading.name, reading.name.split(", ")[0], 1) if len(names) > 1 else reading._heading
        for reading in sheet.readings
    )
    ax.set(xlabel=X_LABELS[sheet.axis], ylabel=_text(", ".join(dict.fromkeys(headings))))


def _link(reading: Reading) -> str:
    return reading._curve.name if reading._curve else ""


def _text(text: str) -> str:
    return literal(textwrap.fill(text, 70))
