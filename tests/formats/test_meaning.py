"""What a table's columns and rows are taken to mean, and that a doubt names the argument that settles it."""

import numpy as np
import pytest

from blocks import Curve
from tests.formats.test_simulators import AFF3CT

SNR = [0, 3, 6]


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "paper.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "paper.csv"

    return write


def three(header):
    return f"{header}\n1,0,0.08\n2,3,0.02\n4,6,0.002\n"


@pytest.mark.parametrize("other", ["papr_db", "snr_lin", "SNR (linear)", "PSNR [dB]", "jammer_snr_db", "run"])
def test_the_axis_is_the_column_that_is_named_as_one(other, file):
    curve = Curve.load(file(three(f"{other},snr_db,ber")), "esn0_db")
    assert curve.x.tolist() == SNR
    assert f"Columns not read: '{other}'" in curve.note


def test_a_constant_is_not_the_axis(file):
    assert Curve.load(file("p,SNR,BER\n0.1,0,0.08\n0.1,3,0.02\n0.1,6,0.002"), "ebn0_db").x.tolist() == SNR


@pytest.mark.parametrize(
    ("first", "second"),
    [("jammer_db", "signal_db"), ("SNR at relay", "SNR at destination"), ("Eb/N0 of jammer", "SNR"), ("a", "b")],
)
def test_two_claims_to_the_axis_are_settled_by_x(first, second, file):
    path = file(three(f"{first},{second},ber"))
    with pytest.warns(UserWarning, match=f"and not '{second}'. Give x="):
        assert Curve.load(path, "ebn0_db").x.tolist() == [1, 2, 4]
    for x in (second, "column 2"):
        assert Curve.load(path, "ebn0_db", x=x).x.tolist() == SNR


def test_an_error_rate_can_be_the_axis(file):
    curve = Curve.load(file("raw BER,coded BER\n0.02,1e-5\n0.05,3e-3"), "p", x="raw BER")
    assert (curve.axis, curve.x.tolist(), curve.ber.tolist()) == ("p", [0.02, 0.05], [1e-5, 3e-3])


@pytest.mark.parametrize("axis", ["channel_error_probability", "q"])
def test_a_table_over_p(axis, file):
    curves = Curve.load_all(file(f"{axis},coded_ber,raw_ber\n0.02,1e-5,0.02\n0.05,3e-3,0.05"), "p")
    assert [(curve.name, curve.x[1], curve.ber[1]) for curve in curves] == [("coded", 0.05, 3e-3), ("raw", 0.05, 0.05)]


@pytest.mark.parametrize(
    "heading", ["BER_slow", "BER_WiMAX", "BER with ICI", "BER Rician K=6 dB", "BER at SNR 3", "BER upper bound"]
)
def test_no_series_is_taken_for_a_limit_or_an_axis(heading, file):
    curves = Curve.load_all(file(f"Eb/N0,{heading},BER ideal\n0,0.2,0.1\n5,0.05,0.01"))
    assert [curve.ber.tolist() for curve in curves] == [[0.2, 0.05], [0.1, 0.01]]


def test_the_limits_of_an_interval_are_named_in_the_note(file):
    curve = Curve.load(file("EbN0,BER,BER low,ber_ci95_hi\n0,0.2,0.1,0.3\n5,0.05,0.01,0.06"))
    assert "Columns not read: 'BER low', 'ber_ci95_hi'" in curve.note


@pytest.mark.parametrize("heading", ["uncoded", "BER_high"])
def test_an_unread_column_that_may_be_a_series_is_pointed_out(heading, file):
    path = file(f"EbN0,BER ideal,{heading}\n0,0.1,0.2\n5,0.01,0.05")
    with pytest.warns(UserWarning, match=f"'{heading}' may hold another series.*column="):
        assert Curve.load(path).ber.tolist() == [0.1, 0.01]
    assert Curve.load(path, column=heading).ber.tolist() == [0.2, 0.05]


def test_rates_of_two_names_are_not_joined_in_silence(file):
    with pytest.warns(UserWarning, match="taken as rates of one link"):
        Curve.load(file("EbN0,uncoded BER,coded FER\n0,0.1,0.2"))


@pytest.mark.parametrize("heading", ["packet loss", "Packet loss rate", "BLER", "PLR", "frame_loss", "PER"])
@pytest.mark.parametrize("delimiter", [",", "  "])
def test_frame_error_rates(heading, delimiter, file):
    curve = Curve.load(file(f"EsN0,{heading}\n0,0.9\n5,0.3".replace(",", delimiter)))
    assert (curve.fer.tolist(), np.isnan(curve.ber).all()) == ([0.9, 0.3], True)


@pytest.mark.parametrize("heading", ["EVM (%)", "Throughput", "rms_evm", "MSE", "spectral efficiency"])
def test_another_quantity_is_refused(heading, file):
    for read in (Curve.load, Curve.load_all):
        with pytest.raises(ValueError, match="not an error rate.*rate="):
            read(file(f"EsN0,{heading}\n0,0.9\n5,0.3"))
    assert Curve.load(file(f"EsN0,BER,{heading}\n0,0.1,0.9\n5,0.01,0.3")).ber.tolist() == [0.1, 0.01]


