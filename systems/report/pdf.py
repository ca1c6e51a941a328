"""A study as a PDF."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from systems.report.outline import Block, outline_of
from systems.report.pagination import paginate
from systems.report.prose import provenance
from systems.report.typesetter import TEMPLATES, Typesetter, letters_without_font
from systems.study import Study


def render_pdf(study: Study, images: Mapping[str, bytes], author: str = "") -> bytes:
    """`images` holds each figure as a PDF."""
    title, blocks = outline_of(study)
    data = {"name": str(study.title), "title": title, "author": author, "provenance": provenance(study)}
    if missing := letters_without_font(json.dumps([data, blocks], ensure_ascii=False)):
        listed = ", ".join(f"{letter} (U+{ord(letter):04X})" for letter in missing[:8])
        more = f" and {len(missing) - 8} more" if len(missing) > 8 else ""
        warnings.warn(
            f"no font on this computer has {listed}{more}, so the PDF shows a box for each. "
            "Install a font for that script, such as one of the Noto family",
            stacklevel=2,
        )
    with TemporaryDirectory() as folder:
        for template in TEMPLATES.glob("*.typ"):
            Path(folder, template.name).write_bytes(template.read_bytes())
        for block in blocks:
            if block["kind"] == "figure":
                Path(folder, f"{block['number']}.pdf").write_bytes(images[block["name"]])

        def laid_out(order: list[Block], scale: float) -> Typesetter:
            return Typesetter(Path(folder, "report.typ"), data | {"blocks": order, "scale": scale})

        best = paginate(blocks, lambda order, scale: laid_out(order, scale).measurements())
        return laid_out(*best).compile("pdf")
