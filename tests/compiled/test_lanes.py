import numpy as np

from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES, as_integer, load, maximum, minimum, side_by_side, spread, where


def every_step(rows, table):
    a, b = load(rows, 0), load(table, 1, 2)
    rows[1] = a + b
    rows[2] = 1 - a * 0.5 / b
    table[0, 1] = minimum(abs(a), maximum(-b, 0.25))
    table[1, 0] = where((a < b) ^ (a < 0), spread(3), b)
    return as_integer((a < -1) | (1 < b))  # noqa: SIM300


def test_compiled_lanes_do_what_numpy_does():
    rng = np.random.default_rng(0)
    plain = [rng.standard_normal(shape, np.float32) for shape in ((3, LANES), (2, 3, LANES))]
    compiled = [array.copy() for array in plain]
    assert kernel(every_step)(*compiled) == every_step(*plain) > 0
    assert all(np.allclose(a, b, rtol=1e-6) for a, b in zip(plain, compiled, strict=True))


def test_spare_lanes_repeat_the_last_word():
    words = np.arange(15, dtype=np.float32).reshape(3, 5)
    assert np.array_equal(side_by_side(words).T, words[[0, 1, *[2] * (LANES - 2)]])
