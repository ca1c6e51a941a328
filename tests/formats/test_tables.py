import csv
import io

import numpy as np
import pytest

from blocks import Curve, Link, coding_gain, format_csv, plot_curves

POINTS = "0,7.9e-2\n2.5,3e-2\n10,1.2e-5\n"
SPREADSHEET = "0;0,079\r\n2,5;0,03\r\n10;1,2E-05\r\n"


def load(tmp_path, content, name="paper.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Curve.load(tmp_path / name, **options)


@pytest.mark.parametrize(
    "content",
    [
        "Eb/N0 (dB),BER\n" + POINTS,
        "EBNO , ber\n" + POINTS.replace(",", " , "),
        "Figure 3, after 2 years\n\nEb/N0,Bit error rate\n,\n" + POINTS.replace("\n", "\n\n") + ",\n",
        "sep=;\r\nEb/No;BER\r\n" + SPREADSHEET,
        "Eb/N0 [dB]\tBER\n" + SPREADSHEET.replace(";", "\t"),
        "Eb/N0 (dB)   BER\n" + SPREADSHEET.replace(";", "   "),
        "% EbN0 BER\n   0.0000000e+00   7.9000000e-02\n   2.5e+00   3.0e-02\n   1.0000000e+01   1.2000000e-05\n",
        'Eb/N0,BER\n"0","0,079"\n"2,5","0,03"\n"10","1,2E-05"\n',
        "BER,Eb/N0\n0.079,0\n0.03,2.5\n1.2e-5,10\n",
        ",Eb/N0,BER,\n" + "".join(f",{row},\n" for row in POINTS.split()),
        "| Eb/N0 | BER |\n| --- | --- |\n| 0 dB | 7.9% | \n| 2.5 dB | 3×10⁻² |\n| 10 dB | 1.2 x 10^-5 |\n",
        "$E_b/N_0$ & BER \\\\\n0 & 0.079 \\\\\n2.5 & 0.03 \\\\\n10 & $1.2 \\times 10^{-5}$ \\\\\n",
        "EbN0,0,2.5,10\nBER,0.079,0.03,1.2e-5\n",
        "Es/N0,Eb/N0,frames,BER,FER\n-3,0,9,0.079,1\n-0.5,2.5,9,0.03,1\n7,10,9,1.2e-5,1\n",
        *(
            ("Taux d'érreur\nEb/N0;BER\n" + SPREADSHEET).encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")
        ),
    ],
)
def test_a_table_as_people_save_it(content, tmp_path):
    curve = load(tmp_path, content)
    assert (curve.axis, curve.kind, curve.name, curve.x.tolist()) == ("ebn0_db", "table", "paper", [0, 2.5, 10])
    assert curve.ber == pytest.approx([0.079, 0.03, 1.2e-5])


@pytest.mark.parametrize("header", ["", "SNR,BER\n"])
def test_an_unnamed_snr_is_not_guessed_silently(header, tmp_path):
    with pytest.warns(UserWarning, match="does not say which SNR"):
        assert load(tmp_path, header + POINTS).axis == "ebn0_db"
    assert load(tmp_path, header + POINTS, axis="esn0_db").axis == "esn0_db"


def test_a_table_is_compared_plotted_and_saved(tmp_path):
    curve = load(tmp_path, "Eb/N0 BER\n5 1e-3\n6 1e-4\n7 0\n", "paper.txt")
    assert np.isnan(curve.ber[2])
    assert coding_gain(curve, Link.standard().theory(range(11))) == pytest.approx(8.398 - 6, abs=2e-3)
    assert plot_curves(curve).get_legend().get_texts()[0].get_text() == "paper (from a table)"
    curve.save(tmp_path / "again.csv")
    assert Curve.load(tmp_path / "again.csv") == curve


def test_three_columns_between_spaces_are_not_two_rows(tmp_path):
    curve = load(tmp_path, "Eb/N0 (dB)   FER   BER\n4   1e-2   1e-3\n5   1e-3   1e-4")
    assert (curve.x.tolist(), curve.fer[0], curve.ber[0]) == ([4, 5], 1e-2, 1e-3)


@pytest.mark.parametrize(
    "content",
    [
        "Es/N0,BLER\n" + POINTS,
        "Es/N0,FER\ndB,\n" + POINTS,
        "Es/N0 (dB) Frame error rate\n" + POINTS.replace(",", " "),
        "Es/N0 & FER \\\\\n\\hline\n" + POINTS.replace(",", " & "),
    ],
)
def test_a_column_of_frame_errors_is_not_taken_for_a_ber(content, tmp_path):
    curve = load(tmp_path, content)
    assert (curve.axis, curve.fer[1], np.isnan(curve.ber).all()) == ("esn0_db", 0.03, True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Eb/N0,BER\n0,0,079\n2,5,0,03\n", "line 2 has 3 cells"),
        ("0,5,0,079\n2,5,0,03\n3,5,0,01\n", "both a delimiter and a decimal mark"),
        ("Eb/N0,BER\n0,O.1\n1,0.01\n", "line 2: BER must be a number, not 'O.1'"),
        ("Eb/N0,BER\n0,0.1\n1,<1e-6\n", "line 3: BER must be a number"),
        ("Eb/N0,BER\n0,0.1\n1,12\n", "line 3: BER must be from 0 to 1, not 12"),
        ("Eb/N0,log10(BER)\n0,-1\n", "plain rates"),
        ("Eb/N0,BER hard,BER soft\n0,0.1,0.05\n", "one BER or FER"),
        ("   1.0e-03 *\n\n 0 0.5\n 1 0.2\n", "factored 1.0e-03"),
        ("Eb/N0,BER\n#REF!,0.1\n1,0.01\n", "line 2: the SNR must be a number"),
        ("Eb/N0,BER (x10^-3)\n7,0.77\n", "plain rates"),
        ("just words\n", "no row with two numbers"),
    ],
)
def test_an_ambiguous_table_gets_its_cause(content, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        load(tmp_path, content)


def test_our_own_csv_survives_a_european_spreadsheet(tmp_path):
    curve = Link.standard(name="a; b").sweep([-1.5, 4, 30], max_bits=10**6, seed=1234567)
    curve.save(tmp_path / "ours.csv")
    header, *rows = csv.reader((tmp_path / "ours.csv").read_text(encoding="utf-8").splitlines())
    text = io.StringIO()
    resaved = [[cell.replace(".", ",").replace("e-", "E-") for cell in row] for row in rows]
    csv.writer(text, delimiter=";").writerows([["Results"], [], [name.upper() for name in header], *resaved, [""] * 5])
    assert load(tmp_path, text.getvalue().encode("utf-16")) == curve.meters[0]


@pytest.mark.parametrize("name", ["=1+1", " +A1", "a;=1+1;b", "a\t@x", "'=x", "-3", 'a;"=1', "x\n=1", "a; 'b"])
def test_no_delimiter_frees_a_formula(name, tmp_path):
    for delimiter in ",;\t":
        cells = [
            cell.lstrip()
            for row in csv.reader(io.StringIO(format_csv(["h"], [[0, name]])), delimiter=delimiter)
            for cell in row
        ]
        assert not any(cell.startswith(("=", "+", "@")) for cell in cells)
    Curve(x=[1], ber=[0.1], name=name).save(tmp_path / "a.csv")
    assert Curve.load(tmp_path / "a.csv").name == name
