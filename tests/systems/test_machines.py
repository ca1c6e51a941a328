"""What Windows, macOS and a student's folder do differently, by mocks."""

import io
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import filelock
import pytest

from blocks import Curve, Link, format_table, vary
from blocks.core.terminal import spell_for, spell_standard_streams
from systems import Study, Typeset
from systems.cli import main
from systems.report.html import render_html
from systems.report.pdf import render_pdf
from systems.study import Settings
from tests.helpers import ROOT

LINK = Link.standard()
STUDY = '''"""Mine"""
from blocks import Link
from systems import Typeset

def solve(study):
    study.sweep(Link.standard().named("mine"), ebn0_db=[0], budget=1000)
    study.answer("Why?", Typeset(r"At −3 dB it is $Q(\\sqrt{8E_b})$."))
'''


@pytest.fixture(autouse=True)
def _in_a_students_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("own.py").write_text(STUDY, encoding="utf-8")


@pytest.fixture
def locked(monkeypatch):
    """Names of files that cannot be replaced, as while Excel has them open."""
    names, replace = set(), Path.replace

    def refusing(draft, target):
        if target.name in names:
            raise PermissionError(13, "Access is denied", str(draft), None, str(target))
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refusing)
    return names


def test_a_locked_file_is_named_and_the_curve_is_kept(locked):
    curve = LINK.sweep([0], seed=1)
    for name in ("ber.json", "ber-new.json"):
        Path(name).write_text("old", encoding="utf-8")
    locked.add("ber.json")
    with pytest.raises(PermissionError, match="another program.*ber-new2.json") as caught:
        curve.save("ber.json")
    assert (caught.value.filename, ".tmp" in str(caught.value)) == ("ber.json", False)
    assert Curve.load("ber-new2.json") == curve
    assert Path("ber.json").read_bytes() == Path("ber-new.json").read_bytes() == b"old"
    assert not list(Path().glob(".*"))


def test_a_curve_is_kept_elsewhere_if_its_folder_cannot_be_written(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    curve = LINK.sweep([0], seed=1)
    with pytest.raises(OSError, match="temporary.ber-new.json"):
        curve.save("own.py/ber.json")
    assert Curve.load("temporary/ber-new.json") == curve


def test_run_writes_all_the_rest(locked, capsys):
    locked.update(["mine-ebn0.csv", "answers.json"])
    assert main(["run", "own.py", "--out", "out"]) == 1
    printed = capsys.readouterr()
    assert [line.split(": ")[1] for line in printed.err.splitlines()] == ["out/data/mine-ebn0.csv", "out/answers.json"]
    assert all(Path("out", name).is_file() for name in ("report.html", "data/mine-ebn0-new.csv", "answers-new.json"))


def test_sweep_and_draw_write_their_other_files(locked, capsys):
    locked.add("a.csv")
    assert main(["sweep", "--ebn0", "0", "--out", "a.csv", "--out", "b.json"]) == 1
    assert Curve.load("a-new.csv").bit_errors == Curve.load("b.json").bit_errors
    assert main(["draw", "--out", "own.py/a.txt", "--out", "b.txt"]) == 1
    assert "AWGN" in Path("b.txt").read_text(encoding="utf-8")


def test_a_locked_checkpoint_goes_to_a_copy_that_resumes(locked):
    LINK.sweep([0], seed=1, checkpoint="run.json")
    locked.add("run.json")
    with pytest.warns(UserWarning, match="run.json keeps its last good state.*run-new.json"):
        curve = LINK.sweep([0, 1], checkpoint="run.json")
    assert list(LINK.sweep([0, 1], checkpoint="run-new.json", max_seconds=0).bits) == list(curve.bits)


def test_a_checkpoint_in_a_read_only_folder_is_named(monkeypatch):
    def refuse(lock, **_):
        raise PermissionError(13, "Permission denied", lock.lock_file)

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    with pytest.raises(PermissionError) as caught:
        LINK.sweep([0], checkpoint="run.json")
    assert Path(caught.value.filename).name == "run.json"


@pytest.mark.parametrize("form", ["<Part object at 0x{:016X}>", "<Part object at 0x{:x}>", "Part@{:X}", "Part #{}"])
def test_a_family_resumes_whatever_the_addresses_of_its_values(form):
    class Part:
        def __repr__(self):
            return form.format(id(self))

    parts = [Part() for _ in range(4)]
    first = vary(lambda part: LINK, part=parts[:2]).sweep([0], checkpoint="kept")
    second = vary(lambda part: LINK, part=parts[2:]).sweep([0], checkpoint="kept", max_seconds=0)
    assert len(list(Path("kept").glob("[!.]*.json"))) == 2
    assert [second[part].bits[0] for part in parts[2:]] == [first[part].bits[0] for part in parts[:2]]


def test_a_study_resumes_with_an_address_in_the_name_of_a_link():
    for address in ("000001D4A3F2B7C0", "0000025BE1C09A10"):
        study = Study("own", "Own", "", Settings(bits=1000), engine={"checkpoint": Path("kept")})
        study.sweep(LINK.named(f"<Part object at 0x{address}>"), ebn0_db=[0])
    assert len(list(Path("kept/own").glob("[!.]*.json"))) == 1


def stream_in(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)


@pytest.mark.parametrize(
    ("encoding", "text", "spelled"),
    [
        ("cp1252", "−3 dB, Q(√(8Eb/N0)) ≤ 2σ²", "-3 dB, Q(sqrt(8Eb/N0)) <= 2sigma²"),
        ("cp1252", "x¹⁰ + 3×10⁻¹²", "x^10 + 3×10^-12"),
        ("cp437", "√2 ≈ 1.4 − Λ", "√2 ≈ 1.4 - Lambda"),
        ("ascii", "2πfₖ, 2ⁿ⁺¹, x\u0302, ½, 3×4, 1/√2", "2pi f_k, 2^(n+1), x_hat, 1/2, 3x4, 1/sqrt 2"),
        ("ascii", "Bézout 中文", r"Bezout \u4e2d\u6587"),
        ("utf-8", "−√σ⁴", "−√σ⁴"),
    ],
)
def test_signs_are_spelled_where_the_encoding_lacks_them(encoding, text, spelled):
    assert spell_for(stream_in(encoding), text) == spelled


def test_a_table_stays_aligned_when_its_signs_are_spelled(monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := stream_in("ascii"))
    spell_standard_streams()
    print(format_table(["σ²", "n"], [["−1", 7]]))
    assert stream.buffer.getvalue().decode().splitlines() == ["sigma^2  n", "-------  -", "     -1  7"]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_the_command_spells_signs(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := stream_in(encoding))
    assert main(["run", "own.py"]) == 0
    assert b"At -3 dB it is Q(sqrt(8Eb))." in stream.buffer.getvalue()


def python(*arguments, path=(), **variables):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([*path, str(ROOT)])} | variables
    return subprocess.run([sys.executable, *arguments], capture_output=True, encoding="utf-8", env=environment)


