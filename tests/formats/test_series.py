import numpy as np
import pytest

from blocks import Curve, Link

A, B = ([2, 4], [0.04, 0.01]), ([2, 4], [0.02, 0.001])
LATER = ([5, 6], [1e-3, 1e-4])
ROWS_A, ROWS_B, ROWS_LATER = "2,0.04\n4,0.01\n", "2,0.02\n4,0.001\n", "5,1e-3\n6,1e-4\n"
HEADER = "EbN0,BER\n"


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "paper.csv").write_text(text, encoding=encoding)
        return tmp_path / "paper.csv"

    return write


def points(curve):
    return curve.x.tolist(), curve.ber.tolist()


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", "   ", " | "])
@pytest.mark.parametrize(
    ("text", "choice", "second"),
    [
        ("code,EbN0,BER\nnone,2,0.04\nnone,4,0.01\ngolay,5,1e-3\ngolay,6,1e-4", {"where": {"Code": "GOLAY"}}, LATER),
        ("EbN0,BER,who\n2,0.04,a\n2,0.02,b\n4,0.01,a\n4,0.001,b", {"where": {"who": "b"}}, B),
        ("q,EbN0,BER\n1,2,0.04\n8,2,0.02\n1,4,0.01\n8,4,0.001", {"where": {"q": 8.0}}, B),
        ("iterations,EbN0,BER\n1,2,0.04\n1,4,0.01\n8,5,1e-3\n8,6,1e-4", {"where": {"iterations": 8}}, LATER),
        ("code,mod,EbN0,BER\na,x,2,0.04\na,x,4,0.01\na,y,2,0.02\na,y,4,0.001", {"where": {"mod": "y"}}, B),
        (HEADER + ROWS_A + HEADER + ROWS_LATER, {"where": {"part": 2}}, LATER),
        (HEADER + ROWS_A + "BER,EbN0\n0.02,2\n0.001,4", {"where": {"part": 2}}, B),
        (HEADER + ROWS_A + ROWS_B, {"where": {"part": 2}}, B),
        (HEADER + ROWS_A + "\n" + ROWS_B, {"where": {"part": 2}}, B),
        (HEADER + ROWS_A + "1,0.01\n3,0.001", {"where": {"part": 2}}, ([1, 3], [0.01, 0.001])),
        (HEADER + ROWS_A + "\n6,0.2\n8,0.1", {"where": {"part": 2}}, ([6, 8], [0.2, 0.1])),
        (f"plain\n{HEADER}{ROWS_A}\nBCH 127 64\n{HEADER}{ROWS_B}", {"where": {"title": "BCH 127 64"}}, B),
        (f"{HEADER}QPSK\n{ROWS_A}16 QAM\n{ROWS_LATER}Source: us", {"where": {"title": "16 QAM"}}, LATER),
        (f"# {HEADER}# plain\n{ROWS_A}\n\n# Golay\n{ROWS_B}", {"where": {"title": "Golay"}}, B),
        ("EbN0,BER_hard,BER_soft\n2,0.04,0.02\n4,0.01,0.001", {"column": "ber_soft"}, B),
        ("EbN0,bpsk,qam16\n2,0.04,0.02\n4,0.01,0.001", {"column": "qam16"}, B),
        ("EbN0,4,16\n2,0.04,0.02\n4,0.01,0.001", {"column": "16"}, B),
        ("EbN0,BER,EbN0,BER\n2,0.04,5,1e-3\n4,0.01,6,1e-4", {"column": "column 4"}, LATER),
        ("EbN0,2,4\nhard,0.04,0.01\nsoft,0.02,0.001", {"column": "soft"}, B),
    ],
)
def test_two_series_are_never_spliced(text, choice, second, delimiter, file):
    path = file(text.replace(",", delimiter))
    assert list(map(points, Curve.load_all(path))) == [A, second]
    assert points(Curve.load(path, **choice)) == second
    with pytest.raises(ValueError, match=f"holds 2 series.*{next(iter(choice))}=.*load_all"):
        Curve.load(path)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("code,EbN0,BER\nné,2,0.04\n,4,0.01\ngolay,2,0.02\n,4,0.001", ["né", "golay"]),
        (
            "code   Eb/N0 (dB)   BER\nno code   2   0.04\nno code   4   0.01\nRS  2  0.02\nRS  4  0.001",
            ["no code", "RS"],
        ),
        (",hard,,soft,\nEbN0,BER,FER,BER,FER\n2,0.04,1,0.02,1\n4,0.01,1,0.001,1", ["hard", "soft"]),
        ("EbN0,BER,\n,hard,soft\n2,0.04,0.02\n4,0.01,0.001", ["hard", "soft"]),
        ("EbN0,BER (hard),BER (soft),FER (hard),FER (soft)\n2,0.04,0.02,1,1\n4,0.01,0.001,1,1", ["hard", "soft"]),
        (f"{HEADER}Hamming (7,4)\n{ROWS_A}Golay (23,12)\n{ROWS_B}", ["Hamming (7,4)", "Golay (23,12)"]),
        (f"{HEADER}RS, soft\n{ROWS_A}RS, SNR 2 to 4 dB\n{ROWS_B}", ["RS, soft", "RS, SNR 2 to 4 dB"]),
        (HEADER + ROWS_A + ROWS_B, ["paper, part 1", "paper, part 2"]),
    ],
)
def test_each_series_is_named_for_its_labels(text, names, file):
    curves = Curve.load_all(file(text, "cp1252"), encoding="cp1252")
    assert [(curve.name, points(curve)) for curve in curves] == list(zip(names, [A, B], strict=True))


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "0,0.1\n\n2,0.04\n\n4,0.01\n\n6,0.002",
        HEADER + "0,0.1\n4,0.01\n2,0.04\n6,0.002",
        HEADER + "6,0.002\n4,0.01\n# 3,0.5\n2,0.04\n0,0.1",
        "EbN0,BER,stopped by,seconds\n0,0.1,errors,1\n2,0.04,errors,1\n4,0.01,bits,2\n6,0.002,bits,2",
        "series,number,EbN0,BER,BER low\na,1,0,0.1,0\na,2,2,0.04,0\na,3,4,0.01,0\na,4,6,0.002,0",
        "EbN0,BER,time\n[dB],[%],[s]\n0,10,1\n2,4,1\n4,1%,2\n6,0.2,3",
        "EbN0,BER,FER\ndB,errors/bit,probability\n0,0.1,1\n2,0.04,1\n4,0.01,1\n6,0.002,1",
        "EbN0 BER\ndB %\n0 10\n2 4\n4 1\n6 0.2",
        "BER vs Eb/N0\n0 0.1\n2 0.04\n4 0.01\n6 0.002",
    ],
)
def test_one_series_stays_one(text, file):
    (curve,) = Curve.load_all(file(text))
    assert (curve, curve.name) == (Curve.load(file(text)), "paper")
    assert dict(zip(*points(curve), strict=True)) == pytest.approx({0: 0.1, 2: 0.04, 4: 0.01, 6: 0.002})


