"""A study as a PDF."""

import io
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from systems.report.figures import DOTS_PER_INCH
from systems.report.prose import paragraphs, provenance, sections
from systems.study import Answer, Figure, Item, Method, Study, Table

_MARGIN = 50
_WIDTH = A4[0] - 2 * _MARGIN - 12

# The fonts built into PDF lack σ and √. Matplotlib brings ones that have them.
_PLAIN, _BOLD, _MONO = _FONTS = ("DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono")
_BODY = ParagraphStyle("body", fontName=_PLAIN, fontSize=9.5, leading=13.5, spaceAfter=6)
_LITERAL = ParagraphStyle("literal", _BODY, fontName=_MONO, fontSize=8.5, leftIndent=14)
_CAPTION = ParagraphStyle("caption", _BODY, fontName=_BOLD, spaceBefore=8, spaceAfter=3, keepWithNext=True)
_HEADING = ParagraphStyle("heading", _CAPTION, fontSize=13, spaceBefore=14, spaceAfter=6, textColor=HexColor("#0072B2"))
_TITLE = ParagraphStyle("title", _CAPTION, fontSize=18, leading=23)


def render_pdf(study: Study, images: Mapping[str, bytes]) -> bytes:
    for font in _FONTS:
        pdfmetrics.registerFont(TTFont(font, str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{font}.ttf"))))
    story = [_text(study.title, _TITLE), _text(provenance(study), _BODY)]
    for heading, items in sections(study).items():
        story += [_text(heading, _HEADING), *(part for item in items for part in _flow(item, images))]
    file = io.BytesIO()
    margins: dict[str, Any] = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    platypus.SimpleDocTemplate(file, pagesize=A4, title=study.title, author="", invariant=True, **margins).build(story)
    return file.getvalue()


def _flow(item: Item, images: Mapping[str, bytes]) -> list[Any]:
    match item:
        case Method():
            return [
                platypus.Preformatted(text, _LITERAL, maxLineLength=90) if is_literal else _text(text, _BODY)
                for text, is_literal in paragraphs(item.text)
            ]
        case Answer():
            return [_text(item.question, _CAPTION), _text(item.text, _BODY)]
        case Table():
            return [_text(item.caption, _CAPTION), _table(item)]
        case Figure():
            image = platypus.Image(io.BytesIO(images[item.name]))
            scale = min(0.8 * 72 / DOTS_PER_INCH, _WIDTH / image.imageWidth, 0.75 * A4[1] / image.imageHeight)
            image.drawWidth, image.drawHeight = scale * image.imageWidth, scale * image.imageHeight
            return [_text(item.caption, _CAPTION), image]


def _table(table: Table) -> Any:
    """Headings wrap, and the type shrinks until the table fits the page."""
    cells = [["\n".join(textwrap.wrap(heading, 14)) for heading in table.headings], *table.rows]
    columns = ([line for cell in column for line in cell.split("\n")] for column in zip(*cells, strict=True))
    widths = [1.2 + max(pdfmetrics.stringWidth(line, _BOLD, 1) for line in column) for column in columns]
    size = min(8, _WIDTH / sum(widths))
    everywhere: tuple[Any, Any] = ((0, 0), (-1, -1))
    style: list[Any] = [
        ("FONT", *everywhere, _PLAIN, size),
        ("FONT", (0, 0), (-1, 0), _BOLD, size),
        ("ALIGN", (1, 0), (-1, -1), "RIGHT"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, "black"),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), ["white", "#f0f4f8"]),
        *((f"{side}PADDING", *everywhere, 1.5) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
    ]
    return platypus.Table(cells, [size * width for width in widths], style=style, repeatRows=1, hAlign="LEFT")


def _text(text: str, style: ParagraphStyle) -> Any:
    return platypus.Paragraph(escape(text), style)
