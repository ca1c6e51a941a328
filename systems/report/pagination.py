"""Chooses the size of a PDF's figures, and which of them wait for a table, so that the pages are well filled."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

from systems.report.outline import Block

#: For each block that may end a page: its place, its page, how far it fills that, and whether it can break.
Ends = list[dict[str, Any]]
Measure = Callable[[list[Block], float], Ends]

#: Shares of the size at which the figures were drawn, with the best to read first.
_SCALES = (0.76, 0.8, 0.72, 0.85, 0.68, 0.64, 0.6)
_SMALL_GAP, _GOOD_ENOUGH = 0.18, 0.15
#: The most figures that a table may overtake.
_REACH = 3


def paginate(blocks: list[Block], measure: Measure) -> tuple[list[Block], float]:
    """The blocks in their order, and the scale of the figures. Figures keep their own order, and so do tables."""
    if all(block["kind"] != "figure" for block in blocks):
        return blocks, _SCALES[0]
    trials = []
    for scale in _SCALES:
        order, waste = _floated(blocks, scale, measure)
        trials.append((waste + abs(scale - _SCALES[0]) / 2, scale, order))
        if trials[-1][0] < _GOOD_ENOUGH:
            break
    _, scale, order = min(trials)
    return order, scale


def _floated(blocks: list[Block], scale: float, measure: Measure) -> tuple[list[Block], float]:
    """Where a figure leaves a gap by going to the next page, the next table moves up if that helps."""
    ends, done = measure(blocks, scale), -1
    while places := [place for place, gap in _gaps(ends) if place > done and gap > _SMALL_GAP]:
        done = places[0]
        kinds = [block["kind"] for block in blocks[done : done + _REACH + 1]]
        count = kinds.index("table") if "table" in kinds else 0
        if count and set(kinds[:count]) == {"figure"}:
            table = done + count
            moved = [*blocks[:done], blocks[table], *blocks[done:table], *blocks[table + 1 :]]
            if _waste(trial := measure(moved, scale)) < _waste(ends):
                blocks, ends = moved, trial
    return blocks, _waste(ends)


def _gaps(ends: Ends) -> Iterator[tuple[int, float]]:
    """The place of each block that went whole to a new page, and the share of a page that it left blank."""
    for end, after in pairwise(ends):
        if after["page"] > end["page"] and not after["breakable"]:
            yield after["place"], 1 - end["filled"]


def _waste(ends: Ends) -> float:
    """A gap counts for less on the last page, and a broken table counts a little."""
    breaks = sum(after["page"] > end["page"] and after["breakable"] for end, after in pairwise(ends))
    return 4 * sum(gap**2 for _, gap in _gaps(ends)) + (1 - ends[-1]["filled"]) ** 2 + breaks / 15
