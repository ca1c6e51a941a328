"""Kernels are right, and never stale, in a Numba whose private names have changed."""

import os
import re
import shutil
from pathlib import Path

import numba
import pytest

from blocks import QAM, Convolutional, Link
from tests.helpers import ROOT, run_python

SWEEP = 'Link.standard(Convolutional(["7", "5"], 100), QAM(4), soft=True).sweep(2, seed=1).bit_errors[0]'
WITHOUT_CORE = f"""
import builtins
plain_import = builtins.__import__

def refuse(name, globals=None, locals=None, fromlist=(), level=0):
    if name.startswith("numba.") and fromlist and globals and globals["__name__"].startswith("blocks."):
        raise ModuleNotFoundError(name)
    return plain_import(name, globals, locals, fromlist, level)

builtins.__import__ = refuse
from blocks import *
print({SWEEP})
"""


@pytest.mark.slow
def test_a_sweep_counts_the_same_with_none_of_numbas_private_modules(tmp_path):
    done = run_python("-c", WITHOUT_CORE, cwd=ROOT, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    link = Link.standard(Convolutional(["7", "5"], 100), QAM(4), soft=True)
    assert int(done.stdout) == link.sweep(2, seed=1).bit_errors[0]
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.fixture(scope="module")
def numba_copy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("other") / "numba"
    return shutil.copytree(Path(numba.__file__).parent, folder, ignore=shutil.ignore_patterns("tests"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    [
        "_cache",
        "_cache_file",
        "_impl",
        "FunctionCache",
        "IndexDataCacheFile",
        "filename_base",
        "_source_stamp|load_overload|save_overload|_numba_type_|no_cfunc_wrapper|reload_config|global_compiler_lock",
    ],
)
def test_an_edit_to_a_callee_is_seen_after_numba_renames(names, numba_copy, tmp_path):
    sources = {path: path.read_bytes() for path in numba_copy.rglob("*.py")}
    renamed = {path: re.sub(rf"\b({names})\b".encode(), rb"\1_renamed", text) for path, text in sources.items()}
    changed = [path for path in sources if renamed[path] != sources[path]]
    head = "from blocks.compiled.kernel import kernel\n"
    caller = f"{head}from callee import inner\n@kernel\ndef outer(x):\n return inner(x)\nprint(outer(3))"
    (tmp_path / "caller.py").write_text(caller, encoding="utf-8")
    assert changed
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (numba_copy.parent, ROOT)))}
    try:
        for path in changed:
            path.write_bytes(renamed[path])
        for factor in (2, 50):
            callee = f"{head}@kernel\ndef inner(x):\n return {factor} * x"
            (tmp_path / "callee.py").write_text(callee, encoding="utf-8")
            assert int(run_python("-B", tmp_path / "caller.py", env=environment).stdout) == 3 * factor
    finally:
        for path in changed:
            path.write_bytes(sources[path])
