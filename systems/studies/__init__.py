"""The studies: one module for each problem. Its docstring states the problem, and `solve(study)` solves it."""

import ast
import difflib
import importlib
import inspect
import io
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from blocks import divert_warnings
from systems.catalogue.user_files import run_file
from systems.study import Answer, Settings, Study
from systems.typeset import Typeset, title_and_rest

#: In the order of a course.
NAMES = (
    "uncoded-bpsk",
    "modulations",
    "gray-mapping",
    "bfsk",
    "msk",
    "source-coding",
    "pcm",
    "repetition-hard",
    "repetition-soft",
    "repetition-lengths",
    "hamming-7-4",
    "hamming-15-11",
    "hamming-soft",
    "hamming-vs-repetition",
    "hamming-16qam",
    "bch-16qam",
    "convolutional-encoder",
    "viterbi",
    "constraint-length",
    "shannon-gap",
    "modern-codes",
    "error-floors",
    "diversity",
    "iterative-decoding",
    "arq",
    "equalizers",
    "ofdm",
    "mimo",
    "synchronisation",
)
#: Checkpoints and data files are found by the names that these links were released with.
_FILE_TITLES = {"equalizers": {"MLSE": "sequence detection", "no ISI": "no echo", "coded, no ISI": "coded, no echo"}}
_REHEARSAL_BITS = 1000


class UnknownStudy(ValueError):
    """There is no such study."""


def statement_of(name: str) -> tuple[str, str]:
    """The title and the problem, read from the source, because importing a study builds its codes."""
    source = Path(__file__).with_name(f"{name.replace('-', '_')}.py").read_text(encoding="utf-8")
    return title_and_rest(Typeset(ast.get_docstring(ast.parse(source)) or name))


def short_name(name: str) -> str:
    """The name of a built-in study, or the stem of a study's own .py file, once that is known to exist."""
    if name.endswith(".py"):
        if not Path(name).is_file():
            raise UnknownStudy(f"there is no file {name}")
        return Path(name).stem
    if name not in NAMES:
        close = difflib.get_close_matches(name.lower(), NAMES, 1)
        advice = f"did you mean {close[0]}?" if close else "`linkblocks list` shows them."
        raise UnknownStudy(f"there is no study named {name!r}: {advice}")
    return name


def load_study(name: str, settings: Settings | None = None, **options: Any) -> tuple[Study, Callable[[], None]]:
    """A built-in study, or the one in a .py file, and the function that fills it. `options` go to `Study`."""
    stem, members = short_name(name), _load(name)
    if not callable(members.get("solve")):
        raise UnknownStudy(f"{name} is not a study: it must define solve(study)")
    statement = members["__doc__"] or stem
    statement = Typeset(statement) if name in NAMES or isinstance(statement, Typeset) else inspect.cleandoc(statement)
    study = Study(stem, *title_and_rest(statement), settings or Settings(), **options)
    study._file_titles = _FILE_TITLES.get(name, {})

    def solve() -> None:
        members["solve"](study)
        if study.links and not study.opening:
            study.diagram(max(study.links, key=lambda link: len(link.blocks)))

    return study, solve


def run_study(name: str, settings: Settings | None = None) -> Study:
    study, solve = load_study(name, settings)
    solve()
    return study


def rehearse_study(name: str, settings: Settings) -> Study:
    """The study, solved just far enough to learn its links and its questions. Its results are not to be used.

    A user's `solve` may fail, or ask nothing, on a curve that reaches no target. It then gets a quick run, and after
    that a full one.
    """

    def solved(settings: Settings, is_rehearsal: bool = False) -> Study:
        with redirect_stdout(io.StringIO()), divert_warnings(lambda warning: None):
            study, solve = load_study(name, settings, engine={"progress": False}, _is_rehearsal=is_rehearsal)
            solve()
        return study

    least, quick = replace(settings, quick=False, bits=_REHEARSAL_BITS), replace(settings, quick=True)
    for attempt in (least, quick):
        with suppress(Exception):  # a fault that is not due to the short run is raised by the full one
            study = solved(attempt, is_rehearsal=attempt is least)
            if attempt is quick or any(isinstance(item, Answer) for item in study.items):
                return study
    return solved(settings)


def _load(name: str) -> dict[str, Any]:
    if name in NAMES:
        return vars(importlib.import_module(f"{__name__}.{name.replace('-', '_')}"))
    return run_file(Path(name), "study")
