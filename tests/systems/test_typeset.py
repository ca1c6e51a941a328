"""Formulas in text: how they are read, spelled and refused."""

import copy
import pickle

import numpy as np
import pytest

from systems import Study, Typeset
from systems.typeset import parts_of


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\mathrm{BER} = Q(\sqrt{2E_b/N_0})", "BER = Q(√(2Eb/N0))"),
        (r"\frac{a + b}{2c}", "(a + b)/(2c)"),
        (r"\frac{1}{ab}", "1/(ab)"),
        (r"\frac{1}{2} x - \frac{3}{4}", "(1/2)x − 3/4"),
        (r"\frac{\frac{a}{b}}{\frac{c}{d}}", "(a/b)/(c/d)"),
        (r"\frac{1}{(a)(b)}", "1/((a)(b))"),
        (r"2^{K - 1} + 10^{-3} + p^{|e|}", "2^(K − 1) + 10⁻³ + p^|e|"),
        (r"\sum_{i > n/2} \binom{n}{i} p^i", "∑_(i > n/2) (n choose i)pⁱ"),
        (r"10 \log_{10}(n/k)", "10 log10(n/k)"),
        (r"\frac{k}{n} (1 - p)^n", "(k/n)(1 − p)ⁿ"),
        (r"2^a b + \sum_d d", "2^a b + ∑_d d"),
        (r"x = -1", "x = −1"),
        (r"\mathbf{H} \mathbf{G}^\mathsf{T}", "HGᵀ"),
        (r"\begin{bmatrix} 1 & 0 \\ -1 & 2 \end{bmatrix}^T", "[1, 0; −1, 2]ᵀ"),
        (r"\sqrt[3]{x} \text{ <b> #a}", "³√x <b> #a"),
        (r"\text{50\% of a\_b\,\& c}", "50% of a_b & c"),
        (r"\arg\max_{m = 1} f", "arg max_(m = 1) f"),
        (r"\operatorname*{argmin}_{m = 1} f", "argmin_(m = 1) f"),
        (r"\bigl\{ x \bigr\} \bigcup y", "{x}⋃y"),
        (r"\sqrt2 x + \check x", "√2x + x\u030c"),
    ],
)
def test_a_formula_reads_as_plain_text(latex, plain):
    assert Typeset(f"${latex}$") == plain


def test_a_displayed_formula_is_an_indented_paragraph():
    assert Typeset("So $$x^2 = 1,$$ where $x$ is real.") == "So\n\n    x² = 1,\n\nwhere x is real."


@pytest.mark.parametrize("text", ["$5 and $10", "$5-$10", "a $ b $ c", "Run\n\n    echo $a$b\n\nnow."])
def test_prices_and_indented_paragraphs_are_no_formulas(text):
    assert parts_of(Typeset(text)) == (text, ())


def test_a_dollar_can_be_escaped():
    assert Typeset(r"\$a\$") == "$a$"


def test_joined_text_stays_text():
    joined = "$a$, " + Typeset("$b^2$") + ", $c$, " + Typeset("$d$")
    assert joined == "$a$, b², $c$, d"
    assert len(parts_of(joined)[1]) == 2
    assert parts_of(pickle.loads(pickle.dumps(joined))) == parts_of(copy.deepcopy(joined)) == parts_of(joined)


@pytest.mark.parametrize(
    ("latex", "reason"),
    [
        (r"\frak x + \foo", r"no command \\f"),
        (r"\frac{1}", "lacks a part"),
        (r"\mathop{f} x", "mathop cannot be set"),
        (r"x \tag{1}", "tag cannot be set"),
        (r"\text{a \alpha}", "text can hold no commands"),
        (r"\text{a {b} c}", "text can hold no commands"),
        ("{x", "braces must pair up"),
        ("x}{", "braces must pair up"),
        ("x^", "missing super script"),
        (r"\left( x", "missing right"),
        ("5% + x", "percent sign"),
        (r"\begin{tikzpicture}x\end{tikzpicture}", "no environment 'tikzpicture'"),
        (r"\input{notes.tex}", r"no command \\input"),
        ("\frac{1}{2}", "raw string"),
        ("2 \times 3", "raw string"),
        ("x+" * 3000 + "x", "limit is 4,000"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_bad_formula_warns_and_stays_as_written(latex, reason):
    with pytest.warns(UserWarning, match=reason) as caught:
        text = Typeset(f"$a^2$ and ${latex}$")
    assert text == f"a² and ${latex}$"
    assert caught[0].filename == __file__


def test_matrices_keep_their_rows_for_the_terminal_and_the_files():
    study = Study("s", "S", "")
    study.matrices("m", "M", {"G^T": np.eye(2, dtype=bool), "A": [[10, -1], [0.25, 1e-7], [1 + 2j, -0.0]]})
    assert study.items[0].headings == ["row", "Gᵀ", "A"]
    assert study.items[0].rows == [["1", "10", "10 -1"], ["2", "01", "0.25 1e-07"], ["3", "", "1+2j 0"]]


@pytest.mark.parametrize(
    ("matrices", "message"),
    [
        (np.eye(2), "must map names to matrices"),
        ({"G": [[1, 0], [1]]}, "'G' must have rows of one length"),
        ({"G": ["10", "01"]}, "'G' must hold numbers"),
        ({"G": np.eye(65)}, r"1 to 64 rows and columns, not the shape \(65, 65\)"),
        ({"G": []}, "1 to 64 rows"),
    ],
)
def test_bad_matrices_are_refused(matrices, message):
    with pytest.raises(ValueError, match=message):
        Study("s", "S", "").matrices("m", "M", matrices)
