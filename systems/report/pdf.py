"""A study as a PDF."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from systems.report.outline import outline_of
from systems.report.prose import provenance
from systems.report.typesetter import TEMPLATES, Typesetter
from systems.study import Study

#: The sizes to try for the figures, as shares of the size at which they were drawn.
_SCALES = (0.6, 0.64, 0.68, 0.72, 0.76, 0.8, 0.85)
_USUAL_SCALE = 0.76


def render_pdf(study: Study, images: Mapping[str, bytes], author: str = "") -> bytes:
    """`images` holds each figure as a PDF. The figures take the size that fills the pages best."""
    title, blocks = outline_of(study)
    data = {"name": str(study.title), "title": title, "author": author, "provenance": provenance(study)}
    with TemporaryDirectory() as folder:
        for template in TEMPLATES.glob("*.typ"):
            Path(folder, template.name).write_bytes(template.read_bytes())
        for block in blocks:
            if block["kind"] == "figure":
                Path(folder, f"{block['number']}.pdf").write_bytes(images[block["name"]])

        def at(scale: float) -> Typesetter:
            return Typesetter(Path(folder, "report.typ"), data | {"blocks": blocks, "scale": scale})

        def cost(scale: float) -> float:
            return _waste(at(scale).measurements()) + abs(scale - _USUAL_SCALE) / 2

        return at(min(_SCALES, key=cost) if images else _USUAL_SCALE).compile("pdf")


def _waste(ends: list[dict[str, Any]]) -> float:
    """Grows with the blank share of each page, from where each block ends. The last page counts for less."""
    gaps = [
        1 - end["filled"] for end, after in pairwise(ends) if after["page"] > end["page"] and not after["breakable"]
    ]
    return 4 * sum(gap**2 for gap in gaps) + sum((1 - end["filled"]) ** 2 / 2 for end in ends[-1:])
