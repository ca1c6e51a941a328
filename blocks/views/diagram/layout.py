"""Places a link's blocks on a grid, as a textbook does."""

import functools
from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

from blocks.channels.awgn import AWGN
from blocks.core.block import Block, Channel
from blocks.core.chain import Chain
from blocks.core.meter import Meter
from blocks.core.pairing import level

TOP, SIDE, BOTTOM = "transmitter", "channel", "receiver"


class Node(NamedTuple):
    """One box.

    Attributes:
        shape: "block", "link" for a nested one, "meter" or "adder".
        place: Its column or, at the side, its depth.
        output: What the wire that leaves it carries, or "" where the link ends in a meter.
        references: The nodes whose outputs its meters compare with.
    """

    title: str
    detail: str
    shape: str
    row: str
    place: int
    output: str
    references: tuple[int, ...]

    @property
    def label(self) -> str:
        return f"{self.title}: {self.detail}" if self.detail else self.title


class Layout(NamedTuple):
    """The nodes in the order of the signal, and what enters the first, if it is not a source."""

    nodes: list[Node]
    input: str


def lay_out(parts: Sequence[Any], chain: Chain) -> Layout:
    """`parts` are blocks and named links, and `chain` is the same with the links opened up."""
    edges = [0, *accumulate(len(getattr(part, "blocks", [part])) for part in parts)]
    spans = [range(first, end) for first, end in pairwise(edges)]
    rows = _rows(spans, chain)
    places = _places(spans, rows, chain)
    owners = [node for node, span in enumerate(spans) for _ in span]
    nodes = []
    for number, (part, span) in enumerate(zip(parts, spans, strict=True)):
        block = part if hasattr(part, "blocks") else chain.blocks[span.start]
        inner = " → ".join(name for name, _ in groupby(chain.blocks[i].title for i in span))
        ends_link = number == len(parts) - 1 and isinstance(chain.blocks[-1], Meter)
        tapped = (tap.reference for tap in chain.taps if tap.stage in chain.stages[span.start : span.stop])
        references = {owners[chain.wires.index(wire) - 1] for wire in tapped if wire in chain.wires} - {number}
        shape = _shape(block)
        detail, output = inner if shape == "link" else block.detail, "" if ends_link else _carried(chain, span.stop)
        nodes.append(Node(block.title, detail, shape, rows[number], places[number], output, tuple(sorted(references))))
    return Layout(nodes, "" if chain.has_source else _carried(chain, 0))


def _shape(block: Block) -> str:
    if hasattr(block, "blocks"):
        return "link"
    return "adder" if isinstance(block, AWGN) else "meter" if isinstance(block, Meter) else "block"


def _carried(chain: Chain, index: int) -> str:
    """The kind of a wire, and the size of the words that were last formed on it."""
    size, kind = chain.word_size(index), chain.wires[index].kind.value
    return f"{size:,} {kind if size > 1 else kind.removesuffix('s')}"


def _rows(spans: list[range], chain: Chain) -> list[str]:
    """The first run of channels goes at the side. Any later hop stays in the receiver's row."""
    rows: list[str] = []
    for span in spans:
        is_channel = any(isinstance(chain.blocks[i], Channel) for i in span)
        is_past = span.start >= chain.medium
        rows.append(TOP if not rows else SIDE if is_channel and BOTTOM not in rows else BOTTOM if is_past else TOP)
    return rows


def _places(spans: list[range], rows: list[str], chain: Chain) -> list[int]:
    """Line up as many counterparts as can be, working outward from the channel."""
    top, bottom = ([node for node, row in enumerate(rows) if row == wanted] for wanted in (TOP, BOTTOM))
    top.reverse()

    def fit(upper: int, lower: int) -> float:
        sending, receiving = spans[upper], spans[lower]
        ends = [level(chain.wires[i]) for i in (sending.start, sending.stop, receiving.stop, receiving.start)]
        if isinstance(chain.blocks[receiving.start], Meter) and len(receiving) == 1:
            return 2 if upper == 0 and chain.has_source and lower == bottom[-1] else -1
        if upper == 0 and chain.has_source and len(sending) == 1:
            return -1
        sizes_match = chain.blocks[sending.start].size_in == chain.blocks[receiving.stop - 1].size_out
        return 1 + sizes_match / 2 if ends[:2] == ends[2:] else 0.1 if len(sending) + len(receiving) > 2 else -1

    @functools.cache
    def best(i: int, j: int) -> tuple[float, tuple[tuple[int, ...], ...]]:
        choices = []
        if i < len(top) and j < len(bottom):
            choices.append((fit(top[i], bottom[j]), (top[i], bottom[j]), best(i + 1, j + 1)))
        if j < len(bottom):
            choices.append((0, (bottom[j],), best(i, j + 1)))  # type: ignore[arg-type]
        if i < len(top):
            choices.append((0, (top[i],), best(i + 1, j)))  # type: ignore[arg-type]
        scored = [(score + rest[0], (column, *rest[1])) for score, column, rest in choices]
        return max(scored, key=lambda choice: choice[0], default=(0, ()))

    for i in reversed(range(len(top) + 1)):  # filling the cache from the far end keeps the recursion shallow
        for j in reversed(range(len(bottom) + 1)):
            best(i, j)
    places = {node: place for place, column in enumerate(reversed(best(0, 0)[1])) for node in column}
    return [places.get(node, node - len(top)) for node in range(len(rows))]
