import os
import shutil

import numpy as np
import pytest

from blocks import AWGN, Block, Link, Symbols
from blocks.simulation import profiling
from tests.helpers import ROOT, run_python

SMALL_JOB = "from blocks import *; print(Mapper(BPSK())([1]))"


def test_a_profile_charges_time_to_the_block_that_spent_it(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(profiling, "perf_counter", lambda: clock[0])

    class Slow(Block):
        takes = gives = Symbols

        def process(self, x, context):
            clock[0] += 0.125
            return x

    profile = Link.standard(channel=Slow() >> AWGN()).profile(ebn0_db=4)
    assert dict(zip(profile.blocks, profile.shares, strict=True))["Slow"] == 1
    assert np.sum(profile.seconds) == pytest.approx(0.5)
    assert "100.0%" in str(profile)


def test_importing_loads_no_heavy_library():
    loaded = run_python("-c", "import sys, blocks, systems.cli; print(*sys.modules)").stdout.split()
    assert not {"numba", "galois", "scipy", "matplotlib", "jinja2", "nicegui", "distributed"} & set(loaded)


@pytest.mark.slow
def test_only_the_first_run_says_that_it_compiles(tmp_path):
    first, second = (run_python("-c", SMALL_JOB, env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}) for _ in "12")
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")


@pytest.mark.slow
def test_it_works_with_nowhere_to_write_a_cache(tmp_path):
    """Files stand where the cache folders would go, which stops root too."""
    shutil.copytree(ROOT / "blocks", tmp_path / "blocks", ignore=shutil.ignore_patterns("__pycache__"))
    for package in tmp_path.glob("**/__init__.py"):
        package.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    done = run_python("-c", f"{SMALL_JOB}; import blocks; print(blocks.__file__)", cwd=tmp_path, env=os.environ | homes)
    assert done.stdout.split() == ["[-1.]", str(tmp_path / "blocks" / "__init__.py")]
