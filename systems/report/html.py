"""A study as one self-contained HTML page."""

import base64
from collections.abc import Mapping
from functools import cache
from typing import Any

from systems.report.outline import Block, outline_of
from systems.report.prose import provenance
from systems.report.typesetter import draw_formula, has_typst
from systems.study import Study


def render_html(study: Study, images: Mapping[str, bytes], author: str = "") -> str:
    """`images` holds each figure as an SVG, or as a PNG."""
    heading, blocks = outline_of(study)
    values = {"heading": heading, "author": author, "provenance": provenance(study), "blocks": blocks}
    return _render("report.html", title=study.title, images=images, **values)


def render_blocks(blocks: list[Block], images: Mapping[str, bytes]) -> str:
    """A part of a report, for a page that has `report_style` and holds it in an element of the class "report"."""
    return _render("blocks.html", blocks=blocks, images=images)


def report_style() -> str:
    return _render("blocks.css")


def render_index(titles: Mapping[str, str], page: str = "report.html") -> str:
    """An index that links to `page` in each named folder."""
    return _render("index.html", title="Studies", titles=titles, page=page)


def _render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Any:
    import jinja2

    loader = jinja2.PackageLoader("systems.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.globals.update(draw_formula=draw_formula, has_typst=has_typst, address=_address)
    return environment


def _address(image: bytes) -> str:
    kind = "png" if image.startswith(b"\x89PNG") else "svg+xml"
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
