import pickle
from pathlib import Path

import pytest


@pytest.mark.parametrize(("name", "errors"), [("hamming", 4262), ("viterbi", 2593)])
def test_a_link_and_its_curve_from_before_modules_moved_open_and_run(name, errors):
    link, curve = pickle.loads(Path(__file__).with_name("samples").joinpath(f"{name}.pickle").read_bytes())
    again = link.sweep(curve.x, min_errors=None, max_bits=60_000, seed=1, workers=1)
    assert curve.bit_errors[0] == errors
    assert again.bit_errors[0] == pytest.approx(errors, rel=0.02)  # another processor may round otherwise
    assert curve.theory.ber == pytest.approx(again.theory.ber)
