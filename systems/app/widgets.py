"""What the pages share."""

from collections.abc import Sequence

from nicegui import ui

_STYLE = """
body { font-size: 16px; }
.page { max-width: 110rem; margin: 0 auto; width: 100%; }
.picture svg { width: 100%; height: auto; }
.diagram svg { max-height: 17rem; }
.diagram [id^=block-], .diagram [id^=wire-] { cursor: pointer; pointer-events: all; }
.diagram [id^=block-]:hover path, .diagram [id^=wire-]:hover path { fill: #0072b233 !important; }
.literal { font-family: monospace; white-space: pre; overflow-x: auto; max-width: 100%; }
.status { color: #444; min-height: 1.5em; }
@media (min-width: 1700px) {
  body, .q-field, .q-btn, .q-table td, .q-table th { font-size: 20px !important; }
  .diagram svg { max-height: 24rem; }
}
"""


def frame(title: str) -> ui.column:
    ui.page_title(f"{title} · linkblocks")
    ui.colors(primary="#0072B2")
    ui.add_css(_STYLE)
    with ui.header().classes("items-baseline gap-8 py-2"):
        ui.label("linkblocks").classes("text-xl font-bold")
        for text, target in (("Link builder", "/"), ("Studies", "/studies")):
            ui.link(text, target).classes("text-white")
    return ui.column().classes("page")


def heading(text: str) -> ui.label:
    return ui.label(text).classes("text-xl font-bold")


def picture(content: str = "") -> ui.html:
    """For the package's own SVG and images, in which users' text is already escaped."""
    return ui.html(content, sanitize=False).classes("picture")


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> ui.table:
    columns = [{"name": str(i), "field": str(i), "label": text} for i, text in enumerate(headings)]
    records = [{"id": number, **{str(i): cell for i, cell in enumerate(row)}} for number, row in enumerate(rows)]
    return ui.table(columns=columns, rows=records).props("dense flat bordered").classes("max-w-full")