@pytest.mark.parametrize(
    "text", ["EsN0,distortion\n0,0.9\n5,0.3", "EVM against Es/N0\n0,0.9\n5,0.3", "Es/N0\n0,0.3\n5,0.9"]
)
def test_an_unnamed_rate_is_settled_by_rate(text, file):
    with pytest.warns(UserWarning, match="taken as the BER. Give rate="):
        Curve.load(file(text))
    curve = Curve.load(file(text), rate="ser")
    assert (sorted(curve.ser), np.isnan(curve.ber).all()) == ([0.3, 0.9], True)


def test_with_no_heading_the_note_says_what_was_assumed(file):
    note = Curve.load(file("0,0.1\n5,0.01"), "ebn0_db").note
    assert "'column 1' is taken as the axis" in note
    assert "'column 2' holds, so it is taken as the BER" in note


@pytest.mark.parametrize("other", ["ber_theory", "BER uncoded"])
@pytest.mark.parametrize("own", ["ber", "ber_sim"])
def test_counts_go_with_the_rate_that_is_their_ratio(own, other, file):
    path = file(f"EbN0,{other},{own},bit_errors,bits\n4,0.0129,0.013,130,10000\n6,0.00201,0.002,20,10000")
    assert [curve.bit_errors.tolist() for curve in Curve.load_all(path)] == [[0, 0], [130, 20]]


def test_counts_beside_theory_alone_are_a_curve(file):
    theory, counted = Curve.load_all(file("EbN0,bit_errors,bits,BER theory\n4,130,10000,0.0125"))
    assert (theory.ber[0], theory.bits[0], counted.ber[0], counted.bits[0]) == (0.0125, 0, 0.013, 10_000)


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("Nr,EbN0,BER\n4,0,.01\n4,2,.002\n1,10,.02\n1,15,.008", {"Nr": 1}),
        ("rho,EbN0,BER\n.1,0,.01\n.1,2,.002\n.9,10,.02\n.9,15,.008", {"rho": 0.9}),
        ("EbN0,BER\n4\n0,.01\n2,.002\n1\n10,.02\n15,.008", {"title": 1}),
        ("EbN0,BER\n\n0,.01\n\n2,.002\n\n\n10,.02\n\n15,.008", {"part": 2}),
    ],
)
def test_series_are_parted_by_a_number_or_a_wider_gap(text, where, file):
    assert [curve.x.tolist() for curve in Curve.load_all(file(text))] == [[0, 2], [10, 15]]
    assert Curve.load(file(text), where=where).x.tolist() == [10, 15]


def test_a_number_that_may_be_a_label_is_pointed_out(file):
    path = file("Nr,EbN0,BER\n1,0,.1\n1,2,.05\n2,4,.002\n2,6,.0008")
    with pytest.warns(UserWarning, match="'Nr' may label several series.*where="):
        assert len(Curve.load(path).x) == 4
    assert Curve.load(path, where={"Nr": 2}).x.tolist() == [4, 6]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (AFF3CT.replace("00h09'00  x", "00h09'00 *"), "line 15"),
        ("EbN0 BER\n* 0 0.2\n1 0.1\n2 0.01\n(3 1e-3)", "lines 2, 5"),
    ],
)
def test_rows_that_are_left_out_are_reported(text, lines, file):
    with pytest.warns(UserWarning, match=f"Left out.*: {lines}\\."):
        curve = Curve.load(file(text))
    assert curve.x.tolist() == [1, 2]
    assert lines in curve.note


def test_a_row_in_a_comment_is_named_in_the_note(file):
    assert "as comments: line 3" in Curve.load(file("EbN0,BER\n0,0.1\n# 1,0.5\n2,0.01")).note


def test_one_bad_byte_garbles_no_other_name(file):
    path = file("code,EbN0,BER\nné,0,0.1\nné,1,0.01\n".encode() + b"gol\x81ay,0,0.2\ngolay,1,0.02")
    with pytest.warns(UserWarning, match="'gol\ufffday' may be misspelt, or parted.*encoding="):
        assert Curve.load(path, where={"code": "né"}).x.tolist() == [0, 1]


@pytest.mark.parametrize(("name", "encoding"), [("Голей", "cp1251"), ("符号", "shift_jis"), ("Łódź", "cp1250")])
def test_another_code_page_is_settled_by_encoding(name, encoding, file):
    path = file(f"code,EbN0,BER\n{name},0,0.1\nnone,0,0.2".encode(encoding))
    with pytest.warns(UserWarning, match="encoding="):
        Curve.load_all(path)
    assert Curve.load_all(path, encoding=encoding)[0].name == name


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": "SINR"}, "x must be one of 'EbN0', 'snr_lin', 'BER', not 'SINR'"),
        ({"x": "snr_lin"}, "must be in dB"),
        ({"x": 1}, "x must be a str"),
        ({"rate": "evm"}, "rate must be one of"),
        ({"rate": "fer"}, "one FER"),
        ({"rate": "fer", "column": "BER"}, "that of a FER"),
        ({"encoding": "latin-99"}, "encoding must name"),
    ],
)
def test_a_wrong_argument(options, message, file):
    with pytest.raises((ValueError, TypeError), match=message):
        Curve.load(file("EbN0,snr_lin,BER\n0,1,0.1\n3,2,0.01"), **options)
