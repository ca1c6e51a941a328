"""The output of other simulators, and the intervals that their counts give."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from blocks import Curve, plot_curves

AFF3CT = """[metadata]
command=aff3ct -K "50" -m 1 -M 3.5
title=Ours

[trace]
#    ** Info. bits (K_info) = 50
# -------|-------||------|------|------|----------|----------||--------|---------
#  Es/N0 | Eb/N0 ||  FRA |   BE |   FE |      BER |      FER ||    THR |    ET/RT
#   (dB) |  (dB) ||      |      |      |          |          || (Mb/s) | (hhmmss)
#  -9.00 | -6.00 ||  100 | 2000 |  100 | 4.00e-01 | 1.00e+00 ||   1.00 | 00h00'00
   -2.00 |  1.00 ||  300 |  700 |  100 | 4.67e-02 | 3.33e-01 ||   1.00 | 00h00'00
(WW) A warning.
   -1.00 |  2.00 ||  900 |   50 |   10 | 1.11e-03 | 1.11e-02 ||   1.00 | 00h00'09 *
   -1.00 |  2.00 || 9000 |  500 |  100 | 1.11e-03 | 1.11e-02 || 00h00'01
    0.00 |  3.00 || 2e+08 |   0 |    0 | 0.00e+00 | 0.00e+00 ||   1.00 | 00h09'00  x
# End of the simulation.
"""
LIQUID = """# ours.dat
#  frame length : 50 bits
#
#  SNR [dB]   Eb/N0 [dB]    BER   PER   bit errs    bits  packet errs   packets
  -2.0  1.0e+00  4.67e-02  3.33e-01  700  15000  100  300
  -1.0  2.0e+00  1.11e-03  1.11e-02  500  450000  100  9000
   0.0  3.0e+00  0.00e+00  0.00e+00  0  10000000000  0  200000000
