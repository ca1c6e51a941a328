"""The checkout works in any folder and in any locale."""

import ast
import os
import shutil
import subprocess

import pytest

from tests.helpers import ROOT

#: Stands for Python and for each tool. It notes its arguments, and makes an environment of copies of itself.
TOOL = """#!/bin/sh
printf '%s\\n' "${0##*/}" "$@" >>"$LOG"
if [ "$2" = venv ]; then
    mkdir -p "$3/bin"
    for name in python linkblocks pytest ruff mypy lint-imports mkdocs; do cp "$0" "$3/bin/$name"; done
fi
"""


@pytest.mark.skipif(not shutil.which("make"), reason="it needs make")
@pytest.mark.parametrize("venv", [".venv", "my tools"])
def test_make_in_a_folder_with_a_space(venv, tmp_path):
    folder, log = tmp_path / "my work", tmp_path / "log"
    for name in ("blocks", "systems", "my"):
        (folder / name).mkdir(parents=True)
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    (python := folder / "my python").write_text(TOOL, encoding="utf-8")
    python.chmod(0o755)

    def make(*targets):
        command = ["make", f"PYTHON={python}", f"VENV={venv}", *targets]
        subprocess.run(command, cwd=folder, env={"PATH": os.environ["PATH"], "LOG": str(log)}, check=True)
        return log.read_text(encoding="utf-8")

    assert "linkblocks\nrun\nhamming-16qam" in make("demo")
    assert make("test", "test-slow", "lint", "docs", "pictures", "bench").count(f"-m\nvenv\n{venv}\n") == 1
    make("clean")
    assert not (folder / venv).exists()
    assert (folder / "my").exists()


def lacks_encoding(call):
    keywords = {keyword.arg for keyword in call.keywords}
    if isinstance(call.func, ast.Attribute) and (call.func.attr, len(call.args)) in (
        ("read_text", 0),
        ("write_text", 1),
    ):
        return "encoding" not in keywords
    return "capture_output" in keywords and "text" in keywords and "encoding" not in keywords


@pytest.mark.slow
def test_encodings_are_named_where_ruff_cannot_tell_that_there_is_a_path():
    unnamed = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for folder in ("blocks", "docs", "examples", "systems", "tests")
        for path in (ROOT / folder).rglob("*.py")
        if "text" in (source := path.read_text(encoding="utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and lacks_encoding(node)
    ]
    assert not unnamed
