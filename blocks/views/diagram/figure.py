"""Draws a layout with Matplotlib. Lengths are in inches."""

import textwrap
from itertools import accumulate

from matplotlib.axes import Axes

from blocks.views.diagram.layout import BOTTOM, SIDE, TOP, Layout, Node
from blocks.views.lettering import width_of, write
from blocks.views.shapes import ADDER_RADIUS, Place, adder, arrow, box, dot
from blocks.views.style import COLOURS, GREY, PALE_BLUE, PALE_ORANGE

_TITLE, _DETAIL, _WIRE = 12, 10, 9.5  # points
_LINE, _LANE = 0.19, 0.16
_FILLS = {"block": PALE_BLUE, "link": PALE_BLUE, "meter": PALE_ORANGE}


class Drawing:
    """The measurements of a diagram. Each box and wire has an id in SVG: block-0, wire-0, and so on."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.nodes = layout, layout.nodes
        in_rows, beside = [n for n in self.nodes if n.row != SIDE], [n for n in self.nodes if n.row == SIDE]
        self.height = max(map(_height, in_rows))
        count = 1 + max(node.place for node in in_rows)
        self.widths = [max(_width(node) for node in in_rows if node.place == place) for place in range(count)]
        # Gap i is left of column i. It must hold the labels that are written in it.
        self.gaps = [width_of(layout.input, _WIRE) + 0.35 * bool(layout.input)] + [0.55] * (count - 1) + [0.0]
        for number, node in enumerate(self.nodes):
            if node.output and (node.row != SIDE or self._is_last_at_side(number)):
                gap = {TOP: node.place + 1, BOTTOM: node.place, SIDE: count}[node.row]
                self.gaps[gap] = max(self.gaps[gap], width_of(node.output, _WIRE) + 0.35)
        self.lefts = [
            x - w
            for x, w in zip(accumulate(map(sum, zip(self.gaps, self.widths, strict=False))), self.widths, strict=True)
        ]
        self.side_width = max((_width(node) for node in beside if node.shape != "adder"), default=0)
        self.side = self.lefts[-1] + self.widths[-1] + max(self.gaps[-1], self.side_width / 2 + 0.2)
        self.references = [(source, number) for number, node in enumerate(self.nodes) for source in node.references]
        stack = sum(_height(node) + 0.45 for node in beside) + 0.45
        has_turn = any(node.row != TOP for node in self.nodes)
        self.depth = max(stack, self.height + 0.6 + _LANE * len(self.references)) if has_turn else 0
        tops = [
            (self.depth - stack) / 2 + y for y in accumulate((_height(node) + 0.45 for node in beside), initial=0.45)
        ]
        self.depths = [top + _height(node) / 2 for top, node in zip(tops, beside, strict=False)]
        extras = [0.75 + _width(node) if node.shape == "adder" else self.side_width / 2 + 1 for node in beside]
        self.right = self.side + max(extras, default=0) + 0.1
        self.bottom = -self.depth - self.height / 2 - 0.1 - 0.6 * any(node.shape == "adder" for node in in_rows)
        self.size = (self.right + 0.1, self.height / 2 + 0.1 - self.bottom)

    def draw(self, ax: Axes) -> None:
        for number, node in enumerate(self.nodes):
            self._draw_node(ax, number, node)
            if node.output:
                self._draw_wire(ax, number, node)
        if self.layout.input:
            arrow(ax, (0, 0), self._port(0, -1))
            write(ax, (self.gaps[0] / 2 - 0.05, 0.14), self.layout.input, _WIRE, color=COLOURS[0])
        for lane, (source, meter) in enumerate(self.references):
            self._draw_reference(ax, lane, source, meter)
        ax.set(xlim=(-0.1, self.right), ylim=(self.bottom, self.height / 2 + 0.1), aspect="equal")
        ax.set_axis_off()

    def _is_last_at_side(self, number: int) -> bool:
        return all(node.row != SIDE for node in self.nodes[number + 1 :])

    def _centre(self, node: Node) -> Place:
        if node.row == SIDE:
            return self.side, -self.depths[node.place]
        return self.lefts[node.place] + self.widths[node.place] / 2, 0 if node.row == TOP else -self.depth

    def _extent(self, node: Node) -> Place:
        if node.shape == "adder":
            return 2 * ADDER_RADIUS, 2 * ADDER_RADIUS
        return (self.side_width, _height(node)) if node.row == SIDE else (self.widths[node.place], self.height)

    def _port(self, number: int, end: int) -> Place:
        """Where the signal enters a node (`end` −1) or leaves it (+1)."""
        node = self.nodes[number]
        (x, y), (width, height) = self._centre(node), self._extent(node)
        return {TOP: (x + end * width / 2, y), SIDE: (x, y - end * height / 2), BOTTOM: (x - end * width / 2, y)}[
            node.row
        ]

    def _draw_node(self, ax: Axes, number: int, node: Node) -> None:
        (x, y), (width, height) = self._centre(node), self._extent(node)
        box(ax, (x, y), width, height, "none", linewidth=0, zorder=7, gid=f"block-{number}")
        if node.shape == "adder":
            adder(ax, (x, y))
            start = (x + 0.65, y) if node.row == SIDE else (x, y - 0.6)
            arrow(ax, start, (x + ADDER_RADIUS, y) if node.row == SIDE else (x, y - ADDER_RADIUS))
            x, y = (x + 0.65 + _width(node) / 2, y) if node.row == SIDE else (x, y - 0.75)
        else:
            box(ax, (x, y), width, height, _FILLS[node.shape])
        if node.shape == "link":
            box(ax, (x, y), width - 0.1, height - 0.1, "none", linewidth=0.7)
        title, detail = _lines(node)
        y += _LINE * (len(title) + len(detail) - 1) / 2
        for row, text in enumerate(title):
            write(ax, (x, y - _LINE * row + 0.015 * bool(detail)), text, _TITLE, weight="bold")
        for row, text in enumerate(detail, start=len(title)):
            write(ax, (x, y - _LINE * row - 0.015), text, _DETAIL)

    def _draw_wire(self, ax: Axes, number: int, node: Node) -> None:
        start, is_open = self._port(number, 1), number + 1 == len(self.nodes)
        last_right = self.lefts[-1] + self.widths[-1]
        if is_open:
            ends = {
                TOP: (self.side, 0),
                SIDE: (last_right, -self.depth),
                BOTTOM: (start[0] - self.gaps[node.place], start[1]),
            }
            end, next_row = ends[node.row], TOP if node.row == TOP else BOTTOM
        else:
            end, next_row = self._port(number + 1, -1), self.nodes[number + 1].row
        corners = [(self.side, 0.0)] * (node.row == TOP != next_row)
        corners += [(self.side, -self.depth)] * (node.row != BOTTOM == next_row)
        arrow(ax, start, *corners, end)
        width, shift = width_of(node.output, _WIRE), 0.12
        if node.row == next_row == SIDE:
            x, y = start[0] + shift + width / 2, (start[1] + end[1]) / 2
        elif node.row == SIDE:
            x, y = self.side - shift - width / 2, -self.depth + 0.14
        else:
            x, y = start[0] + (shift + width / 2) * (1 if node.row == TOP else -1), start[1] + 0.14
        write(ax, (x, y), node.output, _WIRE, color=COLOURS[0])
        box(ax, (x, y - 0.07), width + 0.2, 0.42, "none", linewidth=0, zorder=7, gid=f"wire-{number}")

    def _draw_reference(self, ax: Axes, lane: int, source: int, meter: int) -> None:
        node, (x, y) = self.nodes[meter], self._centre(self.nodes[meter])
        start = self._port(source, 1)
        is_above = self.nodes[source].row == TOP and start[0] < x < self._port(source + 1, -1)[0]
        tap = (x, 0.0) if is_above else (start[0] + 0.22 * (self.nodes[source].row == TOP), start[1])
        level = -self.height / 2 - 0.2 - _LANE * (len(self.references) - 1 - lane)
        x += 0.2 * node.references.index(source) - self.side_width / 4 * (node.row == SIDE)
        dashes = {"color": GREY, "linestyle": (0, (4, 2.5))}
        arrow(ax, tap, (tap[0], level), (x, level), (x, y + self._extent(node)[1] / 2), **dashes)  # type: ignore[arg-type]
        dot(ax, tap)


def _lines(node: Node) -> tuple[list[str], list[str]]:
    wrap = {"break_on_hyphens": False, "max_lines": 8, "placeholder": "…"}
    detail = node.detail or ("noise" if node.shape == "adder" and node.row == SIDE else "")
    return textwrap.wrap(node.title, 20, **wrap), textwrap.wrap(detail, 19, **wrap)  # type: ignore[arg-type]


def _width(node: Node) -> float:
    title, detail = ("\n".join(lines) for lines in _lines(node))
    return max(width_of(title, _TITLE, "bold"), width_of(detail, _DETAIL)) + 0.25 + 0.1 * (node.shape == "link")


def _height(node: Node) -> float:
    return max(0.45 if node.shape == "adder" else 0.7, _LINE * sum(map(len, _lines(node))) + 0.3)
