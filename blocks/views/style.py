"""What every figure shares."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Okabe and Ito's colours, which stay apart under colour blindness. Markers keep series apart in grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "P", "X", "p", "h", "<", ">", "*")
GREY = "#555555"


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (7.5, 5)) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def literal(text: str) -> str:
    """A user's text as Matplotlib must get it: $ would start a formula, and a leading _ would hide a legend entry."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def light_grid(ax: Axes) -> None:
    ax.grid(which="major", color="#d4d4d4")
    ax.set_axisbelow(True)
