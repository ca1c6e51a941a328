"""What every figure shares."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from blocks.compiled.garbage import collection_paused
from blocks.core.arguments import show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Okabe and Ito's colours, which stay apart under colour blindness. Markers keep series apart in grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "P", "X", "p", "h", "<", ">", "*")
GREY = "#555555"
PALE_BLUE, PALE_ORANGE = "#e8f1f8", "#fdf0dc"
X_LABELS = {"ebn0_db": "$E_b/N_0$ (dB)", "esn0_db": "$E_s/N_0$ (dB)", "ecn0_db": "$E_c/N_0$ (dB)", "p": "$p$"}
LINES: dict[str, Any] = {"exact": "-", "upper bound": "--", "approximation": "-.", "table": ":"}
LINES["lower bound"] = (0, (8, 2))


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (7.5, 5)) -> Axes:
    if ax is not None:
        if not hasattr(ax, "plot"):
            raise TypeError(f"ax must be Matplotlib axes or None, not {show(ax)}")
        return ax
    with collection_paused():
        from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def literal(text: str) -> str:
    """Escape a user's text, in which a dollar would start a formula and a leading underscore hide a legend entry."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def light_grid(ax: Axes) -> None:
    ax.grid(which="major", color="#d4d4d4")
    ax.set_axisbelow(True)
