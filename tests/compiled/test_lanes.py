import numpy as np
import pytest

from blocks.compiled import lanes
from blocks.compiled.integers import in_integers, plain_decoding, quantized
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import (
    LANES,
    as_integer,
    exp,
    least,
    like,
    load,
    log,
    maximum,
    minimum,
    spread,
    total,
    where,
)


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


def slide(items):
    items[LANES + 5] = load(items, 3)
    return total(load(items, 1)), least(load(items, 2))


def test_a_row_may_start_at_any_item():
    items = np.random.default_rng(0).standard_normal(3 * LANES, np.float32)
    assert kernel(slide)(items) == pytest.approx((items[1:17].sum(), items[2:18].min()), rel=1e-5)
    assert np.array_equal(items[21:37], items[3:19])


def test_numbas_bounds_checks_see_whole_rows(monkeypatch):
    monkeypatch.setattr("numba.core.config.BOUNDSCHECK", 1)
    monkeypatch.setattr("numba.core.config.reload_config", lambda: None)
    add_up = kernel(lambda rows, row, start: total(load(rows, row) + load(rows, 0, start)))
    assert add_up(np.ones((2, LANES), np.float32), 1, 0) == 2 * LANES
    for width, row, start in [(LANES, 2, 0), (LANES, -1, 0), (LANES, 0, 1), (LANES + 1, 0, 0)]:
        with pytest.raises(IndexError, match="row of lanes"):
            add_up(np.ones((2, width), np.float32), row, start)


def every_integer_step(rows):
    a, b = load(rows, 0), load(rows, 1)
    rows[2], rows[3], rows[4], rows[5] = a + b, a - b, a * 0.75, abs(a)
    rows[6] = where((a < b) & (a < 0), like(a, 1e30), maximum(-b, 7))
    return as_integer(a < b)


def test_integer_lanes_stop_at_their_limits():
    rows = np.random.default_rng(0).integers(-(2**15), 2**15, (7, 2 * LANES)).astype(np.int16)
    rows[:2, :2] = [[-(2**15), 5], [9, -(2**15)]]
    a, b = rows[:2].astype(int)
    assert kernel(every_integer_step)(rows) == as_integer(a < b)
    exact = [a + b, a - b, np.trunc(a * 0.75), abs(a), np.where((a < b) & (a < 0), 1e30, np.maximum(-b, 7))]
    assert np.array_equal(rows[2:], np.clip(exact, -(2**15), 2**15 - 1))


def signs_and_sizes(rows):
    a, b = load(rows, 0), load(rows, 1)
    lanes.prefetch(rows, 99)
    rows[2], rows[3] = lanes.flipped(a, b), lanes.flipped(like(a, 1), lanes.signs_times(a, b))
    rows[4], rows[5] = lanes.scaled(abs(a), 0.75), lanes.scaled(abs(a), 1)


@pytest.mark.parametrize("number", [np.float32, np.int16])
def test_signs_and_sizes(number):
    rows = lanes.empty_rows(6, np.dtype(number))
    rows[:] = np.random.default_rng(0).integers(-4000, 4000, rows.shape)
    plain, (a, b) = rows.copy(), rows[:2].astype(int)
    kernel(signs_and_sizes)(rows), signs_and_sizes(plain)
    scaled = 0.75 * abs(a) if number is np.float32 else np.ceil(0.75 * abs(a) - 0.5)
    assert np.array_equal(rows[2:], [a * np.sign(b), np.sign(a * b), scaled, abs(a)])
    assert np.array_equal(rows, plain)


def exp_and_log(rows, powers):
    for i in range(len(rows)):
        rows[i], powers[i] = exp(load(rows, i)), log(load(powers, i))


def test_exp_and_log_are_as_precise_as_float32():
    x = np.linspace(-85, 85, 999 * LANES, dtype=np.float32).reshape(-1, LANES)
    exact = np.exp(x.astype(float))
    exps, logs = x.copy(), exact.astype(np.float32)
    kernel(exp_and_log)(exps, logs)
    assert (abs(exps / exact - 1) < 3e-7 + 1.2e-7 * abs(x)).all()  # x itself is known only so well
    assert np.allclose(logs, x, rtol=2e-7, atol=2e-7)


def test_words_are_scaled_alone_and_those_with_a_deep_fade_stay_floats():
    words = np.tile(np.random.default_rng(0).normal(2, 2, 500), (6, 1)).astype(np.float32)
    words[1] *= 1e-20
    words[2, 100:130] *= 1e-4
    words[3, 7] = np.inf
    words[4, ::2] = 0
    words[5] = 0
    integers, fit, _ = quantized(words, 1000)
    assert fit.tolist() == [True, True, False, False, True, False]
    assert abs(integers[:2] - 1000 * words[0] / abs(words[0]).max()).max() < 0.501

    def sizes(given):
        return np.full(len(given), given.itemsize), given[:, 0]

    found = in_integers(sizes, words, 1000)
    assert found[0].tolist() == [2, 2, 4, 4, 2, 4]
    assert np.array_equal(found[1], np.where(fit, integers[:, 0], words[:, 0]))
    with plain_decoding():
        assert (in_integers(sizes, words, 1000)[0] == 4).all()


def test_erasures_can_lower_the_number_of_coarse_llrs_allowed():
    words = np.ones((2, 200), np.float32)
    words[:, 1:9:2], words[1, ::2] = 1e-6, 0
    assert quantized(words, 1000, (9, 64), False)[1].tolist() == [True, True]
    assert quantized(words, 1000, (9, 64), True)[1].tolist() == [True, False]
