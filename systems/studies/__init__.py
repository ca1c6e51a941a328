"""The studies: one module for each problem. Its docstring states the problem, and `solve(study)` solves it."""

import ast
import difflib
import importlib
import inspect
from collections.abc import Callable
from pathlib import Path

from systems.study import Item, Settings, Study

#: In the order of a course.
NAMES = ("hamming-16qam",)


class UnknownStudy(ValueError):
    """There is no such study."""


def title_of(name: str) -> str:
    """Read from the source, because importing a study builds its codes."""
    source = Path(__file__).with_name(f"{name.replace('-', '_')}.py").read_text(encoding="utf-8")
    return _split(ast.get_docstring(ast.parse(source)) or name)[0]


def require_known(name: str) -> None:
    if name not in NAMES:
        close = difflib.get_close_matches(name.lower(), NAMES, 1)
        hint = f"did you mean {close[0]}?" if close else "`linkblocks list` shows them."
        raise UnknownStudy(f"there is no study named {name!r}: {hint}")


def run_study(
    name: str,
    settings: Settings | None = None,
    on_start: Callable[[Study], None] = lambda study: None,
    on_item: Callable[[Item], None] = lambda item: None,
) -> Study:
    require_known(name)
    module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
    study = Study(name, *_split(inspect.getdoc(module) or name), settings or Settings(), on_item)
    on_start(study)
    module.solve(study)
    return study


def _split(docstring: str) -> tuple[str, str]:
    title, _, problem = docstring.partition("\n")
    return title.removesuffix("."), problem.strip("\n")
