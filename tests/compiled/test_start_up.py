"""What a new process does not spend time on."""

import gc
import os

import pytest

from blocks.codes.algebra.fields import primitive_polynomial
from blocks.compiled.garbage import collection_paused
from tests.helpers import ROOT, run_python

BUILD_AND_USE = """
import numba
from numba.core import event
from blocks import *

def compiled(recorder):
    return {each.data["dispatcher"].py_func.__module__.partition(".")[0] for _, each in recorder.buffer}

jit = numba.jit
with event.install_recorder("numba:compile") as recorder:
    Cyclic(7, [1, 0, 1, 1])
    codes = [Hamming(7, 4), Hamming(72, 64), BCH(15, 7), BCH(255, 131), BCH(7200, 7032), ReedSolomon(15, 11)]
    codes += [ReedSolomon(544, 514), ReedSolomon(255, 223, field_polynomial=0x187, first_root=112, root_step=11)]
    [code.generator_polynomial for code in codes[2:]]
    for code in codes[0], codes[2], codes[5]:
        code.G, code.H, Link.standard(code, QAM(16)).sweep(6, max_bits=10**4).plot()
assert "blocks" in compiled(recorder) and "galois" not in compiled(recorder), compiled(recorder)
assert numba.jit is jit

import galois
with event.install_recorder("numba:compile") as recorder:
    for mode in "python-calculate", "jit-calculate", "python-calculate":  # each uses what was deferred
        field = galois.GF(9, compile=mode)
        assert (field([5, 7]) + field([8, 4])).tolist() == [1, 2]  # digit by digit, modulo 3
        assert (field(3) ** 5).log() == 5
assert "galois" in compiled(recorder)
"""


@pytest.mark.slow
def test_galois_compiles_nothing_for_our_codes_and_still_compiles_for_its_user(tmp_path):
    run_python("-c", BUILD_AND_USE, cwd=ROOT, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})


def test_the_default_polynomials_are_matlabs():
    published = [7, 11, 19, 37, 67, 137, 285, 529, 1033, 2053, 4179, 8219, 17475, 32771, 69643]
    assert [primitive_polynomial(m) for m in range(2, 17)] == published


def test_garbage_collection_is_left_as_it_was():
    with collection_paused():
        with collection_paused():
            pass
        assert not gc.isenabled()
    with pytest.raises(KeyError), collection_paused():
        raise KeyError
    assert gc.isenabled()
