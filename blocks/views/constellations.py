"""Constellation diagrams, with their decision regions and the received symbols."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import instance_of
from blocks.core.signals import Array, Symbols, split_words
from blocks.modulation.constellation import Constellation
from blocks.modulation.families import FSK
from blocks.modulation.mapper import Demapper
from blocks.views.style import COLOURS, GREY, axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_LABELLED = 64
MAX_CLOUD = 20_000


def plot_constellation(
    modulation: Constellation,
    received: ArrayLike | None = None,
    *,
    sent: ArrayLike | None = None,
    labels: bool = True,
    regions: bool = True,
    ax: Axes | None = None,
) -> Axes:
    r"""Draw a constellation diagram, with its labels, its decision regions and any received symbols. Returns the axes.

    The regions are those of the minimum-distance detector, $\hat x = \arg\min_x \lvert y - x \rvert$, which is the
    maximum-likelihood detector in AWGN.

    Args:
        modulation: A constellation of one or two dimensions.
        received: Received symbols to draw as a scatter plot. The first 20,000 are shown.
        sent: The symbols that were sent for them. Symbol errors are then marked and counted.
        labels: Whether to write the bits of each point, for up to 64 points.
        regions: Whether to draw the boundaries of the decision regions.
        ax: The Matplotlib axes to draw on. By default, a new figure.

    Examples:
        >>> from blocks import BPSK
        >>> ax = plot_constellation(BPSK(), received=[0.9, 0.2, -1.1], sent=[1.0, -1.0, -1.0])
        >>> ax.get_legend().get_texts()[0].get_text()
        'symbol errors: 1 of 3'
    """
    dimensions = instance_of("modulation", modulation, Constellation, "QAM(16)").coordinates.shape[1]
    if dimensions > 2:
        raise ValueError(f"modulation must have at most 2 dimensions to be drawn, and {modulation} has {dimensions}")
    cloud = _plane(modulation, [] if received is None else received, "received")[:MAX_CLOUD]
    wrong = np.zeros(len(cloud), bool)
    if sent is not None:
        if received is None or np.size(sent) != np.size(received):
            raise ValueError(f"sent must have as many symbols as received, not {np.size(sent)}")
        decided, meant = (Demapper(modulation)(np.ravel(signal)) for signal in (received, sent))
        wrong = (decided != meant).reshape(-1, modulation.bits_per_symbol).any(axis=1)[:MAX_CLOUD]
    return draw_cloud(modulation, cloud, wrong, labels, regions, axes_or_new(ax, (5, 5)))


def draw_cloud(modulation: Constellation, cloud: Array, wrong: Array, labels: bool, regions: bool, ax: Axes) -> Axes:
    """The constellation under a scatter plot of `cloud`, which has two coordinates to a row."""
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    points = _plane(modulation, modulation.points, "points")
    reach = max(1.45 * np.abs(points).max(), 1.05 * np.quantile(np.abs(cloud), 0.998) if len(cloud) else 0)
    size, alpha = (22, 0.9) if len(cloud) <= 100 else (5, 0.45)
    ax.scatter(
        cloud[~wrong, 0],
        cloud[~wrong, 1],
        s=size,
        color=COLOURS[6],
        alpha=alpha,
        linewidths=0,
        rasterized=len(cloud) > 500,
    )
    if wrong.any():
        label = f"symbol errors: {wrong.sum():,} of {len(wrong):,}"
        ax.scatter(
            cloud[wrong, 0], cloud[wrong, 1], s=1.8 * size, color=COLOURS[1], marker="x", linewidths=0.8, label=label
        )
        ax.legend(loc="lower center", fontsize="small", framealpha=0.9, borderaxespad=0.2)
    if regions:
        ax.add_collection(LineCollection(_borders(points, reach), colors=GREY, linestyles="--", linewidths=0.8))
    ax.scatter(
        points[:, 0],
        points[:, 1],
        s=36 if len(points) <= 16 else 12,
        color="black",
        edgecolors="white",
        linewidths=0.6,
        zorder=3,
    )
    if labels and len(points) <= _MAX_LABELLED:
        style: dict[str, Any] = {
            "size": 10 if len(points) <= 16 else 6.5,
            "path_effects": [withStroke(linewidth=2.5, foreground="w")],
        }
        for point, bits in zip(points, modulation.labels, strict=True):
            ax.annotate("".join(map(str, bits)), point, (0, 5), textcoords="offset points", ha="center", **style)
    names = ("In-phase", "Quadrature")
    if modulation.points.ndim == 2:
        names = ("tone 0", "tone 1") if isinstance(modulation, FSK) else ("Dimension 0", "Dimension 1")
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel=names[0], ylabel=names[1])
    ax.set_title(literal(modulation.name))
    return ax


def _plane(modulation: Constellation, symbols: ArrayLike, name: str) -> Array:
    rows, _ = split_words(symbols, Symbols, modulation.points[0].size, name)
    return rows.real.astype(float) if rows.shape[1] == 2 else np.column_stack([rows.real, rows.imag]).astype(float)


def _borders(points: Array, reach: float) -> list[Array]:
    from scipy.spatial import Voronoi

    # Four far points close the outer regions, and make points on a line a proper planar set.
    diagram = Voronoi(np.vstack([points, 50 * reach * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])]))
    ridges = zip(diagram.ridge_points, diagram.ridge_vertices, strict=True)
    return [diagram.vertices[ends] for pair, ends in ridges if max(pair) < len(points)]