@pytest.mark.slow
def test_a_script_spells_signs_in_what_it_prints_and_in_warnings_and_errors():
    script = r"import blocks, warnings; print('\u22123'); warnings.warn('\u03c3'); raise ValueError('1 \u2264 2')"
    done = python("-c", script, PYTHONIOENCODING="cp1252")
    assert done.stdout == "-3\n"
    assert "UserWarning: sigma" in done.stderr
    assert "ValueError: 1 <= 2" in done.stderr


def students_module(name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text("print('the student')", encoding="utf-8")


LAUNCHER = ["-P", "-c", "import _linkblocks; _linkblocks.main()"]


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("blocks.py", ["-m", "systems"]),
        ("blocks/__init__.py", ["-m", "systems"]),
        ("blocks.py", LAUNCHER),
        ("systems.py", LAUNCHER),
        ("systems/__init__.py", LAUNCHER),
    ],
)
def test_the_command_names_a_file_that_hides_a_package(name, start):
    students_module(name)
    done = python(*start, "list", path=["."])
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert f"{Path(name.split('/')[0]).resolve()} hides the package" in done.stderr


@pytest.mark.parametrize("name", ["blocks.py", "systems.py", "course/blocks.py", "course/systems/__init__.py"])
def test_the_command_works_beside_such_a_file_and_says_what_it_hides(name, capsys):
    students_module(name)
    Path("course").mkdir(exist_ok=True)
    Path("course/mine.py").write_text("from blocks import Link\nlink = Link.standard()", encoding="utf-8")
    assert main(["draw", "course/mine.py:link"]) == 0
    assert capsys.readouterr().err.count("hides the package") == 1


def test_a_plain_folder_and_another_clone_hide_nothing(capsys):
    for name in ("systems/notes.py", "blocks/__init__.py", "blocks/core/version.py"):
        students_module(name)
    assert main(["list"]) == 0
    assert not capsys.readouterr().err


def test_without_typst_only_the_pdf_is_missing(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "typst", None)
    assert main(["run", "own.py", "--out", "out", "--pdf"]) == 1
    assert "report.pdf was not written: it needs the package typst" in capsys.readouterr().err
    assert "<msqrt>" in Path("out/report.html").read_text(encoding="utf-8")
    page = render_html(Study("own", "Own", Typeset(r"$\frac{1}{x} \text{<b>}$")), {})
    assert "<mfrac><mn>1</mn><mi>x</mi></mfrac>" in page
    assert "<b>" not in page


def test_a_pdf_warns_of_letters_that_no_font_has():
    with pytest.warns(UserWarning, match=r"has \S \(U\+10FF00\), so the PDF shows a box"):
        render_pdf(Study("own", "Own", "Шеннон, σ ≤ 1"), {}, author="\U0010ff00")
