"""A study as one self-contained HTML page."""

import base64
from collections.abc import Mapping

from systems.report.prose import paragraphs, provenance, sections
from systems.study import Study


def render_html(study: Study, images: Mapping[str, bytes]) -> str:
    return _render(
        "report.html",
        title=study.title,
        provenance=provenance(study),
        sections=sections(study),
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
        paragraphs=paragraphs,
    )


def render_index(titles: Mapping[str, str]) -> str:
    """A page that links to the report in each named folder."""
    return _render("index.html", title="Studies", titles=titles)


def _render(template: str, **values: object) -> str:
    import jinja2

    loader = jinja2.PackageLoader("systems.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.get_template(template).render(values)
