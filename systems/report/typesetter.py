"""Runs Typst on the templates. They get a study as JSON and evaluate none of it, so text cannot become markup."""

import atexit
import json
import re
import shutil
import tempfile
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from systems.typesetting.formulas import Node

TEMPLATES = Path(__file__).with_name("templates")

NO_TYPST = (
    "it needs the package typst, which is not installed (there is no wheel of it for Windows on ARM). "
    "Print the HTML to a PDF from a browser, or try: python -m pip install typst"
)


def has_typst() -> bool:
    try:
        import typst  # noqa: F401
    except ImportError:
        return False
    return True


class Typesetter:
    """A template and its data. It can read only the files in its own folder."""

    def __init__(self, template: Path, data: object) -> None:
        import typst

        inputs = {"data": json.dumps(data, ensure_ascii=False).encode(errors="replace").decode()}
        self.compiler: Any = typst.Compiler(template, font_paths=_fonts(), sys_inputs=inputs)

    def compile(self, kind: str) -> bytes:
        return self.compiler.compile(format=kind)

    def measurements(self) -> list[Any]:
        """What the template noted as it was laid out."""
        return json.loads(self.compiler.query("<measured>", field="value"))


@lru_cache(maxsize=1024)
def draw_formula(tree: Node, is_displayed: bool) -> tuple[bytes, float, float]:
    """An SVG of outlines, which needs no font, with its width and its depth below the baseline in em."""
    typesetter = Typesetter(TEMPLATES / "alone.typ", [tree, is_displayed])
    width, depth = typesetter.measurements()[0]
    return typesetter.compile("svg"), width, depth


def letters_without_font(text: str) -> list[str]:
    """Typst prints such a letter as a box in silence, but names it when it is asked for an archival PDF."""
    import typst

    letters = sorted(letter for letter in set(text) if not letter.isascii())
    try:
        Typesetter(TEMPLATES / "letters.typ", letters).compiler.compile(format="pdf", pdf_standards=["a-2b"])
    except typst.TypstError as error:
        named = "".join(re.findall(r'the text `?"(.+?)"`? could not be displayed', error.diagnostic))
        return [letter for letter in letters if letter in named or f"\\u{{{ord(letter):x}}}" in named]
    return []


@cache
def _fonts() -> Any:
    """Typst's own, then Matplotlib's for more signs and scripts, and the computer's for the rest."""
    import matplotlib
    import typst

    # Typst takes only whole folders. Matplotlib's has Last Resort, whose boxes would pass for any letter.
    folder = tempfile.mkdtemp(prefix="linkblocks-fonts-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for font in Path(matplotlib.get_data_path(), "fonts", "ttf").glob("*.ttf"):
        if not font.name.startswith("LastResort"):
            shutil.copyfile(font, Path(folder, font.name))
    return typst.Fonts(font_paths=[folder])
