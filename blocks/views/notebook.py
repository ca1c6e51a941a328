"""How curves, codes and constellations show themselves in Jupyter."""

from collections.abc import Iterable, Sequence
from functools import partial
from html import escape
from typing import Any

import numpy as np

from blocks.codes.code import Code
from blocks.codes.convolutional.code import Convolutional
from blocks.codes.linear import LinearCode
from blocks.core.curve import Curve
from blocks.core.readings import Reading
from blocks.modulation.constellation import Constellation
from blocks.source_coding.code import SourceCode, alphabet_of
from blocks.source_coding.huffman import Huffman
from blocks.source_coding.letters import Distribution
from blocks.views.circuits import plot_shift_register
from blocks.views.constellations import plot_constellation
from blocks.views.huffman_tree import codeword_rows
from blocks.views.rendering import render

_MAX_MATRIX_LENGTH = 32
_MAX_FIGURES = 4
_MAX_CODEWORDS = 32


def curve_html(curve: Curve) -> str:
    heading = ": ".join(filter(None, [curve.name, curve.kind if curve.seed is None else f"seed {curve.seed}"]))
    heading += ", estimate" * (curve.kind == "estimate" and curve.seed is not None)
    figure = render(curve.plot, (7, 4.5)).decode() if (curve.ber_high > 0).any() else ""
    if curve._has_readings_only:
        figure = "".join(map(_reading_figure, list(curve.readings.values())[-_MAX_FIGURES:]))
    return f"<p><b>{escape(heading)}</b></p>{figure}{table_html(*curve.table())}<p>{escape(curve._remarks)}</p>"


def reading_html(reading: Reading) -> str:
    return _reading_figure(reading) + table_html(*reading._table())


def _reading_figure(reading: Reading) -> str:
    plot = reading.plot_ccdf if reading._histograms else reading.plot
    return "" if np.isnan(reading.value).all() else render(plot, (7, 4.5)).decode()


def code_html(code: Code) -> str:
    facts: dict[str, Any] = {"n": code.n, "k": code.k, "rate": f"{code.rate:.4g}"}
    picture = ""
    if isinstance(code, Convolutional):
        facts |= {"states": code.trellis.states, "free distance": code.free_distance}
        picture = render(partial(plot_shift_register, code), (7, 3)).decode()
    elif isinstance(code, LinearCode) and code.n <= _MAX_MATRIX_LENGTH:
        facts["minimum distance"] = code.minimum_distance
        for name, matrix in (("G", code.G), ("H", code.H)):
            rows = "\n    ".join(" ".join(map(str, row)) for row in np.array(matrix))
            picture += f"<pre>{name} = {rows}</pre>"
    return f"<p><b>{escape(str(code))}</b></p>{table_html(list(facts), [list(facts.values())])}{picture}"


def source_code_html(code: SourceCode) -> str:
    facts: dict[str, Any] = {}
    if code._bits_a_sample:
        facts["bits a sample"] = code._bits_a_sample
    elif alphabet := alphabet_of(code):
        facts["letters"] = alphabet
    if code.probabilities is not None:
        source = Distribution(code.probabilities)
        facts["entropy rate" if source.is_markov else "entropy"] = f"{source.entropy:.4g} bits a letter"
    codewords = ""
    if isinstance(code, Huffman):
        facts["mean length"] = f"{code.mean_length:.4g} bits a letter"
        rows = [(name, f"{probability:.4g}", word) for name, probability, word in codeword_rows(code, _MAX_CODEWORDS)]
        codewords = table_html(["letters" if code.letters > 1 else "letter", "probability", "codeword"], rows)
        if more := sum(map(bool, code.codewords)) - len(rows):
            codewords += f"<p>and {more:,} more</p>"
    return f"<p><b>{escape(str(code))}</b></p>{table_html(list(facts), [list(facts.values())])}{codewords}"


def constellation_svg(modulation: Constellation) -> str | None:
    is_flat = modulation.coordinates.shape[1] <= 2
    return render(partial(plot_constellation, modulation), (4.5, 4.5)).decode() if is_flat else None


def table_html(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cells(tag: str, row: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in row) + "</tr>"

    return f"<table>{cells('th', headings)}{''.join(cells('td', row) for row in rows)}</table>"
