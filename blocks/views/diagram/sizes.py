"""How much room each node and row needs. Lengths are in inches, and sizes of type in points."""

import statistics
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from blocks.views.diagram.nodes import Branch, Feedback, Node
from blocks.views.lettering import width_of
from blocks.views.shapes import ADDER_RADIUS

TITLE, DETAIL, WIRE = 12, 10, 10
LINE, BAR, PAD, ICON, CAPTION, ELLIPSIS = 0.19, 0.26, 0.14, 2 * ADDER_RADIUS + 0.05, 0.3, 0.36


class Size(NamedTuple):
    """A width, and how far something reaches above and below its wire."""

    width: float
    up: float
    down: float


class Sizes:
    """Every box in a row has the same `height`. A wire that is `tapped` has room for the dot.

    A diagram that `is_tight` has short wires, with larger numbers above them and the kind below.
    """

    def __init__(self, height: float, tapped: set[str], is_tight: bool = False) -> None:
        self.height, self.tapped, self.is_tight = height, tapped, is_tight
        self._known: dict[Node, Size] = {}

    def of(self, node: Node) -> Size:
        if node not in self._known:
            self._known[node] = self._of_rows(node) if node.rows else self._of_one(node)
        return self._known[node]

    def gap(self, name: str, label: str, arrival: str = "") -> float:
        """The length of a wire."""
        length = self.label_width(label) + self.arrival_width(arrival) + (0.18 if self.is_tight else 0.35)
        return max(0.4 if self.is_tight else 0.55, length) + 0.25 * (name in self.tapped)

    def label_width(self, label: str) -> float:
        if not (self.is_tight and label):
            return width_of(label, WIRE)
        number, kind = label.rsplit(maxsplit=1)
        return max(width_of(number, TITLE), width_of(kind, WIRE))

    def arrival_width(self, arrival: str) -> float:
        """With the space that sets it apart from the label at the wire's start."""
        if not arrival:
            return 0
        return width_of(arrival.rsplit(maxsplit=1)[0], TITLE) + 0.12 if self.is_tight else width_of(arrival, WIRE) + 0.2

    def gap_after(self, node: Node) -> float:
        if node.is_open:  # branches between the outer ones slant into the circle
            return 0.25 if len(node.rows) <= 3 else 0.9
        if node.look.shape == "sum" and self.is_tight:  # its label stands over its name
            return 0.1 + self.arrival_width(node.arrival) + 0.25 * (node.name in self.tapped)
        return self.gap(node.name, node.output, node.arrival)

    def reach(self, nodes: Sequence[Node], loops: Sequence[Feedback]) -> tuple[float, float]:
        """How far a row reaches above and below its wire."""
        sizes = [self.of(node) for node in nodes] or [Size(0, 0.25, 0.15)]
        below = [bottom for _, _, bottom in self.levels(loops)]
        return max(size.up for size in sizes), max([*(size.down for size in sizes), *below])

    def levels(self, loops: Sequence[Feedback]) -> Iterator[tuple[Feedback, float, float]]:
        """How far below its row each feedback path runs, and where its caption ends."""
        floors: dict[Node, float] = {}
        for loop in loops:
            floor = max(floors.get(node, self.of(node).down) for node in loop.nodes)
            half = max([0.15, *(height(inverse) / 2 for back in loop.returns for _, inverse in back.through)])
            level = floor + 0.22 + half
            floors |= dict.fromkeys(loop.nodes, level + max(half, 0.25) + CAPTION * bool(loop.caption))
            yield loop, level, floors[loop.nodes[0]]

    def offsets(self, node: Node) -> list[float]:
        """How far above the holder's wire each of its branches is."""
        offsets, y = [], 0.0
        for row in node.rows:
            up, down = self.reach(row.nodes, row.loops)
            y -= up + self.headroom(row) + ELLIPSIS * bool(row.skipped)
            offsets.append(y)
            y -= down + 0.16
        middle = statistics.median(offsets)
        return [offset - middle for offset in offsets]

    def lead(self, node: Node) -> float:
        """The length of the wires into a holder's branches."""
        return max(self.gap(row.name, row.input, row.arrival) for row in node.rows)

    def headroom(self, row: Branch) -> float:
        return 0.3 * any(node.references for node in row.nodes)

    def _of_one(self, node: Node) -> Size:
        half, count = self.height / 2, sum(map(len, lines(node)))
        if node.look.shape == "adder":
            return Size(width(node), half, 0.68 + LINE * count)
        if node.look.shape == "sum":
            return Size(width(node) + 2 * ADDER_RADIUS - 0.1, half, max(half, 0.12 + LINE * count))
        return Size(width(node), half, half)

    def _of_rows(self, node: Node) -> Size:
        offsets, first, last = self.offsets(node), node.rows[0], node.rows[-1]
        longest = max(sum(self.of(n).width + self.gap_after(n) for n in row.nodes) for row in node.rows)
        pad, bars = PAD * node.look.has_frame, BAR * (bool(node.look.ends[0]) + bool(ending(node)))
        return Size(
            max(self.lead(node) + longest + bars, width_of(caption(node), DETAIL, "bold")) + 2 * pad,
            offsets[0] + self.reach(first.nodes, first.loops)[0] + self.headroom(first) + CAPTION + pad / 2,
            self.reach(last.nodes, last.loops)[1] - offsets[-1] + pad,
        )


def ending(node: Node) -> str:
    return "" if node.is_open else node.look.ends[1]


def caption(node: Node) -> str:
    return textwrap.shorten(node.label, 60, placeholder="…")


def lines(node: Node, is_beside: bool = False) -> tuple[list[str], list[str]]:
    wrap = {"break_on_hyphens": False, "max_lines": 8, "placeholder": "…"}
    detail = node.detail or ("noise" if node.look.shape == "adder" and is_beside else "")
    return textwrap.wrap(node.title, 20, **wrap), textwrap.wrap(detail, 19, **wrap)  # type: ignore[arg-type]


def has_icon(node: Node) -> bool:
    return node.look.shape == "box" and node.look.icon is not None


def width(node: Node, is_beside: bool = False) -> float:
    title, detail = ("\n".join(each) for each in lines(node, is_beside))
    margins = 0.25 + 0.1 * (node.look.shape == "link") + ICON * has_icon(node)
    return max(width_of(title, TITLE, "bold"), width_of(detail, DETAIL)) + margins


def height(node: Node, is_beside: bool = False) -> float:
    return max(0.45 if node.look.shape == "adder" else 0.7, LINE * sum(map(len, lines(node, is_beside))) + 0.3)
