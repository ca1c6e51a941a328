"""What the plots of rates and of readings share: an axis, marks on it, and a legend that later calls add to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from blocks.core.arguments import real_number
from blocks.views.style import GREY, axes_or_new, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARK_LINES: list[Any] = ["-", (0, (9, 3)), (0, (6, 2, 1, 2, 1, 2)), ":"]


@dataclass
class Sheet:
    """What an axes holds so far. The legend lists the `entries`, the `marks`, and a `key` to the styles."""

    axis: str
    entries: list[Any] = field(default_factory=list)
    marks: list[Any] = field(default_factory=list)
    key: dict[str, dict[str, Any]] = field(default_factory=dict)

    @classmethod
    def on(cls, ax: Axes | None, what: str, axes: Sequence[str]) -> tuple[Axes, Self]:
        """The axes or new ones, and their sheet. `axes` names the axis of each of `what` is to be drawn."""
        sheet = getattr(ax, f"_linkblocks_{what}", None)
        if not (sheet and ax and ax.lines):
            sheet = cls(axes[0])
        if other := next((axis for axis in axes if axis != sheet.axis), None):
            raise ValueError(f"{what} on one plot must share an axis, not {sheet.axis} and {other}")
        ax = axes_or_new(ax)
        vars(ax)[f"_linkblocks_{what}"] = sheet
        return ax, sheet

    def mark(self, ax: Axes, marks: Mapping[str, float] | None) -> None:
        for label, x in (marks or {}).items():
            style = {"color": GREY, "linewidth": 1.2, "linestyle": _MARK_LINES[len(self.marks) % len(_MARK_LINES)]}
            self.marks.append(ax.axvline(real_number(f"the mark {label!r}", x), label=literal(label), **style))

    def legend(self, ax: Axes) -> None:
        from matplotlib.lines import Line2D

        key = [Line2D([], [], color=GREY, label=label, **style) for label, style in self.key.items()]
        key.sort(key=lambda line: str(line.get_label()).startswith("line"))
        place_legend(ax, self.entries + self.marks + key, is_below=bool(self.marks))


def place_legend(ax: Axes, handles: Sequence[Any], is_below: bool = False) -> None:
    """Inside the plot if it is small, and else below."""
    longest = max(len(line) for handle in handles for line in str(handle.get_label()).split("\n"))
    if is_below or len(handles) > 7 or longest > 45:
        columns = 2 if longest <= 42 else 1
        ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=columns, frameon=False)
    else:
        ax.legend(handles=handles, loc="best", framealpha=0.95)
