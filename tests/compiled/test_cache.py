"""A kernel is right whatever the state of Numba's cache and settings."""

import errno
import importlib
import os
import shutil
import sys

import numpy as np
import pytest
from numba.core import caching, config

from blocks import QAM, Link
from blocks.compiled.kernel import Kernel
from blocks.compiled.packing import _splice
from tests.helpers import ROOT, run_python

HEAD = "import numpy as np\nfrom blocks.compiled.kernel import kernel\n"
SOURCES = {
    "far_numbers": HEAD + "OFFSET = 100\nTABLE = np.arange(2000)\nUNUSED = 1\n",
    "far_callee": HEAD + "from far_numbers import TABLE\n@kernel\ndef inner(x, by=2):\n return x * by + TABLE[1000]\n",
    "far_caller": HEAD + "import far_numbers, far_callee\n"
    "@kernel\ndef outer(x):\n return sum([far_callee.inner(x) + far_numbers.OFFSET for _ in range(1)])\n",
    "far_plain": HEAD + "@kernel\ndef double(x):\n return 2 * x\n",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, source in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(source, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    return tmp_path


def call(module, name, argument=3):
    """What a new import of the kernel gives, and whether it came from the cache."""
    for each in SOURCES:
        sys.modules.pop(each, None)
    function = getattr(importlib.import_module(module), name)
    return function(argument), bool(function._dispatcher.stats.cache_hits)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.slow
def test_a_change_to_what_a_kernel_uses_is_seen_and_no_other(folder):
    assert call("far_caller", "outer") == (1106, False)
    files = sorted(folder.rglob("*.nb?"))
    for name, old, new, expected in (
        ("far_numbers", "UNUSED = 1", "UNUSED = 2", (1106, True)),
        ("far_callee", "@kernel", "# a comment\n@kernel", (1106, True)),
        ("far_callee", "by +", "by -", (-894, False)),
        ("far_callee", "by=2", "by=3", (-891, False)),
        ("far_numbers", "OFFSET = 100", "OFFSET = 200", (-791, False)),
        ("far_numbers", "UNUSED = 2", "TABLE[1000] = 0", (209, False)),
    ):
        edit(folder / f"{name}.py", old, new)
        assert call("far_caller", "outer") == expected
    assert sorted(folder.rglob("*.nb?")) == files


@pytest.mark.slow
def test_a_change_to_the_lane_compiler_or_the_options_is_seen(tmp_path):
    shutil.copytree(ROOT / "blocks", tmp_path / "blocks", ignore=shutil.ignore_patterns("__pycache__"))
    script = "import numpy as np; from blocks.compiled.packing import look_up; look_up(np.ones(1), np.zeros(1, int))"

    def compiles():
        return "compiling" in run_python("-B", "-c", script, cwd=tmp_path).stderr

    assert (compiles(), compiles()) == (True, False)
    for name, old, new in (("lane_compiler", "IRBuilder.fadd", "IRBuilder.fsub"), ("compiler", '"nsz", ', "")):
        edit(tmp_path / "blocks" / "compiled" / f"{name}.py", old, new)
        assert compiles()


@pytest.mark.slow
def test_each_kernel_has_the_same_key_in_every_process():
    script = (
        "import gc, blocks; from blocks.compiled import dependencies, kernel\n"
        "print(*sorted(dependencies.digest(each) for each in gc.get_objects() if type(each) is kernel.Kernel))"
    )
    first, second = (run_python("-c", script, env=os.environ | {"PYTHONHASHSEED": seed}).stdout for seed in "12")
    assert first == second
    assert len(set(first.split())) > 40


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("suffix", "corrupt"),
    [
        *((suffix, corrupt) for suffix in ("nbi", "nbc") for corrupt in (lambda _: b"", lambda content: content[:-40])),
        ("nbc", flip_a_bit),
    ],
)
def test_a_damaged_file_is_replaced(suffix, corrupt, folder):
    call("far_plain", "double")
    (path,) = folder.rglob(f"*.{suffix}")
    path.write_bytes(corrupt(path.read_bytes()))
    assert [call("far_plain", "double") for _ in range(2)] == [(6, False), (6, True)]


def test_the_code_for_other_types_is_not_taken(folder):
    call("far_plain", "double", 3), call("far_plain", "double", 0.25)
    shutil.copy(*sorted(folder.rglob("*.nbc")))
    assert call("far_plain", "double", 0.25) == (0.5, False)


@pytest.mark.parametrize(
    "step", [(caching.IndexDataCacheFile, "_open_for_write"), (caching._CacheLocator, "ensure_cache_path")]
)
def test_a_cache_that_cannot_be_written_is_done_without(step, folder, monkeypatch):
    def no_space(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(*step, no_space)
    assert [call("far_plain", "double") for _ in range(2)] == [(6, False)] * 2


def test_a_kernel_is_compiled_with_numba_switched_off_and_leaves_it_off(folder, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(folder))
    monkeypatch.setattr(config, "DISABLE_JIT", 1)
    stream = np.empty(2, np.uint32)
    Kernel(_splice.__wrapped__)(np.arange(1, 10, dtype=np.uint32), 4, stream)
    assert stream.tobytes()[:5].hex() == "1234567890"
    assert config.DISABLE_JIT == 1


def test_a_kernel_is_never_run_as_plain_python(monkeypatch):
    monkeypatch.setattr("numba.njit", lambda **options: lambda function: function)
    with pytest.raises(RuntimeError, match="unset NUMBA_DISABLE_JIT"):
        Kernel(lambda: 0)()


@pytest.mark.slow
@pytest.mark.parametrize("way", ["environment", "file"])
def test_a_sweep_counts_the_same_with_numba_switched_off(way, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT)}
    if way == "file":
        pytest.importorskip("yaml")
        (tmp_path / ".numba_config.yaml").write_text("disable_jit: 1", encoding="utf-8")
    else:
        environment["NUMBA_DISABLE_JIT"] = "1"
    script = (
        "import numba; from blocks import *; own = lambda: 0\n"
        "print(Link.standard(None, QAM(16)).sweep(6, seed=1).bit_errors[0], numba.njit(own) is own)"
    )
    expected = Link.standard(None, QAM(16)).sweep(6, seed=1).bit_errors[0]
    assert run_python("-c", script, cwd=tmp_path, env=environment).stdout.split() == [str(expected), "True"]
