"""The Tanner graph of a parity-check matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.linear import LinearCode
from blocks.core.arguments import instance_of, within_limit
from blocks.views.style import GREY, PALE_BLUE, PALE_ORANGE, axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_EDGES = 5000


def plot_tanner_graph(code: LinearCode, *, ax: Axes | None = None) -> Axes:
    """Draw a square for each check and a circle for each bit, joined where H has a 1. Both are counted from 0."""
    from matplotlib.collections import LineCollection

    H = instance_of("code", code, LinearCode, "LDPC.regular(48)").checks
    within_limit("the number of edges to draw", int(H.sum()), MAX_EDGES)
    ax = axes_or_new(ax, (min(12, 2 + 0.55 * code.n), 3.6))
    checks, bits = ((np.arange(count) + 0.5) / count for count in H.shape)
    edges = [[(checks[check], 1), (bits[bit], 0)] for check, bit in np.argwhere(H)]
    ax.add_collection(LineCollection(edges, colors=GREY, linewidths=min(1.1, 8 / np.sqrt(len(edges) + 1))))
    size = min(22, 620 / code.n)
    for places, y, marker, fill in ((checks, 1, "s", PALE_ORANGE), (bits, 0, "o", PALE_BLUE)):
        ax.scatter(
            places,
            [y] * len(places),
            s=size**2,
            c=fill,
            marker=marker,
            edgecolors="black",
            linewidths=size / 22,
            zorder=3,
        )
        for number, x in enumerate(places if code.n <= 48 else []):
            ax.text(x, y, str(number), ha="center", va="center_baseline", size=0.52 * size)
    ax.set_yticks([0, 1], ["bits", "checks"], size=12)
    ax.set(xticks=[], xlim=(-0.01, 1.01), ylim=(-0.15, 1.15), frame_on=False, title=literal(str(code)))
    ax.tick_params(length=0)
    return ax
