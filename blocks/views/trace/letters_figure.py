"""Draws the table of a source code in a trace. Lengths are in inches."""

from matplotlib.axes import Axes

from blocks.tracing.comparison import WRONG
from blocks.views.lettering import write
from blocks.views.shapes import box
from blocks.views.style import COLOURS, GREY, PALE_BLUE
from blocks.views.trace.letters import Table
from blocks.views.trace.rows import MARKS

_HEADING, _PITCH, _CELL, _GAP, _CHARACTER = 0.45, 0.42, 0.32, 0.07, 0.17


def table_height(table: Table) -> float:
    return _HEADING + _PITCH * (len(table.lines) + bool(table.lost)) + 0.1


def draw_table(ax: Axes, table: Table, corner: complex, width: float) -> None:
    """Below and to the right of `corner`."""
    edges = table.edges()
    step = min(width / max(edges.values()), _CHARACTER)
    places = {column: corner.real + step * edge for column, edge in edges.items()}
    points = min(12, 120 * step)
    write(ax, (corner.real, corner.imag - _HEADING / 2), table.heading, 12, ha="left", weight="bold")
    y = corner.imag - _HEADING + _PITCH / 2
    for name, cells in table.lines.items():
        y -= _PITCH
        write(ax, (corner.real - 0.15, y), name, 11, ha="right")
        opening = None
        for cell in cells:
            left, right = places[cell.start], places[cell.end] - min(_GAP, step / 2)
            opening = left if opening is None else opening
            if cell.is_wrong:
                box(ax, ((left + right) / 2, y), right - left, _CELL, MARKS[WRONG][1], linewidth=0, zorder=2)
            write(ax, ((left + right) / 2, y - 0.01), cell.text, points, weight="bold" if cell.is_wrong else "normal")
            if cell.closes or cell is cells[-1]:
                centre, size = ((opening + right) / 2, y), right - opening
                box(ax, centre, size, _CELL, PALE_BLUE, linewidth=0, zorder=1)
                box(ax, centre, size, _CELL, "none", linewidth=0.7, edgecolor=GREY, zorder=3)
                opening = None
    if table.lost:
        write(ax, (corner.real - 0.15, y - _PITCH), "place lost", 11, ha="right", color=COLOURS[1])
    for start, end in table.lost:
        left, right, low = places[start], places[end] - min(_GAP, step / 2), y - _PITCH
        ax.plot([left, left, right, right], [low + 0.15, low, low, low + 0.15], color=COLOURS[1], linewidth=2)
