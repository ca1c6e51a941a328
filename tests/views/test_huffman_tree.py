import pytest
from matplotlib.figure import Figure

from blocks import PCM, Arithmetic, Huffman, LempelZiv, LimitError, SourceCode, plot_huffman_tree


def rows_of(code):
    """The texts at each height, from left to right."""
    ax, rows = plot_huffman_tree(code, ax=Figure().subplots()), {}
    ax.figure.draw_without_rendering()
    for text in sorted(ax.texts, key=lambda text: text.get_position()):
        rows.setdefault(round(text.get_position()[1], 6), []).append(text.get_text())
    return [rows[height] for height in sorted(rows, reverse=True)]


def test_the_tree_shows_probabilities_bits_and_codewords():
    assert rows_of(Huffman({"a": 0.1, "b": 0.6, "c": 0.3, "d": 0})) == [
        ["letter", "codeword"],
        ["0"],
        ["0.6", "b", "0"],
        ["0"],
        ["1"],
        ["0.3", "c", "10"],
        ["1"],
        ["0.4"],
        ["1"],
        ["0.1", "a", "11"],
    ]


def test_groups_and_a_single_codeword():
    assert ["0.81", "sun sun", "0"] in rows_of(Huffman({"sun": 0.9, "rain": 0.1}, 2))
    assert ["1", "1", "1", "0"] in rows_of(Huffman([0, 1]))


def test_names_stay_text():
    code = Huffman({r"$\bad$": 0.4, "<b>x": 0.3, " ": 0.2, "\n": 0.1})
    assert {r"$\bad$", "<b>x", "␣", r"'\n'"} <= {text for row in rows_of(code) for text in row}
    assert "<td>&lt;b&gt;x</td><td>0.3</td><td>00</td>" in code._repr_html_()


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(LimitError, match="codewords to draw is 128"):
        plot_huffman_tree(Huffman([0.9, 0.1], 7))
    with pytest.raises(TypeError, match="Huffman"):
        plot_huffman_tree(LempelZiv(2))


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (Huffman([0.9, 0.1], 7), "and 96 more"),
        (Arithmetic([[0.9, 0.1], [0.1, 0.9]]), "entropy rate</th></tr><tr><td>2</td><td>0.469"),
        (LempelZiv(5), "<td>5</td>"),
        (PCM(8), "<td>8</td>"),
        (SourceCode(), "SourceCode"),
    ],
)
def test_a_notebook_shows_a_table(code, words):
    assert words in code._repr_html_()
