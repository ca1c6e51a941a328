"""A study's figures, data and report as files in a folder."""

import json
from pathlib import Path

from blocks import __version__, format_csv
from systems.report.figures import render
from systems.report.html import render_html
from systems.report.outputs import Outputs
from systems.report.pdf import render_pdf
from systems.report.sheet import Sheet
from systems.report.typesetter import NO_TYPST, has_typst
from systems.study import Answer, Figure, Study, Table

FORMAT = "linkblocks study"
VERSION = 1


def write_folder(
    study: Study, folder: Path, pdf: bool = False, author: str = "", outputs: Outputs | None = None
) -> bool:
    """Whether the report was written. The data go first, so that a figure that fails to draw costs no simulation."""
    outputs = outputs or Outputs()
    for name, curve in study.curves.items():
        for kind in ("json", "csv"):
            with outputs.attempt():
                curve.save(folder / "data" / f"{name}.{kind}")
    outputs.write(folder / "answers.json", _answers(study))
    for item in study.items:
        if isinstance(item, Table):
            outputs.write(folder / "data" / f"{item.name}.csv", format_csv(item.headings, item.rows))
    images = _images(study, ("png", "svg", "pdf") if pdf else ("png", "svg"))
    for kind in ("png", "svg"):
        for name, image in images[kind].items():
            outputs.write(folder / f"{name}.{kind}", image)
    return _write_pages(study, folder / "report.html", images, author, outputs)


def write_sheet(sheet: Sheet, folder: Path, pdf: bool, author: str, outputs: Outputs) -> bool:
    """Whether it was written. Its files have names that no report uses, so the two can share a folder."""
    images = _images(sheet, ("svg", "pdf") if pdf else ("svg",))
    return _write_pages(sheet, folder / "questions.html", images, author, outputs)


def _write_pages(study: Study, page: Path, images: dict[str, dict[str, bytes]], author: str, outputs: Outputs) -> bool:
    """The HTML, and beside it a PDF if the figures were drawn for one."""
    is_written = outputs.write(page, render_html(study, images["svg"], author))
    if "pdf" in images and has_typst():
        outputs.write(page.with_suffix(".pdf"), render_pdf(study, images["pdf"], author))
    elif "pdf" in images:
        outputs.fail(f"{page.with_suffix('.pdf')} was not written: {NO_TYPST}")
    return is_written


def _images(study: Study, formats: tuple[str, ...]) -> dict[str, dict[str, bytes]]:
    """The figures, by format and then by name."""
    drawn = {item.name: render(item, *formats) for item in study.items if isinstance(item, Figure)}
    return {kind: {name: files[kind] for name, files in drawn.items()} for kind in formats}


def _answers(study: Study) -> str:
    record = {
        "format": FORMAT,
        "version": VERSION,
        "linkblocks": __version__,
        "study": study.name,
        **vars(study.settings),
        "interrupted": study.is_interrupted,
        "answers": [vars(item) for item in study.items if isinstance(item, Answer)],
    }
    text = json.dumps(
        record, indent=1, default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value)
    )
    return text + "\n"