"""


def load(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "run.txt").write_text(text, encoding=encoding)
    return Curve.load(tmp_path / "run.txt", **options)


@pytest.mark.parametrize("text", [AFF3CT, AFF3CT.replace("K_info", ""), LIQUID], ids=["aff3ct", "no k", "liquid"])
@pytest.mark.parametrize("change", [str, str.lower, lambda text: text.replace("  ", " ").replace("\n", "\n\n")])
def test_a_simulator_keeps_its_counts(text, change, tmp_path):
    curve = load(tmp_path, change(text), "utf-16")
    assert (curve.axis, curve.x.tolist(), curve.ber.tolist()) == ("ebn0_db", [1, 2, 3], [4.67e-2, 1.11e-3, 0])
    assert (curve.bits.tolist(), curve.frame_errors.tolist()) == ([15_000, 450_000, 10**10], [100, 100, 0])
    assert (curve.fer_low[1], curve.fer_high[1]) == pytest.approx(tuple(stats.binomtest(100, 9000).proportion_ci()))
    assert curve.upper_limit.tolist() == [False, False, True]
    assert curve.ber_high[2] == pytest.approx(-np.log(0.025) / 2e8)
    assert load(tmp_path, change(text), axis="esn0_db").x.tolist() == [-2, -1, 0]


def test_counts_are_printed_plotted_and_saved(tmp_path):
    curve = load(tmp_path, AFF3CT)
    assert "95% interval" in repr(curve)
    assert len(plot_curves(curve).containers) == 1
    curve.save(tmp_path / "again.csv")
    assert Curve.load(tmp_path / "again.csv") == curve


def test_the_other_layouts_of_aff3ct(tmp_path):
    run = "# {} | FRA | BE | FE | BER | FER || ET/RT\n {} | 300 | 700 | 100 | 4.67e-02 | 3.33e-01 || 00h00'00\n"
    for names, cells, axis in [
        ("EP", "0.25", "p"),
        ("SNR", "0.25", "ebn0_db"),
        ("Eb/N0 || MI", "0.25 || 0.7", "ebn0_db"),
    ]:
        curve = load(tmp_path, run.format(names, cells))
        assert (curve.axis, curve.x[0], curve.ber[0], curve.bits[0]) == (axis, 0.25, 4.67e-2, 15_000)
    with pytest.raises(ValueError, match="received optical power"):
        load(tmp_path, run.format("ROP", -30))
    assert load(tmp_path, AFF3CT + AFF3CT.replace("Ours", "Theirs"), where={"title": "theirs"}).name == "Theirs"


@pytest.mark.parametrize("law", ["geometric", "poisson"])
def test_the_interval_of_a_ber_covers_bursts(law, tmp_path):
    random, runs, rows = np.random.default_rng(1), 400, []
    for x, failures in enumerate(random.binomial(10_000, 0.01, runs)):
        errors = getattr(random, law)(1 / 20 if law == "geometric" else 20, failures).sum()
        rows.append(f"{x},{10**7},{errors},10000,{failures}")
    curve = load(tmp_path, "\n".join(["EbN0,bits,bit errors,frames,frame errors", *rows]))
    assert np.mean((curve.ber_low < 2e-4) & (curve.ber_high > 2e-4)) > 0.95 - 4 * np.sqrt(0.95 * 0.05 / runs)
    assert np.median(curve.ber_high / curve.ber_low) < 2


def test_bits_without_frames_say_what_they_assume(tmp_path):
    curve = load(tmp_path, 'EbN0,errors,bits,BER\n1,30,"10,000",3e-3')
    assert (curve.ber_low[0], curve.ber_high[0]) == pytest.approx(tuple(stats.binomtest(30, 10_000).proportion_ci()))
    assert "assume no bursts" in curve.note


@pytest.mark.parametrize(
    ("text", "bit_errors", "frame_errors"),
    [
        ("EbN0,BER,bits\n1,3e-3,10000", 30, 0),
        ("EbN0,BER,bits\n1,3e-3,4", 0, 0),
        ("EbN0,BER,FER,frames,errors\n1,3e-3,0.1,500,50", 0, 50),
        ("EbN0,BER,FER,errors\n1,3e-3,0.1,50", 0, 0),
    ],
)
def test_a_count_is_kept_only_if_it_is_plain_what_it_counts(text, bit_errors, frame_errors, tmp_path):
    curve = load(tmp_path, text)
    assert (curve.bit_errors[0], curve.frame_errors[0], curve.ber[0]) == (bit_errors, frame_errors, 3e-3)


@pytest.mark.parametrize(("errors", "message"), [("90", "not the ratio of its counts"), (">30", "not a count")])
def test_unsound_counts_give_no_interval(errors, message, tmp_path):
    with pytest.warns(UserWarning, match=f"line 2.*{message}"):
        curve = load(tmp_path, f"EbN0,errors,bits,BER\n1,{errors},10000,3e-3")
    assert (curve.bits[0], curve.ber_low[0], curve.ber_high[0]) == (0, 3e-3, 3e-3)


@pytest.mark.parametrize(
    ("name", "axis", "size", "x", "rates", "bits_per_frame"),
    [
        ("BCH_N127_K64_algebraic_T10.txt", "ebn0_db", 35, 6, {"ber": 1.41e-5, "fer": 1.59e-4}, 64),
        ("BCH_N255_K91_algebraic_T25.txt", "p", 13, 0.4, {"ber": 0.402}, 91),
        ("LDPC_N576_K288_hlayered_SPA_i100_WiMAX.txt", "ebn0_db", 15, 2, {"fer": 1.16e-2}, 288),
        ("ber_g2412.dat", "ebn0_db", 28, -5.9897, {"ber": 0.33115}, 2048),
    ],
)
def test_published_results(name, axis, size, x, rates, bits_per_frame):
    """From AFF3CT's error_rate_references, and from liquid-dsp."""
    path = Path(os.environ.get("LINKBLOCKS_PUBLIC", "absent"), "results", name)
    if not path.is_file():
        pytest.skip(f"set LINKBLOCKS_PUBLIC to a folder that holds results/{name}")
    curve = Curve.load(path)
    assert (curve.axis, len(curve.x)) == (axis, size)
    assert {rate: getattr(curve, rate)[curve.x == x].item() for rate in rates} == rates
    assert (curve.bits == bits_per_frame * curve.frames).all()
    assert ((curve.ber_low < curve.ber) & (curve.ber < curve.ber_high)).all()
