import json

import pytest

from blocks import Curve
from systems.cli import main
from tests.helpers import assert_agrees


def test_list(capsys):
    assert main(["list"]) == 0
    assert "Hamming (7,4) over Gray 16-QAM" in capsys.readouterr().out


def test_the_main_job(tmp_path, capsys):
    assert main(["run", "hamming-16qam", "--out", str(tmp_path), "--seed", "5"]) == 0
    printed = capsys.readouterr().out
    assert "crossover is at Eb/N0 = 6.63 dB" in printed
    assert "gains 0.56 dB" in printed
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in ("ber.png", "ser.png"))
    assert json.loads((tmp_path / "answers.json").read_text())["seed"] == 5
    curve = Curve.load(tmp_path / "data" / "coded-16-qam-ebn0.json")
    assert curve.seed == 5
    chosen = Curve(
        **{name: getattr(curve, name)[[4, 8, 10, 12]] for name in ("x", "ber", "ber_low", "ber_high", "frame_errors")}
    )
    assert_agrees(chosen, [6.99211e-2, 7.97161e-3, 1.09729e-3, 5.34270e-5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "hamming-16"], "no study named 'hamming-16': did you mean hamming-16qam?"),
        (["run", "zzz"], "`linkblocks list` shows them"),
        (["run"], "Missing argument"),
        (["walk"], "No such command"),
        (["run", "hamming-16qam", "--seed", "x"], "--seed"),
        (["run", "hamming-16qam", "--seed", "-1"], "--seed"),
        (["run", "hamming-16qam", "--fast"], "No such option"),
        (["run", "hamming-16qam", "--out", "taken"], "is a file"),
        (["run", "hamming-16qam", "--out", "taken/inside"], "Not a directory"),
    ],
)
def test_a_mistake_gets_one_line(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    assert main(arguments) != 0
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
