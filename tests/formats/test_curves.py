import csv
import json
import os
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from blocks import AWGN, QAM, BERMeter, Curve, Decoder, Demapper, Encoder, Hamming, Mapper, SERMeter, Source

SAMPLES = Path(__file__).parent / "samples"
CODE, QAM16 = Hamming(7, 4), QAM(16)
LINK = (
    Source()
    >> Encoder(CODE)
    >> Mapper(QAM16)
    >> AWGN()
    >> Demapper(QAM16)
    >> SERMeter()
    >> BERMeter()
    >> Decoder(CODE)
    >> BERMeter()
)


@pytest.fixture(scope="module")
def simulated():
    return LINK.sweep([-1.5, 8, 30], max_bits=10**5, seed=2**70)


def test_json_keeps_everything(simulated, tmp_path):
    for curve in (simulated, LINK.theory([1, 2])):
        curve.save(tmp_path / "new folder" / "curve.json")
        loaded = Curve.load(tmp_path / "new folder" / "curve.json")
        assert loaded == curve
        assert [meter.theory for meter in (loaded, *loaded.meters)] == [
            meter.theory for meter in (curve, *curve.meters)
        ]
        json.loads((tmp_path / "new folder" / "curve.json").read_text(encoding="utf-8"), parse_constant=pytest.fail)
    assert simulated.theory.kind == "exact"
    assert simulated != simulated.meters[0]


@pytest.mark.parametrize("name", ["plain", "=1+1", "'quoted", '-a,"b"\nσ', "@x", " =1"])
def test_csv_keeps_the_points_and_holds_no_formula(simulated, tmp_path, name):
    curve = simulated.named(name)
    curve.save(tmp_path / "curve.csv")
    assert Curve.load(tmp_path / "curve.csv") == replace(curve, meters=())
    with (tmp_path / "curve.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["ebn0_db"]) for row in rows] == [-1.5, 8, 30]
    assert rows[0]["name"][0] not in "=+-@ "


def test_a_curve_pickles(simulated):
    assert pickle.loads(pickle.dumps(simulated)).theory == simulated.theory


@pytest.mark.parametrize("name", ["curve-1.json", "curve-1.csv"])
def test_a_saved_sample_of_each_version_opens(name):
    curve = Curve.load(SAMPLES / name)
    assert (curve.name, curve.seed, curve.x.tolist()) == ("uncoded BPSK", 1, [4, 20])
    assert np.array_equal(curve.ber, curve.bit_errors / curve.bits)
    assert curve.upper_limit.tolist() == [False, True]


@pytest.mark.parametrize("name", ["curve-1.json", "curve-1.csv"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_again_on_windows_open(name, encoding, tmp_path):
    (tmp_path / name).write_text((SAMPLES / name).read_text(encoding="utf-8") + "\n", encoding=encoding, newline="\r\n")
    assert Curve.load(tmp_path / name) == Curve.load(SAMPLES / name)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("curve-1.json", '"version": 1', '"version": 3', "version is 3, and this linkblocks reads versions 1 to 2"),
        ("curve-1.json", '"format"', '"kind of"', "does not say"),
        ("curve-1.json", '"ber_low"', '"low"', "it has no 'ber_low'"),
        ("curve-1.json", "]", "", "line"),
        ("curve-1.csv", ",1\n", ",7\n", "format version is 7"),
        ("curve-1.csv", "\n4.0,", "\nfour,", "line 2: ebn0_db must be a number, not 'four'"),
        ("curve-1.csv", "\n4.0,", "\n", "line 2 has 18 cells"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_with_the_cause(tmp_path, name, old, new, message):
    (tmp_path / name).write_text((SAMPLES / name).read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        Curve.load(tmp_path / name)


def test_a_failed_save_leaves_the_old_file(simulated, tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    (tmp_path / "curve.json").write_text("old", encoding="utf-8")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        simulated.save(tmp_path / "curve.json")
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["old"]


def test_an_unknown_suffix(simulated, tmp_path):
    with pytest.raises(ValueError, match="must end in .json or .csv, not 'curve.png'"):
        simulated.save(tmp_path / "curve.png")