@pytest.mark.parametrize("between", ["\n", "# overnight\n", "-----\n", "---,---\n", ",\n"])
def test_what_may_be_one_series_is_joined_with_a_warning(between, file):
    path = file(HEADER + ROWS_A + between + ROWS_LATER)
    with pytest.warns(UserWarning, match="may hold 2 series"):
        assert Curve.load(path).x.tolist() == [2, 4, 5, 6]
    assert list(map(points, Curve.load_all(path))) == [A, LATER]


def test_a_repeated_point_is_pointed_out(file):
    with pytest.warns(UserWarning, match="a point more than once"):
        Curve.load(file(HEADER + "2,0.04\n2,0.02\n4,0.01\n4,0.001"))


def test_a_title_says_which_rate_unnamed_columns_hold(file):
    curve = Curve.load(file("Frame error rate\nEbN0,a,b\n2,0.04,0.02\n4,0.01,0.001"), column="b")
    assert (curve.fer.tolist(), np.isnan(curve.ber).all()) == (B[1], True)


def test_a_label_says_which_rate_a_column_of_values_holds(file):
    curve = Curve.load(file("EbN0,metric,value\n2,BER,0.04\n2,FER,0.5"), where={"metric": "fer"})
    assert (curve.fer.tolist(), np.isnan(curve.ber).all()) == ([0.5], True)


def test_a_labelled_row_without_a_fraction_is_still_a_row(file):
    curve = Curve.load(file("code,mod,EbN0,BER\na,x,0,1\na,x,1,\na,x,2,0.1\na,x,9,0"))
    assert curve.x.tolist() == [0, 1, 2, 9]


def test_a_label_is_the_same_however_it_is_typed(file):
    path = file("code,EbN0,BER\ncafé 1,0,0.1\nCAFE\u0301  1.,1,0.01\n\x1b[1mCafé\xa01\x1b[0m,2,0.001\nother,0,0.2")
    assert Curve.load(path, where={"code": "café 1"}).x.tolist() == [0, 1, 2]


def test_our_own_files_pasted_together(file, tmp_path):
    curves = [Link.standard().theory([1, 2]).named(name) for name in "ab"]
    texts = []
    for curve in curves:
        curve.save(tmp_path / "own.csv")
        texts.append((tmp_path / "own.csv").read_text(encoding="utf-8"))
    for second in (texts[1], texts[1].split("\n", 1)[1]):
        assert [curve.name for curve in Curve.load_all(file(texts[0] + second))] == ["a", "b"]
        assert Curve.load(file(texts[0] + second), where={"name": "b"}) == Curve.load(tmp_path / "own.csv")


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"column": "FER"}, "among 'code', 'EbN0', 'BER', not 'FER'"),
        ({"where": {"code": "c"}}, "no series has .* It holds where={'code': 'a'} or where={'code': 'b'}"),
        ({"where": {"kode": "a"}}, "no series has"),
        ({"where": {"code": "a"}, "axis": "p"}, "its axis is ebn0_db, not axis='p'"),
        ({"where": "a"}, "where must map"),
        ({"column": 2}, "column must be a str"),
    ],
)
def test_a_wrong_choice_is_told_the_right_ones(choice, message, file):
    with pytest.raises((ValueError, TypeError), match=message):
        Curve.load(file("code,EbN0,BER\na,2,0.04\nb,2,0.02"), **choice)
