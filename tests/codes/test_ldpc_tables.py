"""The manual's recipes for the standards' LDPC codes, on made-up tables and, where they are at hand, the real ones."""

import hashlib
import json
import os
import re
from pathlib import Path

import numpy as np
import pytest

from blocks import AWGN, BPSK, LDPC, QAM, Link, Punctured, Rayleigh
from tests.helpers import ROOT, assert_agrees, random_bits
from tests.tables import address_table, base_graph

MANUAL = {}
exec(re.search(r"a standard's table.*?```python(.*?)```", (ROOT / "docs/codes.md").read_text("utf-8"), re.S)[1], MANUAL)


def unmatched_5g(path, lifting):
    mother = LDPC.from_file(path, lifting=lifting)
    return Punctured(mother, np.arange(mother.n) >= 2 * lifting)


MANUAL["nr"] = unmatched_5g

#: 5G's sets of liftings: each is a number, doubled any number of times.
LIFTINGS = {first << power: index for index, first in enumerate((2, 3, 5, 7, 9, 11, 13, 15)) for power in range(8)}
LIFTINGS = {lifting: index for lifting, index in LIFTINGS.items() if lifting <= 384}


def dual_diagonal(rows, message_columns, rng):
    """Random shifts, then a column of three blocks whose sum is an identity, then pairs of identities."""
    base = np.where(np.eye(rows, dtype=bool) | np.eye(rows, k=1, dtype=bool), 0, -1)
    base[[0, rows // 2, -1], 0] = 1, 0, 1
    return np.hstack([rng.integers(0, 384, (rows, message_columns)), base])


def assert_checked_by(base, lifting, word):
    blocks = word.reshape(-1, lifting)
    for row in base:
        assert not (
            sum(np.roll(block, -shift) for block, shift in zip(blocks, row, strict=True) if shift >= 0) % 2
        ).any()


def test_a_table_of_addresses(tmp_path):
    rows = address_table(3600, (4, 3, 3, 3))
    text = "# a title\n\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)
    (tmp_path / "table.txt").write_text(text, encoding="utf-8")
    assert np.array_equal(MANUAL["dvb"](tmp_path / "table.txt", 3600).checks, LDPC.from_addresses(rows, 3600).checks)


def test_a_table_of_shifts(tmp_path):
    base = dual_diagonal(6, 6, np.random.default_rng(0))
    np.savetxt(tmp_path / "table.txt", base, "%d", header="a title")
    word = MANUAL["wifi"](tmp_path / "table.txt", 384).encode(message := random_bits(6 * 384))
    assert np.array_equal(word[: len(message)], message)
    assert_checked_by(base, 384, word)


@pytest.mark.parametrize("lifting", [2, 15, 52, 384])
def test_a_base_graph(lifting, tmp_path):
    rng, graphs = np.random.default_rng(0), np.full((8, 42, 52), -1)
    is_used = rng.random((38, 14)) < 0.25
    for base in graphs:
        base[:4, :14] = dual_diagonal(4, 10, rng)
        base[4:, :14] = np.where(is_used, rng.integers(0, 384, is_used.shape), -1)
        base[np.arange(4, 42), np.arange(14, 52)] = 0
    np.savetxt(tmp_path / "table.txt", [[i, j, *graphs[:, i, j]] for i, j in np.argwhere(graphs[0] >= 0)], "%d")
    sent = MANUAL["nr"](tmp_path / "table.txt", lifting).encode(message := random_bits(10 * lifting))
    assert np.array_equal(sent[: 8 * lifting], message[2 * lifting :])
    assert_checked_by(graphs[LIFTINGS[lifting]], lifting, np.r_[message[: 2 * lifting], sent])


def public(name):
    path = Path(os.environ.get("LINKBLOCKS_PUBLIC", "absent"), "standards", name)
    if not path.is_file():
        pytest.skip(f"set LINKBLOCKS_PUBLIC to a folder that holds standards/{name}")
    return path


def test_the_codewords_of_other_implementations():
    for vector in json.loads(public("vectors.json").read_text(encoding="utf-8")):
        recipe = MANUAL[re.match("dvb|wifi|nr", vector["table"])[0]]
        code = recipe(public(vector["table"]), vector.get("lifting") or vector["n"])
        message = np.unpackbits(np.frombuffer(bytes.fromhex(vector["message"]), np.uint8))[: vector["message_bits"]]
        assert hashlib.sha256(np.packbits(code.encode(message))).hexdigest() == vector["sha256"], vector["table"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "message_columns", "sent"), [("nr_ldpc_bg1.txt", 22, 66), ("nr_ldpc_bg2.txt", 10, 50)]
)
def test_every_lifting_of_5g(name, message_columns, sent):
    table = np.loadtxt(public(name), int)
    for lifting, index in LIFTINGS.items():
        code, base = MANUAL["nr"](public(name), lifting), np.full((sent + 2 - message_columns, sent + 2), -1)
        base[table[:, 0], table[:, 1]] = table[:, 2 + index]
        assert (code.n, code.k) == (sent * lifting, message_columns * lifting)
        message = random_bits(code.k)
        assert_checked_by(base, lifting, np.r_[message[: 2 * lifting], code.encode(message)])


@pytest.mark.slow
def test_the_dvb_s2_curve_of_aff3ct():
    code = MANUAL["dvb"](public("dvbs2_ldpc_short_r3_4.txt"), 16200)
    curve = Link.standard(code, soft=True, method="min-sum", iterations=30).sweep(
        [2.4, 2.5], min_errors=None, max_bits=10**8, seed=1, workers=1
    )
    assert_agrees(curve, [6.8e-2, 5.9e-3], "fer", reference_error=0.1)


def test_the_made_up_base_graph_has_the_degrees_of_the_real_one():
    made_up = LDPC.nr(base_graph(), 8448, 12672)._inner.sparse_H.astype(int)
    overlaps = (made_up @ made_up.T).tocoo()
    assert overlaps.data[overlaps.row != overlaps.col].max() == 1  # no 4-cycle
    real = LDPC.nr(public("nr_ldpc_bg1.txt"), 8448, 12672)._inner.sparse_H
    assert made_up.shape == real.shape
    assert np.array_equal(made_up.indptr, real.indptr)


def standard(name, *sizes):
    return lambda: (LDPC.nr if len(sizes) == 2 else MANUAL["dvb"])(public(f"{name}.txt"), *sizes)


@pytest.mark.slow
@pytest.mark.parametrize("case", range(3), ids=["BPSK", "16-QAM", "fading"])
@pytest.mark.parametrize(
    ("make", "waterfalls_db", "loss_db"),
    [
        (standard("dvbs2_ldpc_normal_r1_2", 64800), (0.67, 2.96, 2.52), 0.3),
        (standard("dvbs2_ldpc_normal_r2_3", 64800), (1.65, 4.28, 4.34), 0.3),
        (standard("dvbs2_ldpc_short_r1_2", 16200), (0.58, 2.56, 2.13), 0.3),
        (standard("dvbs2_ldpc_short_r3_4", 16200), (2.13, 5.09, 5.6), 0.2),
        (standard("dvbs2_ldpc_short_r4_5", 16200), (2.47, 5.58, 6.49), 0.2),
        (standard("nr_ldpc_bg1", 2112, 6336), (-0.08, 1.62, 1.07), 0.55),
        (standard("nr_ldpc_bg1", 4224, 4800), (3.2, 6.57, 8.97), 0.25),
        (standard("nr_ldpc_bg2", 1040, 5200), (-0.49, 0.84, 0.12), 0.55),
        (standard("nr_ldpc_bg2", 1040, 1560), (1.45, 4.2, 4.34), 0.25),
    ],
)
def test_offset_min_sum_is_near_sum_product_with_no_tuning(make, waterfalls_db, loss_db, case):
    code = make()
    modulation, channel = [(BPSK(), AWGN()), (QAM(16), AWGN()), (BPSK(), Rayleigh() >> AWGN())][case]
    exact, offset = (
        Link.standard(code, modulation, channel, soft=True, method=method).sweep(
            waterfalls_db[case] + more_db, min_errors=None, max_bits=max(32 * code.k, 600_000), seed=1, workers=1
        )
        for method, more_db in (("sum-product", 0), ("offset-min-sum", loss_db))
    )
    assert 0.05 < exact.fer < 0.95
    assert offset.fer_low < exact.fer_high  # the two points have different noise
