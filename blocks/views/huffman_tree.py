"""The tree of a Huffman code."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from blocks.core.arguments import instance_of, within_limit
from blocks.source_coding.huffman import Huffman
from blocks.source_coding.letters import Distribution, entropy
from blocks.views.style import COLOURS, GREY, PALE_BLUE, PALE_ORANGE, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LEAVES = 64
_LONGEST_NAME = 24
#: In inches, apart from the size of the text.
_ROW, _GAP, _GREATEST_SIDE, _POINTS = 0.42, 0.3, 14, 12


def plot_huffman_tree(code: Huffman, *, ax: Axes | None = None) -> Axes:
    """Draw the tree of a Huffman code, and return the axes.

    The root is on the left. Each node shows its probability, which is the sum of the two that were merged into it. The
    bits on the branches from the root to a leaf spell that leaf's codeword. There may be up to 64 codewords.

    Args:
        code: A Huffman code.
        ax: The Matplotlib axes to draw on. By default, a new figure.

    Examples:
        >>> from blocks import Huffman
        >>> plot_huffman_tree(Huffman({"a": 0.5, "b": 0.25, "c": 0.25})).get_title()
        'Huffman code: mean length 1.5, entropy 1.5 bits a letter'
    """
    from matplotlib.patches import FancyBboxPatch

    from blocks.views.lettering import width_of, write

    instance_of("code", code, Huffman, "Huffman([0.5, 0.25, 0.25])")
    within_limit("the number of codewords to draw", sum(map(bool, code.codewords)), MAX_LEAVES)
    leaves = sorted(codeword_rows(code, MAX_LEAVES), key=lambda leaf: leaf[2])
    names, _, codewords = zip(*leaves, strict=True)
    heights, labels = _nodes(leaves)

    box = max(width_of(label, _POINTS) for label in labels.values()) + 0.16
    step, heading = box + 1.5 * _GAP, "letters" if code.letters > 1 else "letter"
    names_at = step * max(map(len, codewords)) + box / 2 + _GAP
    codewords_at = names_at + max(width_of(name, _POINTS) for name in (heading, *names)) + _GAP
    left, right = -box, codewords_at + max(width_of(word, _POINTS) for word in ("codeword", *codewords)) + _GAP
    bottom, top = -_ROW * (len(leaves) - 0.3), 1.5 * _ROW
    size = np.array([max(right - left, 5.5), top - bottom + 0.4])
    ax = axes_or_new(ax, tuple(size * min(1.2, _GREATEST_SIDE / size.max())))

    for prefix, y in heights.items():
        x, fill = step * len(prefix), PALE_ORANGE if prefix in codewords else PALE_BLUE
        ax.add_patch(FancyBboxPatch((x - box / 2, y - 0.14), box, 0.28, "round,pad=0,rounding_size=0.08", fc=fill))
        write(ax, (x, y), labels[prefix], _POINTS, va="center_baseline")
        if prefix:
            parent, fork = heights[prefix[:-1]], x - box / 2 - _GAP
            ax.plot([x - step + box / 2, fork, fork, x - box / 2], [parent, parent, y, y], color="black", lw=1)
            write(ax, (fork + _GAP / 2, y + 0.11), prefix[-1], _POINTS, color=COLOURS[1], va="center_baseline")
    for name, _, codeword in leaves:
        y = heights[codeword]
        ax.plot([step * len(codeword) + box / 2, names_at - 0.08], [y, y], ":", color=GREY, lw=0.8)
        write(ax, (names_at, y), name, _POINTS, ha="left", va="center_baseline")
        write(ax, (codewords_at, y), codeword, _POINTS, ha="left", va="center_baseline", color=COLOURS[1])
    for x, text in (names_at, heading), (codewords_at, "codeword"):
        write(ax, (x, _ROW), text, _POINTS, ha="left", va="center_baseline", color=GREY)
    bound = "entropy rate" if code.probabilities.ndim == 2 else "entropy"
    title = f"Huffman code: mean length {code.mean_length:.4g}, {bound} {entropy(code.probabilities):.4g} bits a letter"
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xticks=[], yticks=[], frame_on=False, title=title)
    return ax


def codeword_rows(code: Huffman, most: int) -> list[tuple[str, float, str]]:
    """The name, probability and codeword of the first so many groups that have a codeword."""
    names = [_visible(str(symbol)) for symbol in code._symbols or range(code.alphabet)]
    separator = "" if all(len(name) == 1 for name in names) else " "
    weights = Distribution(code.probabilities).of_groups(code.letters)
    return [
        (separator.join(names[letter] for letter in code._groups[group]), weights[group], code.codewords[group])
        for group in np.flatnonzero(code._lengths)[:most]
    ]


def _visible(name: str) -> str:
    shown = name.replace(" ", "␣") if name and name.isprintable() else repr(name)
    return shown if len(shown) <= _LONGEST_NAME else shown[: _LONGEST_NAME - 1] + "…"


def _nodes(leaves: list[tuple[str, float, str]]) -> tuple[dict[str, float], dict[str, str]]:
    """The height and the probability of each node, by the bits that lead to it. It stands midway between its two."""
    heights = {codeword: -_ROW * row for row, (_, _, codeword) in enumerate(leaves)}
    sums: dict[str, float] = defaultdict(float)
    for _, probability, codeword in leaves:
        for length in range(len(codeword) + 1):
            sums[codeword[:length]] += probability
    for prefix in sorted(sums.keys() - heights.keys(), key=lambda prefix: (-len(prefix), prefix)):
        heights[prefix] = fmean(heights[prefix + bit] for bit in "01" if prefix + bit in heights)
    return heights, {prefix: f"{total:.3g}" for prefix, total in sums.items()}
