"""Draws a study's figures, with no display."""

import io

from systems.study import Figure, Panel

DOTS_PER_INCH = 130


def render_png(figure: Figure) -> bytes:
    import matplotlib.figure

    rows = -(-len(figure.panels) // figure.columns)
    canvas = matplotlib.figure.Figure((figure.size[0] * figure.columns, figure.size[1] * rows), layout="constrained")
    for number, (title, panel) in enumerate(figure.panels.items(), start=1):
        ax = canvas.add_subplot(rows, figure.columns, number)
        panel(ax=ax)
        if title:
            ax.set_title(title, parse_math=False)
    image = io.BytesIO()
    canvas.savefig(image, format="png", dpi=DOTS_PER_INCH, bbox_inches="tight")
    return image.getvalue()


def render_panel(panel: Panel, size: tuple[float, float]) -> bytes:
    return render_png(Figure("", "", {"": panel}, 1, size))
