"""Text that belongs to a drawing measured in inches, and so grows and shrinks with it."""

import functools
from typing import Any

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from matplotlib.textpath import TextToPath


class _Lettering(Text):
    points = 10.0

    def _fit(self) -> None:
        ax: Any = self.axes
        start, end = ax.transData.transform([(0, 0), (1, 0)])[:, 0]
        self._fontproperties.set_size(self.points * (end - start) / ax.figure.dpi)  # type: ignore[attr-defined]

    def draw(self, renderer: Any) -> None:
        self._fit()
        super().draw(renderer)


def write(ax: Axes, place: tuple[float, float], text: str, points: float, **style: Any) -> None:
    """`text` exactly as it is, with no formula read into it."""
    style = {"ha": "center", "va": "center", "zorder": 6, "parse_math": False, "clip_on": False, **style}
    lettering = _Lettering(*place, text, size=points, **style)
    lettering.points = points
    lettering.set_in_layout(False)
    ax.add_artist(lettering)


@functools.lru_cache(maxsize=1024)
def width_of(text: str, points: float, weight: Any = "normal") -> float:
    """In inches, for the widest line. A character that the font lacks counts as a wide letter."""
    font, measure = FontProperties(size=points, weight=weight), TextToPath().get_text_width_height_descent
    known = get_font(findfont(font)).get_char_index
    text = "".join(c if c == "\n" or known(ord(c)) else "W" for c in text)
    return max(measure(line, font, False)[0] if line else 0 for line in text.split("\n")) / 72
