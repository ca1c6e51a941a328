"""The checkout works in any folder and in any locale."""

import ast
import shutil
import subprocess

import pytest

from tests.helpers import ROOT

#: Stands for Python and for each tool. It notes its arguments, and makes an environment of copies of itself.
TOOL = """#!/bin/sh
printf '%s\\n' "${0##*/}" "$@" >>"$LOG"
if [ "$2" = venv ]; then
    mkdir -p "$3/$SCRIPTS"
    touch "$3/pyvenv.cfg"
    for name in python linkblocks pytest ruff mypy lint-imports mkdocs; do cp "$0" "$3/$SCRIPTS/$name"; done
fi
[ "$3" != install ] || [ -z "$NO_WHEELS" ]
"""
OLD_PYTHON = """#!/bin/sh
[ "$1" = --version ] && echo Python 3.9.6
"""


class Checkout:
    """The files that make needs, on a machine that has only the Pythons that a test puts in `tools`."""

    def __init__(self, root):
        self.folder, self.tools, self.log = root / "my work", root / "tools", root / "log"
        for name in ("blocks", "systems", "my", ".ci"):
            (self.folder / name).mkdir(parents=True)
        for name in ("Makefile", "pyproject.toml", ".ci/environment"):
            shutil.copy(ROOT / name, self.folder / name)
        self.tools.mkdir()
        for name in ("make", "sh", "cat", "cp", "echo", "find", "head", "mkdir", "rm", "test", "touch"):
            (self.tools / name).symlink_to(shutil.which(name))

    def make(self, *words, **variables):
        variables = {"PATH": str(self.tools), "LOG": str(self.log), "SCRIPTS": "bin"} | variables
        return subprocess.run(["make", *words], cwd=self.folder, env=variables, capture_output=True, encoding="utf-8")

    def count(self, *words):
        return self.log.read_text(encoding="utf-8").count("\n".join(words) + "\n")


def program(path, script=TOOL):
    path.write_text(script, encoding="utf-8")
    path.chmod(0o755)
    return path


@pytest.fixture
def checkout(tmp_path):
    if not shutil.which("make"):
        pytest.skip("it needs make")
    return Checkout(tmp_path)


@pytest.mark.parametrize(("venv", "scripts"), [(".venv", "bin"), ("my tools", "bin"), (".venv", "Scripts")])
def test_make_in_a_folder_with_a_space(venv, scripts, checkout):
    options = f"PYTHON={program(checkout.folder / 'my python')}", f"VENV={venv}"
    for targets in (["demo"], ["test", "test-slow", "lint", "docs", "pictures", "bench"], ["clean"]):
        assert checkout.make(*options, *targets, SCRIPTS=scripts).returncode == 0
    assert checkout.count("linkblocks", "run", "hamming-16qam") == checkout.count("-m", "venv", venv) == 1
    assert not (checkout.folder / venv).exists()
    assert (checkout.folder / "my").exists()


@pytest.mark.parametrize("newer", ["python3.12", "py"])
def test_make_blames_an_old_python_and_uses_a_newer_one(newer, checkout):
    program(checkout.tools / "python3", OLD_PYTHON)
    assert "needs Python 3.11 or later, and python3 is Python 3.9.6" in checkout.make("demo").stderr
    assert not (checkout.folder / ".venv").exists()
    program(checkout.tools / newer, TOOL.replace("\n", '\ncase "$1" in -3*) shift; esac\n', 1))
    done = checkout.make("demo")
    assert (done.returncode, f"Using {newer}" in done.stdout) == (0, True)


@pytest.mark.parametrize("fault", ["old", "unfinished", "moved"])
def test_make_rebuilds_a_stale_environment(fault, checkout):
    program(checkout.tools / "python3")
    checkout.make("demo", NO_WHEELS="1" * (fault == "unfinished"))
    if fault == "old":
        program(checkout.folder / ".venv/bin/python", OLD_PYTHON)
    if fault == "moved":
        checkout.folder = checkout.folder.rename(checkout.folder.with_name("elsewhere"))
    assert [checkout.make("demo").returncode for _ in range(2)] == [0, 0]
    assert checkout.count("-m", "venv", ".venv") == 2


@pytest.mark.parametrize("target", ["demo", "clean"])
def test_make_deletes_no_folder_that_is_not_an_environment(target, checkout):
    program(checkout.tools / "python3")
    (checkout.folder / "my" / "thesis.tex").touch()
    assert "my is not a virtual environment" in checkout.make(target, "VENV=my").stderr
    assert (checkout.folder / "my" / "thesis.tex").exists()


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
