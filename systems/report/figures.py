"""Draws a study's figures, with no display."""

import io
from typing import Any

from systems.study import Figure, Panel

DOTS_PER_INCH = 130
#: Beyond so many marks in a figure, its densest clouds become pixels. Axes, text and curves stay vectors.
MOST_MARKS = 1500

#: No dates, so that the same study gives the same files.
_METADATA: dict[str, Any] = {
    "png": None,
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": {"CreationDate": None},
}


def render(figure: Figure, *formats: str) -> dict[str, bytes]:
    """The figure as a file in each of the formats png, svg and pdf, laid out once."""
    import matplotlib.figure

    rows = -(-len(figure.panels) // figure.columns)
    size = (figure.size[0] * figure.columns, figure.size[1] * rows)
    canvas = matplotlib.figure.Figure(size, DOTS_PER_INCH, layout="constrained")
    for number, (title, panel) in enumerate(figure.panels.items(), start=1):
        ax = canvas.add_subplot(rows, figure.columns, number)
        panel(ax=ax)
        if title:
            ax.set_title(title, parse_math=False)
    _flatten_clouds(canvas)
    canvas.draw_without_rendering()
    canvas.set_layout_engine(None)
    box, files = canvas.get_tightbbox().padded(0.1), {}
    for kind in formats:
        file, dots = io.BytesIO(), DOTS_PER_INCH if kind == "png" else 150
        with matplotlib.rc_context({"svg.hashsalt": "", "svg.fonttype": "path", "svg.image_inline": True}):
            canvas.savefig(file, format=kind, dpi=dots, bbox_inches=box, metadata=_METADATA[kind])
        files[kind] = file.getvalue()
    return files


def render_png(figure: Figure) -> bytes:
    return render(figure, "png")["png"]


def render_panel(panel: Panel, size: tuple[float, float]) -> bytes:
    return render_png(Figure("", "", {"": panel}, 1, size))


def _flatten_clouds(canvas: Any) -> None:
    marks = {artist: _marks(artist) for ax in canvas.axes for artist in (*ax.lines, *ax.collections)}
    left = sum(marks.values())
    for artist in sorted(marks, key=marks.__getitem__, reverse=True):
        if left > MOST_MARKS:
            artist.set_rasterized(True)
            left -= marks[artist]


def _marks(artist: Any) -> float:
    """What it costs as vectors. A corner of a line takes about a tenth of the room of a marker."""
    if hasattr(artist, "get_xydata"):
        return len(artist.get_xydata()) * (0.1 if artist.get_marker() in ("None", "none", "", " ") else 1)
    if hasattr(artist, "get_coordinates"):
        return artist.get_coordinates().size / 2
    return len(artist.get_offsets()) + sum(len(path.vertices) for path in artist.get_paths()) / 10
