"""Each study's results against values that were derived independently of this project."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from systems.report.figures import render_png
from systems.studies import NAMES, run_study
from systems.study import Answer, Figure, Settings, Table
from tests.helpers import SIGMAS, standard_error


def solved(name, **settings):
    """Every figure must draw, and every simulated point must lie near exact theory where there is one."""
    study = run_study(name, Settings(**{"quick": True, **settings}))
    assert all(render_png(item).startswith(b"\x89PNG") for item in study.items if isinstance(item, Figure))
    assert any(isinstance(item, Answer) for item in study.items)
    for curve in study.curves.values():
        if curve.theory and curve.theory.kind == "exact":
            seen = curve.frame_errors >= 30
            assert (np.abs(curve.ber - theory(curve, *curve.x)) < SIGMAS * standard_error(curve))[seen].all()
    return study


def theory(curve, *points, rate="ber"):
    return getattr(curve.theory, rate)[np.searchsorted(curve.theory.x, points)]


def curve_of(study, name):
    return next(curve for curve in study.curves.values() if curve.name == name and curve.axis == "ebn0_db")


def column(study, name, heading):
    table = next(item for item in study.items if isinstance(item, Table) and item.name == name)
    return [row[table.headings.index(heading)] for row in table.rows]


def test_every_study_has_a_test():
    assert [name for name in NAMES if f"test_{name.replace('-', '_')}" not in globals()] == []


def test_uncoded_bpsk():
    study = solved("uncoded-bpsk", quick=False)
    (curve,) = study.curves.values()
    assert study.values["ber"] == approx(1.2501e-2, rel=1e-4)
    assert curve.x.tolist() == list(range(-3, 11))
    assert curve.bits.min() >= 110_000


@pytest.mark.slow
def test_modulations():
    study = solved("modulations")
    for name, expected in {
        "8-PSK": [1.22693e-1, 4.58949e-2, 6.18106e-3, 6.33788e-5],
        "16-QAM": [1.40982e-1, 5.86237e-2, 9.24721e-3, 1.38659e-4],
        "BFSK": [1.58655e-1, 5.64953e-2, 6.00439e-3, 3.43026e-5],
    }.items():
        assert theory(curve_of(study, name), 0, 4, 8, 12) == approx(expected, rel=1e-5)
    assert study.values["round_trip_errors"] == 0
    assert study.values["usual_and_exact"]["8-PSK"] == approx([0.185, 0.2217], abs=5e-4)
    assert study.values["usual_and_exact"]["16-QAM"] == approx([0.215, 0.2367], abs=5e-4)
    assert column(study, "ranking", "modulation") == ["BPSK", "QPSK", "BFSK", "8-PSK", "16-QAM"]


@pytest.mark.slow
def test_gray_mapping():
    values = solved("gray-mapping").values
    assert values["ber"] == approx([1.2501e-2, 1.85950e-2], rel=1e-4)
    assert values["ser"][0] == approx(values["ser"][1])


@pytest.mark.slow
def test_bfsk():
    study = solved("bfsk")
    assert study.values["power"] == approx(2 / 0.07, rel=1e-5)
    # Over 1,000 rows of 100 bits, the share of each tone has a standard error of 0.32%, and its power twice that.
    assert study.values["line_powers"] == approx([1 / 0.14] * 2, rel=SIGMAS * 0.0064)
    assert study.values["spectrum_midway"] == approx(8 / np.pi**2, rel=SIGMAS / np.sqrt(1000))
    for name in ("signal space", "waveform"):
        assert theory(curve_of(study, name), 8) == approx(6.00439e-3, rel=1e-5)


@pytest.mark.slow
def test_repetition_hard():
    values = solved("repetition-hard").values
    assert (values["gain_db"], values["apparent_gain_db"]) == approx((-1.369, -1.369 + 4.771), abs=1e-3)


@pytest.mark.slow
def test_repetition_soft():
    values = solved("repetition-soft").values
    assert (values["gain_db"], values["over_vote_db"]) == approx((0, 1.369), abs=1e-3)


@pytest.mark.slow
def test_repetition_lengths():
    values = solved("repetition-lengths").values
    assert list(values["gain_db"].values()) == approx([-1.369, -1.639, -1.745, -1.800, -1.949, -1.960], abs=1e-3)
    assert set(values["crossover_db"].values()) == {None}


def test_hamming_7_4():
    study = solved("hamming-7-4")
    values, expected = study.values, [1.19219e-1, 1.60442e-2, 2.32499e-3, 1.16905e-4, 1.17567e-6]
    assert theory(curve_of(study, "Hamming (7,4)"), 0, 4, 6, 8, 10) == approx(expected, rel=1e-5)
    shares = [values[name] for name in ("zero_syndromes", "two_errors", "more_errors")]
    assert shares == approx([0.3536, 1.4903e-2, 7.545e-4], rel=1e-4)
    assert [values["crossover_db"], *values["gain_db"]] == approx([5.849, -0.254, 0.132, 0.314], abs=1e-3)
    assert column(study, "matrices", "HGᵀ")[:3] == ["0000"] * 3


@pytest.mark.slow
def test_hamming_15_11():
    study = solved("hamming-15-11")
    for name in ("coded BPSK", "coded QPSK"):
        assert theory(curve_of(study, name), 4, 6, 8) == approx([1.29730e-2, 1.21813e-3, 2.87387e-5], rel=1e-5)
    assert (study.values["crossover_db"], study.values["gain_db"]) == approx((4.145, 0.971), abs=1e-3)
    assert study.values["in_time"] == ["coded QPSK"]


@pytest.mark.slow
def test_hamming_soft():
    study = solved("hamming-soft", quick=False, snr=(3, 4, 5, 6, 7))
    curve = curve_of(study, "Hamming (7,4), soft")
    assert (
        np.abs(curve.ber[[0, 1, 3]] - [1.37e-2, 5.27e-3, 3.55e-4]) < SIGMAS * standard_error(curve)[[0, 1, 3]]
    ).all()
    # The reference is rounded, by up to 0.05 dB. 5,000 word errors fix a BER to 1.5%, or 0.015 dB on this slope.
    assert study.values["gain_over_no_code_db"] == approx([1.0, 1.67], abs=0.05 + SIGMAS * 0.015)
    assert column(study, "example", "codeword") + column(study, "example", "syndrome") == ["1011010", "100"]


@pytest.mark.slow
def test_hamming_vs_repetition():
    values = solved("hamming-vs-repetition").values
    assert list(values["channel_uses"].values()) == [175, 300, 500, 10_100, 100_100]
    assert (values["best"], values["gain_db"]["Hamming (7,4)"]) == ("Hamming (7,4)", approx(0.314, abs=1e-3))


def test_hamming_16qam():
    study = solved("hamming-16qam")
    curve = curve_of(study, "coded 16-QAM")
    assert theory(curve, 4, 8, 10, 12) == approx([6.99211e-2, 7.97161e-3, 1.09729e-3, 5.34270e-5], rel=1e-5)
    assert theory(curve, 4, 8, 10, 12, rate="fer") == approx([1.60053e-1, 1.87714e-2, 2.60324e-3, 1.27167e-4], rel=1e-5)
    readings = [study.values[f"{kind}{name}_db"] for kind in ("", "textbook_") for name in ("crossover", "gain")]
    assert readings == approx([6.627, 0.556, 7.936, 0.457], abs=1e-3)


@pytest.mark.slow
def test_bch_16qam():
    study = solved("bch-16qam")
    curve = curve_of(study, "BCH on 16-QAM")
    assert theory(curve, 7, 8, 9, 10, rate="fer") == approx([1.31e-1, 6.70e-3, 4.6e-5, 2.8e-8], rel=0.03)
    assert theory(curve, 7, 8, 9, 10) == approx([1.06e-2, 5.2e-4, 3.5e-6, 2.1e-9], rel=0.03)
    assert curve.upper_limit[curve.x >= 10].all()
    assert (study.values["crossover_db"], study.values["bits_a_symbol"]) == approx((8.37, 2.055), abs=5e-3)
    assert "215713331471510151261250277442142024165471" in str(study.items[0])


def test_convolutional_encoder():
    study = solved("convolutional-encoder")
    assert study.values == {"coded_bits": 1503, "round_trip_errors": 0, "free_distance": 3}
    assert (
        " ".join(column(study, "states", "output")) == "000 111 010 101 101 010 111 000 110 001 100 011 011 100 001 110"
    )


@pytest.mark.slow
def test_viterbi():
    values = solved("viterbi").values
    assert (values["free_distance"], values["wrong_bits"]) == (5, 0)
    assert values["gain_db"]["(7,5), hard"] == approx(8.398 - 7.0, abs=0.05 + SIGMAS * 0.05)


@pytest.mark.slow
def test_constraint_length():
    values = solved("constraint-length").values
    assert values["free_distances"] == [5, 6, 10]
    assert values["asymptotic_gain_db"] == approx([3.98, 4.77, 6.99], abs=5e-3)
    # The reference is rounded to 0.1 dB. 50 bursts fix a BER to 15%, which is 0.05 dB on these slopes.
    assert values["needed_db"]["hard"] == approx([7.0, 6.7, 5.7], abs=0.05 + SIGMAS * 0.05)


@pytest.mark.slow
def test_shannon_gap():
    values = solved("shannon-gap").values
    assert list(values["limits_db"]["0.5000"].values()) == approx([-0.817, 0, 0.187], abs=1e-3)
    assert values["gap_db"]["Hamming (7,4)"] == approx(8.398 - 0.314 - 0.530, abs=2e-3)
    assert values["gap_db"]["convolutional (133,171)"] == approx(5.7 - 0.187, abs=0.05 + SIGMAS * 0.05)


@pytest.mark.slow
def test_modern_codes():
    values = solved("modern-codes").values
    *modern, convolutional, algebraic = values["needed_db"].values()
    assert values["limit_db"] == approx(0.187, abs=1e-3)
    assert values["limit_db"] < values["finite_length_db"] < min(modern) <= max(modern) < convolutional < algebraic


def test_diversity():
    values = solved("diversity", snr=(4.0,), bits=50_000).values
    assert [ber[1] for ber in values["ber"].values()] == approx([1.5991e-3, 2.0704e-3, 2.9729e-3], rel=1e-4)
    assert all(slopes == approx([1, 2, 4], abs=0.01) for slopes in values["slopes"].values())
    assert values["cost_db"]["selection"][0] == approx(5 * np.log10(2), abs=0.02)


@pytest.mark.slow
def test_iterative_decoding():
    values = solved("iterative-decoding", quick=False, snr=(3.0,)).values
    gray, natural = values["ber"].values()
    assert np.take(natural, [0, 1, 5]) == approx([1.7e-2, 9.3e-4, 3.5e-4], rel=0.3)  # the references are good to 15%
    assert gray == approx([gray[0]] * 6, rel=0.01)
    assert natural[-1] < gray[0] < natural[0]
    (flat_start, flat_end), (start, end) = values["demapper"].values()
    assert start < flat_start == approx(flat_end, abs=0.01)
    assert (start + end) / 2 == approx(flat_start, abs=0.01)  # the chain rule: labels do not change what a symbol holds


@pytest.mark.slow
def test_arq():
    study = solved("arq", snr=(2.0,))
    values = study.values
    assert values["transmissions"][0] == approx(2.2038, abs=1e-4)
    assert values["undelivered"][0] == approx(0.3515, abs=1e-4)
    assert [values["transmissions"][1], values["undelivered"][1]] == approx([1.859, 0.0205], rel=0.01)
    for curve, expected in zip(study.curves.values(), values["throughput"], strict=True):
        reading = curve.readings["throughput"]
        assert reading.value == approx(expected, abs=SIGMAS * (reading.high - reading.low)[0] / 3.92)


def test_equalizers():
    values = run_study("equalizers", Settings(snr=(10.0,), bits=20_000)).values
    assert values["null_db"] == approx(
        -20 * np.log10((0.815 - 2 * 0.407) / np.linalg.norm([0.407, 0.815, 0.407])), 1e-3
    )
    ber = values["ber"]
    assert ber["MMSE"] == approx(5.37e-2, rel=0.25)  # about 1,000 errors, in short bursts
    assert (ber["sequence detection"] or 0) < ber["decision feedback"] < ber["MMSE"] < 0.4 < ber["zero forcing"]


@pytest.mark.slow
def test_equalizers_in_full():
    values = solved("equalizers", quick=False, snr=(4.0, 10.0), bits=3_000_000).values
    assert values["ber"]["MMSE"] == approx(5.37e-2, rel=0.1)
    assert values["ber"]["sequence detection"] == approx(3.86e-4, rel=0.25)
    assert np.take(values["passes"], [0, 1, 2, 5]) == approx([4.8e-2, 4.0e-3, 9.4e-4, 7.1e-4], rel=0.3)
    assert values["no_echo"] == approx(6.9e-4, rel=0.3)


def test_ofdm():
    study = run_study("ofdm", Settings(snr=(20.0,), bits=100_000))
    assert study.values["last_path"] == 13  # 2,510 ns at 5 MHz
    error = standard_error(curve_of(study, "prefix 16"))[0]
    assert study.values["prefix_ber"][16] == approx(3.0960e-3, abs=SIGMAS * error)
    assert study.values["prefix_ber"][0] > 2 * 3.0960e-3


@pytest.mark.slow
def test_ofdm_in_full():
    values = solved("ofdm", quick=False).values
    for prefix in (16, 32):  # flat Rayleigh fading, less the energy of the prefix
        snr = 100 * 64 / (64 + prefix)
        assert values["prefix_ber"][prefix] == approx((1 - np.sqrt(snr / (1 + snr))) / 2, rel=0.1)
    floor, pilots = values["prefix_floor"], values["pilot_floor"]
    assert floor[0] > floor[4] > floor[8] > 3 * floor[16]
    assert pilots[4] > pilots[8] > 30 * pilots[16]
    # 16 pilots take a quarter of the energy, and with as many taps to fit, the estimate is as noisy as the data.
    assert values["pilot_cost_db"][16] == approx(10 * np.log10(2 * 64 / 48), abs=0.7)
    assert values["coding_gain_db"]["vehicular"] > 10 > 3 > values["coding_gain_db"]["flat"]


def test_mimo():
    values = run_study("mimo", Settings(snr=(10.0,), bits=100_000)).values
    assert list(values["ber"].values()) == approx([2.98e-3, 1.58e-2, 2.3269e-2], rel=0.3)  # at least 300 errors each


@pytest.mark.slow
def test_mimo_in_full():
    values = solved("mimo", quick=False).values
    assert list(values["ber"].values()) == approx([2.98e-3, 1.58e-2, 2.3269e-2], rel=0.12)
    snr = 10 ** (values["needed_db"][2]["Alamouti"] / 10) / 2  # four branches, each with half of the energy
    p = (1 - np.sqrt(snr / (1 + snr))) / 2
    assert p**4 * np.polyval([20, 10, 4, 1], 1 - p) == approx(1e-3, rel=0.15)
    lead = values["diversity_lead_db"]
    assert lead[2] > lead[4] > 0 > lead[8]


HOLDING = ("diversity", "iterative-decoding", "arq", "equalizers", "ofdm", "mimo")


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.slow] * (n in HOLDING)) for n in NAMES if n != "convolutional-encoder"],
)
@pytest.mark.slow
def test_a_study_survives_a_range_and_a_budget_that_reach_nothing(name):
    study = run_study(name, Settings(quick=True, snr=(-2.0, 30.0), bits=1000))
    assert {tuple(curve.x) for curve in study.curves.values()} == {(-2, 30)}
    assert not any(
        "nan" in item.text.split() or "None" in item.text for item in study.items if isinstance(item, Answer)
    )


@pytest.mark.slow
def test_error_floors():
    study = solved("error-floors")
    estimates = [curve for curve in study.curves.values() if curve.kind == "estimate"]
    assert len(estimates) == 3
    # However far a quick run gets, what it does not doubt is right.
    bch = estimates[-1]
    assert (bch.not_converged | (np.abs(np.log(bch.fer / theory(bch, *bch.x, rate="fer"))) < 1)).all()
    assert not bch.not_converged.any()
    assert study.values["bch_exact"] < 1e-12
    assert all("Not converged" in curve.note for curve in estimates if curve.not_converged.any())
